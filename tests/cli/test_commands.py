import subprocess
import sys

import pytest


def write_case(folder, **tables):
    folder.mkdir(exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


@pytest.fixture
def one_line(tmp_path):
    return write_case(
        tmp_path / "case",
        buses="name\nA\nB\n",
        branches="name,from_bus,to_bus,unavailability\n[red]L\x1b[2J,A,B,0.01\n",
        generators="name,bus,capacity_mw\nGRID,A,inf\n",
        loads="name,bus,peak_mw\n[/b] :smile:,B,5\n",
    )


def test_assess_prints_tables_and_assumptions(cli):
    shown = cli("assess", "rbts").out
    for expected in ("3.8922805e-04", "3.8930314e-04", "4.9285654e-04", "4.852627", "Line ratings"):
        assert expected in shown


def test_assess_json(cli):
    document = cli("assess", "rbts", "--supply", "pooled", "--json").json
    assert document["loads"][0]["unreliability"] == pytest.approx(3.1855100706e-04, rel=1e-9)
    assert {"name", "lower", "upper", "frequency_per_year", "hours_per_year"} < document["loads"][0].keys()
    keys = {"unreliability", "reliability", "saifi", "saidi_hours", "caidi_hours", "asai", "ens_mwh"}
    assert keys < document["system"].keys()
    assert document["supply"] == "pooled"


@pytest.mark.parametrize(
    ("options", "count", "complete"),
    [
        ([], 22, True),
        (["--units"], 106, True),
        (["--max-order", 2], 6, False),
        (["--max-order", 4], 22, True),
        (["--min-probability", 9e-8], 6, False),
    ],
)
def test_cutsets(cli, options, count, complete):
    document = cli("cutsets", "rbts", "--load", "LOAD1", "--json", *options).json
    assert (len(document["cut_sets"]), document["complete"]) == (count, complete)
    assert ("Incomplete" in cli("cutsets", "rbts", "--load", "LOAD1", *options).out) != complete


def test_unknown_and_infinite_values(cli, one_line):
    assert cli("assess", one_line, "--json").json["system"]["saifi"] is None
    assert "unknown    the loads have no 'customers'" in cli("assess", one_line).out
    assert cli("importance", one_line, "--json").json["components"][0]["rrw"] == "inf"
    assert "infinite" in cli("importance", one_line).out


@pytest.mark.parametrize("command", ["cutsets", "importance", "export"])
def test_names_stay_text_in_the_terminal(cli, one_line, command):
    shown = cli(command, one_line, "--load", "[/b] :smile:").out
    assert "[/b] :smile:" in shown
    assert r"[red]L\x1b[2J" in shown


def test_an_exported_case_gives_the_same_answer(cli, tmp_path):
    assert [case["name"] for case in cli("cases", "--json").json["cases"]] == [
        "rbts",
        "rbts-1989",
        "rbts-bus2",
        "rbts-bus4",
        "rts79",
    ]
    assert cli("export", "rbts", "-o", tmp_path / "mine").code == 0
    assert cli("assess", tmp_path / "mine", "--json").json["loads"] == cli("assess", "rbts", "--json").json["loads"]
    assert cli("export", "rts79", "-o", tmp_path / "mine").code == 2


def test_export_gives_the_tree_as_json(cli):
    document = cli("export", "rbts", "--load", "LOAD1", "--json").json
    assert document["gates"][0] == {"label": "no supply to LOAD1", "logic": "or", "inputs": ["BUS3", 1]}


def test_every_fault_is_reported_at_once(cli, tmp_path):
    case = write_case(
        tmp_path,
        buses="name,unavailability\nA,1.5\nA,0\n",
        branches="name,from_bus,to_bus,failure_rate_per_year,repair_hours\nL,A,X,-1,5\n",
        generators="name,bus\nG,A\n",
        loads="name,bus,peak_mw\n",
    )
    outcome = cli("assess", case, "--json")
    assert (outcome.code, outcome.out) == (2, "")
    for place in (
        "row 2, column unavailability",
        "row 3, column name",
        "column to_bus",
        "capacity_mw",
        "loads.csv",
    ):
        assert place in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cutsets", "rbts", "--load", "load1"], "'LOAD1'"),
        (["cutsets", "rbts", "--load", "LOAD1", "--max-order", "0"], "1 or more"),
        (["assess", "rtbs"], "rbts"),
        (["export", "rbts"], "--load"),
        (["export", "rbts", "-o", "tree.xml"], "--load"),
        (["export", "rbts", "--load", "LOAD1", "-o", "tree.doc"], ".xml"),
    ],
)
def test_bad_arguments_name_the_fix(cli, arguments, message):
    outcome = cli(*arguments)
    assert outcome.code == 2
    assert message in outcome.err


def test_help_imports_nothing_heavy():
    script = "import sys, gridrel.cli; print({'numpy', 'pandas', 'numba', 'networkx'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
