"""A comparison of options, as tables that the terminal and the page share, and as JSON."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from gridrel.planning.comparison import CREDIT, Comparison
from gridrel.planning.objective import BETTER, LOAD_COLUMNS, SAME, UNDECIDED, WORSE, compared
from gridrel.planning.options import BASE_NAME
from gridrel.render import console, documents
from gridrel.render.charts import BAD, DOUBTFUL, GOOD, Bar, BarChart
from gridrel.render.numbers import (
    UNKNOWN,
    figure,
    percent,
    probability,
    significant,
)
from gridrel.render.table import Cell, Column, Table, rows_of
from gridrel.studies.indices import INDICES
from gridrel.studies.views import (
    LOAD,
    load_point_document,
)

LOADS_FOR_EACH_OPTION = 3
OPTIONS_WITH_LOADS = 5
OPTION = Column("name", "Option")
INDEX_HEADINGS = {
    "unreliability": "Unreliability",
    "lole_hours": "LOLE\nhours",
    "saifi": "SAIFI",
    "saidi_hours": "SAIDI\nhours",
    "ens_mwh": "ENS MWh\na year",
    "interruption_cost_per_year": "Interruption\ncost a year",
}
TONES = {BETTER: GOOD, WORSE: BAD}
DIRECTIONS = {BETTER: " lower", WORSE: " higher"}


def headline(comparison: Comparison) -> str:
    """The finding, in a sentence or two."""
    table, title = comparison.options, comparison.objective.title
    if chosen := comparison.selection:
        if not chosen.options:
            return f"Nothing within the budget of {money(chosen.budget)} lowers the {title}. {chosen.explanation}"
        effect = _effect(rows_of(table.loc[[chosen.name]])[0], title)
        spent = f"for {money(chosen.cost)} of the budget of {money(chosen.budget)}"
        return f"Build {' + '.join(chosen.options)}, {spent}. That {effect}. {chosen.explanation}"
    leaders = rows_of(table[table["rank"].eq(1).fillna(False) & table["verdict"].eq(BETTER)])
    if not leaders:
        return f"No option is shown to lower the {title}."
    if len(leaders) > 1:
        return f"{len(leaders)} options share first place. {leaders[0].name} {_effect(leaders[0], title)}."
    return f"{leaders[0].name} ranks first. It {_effect(leaders[0], title)}."


def ranking(comparison: Comparison, shown: pd.DataFrame) -> Table:
    exact = bool((shown["change_lower"] == shown["change_upper"]).all())
    title, base = comparison.objective.title, shown["objective"].iloc[0]
    as_probability = partial(probability, digits=8 if exact else 5)
    number = as_probability if comparison.objective.by == "unreliability" else significant(6)
    columns = [
        Column("rank", "Rank", str),
        OPTION,
        Column("objective", title[0].upper() + title[1:], number),
        Column("relative_change", "Change", percent),
    ]
    if not exact:
        columns.append(Column("margin", "Within ±", percent))
    rows = []
    for row in rows_of(shown):
        is_base = row.name == BASE_NAME
        values = [None if row.rank is pd.NA else row.rank, row.name, row.objective]
        values.append(None if is_base else Cell(relative_change(row.relative_change, row.verdict), row.relative_change))
        if not exact:
            values.append(None if is_base else max(row.change_upper - row.change, row.change - row.change_lower) / base)
        rows.append(values)
    return Table(columns, rows, f"Ranked by {comparison.ranked_by}")


def index_changes(comparison: Comparison, shown: pd.DataFrame) -> Table:
    """The base case's other indices, and each option's change in them."""
    ranked = comparison.objective.by if comparison.objective.load is None else None
    keys = [key for key in compared(comparison.base) if key != ranked and key not in comparison.base.unknown]
    rows = []
    for row in documents.records(shown):
        if row["name"] == BASE_NAME:
            rows.append([row["name"], *(row[key] for key in keys)])
        else:
            rows.append([row["name"], *(change(row[f"{key}_change"], row[f"{key}_verdict"]) for key in keys)])
    columns = [OPTION, *(Column(key, INDEX_HEADINGS[key], figure) for key in keys)]
    return Table(columns, rows, "Change in the system's indices")


def capacity_credits(shown: pd.DataFrame) -> Table:
    """It has no rows unless the credits were asked for."""
    if CREDIT not in shown:
        return Table([], [])
    options, keys = shown.iloc[1:], {CREDIT: "Credit", f"{CREDIT}_lower": "At least", f"{CREDIT}_upper": "At most"}
    sizes_mw = options[CREDIT].abs()
    decimals = 4 if 0 < sizes_mw[sizes_mw < math.inf].max() < 1 else 2

    def as_credit(power_mw: float) -> str:
        if not math.isfinite(power_mw):
            return UNKNOWN if math.isnan(power_mw) else "no limit"
        return f"{power_mw:z,.{decimals}f}"

    columns = [Column(key, heading, as_credit, "MW") for key, heading in keys.items()]
    return Table.of(options, [OPTION, *columns], "Capacity credit (ELCC)")


def costs(comparison: Comparison, shown: pd.DataFrame) -> Table:
    """Where the bounds leave the benefit open, the verdict stands in place of the figures."""
    priced = "interruption_cost_per_year" not in comparison.base.unknown
    if priced:
        benefits = [
            Column("benefit_per_year", "Saving", money, "a year"),
            Column("payback_years", "Payback", lambda x: "never" if x == math.inf else figure(x, 3), "years"),
        ]
        if comparison.economics:
            benefits.append(Column("benefit_cost_ratio", "Benefit\n÷ cost", significant(3)))
            benefits.append(Column("net_present_value", "Net present\nvalue", money))
    else:
        benefits = [Column("cost_per_mwh_saved", "Cost for each\nMWh a year", money)]
    rows = []
    for row in documents.records(shown[shown["cost"].notna()]):
        verdict = row["interruption_cost_per_year_verdict" if priced else "ens_mwh_verdict"]
        has_figures = verdict != UNDECIDED if priced else verdict == BETTER
        rows.append([row["name"], row["cost"], *(row[column.key] if has_figures else verdict for column in benefits)])
    return Table([OPTION, Column("cost", "Cost", money), *benefits], rows, "Benefit against cost")


def load_changes(comparison: Comparison, shown: pd.DataFrame, most: int) -> Table:
    """For each option, the loads whose unreliability moves the most."""
    loads, rows = comparison.loads, []
    for option in shown["name"].iloc[1:]:
        moved = loads.loc[option].query(f"unreliability_verdict in {[BETTER, WORSE]}")
        for at, row in enumerate(rows_of(moved.sort_values("unreliability_change", key=abs, ascending=False)[:most])):
            before = row.unreliability - row.unreliability_change
            share = row.unreliability_change / before if before else math.inf
            hours = change(row.hours_per_year_change, row.hours_per_year_verdict)
            rows.append([Cell("" if at else option, option), row.name, before, row.unreliability, share, hours])
    columns = [
        Column("option", "Option"),
        LOAD,
        Column("before", "Unreliability\nbefore", probability),
        Column("after", "After", probability),
        Column("relative_change", "Change", partial(relative_change, verdict=BETTER)),
        Column("hours_per_year_change", "Hours", figure, "a year"),
    ]
    return Table(columns, rows, "The loads that change most")


def options_chart(comparison: Comparison, top: int) -> BarChart:
    """Improvements point to the right. From a base of zero there are no percentages, so changes are absolute."""
    shown = leading(comparison, top)
    base = shown["objective"].iloc[0]
    scale = -100 / base if base else -1.0
    bars = [
        Bar(
            x.name,
            scale * x.change,
            relative_change(x.relative_change, x.verdict).lstrip("+-") + DIRECTIONS.get(x.verdict, ""),
            scale * x.change_upper,
            scale * x.change_lower,
            TONES.get(x.verdict, DOUBTFUL),
        )
        for x in rows_of(shown.iloc[1:])
    ]
    axis = f"Fall in {comparison.objective.title}{', % of the base case' if base else ''}"
    return BarChart("What each option achieves", axis, bars)


def statements(comparison: Comparison) -> Iterator[str]:
    yield from comparison.notes
    for key, reason in comparison.base.unknown.items():
        if key in INDEX_HEADINGS:
            yield f"{INDICES[key].title} is unknown, as {reason}."
    yield comparison.accuracy
    yield from comparison.assumptions


def leading(comparison: Comparison, top: int) -> pd.DataFrame:
    """The base case, the `top` options, and the chosen set wherever it ranks."""
    table = comparison.options
    chosen = comparison.selection.name if comparison.selection else None
    return table.iloc[[at for at, name in enumerate(table.index) if not top or at <= top or name == chosen]]


def show(comparison: Comparison, top: int) -> None:
    shown = leading(comparison, top)
    console.heading(f"Options for {comparison.base.network.name}")
    console.say(headline(comparison))
    console.say()
    console.titled(ranking(comparison, shown))
    console.titled(capacity_credits(shown))
    console.titled(index_changes(comparison, shown))
    console.titled(costs(comparison, shown))
    console.titled(load_changes(comparison, shown.head(1 + OPTIONS_WITH_LOADS), LOADS_FOR_EACH_OPTION))
    if len(shown) < len(comparison.results):
        console.say(f"These are {len(shown) - 1} of {len(comparison.results) - 1:,} options; --top 0 shows all.")
    console.notes([*statements(comparison), *comparison.base.network.notes])


def document(comparison: Comparison) -> documents.Document:
    """The options come as they were given, after the base case."""
    table, loads, options = comparison.options, comparison.loads, []
    rows = dict(zip(table.index, documents.records(table), strict=True))
    for name, result in comparison.results.items():
        own = load_point_document(result)
        changes = documents.records(pd.DataFrame(loads.loc[name]))
        by_index = {key: rows[name].pop(key) for key in list(rows[name]) if key.startswith(tuple(LOAD_COLUMNS))}
        own["loads"] = [load | moved for load, moved in zip(documents.records(own["loads"]), changes, strict=True)]
        own["system"] |= by_index
        options.append(rows[name] | {key: own[key] for key in ("system", "loads", "unknown")})
    return {
        "case": comparison.base.network.name,
        "by": comparison.objective.by,
        "load": comparison.objective.load,
        "per_cost": comparison.per_cost,
        "finding": headline(comparison),
        "ranking": table["name"].tolist()[1:],
        "selection": comparison.selection and comparison.selection._asdict(),
        "options": options,
        "accuracy": comparison.accuracy,
        "assumptions": comparison.assumptions,
        "warnings": comparison.warnings,
        "notes": (*comparison.notes, *comparison.base.network.notes),
    }


def money(amount: float) -> str:
    return f"{amount:,.0f}" if math.isfinite(amount) and abs(amount) >= 100 else figure(amount, 3)


def change(value: float, verdict: str) -> Cell:
    if verdict in (UNDECIDED, UNKNOWN, SAME):
        return Cell(verdict, value)
    return Cell(("+" if value > 0 else "") + figure(value, 3), value)


def relative_change(share: float, verdict: str) -> str:
    if verdict in (UNDECIDED, UNKNOWN, SAME):
        return verdict
    size = abs(100 * share)
    if size == math.inf:
        return "from 0"
    digits = f"{size:,.2f}" if size >= 0.1 else figure(size, 2)
    return f"+{digits}%" if share > 0 else f"-{digits}%"


def _effect(row: Any, title: str) -> str:
    if row.verdict != BETTER:
        return f"leaves the {title} {row.verdict}"
    return f"lowers the {title} by {relative_change(row.relative_change, BETTER).lstrip('-')}"
