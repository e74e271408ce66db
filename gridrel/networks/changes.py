"""Add, double, remove, change and harden the parts of a network."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from numbers import Real
from typing import Any

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.base.io.tables import Columns
from gridrel.networks.outage_changes import IncompleteOutageError, Row, hardened, has_outage_data, with_values
from gridrel.networks.schema import MEMBER_SEPARATOR, SCHEMA
from gridrel.networks.validation.inputs import as_rows, as_table

Names = str | Iterable[str]
Values = Mapping[str, Any]
Additions = Mapping[str, Values | Iterable[Values]]

TABLES = tuple(table for table in SCHEMA if table != "profile")
ORIGIN_COLUMNS = ("source_table", "source_index")


class Editor:
    """A network's rows, being edited. Faults are collected, so that they can be reported together."""

    def __init__(self, name: str, tables: Mapping[str, Columns], plants: Iterable[str]) -> None:
        """`plants` gives the plant of each unit."""
        self._name, self._tables = name, tables
        self._rows: dict[str, list[Row]] = {table: as_rows(tables[table]) for table in TABLES}
        self._by_name = {table: {row["name"]: row for row in rows} for table, rows in self._rows.items()}
        self._plant_of = dict(zip(self._by_name["generators"], plants, strict=True))
        self._taken = set(self._plant_of.values()).union(*self._by_name.values())
        self._problems: list[Problem] = []

    def change(self, changes: Mapping[str, Values]) -> None:
        for name, values in self._entries(changes, "change", "change = { L9 = { repair_hours = 5 } }"):
            for table, row in self._find(name):
                if isinstance(values, Mapping) and "name" in values:
                    self._fault(f"'{name}' cannot be renamed", "Remove it and add another")
                else:
                    _replace(row, self._updated(table, row, values))

    def harden(self, factors: Mapping[str, float]) -> None:
        for name, factor in self._entries(factors, "harden", "harden = { L9 = 0.5 }"):
            if not is_number(factor) or not 0 <= factor <= 1:
                self._fault(f"'{name}' cannot be hardened by {factor!r}", "Give the share of failures left, 0 to 1")
                continue
            for _, row in self._find(name):
                if has_outage_data(row):
                    _replace(row, hardened(row, factor))
                else:
                    self._fault(f"'{row['name']}' has no outage data, so it cannot be hardened", "Leave it out")

    def double(self, names: Names) -> None:
        for name in self._names(names, "double"):
            for table, row in self._find(name, only=("branches", "generators", "buses", "storage")):
                if table == "branches":
                    self._copy_branch(row, {})
                elif table in ("generators", "storage"):
                    self._rows[table].append(self._copy(row))
                elif row.get("kind") == "transformer":
                    star = self._copy(row)
                    self._rows[table].append(star)
                    for winding in self._branches_at(row["name"]):
                        self._copy_branch(winding, {row["name"]: star["name"]})
                else:
                    self._fault(f"'{name}' is a bus, which cannot be doubled", "Double its branches, or harden it")

    def add(self, additions: Additions) -> None:
        example = 'add.branches = [{ name = "L10", like = "L9" }]'
        for table, rows in self._entries(additions, "add", example):
            if table not in TABLES:
                self._fault(f"There is no table '{table}' to add to", suggest(table, TABLES))
                continue
            for values in _as_list(rows):
                if isinstance(values, Mapping):
                    self._add_row(table, dict(values))
                else:
                    self._fault(f"{values!r} is not a row to add", f"Write it as in {example}")

    def remove(self, names: Names) -> None:
        """A bus takes its branches along, and a branch its switches and its place in common modes."""
        found = [pair for name in self._names(names, "remove") for pair in self._find(name)]
        buses = [row["name"] for table, row in found if table == "buses"]
        found += [("branches", branch) for bus in buses for branch in self._branches_at(bus)]
        branches = {row["name"] for table, row in found if table == "branches"}
        found += [("switches", row) for row in self._by_name["switches"].values() if row["branch"] in branches]
        members = {row["name"] for table, row in found if table in ("buses", "branches", "generators")}
        for mode in self._by_name["common_modes"].values():
            listed = (name.strip() for name in str(mode["members"]).split(MEMBER_SEPARATOR))
            left = [name for name in listed if name not in members]
            if members:
                mode["members"] = MEMBER_SEPARATOR.join(left)
            if not left:
                found.append(("common_modes", mode))
        gone = {id(row) for _, row in found}
        self._rows = {table: [row for row in rows if id(row) not in gone] for table, rows in self._rows.items()}

    def tables(self) -> dict[str, Columns]:
        if self._problems:
            raise InputError(*self._problems)
        return {table: as_table(table, rows).columns for table, rows in self._rows.items()}

    def _add_row(self, table: str, values: Row) -> None:
        row: Row = {}
        if "like" in values:
            if not (models := self._find(str(values.pop("like")), only=(table,))):
                return
            row = self._copy(models[0][1], values.get("name"))
        if table == "generators" and "bus" in values and values["bus"] != row.get("bus"):
            # Units on one bus form one plant, whether or not the case names it.
            plants = {unit.get("plant") for unit in self._rows[table] if unit.get("bus") == values["bus"]}
            values.setdefault("plant", plants.pop() if len(plants) == 1 else None)
        self._rows[table].append(self._updated(table, row, values))

    def _updated(self, table: str, row: Row, values: object) -> Row:
        name = row.get("name", "")
        if not isinstance(values, Mapping):
            self._fault(f"The change to '{name}' names no column", "Write it as in { repair_hours = 5 }")
            return row
        known = [*SCHEMA[table], *self._tables[table]]
        earlier_faults = len(self._problems)
        values = {column: None if cell == "" else cell for column, cell in values.items()}
        for column, cell in values.items():
            if column not in known:
                self._fault(f"The table '{table}' has no column '{column}'", suggest(column, known))
            elif column in SCHEMA[table] and SCHEMA[table][column].numeric and cell is not None:
                if not is_number(cell):
                    self._fault(f"{column} cannot be {cell!r}", "Give a number, without quotes or a unit")
                elif cell < SCHEMA[table][column].minimum:
                    self._fault(f"{column} cannot be {cell:g}", f"Give {SCHEMA[table][column].minimum:g} or more")
        try:
            return with_values(row, values) if len(self._problems) == earlier_faults else row
        except IncompleteOutageError:
            fix = "Give two of failure_rate_per_year, repair_hours and unavailability"
            self._fault(f"'{name}' has no failure rate and repair time of which to change one", fix)
            return row

    def _copy(self, row: Row, name: object = None) -> Row:
        numbered = (f"{row['name']} ({number})" for number in count(2))
        name = name or next(each for each in numbered if each not in self._taken)
        self._taken.add(str(name))
        copy = {column: cell for column, cell in row.items() if column not in ORIGIN_COLUMNS}
        if row.get("plant") == row["name"]:  # a plant may bear its unit's name only while that is its only unit
            row["plant"] = copy["plant"] = f"plant {row['name']}"
        return copy | {"name": name}

    def _copy_branch(self, row: Row, moved: Mapping[str, str]) -> None:
        copy = self._copy(row)
        self._rows["branches"].append(copy | {end: moved.get(row[end], row[end]) for end in ("from_bus", "to_bus")})
        for switch in self._by_name["switches"].values():
            if switch["branch"] == row["name"]:
                place = {"branch": copy["name"], "bus": moved.get(switch["bus"], switch["bus"])}
                self._rows["switches"].append(self._copy(switch) | place)

    def _branches_at(self, bus: str) -> list[Row]:
        return [row for row in self._by_name["branches"].values() if bus in (row["from_bus"], row["to_bus"])]

    def _find(self, name: str, only: tuple[str, ...] | None = None) -> list[tuple[str, Row]]:
        """The row of that name in the network as it was, or the units of that plant. 'loads:X' names the table."""
        tables = only or TABLES
        found = [(table, self._by_name[table][name]) for table in tables if name in self._by_name[table]]
        table, _, rest = name.partition(":")
        if not found and table in tables and rest in self._by_name[table]:
            found = [(table, self._by_name[table][rest])]
        if len(found) > 1:
            choices = " or ".join(f"'{table}:{name}'" for table, _ in found)
            self._fault(f"The name '{name}' is in more than one table", f"Write {choices}")
            return []
        units = [unit for unit, plant in self._plant_of.items() if plant == name]
        if not found and units and only is None:
            return [("generators", self._by_name["generators"][unit]) for unit in units]
        if not found and units and "generators" in tables:
            self._fault(f"'{name}' is a plant", f"Name one of its units, such as '{units[0]}'")
        elif not found:
            known = [other for table in tables for other in self._by_name[table]]
            if not only:
                known += self._plant_of.values()
            searched = [table for table in tables if table != "storage" or self._by_name[table] or len(tables) == 1]
            what = f"'{name}' among its {', '.join(searched)}" if only else f"component '{name}'"
            self._fault(f"{self._name} has no {what}", suggest(name, known))
        return found

    def _names(self, names: object, action: str) -> list[str]:
        listed = _as_list(names)
        if all(isinstance(name, str | int) and not isinstance(name, bool) for name in listed):
            return [str(name) for name in listed]
        self._fault(f"'{action}' takes a name or a list of names", f'Write it as in {action} = ["L9"]')
        return []

    def _entries(self, entries: object, action: str, example: str) -> Iterator[tuple[str, Any]]:
        if isinstance(entries, Mapping):
            yield from ((str(key), value) for key, value in entries.items())
        else:
            self._fault(f"'{action}' takes a table", f"Write it as in {example}")

    def _fault(self, message: str, fix: str) -> None:
        self._problems.append(Problem(message, fix))


