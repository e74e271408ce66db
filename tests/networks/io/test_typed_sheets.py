"""Workbooks typed without the manual give the answer worked out on paper, or ask about what is in doubt."""

import math

import pytest
from openpyxl import Workbook

import gridrel
from gridrel import InputError

MILE_KM = 1.609344
PLANNER = {
    "Read me": [["Two units feed a town over two lines and a transformer"]],
    "Bus data": [
        ["Northern system"],
        [],
        ["Bus ID", "Name", "Base kV"],
        [1, "Dam", 132],
        [2, "Yard", 132],
        [3, "Town", 33],
    ],
    "Generators": [
        ["Unit", "Bus", "Pmax", "FOR (%)", "MTTR", "Status"],
        [1, 1, 50, 2, 40, "Existing"],
        [2, 1, 50, 0.5, 40, "Existing"],
        [3, 3, 50, 1, 40, "Retired"],
    ],
    "Lines": [
        ["ID", "From", "To", "Length (miles)", "Faults per 100 miles per year", "MTTR (h)", "In service"],
        [1, 1, 2, 20, 5, 10, "Yes"],
        [2, 1, 2, 40, 5, 10, "Yes"],
        [3, 1, 3, 10, 5, 10, "No"],
    ],
    "Transformers": [["ID", "HV bus", "LV bus", "MTTF (years)", "Repair time (days)"], [1, 2, 3, 50, 5]],
    "Loads": [["Bus", "Peak (MVA)", "Power factor"], [3, 40, 0.9], ["Total", 40]],
}
DISTRIBUTION = {
    "Source": [["Node"], ["SS"]],
    "Overhead lines": [
        ["Feeder 7, as built"],
        ["Section", "From node", "To node", "Length", "Failure rate", "Repair time"],
        [None, None, None, "km", "f/km/yr", "min"],
        ["S1", "SS", "A", 2, 0.1, 240],
    ],
    "11 kV cables": [
        ["Section", "From", "To", "Length", "Failure rate (per 100 km)", "MTTR"],
        ["S2", "A", "B", "500 m", 4, 12],
        ["Note: lengths are from the map"],
    ],
    "Breakers": [["Line", "At node"], ["S1", "SS"]],
    "Fuses": [["Line", "At node"], ["S2", "A"]],
    "Load points": [
        ["Load point", "Node", "Peak load", "No. of customers"],
        ["LP1", "A", 450, 300],
        ["LP2", "B", 200, 100],
    ],
}
CONSULTANT = {
    "Nodes": "Node;Demand (kW);Customers\nGrid;;\nMill;1.250,5;10\nTotal;1.250,5;10",
    "Branches": "Bus 1;Bus 2;Type;λ (1/yr);r (h)\nGrid;Mill;OHL;0,5;8\nGrid;Mill;UG;0,1;48",
    "Generation": "Gen ID;Node;Capacity (kW);Availability\nG;Grid;2000;99,9%",
}
PLAIN = {
    "buses": [["name"], ["A"], ["B"]],
    "Lines": [["From", "To", "FOR"], ["A", "B", 0.001]],
    "generators": [["name", "bus", "capacity_mw"], ["G", "A", 10]],
    "loads": [["name", "bus", "peak_mw"], ["LD", "B", 3]],
}


@pytest.fixture
def load(tmp_path):
    def load(sheets, percent_cells=()):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        for title, cell in percent_cells:
            book[title][cell].number_format = "0.0%"
        book.save(tmp_path / "case.xlsx")
        return gridrel.load(tmp_path / "case.xlsx")

    return load


def out(rate, hours):
    return rate * hours / (8760 + rate * hours)


def unreliability(network):
    return gridrel.assess(network).loads["unreliability"].iloc[0]


def lines(headings, *rows):
    return PLAIN | {"Lines": [["From", "To", *headings], *(["A", "B", *row] for row in rows)]}


def units(headings, *rows):
    return PLAIN | {"generators": [["Bus", *headings], *(["A", *row] for row in rows)]}


