"""No column that could change a result passes in silence, and advice on a heading leads to the right figures."""

import csv
import re

import networkx as nx
import pytest

import gridrel
from gridrel import InputError

CASE = {
    "buses": "name\nB1\nB2",
    "branches": "name,from_bus,to_bus,failure_rate_per_year,repair_hours\nL1,B1,B2,0.4,6",
    "generators": "name,bus,capacity_mw\nG1,B1,10",
    "loads": "name,bus,peak_mw\nLD1,B2,3",
}
LINE_OUT = 0.4 * 6 / (8760 + 0.4 * 6)
TWO_LINES = "name,from_bus,to_bus,failure_rate_per_year,repair_hours,{}\nL1,B1,B2,0.4,6,{}\nL2,B1,B2,0.4,6,{}"
TWO_SWITCHES = "name,branch,bus,kind,{}\nS1,L1,B1,breaker,{}\nS2,L2,B1,breaker,{}"
OPEN_SECOND = [
    ("normally_open", "no", "yes"),
    ("Normally open", "", "TRUE"),
    ("closed", "1", "0"),
    ("N/O", "", "Y"),
    ("N.O.", "no", "yes"),
    ("N/O", "0", "1"),
    ("NO", "no", "yes"),
    ("N/C", "yes", "no"),
    ("Status", "Closed", "Open"),
    ("Normal state", "N.C.", "N.O."),
]


