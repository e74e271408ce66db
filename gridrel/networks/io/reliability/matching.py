"""Giving each component, switch and load its data from the most specific rows of a reliability table."""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from gridrel.base.errors import InputError, Problem, nearest, some
from gridrel.base.io.cells import Cell, as_text
from gridrel.base.words import counted, listed
from gridrel.networks.io.reliability.equipment import (
    KINDS,
    NODE,
    FailingPart,
    count_by_kind,
    list_equipment,
    list_stores,
    list_switches_and_loads,
    with_figures,
)
from gridrel.networks.io.reliability.quantities import (
    ACTIVE,
    FACTOR,
    OUTAGE,
    QUANTITIES,
    SECTOR,
    SWITCH_KIND,
    Quantity,
    case_cells,
)
from gridrel.networks.io.reliability.rules import SELECTORS, Rule, read_rules
from gridrel.networks.network import Network
from gridrel.networks.schema import ACTIVE_RATE, COMPONENT_TABLES, SWITCH_KINDS
from gridrel.networks.validation.outage_data import PLACEHOLDER_LENGTHS, are_placeholders

Chosen = list[tuple[FailingPart, Rule]]  # Each part with the row that it takes a quantity from.

_MOST_WARNINGS = 10


def apply_table(network: Network, source: object) -> Network:
    """The network with a table's data, which replace its own wherever a row selects a part."""
    parts = [*list_equipment(network), *list_stores(network), *list_switches_and_loads(network)]
    file, rules, warnings = read_rules(source, dict.fromkeys((*KINDS, *(kind for p in parts for kind in p.kinds))))
    rules = _with_plain_nodes(_with_exact_names(rules, parts), parts)
    rules, doubts = _with_switches_as_couplers(rules, parts, network, file)
    selections = _select(rules, parts)

    # Kinds of switch and sectors come first, so that the other rows can select by them.
    chosen = {quantity: _choose(quantity, rules, selections, file) for quantity in (SWITCH_KIND, SECTOR)}
    if any(chosen.values()):
        parts = _relabelled(parts, chosen)
        selections = [
            before if "switch_kind" in rule.figures else after
            for rule, before, after in zip(rules, selections, _select(rules, parts), strict=True)
        ]
    unmatched = [rule for rule, selected in zip(rules, selections, strict=True) if not selected]
    misses = [Problem(*_why_unmatched(rule, parts), file, rule.place) for rule in unmatched[:_MOST_WARNINGS]]
    if rest := unmatched[_MOST_WARNINGS:]:
        misses.append(Problem(f"These rows match nothing either: {some(str(rule.place) for rule in rest)}", "", file))
    if len(unmatched) == len(rules):
        raise InputError(*misses)
    # Each quantity is matched apart, so that a row which gives only one leaves the others alone.
    chosen = {quantity: _choose(quantity, rules, selections, file) for quantity in QUANTITIES}

    warnings += map(str, (*doubts, *misses, *_cables_as_lines(chosen, rules, selections, file)))
    per_km = any("_km_" in column for given in chosen.values() for _, rule in given for column in rule.figures)
    if per_km and are_placeholders(part.length_km for part in parts):
        warnings.append(str(Problem(*PLACEHOLDER_LENGTHS, file)))
    network = with_figures(
        _with_quantities(network, {FACTOR: chosen[FACTOR]}, file),
        ((part, _figures_of(OUTAGE, rule)) for part, rule in chosen[OUTAGE]),
        notes=[_note(chosen, file)],
        assumptions=[rule.assumption for given in chosen.values() for _, rule in given if rule.assumption],
        warnings=warnings,
    )
    # These come last, as an active rate is a part of the new failure rate.
    others = {quantity: given for quantity, given in chosen.items() if quantity not in (FACTOR, OUTAGE)}
    return _with_quantities(network, others, file)


def _with_quantities(network: Network, chosen: dict[Quantity, Chosen], file: str) -> Network:
    rows = {table: network.rows(table) for table in {part.table for given in chosen.values() for part, _ in given}}
    changes: dict[str, dict[str, Cell]] = defaultdict(dict)
    without_rate: dict[int | str, list[str]] = defaultdict(list)
    for quantity, given in chosen.items():
        for part, rule in given:
            cells = case_cells(quantity, rule.figures, part.table, rows[part.table][part.row])
            if quantity is ACTIVE and cells[ACTIVE_RATE] is None:
                without_rate[rule.place].append(part.name)
            changes[f"{part.table}:{part.name}"] |= cells
    if without_rate:
        message = "Active failures are a part of the failure rate, and there is none for"
        fix = "Give failure_rate_per_year and repair_hours too"
        raise InputError(*(Problem(f"{message} {some(names, 3)}", fix, file, at) for at, names in without_rate.items()))
    return network.changed(change=changes) if changes else network


