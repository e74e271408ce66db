"""Every table gives the same in each file format, within the same limits."""

import gzip
import io
import shutil
import sys
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from odf import office, opendocument, table, text
from openpyxl import Workbook

import gridrel
from gridrel import InputError
from gridrel.base import limits
from gridrel.base.io.tables import read_table

ENDINGS = [".csv.gz", ".zip", ".xlsx", ".xls", ".ods", ".parquet", ".xls.gz", ".parquet.gz"]
XLS_FORMATS = {datetime: "yyyy-mm-dd hh:mm", time: "hh:mm", timedelta: "[h]:mm"}


def ods_cell(value):
    if isinstance(value, bool):
        return table.TableCell(valuetype="boolean", booleanvalue=value)
    if isinstance(value, datetime):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, time):
        return table.TableCell(valuetype="time", timevalue=value.strftime("PT%HH%MM%SS"))
    if isinstance(value, timedelta):
        hours, minutes = divmod(value // timedelta(minutes=1), 60)
        return table.TableCell(valuetype="time", timevalue=f"PT{hours}H{minutes}M00S")
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="float", value=0, formula="of:=NA()") if value == "#N/A" else table.TableCell()
    cell.addElement(text.P(text=value or ""))
    return cell


def ods_row(cells, repeated=1):
    row = table.TableRow(numberrowsrepeated=repeated)
    for cell in cells:
        row.addElement(cell)
    return row


