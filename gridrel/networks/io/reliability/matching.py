"""Giving each component the most specific row of a reliability table that selects it."""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from gridrel.base.errors import InputError, Problem, nearest, some
from gridrel.base.words import counted
from gridrel.networks.io.reliability.equipment import KINDS, FailingPart, count_by_kind, list_equipment, with_figures
from gridrel.networks.io.reliability.rules import PER_KM, SELECTORS, Rule, read_rules
from gridrel.networks.network import Network
from gridrel.networks.schema import ERROR_FACTOR, OUTAGE_COLUMNS
from gridrel.networks.validation.outage_data import PLACEHOLDER_LENGTHS, are_placeholders

_MOST_WARNINGS = 10


def apply_table(network: Network, source: object) -> Network:
    """The network with a table's outage data, which replace its own wherever a row selects a component."""
    parts = list_equipment(network)
    file, rules, warnings = read_rules(source, dict.fromkeys((*KINDS, *(kind for p in parts for kind in p.kinds))))
    rules = _with_exact_names(rules, parts)
    selections = _select(rules, parts)
    unmatched = [rule for rule, selected in zip(rules, selections, strict=True) if not selected]
    misses = [Problem(*_why_unmatched(rule, parts), file, rule.place) for rule in unmatched[:_MOST_WARNINGS]]
    if rest := unmatched[_MOST_WARNINGS:]:
        misses.append(Problem(f"These rows match nothing either: {some(str(rule.place) for rule in rest)}", "", file))
    if len(unmatched) == len(rules):
        raise InputError(*misses)
    # Error factors are matched apart, so that a row which gives only one leaves the outage data alone.
    chosen = _choose(*_rules_giving(rules, selections, factors=False), file)
    if factors := _choose(*_rules_giving(rules, selections, factors=True), file):
        network = network.changed(change={f"{part.table}:{part.name}": rule.figures for part, rule in factors})

    warnings += map(str, misses)
    if any(PER_KM in rule.figures for _, rule in chosen) and are_placeholders(part.length_km for part in parts):
        warnings.append(str(Problem(*PLACEHOLDER_LENGTHS, file)))
    note = " ".join(
        f"{what} from {Path(file).name}: {count_by_kind(part for part, _ in given)}."
        for what, given in (("Error factors", factors), ("Outage data", chosen))
        if given
    )
    if replaced := [part.name for part, rule in chosen if part.figures and part.figures != rule.figures]:
        note += f" They replace the case's own for {counted(len(replaced), 'component')} ({some(replaced, 3)})."
    return with_figures(
        network,
        ((part, rule.figures) for part, rule in chosen),
        notes=[note],
        assumptions=[rule.assumption for _, rule in (*chosen, *factors) if rule.assumption],
        warnings=warnings,
    )


def _rules_giving(
    rules: list[Rule], selections: list[list[FailingPart]], factors: bool
) -> tuple[list[Rule], list[list[FailingPart]]]:
    """The rules cut down to their error factors, or to the rest, and what those that have any select."""
    columns = (ERROR_FACTOR,) if factors else OUTAGE_COLUMNS
    cut = [replace(rule, figures={key: rule.figures[key] for key in columns if key in rule.figures}) for rule in rules]
    return cut, [selected if rule.figures else [] for rule, selected in zip(cut, selections, strict=True)]


def _with_exact_names(rules: list[Rule], parts: list[FailingPart]) -> list[Rule]:
    """Names that differ from one component's only by doubled or non-breaking spaces, respelled as its."""
    spellings: dict[str, set[str]] = defaultdict(set)
    for name in (name for part in parts for name in (part.name, part.source_name)):
        spellings[" ".join(name.split())].add(name)
    alike = (spellings[" ".join(rule.name.split())] for rule in rules)
    return [
        replace(rule, name=min(names)) if len(names) == 1 else rule for rule, names in zip(rules, alike, strict=True)
    ]


