"""The command that measures the indices from a log of outages."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.durations import DURATION_UNITS
from gridrel.base.io.outputs import output_path
from gridrel.cli import options


@click.command()
@click.argument("logs", metavar="LOG...", nargs=-1, required=True)
@click.option("--customers", metavar="N", multiple=True, required=True, help="Customers served, or YEAR=N repeated.")
@click.option("--kva", metavar="K", multiple=True, help="Connected load, for ASIFI and ASIDI, or YEAR=K repeated.")
@click.option(
    "--period",
    metavar="FROM..TO",
    help="Such as 2024, 2020..2024 or 2023-04-01..2024-03-31.  [default: the log's calendar years]",
)
@click.option("--by", metavar="GROUP", multiple=True, help="year, month, circuit, cause or a heading. May be repeated.")
@click.option("--circuits", metavar="FILE", multiple=True, help="Each circuit's customers, or NAME=N repeated.")
@click.option("--operations", metavar="FILE", help="Device operations, for MAIFI and MAIFI_E.")
@click.option("--devices", metavar="FILE", multiple=True, help="The customers behind each device, or NAME=N repeated.")
@click.option("--interrupted", metavar="FILE", help="Each customer's interruptions, for CAIFI, CTAIDI, CEMI and CELID.")
@click.option("--cemi", type=int, metavar="N", help="CEMI counts customers with N or more interruptions.  [default: 3]")
@click.option("--celid-s", "celid_s_hours", type=float, metavar="HOURS", help="A long interruption.  [default: 4]")
@click.option("--celid-t", "celid_t_hours", type=float, metavar="HOURS", help="A long time out in all.  [default: 6]")
@click.option(
    "--major-threshold",
    "major_threshold_minutes",
    type=float,
    metavar="MINUTES",
    help="The daily SAIDI above which a day is a major event.  [default: by 2.5 beta, from earlier years]",
)
@click.option("--only", metavar="HEADING=VALUE", multiple=True, help="Keep only such rows. May be repeated.")
@click.option("--exclude", metavar="HEADING=VALUE", multiple=True, help="Leave such rows out. May be repeated.")
@click.option(
    "--column",
    metavar="FIELD=HEADING",
    multiple=True,
    help="Where to read start, start_date, end, end_date, duration, customers, customer_minutes, kva, event, circuit, "
    "cause, customer, operations, lockout, step or updated. No heading turns the field off. May be repeated.",
)
@click.option("--sheet", metavar="NAME", multiple=True, help="The log's sheet in a workbook. May be repeated.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 01/02/03.")
@click.option(
    "--duration-unit",
    type=click.Choice(DURATION_UNITS),
    help="For durations that are plain numbers. In h.mm, 1.30 is 1:30.",
)
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where 1,234 is in doubt.")
@click.option("--timezone", metavar="ZONE", help="Such as America/Chicago: it sets the days and the clock changes.")
@click.option("--utc", is_flag=True, help="Times without an offset are in UTC, not in --timezone.")
@click.option("--keep-duplicates", is_flag=True, help="Count rows that repeat an earlier one.")
@click.option("--keep-last", is_flag=True, help="Count only each outage's last row, as for snapshots of an outage map.")
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="FILE",
    multiple=True,
    help="Also write a plot (.png, .svg, .pdf), a page (.html) or tables (.xlsx, .csv). May be repeated.",
)
@options.overwrite
@options.top
@options.encoding
@options.as_json
def outages(
    logs: tuple[str, ...], outputs: tuple[str, ...], overwrite: bool, top: int, as_json: bool, **given: Any
) -> None:
    """Measure the IEEE 1366 indices from a log of outages.

    LOG is a CSV, workbook or Parquet file with a row for each outage: its start, its end or duration, and the
    customers interrupted. The usual headings are recognised, and the output says which were used.
    """
    inputs = [*logs, *given["circuits"], *given["devices"], *filter(None, [given["operations"], given["interrupted"]])]
    given = log_settings(given)
    from gridrel.render import console, documents
    from gridrel.studies.outages import saving as outage_files
    from gridrel.studies.outages import study, views

    for output in outputs:
        output_path(output, outage_files.ENDINGS, overwrite, inputs)
    result = study.outages(logs, **given)
    groupings = study.asked_groupings(given["by"], has_circuits="circuits" in given)
    for output in outputs:
        outage_files.write_output(result, Path(output), next(iter(groupings), None), top)
    if as_json:
        print(documents.dumps(views.document(result) | {"outputs": outputs}))
    else:
        views.show(result, groupings, top)
        for output in outputs:
            console.say(f"Wrote {output}", wrap=False)
    console.warn(result.warnings)


def log_settings(given: dict[str, Any]) -> dict[str, Any]:
    """The options for reading a log, as the arguments of a study."""
    given = dict(given)
    given["columns"] = {field: headings[-1] for field, headings in _pairs(given.pop("column"), "--column").items()}
    given |= {name: _pairs(given[name], f"--{name}") for name in ("only", "exclude")}
    given |= {name: _yearly(given[name], f"--{name}") for name in ("customers", "kva") if name in given}
    given |= {name: _named(given[name], f"--{name}") for name in ("circuits", "devices") if name in given}
    return {name: value for name, value in given.items() if value is not None}


def _pairs(settings: Sequence[str], flag: str) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(Problem(f"{flag} {setting} has no '='", f"Write {flag} NAME=VALUE"))
        pairs.setdefault(name.strip(), []).append(value.strip())
    return pairs


def _number(text: str, flag: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text):
        return float(text.replace(",", ""))
    try:
        if not re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):  # 2.000 is two thousand in much of the world
            return float(text)
    except ValueError:
        pass
    raise InputError(Problem(f"{flag} cannot be '{text}'", "Give a plain number, such as 2000"))


def _yearly(settings: Sequence[str], flag: str) -> float | dict[float, float] | None:
    if len(settings) == 1 and "=" not in settings[0]:
        return _number(settings[0], flag)
    return {_number(year, flag): _number(texts[-1], flag) for year, texts in _pairs(settings, flag).items()} or None


def _named(settings: Sequence[str], flag: str) -> str | dict[str, float] | None:
    if len(settings) == 1 and ("=" not in settings[0] or Path(settings[0]).exists()):
        return settings[0]
    return {name: _number(texts[-1], flag) for name, texts in _pairs(settings, flag).items()} or None
