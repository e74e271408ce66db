"""Columns that are missing, and unknown ones that would change a result if they were read."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from gridrel.base.errors import Problem, some
from gridrel.base.io.cells import Cell, as_text, is_blank
from gridrel.base.io.tables import plain_name
from gridrel.base.words import listed
from gridrel.networks.schema import (
    FAILURE_COLUMNS,
    OUTAGE_COLUMNS,
    SCHEMA,
    SWITCH_OUTAGE_COLUMNS,
    TREE,
    required_columns,
)
from gridrel.networks.validation.headings import (
    OWN_COLUMN_PREFIX,
    Likeness,
    heading_fix,
    is_own_column,
    known_column,
    likeness,
)
from gridrel.networks.validation.parsing import ParsedTable, looks_numeric
from gridrel.networks.validation.restating import (
    CLOSED_HEADINGS,
    OPEN_HEADINGS,
    may_be_listed_singly,
    open_branches,
    open_states,
    spelled_out,
)
from gridrel.networks.validation.units import is_known_unit, split_heading

# Patterns for headings and cells as `plain_name` spells them.
_ITEM = (
    "(unit|circuit|ckt|cc?t|line|cable|transformer|trafo|generator|gen|machine|turbine|engine|system|"
    "(gen|generator|generating|diesel)?set|(gen|generating)unit)"
)
_ITEMS = f"{_ITEM}s"
_QUALIFIER = "(installed|total|identical|equal|fitted|existing|onsite|(in)?parallel|per(plant|station|site|route|row))"
_COUNT = re.compile(
    f"{_QUALIFIER}?(count|qty|quantity|anzahl|multiplicity|(n|no|nr|nb|num|number|qty|quantity|count)?(of|in)?"
    f"(parallels?|{_QUALIFIER}?{_ITEMS})|({_ITEM}|parallel)s?(count|qty|quantity)){_QUALIFIER}?"
    f"|(no|nr|num|number){_QUALIFIER}"
)
_MAY_COUNT = re.compile(
    f".*{_ITEMS}(available|running|inservice|online|operating)?|(noof|numberof|howmany).*|installed"
)
_CIRCUIT_HEADING = re.compile("circuit|ckt|cct")
_SAYS_SEVERAL = re.compile("double|twin|dual|triple|quad(ruple)?|two|three|four")
_SAYS_CIRCUITS = re.compile(f".*({_SAYS_SEVERAL.pattern}|multi)(circuit|ckt|cct).*|[2-9]x?(circuit|ckt|cct)s?")
_SAYS_FLAG = re.compile("true|false|yes|no|y|n|t|f|x|on|off|ja|nein|nc|open|closed")
_COUNT_OR_LABEL = re.compile("n|no|nr|num|number")
_DOUBLE_CIRCUIT = re.compile("(is)?(double|twin)circuit")
_IN_SERVICE = re.compile(
    "(is)?(inservice|service|enabled|active|online|on|energi[sz]ed|connected|operational|available|inuse|inoperation)"
    "|.*status|stat|(operating|service|switch|normal)state"
)
_OUT_OF_SERVICE = re.compile("(is)?(outofservice|oos|disabled|inactive|offline|retired|decommissioned|mothballed)")
_SAYS_IN = re.compile(
    "true|yes|y|t|1|on|in|ok|inservice|active|enabled|closed|nc|online|existing|operating|operational|op|energi[sz]ed"
)
_SAYS_NO = re.compile("false|no|n|f|0+")
_SAYS_OUT = re.compile(f"{_OUT_OF_SERVICE.pattern}|(normally)?open|notinservice|deenergi[sz]ed|disconnected")
_FACTOR = re.compile("scal(e|ing)(factor)?|multiplier|df|derat(e|ing)(factor)?|(capacity|coincidence|diversity)factor")
_SWITCHGEAR = re.compile("(has|is)?(breaker|recloser|fuse|disconnector|switch|tie|standby|backup|protection)(type)?")
_OUTAGE_WORDS = re.compile("fail|fault(?!level|current|mva|ka)|outage|repair|restor|replace|unavail|mtt[fr]|mtbf|efor")
_NO_OUTAGE_WORDS = re.compile("cost|price|date|crew|default|id$")
# They only describe a row, so that another table may repeat them.
_DESCRIPTIVE = ("name", "kind", "kv", "x", "y", "bus", "from_bus", "to_bus", "branch", "length_km", "hour")
_GROUPINGS = ("plant", "feeder", "sector", "members")
_FORCED = ("failure_rate_per_year", "repair_hours", "unavailability")
_PLANNED = ("planned_rate_per_year", "planned_hours")
_NEVER_SKIPPED = ("normally_open", "profile", TREE, *FAILURE_COLUMNS)  # A misspelling of these is an error.


def check_columns(tables: Mapping[str, ParsedTable]) -> None:
    """Report each table's missing columns, and the unknown ones that must not pass in silence."""
    for table in tables.values():
        rivals: dict[str, list[str]] = defaultdict(list)
        for heading in table.unknown_columns():
            if alike := _likeness(table, heading):
                rivals[alike.column].append(heading)
        for heading in table.unknown_columns():
            if table.name != "profile" and not is_own_column(heading) and _check_meaning(table, heading, tables):
                table.understood_columns.add(heading)
            elif alike := _likeness(table, heading):
                _check_lookalike(table, heading, alike, rivals[alike.column])
            elif table.name != "profile" and not is_own_column(heading):
                _check_stray(table, heading)
        _check_missing(table)


