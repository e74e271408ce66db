"""The rows of an OpenDocument spreadsheet (.ods).

The XML is read as a stream, since the format writes equal rows and cells once with a count: a sheet often ends in a
million blank rows, and the limits must be checked before a count is expanded.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import IO
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from gridrel.base import limits
from gridrel.base.io.durations import spelled_duration_s

NO_SAVED_VALUE = object()
"""Stands for a formula that has not been calculated."""

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text")
)
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_CELL_TAGS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_WHITE_SPACE = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_MOST_SPACES = 100


def ods_rows(content: IO[bytes], file: str) -> Iterator[tuple[str, list[object]]]:
    """Each row of a content.xml with its sheet's title, without the blanks at the end of a row or a sheet."""
    title, depth = "", 0
    row: list[object] = []
    blank_rows = blank_cells = 0
    for event, element in iterparse(content, events=("start", "end")):
        if element.tag == f"{_TABLE}table":
            depth += 1 if event == "start" else -1
            if event == "start" and depth == 1:
                title, blank_rows = element.get(f"{_TABLE}name", ""), 0
        elif event == "start" or depth != 1:  # A deeper table is part of a drawing.
            continue
        elif element.tag in _CELL_TAGS:
            value, count = _value(element), _count(element, f"{_TABLE}number-columns-repeated")
            if value is None:
                blank_cells += count
            else:
                limits.COLUMNS.check(len(row) + blank_cells + count, f"{file}, sheet {title}")
                row += [None] * blank_cells + [value] * count
                blank_cells = 0
            element.clear()
        elif element.tag == f"{_TABLE}table-row":
            count = _count(element, f"{_TABLE}number-rows-repeated")
            if row:
                limits.ROWS.check(blank_rows + count, f"{file}, sheet {title}")
                limits.WORKBOOK_CELLS.check(count * len(row), f"{file}, sheet {title}")
                yield from ((title, []) for _ in range(blank_rows))
                yield from ((title, row) for _ in range(count))
                blank_rows = 0
            else:
                blank_rows += count
            row, blank_cells = [], 0
            element.clear()


def _count(element: Element, attribute: str) -> int:
    return max(1, int(element.get(attribute, "1")))


def _value(cell: Element) -> object:
    """The value that is stored, which may have more digits than are shown. An error gives its text, such as #N/A."""
    kind = cell.get(f"{_OFFICE}value-type")
    shown = "\n".join(map(_text, cell.findall(f"{_TEXT}p"))).strip()
    is_formula = f"{_TABLE}formula" in cell.attrib
    # Some programs store an error as the number 0, so that only its text tells.
    if cell.get(_LIBREOFFICE_TYPE) == "error" or (is_formula and shown.startswith(("#", "Err:")) and shown.strip("#")):
        return shown or "#N/A"
    if kind in ("float", "percentage", "currency"):
        number = float(cell.attrib[f"{_OFFICE}value"])
        return int(number) if number.is_integer() else number
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "time":
        duration = timedelta(seconds=round(spelled_duration_s(cell.attrib[f"{_OFFICE}time-value"]), 3))
        return (datetime.min + duration).time() if duration.days == 0 else duration
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"].lower() in ("true", "1")
    if is_formula and kind is None and cell.find(f"{_TEXT}p") is None:
        return NO_SAVED_VALUE
    return cell.get(f"{_OFFICE}string-value", "").strip() or shown or None


def _text(element: Element) -> str:
    if element.tag in _WHITE_SPACE:
        return _WHITE_SPACE[element.tag] * min(_count(element, f"{_TEXT}c"), _MOST_SPACES)
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
