"""The typed columns that engines read, and the records that are made from them."""

import math
import pickle
from dataclasses import FrozenInstanceError, fields

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gridrel.networks import Branch, Bus, CommonMode, Generator, Load, Network, Outage, Switch, arrays, load, save
from gridrel.networks.schema import SCHEMA

NAN = math.nan
RECORDS = {
    "buses": Bus,
    "branches": Branch,
    "generators": Generator,
    "loads": Load,
    "switches": Switch,
    "common_modes": CommonMode,
}


@pytest.fixture
def network():
    per_km = {"length_km": 4, "failure_rate_per_km_year": 0.5, "temporary_rate_per_km_year": 2, "repair_hours": 1460}
    return Network(
        buses=[{"name": "A", "kv": 20}, {"name": "B"}, {"name": "C", "unavailability": 0.01}],
        branches=[
            {"name": "L1", "from_bus": "C", "to_bus": "A", "kind": "Cable", **per_km},
            {"name": "L2", "from_bus": "B", "to_bus": "C"},
        ],
        generators=[{"name": "G", "bus": "C", "capacity_mw": math.inf}],
        loads=[{"name": "P", "bus": "B", "peak_mw": 1, "customers": 700}, {"name": "Q", "bus": "A", "peak_mw": 0}],
        switches=[
            {"name": "S", "branch": "L2", "bus": "C", "kind": "Fuse"},
            {"name": "T", "branch": "L1", "bus": "A", "kind": "breaker", "normally_open": "yes"},
        ],
        common_modes=[{"name": "M", "members": ["G", "L2", "B"], "failure_rate_per_year": 0}],
    )


def test_references_are_row_numbers(network):
    _, branches, units, loads, switches, modes, _ = network._arrays
    references = branches["from_bus"], branches["to_bus"], units["bus"], loads["bus"], switches["branch"]
    assert [rows.tolist() for rows in references] == [[2, 1], [0, 2], [2], [1, 0], [1, 0]]
    assert all(rows.dtype == np.intp for rows in references)
    assert switches["bus"].tolist() == [2, 0]
    assert modes["members"][0].tolist() == [5, 4, 1]
    assert network._arrays.of_components("name").tolist() == ["A", "B", "C", "L1", "L2", "G", "M"]


def test_blanks_are_nan_false_or_none(network):
    buses, branches, _, loads, switches, *_ = network._arrays
    assert_array_equal(buses["kv"], [20, NAN, NAN])
    assert_array_equal(branches["temporary_rate_per_year"], [8, NAN])
    assert loads.filled("customers").tolist() == [700, 0]
    assert switches.filled("transfer_mw", math.inf).tolist() == [math.inf, math.inf]
    assert switches["normally_open"].tolist() == [False, True]
    assert branches["kind"].tolist() == ["cable", None]


@pytest.mark.parametrize(
    ("given", "completed"),
    [
        ((None, 2, 1460), (0.25, 2, 1460, 1.5)),  # 2920 hours out for each 8760 in service
        ((0.25, None, 1460), (0.25, 2, 1460, 1.5)),
        ((0.25, 2, None), (0.25, 2, 1460, 1.5)),
        ((0.26, 2, 1460), (0.26, 2, 1460, 1.48)),
        ((0.25, None, None), (0.25, NAN, NAN, NAN)),
        ((0, None, None), (0, NAN, NAN, 0)),
        ((None, 0, None), (0, 0, NAN, 0)),
        ((1, 2, None), (1, 2, NAN, 0)),
        ((1, None, None), (1, NAN, NAN, 0)),
        ((None, 1e300, 1e300), (1, 1e300, 1e300, 0)),
        ((None, None, None), (NAN, NAN, NAN, NAN)),
    ],
)
def test_outage_data_are_completed(network, given, completed):
    columns = "unavailability", "failure_rate_per_year", "repair_hours", "frequency_per_year"
    changed = network.changed(add={"buses": {"name": "D", **dict(zip(columns, given, strict=False))}})
    assert [changed._arrays.buses[column][-1] for column in columns] == pytest.approx(completed, nan_ok=True)


def test_a_row_that_waits_for_its_tree_has_no_outage_data(network):
    tables = {table: network.rows(table) for table in RECORDS}
    tables["buses"][0] |= {"unavailability_tree": "a.toml", "failure_rate_per_year": 0}
    tables["buses"][1] |= {"unavailability_tree": "b.toml", "repair_hours": 5}
    buses = Network(**tables)._arrays.buses
    assert_array_equal(buses["unavailability"], [NAN, NAN, 0.01])
    assert_array_equal(buses["repair_hours"], [NAN, NAN, NAN])


def test_records_hold_names_and_python_values(network):
    expected = (
        Branch("L1", "C", "A", Outage(0.25, 2.0, 1460.0), "cable", 4.0, temporary_rate_per_year=8.0),
        Branch("L2", "B", "C"),
        Generator("G", "C", math.inf, "G"),
        Load("P", "B", 1.0, customers=700),
        Load("Q", "A", 0.0),
        Switch("S", "L2", "C", "fuse"),
        Switch("T", "L1", "A", "breaker", normally_open=True),
        CommonMode("M", ("G", "L2", "B"), Outage(0.0, 0.0)),
    )
    found = (*network.branches, *network.generators, *network.loads, *network.switches, *network.common_modes)
    assert repr(found) == repr(expected)  # Equality would let a NumPy scalar pass, or 700.0 for 700.
    assert network.branches is network.branches


def test_every_field_of_a_record_is_a_column():
    for table, record in RECORDS.items():
        assert {field.name for field in fields(record)} - {"outage"} <= SCHEMA[table].keys()


def test_loading_and_changing_make_no_records(network, tmp_path, monkeypatch):
    save(network, tmp_path / "case")
    monkeypatch.setattr(arrays.NetworkArrays, "records", lambda *_: pytest.fail("Records were made"))
    loaded = load(tmp_path / "case")
    loaded._require_outage_data(temporary_or_planned=True)
    assert loaded == network == pickle.loads(pickle.dumps(network))
    assert "L1 takes 1,460 hours" in loaded.changed(change={"L1": {"kind": "line"}}).warnings[0]
    assert repr(loaded) == "<Network 'case': buses 3, branches 2, generators 1, loads 2, switches 2, common_modes 1>"


def test_neither_arrays_nor_records_can_be_changed(network):
    for each in (network, pickle.loads(pickle.dumps(network))):
        with pytest.raises(ValueError, match="read-only"):
            each._arrays.buses["x"][0] = 1
        with pytest.raises(FrozenInstanceError):
            each.buses = ()