@pytest.fixture
def load(tmp_path):
    def load(**tables):
        for name, text in (CASE | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        return gridrel.load(tmp_path)

    return load


def from_rows(**tables):
    """The case as Python tables, whose headings are not restated as those of files are."""
    return gridrel.Network(**{name: list(csv.DictReader(text.split("\n"))) for name, text in (CASE | tables).items()})


def with_column(table, heading, cell):
    header, *rows = CASE[table].split("\n")
    return {table: "\n".join([f"{header},{heading}", *(f"{row},{cell}" for row in rows)])}


def unreliability(network):
    return gridrel.assess(network).loads["unreliability"].iloc[0]


def problems(load, **tables):
    with pytest.raises(InputError) as caught:
        load(**tables)
    return caught.value.problems


@pytest.mark.parametrize("cells", OPEN_SECOND)
@pytest.mark.parametrize("table", ["branches", "switches"])
def test_what_is_open_gives_no_redundancy(load, table, cells):
    tables = {"branches": TWO_LINES.format("note", "", ""), table: TWO_SWITCHES.format(*cells)}
    network = load(**tables if table == "switches" else {"branches": TWO_LINES.format(*cells)})
    assert (unreliability(network), network.warnings) == (pytest.approx(2.73898e-4, rel=1e-5), ())


@pytest.mark.parametrize("saved", ["copy", "copy.graphml", "copy.json"])
def test_an_open_edge_of_a_graph_stays_open_when_saved(tmp_path, saved):
    graph = nx.MultiGraph()
    graph.add_nodes_from([("B1", {"capacity_mw": 10}), ("B2", {"peak_mw": 3})])
    for is_open in (False, True):
        graph.add_edge("B1", "B2", failure_rate_per_year=0.4, repair_hours=6, normally_open=is_open)
    gridrel.save(network := gridrel.load(graph), tmp_path / saved)
    assert gridrel.load(tmp_path / saved) == network
    assert unreliability(network) == pytest.approx(LINE_OUT)


@pytest.mark.parametrize("cells", [("open", "", "x"), ("closed", "yes", "")])
def test_an_unclear_open_column_is_asked_about(load, cells):
    assert [problem.column for problem in problems(load, branches=TWO_LINES.format(*cells))] == [cells[0]]


def test_parallel_circuits_take_their_switches_and_common_modes_along(load):
    network = load(
        **with_column("branches", "parallel", 2),
        switches="name,branch,bus,kind\nS,L1,B1,breaker",
        common_modes="name,members,unavailability\nTower,L1,1e-7",
    )
    assert [switch.branch for switch in network.switches] == ["L1", "L1 (2)"]
    assert unreliability(network) == pytest.approx(1 - (1 - LINE_OUT**2) * (1 - 1e-7))
    assert len(network.changed(harden={"L1": 0.5}).branches) == 2


@pytest.mark.parametrize(
    ("table", "heading"),
    [
        *(("generators", heading) for heading in ("No. of units", "Qty", "Units", "count", "n_units", "parallel")),
        *(("branches", heading) for heading in ("Circuits", "Number of circuits", "Quantity", "num_parallel")),
    ],
)
def test_a_count_is_asked_about_unless_it_is_one(load, table, heading):
    (problem,) = problems(load, **with_column(table, heading, 4))
    assert (problem.column, "1 (4)" in problem.message) == (heading, True)
    assert load(**with_column(table, heading, 1)).warnings == ()
    assert load(**with_column(table, f"note_{heading}", 4)).warnings == ()


@pytest.mark.parametrize(
    ("table", "heading", "matters", "harmless"),
    [
        ("branches", "In service", "no", "yes"),
        ("branches", "BR_STATUS", "0", "1"),
        ("branches", "out_of_service", "true", "false"),
        ("branches", "Remarks", "Normally open", "Rebuilt in 1990"),
        ("branches", "Double circuit", "yes", "no"),
        ("branches", "Fuse", "yes", "no"),
        ("branches", "switching_hours", "1", ""),
        ("branches", "Replacement time", "10", ""),
        ("generators", "Status", "Planned", "Existing"),
        ("generators", "State", "Retired", "Ohio"),
        ("generators", "normally_open", "yes", "no"),
        ("generators", "No.", "3", "1"),
        ("loads", "scaling", "0.5", "1"),
        ("loads", "Unit", "kW", "MW"),
        ("loads", "MTTR", "5", ""),
        ("loads", "Qty", "20", "1"),
        ("buses", "customers", "200", "0"),
        ("buses", "Load (kW)", "200", "0"),
    ],
)
def test_the_cells_decide_whether_an_unread_column_is_pointed_out(load, table, heading, matters, harmless):
    (warning,) = load(**with_column(table, heading, matters)).warnings
    assert f"column {heading}:" in warning
    assert load(**with_column(table, heading, harmless)).warnings == ()


@pytest.mark.parametrize("cells", [("No.", 1, 2), ("Circuit", 1, 2), ("Year in service", 1980, 2001), ("r_pu", 2, 3)])
def test_labels_are_no_counts(load, cells):
    assert load(branches=TWO_LINES.format(*cells)).warnings == ()


@pytest.mark.parametrize(("heading", "time"), [("MTTF", 2450), ("mttf_hours", 2450), ("MTTF (years)", 2450 / 8760)])
def test_a_mean_time_to_failure_gives_the_rate(load, heading, time):
    network = load(**with_column("generators", f"{heading},repair_hours", f"{time},50"))
    assert (unreliability(network), network.warnings) == (pytest.approx(0.0202684, rel=1e-5), ())


# Each states, in other terms, that the line is 8 km long, fails 0.4 times a year and is repaired in 6 hours.
LINE = {"failure_rate_per_year": 0.4, "repair_hours": 6, "length_km": 8}
OTHER_TERMS = [
    ("failure_rate_per_year", "lambda", 0.4),
    ("failure_rate_per_year", "Failure rate (1/h)", 0.4 / 8760),
    ("failure_rate_per_year", "failure_rate_per_km", 0.05),
    ("failure_rate_per_year", "Failure rate (per 100 km)", 5),
    ("failure_rate_per_year", "failures_per_mile_year", 0.05 * 1.609344),
    ("failure_rate_per_year", "MTTF", 8760 / 0.4),
    ("failure_rate_per_year", "MTBF (h)", 8760 / 0.4 + 6),
    ("failure_rate_per_year", "Availability", 1 - LINE_OUT),
    ("failure_rate_per_year", "FOR", LINE_OUT),
    ("repair_hours", "MTTR", 6),
    ("repair_hours", "repair_hrs", 6),
    ("repair_hours", "Repair time (min)", 360),
    ("repair_hours", "RepairDays", 0.25),
    ("repair_hours", "repair_rate", 8760 / 6),
]


def follow(fix, heading, value):
    """The column and the value that a reader who does just as the advice says arrives at."""
    column = re.match(r"(?:Rename it to|Add the column) '(\w+)'", fix)[1]
    if fix.startswith("Rename"):
        return column, value
    formula = re.search(r"which is (.*?)(?:, with|, or|\. Keep)", fix)[1].replace("repair time", "6")
    formula = re.sub(rf"'{re.escape(heading)}'|MTTF|MTBF|availability|repair rate per year", repr(value), formula)
    return column, eval(formula)


def one_line(cells):
    return f"name,from_bus,to_bus,{','.join(cells)}\nL1,B1,B2,{','.join(map(repr, cells.values()))}"


@pytest.mark.parametrize(("replaced", "heading", "value"), OTHER_TERMS)
def test_following_the_advice_gives_the_right_result(load, replaced, heading, value):
    others = {column: cell for column, cell in LINE.items() if column != replaced}
    (problem,) = problems(from_rows, branches=one_line(others | {heading: value}))
    column, converted = follow(problem.fix, heading, value)
    assert unreliability(load(branches=one_line(others | {column: converted}))) == pytest.approx(LINE_OUT)


@pytest.mark.parametrize(("heading", "value"), [("Peak (kW)", 3000), ("peak_kw", 3000), ("Load (MW)", 3)])
def test_advice_on_a_load_keeps_its_size_in_a_table_and_on_a_node(heading, value):
    (in_table,) = problems(from_rows, loads=f"name,bus,{heading}\nLD1,B2,{value}")
    graph = nx.Graph([("B1", "B2", {"unavailability": 0.001})])
    graph.nodes["B2"][heading] = value
    on_node = next(problem for problem in problems(gridrel.load, source=graph) if problem.column == heading)
    assert follow(in_table.fix, heading, value) == follow(on_node.fix, heading, value) == ("peak_mw", 3)


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        *(("FOR (%)", 0.5), ("FOR", 4), ("Availability (%)", 98), ("availabilty", 0.98), ("MTTF", 0.3)),
        *(("Outage rate", 0.02), ("Repair time (Tage)", 2), ("derated_by_mw", 2), ("derated_kw", 2000)),
    ],
)
def test_no_rename_is_offered_for_another_quantity(heading, value):
    (problem,) = problems(from_rows, **with_column("generators", heading, value))
    assert problem.fix.startswith("Add the column")