def test_a_planners_workbook(load, tmp_path):
    network = load(PLANNER)
    supplied = (1 - 0.02 * 0.005) * (1 - out(1, 10) * out(2, 10)) * (1 - out(0.02, 120))
    assert unreliability(network) == pytest.approx(1 - supplied)
    assert [(branch.name, branch.kind) for branch in network.branches] == [
        ("line 1", "line"),
        ("line 2", "line"),
        ("transformer 1", "transformer"),
    ]
    assert (network.loads[0].peak_mw, network.branches[0].length_km) == pytest.approx((36, 20 * MILE_KM))
    notes = "\n".join(network.notes)
    assert "'Length (miles)' as length_km (from miles)" in notes
    assert "Lines: row 4 is left out, as not in service: name 3, from_bus 1, to_bus 3, Length (miles) 10" in notes
    (warning,) = network.warnings
    assert "sheet Read me" in warning
    gridrel.save(network, tmp_path / "copy")
    copy = gridrel.load(tmp_path / "copy")
    assert (copy, copy.notes) == (network, network.notes)


def test_a_distribution_engineers_workbook(load):
    network = load(DISTRIBUTION)
    points = gridrel.feeders(network).loads
    assert list(points["frequency_per_year"]) == pytest.approx([0.2, 0.22])
    assert list(points["hours_per_year"]) == pytest.approx([0.8, 0.8 + 0.02 * 12])
    assert [point.peak_mw for point in network.loads] == [0.45, 0.2]
    assert (network.generators[0].capacity_mw, network.warnings) == (math.inf, ())


def test_a_consultants_folder(tmp_path):
    for name, text in CONSULTANT.items():
        (tmp_path / f"{name}.csv").write_text(text, "utf-8")
    network = gridrel.load(tmp_path)
    assert unreliability(network) == pytest.approx(1 - 0.999 * (1 - out(0.5, 8) * out(0.1, 48)))
    assert [(point.name, point.peak_mw, point.customers) for point in network.loads] == [("Mill", 1.2505, 10)]
    assert ([branch.kind for branch in network.branches], network.warnings) == (["line", "cable"], ())


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        (["Failure rate", "MTTR"], [0.4, 6]),
        (["Failure rate (1/h)", "repair_hrs"], [0.4 / 8760, 6]),
        (["Outages per year", "Outage duration (min)", "Length (km)"], [0.4, 360, 8]),
        (["failures_per_mile_year", "RepairDays", "Length (m)"], [0.05 * MILE_KM, 0.25, 8000]),
        (["MTTF", "MTTR"], [21900, 6]),
        (["Length", "Unit", "Faults/km/yr", "MTTR"], [8000, "m", 0.05, 6]),
        (["MTBF (h)", "MTTR"], [21906, "360 min"]),
        (["Availability (%)"], [100 - 100 * out(0.4, 6)]),
        (["Unavailability (%)"], [100 * out(0.4, 6)]),
        (["FOR", "MTTF (h)", "MTTR"], [100 * out(0.4, 6), 21900, 6]),
    ],
)
def test_one_line_in_many_terms(load, headings, row):
    assert load(lines(headings, row)).branches[0].outage.unavailability == pytest.approx(out(0.4, 6))


def test_a_capacity_that_is_too_small_in_kw_is_in_mw(load):
    network = load(units(["Pmax"], [5]) | {"loads": [["Bus", "Peak (kW)"], ["B", 300]]})
    assert network.generators[0].capacity_mw == 5


@pytest.mark.parametrize("total", [["Total", None, None, 0.003], ["Total", 3, 5, 0.003]])
def test_a_row_of_totals_is_no_branch(load, total):
    rows = [["Line", "From", "To", "FOR"], ["L1", 1, 2, 0.001], ["L2", 2, 3, 0.002], total]
    network = load({"Lines": rows, "Grid": [["Bus"], [1]], "Loads": [["Bus", "MW"], [3, 1]]})
    assert [part.name for part in network.components] == ["1", "2", "3", "L1", "L2", "grid infeed 1"]


