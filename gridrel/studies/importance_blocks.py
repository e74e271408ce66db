"""The importance of components on a page, for networks and fault trees alike."""

import pandas as pd

from gridrel.base.words import listed
from gridrel.render.numbers import percent
from gridrel.render.page import Block, Finding, Note
from gridrel.render.table import Table, rows_of
from gridrel.studies.results import NotedTable
from gridrel.studies.views import IMPORTANCE_COLUMNS, importance_chart

BARS = 10
ROWS = 20
MEANINGS = (
    "Criticality is the share of the unreliability that goes if the component never fails. RAW multiplies the "
    "unreliability while it is out, and RRW divides it if it never fails."
)


def leading_components(importance: pd.DataFrame, whole: str) -> list[Finding]:
    ranked = importance[importance["criticality"] > 0].sort_values("criticality", ascending=False, kind="stable")
    if ranked.empty:
        return []
    first, *others = rows_of(ranked.head(4))
    text = f"If {first.name} never failed, {whole} would fall by {percent(first.criticality, 0)}."
    if others:
        following = listed(f"{x.name} ({percent(x.criticality, 0)})" for x in others)
        text += f" Next, each on its own, {'come' if len(others) > 1 else 'comes'} {following}."
    return [Finding("What matters most", text)]


def importance_blocks(importance: NotedTable) -> list[Block]:
    shown = importance[importance["fussell_vesely"] > 0].head(ROWS)
    note = " ".join([MEANINGS, *importance.notes])
    if len(shown) < len(importance):
        note = f"These are the first {len(shown)} of {len(importance):,} components. {note}"
    return [importance_chart(importance, BARS), Table.of(shown, IMPORTANCE_COLUMNS).with_sorting(), Note(note)]
