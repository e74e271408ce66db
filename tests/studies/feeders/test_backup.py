"""Backup supplies that are shared, weak or struck by the fault itself. Every case is worked out on paper."""

import math

import pytest

from gridrel import InputError, Network, feeders

OUTAGE = {"failure_rate_per_year": 1, "repair_hours": 10}


def network(ties, standby_mw=(), mode=None):
    """S -L- A, with 2 MW at each of B and C beyond it. A tie is open at both ends, and the standby units stand at X."""

    def switch(branch, bus, kind="disconnector", **more):
        return {"name": f"{branch} {bus}", "branch": branch, "bus": bus, "kind": kind, **more}

    ends = {"L": "SA", "LB": "AB", "LC": "AC"} | {name: name[:2] for name in ties}
    return Network(
        buses=[{"name": bus} for bus in "SABCXY"],
        branches=[
            {"name": name, "from_bus": one, "to_bus": other, **(OUTAGE if name == "L" and not mode else {})}
            for name, (one, other) in ends.items()
        ],
        switches=[
            *(switch("L", "S", "breaker"), switch("LB", "A"), switch("LC", "A")),
            *(switch(name, bus, normally_open=True, **more) for name, more in ties.items() for bus in name[:2]),
        ],
        generators=[
            {"name": "GRID", "bus": "S", "capacity_mw": math.inf},
            *({"name": f"D{n}", "bus": "X", "capacity_mw": mw} for n, mw in enumerate(standby_mw)),
        ],
        loads=[{"name": f"P{bus}", "bus": bus, "peak_mw": 2, "customers": 10} for bus in "BC"],
        common_modes=[{"name": "MODE", "members": mode, **OUTAGE}] if mode else None,
    )


FAN = {"XB": {}, "XC": {}}
CASES = {
    "a standby unit for one load": (network(FAN, [2]), [1, 10]),
    "a standby unit for both": (network(FAN, [4]), [1, 1]),
    "a standby unit, through the other load": (network({"XB": {}, "BC": {}}, [3]), [1, 10]),
    "one limited switch before two ties": (network({"SX": {"transfer_mw": 2}, **FAN}), [1, 10]),
    "one sufficient switch before two ties": (network({"SX": {"transfer_mw": 4}, **FAN}), [1, 1]),
    "a quick weak way beside a slow strong one": (
        network({"SX": {}, "XB1": {"transfer_mw": 1, "switching_hours": 0.5}, "XB2": {"switching_hours": 2}}),
        [2, 10],
    ),
    "a mode with a dead cable": (network({"SB": {}, "SC": {}}, mode="L|SB"), [1, 10]),
    "a mode with a dead bus": (network({"SX": {}, **FAN}, mode="L|X"), [10, 10]),
    "a mode that leaves a slower way": (
        network({"SX": {}, "XB1": {}, "XB2": {"switching_hours": 3}}, mode="L|XB1"),
        [3, 10],
    ),
    "a mode with one of two standby units": (network(FAN, [3, 3], mode="L|D0"), [1, 10]),
}


@pytest.mark.parametrize("name", CASES)
def test_hours_without_supply(name):
    case, expected = CASES[name]
    assert sorted(feeders(case).loads["hours_per_year"]) == pytest.approx(expected)


def with_standby(*units):
    return network(FAN, [0] * len(units)).changed(change={f"D{n}": unit for n, unit in enumerate(units)})


HALF = {"failure_rate_per_year": 87.6, "repair_hours": 100}


@pytest.mark.parametrize(
    ("units", "loads_fed"),
    [
        ([{"capacity_mw": 4, **HALF}], 1),
        ([{"capacity_mw": math.inf, **HALF}], 1),
        ([{"capacity_mw": 4, "unavailability": 0.1}], 1.8),
        ([{"capacity_mw": 2, **HALF}] * 2, 0.25 * 2 + 0.5),
        ([{"capacity_mw": 1, **HALF}] * 3, 0.5),
        ([{"capacity_mw": 4, **HALF}, {"capacity_mw": 2}], 1.5),
    ],
)
def test_a_standby_unit_may_be_out_when_it_is_needed(units, loads_fed):
    result = feeders(with_standby(*units))
    assert result.loads["hours_per_year"].sum() == pytest.approx(loads_fed * 1 + (2 - loads_fed) * 10)
    assert result.loads["frequency_per_year"].tolist() == pytest.approx([1, 1])
    assert result.simulate(10_000).system.loc["saidi_hours", "mean"] == pytest.approx(10 - 4.5 * loads_fed, rel=0.06)


def test_a_backup_route_that_is_often_out_is_named():
    result = feeders(network(FAN, [4]).changed(change={"XB": HALF}))
    assert any("always to succeed over XB" in line for line in result.warnings)


def test_more_than_a_year_of_outages_is_refused():
    with pytest.raises(InputError, match=r"add up to 12,000 h, which is over a year: L \(4000 a year"):
        feeders(network({}).changed(change={"L": {"failure_rate_per_year": 4000, "repair_hours": 3}}))


@pytest.mark.parametrize(("own_mw", "expected"), [(0, [1, 1]), (2, [1, 10]), (3, [10, 10])])
def test_a_source_gives_only_what_its_own_load_leaves(own_mw, expected):
    case = network(FAN, [4]).changed(add={"loads": {"name": "PX", "bus": "X", "peak_mw": own_mw, "customers": 1}})
    assert sorted(feeders(case).loads.loc[["PB", "PC"], "hours_per_year"]) == expected
