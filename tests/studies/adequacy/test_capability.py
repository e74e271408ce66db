import math

import numpy as np
import pytest

import gridrel
from gridrel import InputError, Network
from gridrel.studies.adequacy.capability import Limit, find_capability
from gridrel.studies.adequacy.load_search import with_flat_load


def two_units(**tables):
    """None, one or both of the units are out with probabilities of 0.81, 0.18 and 0.01."""
    unit = {"bus": "A", "capacity_mw": 50, "unavailability": 0.1, "repair_hours": 10}
    return Network(
        buses=[{"name": "A"}],
        generators=[unit | {"name": "U1"}, unit | {"name": "U2"}],
        **({"loads": [{"name": "TOWN", "bus": "A", "peak_mw": 40}]} | tables),
    )


def test_rts79_at_one_day_in_ten_years(cli):
    document = cli("adequacy", "rts79", "--flow", "none", "--capability", "lole_days=0.1", "--json").json
    assert document["capability_mw"] == pytest.approx(2483.33, abs=0.005)
    assert document["capability_mw_lower"] <= 2483 + 1 / 3 <= document["capability_mw_upper"] < 2483.34
    assert document["system"]["lole_days"] == pytest.approx(1.368863)


@pytest.mark.parametrize(
    ("limit", "expected_mw"),
    [
        ({"lolp": 0.01}, 50),
        ({"lolp": 0.18}, 50),
        ({"lole_hours": 0.19 * 8760}, 100),
        ({"eens_mwh": 876}, 10),
        ({"eens_mwh": 8760 * (0.01 * 70 + 0.18 * 20)}, 70),
        ({"lolp": 0.005}, 0),
        ({"eens_mwh": 0}, 0),
        ({"lolp": 1}, math.inf),
    ],
)
def test_steps_and_slopes_on_paper(limit, expected_mw):
    found = gridrel.adequacy(two_units(), capability=limit).capability
    assert found.mw == pytest.approx(expected_mw, abs=1e-4)
    assert found.lower_mw - 1e-5 <= expected_mw <= found.upper_mw
    assert found.finding.startswith({0: "No peak meets", math.inf: "Any peak meets"}.get(expected_mw, "The capability"))


def test_sampled_bounds_hold_the_exact_capability():
    network, limit = two_units(profile=[1, 0.9, 0.6, 0.8]), {"eens_mwh": 20_000}
    exact_mw = gridrel.adequacy(network, capability=limit).capability_mw
    found = gridrel.adequacy(network, capability=limit, method="sampling").capability
    assert 0.98 * exact_mw < found.lower_mw < exact_mw < found.upper_mw < 1.02 * exact_mw
    assert found.runs <= 12


def test_a_search_without_time_says_what_it_knows():
    found = find_capability(gridrel.adequacy, gridrel.adequacy(two_units()), Limit("lolp", 0.1), 5, spent_s=5)
    assert math.isnan(found.mw)
    assert (found.lower_mw, found.upper_mw, found.stopped_by) == (40, math.inf, "the time limit of 5 s")
    assert "at least 40.00 MW" in found.finding


def test_added_load_is_flat_and_leaves_the_units_profiles():
    network = Network(
        buses=[{"name": "A"}],
        generators=[{"name": "PV", "bus": "A", "capacity_mw": 9, "unavailability": 0.1, "profile": "sun"}],
        loads=[
            {"name": "TOWN", "bus": "A", "peak_mw": 30},
            {"name": "PUMP", "bus": "A", "peak_mw": 10, "profile": "sun"},
        ],
        profile=[{"hour": 1, "load_pu": 1, "sun": 0}, {"hour": 2, "load_pu": 0.5, "sun": 1}],
    )
    changed = with_flat_load(network, 8)
    town, pump = changed.rows("loads")
    assert town["peak_mw"] * np.array(changed.profile) == pytest.approx([36, 21])
    assert pump["peak_mw"] * np.array(changed.unit_profiles[pump["profile"]]) == pytest.approx([2, 12])
    assert changed.unit_profiles["sun"] == (0, 1)


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ("0.1", "as in lole_days=0.1"),
        ("lole=0.1", "Use one of lolp"),
        ("lolf_per_year=1", "does not keep rising"),
        ("lolp=-1", "cannot be -1"),
        ("lolp=0,1", "cannot be '0,1'"),
        ("lolp=nan", "cannot be nan"),
        ("saidi_hours=1", "unknown here"),
    ],
)
def test_faulty_limits(limit, words):
    with pytest.raises(InputError, match=words):
        gridrel.adequacy(two_units(), capability=limit)