def _cables_as_lines(
    chosen: dict[Quantity, Chosen], rules: list[Rule], selections: list[list[FailingPart]], file: str
) -> list[Problem]:
    """Where cables have their own row, 'line' is often meant as overhead line, and a blank for cables as none."""
    cables = {
        part.row for rule, selected in zip(rules, selections, strict=True) if rule.kind == "cable" for part in selected
    }
    taken: dict[tuple[str, int | str], list[FailingPart]] = defaultdict(list)
    for quantity, given in chosen.items():
        for part, rule in given:
            # A row with a standard type, a name or an index asks for just these cables.
            is_general = rule.kind == "line" and not (rule.std_type or rule.name or rule.index)
            has_effect = quantity is not FACTOR and any(_figures_of(quantity, rule).values())
            if is_general and has_effect and part.row in cables:
                taken[quantity.title.lower(), rule.place].append(part)
    fix = "If it is for overhead lines only, give the cables their own figure, which may be 0, in as specific a row"
    return [
        Problem(f"'line' includes cables, so this row also gives {what} to {count_by_kind(parts)}", fix, file, place)
        for (what, place), parts in taken.items()
    ]


def _figures_of(quantity: Quantity, rule: Rule) -> dict[str, Cell]:
    return {column: rule.figures[column] for column in quantity.columns if column in rule.figures}


def _note(chosen: dict[Quantity, Chosen], file: str) -> str:
    """What the table gave to how many parts. Quantities that went to the same number share a sentence."""
    titles: dict[str, list[str]] = defaultdict(list)
    for quantity, given in chosen.items():
        if given and quantity not in (FACTOR, OUTAGE):
            titles[count_by_kind(part for part, _ in given)].append(quantity.title.lower())
    said = [(listed(names).capitalize(), counts) for counts, names in titles.items()]
    said += [(each.title, count_by_kind(part for part, _ in chosen[each])) for each in (FACTOR, OUTAGE) if chosen[each]]
    note = " ".join(f"{what} from {Path(file).name}: {counts}." for what, counts in said)
    replaced = [part.name for part, rule in chosen[OUTAGE] if part.figures not in ({}, _figures_of(OUTAGE, rule))]
    if replaced:
        note += f" They replace the case's own for {counted(len(replaced), 'component')} ({some(replaced, 3)})."
    return note


def _relabelled(parts: list[FailingPart], chosen: dict[Quantity, Chosen]) -> list[FailingPart]:
    """The parts with the kinds of switch and the sectors that the table gives."""
    new = {}
    for part, rule in chosen[SWITCH_KIND]:
        new[part.table, part.row] = part._replace(kinds=("switch", as_text(rule.figures["switch_kind"])))
    for part, rule in chosen[SECTOR]:
        new[part.table, part.row] = part._replace(sector=as_text(rule.figures["sector"]))
    return [new.get((part.table, part.row), part) for part in parts]


def _with_plain_nodes(rules: list[Rule], parts: list[FailingPart]) -> list[Rule]:
    """'node' is just another word for a bus, unless the case or the table tells the two apart."""
    if any(NODE in part.kinds for part in parts) or any(rule.kind == "bus" and not rule.name for rule in rules):
        return [_as_bus_if_named(rule) for rule in rules]
    return [replace(rule, kind="bus") if rule.kind == NODE else rule for rule in rules]


def _as_bus_if_named(rule: Rule) -> Rule:
    return replace(rule, kind="bus") if rule.kind == NODE and (rule.name or rule.index) else rule


def _with_switches_as_couplers(
    rules: list[Rule], parts: list[FailingPart], network: Network, file: str
) -> tuple[list[Rule], list[Problem]]:
    """In a table of nothing but components' outage data, 'switch' means the couplers, where it matches any."""
    plain_columns = {*OUTAGE.columns, *FACTOR.columns}
    if any(rule.kind in SWITCH_KINDS or not rule.figures.keys() <= plain_columns for rule in rules):
        return rules, []
    couplers = [part for part in parts if "coupler" in part.kinds]
    names = {part.name for part in couplers}
    read, doubts = [], []
    for rule in rules:
        as_coupler = replace(rule, kind="coupler")
        if rule.kind != "switch" or not any(_selects(as_coupler, part) for part in couplers):
            read.append(rule)
            continue
        read.append(as_coupler)
        switches = (part for part in parts if part.table == "switches" and _selects(rule, part))
        if others := [part.name for part in switches if network.switches[part.row].branch not in names]:
            message = f"'switch' is read as the couplers between two buses, which leaves out {some(others, 3)}"
            doubts.append(Problem(message, "Use the kinds breaker, disconnector, fuse and recloser", file, rule.place))
    return read, doubts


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
        selections.append(_meant(rule, [part for part in having[key] if _selects(rule, part)]))
    return selections


