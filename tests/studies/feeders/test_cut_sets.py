"""Cut sets, importance and fault trees under protection and switching."""

import math
from pathlib import Path

import pytest

import gridrel
from gridrel.studies.feeders import fault_tables

EXAMPLES = Path(__file__).parents[3] / "examples"
FIGURES = ["frequency_per_year", "hours_per_year"]
TABLES = {
    "buses": "name\nHV\nMV\nEND\nFAR\n",
    "generators": "name,bus,capacity_mw\nGRID,HV,inf\n",
    "branches": """name,from_bus,to_bus,kind,failure_rate_per_year,repair_hours,planned_rate_per_year,planned_hours
T1,HV,MV,transformer,0.05,200,0.25,48
T2,HV,MV,transformer,0.04,100,,
LINE1,MV,END,line,0.4,8,,
""",
    "switches": """name,branch,bus,kind,trip_failure_probability
H1,T1,HV,breaker,
M1,T1,MV,breaker,
H2,T2,HV,breaker,
M2,T2,MV,breaker,
CB2,LINE1,MV,breaker,0.02
D2,LINE1,MV,disconnector,
""",
    "loads": "name,bus,peak_mw,customers\nTOWN,MV,6,300\nFARM,END,2,10\n",
}


def write_case(folder, **changed):
    for name, text in (TABLES | changed).items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """Two parallel transformers, and a line behind a breaker that may stick."""
    return write_case(tmp_path_factory.mktemp("substation"))


@pytest.fixture(scope="module")
def result(case):
    return gridrel.feeders(case)


def test_cut_sets_agree_with_the_textbook_formulas(result):
    table = result.cut_sets("TOWN")
    found = {", ".join(x.events): (x.frequency_per_year, x.hours_per_outage) for x in table.itertuples()}
    assert found == {
        "active fault on LINE1, CB2 stuck": pytest.approx((0.4 * 0.02, 1)),
        "T1 fails, T2 fails": pytest.approx((0.05 * 0.04 * 300 / 8760, 200 * 100 / 300), rel=0.01),
        "T1 in maintenance, T2 fails": pytest.approx((0.25 * 48 / 8760 * 0.04, 48 * 100 / 148), rel=0.01),
    }
    assert table["restored_by"].tolist() == ["switching", "repair", "repair"]
    assert table["share"].sum() == pytest.approx(1)


def test_a_stuck_breaker_is_no_part_of_a_cut_set_that_does_not_need_it(result):
    assert result.cut_sets("FARM")["events"].iloc[0] == ("LINE1 fails",)
    assert not any("CB2 stuck" in events for events in result.cut_sets("FARM")["events"])


def test_limits_say_what_they_leave_out(result):
    table = result.cut_sets("FARM", max_order=1)
    assert (table["order"].tolist(), table.complete) == ([1], False)
    assert table.omitted_probability >= table.unreliability - table["probability"].sum() - 1e-15 > 0
    assert len(result.cut_sets("TOWN", min_probability=0.005 / 8760)) == 1
    with pytest.raises(gridrel.InputError, match="order cannot be 0"):
        result.cut_sets("TOWN", max_order=0)
    with pytest.raises(gridrel.InputError, match="no load 'TWON'"):
        result.importance("TWON")


@pytest.mark.parametrize("most_pairs", [1, 100])
def test_the_tables_add_up_to_the_indices(result, most_pairs, monkeypatch):
    monkeypatch.setattr(fault_tables, "MOST_PAIRS", most_pairs)
    for load in ("TOWN", "FARM"):
        for table in (result.faults(load), result.cut_sets(load)):
            assert table[FIGURES].sum().tolist() == pytest.approx(result.loads.loc[load, FIGURES].tolist())
    indices, faults = ["saifi", "saidi_hours", "ens_mwh"], result.faults()
    assert faults[indices].sum().tolist() == pytest.approx(result.system[indices].tolist())
    pairs = set(faults.loc[faults["kind"] == "pair", "name"])
    assert pairs == {"T1 + T2", "1 other pair" if most_pairs == 1 else "T1 (planned) + T2"}