@pytest.mark.parametrize("heading", ["MTTF", "Availability", "repair_rate", "repair_days"])
def test_a_reliability_table_offers_no_such_rename_either(heading):
    (problem,) = problems(gridrel.load, source="rbts", reliability=[{"kind": "line", heading: 0.9}])
    assert "Rename" not in problem.fix


def test_rival_columns_and_all_other_faults_come_in_one_run(load):
    found = problems(load, generators="name,bus,Pmax,Capacity,Qty\nG1,B1,10,12,2", loads="bus,Peak (kVA)\nB3,3")
    assert [problem.column for problem in found] == ["Pmax", "Capacity", "Qty", "Peak (kVA)", "bus"]
    assert "as does 'Capacity'" in found[0].message


@pytest.mark.parametrize(
    ("table", "columns", "cells", "name", "mix_up"),
    [
        ("generators", "failure_rate_per_year,repair_hours", "0.02,50", "G1", "forced outage rate"),
        ("generators", "failure_rate_per_year,repair_hours", "2450,50", "G1", "time to failure"),
        ("generators", "unavailability", "0.98", "G1", "an availability"),
        ("buses", "unavailability,repair_hours", "0.01,2", "B1", "failure rate per year"),
        ("buses", "failure_rate_per_year,repair_hours", "1e-7,2", "B1", "per hour"),
        ("buses", "failure_rate_per_year,repair_hours", "0.01,0.001", "B1", "in years"),
        ("branches", "length_km", "4500", "L1", "metres"),
        ("loads", "customers", "1000000", "Load LD1", "per customer"),
    ],
)
def test_unusual_figures_name_the_component_and_the_mix_up(load, table, columns, cells, name, mix_up):
    (warning,) = load(**with_column(table, columns, cells)).warnings
    assert (warning.startswith(name), mix_up in warning) == (True, True)


