import json
import pickle
import subprocess
import sys
from dataclasses import FrozenInstanceError, astuple

import pytest

from gridrel.base.errors import InputError
from gridrel.networks import Network, bundled_cases, load
from gridrel.networks.schema import SCHEMA

LINE = {"name": "L", "from_bus": "A", "to_bus": "B"}


def build(**tables):
    defaults = {
        "buses": [{"name": "A", "unavailability": 0.01}, {"name": "B"}],
        "branches": [LINE],
        "generators": [{"name": "G", "bus": "A", "capacity_mw": 10}],
        "loads": [{"name": "B", "bus": "B", "peak_mw": 5}],
    }
    return Network(**defaults | tables)


def problems(**tables):
    with pytest.raises(InputError) as caught:
        build(**tables)
    return caught.value.problems


def unit(name, bus="A", plant=None):
    return {"name": name, "bus": bus, "capacity_mw": 1, "plant": plant}


def line(unavailability, rate, hours):
    return [LINE | {"unavailability": unavailability, "failure_rate_per_year": rate, "repair_hours": hours}]


@pytest.mark.parametrize(
    ("given", "completed"),
    [
        ((None, 2, 1095), (0.2, 2, 1095)),
        ((0.2, 2, None), (0.2, 2, 1095)),
        ((0.2, None, 1095), (0.2, 2, 1095)),
        ((0.21, 2, 1095), (0.21, 2, 1095)),
        (("20%", None, None), (0.2, None, None)),
        ((None, 0, None), (0, 0, None)),
        ((0, None, 10), (0, 0, 10)),
        ((1, None, 10), (1, None, 10)),
    ],
)
def test_outage_data_is_completed(given, completed):
    network = build(branches=line(*given))
    assert astuple(network.branches[0].outage) == pytest.approx(completed)
    assert not any("mismatch" in warning for warning in network.warnings)


@pytest.mark.parametrize(
    ("given", "column"),
    [
        ((1.5, None, 10), "unavailability"),
        ((None, -1, 10), "failure_rate_per_year"),
        ((None, 1, "inf"), "repair_hours"),
        ((None, 1, None), "repair_hours"),
        ((None, None, 10), "failure_rate_per_year"),
        ((0.1, 0, None), "unavailability"),
        ((0.1, None, 0), "unavailability"),
    ],
)
def test_faulty_outage_data_is_one_error(given, column):
    assert [problem.column for problem in problems(branches=line(*given))] == [column]


def test_a_rate_per_km_needs_and_uses_the_length():
    row = LINE | {"failure_rate_per_km_year": 0.5, "repair_hours": 5}
    assert build(branches=[row | {"length_km": 3}]).branches[0].outage.failure_rate_per_year == 1.5
    assert "length" in problems(branches=[row])[0].message
    assert "Keep one" in problems(branches=[row | {"length_km": 3, "failure_rate_per_year": 1}])[0].fix


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"branches": line(0.003, 2, 10)}, "mismatch"),
        ({"branches": [LINE | {"to_bus": "A"}]}, "to itself"),
        ({"buses": [{"name": name} for name in ("A", "B", "Total")]}, "totals"),
        ({"loads": [{"name": "P", "bus": "B", "peak_mw": 5, "custmers": 7}]}, "'customers'"),
        ({"loads": [{"name": "P", "bus": "B", "peak_mw": 5, "unavailability": 0.1}]}, "loads do not fail"),
    ],
)
def test_doubts_are_warnings(tables, warning):
    (found,) = build(**tables).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        ({"failure_rate": 1, "repair_hours": 5}, "failure_rate_per_year"),
        ({"failure_rate_per_year": 1, "repair_hrs": 5}, "repair_hours"),
        ({"unavailibility": 0.1}, "unavailability"),
    ],
)
def test_a_misspelt_outage_column_is_one_error(cells, meant):
    (problem,) = problems(branches=[LINE | cells])
    assert f"Rename it to '{meant}'" in problem.fix


