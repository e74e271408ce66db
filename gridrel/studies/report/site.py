"""A result as a folder: an overview, a page for each load, and the tables."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gridrel.base.errors import InputError, Problem, require_type, suggest
from gridrel.base.progress import progress
from gridrel.base.words import counted
from gridrel.networks import Network
from gridrel.render.folder import check_folder, file_stems, publish
from gridrel.render.numbers import (
    megawatts,
)
from gridrel.render.page import Block, Finding, Findings, Note, Page, Points, Section, Tiles
from gridrel.render.sheets import WORKBOOK, csv_path, table_files
from gridrel.render.table import Cell, Column, Table, rows_of
from gridrel.studies.report.contents import Contents
from gridrel.studies.results import LoadPointResult
from gridrel.version import __version__

INDEX = "index.html"
ALL_PAGES_UP_TO = 200
PAGES_OF_LARGE_NETWORK = 30


class Report(NamedTuple):
    """What was written."""

    index_page: Path
    pages: Mapping[str, Path]
    tables: tuple[Path, ...]
    findings: tuple[str, ...]
    warnings: tuple[str, ...]


def write_report(
    result: LoadPointResult,
    folder: str | PathLike[str],
    *,
    top: int | None = None,
    loads: Iterable[str] = (),
    overwrite: bool = False,
) -> Report:
    """Write a report, in place of any earlier one in the folder.

    The report has an overview, a page for each load, and the tables as CSV files and one Excel workbook.
    Its pages open offline and print well.

    Parameters
    ----------
    result : LoadPointResult
        What `assess`, `feeders` or `adequacy` returns, or `LoadPointResult.from_loads`.
    folder : str or path
        Where to write. It is made if need be.
    top : int, optional
        How many of the least reliable loads get a page; 0 is all. By default, all of up to 200 loads, or else 30.
    loads : iterable of str
        Other loads that get a page.
    overwrite : bool
        Also replace files that gridrel did not write, or that were edited since.

    Returns
    -------
    Report
        The paths `index_page`, `pages` (by load) and `tables`, and the report's `findings` and `warnings`.

    Examples
    --------
    >>> import tempfile
    >>> from gridrel import assess
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     report = write_report(assess("rbts"), folder, top=1)
    >>> report.index_page.name, len(report.pages)
    ('index.html', 1)
    """
    require_type(result, LoadPointResult, "write_report", "Give what assess, feeders or adequacy returns")
    folder, named = Path(folder), [loads] if isinstance(loads, str) else list(loads)
    check_request(result.network, folder, named, overwrite)
    if top is not None and top < 0:
        raise InputError(Problem(f"There cannot be {top} pages", "Give 1 or more, or 0 for all"))
    contents = result._report_contents()
    ranked = contents.loads["name"].tolist()
    if top is None:
        top = 0 if len(ranked) <= ALL_PAGES_UP_TO else PAGES_OF_LARGE_NETWORK
    names = list(dict.fromkeys([*named, *ranked[: top or None]]))
    stems = file_stems(result.network._arrays.loads["name"].tolist())
    paths = {name: f"loads/{stems[name]}.html" for name in names}
    check_folder(folder, paths.values(), overwrite)

    pages = _load_pages(contents, {name: f"{stems[name]}.html" for name in names})
    findings = contents.findings()
    tables: dict[str, Table | pd.DataFrame] = {**contents.tables(), "about": _about(contents, findings)}
    sheets = table_files(tables)
    overview = _overview(contents, findings, paths, list(tables)).html()
    publish(folder, {INDEX: overview, **{paths[name]: page for name, page in pages.items()}, **sheets}, overwrite)
    written = {name: folder / path for name, path in paths.items()}
    return Report(
        folder / INDEX,
        written,
        tuple(folder / p for p in sheets),
        tuple(f.text for f in findings),
        tuple(contents.warnings),
    )


def check_request(network: Network, folder: Path, loads: Iterable[str], overwrite: bool) -> None:
    """The faults that can be found before any work is done."""
    known = dict.fromkeys(network._arrays.loads["name"].tolist())
    if unknown := [name for name in loads if name not in known]:
        raise InputError(*(Problem(f"{network.name} has no load '{name}'", suggest(name, known)) for name in unknown))
    check_folder(folder, [INDEX, WORKBOOK], overwrite)


def _load_pages(contents: Contents, links: Mapping[str, str]) -> dict[str, str]:
    pages = {}
    with contents.working(), progress("Writing pages", len(links)) as report:
        for load in rows_of(contents.loads.loc[list(links)]):
            pages[load.name] = _load_page(contents, load, *contents.load_details(load.name, links)).html()
            report(len(pages))
    return pages


def _load_page(contents: Contents, load: Any, findings: list[Finding], sections: list[Section]) -> Page:
    network = contents.network
    return Page(
        f"Reliability of {load.name}",
        f"{megawatts(load.peak_mw)} MW at {load.bus}, in {network.title or network.name}",
        [
            Section("findings", "Findings", [Findings([*contents.load_findings(load), *findings])]),
            Section("indices", "Indices", [Tiles(contents.load_tiles(load))]),
            *sections,
            _method(contents),
        ],
        _cautions(contents),
        Cell(f"Overview of {network.name}", href=f"../{INDEX}"),
    )


def _overview(contents: Contents, findings: list[Finding], links: Mapping[str, str], tables: list[str]) -> Page:
    network = contents.network
    arrays = network._arrays
    sizes = {"bus": arrays.buses, "branch": arrays.branches, "unit": arrays.generators, "load": arrays.loads}
    size = ", ".join(counted(len(parts), noun) for noun, parts in sizes.items())
    size += f", {megawatts(contents.loads['peak_mw'].sum())} MW at peak"
    loads: list[Block] = contents.load_table(links)
    if len(links) < len(arrays.loads):
        loads.append(Note(f"{len(links):,} of the loads have a page of their own; --top and --load choose which."))
    files = [
        Cell("All tables, as an Excel workbook", href=WORKBOOK),
        *(Cell(f"{t}.csv", href=csv_path(t)) for t in tables),
    ]
    return Page(
        f"Reliability of {network.name}",
        f"{network.title}: {size}" if network.title else size,
        [
            Section("findings", "Findings", [Findings(findings)]),
            Section("system", "System indices", [Tiles(contents.system_tiles())]),
            Section("network", "Network", [contents.diagram(links)]),
            Section("loads", "Loads", loads),
            *contents.sections(),
            _method(contents),
            Section("tables", "Tables", [Points(files)]),
        ],
        _cautions(contents),
    )


def _cautions(contents: Contents) -> list[str]:
    """Assumed data is as much a caution as a warning is, so both lead the page."""
    return [*contents.warnings, *contents.network.assumptions]


def _method(contents: Contents) -> Section:
    blocks: list[Block] = [Points(contents.statements())]
    if contents.network.credit:
        blocks.append(Note(f"Data: {contents.network.credit}"))
    return Section("method", "Method and assumptions", blocks)


def _about(contents: Contents, findings: list[Finding]) -> Table:
    rows = [("case", contents.network.name), ("version", f"gridrel {__version__}")]
    rows += [("finding", finding.text) for finding in findings]
    rows += [("warning", warning) for warning in contents.warnings]
    rows += [("method or assumption", line) for line in contents.statements()]
    return Table([Column("kind"), Column("text")], rows)
