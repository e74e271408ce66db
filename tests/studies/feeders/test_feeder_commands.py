import pandas as pd
import pytest

import gridrel


def test_json(cli):
    document = cli("feeders", "rbts-bus2", "--json", "--load", "LP1", "--simulate", 200, "--target", "SAIFI=0.3").json
    assert document["system"]["saidi_hours"] == pytest.approx(0.765575, abs=5e-7)
    assert document["system"]["maifi"] is None
    assert [feeder["name"] for feeder in document["feeders"]] == ["F1", "F2", "F3", "F4"]
    assert sum(fault["hours_per_year"] for fault in document["faults"]) == pytest.approx(0.72525)
    assert 0 < document["simulation"]["feeders"][0]["saifi"]["chance_of_missing"] < 1


def test_the_terminal(cli):
    assert "0.7655747" in cli("feeders", "rbts-bus2", "--simulate", 20).out
    assert "T_LP3" in cli("feeders", "rbts-bus4", "--load", "LP3").out
    assert "--simulate" in cli("feeders", "rbts-bus2", "--target", "saifi=1").err
    assert cli("feeders", "rbts-bus2", "--load", "LP0").code == 2


def test_the_study_follows_the_network_and_the_options(cli, tmp_path):
    def study(case, *options):
        return cli("compare", case, case, "--json", *options).json["study"]

    assert [study("rbts"), study("rbts-bus2"), study("rbts-bus2", "--close-ties")] == ["assess", "feeders", "assess"]
    assert "no setting 'close_ties'" in cli("reinforce", "rbts-bus2", "--study", "feeders", "--close-ties").err
    (tmp_path / "o.toml").write_text('[[option]]\nname = "Twin"\ndouble = "S4"')
    assert cli("compare", "rbts-bus2", tmp_path / "o.toml", "--json").json["ranking"] == ["Twin"]


def test_the_report(cli, awkward, tmp_path):
    document = cli("report", "rbts-bus2", "-o", tmp_path / "a", "--top", 2, "--json").json
    assert "F3 is the worst of the 4 feeders" in document["findings"][1]
    faults = pd.read_csv(tmp_path / "a" / "tables" / "load_faults.csv")
    assert faults.groupby("load")["hours_per_year"].sum()["LP12"] == pytest.approx(0.8065)
    for page in gridrel.write_report(gridrel.feeders(awkward), tmp_path / "b").pages.values():
        assert "<script>alert" not in page.read_text("utf-8")


def test_reinforce_finds_what_was_taken_away():
    network = gridrel.load("rbts-bus2")

    def best(kind, removed):
        return gridrel.reinforce(network.changed(remove=removed), kinds=kind, limit=5).options.iloc[1]

    assert best("fuse", "F_S2")["name"] == "Fuse on S2 at N1"
    assert best("switch", ["D_S4_from", "D_S7_from", "D_S10_from"])["name"].startswith("Disconnector on S4")
    tie = best("tie", "TIE2")
    assert tie["name"] in ("Tie from N24 to N34", "Tie from N34 to N24")
    assert tie["objective"] == pytest.approx(0.765575, abs=5e-7)


def test_a_budget_on_feeders():
    def switch(branch, bus):
        row = {"name": f"new {branch}", "branch": branch, "bus": bus, "kind": "disconnector"}
        return gridrel.Option(branch, cost=1, add={"switches": row})

    options = [switch("S12", "N12"), switch("S18", "N18"), switch("S1", "N1")]
    selection = gridrel.reinforce("rbts-bus2", options, budget=2).selection
    assert (selection.options, selection.status) == (("S18", "S1"), "proven")
