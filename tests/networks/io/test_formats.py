from pathlib import Path

import pytest

from gridrel.base.errors import InputError
from gridrel.networks import load, save
from gridrel.networks.schema import SCHEMA


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new, 1))


def places(source):
    with pytest.raises(InputError) as caught:
        load(source)
    assert all(problem.fix for problem in caught.value.problems)
    return [(Path(problem.file).name, problem.row, problem.column) for problem in caught.value.problems]


@pytest.mark.parametrize("way", ["copy", "copy.xlsx", "copy.json", "copy.graphml", "to_networkx", "to_pandapower"])
def test_round_trips_lose_nothing(awkward, tmp_path, way):
    if way.startswith("to_"):
        copy = load(getattr(awkward, way)())
    else:
        save(awkward, tmp_path / way)
        copy = load(tmp_path / way)
    for table in SCHEMA:
        assert getattr(copy, table) == getattr(awkward, table)
        assert list(copy.columns(table)) == list(awkward.columns(table))
    assert copy == awkward
    assert (copy.credit, copy.assumptions, copy.notes[0]) == (awkward.credit, awkward.assumptions, "A note")


def test_all_errors_come_at_once_with_their_places(folder):
    edit(folder / "buses.csv", "BUS2,230,0.0003", "BUS2,230,3")
    edit(folder / "branches.csv", "L2,BUS2", "L2,BUS22")
    edit(folder / "branches.csv", "L4,", "L3,")
    edit(folder / "generators.csv", "G1,10,4", "G1,10,-4")
    edit(folder / "generators.csv", "G2,40,3,59.59", "G2,40,3,59,59")
    edit(folder / "loads.csv", "peak_mw", "size")
    assert places(folder) == [
        ("buses.csv", 3, "unavailability"),
        ("branches.csv", 3, "from_bus"),
        ("branches.csv", 5, "name"),
        ("generators.csv", 4, "failure_rate_per_year"),
        ("generators.csv", 8, ""),
        ("loads.csv", 1, "peak_mw"),
    ]


def test_a_missing_table_or_name_column_does_not_cascade(folder):
    edit(folder / "buses.csv", "name", "nmae")
    assert places(folder) == [("buses.csv", 1, "name")]
    (folder / "buses.csv").unlink()
    assert "no bus ever fails" in load(folder).warnings[0]
    (folder / "loads.csv").unlink()
    assert places(folder) == [("grid", None, "")]


@pytest.mark.parametrize("name", ["switch.csv", "common_mode.csv", "profile.csv.txt", "switches.xlsx"])
def test_a_misnamed_table_is_an_error(folder, name):
    (folder / name).write_text("")
    assert places(folder) == [(name, None, "")]


def test_an_unread_table_is_a_warning(folder):
    (folder / "loads.csv").rename(folder / "Loads.CSV")
    (folder / "lines.csv").write_text("name\n")
    (folder / "readme.txt").write_text("Mine")
    (warning,) = load(folder).warnings
    assert "lines.csv" in warning
    assert "branches.csv" in warning


def test_a_decimal_comma_is_read_where_the_table_proves_it(folder):
    (folder / "loads.csv").write_text("name;bus;peak_mw;customers\nA;BUS3;1,234;5.805\nB;BUS3;0,5;7\n")
    assert [(point.peak_mw, point.customers) for point in load(folder).loads] == [(1.234, 5805), (0.5, 7)]
    edit(folder / "loads.csv", "0,5", "5")
    assert places(folder) == [("loads.csv", 2, "peak_mw")]


@pytest.mark.parametrize("name", ["copy", "copy.xlsx", "copy.json", "copy.graphml"])
def test_overwriting_must_be_asked_for(awkward, tmp_path, name):
    path, rbts = tmp_path / name, load("rbts")
    save(awkward, path)
    with pytest.raises(InputError, match="overwrite"):
        save(rbts, path)
    assert load(path) == awkward
    save(rbts, path, overwrite=True)
    assert load(path) == rbts


def test_overwriting_spares_other_files(folder, awkward):
    others = folder / "results.csv", folder / "about.txt"
    for path in others:
        path.write_text("mine")
    save(awkward, folder, overwrite=True)
    assert [path.read_text() for path in others] == ["mine", "mine"]


def test_a_local_case_wins_over_a_bundled_name_but_another_folder_does_not(awkward, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rbts").mkdir()
    assert len(load("rbts").buses) == 6
    save(awkward, "rbts")
    assert load("rbts") == awkward


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("net.p", "can run any code"),
        ("net.json", "not a pandapower net"),
        ("net.xlsx", "not a readable workbook"),
        ("net.m", "not plain data"),
        ("net.mat", "not a readable MAT-file"),
        ("net.graphml", "not valid XML"),
        ("buses.csv", "Give its folder"),
        ("net.doc", "not read as a network"),
    ],
)
def test_other_files_are_refused_with_the_reason(tmp_path, name, message):
    (tmp_path / name).write_text("[]")
    with pytest.raises(InputError, match=message):
        load(tmp_path / name)


def test_other_sources_and_endings_are_refused(awkward, tmp_path):
    with pytest.raises(InputError, match="nearest bundled case is 'rbts'"):
        load("rtbs")
    with pytest.raises(InputError, match="not a network"):
        load(7)
    with pytest.raises(InputError, match="no case tables"):
        load(tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        save(awkward, tmp_path / "case.csv")
