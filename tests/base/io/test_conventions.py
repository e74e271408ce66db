"""Code pages, decimal marks, headings and format versions."""

import pytest

import gridrel
from gridrel import InputError
from gridrel.cli import app

NAMES = {"cp1250": "Łódź", "cp1251": "Подстанция", "gbk": "变电站", "cp932": "変電所表", "cp949": "변전소"}


def loads(name="TOWN", peak="1.5", delimiter=","):
    return f"name;bus;peak_mw\n{name};B;{peak}\n".replace(";", delimiter)


@pytest.mark.parametrize(("encoding", "name"), NAMES.items())
def test_a_stated_code_page_reads_every_kind_of_file(case, tmp_path, encoding, name):
    network = gridrel.load(case(encoding, loads=loads(name)), encoding=encoding)
    assert (network.loads[0].name, network.warnings) == (name, ())

    def saved(file, text):
        (tmp_path / file).write_bytes(text.encode(encoding))
        return tmp_path / file

    gridrel.save(network, tmp_path / "case.graphml")
    graph = saved("case.graphml", (tmp_path / "case.graphml").read_text("utf-8"))
    assert gridrel.load(graph, encoding=encoding) == network
    for tree in (
        saved("t.toml", f'[gates.top]\nor = ["{name}"]\n[events]\n"{name}" = 0.1'),
        saved("t.dft", f'toplevel "top"; "top" or "{name}"; "{name}" prob=0.1;'),
    ):
        assert gridrel.load_tree(tree, encoding=encoding).occurs({name})
    log = saved("log.csv", f"start,end,customers,cause\n2024-05-05 10:00,2024-05-05 11:00,50,{name}\n")
    assert gridrel.outages(log, 100, only={"cause": name}, encoding=encoding).system["saifi"] == 0.5


def test_the_flag_reaches_the_files_and_ends_with_the_run(case, cli):
    folder = case("cp1251", loads=loads("Город"))
    assert "Город" in cli("assess", folder, "--encoding", "cp1251").out
    assert cli("check", "--encoding", "cp1251", "--decimal", "x", folder).code == 2
    assert "--encoding" in gridrel.load(folder).warnings[0]


def test_every_command_that_reads_files_has_the_flag():
    without = [name for name, command in app.commands.items() if "encoding" not in [x.name for x in command.params]]
    assert without == ["cases"]


def test_unicode_files_are_spared_the_stated_code_page(case):
    assert gridrel.load(case("utf-16", loads=loads("Süd")), encoding="cp1251").loads[0].name == "Süd"
    network = gridrel.load(case(loads=loads("Süd")), encoding="cp1251")
    assert network.loads[0].name == "Süd"
    assert "valid UTF-8" in network.warnings[0]


def test_refusals_name_the_flag(case, tmp_path):
    (tree := tmp_path / "t.toml").write_bytes('name = "Süd"'.encode("cp1252"))
    with pytest.raises(InputError, match="--encoding"):
        gridrel.load_tree(tree)
    with pytest.raises(InputError, match=r"(?s)There is no bus.*--encoding"):
        gridrel.load(case("cp1251", loads="name,bus,peak_mw\nT,Шина,1\n"))
    with pytest.raises(InputError, match="line 2: The file is not text in gbk"):
        gridrel.load(case("cp1252", loads=loads("Café")), encoding="gbk")
    for name in ("ansi-ish", "base64", "", 5):
        with pytest.raises(InputError, match="There is no encoding"):
            gridrel.load("rbts", encoding=name)


@pytest.mark.parametrize("delimiter", [";", "\t"])
@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [("1,234", ",", 1.234), ("1,234", ".", 1234), ("1.234", ",", 1234), ("1.234", ".", 1.234)],
)
def test_a_stated_decimal_mark_settles_a_doubt(case, delimiter, cell, mark, value):
    assert gridrel.load(case(loads=loads(peak=cell, delimiter=delimiter)), decimal=mark).loads[0].peak_mw == value


def test_a_stated_mark_never_overrules_a_table(case, cli):
    assert gridrel.load(case(loads=loads(peak="1.234")), decimal=",").loads[0].peak_mw == 1.234
    assert gridrel.load("rbts-bus2", decimal=",") == gridrel.load("rbts-bus2")
    with pytest.raises(InputError, match=r"Write 1250 or 1\.2500"):
        gridrel.load(case(loads="name;bus;peak_mw\nT;B;0.5\nU;B;1.250\n"), decimal=",")
    folder = case(loads=loads(peak="1,234", delimiter=";"))
    assert "--decimal" in cli("check", folder).err
    assert cli("check", folder, "--decimal", ",").code == 0


