"""Switches that fail, in the studies that leave protection out."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles.composite import congested_cases, every_state, table
from oracles.enumeration import Enumeration, cases

import gridrel


def line(name, **more):
    return {"name": name, "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "rating_mw": 50} | more


def switch(name, branch, **more):
    return {"name": name, "branch": branch, "bus": "A", "kind": "disconnector"} | more


def out(unavailability):
    return {"unavailability": unavailability, "failure_rate_per_year": 2}


def network(branches, switches):
    return gridrel.Network(
        buses=[{"name": "A"}, {"name": "B"}],
        branches=branches,
        generators=[{"name": "GRID", "bus": "A", "capacity_mw": math.inf}],
        loads=[{"name": "TOWN", "bus": "B", "peak_mw": 10, "customers": 100}],
        switches=switches,
    )


def with_failing_switches(case, random, count):
    """The case with switches that fail, and the same for the oracles, which know them as causes of one member."""
    switches = [dict(row) for row in case.get("switches", [])]
    for number, branch in enumerate(random.choices(case["branches"], k=count) if case["branches"] else []):
        switches.append(switch(f"Q{number}", branch["name"], bus=branch["from_bus"]))
    causes = []
    for row in switches[-count - 1 :]:
        figures = out(random.choice([0.001, 0.1, 0.4]))
        row.update(figures)
        causes.append({"name": row["name"], "members": row["branch"]} | figures)
    return case | {"switches": switches}, case | {"common_modes": case["common_modes"] + causes}


@pytest.mark.parametrize("study", [gridrel.assess, gridrel.adequacy])
def test_a_switch_is_in_series_with_its_branch(study):
    case = network([line("L", **out(0.02))], [switch("S1", "L", **out(0.01)), switch("S2", "L", **out(0.005))])
    town, up = study(case, tolerance=1e-9).loads.loc["TOWN"], 0.98 * 0.99 * 0.995
    assert (town.unreliability, town.frequency_per_year) == pytest.approx((1 - up, up * 6))


@pytest.mark.parametrize("study", [gridrel.assess, gridrel.adequacy])
def test_a_tie_fails_only_when_it_is_closed(study):
    case = network([line("L", **out(0.02)), line("T")], [switch("TIE", "T", normally_open=True, **out(0.01))])
    assert study(case).loads.unreliability.item() == pytest.approx(0.02)
    assert study(case, close_ties=True).loads.unreliability.item() == pytest.approx(0.02 * 0.01)


def test_a_coupler_whose_switch_fails_keeps_its_buses_apart():
    case = network([line("C", kind="coupler", x_pu=0, rating_mw=None)], [switch("S", "C", **out(0.01))])
    result = gridrel.adequacy(case)
    assert result.loads.eens_mwh.item() == pytest.approx(0.01 * 8760 * 10)
    assert result.contingencies["outages"].tolist() == [("S",)]


def test_results_name_the_switch_even_where_its_branch_has_the_same_name():
    case = network([line("L", **out(0.02))], [switch("L", "L", **out(0.01)), switch("S", "L", **out(0.005))])
    result = gridrel.assess(case)
    assert result.cut_sets("TOWN")["events"].tolist() == [("L",), ("switch L",), ("S",)]
    assert result.importance().loc["S", ["kind", "birnbaum"]].tolist() == ["disconnector", pytest.approx(0.98 * 0.99)]
    assert {event.name for event in result.fault_tree("TOWN").events} == {"L", "switch L", "S"}
    assert {("L",), ("switch L",), ("S",)} <= set(gridrel.adequacy(case).contingencies["outages"])


def test_a_switch_that_is_always_out_or_has_no_rate_is_pointed_out():
    always_out = gridrel.assess(network([line("L")], [switch("S", "L", unavailability=1)]))
    assert any("unavailability is 1" in warning for warning in always_out.warnings)
    no_rate = gridrel.assess(network([line("L")], [switch("S", "L", unavailability=0.01), switch("T", "L")]))
    assert "no failure rate or repair time is given for S" in no_rate.unknown["saifi"]
    assert "1 switch." in " ".join(no_rate.assumptions)


@given(cases(max_events=8), st.randoms(use_true_random=True), st.sampled_from(["plant", "pooled"]), st.booleans())
def test_assess_agrees_with_enumeration(case, random, supply, close_ties):
    case, for_oracle = with_failing_switches(case, random, 3)
    if close_ties:
        for_oracle["switches"] = []
    exact, bounded = (
        gridrel.assess(gridrel.Network(**case), supply=supply, close_ties=close_ties, method=method)
        for method in ("exact", "bounded")
    )
    for load in case["loads"]:
        oracle, name = Enumeration(for_oracle, load, supply), load["name"]
        assert exact.loads.unreliability[name] == pytest.approx(oracle.probability(), rel=1e-9)
        assert bounded.loads.unreliability[name] == pytest.approx(oracle.probability(), rel=1e-4)
        assert exact.loads.frequency_per_year[name] == pytest.approx(oracle.frequency(), rel=1e-9, abs=1e-13)
        assert set(map(frozenset, exact.cut_sets(name, units=True)["events"])) == oracle.cut_sets()


@settings(max_examples=3)
@given(congested_cases(), st.randoms(use_true_random=True))
def test_adequacy_agrees_with_every_state(case, random):
    case, for_oracle = with_failing_switches(case | {"profile": []}, random, 2)
    result = gridrel.adequacy(gridrel.Network(**case), method="enumeration", tolerance=1e-12)
    assert table(result) == pytest.approx(every_state(gridrel.Network(**for_oracle), "dc"), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("study", [gridrel.assess, gridrel.adequacy])
@pytest.mark.parametrize(
    ("more_lines", "device", "sign"),
    [
        ([], {"active_rate_per_year": 1, **out(0.01)}, "active failure rates"),
        ([], {"kind": "fuse", "trip_failure_probability": 0.1}, "may fail to trip"),
        ([line("M")], {"kind": "breaker"}, "meshed network"),
        ([line("M")], {}, None),
        ([], {"kind": "breaker"}, None),
    ],
)
def test_a_warning_points_to_feeders_where_protection_matters(study, more_lines, device, sign):
    result = study(network([line("L", **out(0.02)), *more_lines], [switch("S", "L", **device)]))
    found = [warning for warning in result.warnings if "gridrel feeders" in warning]
    assert [sign in warning for warning in found] == ([True] if sign else [])
