"""Backup supplies that are shared, weak or struck by the fault itself. Every case is worked out on paper."""

import math

import pytest

from gridrel import Network, feeders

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
