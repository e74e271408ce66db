"""Static trees, against a list of all their states and closed forms."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridrel
from gridrel import InputError, analyse_tree
from gridrel.trees import BasicEvent, FaultTree, Gate, Logic
from gridrel.trees.events import Exponential, Repairable, Tested, Weibull
from gridrel.trees.tree import ALWAYS, NEVER

EXAMPLE = Path(__file__).parents[3] / "examples" / "protection-single.toml"


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-14, nan_ok=True)


def gate(logic, *inputs, **more):
    return Gate(Logic(logic), logic, inputs, **more)


def timed(name, model):
    return BasicEvent(name, 0.0, name, model)


@st.composite
def trees(draw):
    random = draw(st.randoms(use_true_random=True))
    nodes = [
        BasicEvent(f"e{n}", random.choice([0, 1e-4, 0.01, 0.1, 0.3, 0.3, 0.9, 1]), "")
        for n in range(random.randint(1, 9))
    ]
    logics = ["and", "or", "or", "atleast", "threshold", *random.choice([[], ["not", "xor"]])]
    for _ in range(random.randint(1, 9)):
        logic = random.choice(logics)
        inputs = random.sample(nodes, 1 if logic == "not" else min(len(nodes), random.randint(2, 4)))
        for node in inputs:
            if random.random() < 0.6 and len(nodes) > 1:  # used once, so that there are modules
                nodes.remove(node)
        inputs += [random.choice([ALWAYS, NEVER])] * (logic != "not" and random.random() < 0.05)
        weights = tuple(random.choice([1, 2, 3.5]) for _ in inputs) if logic == "threshold" else ()
        nodes.append(gate(logic, *inputs, weights=weights, threshold=random.randint(1, len(inputs))))
    return FaultTree("random", gate(random.choice(["and", "or"]), *nodes[-2:]))


class States:
    def __init__(self, tree):
        self.q = {event.name: event.probability for event in tree.events}
        self.all = [frozenset(s) for n in range(len(self.q) + 1) for s in itertools.combinations(self.q, n)]
        self.failing = [state for state in self.all if tree.occurs(state)]
        self.minimal = [state for state in self.failing if not any(other < state for other in self.failing)]

    def chance(self, states, **fixed):
        q = self.q | fixed
        return sum(math.prod(q[name] if name in state else 1 - q[name] for name in q) for state in states)


@given(trees(), st.integers(1, 3))
def test_probability_and_cut_sets(tree, max_order):
    states, analysis = States(tree), analyse_tree(tree)
    assert analysis.probability == close(states.chance(states.failing))
    limited = analysis.cut_sets(max_order=max_order, top=0)
    assert set(map(frozenset, limited["events"])) == {each for each in states.minimal if len(each) <= max_order}
    assert limited.total == len(limited)
    products = sorted((math.prod(states.q[name] for name in each) for each in states.minimal), reverse=True)
    table = analysis.cut_sets(top=3)
    assert (table.total, table["probability"].tolist()) == (len(products), close(products[:3]))
    assert table.by_order == {order: len(list(group)) for order, group in itertools.groupby(map(len, states.minimal))}
    expected = {"rare_event_sum": sum(products), "min_cut_upper_bound": 1 - math.prod(1 - each for each in products)}
    assert analysis.approximations() == close(expected)


@given(trees())
def test_importance(tree):
    states, table = States(tree), analyse_tree(tree).importance()
    total = states.chance(states.failing)
    for name, q in states.q.items():
        failed, perfect = (states.chance(states.failing, **{name: state}) for state in (1, 0))
        assert table.loc[name, "birnbaum"] == close(failed - perfect)
        if total > 0:
            holding = [s for s in states.all if any(name in cut and cut <= s for cut in states.minimal)]
            share = (total - perfect if tree.has_negation else states.chance(holding)) / total
            expected = [share, q * (failed - perfect) / total, failed / total, total / perfect if perfect else math.inf]
            found = table.loc[name, ["fussell_vesely", "criticality", "raw", "rrw"]].tolist()
            assert found == pytest.approx(expected, rel=1e-7, abs=1e-7)


def test_the_first_tree_of_bamasak_and_rushdi(cli):
    document = cli("tree", EXAMPLE, "--approximations", "--max-order", 1, "--json").json
    assert (document["probability"], document["rare_event_sum"]) == pytest.approx((4.4403424e-4, 4.440841e-4), rel=2e-8)
    assert (document["cut_set_count"], document["mttf"]) == (4, None)


def test_a_deep_chain():
    node, expected = BasicEvent("e", 0.5, ""), 0.5
    for n in range(10_000):
        q = 0.999 if n % 2 else 0.001
        node = gate("and" if n % 2 else "or", BasicEvent(f"e{n}", q, ""), node)
        expected = expected * q if n % 2 else expected + q - expected * q
    analysis = analyse_tree(FaultTree("chain", node))
    assert analysis.probability == close(expected)
    assert analysis.cut_sets(top=2).total == 5001
    assert analysis.importance().index[0] == "e9999"


def test_cut_sets_are_counted_without_being_listed():
    trains = [gate("or", *(BasicEvent(f"e{train}.{n}", 0.01, "") for n in range(10))) for train in range(14)]
    table = analyse_tree(FaultTree("trains", gate("and", *trains))).cut_sets(top=5)
    assert (table.total, table.by_order, len(table)) == (10**14, {14: 10**14}, 5)


def test_over_time():
    pair = FaultTree("pair", gate("and", timed("a", Exponential(1e-3)), timed("b", Exponential(4e-3))))
    analysis = analyse_tree(pair, time_hours=100)
    assert analysis.over_time([0, 100]).tolist() == close([0, math.expm1(-0.1) * math.expm1(-0.4)])
    assert analysis.mttf_hours == close(1000 + 250 - 200)
    assert analyse_tree(FaultTree("w", gate("or", timed("w", Weibull(50, 8))))).mttf_hours == close(
        50 * math.gamma(1.125)
    )
    assert analyse_tree(FaultTree("never", gate("and", *pair.events, BasicEvent("c", 0.5, "")))).mttf_hours == math.inf
    assert gridrel.plot(analysis).axes[0].lines[0].get_ydata()[-1] == close(analysis.probability)


def test_tested_and_repaired_events():
    tested = analyse_tree(FaultTree("t", gate("or", timed("t", Tested(1e-3, 100, 100)))), time_hours=1000)
    assert tested.mean_probability == close(1 + math.expm1(-0.1) / 0.1)
    assert math.isnan(tested.mttf_hours)
    repaired = analyse_tree(FaultTree("r", gate("or", timed("r", Repairable(0.01, 0.09)))))
    assert (repaired.probability, repaired.mean_probability) == close((0.1, 0.1 * (1 - 10 / 8760)))


def tangle(seed, count):
    random = np.random.default_rng(seed)
    events = [BasicEvent(f"e{n}", 0.1, "") for n in range(count)]
    return FaultTree(
        "tangle", gate("or", *(gate("and", *random.choice(events, 3, replace=False)) for _ in range(3 * count)))
    )


def test_a_tree_that_outgrows_the_memory_has_bounds():
    exact, rough = (analyse_tree(tangle(1, 34), memory_limit_mb=limit) for limit in (1000, 1))
    assert (exact.exact, rough.exact) == (True, False)
    assert rough.lower < exact.probability < rough.upper < 1.2 * rough.lower
    assert "memory limit of 1 MB" in rough.warnings[0]
    with pytest.raises(InputError, match="too large"):
        rough.cut_sets()


def test_the_page_and_the_drawing(cli, tmp_path):
    assert "4.4403424e-04" in cli("tree", EXAMPLE, "--uncertainty", "-o", tmp_path / "p.html").out
    assert 'of <span class="whole">4.44e-04</span>' in (tmp_path / "p.html").read_text("utf-8")
    assert 'class="tree"' in (tmp_path / "p.html").read_text("utf-8")
    assert "already exists" in cli("tree", EXAMPLE, "-o", tmp_path / "p.html").err
    cli("tree", EXAMPLE, "-o", tmp_path / "p.xml")
    assert analyse_tree(tmp_path / "p.xml").cut_sets().total == 5


def test_a_beta_factor_is_flagged_where_it_no_longer_holds():
    pair = [gridrel.trees.event(name, rate_per_hour=1e-3) for name in "ab"]
    tree = gridrel.trees.fault_tree(gridrel.trees.any_of(*pair), common_causes={"both": {"members": pair, "beta": 0.1}})
    early, late = analyse_tree(tree, time_hours=10), analyse_tree(tree, time_hours=1000)
    assert early.probability == pytest.approx(-math.expm1(-1.9e-2), rel=1e-3)
    assert not early.warnings
    assert "understates the risk" in late.warnings[0]
    assert math.isnan(late.mttf_hours)
    assert "common-cause" in late.why_no_mttf


def test_an_incomplete_tree_has_no_upper_bound():
    analysis = analyse_tree(FaultTree("part", gate("or", BasicEvent("a", 0.1, "")), complete=False))
    assert (analysis.lower, analysis.upper) == close((0.1, math.nan))


def test_importance_has_no_bounds_that_leave_out_a_simulation():
    a, b, c = (gridrel.trees.event(name, rate_per_year=1) for name in "abc")
    tree = gridrel.trees.fault_tree(gridrel.trees.any_of(gridrel.trees.priority_and(a, b), c))
    table = analyse_tree(tree, max_states=1, samples=1000).importance()
    assert table[["fussell_vesely_lower", "fussell_vesely_upper"]].isna().all(axis=None)
    assert table["fussell_vesely"].between(0, 1).all()