def _likeness(table: ParsedTable, heading: str) -> Likeness | None:
    """On switches, unavailability_tree is another table's column, and no misspelling of unavailability."""
    if table.name == "switches" and known_column(heading, "buses"):
        alike = likeness(heading, table.name)
        return None if alike and alike.column in SWITCH_OUTAGE_COLUMNS else alike
    return likeness(heading, table.name)


def _check_missing(table: ParsedTable) -> None:
    required = required_columns(table.name)
    missing = [name for name in required if name not in table.columns and name not in table.doubtful_columns]
    table.doubtful_columns.update(missing)
    if not table.size:
        table.columns.update(dict.fromkeys(missing, ()))
        # A lone row that names no column is more likely data that lack their header.
        if len(missing) < len(required) or not table.raw.columns:
            return
    for column in missing:
        fix = f"Add it: the {table.name} table needs the columns {', '.join(required)}"
        table.problems.append(table.problem(None, column, "The column is missing", fix))


def _check_lookalike(table: ParsedTable, heading: str, alike: Likeness, rivals: Sequence[str]) -> None:
    """An error where a required column or outage data would be lost, and otherwise a warning."""
    meant, cells = alike.column, table[heading]
    column = SCHEMA[table.name][meant]
    unread = [row for row, cell in enumerate(cells) if cell is not None and table[meant][row] is None]
    if column.required:
        if meant in table.columns:
            return
        fatal = True
    elif not unread or (column.numeric and not any(looks_numeric(cells[row]) for row in unread)):
        return
    elif table.name == "switches" and meant in SWITCH_OUTAGE_COLUMNS:
        # Stored cases have such columns, so they are refused only where a row is incomplete without them.
        fatal = any(_lacks_half(table, row, meant) for row in unread)
    else:
        outage = [table[name] for name in OUTAGE_COLUMNS if name in SCHEMA[table.name]]
        lacks_figures = any(sum(figures[row] is not None for figures in outage) < 2 for row in unread)
        fatal = meant in _NEVER_SKIPPED or (meant in OUTAGE_COLUMNS and lacks_figures)
        if (table.name, meant) == ("loads", "profile"):  # Other programs give loads a profile_id of their own.
            if any(table["source_table"]):
                return
            fatal = False
    if column.maximum == 1 and any(number and number > 1 for number in table.numbers(heading) or ()):
        alike = alike._replace(same_quantity=False)  # The cells are no probabilities, whatever the heading.
    relation = "looks like the column" if alike.same_quantity else "looks like data for the column"
    message = f"'{heading}' is not read, but it {relation} '{meant}'"
    if others := [f"'{other}'" for other in rivals if other != heading]:
        message += f", as {'do' if len(others) > 1 else 'does'} {listed(others)}"
    row = unread[0] if unread and table.raw.header_row is None else None
    problem = table.problem(row, heading, message, heading_fix(heading, alike))
    if fatal:
        table.problems.append(problem)
        table.doubtful_columns.add(meant)
    else:
        table.warnings.append(str(problem))


def _lacks_half(switches: ParsedTable, row: int, column: str) -> bool:
    """Whether a row gives the rate or the duration that goes with a column, and nothing that completes it."""
    if column in _PLANNED:
        return any(switches[other][row] for other in _PLANNED)
    given = [other for other in _FORCED if switches[other][row]]
    return column in _FORCED and len(given) == 1 and switches["unavailability"][row] is None


