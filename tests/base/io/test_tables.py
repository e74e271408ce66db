import math

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gridrel.base.io.cells import CellError, as_number, to_cell
from gridrel.base.io.tables import from_frame, read_table, to_csv
from gridrel.base.io.workbooks import read_sheets, to_workbook


@pytest.fixture
def read(tmp_path):
    def read(text):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode())
        return read_table(path, ["name", "mw"])

    return read


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("name,mw\nA,1\nB,2\n", [2, 3]),
        ("name;mw\r\nA;1\r\n;\r\nB;2", [2, 4]),
        ("name\tmw\rA\t1\rB\t2\r", [2, 3]),
        ("sep=;\nname;mw\nA;1\nB;2\n", [3, 4]),
        ("Loads of 2024\n\nname,mw,,\nA,1,,\nname,mw,,\nB,2,,\n", [4, 6]),
        (' name , mw\n "A" , 1\nB\u00a0,2\n', [2, 3]),
    ],
)
def test_layouts_give_the_same_cells_with_their_spreadsheet_rows(read, text, rows):
    table = read(text)
    assert table.columns == {"name": ("A", "B"), "mw": ("1", "2")}
    assert (table.places, table.problems, table.warnings) == (rows, (), ())


@pytest.mark.parametrize(
    ("text", "row", "message"),
    [
        ("name,mw\nA,1\nB,2,5\n", 3, "more cells"),
        ('name,mw\n"A,1\nB,2\n', 2, "quoted cell"),
        ("name,mw,mw\nA,1,2\n", 1, "twice"),
    ],
)
def test_faults_of_layout_name_their_row(read, text, row, message):
    (problem,) = read(text).problems
    assert problem.row == row
    assert message in problem.message


def test_data_above_the_header_is_pointed_out(read):
    (warning,) = read("A,1\nname,mw\nZ,2\n").warnings
    assert "row 1: The row is above the header" in warning


def test_written_text_reads_back(read):
    columns = {"name": ('say "a"," , b', "two\nlines", "Süd;Ost", "NA"), "mw": ("007", None, "=A1", "1,5")}
    assert read(to_csv(columns)).columns == columns


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1,5", None, 1.5),
        ("0,125", None, 0.125),
        ("1.234,5", None, 1234.5),
        ("1,234", ".", 1234),
        ("1,234", ",", 1.234),
        ("1 234,5", None, 1234.5),
        ("−3E-4", ".", -3e-4),
        ("Inf", ".", math.inf),
        ("n/a", ".", None),
    ],
)
def test_spellings_of_numbers(text, mark, value):
    assert as_number(text, mark) == value


@pytest.mark.parametrize("cell", ["1,234", "1.234", "12 MW", "1_0", "#N/A", "5%", ".", True])
def test_doubtful_numbers_are_refused(cell):
    with pytest.raises(CellError):
        as_number(cell, None)


def test_numpy_and_pandas_values_become_plain():
    values = [np.int64(3), np.float32(0.1), np.bool_(True), np.nan, pd.NA, pd.NaT, " "]
    assert [repr(to_cell(value)) for value in values] == ["3", "0.1", "True", *["None"] * 4]


def test_a_named_index_is_a_column():
    frame = pd.DataFrame({"name": ["A"], "mw": [1.5]}).set_index("name")
    assert from_frame(frame, "loads").columns == {"name": ["A"], "mw": [1.5]}


def test_a_workbook_keeps_text_as_text_and_every_digit(tmp_path):
    path = tmp_path / "book.xlsx"
    path.write_bytes(to_workbook({"sheet": {"name": ["=SUM(A1)", "#N/A"], "mw": [0.1 + 0.2, math.inf]}}))
    assert read_sheets(path)["sheet"].grid[1:] == [["=SUM(A1)", 0.1 + 0.2], ["#N/A", "inf"]]
    assert openpyxl.load_workbook(path)["sheet"]["A2"].data_type == "s"


def test_a_formula_without_a_value_is_not_taken_for_a_blank(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A", "=1+1"])
    book.save(tmp_path / "book.xlsx")
    (problem,) = read_sheets(tmp_path / "book.xlsx")["Sheet"].problems
    assert (problem.row, problem.column) == (1, "B")
