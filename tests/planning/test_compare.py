import math
from pathlib import Path

import pandas as pd
import pytest
from shapes import mesh

import gridrel
from gridrel import InputError
from gridrel.planning.compare import compare
from gridrel.planning.options import Option
from gridrel.studies.results import LoadPointResult

EXAMPLE = Path(__file__).parents[2] / "examples" / "rbts-options.toml"
L9, UNIT, L3 = "Second line like L9", "Another 40 MW unit in G1", "Second line like L3"


@pytest.fixture(scope="module")
def example():
    return compare("rbts", EXAMPLE)


def test_the_example(example):
    table = example.options
    assert table["name"].tolist() == ["base", L9, UNIT, L3]
    expected = [4.9285654e-4, 3.7413996e-4, 4.5389256e-4, 4.9281457e-4]
    assert table["unreliability"].tolist() == pytest.approx(expected, abs=5e-12)
    assert table["rank"].tolist()[1:] == [1, 2, 3]
    assert example.loads.loc[(L9, "LOAD5"), "unreliability"] == pytest.approx(6.0337553e-4, abs=5e-12)
    assert example.loads.loc[L9, "unreliability_verdict"].tolist() == ["no change"] * 4 + ["better"]


def test_benefit_against_cost(example):
    saved_mwh = (1.7015038750e-03 - 6.0337553e-4) * 8760 * 20
    saving = saved_mwh * 3630
    worth = sum(saving / 1.06**year for year in range(1, 31))
    row = example.options.loc[L9]
    figures = row[["ens_mwh_change", "benefit_per_year", "payback_years", "benefit_cost_ratio", "net_present_value"]]
    assert figures.tolist() == pytest.approx([-saved_mwh, saving, 2.5e6 / saving, worth / 2.5e6, worth - 2.5e6])


def test_other_rankings():
    options = [
        Option("line", double="L9", cost=100),
        Option("unit", double="U1", cost=10),
        Option("cut", remove="L5", cost=0),
    ]
    assert compare("rbts", options, per_cost=True).options["name"].tolist() == ["base", "unit", "line", "cut"]
    by_load = compare("rbts", options, load="LOAD1", by="saifi").options
    assert by_load["verdict"].tolist()[1:] == ["better", "no change", "worse"]
    assert by_load.loc["cut", "payback_years"] == math.inf
    with pytest.raises(InputError, match="no 'customers'"):
        compare("rts79", [Option("x", double="L1")], by="saidi_hours")


def test_a_difference_within_the_bounds_is_undecided():
    network = mesh(5, 5, 5e-3, bus_q=1e-4, every=12)
    options = [Option("near", harden={"B12": 0.5}), Option("far", double="L3"), Option("also far", double="L7")]
    table = compare(network, options, method="bounded", tolerance=1e-2).options
    assert table["verdict"].tolist()[1:] == ["better", "undecided", "undecided"]
    assert table["rank"].tolist()[1:] == [1, 2, 2]
    exact = compare(network, options).options
    assert set(exact["verdict"].iloc[1:]) == {"better"}
    assert exact.loc[table.index, "change"].between(table["change_lower"], table["change_upper"]).all()


def test_any_study_can_be_compared():
    def one_over_branches(network, scale):
        table = pd.DataFrame({"unreliability": scale / len(network.branches)}, index=[x.name for x in network.loads])
        return LoadPointResult.from_loads(network, table, accuracy="A rule of thumb.")

    table = compare("rbts", Option("more", double="L1"), study=one_over_branches, scale=0.9).options
    assert table.loc["more", "change"] == pytest.approx(-0.01)
    assert math.isnan(table.loc["more", "saifi_change"])
    assert table.loc["more", "saifi_verdict"] == "unknown"


def test_whole_cases_with_their_differences_stated(rbts):
    fewer = rbts.network.changed(remove="LOAD5", add={"branches": {"name": "N", "from_bus": "BUS1", "to_bus": "BUS5"}})
    comparison = compare("rbts", {"unrounded": "rbts-1989", "fewer": fewer})
    assert comparison.options.loc["unrounded", "unreliability"] == gridrel.assess("rbts-1989").system["unreliability"]
    assert any(line.startswith("unrounded: Without outage data") for line in comparison.assumptions)
    assert [warning[:22] for warning in comparison.warnings] == ["fewer: no outage data ", "fewer: its loads diffe"]


def test_all_the_faults_of_a_file_come_at_once(tmp_path):
    (tmp_path / "o.toml").write_text(
        '[[option]]\nname = "a"\ndouble = "L99"\ncost = "2M"\n'
        '[[option]]\nname = "a"\nremove = "U77"\nexcludes = "bb"\n[[option]]\nname = "b"\n'
    )
    with pytest.raises(InputError) as raised:
        compare("rbts", tmp_path / "o.toml")
    for expected in (
        "o.toml, option 'a'",
        "'L9'",
        "'U7'",
        "'2M'",
        "already in use",
        "to exclude",
    ):
        assert expected in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[option]]\nname = Second", "line 2"),
        ('[[options]]\nname = "a"', "nearest name is 'option'"),
        ('[[option]]\nname = "a"\ndubble = "L9"', "'double'"),
        ('[[option]]\ndouble = "L9"', "no name"),
        ('version = 2\n[[option]]\nname = "a"\ndouble = "L9"', "upgrade"),
        ('[economics]\nyears = 30\ndiscount_rate = 6\n[[option]]\nname = "a"\ndouble = "L9"', "0.06"),
        ('[[option]]\nname = "a"\nchange.L9.repair_hours = 5\n[option.harden]\nL9 = 0.5\ncost = 5', "'cost'"),
    ],
)
def test_a_faulty_file(tmp_path, text, message):
    (tmp_path / "o.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        compare("rbts", tmp_path / "o.toml")


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    (tmp_path / "o.toml").write_text('[[option]]\nname = "Линия"\ndouble = "L9"', encoding="cp1251")
    with pytest.raises(InputError, match="UTF-8"):
        compare("rbts", tmp_path / "o.toml")


def test_an_option_may_be_a_case_beside_its_file(tmp_path, rbts):
    gridrel.save(rbts.network.changed(double="L9"), tmp_path / "plan")
    (tmp_path / "o.toml").write_text('[[option]]\nname = "Süd"\ncase = "plan"\ncost = 5', encoding="utf-16")
    assert compare("rbts", tmp_path / "o.toml").options.loc["Süd", "unreliability"] == pytest.approx(3.7413996e-4)


def test_an_option_that_changes_nothing():
    assert compare("rbts", Option("As it is")).warnings == ("As it is: nothing is changed, so it is the base case.",)