def _check_meaning(table: ParsedTable, heading: str, tables: Mapping[str, ParsedTable]) -> bool:
    """Check a column that says which rows are open or in service, or counts equal parts. False if it is none."""
    name = spelled_out(table, heading)
    can_be_open = table.name in ("branches", "switches")
    if can_be_open and (states := open_states(table, heading)) is not None:
        opened = open_branches(tables["switches"])
        read = [branch in opened for branch in table["name"]] if table.name == "branches" else table["normally_open"]
        if rows := [row for row, is_open in enumerate(states) if is_open != bool(read[row])]:
            message = f"The column is not read, and disagrees with normally_open of switches on {_names(table, rows)}"
            _warn(table, heading, message, "Say in one place what is open")
    elif can_be_open and name in (*OPEN_HEADINGS, *CLOSED_HEADINGS):
        if any(not is_blank(cell) for cell in table[heading]) and "normally_open" not in table.columns:
            message, fix = "The cells do not say which rows are open", "Write true or false in every row"
            table.problems.append(table.problem(None, heading, message, fix))
    elif _COUNT.fullmatch(name) or _COUNT_OR_LABEL.fullmatch(name):
        return _check_count(table, heading)
    elif _IN_SERVICE.fullmatch(name) or name in CLOSED_HEADINGS:
        _warn_of_status(table, heading, _rows_where(table[heading], _SAYS_IN, matches=False))
    elif _OUT_OF_SERVICE.fullmatch(name) or name in OPEN_HEADINGS:
        _warn_of_status(table, heading, _rows_where(table[heading], _SAYS_NO, matches=False))
    else:
        return False
    return True


def _check_count(table: ParsedTable, heading: str) -> bool:
    """A count is not applied, since a row's figures could be those of one part or of them all."""
    numbers = table.numbers(heading)
    if numbers is None and not any(cell is not None and looks_numeric(cell) for cell in table[heading]):
        return False
    counts = table[heading] if numbers is None else numbers
    rows = [row for row, count in enumerate(counts) if not is_blank(count) and count != 1]
    may_be_label = bool(_COUNT_OR_LABEL.fullmatch(plain_name(heading)))
    if plain_name(heading) == "no" and _holds_flags(table, heading):
        _warn_of_flags(table, heading)
        return True
    if not rows or (may_be_label and len(set(counts)) == table.size > 1):
        return True
    message = f"The count is not read, so each of these would count as one: {_names(table, rows, heading)}"
    is_lost = table.name == "generators" or (table.name == "branches" and set(rows) - may_be_listed_singly(table))
    if is_lost and not may_be_label:
        part = "unit" if table.name == "generators" else "circuit"
        fix = (
            f"Give each {part} a row with its own name and figures, and remove the column. If a row's figures are "
            f"for all its {part}s as one, keep the column as '{OWN_COLUMN_PREFIX}_{heading}'"
        )
        table.problems.append(table.problem(None, heading, message, fix))
    elif table.name != "buses" or not re.search(_ITEMS, plain_name(heading)):  # A bus may tell what stands on it.
        _warn(table, heading, message, "If it counts equal parts, see that each has a row")
    return True


def _warn_of_status(table: ParsedTable, heading: str, rows: Sequence[int]) -> None:
    if rows:
        fix = "Remove the rows that are not"
        if table.name in ("branches", "switches"):
            fix += ", or give those that are open normally_open true"
        message = f"The column has no effect: every row counts as in service, even {_names(table, rows, heading)}"
        _warn(table, heading, message, fix)


def _check_stray(table: ParsedTable, heading: str) -> None:
    """Warn of a column that resembles none of its table's, if its heading or its cells show that it matters."""
    name, cells = plain_name(heading), table[heading]
    if not _rows_where(cells, _SAYS_NO, matches=False):
        if _holds_flags(table, heading) and not _DOUBLE_CIRCUIT.fullmatch(name) and not _SWITCHGEAR.fullmatch(name):
            _warn_of_flags(table, heading)
        return
    homes = [other for other in SCHEMA if known_column(heading, other) not in (None, *_DESCRIPTIVE, *_GROUPINGS)]
    if "storage" in homes and not (table.name == "generators" and name == "energymwh"):
        homes.remove("storage")  # A unit has an efficiency too, and a load a power.
    alike = likeness(heading, "branches")
    has_figures = table.numbers(heading) is not None
    if table.name == "loads" and has_figures and alike and alike.column in OUTAGE_COLUMNS:
        if not heading.casefold().startswith("q"):  # On a load, Q is reactive power.
            _warn(table, heading, "The column has no effect, as loads do not fail", "Move it to a branch or bus")
    elif homes:
        if not (name == "profile" and any(table["source_table"])):  # Other programs name profiles of their own.
            _warn(table, heading, f"The column has no effect on {table.name}", f"It is a column of {listed(homes)}")
    elif table.name == "buses" and has_figures and (home := _table_of_power(heading)):
        _warn(table, heading, "The column has no effect on buses", f"Check that the {home} table has these figures")
    elif has_figures and _OUTAGE_WORDS.search(name) and not _NO_OUTAGE_WORDS.search(name):
        _warn(table, heading, "The column is not read, but it looks like outage data", "Check that none are lost")
    elif _FACTOR.fullmatch(name) and any(number not in (None, 1) for number in table.numbers(heading) or ()):
        _warn(table, heading, "The factor is not applied", "Give the figures with the factor in them")
    elif table.name == "branches" and _DOUBLE_CIRCUIT.fullmatch(name):
        _warn(table, heading, "The column is not read, so each row is one circuit", "Give each circuit a row")
    elif table.name == "branches" and _SWITCHGEAR.fullmatch(name):
        _warn(table, heading, "The column is not read", "Switches and open points belong in the switches table")
    elif re.search("units?$|^uom$", name) and (units := _foreign_units(cells)):
        message = f"The column is not read, so no figure is taken to be in {listed(units)}"
        _warn(table, heading, message, "Give each figure in the unit that its own column names")
    elif rows := _rows_of_several(table, heading):
        message = f"The column is not read, so each of these counts as one: {_names(table, rows, heading)}"
        _warn(table, heading, message, "If a row stands for several circuits or units, give each a row")
    elif rows := _rows_where(cells, _SAYS_OUT, matches=True):
        _warn_of_status(table, heading, rows)
    elif _holds_flags(table, heading):
        _warn_of_flags(table, heading)