@pytest.mark.parametrize(
    ("tables", "mix_up"),
    [
        ({"branches": one_line({"unavailability": 0.3, "repair_hours": 12})}, "219 times a year"),
        ({"branches": one_line({"failure_rate_per_km_year": 5, "length_km": 2, "repair_hours": 6})}, "per 100 km"),
        ({"branches": "name,from_bus,to_bus,kind,failure_rate_per_year,repair_hours\nL,B1,B2,line,1,300"}, "minutes"),
        ({"loads": "name,bus,peak_mw,customers\nLD1,B2,535,210"}, "in kW"),
        ({"switches": "name,branch,bus,kind,switching_hours\nS,L1,B1,breaker,60"}, "minutes"),
        ({"profile": "hour,load_pu\n1,85"}, "per cent"),
    ],
)
def test_other_mix_ups(load, tables, mix_up):
    (warning,) = load(**tables).warnings
    assert mix_up in warning


def test_a_warning_follows_the_figures_that_are_in_force(load):
    sound, odd = ([{"name": "L1", "unavailability": q, "repair_hours": 12}] for q in (0.001, 0.3))
    doubted = gridrel.load(load(), reliability=odd)
    assert "219 times" in doubted.warnings[0]
    assert (
        gridrel.load(doubted, reliability=sound).warnings == gridrel.load(load(), reliability="typical").warnings == ()
    )


@pytest.mark.parametrize(
    "command",
    ["check", "assess", "cutsets --load LD1", "importance", "adequacy", "feeders", "reinforce", "assess --uncertainty"],
)
def test_every_study_shows_the_warning(load, tmp_path, cli, command):
    load(branches=one_line({"unavailability": 0.3, "repair_hours": 12, "x_pu": 0.1, "rating_mw": 9, "error_factor": 2}))
    name, *flags = command.split()
    for output in ([], ["--json"]):
        outcome = cli(name, tmp_path, *flags, *output)
        assert "fails 219 times a year" in " ".join((outcome.out if output else outcome.out + outcome.err).split())


@pytest.mark.parametrize("cells", [("Offen", "no", "yes"), ("Split", "", "x"), ("Split", "0", "1"), ("NO", "0", "1")])
@pytest.mark.parametrize(("table", "text"), [("branches", TWO_LINES), ("switches", TWO_SWITCHES)])
def test_unread_flags_draw_a_warning(load, table, text, cells):
    (warning,) = load(**{"branches": TWO_LINES.format("No.", "1", "2"), table: text.format(*cells)}).warnings
    assert "its cells are flags" in warning


@pytest.mark.parametrize("heading", ["Units installed", "Sets installed", "Gensets", "Total units", "No. of engines"])
def test_a_count_of_units_in_other_words_is_refused(load, heading):
    (problem,) = problems(load, **with_column("generators", heading, 4))
    assert "would count as one: G1 (4)" in str(problem)


@pytest.mark.parametrize(
    ("table", "heading", "cell"),
    [
        ("branches", "Circuit type", "double"),
        ("branches", "Tower", "Double circuit"),
        ("generators", "Units running", 3),
    ],
)
def test_what_may_be_a_count_draws_a_warning(load, table, heading, cell):
    (warning,) = load(**with_column(table, heading, cell)).warnings
    assert "counts as one" in warning


@pytest.mark.parametrize("heading", ["kind", "Fuel"])
@pytest.mark.parametrize("label", ["solar", "Wind", "battery", "PV"])
def test_solar_wind_and_storage_without_a_profile_are_named(load, heading, label):
    (warning,) = load(**with_column("generators", heading, label)).warnings
    assert f"firm supply in every hour: G1 ({label})" in warning
    assert not load(**with_column("generators", heading, f"firm {label}")).warnings
    units = with_column("generators", f"{heading},profile", f"{label},share")
    assert not load(**units, profile="hour,load_pu,share\n1,1,0.5\n2,0.8,0").warnings