def _meant(rule: Rule, matches: list[FailingPart]) -> list[FailingPart]:
    """The matches that a row is for, as a bus, a load and a switch may share a name or a voltage."""
    if rule.table:
        matches = [part for part in matches if part.table == rule.table]
        if rule.index:  # pandapower's motors and wards are loads too, with indices of their own.
            return [part for part in matches if part.source_table == rule.kind] or matches
        return matches
    components = [part for part in matches if part.table in COMPONENT_TABLES]
    if components or not (rule.name or rule.kind):
        return components
    return [part for part in matches if part.table in ("switches", "storage")]


def _selects(rule: Rule, part: FailingPart) -> bool:
    return (
        rule.kind in ("", *part.kinds)
        and (rule.kv is None or math.isclose(rule.kv, part.kv or 0.0, rel_tol=1e-6))
        and _folded(rule.std_type) in ("", _folded(part.std_type))
        and rule.name in ("", part.name, part.source_name)
        and rule.index in ("", part.source_index)
        and _folded(rule.sector) in ("", _folded(part.sector))
    )


def _specificity(rule: Rule, part: FailingPart) -> tuple[int, ...]:
    # One circuit's own name is narrower than its element's index, and that than a name which elements share.
    if rule.name == part.name or (rule.index and not part.source_name):
        return (3,)
    if rule.index or rule.name:
        return (2 if rule.index else 1,)
    kinds = (*part.kinds, rule.kind)  # A row that changes a switch's kind selected it by the old one.
    narrowness = min(kinds.index(rule.kind), len(part.kinds) - 1) if rule.kind else -1
    return 0, bool(rule.sector), bool(rule.std_type), rule.kv is not None, narrowness


def _choose(quantity: Quantity, rules: list[Rule], selections: list[list[FailingPart]], file: str) -> Chosen:
    """The winning rule of each part, among those that give this quantity."""
    problems = []
    competing: dict[tuple[str, int], tuple[FailingPart, list[Rule]]] = {}
    for rule, matches in zip(rules, selections, strict=True):
        if not (given := _figures_of(quantity, rule)):
            continue
        selected = [part for part in matches if part.table in quantity.tables]
        if matches and not selected:
            message = f"{quantity.title} are for {listed(quantity.tables)}, and the row selects {matches[0].table}"
            problems.append(Problem(message.replace("_", " "), "Leave the cell blank", file, rule.place, min(given)))
        if rule.index and len(tables := sorted({part.source_table for part in selected})) > 1:
            message = f"The index {rule.index} is in more than one table ({', '.join(tables)})"
            problems.append(Problem(message, "Give the table as the kind, or use the name", file, rule.place, "index"))
        for part in selected:
            competing.setdefault((part.table, part.row), (part, []))[1].append(rule)
    chosen = []
    faults: dict[tuple[int | str, str, str], list[str]] = defaultdict(list)
    for part, candidates in competing.values():
        ranks = [_specificity(rule, part) for rule in candidates]
        winner, *tied = (rule for rule, rank in zip(candidates, ranks, strict=True) if rank == max(ranks))
        figures = _figures_of(quantity, winner)
        for rule in tied:
            if _figures_of(quantity, rule) != figures:
                message = f"The row is as specific as row {winner.place}, but gives other figures for"
                faults[rule.place, message, "Remove one of the two, or narrow it"].append(part.name)
        if (per_km := next((column for column in figures if "_km_" in column), "")) and part.length_km is None:
            fix = f"Give them a row with {per_km.replace('_km', '')}"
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
    parts = [part for part in parts if part.table == rule.table or (not rule.table and part.table != "loads")]
    names, std_types = {part.name for part in parts}, {part.std_type for part in parts}
    levels = sorted({part.kv for part in same_kind if part.kv})
    fix = "'gridrel template CASE' lists what there is"
    if rule.kind == "coupler":
        fix = "This selects only couplers between two buses; use the kind breaker or disconnector for other switches"
    elif rule.kind in SWITCH_KINDS and any(_selects(replace(rule, kind="switch"), part) for part in parts):
        fix = f"The kind selects what a switch is now. To change it, use the kind 'switch' and switch_kind {rule.kind}"
    elif rule.sector:
        sectors = sorted({part.sector for part in parts if part.sector})
        fix = f"The sectors are {some(sectors, 10)}" if sectors else "Give each load its sector in a row with its name"
    elif rule.name and rule.name not in names and (match := nearest(rule.name, names)):
        fix = f"The nearest name is '{match}'"
    elif rule.std_type and rule.std_type not in std_types and (match := nearest(rule.std_type, std_types)):
        fix = f"The nearest standard type is '{match}'"
    elif rule.index and not any(part.source_index for part in parts):
        fix = "Only pandapower and MATPOWER cases have indices; use the name"
    elif rule.kv is not None and levels and rule.kv not in levels:
        fix = f"The levels are {some((f'{kv:g}' for kv in levels), 10)} kV, and a transformer counts at its highest"
    noun = {"loads": "load", "switches": "switch"}.get(rule.table or "", "component")
    return f"No {noun} matches {' and '.join(wanted) or 'the row'}", fix


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())
