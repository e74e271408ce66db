"""One log in each kind of file, with the file's own types for times and durations."""

from datetime import datetime, timedelta

import pandas as pd
import pytest

import gridrel

STARTS = [datetime(2024, 3, 17, 23, 30), datetime(2024, 12, 28, 10)]
LENGTHS = [timedelta(minutes=90), timedelta(hours=26)]
CUSTOMERS = [10, 2]


def check(path, **options):
    result = gridrel.outages(path, 1000, **options)
    assert result.daily.loc[["2024-03-17", "2024-12-28"], "saidi_minutes"].tolist() == pytest.approx([0.9, 3.12])
    assert result.set_aside.empty


def log_with(field, zone=None):
    start, lengths = pd.to_datetime(STARTS).tz_localize(zone), pd.to_timedelta(LENGTHS)
    return pd.DataFrame({"Start": start, field: start + lengths if field == "End" else lengths, "Customers": CUSTOMERS})


@pytest.mark.parametrize("name", ["log.csv.gz", "log.csv.zip"])
def test_compressed(tmp_path, name):
    log_with("End").to_csv(tmp_path / name, index=False)
    check(tmp_path / name)


@pytest.mark.parametrize("field", ["End", "Duration"])
@pytest.mark.parametrize("zone", [None, "America/Chicago"])
def test_parquet(tmp_path, field, zone):
    pytest.importorskip("pyarrow")
    log_with(field, zone).to_parquet(tmp_path / "log.parquet")
    check(tmp_path / "log.parquet")


def test_parquet_in_utc_has_local_days(tmp_path):
    pytest.importorskip("pyarrow")
    log = log_with("Duration", "America/Chicago")
    log.assign(Start=log["Start"].dt.tz_convert("UTC")).to_parquet(tmp_path / "log.parquet")
    check(tmp_path / "log.parquet", timezone="America/Chicago")


def test_xls(tmp_path):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    for column, heading in enumerate(["Date", "Time off", "Duration", "Customers"]):
        sheet.write(0, column, heading)
    for row, (start, length, customers) in enumerate(zip(STARTS, LENGTHS, CUSTOMERS, strict=True), 1):
        sheet.write(row, 0, start.date(), xlwt.easyxf(num_format_str="DD/MM/YYYY"))
        sheet.write(row, 1, start.time(), xlwt.easyxf(num_format_str="hh:mm"))
        sheet.write(row, 2, length / timedelta(days=1), xlwt.easyxf(num_format_str="[h]:mm"))
        sheet.write(row, 3, customers)
    book.save(tmp_path / "log.xls")
    check(tmp_path / "log.xls")


def test_ods(tmp_path):
    pytest.importorskip("odf")
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import Table, TableCell, TableRow
    from odf.text import P

    headings = [TableCell(valuetype="string") for _ in range(3)]
    for cell, text in zip(headings, ["Start", "Duration", "Customers"], strict=True):
        cell.addElement(P(text=text))
    rows = [
        [
            TableCell(valuetype="date", datevalue=start.isoformat()),
            TableCell(valuetype="time", timevalue=length),
            TableCell(valuetype="float", value=customers),
        ]
        for start, length, customers in zip(STARTS, ["PT01H30M00S", "PT26H00M00S"], CUSTOMERS, strict=True)
    ]
    book, sheet = OpenDocumentSpreadsheet(), Table(name="Log")
    for cells in (headings, *rows):
        sheet.addElement(row := TableRow())
        for cell in cells:
            row.addElement(cell)
    book.spreadsheet.addElement(sheet)
    book.save(str(tmp_path / "log.ods"))
    check(tmp_path / "log.ods")
