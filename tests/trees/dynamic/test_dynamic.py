"""Dynamic and fuzzy trees, against closed forms and a Markov chain that takes no shortcut."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.linalg import expm_multiply

import gridrel
from gridrel import InputError, analyse_tree, trees
from gridrel.trees import all_of, any_of, dependency, event, fault_tree, priority_and, priority_or, sequence, spare

EXAMPLES = Path(__file__).parents[3] / "examples"


@dataclass
class WholeChain:
    """A state holds the failed nodes, the priority gates that are spoilt, and what each spare gate uses."""

    rates: dict
    dormancy: dict
    gates: dict
    top: str

    def galileo(self):
        lines = [f"{name} {kind} {' '.join(inputs)};" for name, (kind, inputs) in self.gates.items()]
        lines += [f"{name} lambda={rate} dorm={self.dormancy.get(name, 1)};" for name, rate in self.rates.items()]
        return "\n".join([f"toplevel {self.top};", *lines])

    def after(self, state, name):
        failed, spoilt, claims = set(state[0]), set(state[1]), set(state[2])
        wave = {name}
        while wave:
            failed |= wave
            for gate, (kind, inputs) in self.gates.items():
                down = [each in failed for each in inputs]
                if kind == "seq" and down != sorted(down, reverse=True):
                    return None
                if kind == "mutex" and sum(down) > 1:
                    return None
                if gate in failed or gate in spoilt:
                    continue
                if (kind == "pand" and down != sorted(down, reverse=True)) or (
                    kind == "por" and any(down) and not down[0]
                ):
                    spoilt.add(gate)
                elif kind == "wsp" and all(
                    each in failed for each in inputs if each == inputs[0] or (gate, each) in claims
                ):
                    free = [each for each in inputs[1:] if each not in failed and each not in {x for _, x in claims}]
                    claims.add((gate, free[0])) if free else failed.add(gate)
                elif {"and": all(down), "pand": all(down), "or": any(down), "por": down[0]}.get(kind):
                    failed.add(gate)
            wave = {
                x for kind, (first, *rest) in self.gates.values() if kind == "fdep" and first in failed for x in rest
            } - failed
            for kind, inputs in self.gates.values():
                if kind == "mutex" and failed.intersection(inputs):
                    wave -= set(inputs)
        return frozenset(failed), frozenset(spoilt), frozenset(claims)

    def probability(self, hours):
        """A pdep is an fdep that is either there or not."""
        for name, (kind, inputs) in self.gates.items():
            if kind.startswith("pdep="):
                chance = float(kind.removeprefix("pdep="))
                acting, idle = (replace(self, gates=self.gates | {name: (each, inputs)}) for each in ("fdep", "none"))
                return chance * acting.probability(hours) + (1 - chance) * idle.probability(hours)
        ordinary = [inputs for name, (_, inputs) in self.gates.items() if name.startswith("g")]
        in_service = {unit for inputs in ordinary for unit in inputs if unit in ("m", *self.dormancy)}
        states, moves = {(frozenset(),) * 3: 0}, []
        for state in (pending := list(states)):
            for name, rate in self.rates.items() if self.top not in state[0] else ():
                if name not in state[0] and (target := self.after(state, name)):
                    pending += [target] * (target not in states)
                    units = in_service.union(unit for _, unit in state[2])
                    awake = any(name in (unit, *self.gates.get(unit, ("", ()))[1]) for unit in units)
                    moves.append(
                        (
                            states[state],
                            states.setdefault(target, len(states)),
                            rate * (1 if awake else self.dormancy.get(name, 1)),
                        )
                    )
        rates = np.zeros((len(states), len(states)))
        for source, target, rate in moves:
            rates[source, [source, target]] += [-rate, rate]
        return expm_multiply(csr_array(rates * hours), np.array([float(self.top in state[0]) for state in states]))[0]


@st.composite
def dynamic_trees(draw):
    random = draw(st.randoms(use_true_random=True))
    plain, standby = ["a", "b", "c", "d"], ["s", "t"]
    rates = {name: random.choice([0.2, 0.5, 1.3]) for name in plain + standby}
    dormancy = {name: random.choice([0, 0.4]) for name in standby}
    gates, spares = ({"m": (random.choice(["and", "or"]), standby)}, ["m"]) if random.random() < 0.3 else ({}, standby)
    mains, unused = random.sample(plain, random.choice([0, 1, 2, 2, 3])), []
    for main in mains:
        gates[f"w{main}"] = ("wsp", [main, *random.sample(spares, random.randint(1, len(spares)))])
        unused.append(f"w{main}")
    standby_units = sorted({unit for main in mains for unit in gates[f"w{main}"][1][1:]})
    nodes = plain + unused + (standby_units if random.random() < 0.3 else [])
    for n in range(random.randint(1, 3)):
        gates[f"g{n}"] = (
            random.choice(["and", "or", "pand", "por"]),
            inputs := random.sample(nodes, random.randint(2, 3)),
        )
        nodes, unused = [*nodes, f"g{n}"], [each for each in unused if each not in inputs] + [f"g{n}"]
    gates["top"] = (random.choice(["and", "or"]), unused)
    if random.random() < 0.5:
        victims = random.sample(plain, random.randint(1, 3))
        trigger = random.choice([each for each in nodes if each not in victims] or ["top"])
        gates["f"] = (random.choice(["fdep", "pdep=0.3"]), [trigger, *victims])
        if random.random() < 0.3:
            gates["x"] = ("mutex", [victims[0], random.choice([each for each in plain if each not in victims])])
    elif random.random() < 0.7:
        gates["q"] = (random.choice(["seq", "mutex"]), random.sample(nodes, 2))
    return WholeChain(rates, dormancy, dict.fromkeys(left_to_right(gates, "top")) | gates, "top")


def left_to_right(gates, name):
    """The order in which gates that want one spare at the same moment are served."""
    return [*(x for below in gates[name][1] if below in gates for x in left_to_right(gates, below)), name]


@given(dynamic_trees())
def test_against_the_whole_chain(tmp_path_factory, chain):
    path = tmp_path_factory.getbasetemp() / "random.dft"
    path.write_text(chain.galileo())
    expected = chain.probability(1.5)
    assert analyse_tree(path, time_hours=1.5).probability == pytest.approx(expected, rel=1e-9, abs=1e-13)
    simulated = analyse_tree(path, time_hours=1.5, max_states=1, samples=2000)
    assert abs(simulated.probability - expected) <= 2.5 / math.sqrt(2000)


@settings(max_examples=settings().max_examples // 2)
@given(dynamic_trees(), st.randoms(use_true_random=True))
def test_a_subtree_is_as_likely_as_in_the_whole_tree_however_it_is_loaded(tmp_path_factory, chain, random):
    folder = tmp_path_factory.getbasetemp()
    (folder / "whole.dft").write_text(chain.galileo())
    whole = gridrel.load_tree(folder / "whole.dft")
    gridrel.save_tree(whole, folder / "whole.toml", overwrite=True)
    names = sorted({node.name for node in (*whole.gates, *whole.events)} - {"", "f", "q", "x"})
    for name in random.sample(names, 2):
        part = gridrel.load_tree(whole, top_event=name)
        gridrel.save_tree(part, folder / "part.toml", overwrite=True)
        sources = [folder / "whole.dft", folder / "whole.toml", whole, part, folder / "part.toml"]
        found = [analyse_tree(source, top_event=name, time_hours=1.5).probability for source in sources]
        found.append(analyse_tree(folder / "part.toml", time_hours=1.5).probability)
        expected = replace(chain, top=name).probability(1.5)
        assert found == pytest.approx([expected] * 6, rel=1e-9, abs=1e-13), name


@st.composite
def like_bays(draw):
    """Three bays that are alike, or differ in one respect."""
    random = draw(st.randoms(use_true_random=True))
    kind, shares_spare = random.choice(["wsp", "wsp", "pand", "por", "and"]), random.random() < 0.4
    rates, dormancy, gates = {"dc": 0.3}, {}, {}
    for bay in "123":
        main, standby = f"main{bay}", "standby" if shares_spare else f"standby{bay}"
        rates |= {main: random.choice([1, 1, 1, 1, 2]), standby: 0.7}
        dormancy |= {standby: random.choice([0.5, 0.5, 0.5, 0])} if kind == "wsp" else {}
        gates[f"bay{bay}"] = (kind, [main, standby])
    top = (random.choice(["and", "or", "pand"]), list(gates))
    dependents = random.sample(["main1", "main2", "main3"], random.choice([1, 2, 3, 3]))
    gates |= {"top": top} | ({"f": ("fdep", ["dc", *dependents])} if random.random() < 0.7 else {})
    return WholeChain(rates, dormancy, gates, "top")


@settings(max_examples=settings().max_examples // 2)
@given(like_bays())
def test_like_subtrees_are_merged_without_changing_the_result(tmp_path_factory, chain):
    path = tmp_path_factory.getbasetemp() / "bays.dft"
    path.write_text(chain.galileo())
    assert analyse_tree(path, time_hours=1.5).probability == pytest.approx(chain.probability(1.5), rel=1e-9)


def rate(name, per_hour, **more):
    return event(name, rate_per_hour=per_hour, **more)


def at(top, hours, *constraints, **options):
    return analyse_tree(fault_tree(top, constraints=constraints), time_hours=hours, **options)


def test_spares():
    main, other = rate("main", 2), rate("other", 2)
    assert at(spare(main, other, standby="cold"), 1).probability == pytest.approx(1 - 3 * math.exp(-2))
    assert at(spare(main, other, standby="hot"), 1).mttf_hours == pytest.approx(1 / 4 + 1 / 2)
    assert at(spare(main, rate("other", 2, dormancy=0.5)), 1).mttf_hours == pytest.approx(1 / 3 + 1 / 2)
    fails_to_start = spare(main, any_of(other, event("switch", probability=0.1)), standby="cold")
    assert at(fails_to_start, 1).mttf_hours == pytest.approx(0.5 + 0.9 * 0.5)


def test_simultaneous_failures():
    trigger, one, other = rate("trigger", 1), rate("one", 0), rate("other", 0)
    common = dependency(trigger, one, other)
    gates = priority_and(one, other), priority_or(other, one), priority_and(trigger, one), priority_and(one, trigger)
    assert [at(gate, 1, common).probability / -math.expm1(-1) for gate in gates] == pytest.approx([1, 1, 1, 0])


def test_rates_far_apart_and_tiny_probabilities():
    slow, fast = rate("slow", 1e-9), rate("fast", 10)
    stiff = at(all_of(fast, slow), 1e6, sequence(fast, slow))
    assert stiff.probability == pytest.approx((10 * -math.expm1(-1e-3) - 1e-9) / (10 - 1e-9), rel=1e-9)
    assert stiff.mttf_hours == pytest.approx(1e9 + 0.1, rel=1e-8)
    assert at(priority_and(*(rate(name, 1e-9) for name in "abc")), 1).probability == pytest.approx(
        1e-27 / 6, rel=1e-8, abs=0
    )


def test_simulation_is_labelled_and_seeded():
    wearing = spare(*(event(name, scale_hours=1, shape=2) for name in "ab"), standby="cold")
    analysis = at(wearing, 1, samples=20_000, seed=3)
    assert "as it has Weibull events" in analysis.accuracy
    assert not analysis.exact
    assert analysis.lower < analysis.probability == at(wearing, 1, samples=20_000, seed=3).probability < analysis.upper
    assert abs(analysis.mttf_hours - 2 * math.gamma(1.5)) < 4 * analysis.mttf_standard_error


@pytest.mark.parametrize(
    ("name", "expected"), [("refusal", [0.437978, 0.492318, 0.541404]), ("inadvertent", [0.182563, 0.212343, 0.241327])]
)
def test_the_relay_of_hao(cli, name, expected):
    document = cli("tree", EXAMPLES / f"relay-{name}.toml", "--json").json
    support, core = document["alpha_cuts"][0], document["alpha_cuts"][-1]
    assert [support["lower"], document["probability"], support["upper"]] == pytest.approx(expected, abs=5e-7)
    assert [core["lower"], core["upper"]] == pytest.approx([document["probability"]] * 2)


def test_a_priority_gate_is_not_monotone():
    def support(analysis):
        return analysis.alpha_cuts([0]).iloc[0, 1:].tolist()

    alone = analyse_tree(EXAMPLES / "relay-inadvertent.toml", top_event="processors", time_hours=200_000)
    assert support(alone) == pytest.approx([0.403875, 0.516266], abs=5e-7)
    inside = at(priority_and(rate("first", 1), rate("second", [0.5, 0.5, 3, 3])), 2)
    assert support(inside) == pytest.approx([0.247773, 0.373911], abs=5e-7)
    negated = analyse_tree(fault_tree(trees.not_(event("e", probability=[0.1, 0.2, 0.4]))))
    assert support(negated) == pytest.approx([0.6, 0.9])


def test_a_shared_fuzzy_rate_moves_as_one(tmp_path):
    (tmp_path / "t.toml").write_text(
        'gates.top.pand = ["a", "b"]\nparameters.r = [1, 2, 3]\n'
        'events.a.rate_per_year = "r"\nevents.b.rate_per_year = "r"'
    )
    gridrel.save_tree(gridrel.load_tree(tmp_path / "t.toml"), tmp_path / "again.toml")
    cut = analyse_tree(tmp_path / "again.toml").alpha_cuts([0]).iloc[0]
    assert [cut["lower"], cut["upper"]] == pytest.approx([math.expm1(-1) ** 2 / 2, math.expm1(-3) ** 2 / 2])


def test_files_pages_and_plots(cli, tmp_path):
    expected = cli("tree", EXAMPLES / "station-supply.dft", "-o", tmp_path / "t.toml", "--json").json["probability"]
    again = cli("tree", tmp_path / "t.toml", "-o", tmp_path / "t.html", "--plot", tmp_path / "t.png", "--json").json
    assert again["probability"] == pytest.approx(expected)
    assert "Warm spare" in (tmp_path / "t.html").read_text("utf-8")
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")
    assert "cannot take the" in cli("tree", tmp_path / "t.toml", "-o", tmp_path / "t.xml").err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T and A B; A wsp a b; B wsp b c;", "spare 'b' can never be claimed"),
        ("T wsp a c;", "event 'c'.*dormancy"),
        ("T and a b; d lambda=1 colour=2;", "line 2, 'd'.*'colour' is not supported"),
        ("T and a b; P pdep a b;", "has no probability"),
        ("T and a b; P pdep=30 a b;", "cannot be 30"),
        ("T or a b; F fdep c a b; M mutex a b;", "'a' and 'b' could fail at the same moment"),
        ("T or a G; G or b; F fdep c b; M mutex a G;", "could make the gate 'G' fail"),
        ("T 2of3 a b;", "2of3 has 2 inputs"),
        ("T and a b U or a b;", "run together"),
        ("T and a b; F fdep c a; Q seq b a;", "'a' could fail out of turn"),
        ("T pand a d; d lambda=1 repair=2;", "cannot be repaired"),
        ("T and a d; d lambda=1 dorm=3;", "'dormancy' cannot be 3"),
        ("T and a d; d lambda=0,5;", "cannot be '0,5'"),
    ],
)
def test_faulty_galileo_files(tmp_path, text, message):
    (tmp_path / "t.dft").write_text(f"toplevel T; a lambda=1; b lambda=1 dorm=0; c lambda=1; // events\n{text}")
    with pytest.raises(InputError, match=message):
        analyse_tree(tmp_path / "t.dft")


def test_a_fuzzy_number_out_of_order():
    with pytest.raises(InputError, match=r"event 'e'.*rising order"):
        rate("e", [3, 2, 4])
