"""Sampled figures and their bounds over many seeds, against exact values."""

import math

import numpy as np
import pytest
from oracles.composite import CASES, every_state, table
from scipy import stats

import gridrel
from gridrel import adequacy
from gridrel.studies.adequacy.engine import sampling, screening

SOURCE = {"name": "GRID", "bus": "A", "capacity_mw": 1000}


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    """One round of some thousands of samples, in two batches."""
    monkeypatch.setattr(sampling, "CELLS_IN_BATCH", 2**16)
    monkeypatch.setattr(sampling, "FIRST_BATCHES", 2)


def sampled(network, seeds):
    return [adequacy(network, method="sampling", relative_error=0.99, seed=seed) for seed in range(seeds)]


def misses(results, expected):
    return sum((expected < table(each, "_lower")) | (table(each, "_upper") < expected) for each in results)


def outage(unavailability):
    return {"unavailability": unavailability, "repair_hours": 10}


def line(name, one, other, unavailability, rating_mw=math.inf):
    return {"name": name, "from_bus": one, "to_bus": other, "x_pu": 0.1, "rating_mw": rating_mw} | outage(
        unavailability
    )


def city(branches, generators=(), bus=None):
    """A well-supplied city, beside a village whose frequent outages set the number of samples."""
    return gridrel.Network(
        buses=[{"name": "A"}, {"name": "V"}, {"name": "C", **(bus or {})}],
        branches=[line("S", "A", "V", 0.05), *branches],
        generators=[SOURCE, *generators],
        loads=[
            {"name": "CITY", "bus": "C", "peak_mw": 500, "priority": 1},
            {"name": "VILLAGE", "bus": "V", "peak_mw": 1, "priority": 2},
        ],
        profile=[{"hour": 1, "load_pu": 1}, {"hour": 2, "load_pu": 0.5}],
    )


def test_the_standard_error_is_the_scatter_about_the_exact_value():
    units = [{"name": f"U{n}", "bus": "C", "capacity_mw": 150, **outage(0.1)} for n in range(2)]
    network, seeds = city([line(f"L{n}", "A", "C", 0.05, 200) for n in range(2)], units), 60
    results, expected = sampled(network, seeds), every_state(network, "dc")
    scores = np.array([(table(each) - expected) / table(each, "_standard_error") for each in results])[:, :, [0, -1]]
    # These limits are 0.66 and 1.37, so an error of twice or half the right size falls far outside them.
    least, most = np.sqrt(stats.chi2.ppf([5e-5, 1 - 5e-5], seeds) / seeds)
    scatter = np.sqrt((scores**2).mean(axis=0))
    assert ((least < scatter) & (scatter < most)).all(), scatter
    assert (np.abs(scores.mean(axis=0)) < 4 / math.sqrt(seeds)).all()
    assert misses(results, expected).max() <= 2  # three standard errors miss once in 370


def test_an_islanding_too_rare_to_sample():
    for result in sampled(CASES / "unseen-load", 20):
        lower, value, upper = result.loads.loc["CITY", ["eens_mwh_lower", "eens_mwh", "eens_mwh_upper"]]
        assert value == pytest.approx(0.0002**2 * 500 * 8760)
        assert 0.175 < lower <= 0.1752 <= upper < 0.176
        assert result.system_bounds.loc["eens_mwh"].tolist() == pytest.approx([2 * 438 + 0.1752] * 2)


RARE_OUTAGES = {
    "its own bus": lambda: city([line(f"L{n}", "A", "C", 1e-6) for n in range(2)], bus=outage(1e-7)),
    "an overload": lambda: city([line(f"L{n}", "A", "C", 1e-4, 300) for n in range(3)]),
    "a starved pocket": lambda: city(
        [line("L", "A", "C", 1e-9, 300)],
        [{"name": f"U{n}", "bus": "C", "capacity_mw": 250, **outage(1e-4)} for n in range(2)],
    ),
    "an island with a unit": lambda: city(
        [line(f"L{n}", "A", "C", 1e-4) for n in range(2)],
        [{"name": "U", "bus": "C", "capacity_mw": 400, **outage(0.1)}],
    ),
}


@pytest.mark.parametrize("kind", RARE_OUTAGES)
def test_rare_outages_of_a_large_load(kind):
    network = RARE_OUTAGES[kind]()
    results, expected = sampled(network, 10), every_state(network, "dc")
    assert misses(results, expected).max() <= 1
    for result in results:
        assert result.loads.loc["CITY", "eens_mwh"] == pytest.approx(expected[1, 0], rel=0.4)


def test_an_island_of_several_buses_behind_more_lines_than_are_screened(monkeypatch):
    monkeypatch.setattr(screening, "MOST_STATES_BEYOND_PAIRS", 0)
    ties = [line(f"T{n}", "A", bus, 1e-3) for n, bus in enumerate("BCD")]
    network = gridrel.Network(
        buses=[{"name": name} for name in "ABCD"],
        branches=[*ties, *(line(a + b, a, b, 1e-6) for a, b in ("BC", "CD", "DB"))],
        generators=[SOURCE],
        loads=[{"name": "P", "bus": "C", "peak_mw": 100}],
    )
    assert sampled(network, 1)[0].system["lolp"] == pytest.approx(1e-9, rel=0.01)


def test_the_upper_bounds_allow_for_what_is_neither_screened_nor_sampled(monkeypatch):
    monkeypatch.setattr(screening, "MOST_STATES", 1)
    network = RARE_OUTAGES["a starved pocket"]().changed(change={"U0": outage(1e-9), "U1": outage(1e-9)})
    network = network.changed(
        change={"L": {"rating_mw": 200}, "CITY": {"customers": 1000}, "VILLAGE": {"customers": 1}}
    )
    result, lole_hours = sampled(network, 1)[0], 2e-9 * 8760 / 2
    assert lole_hours < result.loads.loc["CITY", "lole_hours_upper"]
    assert (1000 * lole_hours + 0.05 * 8760) / 1001 < result.system_bounds.loc["saidi_hours", "upper"]
