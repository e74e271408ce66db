"""One table, as terminal text, JSON, a sheet and HTML."""

import json
import math
import re

import pandas as pd
import pytest

from gridrel.render import console, documents
from gridrel.render.numbers import figure, percent, whole
from gridrel.render.page import Page, Section
from gridrel.render.sheets import table_files
from gridrel.render.table import Cell, Column, Table, known_columns

COLUMNS = [Column("name", "Load"), Column("ens_mwh", "ENS", figure, "MWh"), Column("share", "Share", percent)]
TABLE = Table(
    COLUMNS,
    [
        ["=<b>[red]", 1234.5678, 2e-7],
        ["LP2", math.nan, Cell("most", 0.75)],
        ["LP3", math.inf, None],
    ],
    "Loads",
    ["A note."],
)


def test_the_terminal_shows_formatted_text(capsys):
    console.titled(TABLE)
    lines = [line.split() for line in capsys.readouterr().out.splitlines() if line.strip(" ─")]
    assert lines == [
        ["Loads"],
        ["ENS"],
        ["Load", "MWh", "Share"],
        ["=<b>[red]", "1,235", "<0.001%"],
        ["LP2", "unknown", "most"],
        ["LP3", "infinite"],
        ["A", "note."],
    ]


def test_text_is_set_left_and_numbers_right(capsys):
    console.table(Table([Column("name"), Column("count", format=whole)], [["a", 1], ["long", 1000]]))
    assert [line.strip() for line in capsys.readouterr().out.splitlines() if line.strip()] == [
        "a         1",
        "long  1,000",
    ]


def test_a_table_without_rows_is_left_out(capsys):
    console.titled(Table(COLUMNS, [], "Loads"))
    assert capsys.readouterr().out == ""


def test_json_holds_the_raw_values():
    assert json.loads(documents.dumps({"loads": TABLE}))["loads"] == [
        {"name": "=<b>[red]", "ens_mwh": 1234.5678, "share": 2e-7},
        {"name": "LP2", "ens_mwh": None, "share": 0.75},
        {"name": "LP3", "ens_mwh": "inf", "share": None},
    ]


def test_a_sheet_holds_the_raw_values_and_no_formula():
    lines = table_files({"loads": TABLE})["tables/loads.csv"].removeprefix("\ufeff").splitlines()
    assert lines[:3] == ["name,ens_mwh,share", "'=<b>[red],1234.5678,2e-07", "LP2,,0.75"]


def test_a_page_sorts_by_the_raw_values():
    html = Page("Title", "", [Section("loads", "Loads", [TABLE.with_sorting()])]).html()
    assert re.findall(r'data-sort="([^"]*)">([^<]*)<', html) == [
        ("1234.5678", "1,235"),
        ("2e-07", "&lt;0.001%"),
        ("0.75", "most"),
        ("inf", "infinite"),
    ]
    assert '<td class="text">=&lt;b&gt;[red]</td>' in html
    assert ">ENS MWh</th>" in html


def test_a_table_takes_a_frames_known_columns_by_key():
    frame = pd.DataFrame({"share": [math.nan, 0.5], "ens_mwh": [math.nan] * 2, "name": ["LP1", "LP2"], "other": 1})
    assert Table.of(frame, known_columns(frame, COLUMNS)).texts() == [["LP1", "unknown"], ["LP2", "50.00%"]]


def test_a_row_of_the_wrong_length_is_not_shifted_or_cut():
    with pytest.raises(ValueError, match="shorter"):
        Table(COLUMNS, [["LP1", 1.0]]).texts()
