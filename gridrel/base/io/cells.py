"""Single cells of a table: text, numbers and flags as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from gridrel.base.io.conventions import stated

Cell = str | float | int | bool | None
Columns = Mapping[str, Sequence[Cell]]

_NO_VALUE = frozenset({"na", "n/a", "nan", "null", "none", "-", "–", "—", "\\n"})
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "wahr", "vrai"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "falsch", "faux"), False),
}
# Not NFKC, which would also turn 10² into 102.
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-")}
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}(?:[\s'\u2019]\d{3})+(?:[.,]\d+)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLINGS = {
    ".": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.\d*)?(?:[eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d*)?(?:[eE][+-]?\d+)?"),
}


class CellError(ValueError):
    """A cell that cannot be read. The caller knows its place."""

    def __init__(self, message: str, fix: str) -> None:
        super().__init__(message, fix)
        self.message, self.fix = message, fix


def to_cell(value: object) -> Cell:
    """A Python, NumPy or pandas value as a plain cell. Every kind of blank becomes None."""
    if isinstance(value, str):
        if not value.isascii():
            return unicodedata.normalize("NFC", value).replace("\u200b", "").strip() or None
        return value.strip() or None
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    if value is None:
        return None
    if isinstance(value, int):
        infinity = math.inf if value > 0 else -math.inf
        return value if abs(value) < 1e308 else infinity
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if type(value).__name__ == "float32":  # Widening it directly would turn 0.1 into 0.10000000149.
        return to_cell(float(str(value)))
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        plain = value.item()
        return to_cell(plain if type(plain) is not type(value) else str(plain))
    return str(value)


def as_text(cell: Cell) -> str:
    """The shortest text that reads back as the same cell."""
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def narrow(text: str) -> str:
    """Text with ASCII in place of the full-width digits and signs that East Asian keyboards type."""
    return text if text.isascii() else text.translate(_NARROW)


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return cell is None or (isinstance(cell, str) and narrow(cell).casefold() in _NO_VALUE)


def as_flag(cell: Cell) -> bool | None:
    """True, false or blank."""
    text = narrow(as_text(cell)).casefold()
    if not text or text in _NO_VALUE:
        return None
    if text not in _FLAGS:
        raise CellError(f"'{cell}' is neither true nor false", "Write true or false")
    return _FLAGS[text]


def as_number(cell: Cell, decimal_mark: str | None = ".", *, percent: bool = False) -> float | None:
    """A number or blank. With the decimal mark unknown (None), a spelling such as 1,234 is refused."""
    if isinstance(cell, bool):
        raise CellError(f"'{as_text(cell)}' is not a number", "Write a number")
    if not isinstance(cell, str):
        return cell if cell is None else float(cell)
    cell = narrow(cell)
    if cell.casefold() in _NO_VALUE:
        return None
    if percent and cell.endswith("%") and (share := as_number(cell[:-1].strip(), decimal_mark)) is not None:
        return float(f"{share / 100:.15g}")
    text = _without_spacing(cell)
    if text.casefold().lstrip("+") in ("inf", "infinity", "∞"):
        return math.inf
    if decimal_mark is None and _AMBIGUOUS.fullmatch(text):
        whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".")
        fix = f"Write {whole} or {decimal}0"
        if stated().decimal is None:
            fix = f"Give the decimal mark with --decimal . or --decimal , or else write {whole} or {decimal}0"
        raise CellError(f"'{cell}' can be read as {whole} or as {decimal}", fix)
    for mark in (",", ".") if decimal_mark == "," else (".", ","):
        if _SPELLINGS[mark].fullmatch(text):
            try:
                return float(text.replace("," if mark == "." else ".", "").replace(",", "."))
            except ValueError:
                break
    raise CellError(f"'{cell}' is not a number", "Write a plain number such as 12.5, without a unit")


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove to be in use: 0,5 proves one, and 1,234 proves none."""
    marks = set()
    for cell in set(cells):
        if isinstance(cell, str):
            text = _without_spacing(narrow(cell).rstrip("% "))
            fitting = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
            if len(fitting) == 1 and not _AMBIGUOUS.fullmatch(text):
                marks.add(fitting[0])
    return marks


def settled_mark(proved: set[str]) -> str | None:
    """The one decimal mark on which a table's numbers and the user agree, or None if 1,234 could be either."""
    given = stated().decimal
    marks = proved | {given} if given else proved
    return next(iter(marks)) if len(marks) == 1 else None


def _without_spacing(text: str) -> str:
    return re.sub(r"[\s'\u2019]", "", text) if _SPACED_THOUSANDS.fullmatch(text) else text