def test_full_width_digits_are_numbers_but_powers_are_not(case):
    def wide(text):
        return "".join(chr(ord(character) + 0xFEE0) for character in text)

    folder = case(loads=f"name,bus,{wide('peak_mw')},customers\nT,B,{wide('1.5')},{wide('1,200')}\n")
    (load,) = gridrel.load(folder).loads
    assert (load.peak_mw, load.customers) == (1.5, 1200)
    with pytest.raises(InputError, match="not a number"):
        gridrel.load(case(loads=loads(peak="10²")))


@pytest.mark.parametrize(
    ("table", "heading"),
    [
        *(("buses", heading) for heading in ("unavailabilty", "planed_rate_per_year", "eror_factor")),
        *(("generators", heading) for heading in ("derated_probabilty", "derate_mw", "profil")),
        ("switches", "trip_failure_prob"),
    ],
)
def test_a_misspelt_outage_column_is_an_error(case, table, heading):
    text = {
        "buses": "name,{}\nA,0.1\nB,0.1\n",
        "generators": "name,bus,capacity_mw,{}\nW,A,5,0.1\n",
        "switches": "name,branch,bus,kind,{}\nS,L,A,breaker,0.1\n",
    }[table]
    with pytest.raises(InputError, match="is not read, but it looks like"):
        gridrel.load(case(**{table: text.format(heading)}))


@pytest.mark.parametrize(
    ("headings", "cells", "unavailability"),
    [("Availability", "0.99", 0.01), ("FOR (%)", "0.1", 0.001), ("λ [1/yr],MTTR (hours)", "2,20", 40 / 8800)],
)
def test_a_heading_with_one_meaning_is_read(case, headings, cells, unavailability):
    network = gridrel.load(case(buses=f"name,{headings}\nA,{cells}\nB,{cells}\n"))
    assert network.buses[0].outage.unavailability == pytest.approx(unavailability)


def test_a_rate_per_km_under_another_heading_is_read(case):
    text = "name,from_bus,to_bus,length_km,failure_rate_per_km_yr,repair_hours,temporary_rate_per_km\nL,A,B,3,0.1,5,2\n"
    (line,) = gridrel.load(case(branches=text)).branches
    assert [line.outage.failure_rate_per_year, line.temporary_rate_per_year] == pytest.approx([0.3, 6])


def test_outage_data_under_foreign_headings_are_pointed_out(case):
    (warning,) = gridrel.load(case(buses="name,Ausfallrate,note_age\nA,0.1,30\nB,0.2,40\n")).warnings
    assert "no outage data, and its figures under Ausfallrate are not read" in warning


def test_per_cent_in_a_heading_is_not_dropped(case):
    for cell in ("0.5", "0.5%"):
        network = gridrel.load(case(buses=f"name,Unavailability (%)\nA,{cell}\nB,0\n"))
        assert network.rows("buses")[0]["unavailability"] == 0.005


def test_a_unit_finds_its_profile_whatever_the_capitals(case):
    assert gridrel.load(case(profile="Hour,Load PU,WIND\n1,1,0.25\n")).unit_profiles == {"wind": (0.25,)}


def test_no_break_spaces_in_toml_are_spaces_except_in_text(tmp_path):
    text = 'name\xa0=\xa0\'a\xa0b\' # it\'s\n[gates.top]\n\xa0or = ["x\xa0y"]\n[events]\n"x\xa0y"\xa0= 0.1'
    (path := tmp_path / "t.toml").write_text(text, "utf-8")
    tree = gridrel.load_tree(path)
    assert tree.name == "a\xa0b"
    assert tree.occurs({"x\xa0y"})


def test_a_case_has_a_format_version(case, tmp_path):
    gridrel.save(gridrel.load(case(about="key,value\n")), tmp_path / "out")
    assert (tmp_path / "out" / "about.csv").read_text() == "key,value\nversion,1\n"
    with pytest.raises(InputError, match=r"about\.csv, row 2, column value: .* version '2'.*upgrade"):
        gridrel.load(case(about="key,value\nVersion,2\n"))


def test_every_toml_reader_refuses_a_later_version(samples, tmp_path):
    (path := tmp_path / "later.toml").write_text("version = 2")
    for read in (read for name, (_, read) in samples.items() if name.endswith(".toml")):
        with pytest.raises(InputError, match="version 2"):
            read(path)
