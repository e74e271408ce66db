"""A comparison of options, as rows of text that the terminal and the page share, and as JSON."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from gridrel.planning.comparison import Comparison
from gridrel.planning.objective import BETTER, LOAD_COLUMNS, SAME, UNDECIDED, WORSE, compared
from gridrel.planning.options import BASE_NAME
from gridrel.render import console, documents
from gridrel.render.numbers import UNKNOWN, figure, percent, probability
from gridrel.studies.assess.views import rows_of
from gridrel.studies.indices import INDICES

LOADS_FOR_EACH_OPTION = 3
OPTIONS_WITH_LOADS = 5
INDEX_HEADINGS = {
    "unreliability": "Unreliability",
    "lole_hours": "LOLE\nhours",
    "saifi": "SAIFI",
    "saidi_hours": "SAIDI\nhours",
    "ens_mwh": "ENS MWh\na year",
    "interruption_cost_per_year": "Interruption\ncost a year",
}


class TextTable(NamedTuple):
    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: tuple[int, ...]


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


def ranking(comparison: Comparison, shown: pd.DataFrame) -> TextTable:
    by_probability = comparison.objective.by == "unreliability"
    exact = bool((shown["change_lower"] == shown["change_upper"]).all())
    headers = ["Rank", "Option", comparison.objective.title[0].upper() + comparison.objective.title[1:], "Change"]
    rows = []
    for row in rows_of(shown):
        value = probability(row.objective, 8 if exact else 5) if by_probability else figure(row.objective, 6)
        cells = ["" if row.rank is pd.NA else str(row.rank), row.name, value]
        cells.append("" if row.name == BASE_NAME else relative_change(row.relative_change, row.verdict))
        if not exact:
            doubt = max(row.change_upper - row.change, row.change - row.change_lower) / shown["objective"].iloc[0]
            cells.append("" if row.name == BASE_NAME else percent(doubt))
        rows.append(cells)
    return TextTable(f"Ranked by {comparison.ranked_by}", headers + ["Within ±"] * (not exact), rows, (1,))


def index_changes(comparison: Comparison, shown: pd.DataFrame) -> TextTable:
    """The base case's other indices, and each option's change in them."""
    ranked = comparison.objective.by if comparison.objective.load is None else None
    keys = [key for key in compared(comparison.base) if key != ranked and key not in comparison.base.unknown]
    rows = [
        [
            row.name,
            *(
                figure(getattr(row, key))
                if row.name == BASE_NAME
                else change(getattr(row, f"{key}_change"), getattr(row, f"{key}_verdict"))
                for key in keys
            ),
        ]
        for row in rows_of(shown)
    ]
    return TextTable("Change in the system's indices", ["Option", *map(INDEX_HEADINGS.__getitem__, keys)], rows, (0,))


def costs(comparison: Comparison, shown: pd.DataFrame) -> TextTable | None:
    costed = shown[shown["cost"].notna()]
    if costed.empty:
        return None
    priced = "interruption_cost_per_year" not in comparison.base.unknown
    headers = ["Option", "Cost", *(["Saving\na year", "Payback\nyears"] if priced else ["Cost for each\nMWh a year"])]
    headers += ["Benefit\n÷ cost", "Net present\nvalue"] if priced and comparison.economics else []
    rows = []
    for row in rows_of(costed):
        verdict = row.interruption_cost_per_year_verdict if priced else row.ens_mwh_verdict
        if not priced:
            cells = [money(row.cost_per_mwh_saved) if verdict == BETTER else verdict]
        elif verdict == UNDECIDED:
            cells = [UNDECIDED] * 4
        else:
            payback = "never" if row.payback_years == math.inf else figure(row.payback_years, 3)
            cells = [
                money(row.benefit_per_year),
                payback,
                figure(row.benefit_cost_ratio, 3),
                money(row.net_present_value),
            ]
        rows.append([row.name, money(row.cost), *cells][: len(headers)])
    return TextTable("Benefit against cost", headers, rows, (0,))


def load_changes(comparison: Comparison, shown: pd.DataFrame, most: int) -> TextTable:
    """For each option, the loads whose unreliability moves the most."""
    loads = comparison.loads
    rows: list[list[str]] = []
    for option in shown["name"].iloc[1:]:
        moved = loads.loc[option].query(f"unreliability_verdict in {[BETTER, WORSE]}")
        for at, row in enumerate(rows_of(moved.sort_values("unreliability_change", key=abs, ascending=False)[:most])):
            before = row.unreliability - row.unreliability_change
            relative = row.unreliability_change / before if before else math.inf
            figures = probability(before), probability(row.unreliability), relative_change(relative, BETTER)
            hours = change(row.hours_per_year_change, row.hours_per_year_verdict)
            rows.append(["" if at else option, row.name, *figures, hours])
    headers = ["Option", "Load", "Unreliability\nbefore", "After", "Change", "Hours\na year"]
    return TextTable("The loads that change most", headers, rows, (0, 1))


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
    for table in (
        ranking(comparison, shown),
        index_changes(comparison, shown),
        costs(comparison, shown),
        load_changes(comparison, shown.head(1 + OPTIONS_WITH_LOADS), LOADS_FOR_EACH_OPTION),
    ):
        if table and table.rows:
            console.heading(table.title)
            console.table(table.headers, table.rows, table.text_columns)
    if len(shown) < len(comparison.results):
        console.say(f"These are {len(shown) - 1} of {len(comparison.results) - 1:,} options; --top 0 shows all.")
    console.notes([*statements(comparison), *comparison.base.network.notes])


def document(comparison: Comparison) -> documents.Document:
    """The options come as they were given, after the base case."""
    table, loads, options = comparison.options, comparison.loads, []
    rows = dict(zip(table.index, documents.records(table), strict=True))
    for name, result in comparison.results.items():
        own = documents.load_point_result(result)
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


def change(value: float, verdict: str) -> str:
    if verdict in (UNDECIDED, UNKNOWN, SAME):
        return verdict
    return ("+" if value > 0 else "") + figure(value, 3)


def relative_change(share: float, verdict: str) -> str:
    if verdict in (UNDECIDED, UNKNOWN, SAME):
        return verdict
    size = abs(100 * share)
    if size == math.inf:
        return "from 0"
    return f"{'+' if share > 0 else '-'}{f'{size:,.2f}' if size >= 0.1 else figure(size, 2)}%"


def _effect(row: Any, title: str) -> str:
    if row.verdict != BETTER:
        return f"leaves the {title} {row.verdict}"
    return f"lowers the {title} by {relative_change(row.relative_change, BETTER).lstrip('-')}"
