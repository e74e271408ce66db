"""Stores, load profiles, scheduled maintenance, phase shifts and HVDC links in the case format."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gridrel
from gridrel import InputError, Network, load, save
from gridrel.networks.io.reliability.template import template_columns
from gridrel.networks.maintenance_hours import out_hours
from gridrel.networks.summary import summarise
from gridrel.studies.report import case_summary

FAILS = {"failure_rate_per_year": 1, "repair_hours": 10}
STORE = {"name": "BATTERY", "bus": "B", "power_mw": 10, "energy_mwh": 40, "efficiency": 0.85}
PLAIN = {
    "buses": [{"name": "A"}, {"name": "B"}],
    "branches": [{"name": "L1", "from_bus": "A", "to_bus": "B", "x_pu": 0.1, **FAILS}],
    "generators": [{"name": "G", "bus": "A", "capacity_mw": 50}],
    "loads": [{"name": "TOWN", "bus": "B", "peak_mw": 12}],
}
PROFILE = [{"hour": 1, "load_pu": 1, "day": 0.5}, {"hour": 2, "load_pu": 0.8, "day": 1}]


def with_cells(table, **cells):
    return {table: [PLAIN[table][0] | cells]}


def write(folder, **tables):
    for name, rows in (PLAIN | tables).items():
        pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.fixture
def network():
    link = {"name": "DC", "from_bus": "B", "to_bus": "A", "kind": "hvdc", "rating_mw": 5, **FAILS}
    return Network(
        buses=[{"name": "A", "kv": 110}, {"name": "B", "kv": 220}],
        branches=[PLAIN["branches"][0] | {"shift_degrees": 2.5}, link],
        **with_cells("generators", maintenance="weeks 10-13, 40"),
        **with_cells("loads", profile="day"),
        profile=PROFILE,
        storage=[STORE | FAILS, {"name": "B", "bus": "B", "power_mw": 0, "energy_mwh": 0}],
    )


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("weeks 2-3, 5", [*range(169, 505), *range(673, 841)]),
        ("Hours 1000 – 1002; 7", [7, 1000, 1001, 1002]),
        ("hour 8760, week 1", [*range(1, 169), 8760]),
        ("week 53", list(range(8737, 8761))),
    ],
)
def test_maintenance_counts_from_one_and_includes_both_ends(text, hours):
    assert (np.flatnonzero(out_hours(text, 8760)) + 1).tolist() == hours


@pytest.mark.parametrize(
    ("tables", "column", "words"),
    [
        ({"storage": [STORE | {"energy_mwh": 0}]}, "energy_mwh", "holds no energy"),
        ({"storage": [STORE, STORE | {"name": "X", "energy_mwh": None}]}, "energy_mwh", "no value"),
        ({"storage": [STORE | {"efficiency": 1.2}]}, "efficiency", "1.2"),
        ({"storage": [STORE | {"efficiency": 0}]}, "efficiency", "never charges"),
        ({"storage": [STORE | {"bus": "C"}]}, "bus", "no bus 'C'"),
        ({"storage": [STORE, STORE]}, "name", "already used"),
        (with_cells("loads", profile="dya") | {"profile": PROFILE}, "profile", "no column 'dya'"),
        (with_cells("generators", maintenance="weeks 13-10"), "maintenance", "backwards"),
        (with_cells("generators", maintenance="weeks 50-60"), "maintenance", "no week 60"),
        (with_cells("generators", maintenance="hours 0-5"), "maintenance", "no hour 0"),
        (with_cells("branches", kind="HVDC", shift_degrees=3), "shift_degrees", "no phase shift"),
    ],
)
def test_a_fault_names_its_row(tmp_path, tables, column, words):
    with pytest.raises(InputError, match=words) as caught:
        load(write(tmp_path, **tables))
    (problem,) = caught.value.problems
    assert (problem.row, problem.column) == (1 + len(next(iter(tables.values()))), column)


@pytest.mark.parametrize(
    ("table", "column", "cell"),
    [
        ("loads", "profile", "H0"),
        ("generators", "maintenance", "by the maker"),
        ("generators", "maintenance", "10-13"),
        ("branches", "shift_degrees", "Dyn11"),
    ],
)
def test_a_files_column_with_another_use_is_kept_unread(tmp_path, table, column, cell):
    tables = with_cells(table, **{column: cell})
    opened = load(write(tmp_path, **tables))
    assert getattr(opened, table) == getattr(Network(**PLAIN), table)
    assert opened.rows(table)[0][f"note_{column}"] == cell
    assert f"'{cell}'" in opened.warnings[0]
    with pytest.raises(InputError, match=cell):
        Network(**PLAIN | tables)


def test_a_storage_file_with_another_use_is_neither_read_nor_overwritten(tmp_path, network):
    spares = [{"item": "fuse", "shelf": 3}]
    opened = load(write(tmp_path, storage=spares, **{"storage notes": spares}))
    assert opened == Network(**PLAIN)
    assert any("not read as the storage table" in warning for warning in opened.warnings)
    save(opened, tmp_path, overwrite=True)
    with pytest.raises(InputError, match="lists no stores"):
        save(network, tmp_path, overwrite=True)
    assert pd.read_csv(tmp_path / "storage.csv").to_dict("records") == spares


def test_a_graph_may_use_the_names_for_other_things(tmp_path):
    graph = Network(**PLAIN).to_networkx()
    graph.nodes["B"]["maintenance"] = "each spring"
    graph.graph["storage"] = ["shed", "yard"]
    assert load(graph).generators == Network(**PLAIN).generators
    graph.graph = {"storage": "shed"}
    graph = nx.MultiGraph(graph)
    for _, attributes in graph.nodes(data=True):
        attributes.update({key: json.dumps(rows) for key, rows in attributes.items() if isinstance(rows, list)})
    nx.write_graphml(graph, tmp_path / "grid.graphml")
    assert load(tmp_path / "grid.graphml").storage == ()


@pytest.mark.parametrize("name", ["folder", "case.xlsx", "case.graphml", "case.json"])
def test_all_of_it_survives_saving(tmp_path, network, name):
    if name.endswith(".json"):
        pytest.importorskip("pandapower")
    save(network, tmp_path / name)
    assert load(tmp_path / name) == network


def test_a_sheet_of_batteries_is_read_in_its_own_units(tmp_path):
    row = {"ID": "BATTERY", "Node": "B", "Capacity (kW)": 10_000, "Capacity (kWh)": 40_000}
    write(tmp_path, Batteries=[row | {"Round-trip efficiency (%)": 85}])
    (tmp_path / "branches.csv").rename(tmp_path / "Lines.csv")
    assert load(tmp_path).storage == Network(**PLAIN, storage=[STORE]).storage


def test_a_store_can_be_added_changed_doubled_and_removed():
    plain = Network(**PLAIN)
    added = plain.changed(add={"storage": STORE | FAILS})
    changed = added.changed(change={"BATTERY": {"energy_mwh": 80}}, harden={"BATTERY": 0.5}, double="BATTERY")
    assert [(each.energy_mwh, each.outage.failure_rate_per_year) for each in changed.storage] == [(80, 0.5)] * 2
    assert added.changed(remove="BATTERY") == plain


def test_reliability_tables_tell_stores_and_links_from_units_and_lines(network):
    rates = {"generator": 2, "line": 3, "storage": 4, "dcline": 5}
    table = [{"kind": kind, "failure_rate_per_year": rate, "repair_hours": 9} for kind, rate in rates.items()]
    given = load(network, reliability=table)
    assert [part.outage.failure_rate_per_year for part in (*given.storage, given.branches[1])] == [4, 4, 5]
    assert {"store", "hvdc"} <= set(template_columns(network)["kind"])


def test_typical_figures_cover_stores_and_links():
    link = {"name": "DC", "from_bus": "A", "to_bus": "B", "kind": "hvdc"}
    given = load(Network(**PLAIN | {"branches": [link]}, storage=[STORE]), reliability="typical")
    shares = [part.outage.unavailability for part in (*given.storage, *given.branches)]
    assert shares == pytest.approx([0.02, 0.01], rel=0.02)
    assert "1 HVDC link, 1 generator, 1 store" in given.assumptions[0]


def test_check_counts_stores(network, capsys):
    summary = summarise(network)
    assert json.loads(case_summary.to_json(summary))["counts"]["storage"] == 2
    case_summary.show(summary)
    assert "2 stores: 10 MW and 40 MWh" in capsys.readouterr().out


@pytest.mark.parametrize("study", [gridrel.assess, gridrel.feeders])
def test_other_studies_take_a_link_as_a_connection_and_say_what_they_leave_out(network, study):
    result = study(network.changed(remove="L1"))
    assert result.loads["hours_per_year"].tolist() == pytest.approx([10], rel=0.002)
    said = " ".join(result.assumptions)
    assert all(words in said for words in ("Storage is left out", "own profiles", "scheduled maintenance", "HVDC"))
