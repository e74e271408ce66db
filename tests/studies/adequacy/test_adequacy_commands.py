import pandas as pd
import pytest

import gridrel
from gridrel import Option
from gridrel.base import parallel


def test_json(cli):
    document = cli("adequacy", "rbts-1989", "--peak", "--json").json
    system = document["system"]
    assert system["lolp_lower"] < 0.00976131 < system["lolp_upper"]
    assert system["lolp_standard_error"] is None
    assert {"lolp", "lole_hours", "eens_mwh", "lolf_per_year", "eens_mwh_upper"} <= document["loads"][0].keys()
    assert document["contingencies"][0]["outages"] == ["L9"]
    assert cli("adequacy", "rts79", "--peak", "--json").json["system"]["eens_mwh_standard_error"] > 0
    assert "1.368863" in cli("adequacy", "rts79", "--flow", "none").out


def test_a_seed_gives_the_same_result_on_any_number_of_cores(monkeypatch):
    first = gridrel.adequacy("rts79", peak=True, seed=3)
    monkeypatch.setattr(parallel, "core_count", lambda: 5)
    assert gridrel.adequacy("rts79", peak=True, seed=3).loads.equals(first.loads)
    assert not gridrel.adequacy("rts79", peak=True, seed=4).loads.equals(first.loads)


def test_shared_random_numbers_decide_a_change_within_the_noise():
    option = Option("Quicker L9", change={"L9": {"repair_hours": 9.5}})
    sampled = gridrel.compare("rbts-1989", option, peak=True, method="sampling", relative_error=0.05)
    exact, row = gridrel.compare("rbts-1989", option, peak=True).options["change"].iloc[1], sampled.options.iloc[1]
    assert row["change_lower"] < exact < row["change_upper"] < 0
    assert row["change_upper"] - row["change_lower"] < 6 * sampled.base.standard_errors["eens_mwh"] / 3


def test_reinforce(cli):
    document = cli("reinforce", "rbts-1989", "--peak", "--limit", 6, "--json").json
    assert (document["study"], document["by"]) == ("adequacy", "ens_mwh")
    assert document["ranking"][0].startswith("Another 40 MW unit")
    assert "Double L9" in document["ranking"]


def test_a_load_page_has_both_answers(cli, tmp_path):
    cli("report", "rbts-1989", "--study", "adequacy", "--peak", "-o", tmp_path, "--top", 1)
    page = (tmp_path / "loads" / "LOAD1.html").read_text("utf-8")
    tree = gridrel.assess("rbts-1989").loads.loc["LOAD1", "unreliability"]
    assert f"{tree:.3e}" in page
    assert "Most of the rest is lack of generation" in page
    assert pd.read_csv(tmp_path / "tables" / "loads.csv")["eens_mwh"][0] == pytest.approx(851.02, rel=1e-4)
