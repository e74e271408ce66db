import pandapower as pp
import pandapower.networks as examples
import pandas as pd
import pytest

import gridrel


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    path = tmp_path_factory.mktemp("nets") / "grid.json"
    pp.to_json(examples.example_multivoltage(), str(path))
    return path


def test_a_case_without_outage_data_names_the_ways_out(cli, grid):
    outcome = cli("assess", grid)
    assert outcome.code == 2
    assert "--reliability FILE" in outcome.err
    assert "--reliability typical" in outcome.err


@pytest.mark.parametrize("name", ["outages.csv", "outages.xlsx"])
def test_a_filled_template_covers_every_component(cli, grid, tmp_path, name):
    path = tmp_path / name
    assert cli("template", grid, "-o", path).code == 0
    assert "No row has outage data" in cli("check", grid, "--reliability", path).err
    assert "already exists" in cli("template", grid, "-o", path).err
    table = pd.read_csv(path) if name.endswith("csv") else pd.read_excel(path)
    table["unavailability"] = [(row + 1) / 1000 for row in range(len(table))]
    is_load = table["kind"] == "load"
    table.loc[is_load, "unavailability"] = None
    table.loc[is_load, "customers"] = 50
    (table.to_csv if name.endswith("csv") else table.to_excel)(path, index=False)
    document = cli("check", grid, "--reliability", path, "--json").json
    assert all(kind["with_outage_data"] == kind["count"] for kind in document["components"])
    assert {"breaker", "disconnector"} <= {kind["kind"] for kind in document["components"]}
    assert {load.customers for load in gridrel.load(grid, reliability=path).loads} == {50}
    assert document["warnings"] == []


def test_a_template_of_each_component_keeps_figures_and_their_assumption(cli, grid, tmp_path):
    assert cli("template", grid, "--each", "--reliability", "typical", "-o", tmp_path / "each.csv").code == 0
    assert gridrel.load(grid, reliability=tmp_path / "each.csv") == gridrel.load(grid, reliability="typical")


@pytest.mark.parametrize("form", [[], ["--json"]])
@pytest.mark.parametrize("command", ["assess", "check", "template", "cutsets", "importance", "export"])
def test_every_output_says_that_typical_figures_are_assumed(cli, grid, tmp_path, command, form):
    load = ["--load", "Residential Load"]
    extra = {"cutsets": load, "export": load, "template": ["-o", tmp_path / "t.csv"]}.get(command, [])
    assert "assumed, not measured" in cli(command, grid, "--reliability", "typical", *extra, *form).out


@pytest.mark.parametrize("name", ["case", "case.xlsx", "case.json", "case.graphml"])
def test_an_exported_case_keeps_the_assumption(cli, grid, tmp_path, name):
    assert cli("export", grid, "--reliability", "typical", "-o", tmp_path / name).code == 0
    assert gridrel.load(tmp_path / name) == gridrel.load(grid, reliability="typical")


def test_typical_figures_fill_what_a_table_leaves_open(cli, grid, tmp_path):
    (tmp_path / "own.csv").write_text("kind,unavailability\ncable,0.001\n")
    document = cli("check", grid, "--reliability", "typical", "--reliability", tmp_path / "own.csv", "--json").json
    assert "cable" not in document["assumptions"][0]
    assert "Outage data from own.csv: 15 cables." in document["notes"]


def test_the_choice_of_static_generators(cli, grid):
    counts = [
        cli("check", grid, "--static-generators", c, "--json").json["counts"]["generators"] for c in ("auto", "all")
    ]
    assert counts == [2, 13]


def test_a_tree_replaces_a_file_only_when_asked(cli, tmp_path):
    path = tmp_path / "tree.txt"
    path.write_text("mine")
    assert (cli("export", "rbts", "--load", "LOAD1", "-o", path).code, path.read_text()) == (2, "mine")
    assert cli("export", "rbts", "--load", "LOAD1", "-o", path, "--overwrite").code == 0
    assert "BUS3" in path.read_text()