def _select(rules: list[Rule], parts: list[FailingPart]) -> list[list[FailingPart]]:
    """What each rule selects. Looking up its narrowest selector keeps a row for every component quick."""
    having: dict[tuple[str, str], list[FailingPart]] = defaultdict(list)
    for part in parts:
        keys = {("name", part.name), ("name", part.source_name), ("index", part.source_index)}
        for key in (*keys, ("std_type", _folded(part.std_type)), ("any", "")):
            having[key].append(part)
    selections = []
    for rule in rules:
        given = ("name", rule.name), ("index", rule.index), ("std_type", _folded(rule.std_type))
        key = next((key for key in given if key[1]), ("any", ""))
        selections.append([part for part in having[key] if _selects(rule, part)])
    return selections


def _selects(rule: Rule, part: FailingPart) -> bool:
    return (
        rule.kind in ("", *part.kinds)
        and (rule.kv is None or math.isclose(rule.kv, part.kv or 0.0, rel_tol=1e-6))
        and _folded(rule.std_type) in ("", _folded(part.std_type))
        and rule.name in ("", part.name, part.source_name)
        and rule.index in ("", part.source_index)
    )


def _specificity(rule: Rule, part: FailingPart) -> tuple[int, ...]:
    # One circuit's own name is narrower than its element's index, and that than a name which elements share.
    if rule.name == part.name or (rule.index and not part.source_name):
        return (3,)
    if rule.index or rule.name:
        return (2 if rule.index else 1,)
    return 0, bool(rule.std_type), rule.kv is not None, part.kinds.index(rule.kind) if rule.kind else -1


def _choose(rules: list[Rule], selections: list[list[FailingPart]], file: str) -> list[tuple[FailingPart, Rule]]:
    """The winning rule of each selected component."""
    problems = []
    competing: dict[str, tuple[FailingPart, list[Rule]]] = {}
    for rule, selected in zip(rules, selections, strict=True):
        if rule.index and len(tables := sorted({part.source_table for part in selected})) > 1:
            message = f"The index {rule.index} is in more than one table ({', '.join(tables)})"
            problems.append(Problem(message, "Give the table as the kind, or use the name", file, rule.place, "index"))
        for part in selected:
            competing.setdefault(part.name, (part, []))[1].append(rule)
    chosen = []
    faults: dict[tuple[int | str, str, str], list[str]] = defaultdict(list)
    for part, candidates in competing.values():
        ranks = [_specificity(rule, part) for rule in candidates]
        winner, *tied = (rule for rule, rank in zip(candidates, ranks, strict=True) if rank == max(ranks))
        for rule in tied:
            if rule.figures != winner.figures:
                message = f"The row is as specific as row {winner.place}, but gives other figures for"
                faults[rule.place, message, "Remove one of the two, or narrow it"].append(part.name)
        if PER_KM in winner.figures and part.length_km is None:
            fix = "Give them a row with failure_rate_per_year"
            faults[winner.place, "A rate per km needs a length, and there is none for", fix].append(part.name)
        chosen.append((part, winner))
    problems += [Problem(f"{what} {some(names, 3)}", fix, file, place) for (place, what, fix), names in faults.items()]
    if problems:
        raise InputError(*problems)
    return chosen


def _why_unmatched(rule: Rule, parts: list[FailingPart]) -> tuple[str, str]:
    """The message and the fix for a rule that selects nothing."""
    given = ((column, getattr(rule, column)) for column in SELECTORS)
    wanted = [f"kv {value:g}" if column == "kv" else f"{column} '{value}'" for column, value in given if value]
    same_kind = [part for part in parts if rule.kind in ("", *part.kinds)]
    names, std_types = {part.name for part in parts}, {part.std_type for part in parts}
    levels = sorted({part.kv for part in same_kind if part.kv})
    fix = "'gridrel template CASE' lists what there is"
    if rule.kind == "coupler":
        fix = "This selects only couplers between two buses; give other switches their figures in the switches table"
    elif rule.name and rule.name not in names and (match := nearest(rule.name, names)):
        fix = f"The nearest name is '{match}'"
    elif rule.std_type and rule.std_type not in std_types and (match := nearest(rule.std_type, std_types)):
        fix = f"The nearest standard type is '{match}'"
    elif rule.index and not any(part.source_index for part in parts):
        fix = "Only pandapower and MATPOWER cases have indices; use the name"
    elif rule.kv is not None and levels and rule.kv not in levels:
        fix = f"The levels are {some((f'{kv:g}' for kv in levels), 10)} kV, and a transformer counts at its highest"
    return f"No component matches {' and '.join(wanted) or 'the row'}", fix


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())
