"""Pairs of outages with standby units and remote switches, worked out on paper."""

import math

import pytest

from gridrel import Network, feeders

OUTAGE = {"failure_rate_per_year": 1, "repair_hours": 100}
GRID = {"name": "GRID", "bus": "S", "capacity_mw": math.inf}


def branch(name, ends, **more):
    return {"name": name, "from_bus": ends[0], "to_bus": ends[1], **more}


def switch(on, bus, kind="breaker", **more):
    return {"name": f"{on} {bus}", "branch": on, "bus": bus, "kind": kind, **more}


@pytest.mark.parametrize("unit_out", [0.1, 0.9])
def test_a_standby_unit_can_be_out_when_both_transformers_are(unit_out):
    network = Network(
        buses=[{"name": bus} for bus in "SAX"],
        branches=[branch("T1", "SA", **OUTAGE), branch("T2", "SA", **OUTAGE), branch("TIE", "XA")],
        switches=[*(switch(on, bus) for on in ("T1", "T2") for bus in "SA"), switch("TIE", "A", normally_open=True)],
        generators=[GRID, {"name": "DG", "bus": "X", "capacity_mw": 6, "unavailability": unit_out}],
        loads=[{"name": "P", "bus": "A", "peak_mw": 5}],
    )
    # The first is in its switching for 1 h and isolated for 99 h.
    switched_hours = (1 * 1 / 2 + 99 * 99 / 100) / 100
    expected = 2 * 100 / 8760 * ((1 - unit_out) * switched_hours + unit_out * 50)
    assert feeders(network).loads.loc["P", "hours_per_year"] == pytest.approx(expected)


def test_a_pair_interrupts_a_load_that_the_second_alone_only_blinks():
    network = Network(
        buses=[{"name": bus} for bus in "SAB"],
        branches=[branch("L1", "SA", **OUTAGE), branch("L2", "AB", **OUTAGE), branch("L3", "BS")],
        switches=[
            *(switch("L1", "S"), switch("L1", "A"), switch("L3", "S")),
            switch("L2", "A", "disconnector", remote_switching_hours=0.02),
            switch("L2", "B", "disconnector"),
        ],
        generators=[GRID],
        loads=[{"name": "P", "bus": "A", "peak_mw": 5}],
    )
    load = feeders(network).loads.loc["P"]
    assert load["momentary_per_year"] == pytest.approx(1)
    assert load[["frequency_per_year", "hours_per_year"]].tolist() == pytest.approx([200 / 8760, 1e4 / 8760], rel=1e-3)
