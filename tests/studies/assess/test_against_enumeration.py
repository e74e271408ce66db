"""Random small networks, against a list of all their states."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles.enumeration import Enumeration, cases

import gridrel
from gridrel.studies.assess.single_points import find_single_points
from gridrel.trees.expansion import without_thresholds

rules = st.sampled_from(["plant", "pooled", "connected"])


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-300, nan_ok=True)


def ratio(top, bottom):
    return top / bottom if bottom else math.inf if top else math.nan


def enumerated_importance(oracles, weights, name):
    def total(measure):
        return sum(weight * measure(oracle) for oracle, weight in zip(oracles, weights, strict=True))

    unreliability, birnbaum = total(lambda o: o.probability()), total(lambda o: o.birnbaum(name))
    return {
        "birnbaum": birnbaum,
        "criticality": ratio(birnbaum * oracles[0].q[oracles[0].names.index(name)], unreliability),
        "fussell_vesely": ratio(total(lambda o: o.in_failed_cut_set(name)), unreliability),
        "raw": ratio(total(lambda o: o.probability(**{name: 1})), unreliability),
        "rrw": ratio(unreliability, total(lambda o: o.probability(**{name: 0}))),
    }


def scopes(case, supply):
    """The first load, and the system."""
    oracles = [Enumeration(case, load, supply) for load in case["loads"]]
    peaks = np.array([load["peak_mw"] for load in case["loads"]])
    return [("P0", oracles[:1], [1]), (None, oracles, peaks / peaks.sum())]


@given(cases(), rules)
def test_probability_and_frequency(case, supply):
    result = gridrel.assess(gridrel.Network(**case), supply=supply)
    for load in case["loads"]:
        oracle, row = Enumeration(case, load, supply), result.loads.loc[load["name"]]
        assert row.lower == row.unreliability == row.upper == close(oracle.probability())
        assert row.frequency_per_year == pytest.approx(oracle.frequency(), rel=1e-9, abs=1e-14 * row.upper)
        warned = any("Nothing can supply" in text and load["name"] in text for text in result.warnings)
        always_out = sum(1 << k for k, q in enumerate(oracle.q) if q == 1)
        assert warned == oracle.lost[always_out]


@given(cases(), rules, st.sampled_from([0.5, 1e-2, 1e-4, 1e-9]))
def test_bounds_contain_the_enumerated_value(case, supply, tolerance):
    result = gridrel.assess(gridrel.Network(**case), supply=supply, method="bounded", tolerance=tolerance)
    for load in case["loads"]:
        oracle, row = Enumeration(case, load, supply), result.loads.loc[load["name"]]
        assert row.lower * (1 - 1e-14) <= oracle.probability() <= row.upper * (1 + 1e-14)
        assert row.upper - row.lower <= tolerance * row.lower * (1 + 1e-6)
        slack = 1e-13 * row.upper + 1e-12 * row.frequency_upper
        assert row.frequency_lower - slack <= oracle.frequency() <= row.frequency_upper + slack


@given(cases(), rules, st.integers(1, 3), st.sampled_from([3e-7, 7e-4, 0.04]))
def test_cut_sets(case, supply, max_order, min_probability):
    result, oracle = (
        gridrel.assess(gridrel.Network(**case), supply=supply),
        Enumeration(case, case["loads"][0], supply),
    )
    q = dict(zip(oracle.names, oracle.q, strict=True))
    expected = {events: math.prod(q[name] for name in events) for events in oracle.cut_sets()}

    table = result.cut_sets("P0", units=True)
    assert table.complete
    assert len(table) == len(expected)
    assert dict(zip(map(frozenset, table["events"]), table["probability"], strict=True)) == close(expected)
    assert table["probability"].tolist() == close(sorted(expected.values(), reverse=True))
    assert result.loads.loc["P0", "rare_event_sum"] == close(result.cut_sets("P0")["probability"].sum())

    limited = result.cut_sets("P0", units=True, max_order=max_order, min_probability=min_probability)
    wanted = {events for events, p in expected.items() if len(events) <= max_order and p >= min_probability}
    assert set(map(frozenset, limited["events"])) == wanted
    assert limited.complete == (len(wanted) == len(expected))
    left_out = np.zeros(len(oracle.states), bool)
    for events in expected.keys() - wanted:
        left_out |= np.all([oracle.down[name] for name in events], axis=0)
    assert oracle.probability(left_out) <= limited.omitted_probability * (1 + 1e-12)


@given(cases(max_events=10), rules)
def test_importance(case, supply):
    result = gridrel.assess(gridrel.Network(**case), supply=supply)
    for load, oracles, weights in scopes(case, supply):
        table = result.importance(load, units=True)
        assert set(table["name"]) == set(oracles[0].names)
        for name, row in table.iterrows():
            for measure, expected in enumerated_importance(oracles, weights, name).items():
                assert row[measure] == pytest.approx(expected, rel=1e-8, abs=1e-14, nan_ok=True), (
                    name,
                    measure,
                )


@given(cases(max_events=10), rules, st.sampled_from([0.3, 1e-3]))
def test_importance_bounds_contain_the_enumerated_value(case, supply, tolerance):
    result = gridrel.assess(gridrel.Network(**case), supply=supply, method="bounded", tolerance=tolerance)
    for load, oracles, weights in scopes(case, supply):
        for name, row in result.importance(load, units=True).iterrows():
            for measure, expected in enumerated_importance(oracles, weights, name).items():
                if not math.isnan(expected):
                    lower, upper = row[f"{measure}_lower"], row[f"{measure}_upper"]
                    assert lower * (1 - 1e-8) - 1e-14 <= expected <= upper * (1 + 1e-8) + 1e-14, (
                        name,
                        measure,
                    )
                    assert lower <= row[measure] <= upper or (math.isnan(row[measure]) and upper == math.inf)


@given(cases(max_events=8), rules, st.sampled_from([50_000, 50_000, 1]))
def test_the_tree_occurs_in_just_the_states_that_lose_the_load(case, supply, max_gates):
    oracle = Enumeration(case, case["loads"][0], supply)
    tree = gridrel.assess(gridrel.Network(**case), supply=supply).fault_tree("P0", units=True, max_gates=max_gates)
    plain = without_thresholds(tree)
    impossible = sum(1 << k for k, q in enumerate(oracle.q) if q == 0)
    for state in oracle.states[oracle.states & impossible == 0]:
        failed = {name for name in oracle.names if oracle.down[name][state]}
        assert tree.occurs(failed) == plain.occurs(failed)
        assert tree.occurs(failed) == oracle.lost[state] or (not tree.complete and oracle.lost[state])


@given(cases(max_events=8), rules)
def test_a_tree_with_plants_as_events_has_the_same_probability(case, supply):
    tree = gridrel.assess(gridrel.Network(**case), supply=supply).fault_tree("P0")
    total = 0.0
    for state in range(2 ** len(tree.events)):
        failed = {event.name for k, event in enumerate(tree.events) if state >> k & 1}
        if tree.occurs(failed):
            total += math.prod(e.probability if e.name in failed else 1 - e.probability for e in tree.events)
    assert total == close(Enumeration(case, case["loads"][0], supply).probability())


@given(cases(), rules)
def test_single_points_of_failure(case, supply):
    expected = {}
    for load in case["loads"]:
        for (name,) in (events for events in Enumeration(case, load, supply).cut_sets() if len(events) == 1):
            expected.setdefault(name, []).append(load)
    analysis = gridrel.assess(gridrel.Network(**case), supply=supply)._analysis
    with analysis.solver(units=True) as solver:
        table = find_single_points(solver)
    assert table["loads"].to_dict() == {name: len(loads) for name, loads in expected.items()}
    assert table["peak_mw"].to_dict() == close({n: sum(x["peak_mw"] for x in loads) for n, loads in expected.items()})
    assert set(table.exposed_loads) == {
        x["name"] for name, loads in expected.items() for x in loads if x["bus"] != name
    }
