"""An adequacy study as tables that the terminal and the pages share, and as JSON."""

import math
from functools import partial

import pandas as pd

from gridrel.base.errors import some
from gridrel.base.words import counted
from gridrel.render import console, documents
from gridrel.render.numbers import figure, megawatts, percent, probability, significant
from gridrel.render.table import Cell, Column, Table, rows_of
from gridrel.studies.adequacy import spread
from gridrel.studies.adequacy.indices import MEASURES
from gridrel.studies.adequacy.result import Adequacy
from gridrel.studies.views import LOAD, PEAK_MW, largest, load_point_document, system_table
from gridrel.version import __version__

LEADING = 8
MOST_IN_JSON = 200
SPREAD_COLUMNS = (
    Column("hours_short", "Hours short", figure, "in a year"),
    Column("energy_short_mwh", "MWh short", figure, "in a year"),
    Column("events", "Events", figure, "in a year"),
    Column("event_hours", "Hours of", figure, "one event"),
)
STATISTIC_TITLES = ("Mean", "Median", "90th percentile", "95th percentile", "99th percentile", "Mean of worst 5%")


def load_table(result: Adequacy, loads: pd.DataFrame) -> Table:
    is_sampled = result.seed is not None
    inexact = (loads["eens_mwh_lower"] < loads["eens_mwh_upper"]).any()
    error_heading = "Its\nerror" if is_sampled else "At most\nmore"
    columns = [LOAD, PEAK_MW, Column("lolp", "LOLP", partial(probability, digits=4))]
    if inexact:
        columns.append(Column("lolp_error", error_heading, partial(probability, digits=2)))
    columns += [Column("lole_hours", "LOLE", figure, "hours"), Column("eens_mwh", "EENS", significant(5), "MWh")]
    if inexact:
        columns.append(Column("eens_mwh_error", error_heading, significant(2)))
    if is_sampled:
        columns.append(Column("eens_mwh_upper", "EENS\nat most", significant(3)))
    columns.append(Column("lolf_per_year", "Spells", figure, "a year"))
    loads = loads.assign(lolp_error=_error(loads, "lolp"), eens_mwh_error=_error(loads, "eens_mwh"))
    return Table.of(loads, columns, f"{result.network.name}: {counted(len(result.loads), 'load point')}")


def _error(loads: pd.DataFrame, key: str) -> "pd.Series[float]":
    """The standard error, or else the furthest that the bounds allow."""
    return loads[f"{key}_standard_error"].fillna(loads[f"{key}_upper"] - loads[key])


def outage_names(outages: tuple[str, ...]) -> str:
    return " + ".join(outages) or "(nothing out)"


def contingency_table(contingencies: pd.DataFrame) -> Table:
    columns = [
        Column("outages", "Out together"),
        Column("loads", "Sheds"),
        Column("eens_mwh", "EENS", significant(3), "MWh"),
        Column("share", "Share", partial(percent, decimals=1)),
    ]
    rows = [[outage_names(x.outages), x.loads, x.eens_mwh, x.share] for x in rows_of(contingencies)]
    return Table(columns, rows, "The contingencies that count most")


def binding_table(binding: pd.DataFrame) -> Table:
    columns = [
        Column("name", "Branch"),
        Column("rating_mw", "Rating", megawatts, "MW"),
        Column("hours_per_year", "Hours", significant(3), "a year"),
        Column("mwh_per_mw", "MWh saved by\none MW more", significant(3)),
    ]
    if twin_notes(binding):
        columns.append(Column("mwh_per_mw_together", "If raised\ntogether", significant(3)))
    return Table.of(binding, columns, "The ratings that add to the shedding")


def twin_notes(binding: pd.DataFrame) -> list[str]:
    """Names the branches that are worth noticeably more together than alone, if there are any."""
    extra = binding["mwh_per_mw_together"] - binding["mwh_per_mw"]
    twins = binding["name"][extra > 0.01 * binding["mwh_per_mw"].abs()]
    if twins.empty:
        return []
    return [
        f"Some ratings limit the flow together with others, as twin circuits do: {some(twins, 8)}. In those hours, "
        "raising one alone saves nothing. 'If raised together' is the saving with one MW more on each."
    ]


