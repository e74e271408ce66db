"""One pandapower element, and the case format's figures that follow from its own."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass

from gridrel.base.io.cells import Cell, CellError, as_flag, as_number, as_text
from gridrel.networks.io.draft import LAYOUT_KEY, Draft, tidy

UNRATED = 99999.0  # What pandapower's converters write, in kA, MVA or kVA, for a branch without a limit.
_NO_LIMIT_MW = 1e9  # What pandapower writes for a source without a limit.
_WORD = re.compile(r"[A-Z]{2,}(?![a-z]{2})|[A-Z]?[a-z]+|[A-Z]")


@dataclass(slots=True)
class NetElement:
    """A row of an element table. Cells that cannot be read are reported to `draft`."""

    table: str
    index: Cell
    cells: dict[str, Cell]
    draft: Draft

    @property
    def place(self) -> str:
        return f"{self.table} {as_text(self.index)}"

    def text(self, column: str) -> str:
        return as_text(self.cells.get(column))

    @property
    def is_exported(self) -> bool:
        """Whether gridrel wrote the element from a case."""
        return LAYOUT_KEY in self.cells

    def note(self, what: str) -> None:
        self.draft.note(what, self.place)

    def warn(self, column: str, message: str, fix: str) -> None:
        self.draft.warn(message, fix, self.place, column)

    def words(self, *columns: str) -> set[str]:
        """The words of these labels in lower case: 'PV_MV', 'pv3' and 'RoofPV' all have 'pv'."""
        return {word.casefold() for column in columns for word in _WORD.findall(self.text(column))}

    def flag(self, column: str, *, default: bool) -> bool:
        try:
            value = as_flag(self.cells.get(column))
        except CellError as error:
            self.draft.error(self.place, column, error.message, error.fix)
            return default
        return default if value is None else value

    def optional(self, column: str) -> float | None:
        try:
            return as_number(self.cells.get(column))
        except CellError as error:
            self.draft.error(self.place, column, error.message, error.fix)
            return None

    def number(self, column: str, default: float | None = None) -> float:
        """A figure that must be there unless it has a default. After an error, 0 stands in for it."""
        value = self.optional(column)
        if value is None and default is None and column not in self.cells:
            self.draft.error(self.place, column, "The cell is empty", "Fill it in")
        return (default or 0.0) if value is None else value

    def power_mw(self) -> float:
        """The active power that a load draws or a generator gives."""
        if self.table in ("ward", "xward"):
            return tidy(self.number("ps_mw") + self.number("pz_mw", 0))
        if self.table == "motor":
            efficiency = self.number("efficiency_percent", 100) or 100
            power = self.number("pn_mech_mw") * self.number("loading_percent", 100) / efficiency
        elif self.table.startswith("asymmetric"):
            power = sum(self.number(f"p_{phase}_mw", 0) for phase in "abc")
        else:
            power = self.number("p_mw")
        return tidy(power * self.number("scaling", 1))

    def limit_mw(self) -> float | None:
        limit = self.optional("max_p_mw")
        return None if limit is None or limit >= _NO_LIMIT_MW else tidy(limit)

    def position(self) -> dict[str, Cell]:
        """A bus's x and y, from its GeoJSON point."""
        with suppress(ValueError, TypeError, KeyError):
            x, y, *_ = json.loads(self.text("geo"))["coordinates"]
            return {"x": float(x), "y": float(y)}
        return {}
