"""The indices of an outage log as a file, of the kind that its name ends in."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from gridrel.base.errors import InputError, Problem
from gridrel.base.files import refuse_existing, write_atomically
from gridrel.report import outages as text
from gridrel.report.sheets import WORKBOOK, csv_path, table_files
from gridrel.studies.outages.result import OutageIndices

PLOTS = (".png", ".svg", ".pdf")
PAGES = (".html", ".htm")
ENDINGS = (*PLOTS, *PAGES, ".xlsx", ".csv")


def check_output(path: Path, inputs: Sequence[str], overwrite: bool) -> None:
    """Checked before the work, so that a wrong name costs no wait."""
    if path.suffix.lower() not in ENDINGS:
        raise InputError(Problem("This kind of file is not written", f"End it with {', '.join(ENDINGS)}", str(path)))
    if path.resolve() in {Path(name).resolve() for name in inputs}:
        raise InputError(Problem("This file is an input", "Choose another name", str(path)))
    if not overwrite:
        refuse_existing(path)


def write_output(result: OutageIndices, path: Path, grouping: str | None, top: int) -> None:
    """A plot and a CSV file show one grouping; a page and a workbook have everything."""
    ending = path.suffix.lower()
    if ending in PLOTS:
        from gridrel.report.plots import plot

        content = io.BytesIO()
        plot(result, grouping, top=min(top or 100, 100)).savefig(content, format=ending[1:], dpi=150)
        write_atomically(path, content.getvalue())
    elif ending in PAGES:
        from gridrel.report.site.outage_page import outage_page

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
    about = [f"{result.name}: {text.scope(result)}", text.row_counts(result), *text.unknowns(result)]
    about += [*(f"Warning: {warning}" for warning in result.warnings), *result.column_statements, *result.assumptions]
    return {
        "system": _system(result),
        **{"by_" + re.sub(r"\W+", "_", name)[:28]: result.by(name) for name in result.groupings},
        "thresholds": result.thresholds,
        "daily": result.daily,
        "set_aside": result.set_aside,
        "doubtful": result.doubtful,
        "about": pd.DataFrame({"about": about}),
    }