@pytest.mark.parametrize("load", ["TOWN", None])
@pytest.mark.parametrize(
    ("name", "perfect"),
    [
        ("T2", {"failure_rate_per_year": 0}),
        ("LINE1", {"failure_rate_per_year": 0}),
        ("CB2", {"trip_failure_probability": 0}),
    ],
)
def test_importance_is_what_a_perfect_component_would_save(result, load, name, perfect):
    def figures(study):
        return (study.loads.loc[load, FIGURES] if load else study.system[["asifi", "asidi_hours"]]).to_numpy(float)

    left = figures(gridrel.feeders(result.network.changed(change={name: perfect}))) / figures(result)
    row = result.importance(load).loc[name]
    assert [row["fussell_vesely_interruptions"], row["fussell_vesely"]] == pytest.approx(1 - left, rel=1e-3)
    assert row["rrw"] == pytest.approx(1 / left[1], rel=1e-3)


def test_importance_without_stuck_devices(result):
    reliable = gridrel.feeders(result.network.changed(change={"CB2": {"trip_failure_probability": 0}}))
    table = reliable.importance("TOWN")
    assert table["fussell_vesely"].to_dict() == pytest.approx({"T1": 1, "T2": 1, "LINE1": 0})
    assert table.loc["T1", "rrw"] == math.inf


@pytest.mark.parametrize("load", ["TOWN", "FARM"])
@pytest.mark.parametrize("ending", ["xml", "toml"])
def test_an_exported_tree_has_the_loads_unreliability(cli, case, result, tmp_path, load, ending):
    path = tmp_path / f"tree.{ending}"
    assert cli("export", case, "--study", "feeders", "--load", load, "-o", path).code == 0
    solved = gridrel.analyse_tree(gridrel.load_tree(path))
    assert solved.probability == pytest.approx(result.loads.loc[load, "unreliability"], rel=1e-3)
    assert sorted(solved.cut_sets()["order"]) == sorted(result.cut_sets(load)["order"])


@pytest.mark.parametrize("ending", ["svg", "dot", "txt"])
def test_the_tree_is_drawn(cli, case, tmp_path, ending):
    cli("export", case, "--study", "feeders", "--load", "TOWN", "-o", tmp_path / f"tree.{ending}")
    assert "CB2 stuck" in (tmp_path / f"tree.{ending}").read_text("utf-8")


def test_a_load_that_is_never_served(tmp_path):
    result = gridrel.feeders(write_case(tmp_path, loads=TABLES["loads"] + "HUT,FAR,1,1\n"))
    assert result.cut_sets("HUT")[["events", "probability"]].to_numpy().tolist() == [[(), 1]]
    assert result.fault_tree("HUT").occurs([])


def test_the_commands(cli, case):
    options = (case, "--study", "feeders", "--load", "TOWN")
    assert "T1 in maintenance, T2 fails" in cli("cutsets", *options).out
    slow = cli("cutsets", *options, "--switching-hours", 2, "--json").json
    assert (slow["study"], slow["cut_sets"][0]["hours_per_outage"]) == ("feeders", pytest.approx(2))
    assert "Sticking" in cli("importance", *options).out
    assert cli("importance", *options, "--json").json["components"][0]["name"] in ("LINE1", "CB2")
    assert [gate["logic"] for gate in cli("export", *options, "--json").json["gates"]].count("and") == 3
    assert "third_order_hours" in cli("feeders", case, "--json").json["loads"][0]
    assert "Third order" in cli("feeders", case).out
    assert "Third order" not in cli("feeders", "rbts-bus2").out


@pytest.mark.parametrize("command", ["cutsets", "importance", "export"])
def test_an_option_of_the_other_study_is_refused(cli, command):
    def error(*options):
        return cli(command, "rbts-bus2", "--load", "LP1", *options).err

    assert "no option --ratings" in error("--ratings")
    assert "--study feeders" in error("--switching-hours", 2)
    assert "no option --units" in error("--study", "feeders", "--units")
    assert "no option --time-limit" in error("--study", "feeders", "--time-limit", 5)


def test_the_tree_of_a_whole_station_is_solved_exactly():
    result = gridrel.feeders(EXAMPLES / "busbars" / "breaker-and-a-half")
    solved = gridrel.analyse_tree(result.fault_tree("TOWN"))
    assert solved.exact
    assert solved.probability == pytest.approx(result.loads.loc["TOWN", "unreliability"], rel=1e-5)


def test_with_ratings_one_transformer_is_a_cut_set(cli):
    options = ("--study", "feeders", "--ratings", "--load", "QUARRY", "--json")
    cut_sets = cli("cutsets", EXAMPLES / "firm-capacity", *options).json["cut_sets"]
    assert sum(each["hours_per_year"] for each in cut_sets if each["order"] == 1) == pytest.approx(20)