def spread_table(result: Adequacy) -> Table:
    """It has no rows unless years were simulated."""
    years, figures = result._figures.years, result.spread
    if years is None or figures is None:
        return Table([], [])
    measures = figures.dropna(subset="mean").to_dict("index")
    columns = [column for column in SPREAD_COLUMNS if column.key in measures]
    rows = [
        [title, *(_with_error(each[key], each[f"{key}_standard_error"]) for each in measures.values())]
        for key, title in zip(spread.STATISTICS, STATISTIC_TITLES, strict=True)
    ]
    chance, error = spread.chance_without_shedding(years)
    notes = [
        f"{percent(chance, 1)} ± {100 * error:.2g}% of the years have no shedding.",
        "An event is a run of hours with shedding. ± is one standard error. The means are those of the years as "
        "they fell, and may differ from the system's indices within their errors.",
    ]
    return Table([Column("statistic"), *columns], rows, f"The spread of {len(years.events):,} simulated years", notes)


def _with_error(value: float, error: float) -> Cell:
    """The error has two digits, and the value as many decimals unless it is a whole number."""
    if not error > 0:
        return Cell(f"{value:,.0f}" if value.is_integer() else figure(value, 3), value)
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return Cell(f"{value:,.{0 if value.is_integer() else decimals}f} ± {error:,.{decimals}f}", value)


def timing_words(timing: pd.DataFrame | None) -> list[str]:
    """The month and the hour with the most EENS, and then the calendar. Nothing if neither is known."""
    if timing is None or not (total_mwh := timing["eens_mwh"].sum()):
        return []
    by_month, by_hour = (timing.groupby(key)["eens_mwh"].sum() / total_mwh for key in ("month", "hour"))
    words = (
        f"The worst hour of the day starts at {by_hour.idxmax():02}:00, with {percent(by_hour.max(), 0)} of the EENS."
    )
    if len(by_month) > 1:
        words += f" The worst month is {by_month.idxmax()}, with {percent(by_month.max(), 0)}."
    return [words, spread.calendar_note(timing)]


def year_figures(result: Adequacy) -> dict[str, float | None]:
    """The single figures of the simulated years, which are None if there are none."""
    keys, years = (
        ("simulated_years", "chance_without_shedding", "chance_without_shedding_standard_error"),
        result._figures.years,
    )
    if years is None:
        return dict.fromkeys(keys)
    return dict(zip(keys, (len(years.events), *spread.chance_without_shedding(years)), strict=True))


def show(result: Adequacy, top: int) -> None:
    loads, contingencies, binding = result.loads, result.contingencies, result.binding_branches
    shown = largest(loads, "eens_mwh", top)
    console.titled(load_table(result, shown))
    if len(shown) < len(loads):
        console.say(f"These are the {top} loads with the most EENS; --top 0 shows all.")
        console.say()
    binding = binding.head(LEADING) if top else binding
    console.titled(contingency_table(contingencies.head(LEADING) if top else contingencies))
    console.titled(binding_table(binding))
    console.titled(system_table(result))
    if result.capability:
        console.say(result.capability.finding)
        console.say()
    console.titled(spread_table(result))
    notes = [*timing_words(result.timing), result.accuracy]
    if result.seed is not None:
        notes.append("The errors of the loads are standard errors.")
    console.notes([*notes, *contingencies.notes, *twin_notes(binding), *result.assumptions, *result.network.notes])


def capability_figures(result: Adequacy) -> documents.Document:
    """There are none unless the capability was asked for."""
    if (found := result.capability) is None:
        return {}
    return {
        "capability_mw": found.mw,
        "capability_mw_lower": found.lower_mw,
        "capability_mw_upper": found.upper_mw,
        "capability_by": found.by,
        "capability_limit": found.limit,
        "capability_finding": found.finding,
    }


def document(result: Adequacy) -> documents.Document:
    found = load_point_document(result)
    bounds = result.system_bounds.join(result.standard_errors).to_dict("index")
    found["system"] |= {f"{key}_{side}": value for key in MEASURES for side, value in bounds[key].items()}
    return {
        "version": __version__,
        "study": "adequacy",
        **{key: getattr(result, key) for key in ("flow", "solved_by", "seed", "converged", "stopped_by")},
        **found,
        **capability_figures(result),
        "contingencies": result.contingencies.head(MOST_IN_JSON),
        "binding_branches": result.binding_branches,
        **year_figures(result),
        "spread": result.spread,
        "timing": result.timing,
    }