def _rows_of_several(table: ParsedTable, heading: str) -> list[int]:
    """The rows that may stand for several circuits or units, where the heading leaves doubt."""
    if table.name not in ("branches", "generators"):
        return []
    name, cells = plain_name(heading), table[heading]
    if _MAY_COUNT.fullmatch(name) and (numbers := table.numbers(heading)):
        are_counts = all(number is None or number % 1 == 0 for number in numbers)
        return [row for row, number in enumerate(numbers) if are_counts and number and number > 1]
    rows = set(_rows_where(cells, _SAYS_CIRCUITS, matches=True))
    if _CIRCUIT_HEADING.search(name) or _COUNT.fullmatch(name) or name in ("type", "linetype", "configuration"):
        rows.update(_rows_where(cells, _SAYS_SEVERAL, matches=True))
    return sorted(rows - may_be_listed_singly(table) if rows and table.name == "branches" else rows)


def _holds_flags(table: ParsedTable, heading: str) -> bool:
    """Whether a column of branches or switches is all flags. Numbers are only if 1 stands beside 0 or a blank."""
    is_imported = "source_table" in table.columns  # its importer has already read what is open
    if table.name not in ("branches", "switches") or is_imported:
        return False
    cells = table[heading]
    if not _rows_where(cells, _SAYS_FLAG, matches=False):
        return not all(map(is_blank, cells))
    numbers = set(table.numbers(heading) or ())
    are_ones_and_zeros = numbers in ({1, 0}, {1, None}, {1, 0, None})
    return are_ones_and_zeros and not is_known_unit(split_heading(heading).unit)


def _warn_of_flags(table: ParsedTable, heading: str) -> None:
    message = "The column is not read, but its cells are flags"
    _warn(table, heading, message, "If it says what is open, call it normally_open, with true for what is open")


def _table_of_power(heading: str) -> str | None:
    """The table to which a bus's load, customers or generation belong."""
    for table, columns in (("loads", ("peak_mw", "average_mw", "customers")), ("generators", ("capacity_mw",))):
        if (alike := likeness(heading, table)) and alike.column in columns:
            return table
    return None


def _foreign_units(cells: Sequence[Cell]) -> list[str]:
    units = {cell: split_heading(f"({cell})").unit for cell in dict.fromkeys(cells) if isinstance(cell, str)}
    own = ("mw", "km", "kv", "hour", "year", "km year", "pu")
    return [cell for cell, unit in units.items() if is_known_unit(unit) and unit not in own]


def _rows_where(cells: Sequence[Cell], pattern: re.Pattern[str], *, matches: bool) -> list[int]:
    """The filled rows whose cell matches the pattern, or does not."""
    found = {
        cell
        for cell in set(cells)
        if not is_blank(cell) and bool(pattern.fullmatch(plain_name(as_text(cell)))) == matches
    }
    return [row for row, cell in enumerate(cells) if cell in found] if found else []


def _names(table: ParsedTable, rows: Sequence[int], heading: str = "") -> str:
    """'L2 (0), L7 (0)': the rows by name, with their cells under a heading."""
    names = [as_text(table["name"][row]) or table.place(row) for row in rows[:3]]
    if heading:
        names = [f"{name} ({as_text(table[heading][row])})" for name, row in zip(names, rows, strict=False)]
    return some(names, 3, len(rows))


def _warn(table: ParsedTable, heading: str, message: str, fix: str) -> None:
    table.understood_columns.add(heading)
    fix += f"; to have the column skipped, call it '{OWN_COLUMN_PREFIX}_{heading}'"
    table.warnings.append(str(Problem(message, fix, table.raw.file, table.raw.header_row, heading)))
