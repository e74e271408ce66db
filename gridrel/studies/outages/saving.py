"""The indices of an outage log as a file, of the kind that its name ends in."""

import re
from pathlib import Path

import pandas as pd

from gridrel.base.io.files import write_atomically
from gridrel.base.io.outputs import PAGES, PICTURES
from gridrel.render.sheets import WORKBOOK, csv_path, table_files
from gridrel.studies.outages import views
from gridrel.studies.outages.result import OutageIndices

ENDINGS = (*PICTURES, *PAGES, ".xlsx", ".csv")


def write_output(result: OutageIndices, path: Path, grouping: str | None, top: int) -> None:
    """A plot and a CSV file show one grouping; a page and a workbook have everything."""
    ending = path.suffix.lower()
    if ending in PICTURES:
        from gridrel.render.pictures import save_picture
        from gridrel.render.plots import plot

        save_picture(plot(result, grouping, top=min(top or 100, 100)), path)
    elif ending in PAGES:
        from gridrel.studies.outages.pages import outage_page

        write_atomically(path, outage_page(result).html())
    elif ending == ".csv":
        table = _system(result) if grouping is None else result.by(grouping)
        dated = table.assign(period_first=str(result.period.first), period_last=str(result.period.last))
        write_atomically(path, table_files({"table": dated})[csv_path("table")])
    else:
        write_atomically(path, table_files(_tables(result))[WORKBOOK])


def _system(result: OutageIndices) -> pd.DataFrame:
    names = result.index_names
    return pd.DataFrame(
        {
            "index": list(names),
            "title": [index.title for index in names.values()],
            "value": result.system,
            "without_major_events": result.system_without_major_events,
            "unit": [index.unit for index in names.values()],
            "unknown": [result.unknown.get(key) for key in names],
        }
    )


def _tables(result: OutageIndices) -> dict[str, pd.DataFrame]:
    about = [f"{result.name}: {views.scope(result)}", views.row_counts(result), *views.unknowns(result)]
    about += [*(f"Warning: {warning}" for warning in result.warnings), *result._column_statements, *result.assumptions]
    return {
        "system": _system(result),
        **{"by_" + re.sub(r"\W+", "_", name)[:28]: result.by(name) for name in result.groupings},
        "thresholds": result.thresholds,
        "daily": result.daily,
        "set_aside": result.set_aside,
        "doubtful": result.doubtful,
        "about": pd.DataFrame({"about": about}),
    }
