"""System indices and their bounds, against figures worked out by hand."""

import pandas as pd
import pytest

import gridrel


@pytest.fixture(scope="module")
def result():
    """A is out for 4 to 6 hours in 1 to 4 interruptions a year, and B for 8 to 12 hours in 3 to 8."""
    network = gridrel.Network(
        buses=[{"name": "BUS"}],
        branches=[],
        generators=[{"name": "G", "bus": "BUS", "capacity_mw": 10}],
        loads=[
            {"name": "A", "bus": "BUS", "peak_mw": 1, "average_mw": 0.5, "customers": 300, "cost_per_kwh": 2},
            {"name": "B", "bus": "BUS", "peak_mw": 3, "customers": 100, "cost_per_kwh": 1},
        ],
    )
    loads = pd.DataFrame({"lower": [4, 8], "unreliability": [5, 10], "upper": [6, 12]}, index=["A", "B"]) / 8760
    loads = loads.assign(frequency_lower=[1, 3], frequency_per_year=[2, 4], frequency_upper=[4, 8])
    return gridrel.LoadPointResult.from_loads(network, loads, accuracy="Given.")


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        ("saifi", (1.5, 2.5, 5)),
        ("saidi_hours", (5, 6.25, 7.5)),
        ("caidi_hours", (5 / 5, 6.25 / 2.5, 7.5 / 1.5)),  # the fewest hours over the most interruptions, and so on
        ("asai", (1 - 7.5 / 8760, 1 - 6.25 / 8760, 1 - 5 / 8760)),
        ("unreliability", (7 / 8760, 8.75 / 8760, 10.5 / 8760)),
        ("reliability", (1 - 10.5 / 8760, 1 - 8.75 / 8760, 1 - 7 / 8760)),
        ("ens_mwh", (26, 32.5, 39)),
        ("interruption_cost_per_year", (28_000, 35_000, 42_000)),
    ],
)
def test_an_index_and_its_bounds(result, index, expected):
    lower, upper = result.system_bounds.loc[index]
    assert (lower, result.system[index], upper) == pytest.approx(expected, rel=1e-12)