def test_a_rate_that_grows_with_the_length_is_per_year(load):
    network = load(lines(["Length (km)", "Failure rate", "MTTR"], [2, 0.2, 4], [5, 0.5, 4]))
    assert [branch.outage.failure_rate_per_year for branch in network.branches] == [0.2, 0.5]


@pytest.mark.parametrize("heading", ["FOR", "FOR (%)"])
def test_a_cell_displayed_as_a_percentage_is_divided_once(load, heading):
    network = load(units(["Pmax", heading], [10, 0.02]), [("generators", "C2")])
    assert network.generators[0].outage.unavailability == 0.02


@pytest.mark.parametrize(
    ("sheets", "column"),
    [
        (PLAIN | {"loads": [["Bus", "Peak (kVA)"], ["B", 300]]}, "Peak (kVA)"),
        (PLAIN | {"loads": [["Bus", "Peak (kVA)", "PF"], ["B", 300, None]]}, "PF"),
        (PLAIN | {"loads": [["Bus", "Peak load"], ["B", 300]]}, "Peak load"),
        (PLAIN | {"loads": [["Node", "Peak (kW)"], ["C", 300]]}, "Node"),
        (lines(["Length", "Failure rate (1/km/yr)", "MTTR"], [300, 0.1, 4]), "Length"),
        (lines(["Length (km)", "Failure rate", "MTTR"], [2, 0.1, 4], [5, 0.1, 4]), "Failure rate"),
        (lines(["MTTF", "MTTR"], [25, 4]), "MTTF"),
        (lines(["FOR"], [1.5]), "FOR"),
        (PLAIN | {"Cables": [["From", "Up"], ["A", "B"], ["A", "B"]]}, "to_bus"),
        (lines(["FOR", "In service"], [0.01, "x"], [0.01, None]), "In service"),
        (lines(["FOR", "In service"], [0.01, "maybe"]), "In service"),
        (units(["Pmax", "FOR"], [10, 0.8]), "FOR"),
        (units(["Pmax", "FOR"], [10, 0.02], [10, 4]), "FOR"),
        (units(["Pmax"], [500]) | {"loads": [["Bus", "Peak (kW)"], ["B", 300]]}, "Pmax"),
    ],
)
def test_what_is_in_doubt_is_asked_about_once(load, sheets, column):
    with pytest.raises(InputError) as caught:
        load(sheets)
    assert [problem.column for problem in caught.value.problems] == [column]


def test_a_fault_in_a_joined_sheet_names_its_sheet_row_and_heading(load):
    with pytest.raises(InputError, match="sheet Cables, row 2, column To: There is no bus 'C'"):
        load(PLAIN | {"Cables": [["From", "To", "FOR"], ["A", "C", 0.001]]})


def test_what_stands_on_a_bus_out_of_service_goes_with_it(load):
    network = load(
        PLAIN
        | {
            "buses": [["Bus", "In service"], ["A", 1], ["B", 1], ["C", 0]],
            "Lines": [["Line", "From", "To", "FOR"], ["L1", "A", "B", 0.001], ["L2", "B", "C", 0.001]],
            "Fuses": [["Line", "Bus"], ["L2", "B"]],
            "Common modes": [["ID", "Members", "FOR"], ["Tower", "L1|L2", 1e-5]],
        }
    )
    assert [part.name for part in network.components] == ["A", "B", "L1", "G", "Tower"]
    assert (network.switches, sum("left out" in note for note in network.notes)) == ((), 3)


def test_a_case_that_is_valid_as_it_stands_keeps_its_reading(load):
    branches = [["name", "from_bus", "to_bus", "unavailability", "In service"], ["L", "A", "B", 0.01, "no"]]
    network = load(PLAIN | {"branches": branches})
    assert ([branch.name for branch in network.branches], len(network.warnings)) == (["L"], 2)


def test_a_repair_time_alone_on_a_switch_is_a_warning(load):
    switches = [["name", "branch", "bus", "kind", "repair_hours"], ["S", "A-B", "A", "breaker", 4]]
    network = load(PLAIN | {"switches": switches})
    assert "the switch never fails" in network.warnings[0]
    assert unreliability(network) == pytest.approx(0.001)
