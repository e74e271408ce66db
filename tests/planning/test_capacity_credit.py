import math

import pandas as pd
import pytest

import gridrel
from gridrel import InputError, Network, Option

CREDIT = ["capacity_credit_mw_lower", "capacity_credit_mw", "capacity_credit_mw_upper"]
LINE = {"from_bus": "A", "to_bus": "B", "x_pu": 0.1, "rating_mw": 100, "unavailability": 0.1, "repair_hours": 10}


def town(line_count):
    return Network(
        buses=[{"name": "A"}, {"name": "B"}],
        branches=[LINE | {"name": f"L{number + 1}"} for number in range(line_count)],
        generators=[{"name": "GRID", "bus": "A", "capacity_mw": math.inf}],
        loads=[{"name": "TOWN", "bus": "B", "peak_mw": 50}],
    )


def credit(network, option, **settings):
    return gridrel.compare(network, option, capacity_credit=True, **settings).options.loc[option.name, CREDIT].tolist()


def test_one_more_400_mw_unit_in_rts79():
    assert credit("rts79", Option("Unit", double="U22"), flow="none") == pytest.approx([247.97] * 3, abs=0.007)


@pytest.mark.parametrize("settings", [{}, {"by": "lole_hours"}, {"by": "lole_hours", "peak": True}])
def test_a_perfect_unit_is_worth_its_capacity(settings):
    option = Option("Firm", add={"generators": [{"name": "FIRM", "bus": "BUS1", "capacity_mw": 17}]})
    assert credit("rbts-1989", option, flow="none", **settings) == pytest.approx([17] * 3, abs=1e-3)


def test_lines_on_paper():
    # One line sheds 0.1 * 50 MW on average. Two shed 0.01 * load + 0.18 * (load - 100).
    assert credit(town(1), Option("Second", double="L1")) == pytest.approx([23 / 0.19 - 50] * 3, abs=1e-3)
    # Two lines shed 0.01 * 50 MW, and so does one with 5 MW of load.
    assert credit(town(2), Option("Only one", remove="L2")) == pytest.approx([-45] * 3, abs=1e-3)
    assert credit(town(2), Option("Nothing")) == pytest.approx([0] * 3, abs=1e-3)


@pytest.mark.parametrize(
    ("store", "expected_mw"),
    [
        ({"power_mw": 1, "energy_mwh": 9}, 1),
        ({"power_mw": 9, "energy_mwh": 1.5}, 1.5),
    ],
)
def test_stores_on_paper(store, expected_mw):
    # The unit is 2 MW short in one hour of the week. A store makes up for its power or its energy, whichever is less.
    network = Network(
        buses=[{"name": "A"}],
        generators=[{"name": "U", "bus": "A", "capacity_mw": 10, "unavailability": 0}],
        loads=[{"name": "TOWN", "bus": "A", "peak_mw": 12}],
        profile=[1] + [1 / 3] * 167,
    )
    option = Option("Battery", add={"storage": [store | {"name": "BATTERY", "bus": "A"}]})
    lower, found, upper = credit(network, option, relative_error=0.2)
    assert found == pytest.approx(expected_mw, abs=0.01)
    assert lower <= expected_mw <= upper


def test_an_option_that_no_lower_load_makes_up_for():
    comparison = gridrel.compare(town(2), Option("Only one", remove="L2"), capacity_credit=True, by="lole_hours")
    assert comparison.options.loc["Only one", "capacity_credit_mw"] == -math.inf
    assert any("even with next to no load" in note for note in comparison.notes)


def test_sampled_bounds_hold_the_exact_credit():
    lower, _, upper = credit(town(1), Option("Second", double="L1"), method="sampling")
    assert upper - 2 < lower < 23 / 0.19 - 50 < upper


def test_terminal_json_sheet_and_page(cli, tmp_path):
    case, options = tmp_path / "town", tmp_path / "options.toml"
    gridrel.save(town(1), case)
    options.write_text('[[option]]\nname = "Second"\ndouble = ["L1"]\n')
    command = ("compare", case, options, "--capacity-credit", "-o")
    assert "71.05" in cli(*command, tmp_path / "page.html").out
    assert "71.05" in (tmp_path / "page.html").read_text("utf-8")
    document = cli(*command, tmp_path / "book.xlsx", "--json").json
    assert [each["capacity_credit_mw"] for each in document["options"]] == pytest.approx([0, 71.0526], abs=1e-3)
    sheet = pd.read_excel(tmp_path / "book.xlsx", "options")
    assert sheet["capacity_credit_mw"].tolist() == pytest.approx([0, 71.0526], abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "words"), [({"study": "assess"}, "--study adequacy"), ({"by": "saifi"}, "rising")]
)
def test_what_gives_no_credit(settings, words):
    with pytest.raises(InputError, match=words):
        credit(town(1), Option("Second", double="L1"), **settings)