def is_number(value: object) -> bool:
    """Whether it is a number, and neither a flag nor NaN."""
    return isinstance(value, Real) and not isinstance(value, bool) and value == value  # NaN differs from itself.


def _as_list(given: object) -> list[Any]:
    """One name or row may stand for a list of them."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]


def _replace(row: Row, content: Row) -> None:
    """Edit a row in place, as the tables and the index by name share it."""
    if content is not row:
        row.clear()
        row.update(content)


def as_plain(given: Any) -> Any:
    """A change as lists and dicts, which can be read twice and compared. Iterators, arrays and Series cannot."""
    if hasattr(given, "columns"):  # a DataFrame of rows, in which NaN is a blank
        return [{column: cell for column, cell in row.items() if cell == cell} for row in given.to_dict("records")]
    if hasattr(given, "tolist"):
        return given.tolist()
    if isinstance(given, Mapping):
        return {key: as_plain(each) for key, each in given.items()}
    if isinstance(given, tuple):
        return tuple(map(as_plain, given))
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(map(as_plain, given))
    return given


def as_plain_by_name(given: Any) -> Any:
    """Likewise for a change that gives something for each name, as the index of a Series or a DataFrame does."""
    if hasattr(given, "columns"):
        return dict(zip(given.index, as_plain(given), strict=True))
    return as_plain(given.to_dict() if hasattr(given, "to_dict") else given)
