"""Ties, ratings and cut sets around two parallel transformers, worked out on paper."""

import math

import pytest

from gridrel import Network, feeders

OUTAGE = {"failure_rate_per_year": 1, "repair_hours": 100}


def branch(name, ends, **more):
    return {"name": name, "from_bus": ends[0], "to_bus": ends[1], **more}


def switch(on, bus, kind="breaker", **more):
    return {"name": f"{on} {bus}", "branch": on, "bus": bus, "kind": kind, **more}


def unit(bus, capacity_mw=math.inf, **more):
    return {"name": f"G{bus}", "bus": bus, "capacity_mw": capacity_mw, **more}


def station(fed_from, units, **tie):
    """A load of 5 MW at A, with a transformer from each of two buses and an open tie to X."""
    transformers = [branch(f"T{n}", bus + "A", **OUTAGE) for n, bus in enumerate(fed_from, 1)]
    breakers = [switch(each["name"], each[end]) for each in transformers for end in ("from_bus", "to_bus")]
    return Network(
        buses=[{"name": bus} for bus in dict.fromkeys(fed_from + "AX")],
        branches=[*transformers, branch("TIE", "AX", **tie)],
        switches=[*breakers, switch("TIE", "A", normally_open=True)],
        generators=units,
        loads=[{"name": "P", "bus": "A", "peak_mw": 5}],
    )


@pytest.mark.parametrize(
    ("backup_mw", "tie_mw", "hours"), [(math.inf, 9, 2), (6, 9, 2), (4, 9, 200), (math.inf, 4, 200)]
)
def test_an_area_whose_units_are_too_small_is_fed_over_a_tie(backup_mw, tie_mw, hours):
    network = station("RS", [unit("R", 3), unit("S", 3), unit("X", backup_mw)], rating_mw=tie_mw)
    assert feeders(network, ratings=True).loads.loc["P", "hours_per_year"] == pytest.approx(hours)


@pytest.mark.parametrize(("tie_mw", "warns"), [(1, True), (5, False)])
def test_a_warning_names_the_pair_that_overloads_a_tie_line(tie_mw, warns):
    result = feeders(station("SS", [unit("S"), unit("X")], rating_mw=tie_mw))
    found = [line for line in result.warnings if "Ratings would matter" in line]
    assert ["T1 and T2 together overloads TIE (5 MW against 1 MW)" in line for line in found] == [True] * warns


def test_a_cut_set_that_mostly_prolongs_interruptions_lasts_as_long_as_its_overlap():
    network = Network(
        buses=[{"name": bus} for bus in "SA"],
        branches=[branch("T1", "SA"), branch("T2", "SA", **OUTAGE)],
        switches=[
            switch("T1", "S", "disconnector", name="DA"),
            switch("T1", "S", name="H1", failure_rate_per_year=1, repair_hours=50),
            switch("T1", "S", "disconnector", name="DB"),
            *(switch("T1", "A"), switch("T2", "S"), switch("T2", "A")),
        ],
        generators=[unit("S")],
        loads=[{"name": "P", "bus": "A", "peak_mw": 5}],
    )
    (pair,) = feeders(network).cut_sets("P").query("order == 2").itertuples()
    # H1 alone interrupts the load for 1 h. So it is new only if T2 fails in the other 49 h of H1's repair.
    overlap_hours = 100 * 50 / 150
    hours = 49 * overlap_hours + 100 * (overlap_hours - 1)
    assert (pair.frequency_per_year, pair.hours_per_year) == pytest.approx((49 / 8760, hours / 8760))
    assert pair.hours_per_outage == pytest.approx(hours / 149)


def test_a_cut_set_names_the_standby_unit_for_the_loads_that_need_it():
    network = Network(
        buses=[{"name": bus} for bus in "SAX"],
        branches=[branch("F", "SA", **OUTAGE), branch("TIE", "AX")],
        switches=[
            *(switch("F", bus, "disconnector") for bus in "SA"),
            switch("TIE", "A", normally_open=True),
        ],
        generators=[unit("S"), unit("X", 6, unavailability=0.1)],
        loads=[{"name": "P", "bus": "A", "peak_mw": 5}, {"name": "NEAR", "bus": "S", "peak_mw": 1}],
    )
    result = feeders(network)
    found = {x.events: (x.frequency_per_year, x.hours_per_outage) for x in result.cut_sets("P").itertuples()}
    assert found == {("F fails",): pytest.approx((0.9, 1)), ("F fails", "GX out"): pytest.approx((0.1, 100))}
    assert result.cut_sets("NEAR")["events"].tolist() == [("F fails",)]