def write_ods(path, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for row in rows:
            sheet.addElement(row)
    book.save(str(path))
    return path


def write_xls(path, sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for number, row in enumerate(rows):
            for at, value in enumerate(row):
                style = xlwt.easyxf(num_format_str=XLS_FORMATS.get(type(value), "General"))
                if value == "#N/A":
                    sheet.row(number).set_cell_error(at, 0x2A)
                else:
                    sheet.write(number, at, value / timedelta(1) if isinstance(value, timedelta) else value, style)
    book.save(path)


def write(path, **sheets):
    """Write sheets, each a list of rows, with the library that is usual for the path's ending."""
    header, *rows = next(iter(sheets.values()))
    if path.suffix == ".gz":
        path.write_bytes(gzip.compress(write(plain := path.with_suffix(""), **sheets).read_bytes()))
        plain.unlink()
    elif path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("export/table.csv", pd.DataFrame(rows, columns=header).to_csv(index=False))
            archive.writestr("__MACOSX/export/._table.csv", b"\0\5")
            archive.writestr("README.txt", "About the table")
    elif path.suffix == ".csv":
        pd.DataFrame(rows, columns=header).to_csv(path, index=False)
    elif path.suffix == ".parquet":
        pd.DataFrame(rows, columns=header).to_parquet(path)
    elif path.suffix == ".ods":
        write_ods(path, {title: [ods_row(map(ods_cell, row)) for row in grid] for title, grid in sheets.items()})
    elif path.suffix == ".xls":
        write_xls(path, sheets)
    else:
        book = Workbook(write_only=True)
        for title, grid in sheets.items():
            sheet = book.create_sheet(title)
            for row in grid:
                sheet.append(row)
        book.save(path)
    return path


def grid(network, name):
    columns = network.columns(name)
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


@pytest.fixture(scope="module")
def rbts():
    return gridrel.load("rbts")


@pytest.fixture(scope="module")
def sheets(rbts):
    return {name: grid(rbts, name) for name in ("buses", "branches", "generators", "loads")}


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_log_keeps_its_times_and_durations(tmp_path, ending):
    rows = [
        ["start", "duration", "customers"],
        [datetime(2024, 3, 1, 10, 30), timedelta(minutes=90), 100],
        [datetime(2024, 7, 2, 23, 15), timedelta(hours=36, minutes=30), 10],
    ]
    log = gridrel.outages(write(tmp_path / f"log{ending}", log=rows), 1000)
    assert 60 * log.system["saidi_hours"] == pytest.approx((90 * 100 + 2190 * 10) / 1000)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_case_folder_and_a_reliability_table(tmp_path, rbts, sheets, ending):
    for name, rows in sheets.items():
        write(tmp_path / f"{name}{ending}", Sheet1=rows)
    network = gridrel.load(tmp_path)
    assert (network.components, network.loads, network.warnings) == (rbts.components, rbts.loads, ())
    path = write(tmp_path / f"rates{ending}", Sheet1=[["name", "unavailability"], ["L1", 0.003]])
    assert gridrel.load(rbts, reliability=path).branches[0].outage.unavailability == 0.003


@pytest.mark.parametrize("ending", [".xls", ".ods", ".xlsx.gz"])
def test_a_case_workbook(tmp_path, rbts, sheets, ending):
    network = gridrel.load(write(tmp_path / f"grid{ending}", **sheets))
    assert (network.name, network.components, network.loads) == ("grid", rbts.components, rbts.loads)


@pytest.mark.parametrize(("saved", "packed"), [("in/grid", "in"), ("in/grid", "in/grid"), ("in/grid.xlsx", "in")])
def test_a_zipped_case(tmp_path, rbts, saved, packed):
    gridrel.save(rbts, tmp_path / saved)
    network = gridrel.load(shutil.make_archive(tmp_path / "grid", "zip", tmp_path / packed))
    assert (network, network.name) == (rbts, "grid")


def test_an_archive_with_several_cases_or_tables_is_asked_about(tmp_path, rbts):
    for name in ("old", "new"):
        gridrel.save(rbts, tmp_path / "in" / name)
    path = shutil.make_archive(tmp_path / "grids", "zip", tmp_path / "in")
    with pytest.raises(InputError, match=r"several cases \(new, old\)"):
        gridrel.load(path)
    with pytest.raises(InputError, match=r"holds \d+ tables"):
        gridrel.outages(path, 1)


def test_a_table_in_another_format_neither_replaces_a_csv_file_nor_joins_a_new_case(tmp_path, rbts):
    gridrel.save(rbts, tmp_path)
    write(tmp_path / "loads.parquet", loads=[["name", "bus", "peak_mw"], ["A", "BUS1", 1]])
    network = gridrel.load(tmp_path)
    assert network == rbts
    assert "loads.parquet: This file was not read" in network.warnings[0]
    write(tmp_path / "profile.xlsx", profile=[["hour", "load_pu"], [1, 1]])
    with pytest.raises(InputError, match=r"profile\.xlsx: This file would be read"):
        gridrel.save(rbts, tmp_path, overwrite=True)


@pytest.mark.parametrize("ending", [".xlsx", ".xls", ".ods"])
def test_cells_of_every_type(tmp_path, ending):
    row = [datetime(2024, 2, 29, 23, 59), time(7, 5), timedelta(hours=49), "#N/A", True, None, "007", 0, 0.25]
    found = read_table(write(tmp_path / f"a{ending}", a=[list("abcdefghi"), row]), "abc")
    expected = ["2024-02-29 23:59:00", "07:05:00", "2 days, 1:00:00", "#N/A", True, None, "007", 0, 0.25]
    assert [cells[0] for cells in found.columns.values()] == expected


def test_parquet_types(tmp_path):
    given = {
        "2024-07-01 12:00:00+02:00": pa.array([1_719_828_000, None], pa.timestamp("s", "Europe/Berlin")),
        "2024-07-01": pa.array([date(2024, 7, 1), None]),
        "text": pa.array([b"text", None]),
        0.1: pa.array([0.1, None], pa.float32()),
        1.234: pa.array([Decimal("1.234"), None]),
        2**60 + 1: pa.array([2**60 + 1, None]),
    }
    pq.write_table(pa.table(list(given.values()), names=list("abcdef")), tmp_path / "a.parquet")
    assert list(read_table(tmp_path / "a.parquet", ()).columns.values()) == [[cell, None] for cell in given]


def test_repeated_rows_and_cells_count_but_comments_and_trailing_blanks_do_not(tmp_path):
    name = ods_cell("L1")
    name.insertBefore(comment := office.Annotation(), name.firstChild)
    comment.addElement(text.P(text="Check this"))
    rows = [
        ods_row(map(ods_cell, "abcde")),
        ods_row([table.TableCell(numbercolumnsrepeated=10**6)], 2),
        ods_row(
            [name, table.CoveredTableCell(), table.TableCell(valuetype="float", value=7, numbercolumnsrepeated=3)], 2
        ),
        ods_row([table.TableCell(numbercolumnsrepeated=10**6)], 10**9),
    ]
    found = read_table(write_ods(tmp_path / "a.ods", {"a": rows}), "abc")
    assert found.places == [4, 5]
    assert list(zip(*found.columns.values(), strict=True)) == [("L1", None, 7, 7, 7)] * 2


@pytest.mark.parametrize(("rows", "columns"), [(10**12, 1), (1, 10**12), (10**6, 10**4)])
def test_a_huge_repeat_is_refused_before_it_is_expanded(tmp_path, rows, columns):
    row = ods_row([table.TableCell(valuetype="float", value=1, numbercolumnsrepeated=columns)], rows)
    assert "over the limit" in read_table(write_ods(tmp_path / "a.ods", {"a": [row]}), ()).problems[0].message


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("name", ["FILE_BYTES", "UNPACKED_BYTES", "ROWS", "COLUMNS", "CELLS"])
def test_the_limits_hold(tmp_path, monkeypatch, ending, name):
    if (ending, name) == (".xls", "UNPACKED_BYTES"):  # The format is not packed.
        name = "WORKBOOK_CELLS"
    path = write(tmp_path / f"a{ending}", a=[["a", "b"], [1, 2], [3, 4]])
    monkeypatch.setattr(limits, name, limit := getattr(limits, name)._replace(most=1))
    assert f"limit of 1 {limit.unit}" in read_table(path, "ab").problems[0].message


@pytest.mark.parametrize("ending", ENDINGS)
def test_half_a_file_is_refused(tmp_path, sheets, capsys, ending):
    data = (path := write(tmp_path / f"a{ending}", a=sheets["branches"])).read_bytes()
    path.write_bytes(data[: len(data) // 2])
    (problem,) = read_table(path, ()).problems
    assert (problem.file, capsys.readouterr().out) == (str(path), "")


def test_an_ods_file_whose_content_breaks_off_is_refused(tmp_path, sheets):
    data = write(path := tmp_path / "a.ods", a=sheets["branches"]).read_bytes()
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", zipfile.ZipFile(io.BytesIO(data)).read("content.xml")[:-500])
    assert not read_table(path, ()).readable


@pytest.mark.parametrize(("extra", "module"), [("xls", "xlrd"), ("parquet", "pyarrow.parquet")])
def test_a_missing_library_is_named(tmp_path, monkeypatch, extra, module):
    path = write(tmp_path / f"a.{extra}", a=[["a"], [1]])
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(
        InputError, match=rf'library {module.split(".")[0]}. Install it with pip install "gridrel\[{extra}'
    ):
        gridrel.outages(path, 1)
