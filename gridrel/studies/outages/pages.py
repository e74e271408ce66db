"""The indices of an outage log as one page."""

from base64 import b64encode
from collections.abc import Sequence

from markupsafe import Markup

from gridrel.render.numbers import figure
from gridrel.render.page import Block, Drawing, Note, Page, Points, Section, Tile, Tiles
from gridrel.render.pictures import picture
from gridrel.render.plots import plot
from gridrel.render.table import Table
from gridrel.studies.outages import views
from gridrel.studies.outages.files.selection import CALENDAR
from gridrel.studies.outages.plots import group_chart
from gridrel.studies.outages.result import OutageIndices

BARS = 15
ROWS = 500


def outage_page(result: OutageIndices) -> Page:
    overview: list[Block] = [_tiles(result), *_blocks(views.indices(result)), views.row_counts(result)]
    years = [_figure(result, "year"), *_blocks(views.groups(result, "year", 0))] if result.period.years > 1 else []
    major = [*_blocks(views.thresholds(result)), *_blocks(views.major_days(result, ROWS))]
    sections = [
        Section("indices", "Indices", overview),
        Section("years", "By year", years),
        Section("months", "By month", [_figure(result, "month"), *_blocks(views.groups(result, "month", 0))]),
        Section("days", "Major event days" if major else "By day", [_figure(result, "daily"), *major]),
    ]
    for number, name in enumerate(name for name in result.groupings if name not in CALENDAR):
        table = views.groups(result, name, ROWS)
        sections.append(Section(f"group-{number}", table.title, [group_chart(result, name, BARS), *_blocks(table)]))
    set_aside = views.row_listing("Rows set aside", result.set_aside, ROWS)
    doubtful = views.row_listing("Rows that count, but deserve a look", result.doubtful, ROWS)
    sections += [
        Section("set-aside", set_aside.title, _blocks(set_aside)),
        Section("doubtful", doubtful.title, _blocks(doubtful)),
        Section("method", "Columns and assumptions", [Points([*result._column_statements, *result.assumptions])]),
    ]
    shown = [section for section in sections if section.blocks]
    return Page(f"Interruptions in {result.name}", views.scope(result), shown, result.warnings)


def _tiles(result: OutageIndices) -> Tiles:
    tiles = []
    for key in ("saifi", "saidi_hours", "caidi_hours", "asai"):
        (title, unit), value = result.index_names[key], result.system[key]
        if key in result.unknown:
            tiles.append(Tile(title, figure(value), result.unknown[key]))
        elif key.endswith("_hours"):
            tiles.append(Tile(title, views.minutes(value, 4), f"{figure(value)} {unit}"))
        else:
            tiles.append(Tile(title, views.index_text(key, value), unit))
    return Tiles(tiles)


def _blocks(table: Table) -> Sequence[Block]:
    notes = [Note(note.replace("--top 0 and --json give", "--json gives")) for note in table.notes]
    return [table, *notes] if table.rows else []


def _figure(result: OutageIndices, kind: str) -> Drawing:
    image = Markup(
        '<img style="width:100%;max-width:900px" alt="A plot of SAIDI: {}" src="data:image/svg+xml;base64,{}">'
    )
    return Drawing(image.format(kind, b64encode(picture(plot(result, kind), ".svg")).decode()))
