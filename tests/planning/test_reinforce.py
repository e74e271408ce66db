import random
from itertools import combinations

import pytest
from shapes import mesh

import gridrel
from gridrel import InputError
from gridrel.planning.budget import BudgetSearch
from gridrel.planning.objective import Interval
from gridrel.planning.options import Option
from gridrel.planning.reinforce import reinforce


def test_doubling_l9_is_found_unaided():
    table = reinforce("rbts").options
    assert table.index[1] == "Double L9"
    assert table.loc["Double L9", "unreliability"] == pytest.approx(3.7413996e-4, abs=5e-12)
    assert table.loc["Another 40 MW unit like U1 in G1", "unreliability"] == pytest.approx(4.5389256e-4, abs=5e-12)
    assert table.loc["Harden BUS3", "relative_change"] == pytest.approx(-0.279917502 / 2, rel=1e-3)
    assert "Double L6" not in table.index


def test_screening_keeps_the_best_of_each_kind():
    network = mesh(4, 4, 1e-2, bus_q=1e-5, every=3)
    everything, screened = (reinforce(network, limit=limit, kinds=["double", "harden"]) for limit in (100, 2))
    best = everything.options.groupby(everything.options["name"].str[:6])["unreliability"].min()
    assert screened.options["unreliability"].tolist()[1:] == pytest.approx([best["Double"], best["Harden"]], rel=1e-9)
    assert "--limit" in screened.notes[0]


def test_candidates_for_one_load():
    assert reinforce("rbts", load="LOAD1", kinds="double").options.index[1] == "Double L3"


def best_by_trying_all(network, options, budget):
    values = []
    for size in range(len(options) + 1):
        for chosen in combinations(options, size):
            if sum(option.cost for option in chosen) <= budget:
                built = network
                for option in chosen:
                    built = built.changed(**option.changes)
                values.append(gridrel.assess(built).system["unreliability"])
    return min(values)


@pytest.mark.parametrize("seed", range(4))
def test_a_proven_choice_is_the_best_of_all_sets(rbts, seed):
    draw = random.Random(seed)
    changes = [{"double": name} for name in ("L9", "L9", "L5", "U1", "U7")] + [{"harden": {"BUS3": 0.3}}]
    changes += [{"change": {"L9": {"repair_hours": 2}}}] * (seed % 2)
    options = [Option(f"O{n}", cost=draw.randint(1, 9), **change) for n, change in enumerate(changes)]
    found = reinforce(rbts.network, options, budget=14)
    assert found.selection.status == "proven"
    assert found.selection.cost <= 14
    chosen = found.options.loc[found.selection.name, "unreliability"]
    assert chosen == pytest.approx(best_by_trying_all(rbts.network, options, 14), rel=1e-12)


def test_options_that_do_the_same_are_not_both_bought():
    options = [Option("a", double="L9", cost=1), Option("b", double="L9", cost=1), Option("unit", double="U1", cost=1)]
    assert reinforce("rbts", options, budget=2).selection.options == ("a", "unit")


def test_options_that_only_help_together(rbts):
    options = [
        Option("west", cost=3, add={"branches": {"like": "L9", "to_bus": "SPARE"}}),
        Option("east", cost=3, add={"branches": {"like": "L9", "from_bus": "SPARE"}}),
        *(Option(f"harden L{n}", cost=1, harden={f"L{n}": 0.5}) for n in range(1, 7)),
    ]
    network = rbts.network.changed(add={"buses": {"name": "SPARE"}})
    selection = reinforce(network, options, budget=6).selection
    assert (selection.options, selection.status) == (("west", "east"), "proven")
    hurried = reinforce(network, options, budget=6, limit=5).selection
    assert hurried.status == "heuristic"
    assert hurried.options == tuple(f"harden L{n}" for n in range(1, 7))


def test_the_heuristic_finds_a_pair_that_greed_passes_over():
    def score(choice):
        value = 100 - sum(1 + option / 100 for option in choice if option > 1) - 20 * ({0, 1} <= choice)
        return Interval(value, value, value)

    known = {choice: score(choice) for choice in (frozenset(), *(frozenset([n]) for n in range(30)))}
    search = BudgetSearch([1] * 30, [set()] * 30, 8, known, max_sets=20_000)
    search.run(score, more_never_hurts=True)
    assert not search.covered
    assert search.best() == {0, 1, *range(24, 30)}


def test_exclusions_clashes_and_useless_options():
    new = {"branches": {"name": "NEW", "like": "L9"}}
    options = [
        Option("line", cost=1, add=new),
        Option("same name", cost=2, add=new),
        Option("unit", cost=1, double="U1", excludes="bus"),
        Option("bus", cost=1, harden={"BUS3": 0.5}),
        Option("spare", cost=1, add={"buses": {"name": "SPARE"}}),
    ]
    selection = reinforce("rbts", options, budget=100).selection
    assert (selection.options, selection.status) == (("line", "bus"), "proven")
    assert reinforce("rbts", options, budget=0.5).selection.options == ()


def test_bounds_can_leave_the_best_set_undecided():
    options = [Option("a", cost=1, double="L3"), Option("b", cost=1, double="L7")]
    found = reinforce(mesh(5, 5, 1e-3, bus_q=1e-4, every=12), options, budget=1, method="bounded", tolerance=1e-2)
    assert found.selection.status == "undecided"


def test_the_time_limit_ends_the_search_and_says_so():
    found = reinforce("rbts", time_limit_s=1e-6)
    assert len(found.options) == 1
    assert "not studied" in found.notes[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": 5}, "go together"),
        ({"options": Option("a", double="L9"), "budget": 5}, "needs its cost"),
        ({"options": Option("a", case="rbts-1989", cost=1), "budget": 5}, "whole case"),
        ({"kinds": "dubble"}, "double, unit"),
        ({"load": "LOAD11"}, "'LOAD1'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        reinforce("rbts", **arguments)