def test_styled_headings_are_read_and_unrelated_ones_kept():
    cells = {"Unavailability ": 0.1, "r_pu": 0.01, "repair_cost": 9, "note_mttr": 4}
    network = build(branches=[LINE | cells])
    assert (network.branches[0].outage.unavailability, network.warnings) == (0.1, ())
    assert network.table("branches").loc[0, "repair_cost"] == 9


def test_plants_are_filled_in():
    network = build(generators=[unit("U1"), unit("U2"), unit("U3", "B"), unit("U4", "B", "U4")])
    assert [generator.plant for generator in network.generators] == ["plant at A", "plant at A", "U3", "U4"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"generators": [unit("U1", "A", "P"), unit("U2", "B", "P")]}, "stands on both A and B"),
        ({"generators": [unit("U1", "A", "L")]}, "same name as row 1 of branches"),
        ({"generators": [unit("U1", "A", "U1"), unit("U2", "A", "U1")]}, "same name"),
        ({"generators": [unit("L")]}, "already used in row 1 of branches"),
        ({"common_modes": [{"name": "C", "members": "L|M"}]}, "no bus, branch or unit 'M'"),
        ({"switches": [{"name": "S", "branch": "M", "bus": "A", "kind": "fuse"}]}, "no branch 'M'"),
        ({"switches": [{"name": "S", "branch": "L", "bus": "A", "kind": "relay"}]}, "no kind of switch"),
        ({"profile": [{"hour": 1, "load_pu": 1}, {"hour": 3, "load_pu": 1}]}, "follows hour 1"),
        ({"loads": []}, "no loads"),
        ({"loads": "loads.csv"}, "not a table"),
    ],
)
def test_faults_across_rows(tables, message):
    (problem,) = problems(**tables)
    assert message in problem.message
    assert problem.fix


def test_the_lack_of_outage_data_waits_for_a_study_or_another_error():
    buses = [{"name": "A"}, {"name": "B"}]
    with pytest.raises(InputError, match="No component has outage data"):
        build(buses=buses)._require_outage_data()
    assert [problem.message[:12] for problem in problems(buses=buses, loads=[])] == [
        "There are no",
        "No component",
    ]


def test_a_network_is_a_value(awkward):
    with pytest.raises(FrozenInstanceError):
        awkward.name = "other"
    awkward.rows("loads")[0]["peak_mw"] = 99
    assert awkward.table("loads")["peak_mw"].tolist() == [0, 1.234]
    assert {pickle.loads(pickle.dumps(awkward))} == {awkward}
    frames = {table: awkward.table(table) for table in SCHEMA}
    assert Network(**frames, assumptions=awkward.assumptions) == awkward != Network(**frames)


def test_bundled_cases_are_clean_and_credited():
    totals = {}
    for case in bundled_cases():
        network = load(case.name)
        network._require_outage_data()
        assert network.warnings == ()
        assert case.title
        assert network.credit == case.credit != ""
        capacity = sum(generator.capacity_mw for generator in network.generators)
        totals[case.name] = capacity, sum(point.peak_mw for point in network.loads), len(network.profile)
    assert totals == {
        "rbts": (240, 185, 0),
        "rbts-1989": (240, 185, 8736),
        "rts79": (3405, 2850, 8736),
        "rbts-bus2": (float("inf"), pytest.approx(20, rel=1e-4), 0),
        "rbts-bus4": (float("inf"), pytest.approx(40, rel=1e-4), 0),
    }


def test_reading_files_imports_no_heavy_library_and_nothing_that_they_name(tmp_path):
    def frame(**cells):
        content = {"columns": list(cells), "index": [0], "data": [list(cells.values())]}
        return {"_module": "this", "_class": "DataFrame", "_object": json.dumps(content)}

    (tmp_path / "net.json").write_text(json.dumps({"bus": frame(vn_kv=20), "load": frame(bus=0, p_mw=1)}))
    script = (
        "import sys; from gridrel.networks import load; load('rbts'); load(sys.argv[1]);"
        "print(sys.modules.keys() & {'pandas', 'networkx', 'openpyxl', 'pandapower', 'this'})"
    )
    command = [sys.executable, "-c", script, str(tmp_path / "net.json")]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "set()\n"
