"""What one MW more of a rating saves, and what is said when HiGHS fails."""

import highspy
import pytest
from hypothesis import given, settings
from oracles.composite import CASES, congested_cases

import gridrel
from gridrel import InputError, adequacy
from gridrel.studies.adequacy.engine.shedding import highs

UP_HOURS = 0.99 * 8760


@pytest.mark.parametrize("method", ["enumeration", "sampling"])
def test_twin_circuits_are_worth_something_only_together(method):
    binding = adequacy(CASES / "double-circuit", method=method).binding_branches
    assert binding["mwh_per_mw"].to_dict() == {"L1": 0, "L2": 0}
    assert binding["mwh_per_mw_together"].tolist() == pytest.approx([2 * UP_HOURS] * 2, rel=0.01)


def test_twins_are_named(cli):
    assert "as twin circuits do: L1, L2" in " ".join(cli("adequacy", CASES / "double-circuit").out.split())
    assert "twin" not in cli("adequacy", CASES / "priority-mesh").out


def chain(ratings_mw, capacity_mw):
    return gridrel.Network(
        buses=[{"name": name} for name in "ABC"],
        branches=[
            {"name": a + b, "from_bus": a, "to_bus": b, "x_pu": 0.1, "rating_mw": mw}
            for a, b, mw in zip("AB", "BC", ratings_mw, strict=True)
        ],
        generators=[{"name": "G", "bus": "A", "capacity_mw": capacity_mw, "unavailability": 0.01}],
        loads=[{"name": "P", "bus": "C", "peak_mw": 80}],
    )


@pytest.mark.parametrize(
    ("ratings_mw", "capacity_mw", "expected"),
    [
        ((50, 50), 200, {"AB": [0, 1], "BC": [0, 1]}),
        ((50, 60), 200, {"AB": [1, 1]}),
        ((60, 50), 200, {"BC": [1, 1]}),
        ((60, 50), 50, {}),
        ((90, 80), 200, {}),
    ],
)
def test_limits_in_series(ratings_mw, capacity_mw, expected):
    worth = adequacy(chain(ratings_mw, capacity_mw)).binding_branches[["mwh_per_mw", "mwh_per_mw_together"]] / UP_HOURS
    assert worth.round(3).T.to_dict("list") == expected


@settings(max_examples=12)
@given(congested_cases())
def test_the_worth_is_what_a_higher_rating_saves(case):
    case["branches"].append(case["branches"][0] | {"name": "Twin"})
    network, step_mw = gridrel.Network(**case), 0.002
    base = adequacy(network, tolerance=1e-12)
    for branch in network.branches:
        raised = network.changed(change={branch.name: {"rating_mw": branch.rating_mw + step_mw}})
        saved_mwh = base.system["eens_mwh"] - adequacy(raised, tolerance=1e-12).system["eens_mwh"]
        assert base.binding_branches["mwh_per_mw"].get(branch.name, 0) == pytest.approx(
            saved_mwh / step_mw, rel=2e-3, abs=0.1
        )


def test_highs_has_a_time_limit(monkeypatch):
    monkeypatch.setattr(highs, "TIME_LIMIT_S", 0)
    with pytest.raises(InputError, match="within 0 s") as raised:
        adequacy(CASES / "priority-mesh")
    assert "reactance" not in str(raised.value)


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("getModelStatus", highspy.HighsModelStatus.kMemoryLimit, "out of memory"),
        ("getModelStatus", highspy.HighsModelStatus.kSolveError, "status 'Solve error'"),
        ("passModel", highspy.HighsStatus.kError, "refused the network's equations"),
        ("changeColsBounds", highspy.HighsStatus.kError, "refused the capacities"),
        ("setOptionValue", highspy.HighsStatus.kError, "refused its option"),
    ],
)
def test_a_failure_of_highs_is_named_by_its_cause(monkeypatch, method, answer, message):
    monkeypatch.setattr(highspy.Highs, method, lambda *arguments: answer)
    with pytest.raises(InputError, match=message) as raised:
        adequacy(CASES / "priority-mesh")
    assert "reactance" not in str(raised.value)


def test_reactances_are_blamed_where_they_are_at_fault():
    with pytest.raises(InputError, match=r"reactances, which range from 0\.1 to 1e\+16"):
        adequacy(gridrel.load(CASES / "priority-mesh").changed(change={"AC": {"x_pu": 1e16}}))
