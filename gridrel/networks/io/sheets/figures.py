"""A sheet's numbers in the case format's units. A unit that is not stated is settled by the cells or asked about."""

import math
import re
from collections import Counter

from gridrel.base.io.cells import CellError, as_number, as_text
from gridrel.base.io.tables import plain_name
from gridrel.networks.components import HOURS_PER_YEAR
from gridrel.networks.io.sheets.sheet import TypedSheet
from gridrel.networks.io.sheets.vocabulary import POWER_FACTOR, Quantity, quantity_of
from gridrel.networks.schema import SCHEMA
from gridrel.networks.validation.headings import known_column
from gridrel.networks.validation.parsing import decimal_mark, looks_numeric, read_number
from gridrel.networks.validation.units import conversions, converted, split_heading

Numbers = list[float | None]

_WITH_UNIT = re.compile(r"([-+\d.,\s]*\d)\s*([^\W\d_][^\d]*|%)")
_UNLIMITED = ("unlimited", "infinite")
_ACTIVE_POWER = {"kva": "kw", "mva": "mw"}
# Below these, a time to failure could be in days or years as well as in hours.
_LEAST_MTTF_HOURS = {"generators": 400, "branches": 2000}
_LEAST_OTHER_MTTF_HOURS = 20_000
# Above these, a share of time out is as likely to be in per cent.
_MOST_UNIT_SHARE, _MOST_OTHER_SHARE = 0.3, 0.1
_USUAL_KW_PER_CUSTOMER = (0.3, 50)
_MOST_BARE_KV = 200  # 230 and 400 could be volts.
_EXAMPLE_UNITS = {
    "_mw": ("MW", "kW"),
    "_km": ("km", "m"),
    "_hours": ("h", "min"),
    "_year": ("per year", "per km per year"),
}


class Figures:
    """Reads the columns of numbers of one sheet.

    `percent_shown` says that a cell which is displayed as 2% arrives as that text, and not as 0.02.
    `case_uses_kw` says that some heading of the case is in kW or kVA, so that MW is no safe default.
    `peak_mw` is the total load, as far as it has been read.
    """

    def __init__(self, sheet: TypedSheet, *, percent_shown: bool, case_uses_kw: bool, peak_mw: float) -> None:
        self.sheet = sheet
        self.percent_shown = percent_shown or sheet.raw.delimiter is not None
        self.case_uses_kw = case_uses_kw
        self.peak_mw = peak_mw
        self.quantities = self._match_headings()
        self.power_factor = next((name for name in sheet.columns if POWER_FACTOR.fullmatch(plain_name(name))), None)
        numeric = [sheet.columns[name] for name in (*self.quantities, self.power_factor) if name]
        self.mark = decimal_mark(sheet.raw.delimiter, numeric)
        self.done: dict[str, Numbers] = {}

    def read(self) -> None:
        """Restate each column, starting with those that help to settle the others."""
        first = ("customers", "length_km", "repair_hours", "failure_rate_per_year")
        order = {column: position for position, column in enumerate(first)}
        for heading, quantity in sorted(
            self.quantities.items(), key=lambda item: order.get(item[1].column, len(first))
        ):
            self._read_column(heading, quantity)
        if self.power_factor and self._has_apparent_power():
            self.sheet.keep_as_note(self.power_factor)

    def _match_headings(self) -> dict[str, Quantity]:
        """Of rivals for one column, the most direct is read. Equal rivals are left to be pointed out."""
        sheet = self.sheet
        found = {
            heading: quantity
            for heading, cells in sheet.columns.items()
            if heading not in sheet.headings
            and (quantity := quantity_of(heading, sheet.table))
            and (known_column(heading, sheet.table) or any(cell is not None for cell in cells))
        }
        ranks = {
            heading: (not known_column(heading, sheet.table), bool(form), unit in _ACTIVE_POWER, not unit)
            for heading, (_, unit, form) in found.items()
        }
        best = {
            heading: quantity
            for heading, quantity in found.items()
            if ranks[heading] == min(ranks[other] for other in found if found[other].column == quantity.column)
        }
        rivals = Counter(quantity.column for quantity in best.values())
        return {heading: quantity for heading, quantity in best.items() if rivals[quantity.column] == 1}

    def _has_apparent_power(self) -> bool:
        return any(quantity.unit in _ACTIVE_POWER for quantity in self.quantities.values())

    def _read_column(self, heading: str, quantity: Quantity) -> None:
        sheet, (column, unit, form) = self.sheet, quantity
        spec = SCHEMA[sheet.table][column]
        is_figures = any(cell is not None and looks_numeric(cell) for cell in sheet.columns[heading])
        if not (is_figures or spec.required or known_column(heading, sheet.table)):
            return
        if unit in _ACTIVE_POWER and not self.power_factor and not spec.required:
            return  # A rating in MVA is pointed out with the other unread columns.
        numbers, cell_units = self._numbers(heading, column)
        bare = [n for n, own in zip(numbers, cell_units, strict=True) if n and not own and math.isfinite(n)]
        how = ""
        if spec.maximum == 1:
            unit = self._share_unit(heading, quantity, numbers, bare)
        elif not unit and bare and conversions(column):
            settled = self._unstated_unit(heading, quantity, numbers, bare)
            if settled is None:
                return
            unit, how = settled, f"taken to be {'per' if settled == 'year' else 'in'} {_shown(settled)}"
        units = [own or unit for own in cell_units]
        values = self._in_own_unit(heading, quantity, numbers, units)
        own_unit = next(iter(conversions(column)), "")
        stated = {unit for unit, number in zip(units, numbers, strict=True) if number and unit}
        if not how and (
            foreign := [u for u in sorted(stated) if form or (u != own_unit and conversions(column).get(u) != "")]
        ):
            how = f"from {' and '.join(_shown(unit, column, form) for unit in foreign)}"
        if stated & _ACTIVE_POWER.keys():
            how += f", times '{self.power_factor}'"
        self.done[column] = values
        sheet.read_as(heading, column, values, how)

    def _numbers(self, heading: str, column: str) -> tuple[Numbers, list[str]]:
        """The cells as numbers, and the unit of each that is typed with its own, as in '350 m'."""
        spec = SCHEMA[self.sheet.table].get(column)
        numbers: Numbers = []
        units = []
        beside = self._units_beside(heading, column)
        for row, cell in enumerate(self.sheet.columns[heading]):
            unit = beside[row]
            if isinstance(cell, str) and plain_name(cell) in _UNLIMITED:
                cell = math.inf
            elif isinstance(cell, str) and (match := _WITH_UNIT.fullmatch(cell)):
                typed_unit = split_heading(f"({match[2]})").unit
                if typed_unit in conversions(column) or (typed_unit == "%" and (spec is None or spec.maximum == 1)):
                    cell, unit = match[1], typed_unit
            try:
                is_count = spec is not None and spec.type == "integer"
                numbers.append(
                    read_number(cell, column, spec, self.mark) if spec and is_count else as_number(cell, self.mark)
                )
            except CellError as error:
                self.sheet.ask(heading, error.message, error.fix, row)
                numbers.append(None)
            units.append(unit)
        return numbers, units

    def _units_beside(self, heading: str, column: str) -> list[str]:
        """Each row's unit from a column 'Unit' next to a bare heading, which is then kept as a note."""
        sheet, names = self.sheet, list(self.sheet.columns)
        for name in names[names.index(heading) + 1 :][:1]:
            is_for_units = re.search("units?$|^uom$", plain_name(name)) and not split_heading(heading).unit
            units = [split_heading(f"({text})").unit for text in sheet.texts(name)] if is_for_units else []
            if any(units) and set(units) <= {"", *conversions(column)}:
                sheet.keep_as_note(name)
                return units
        return [""] * len(sheet.places)

    def _in_own_unit(self, heading: str, quantity: Quantity, numbers: Numbers, units: list[str]) -> Numbers:
        column, _, form = quantity
        if form in ("mttf", "mtbf"):
            return self._rates(heading, form, numbers, units)
        factors = self._power_factors(heading, numbers, units)
        values: Numbers = []
        for number, unit, factor in zip(numbers, units, factors, strict=True):
            if number is None or not unit:
                value = number
            elif unit == "%" and SCHEMA[self.sheet.table][column].maximum == 1:
                value = number / 100
            elif (value := converted(number * factor, _ACTIVE_POWER.get(unit, unit), column)) is None:
                self._ask_once(heading, f"{column} does not follow from {_shown(unit)}", f"Give the column {column}")
                value = 0
            if value is not None and form == "availability":
                value = round(1 - value, 15)
            values.append(float(f"{value:.15g}") if value != number and value else value)
        return values

    def _power_factors(self, heading: str, numbers: Numbers, units: list[str]) -> list[float]:
        """What turns each row's figure into active power: its power factor for kVA or MVA, and otherwise 1."""
        rows = [row for row, unit in enumerate(units) if unit in _ACTIVE_POWER and numbers[row]]
        factors = [1.0] * len(numbers)
        if rows and not self.power_factor:
            fix = "Add a column 'Power factor', or give the figures in kW or MW"
            self.sheet.ask(heading, "Apparent power needs a power factor to give MW", fix)
        elif rows and self.power_factor:
            given, given_units = self._numbers(self.power_factor, "power_factor")
            for row in rows:
                factor = (given[row] or 0) / (100 if given_units[row] == "%" else 1)
                if 0 < factor <= 1:
                    factors[row] = factor
                else:
                    self.sheet.ask(self.power_factor, "The row needs a power factor", "Give one such as 0.95", row)
        return factors

    def _rates(self, heading: str, form: str, times: Numbers, units: list[str]) -> Numbers:
        """Failures per year from mean times to failure, or between failures, which include the repair."""
        repairs = self.done.get("repair_hours", [None] * len(times))
        rates: Numbers = []
        for row, (time, unit) in enumerate(zip(times, units, strict=True)):
            if time is None:
                rates.append(None)
                continue
            hours = time * HOURS_PER_YEAR if unit == "year" else converted(time, unit or "hour", "repair_hours")
            if hours is None:
                self._ask_once(heading, f"The unit '{unit}' is not read", "Give the time in hours, days or years")
                hours = math.inf
            hours -= (repairs[row] or 0) if form == "mtbf" else 0
            if hours <= 0:
                self.sheet.ask(
                    heading, f"{as_text(time)} leaves no time in service", "Leave it blank if it never fails", row
                )
            rates.append(HOURS_PER_YEAR / hours if hours > 0 else None)
        return rates

    def _share_unit(self, heading: str, quantity: Quantity, numbers: Numbers, bare: list[float]) -> str:
        """'%' or 'pu', for the cells that have no % sign of their own."""
        if not bare or quantity.unit not in ("", "%"):
            return quantity.unit
        is_unit = self.sheet.table == "generators"
        if quantity.unit == "%":
            if self.percent_shown or max(bare) > 1:
                return "%"
        elif quantity.form == "availability":
            if min(bare) > 1 or max(bare) <= 1:
                return "%" if min(bare) > 1 else "pu"
        elif unit := self._share_unit_by_rates(numbers):
            return unit
        elif max(bare) <= (_MOST_UNIT_SHARE if is_unit else _MOST_OTHER_SHARE):
            return "pu"
        elif is_unit and max(bare) > 1 and min(bare) > _MOST_UNIT_SHARE:  # A line's FOR may be outages per year.
            return "%"
        fix = "Write each cell with its sign, as 2%, or give shares such as 0.02 under the heading unavailability"
        self.sheet.ask(heading, f"{as_text(max(bare))} could be a share of time or in per cent", fix)
        return "%"

    def _share_unit_by_rates(self, shares: Numbers) -> str:
        """The unit in which the shares agree, within a factor of two, with the rows' rates and repair times."""
        rows = zip(shares, self.done.get("failure_rate_per_year", ()), self.done.get("repair_hours", ()), strict=False)
        ratios = [
            q * (HOURS_PER_YEAR + rate * hours) / (rate * hours) for q, rate, hours in rows if q and rate and hours
        ]
        for unit, whole in (("pu", 1), ("%", 100)):
            if ratios and all(whole / 2 < ratio < whole * 2 for ratio in ratios):
                return unit
        return ""

    def _unstated_unit(self, heading: str, quantity: Quantity, numbers: Numbers, bare: list[float]) -> str | None:
        """The unit of a bare heading. None leaves the column unread, where no result of the sheet needs it."""
        sheet, (column, _, form) = self.sheet, quantity
        if form:
            if min(bare) < _LEAST_MTTF_HOURS.get(sheet.table, _LEAST_OTHER_MTTF_HOURS):
                self._ask_unit(heading, ("h", "years"))
            return "hour"
        if column == "repair_hours":
            return "hour"
        if column == "kv":
            return "kv" if 1.5 < max(bare) < _MOST_BARE_KV else None
        if column.endswith("_per_year") and not self._may_be_per_km(numbers):
            return "year"
        if column.endswith("_mw") and (unit := self._power_unit(heading, numbers)):
            return unit
        needs_length = any(other.column.endswith("_per_km_year") for other in self.quantities.values())
        if column in ("rating_mw", "cost_per_kwh") or (column == "length_km" and not needs_length):
            return None
        self._ask_unit(heading, next(units for ending, units in _EXAMPLE_UNITS.items() if column.endswith(ending)))
        return next(iter(conversions(column)))

    def _may_be_per_km(self, rates: Numbers) -> bool:
        """A rate beside a length may be per km, unless it grows in step with the length."""
        sheet = self.sheet
        if sheet.table != "branches" or sheet.kind == "transformer":
            return False
        if "length_km" not in self.done:
            return any(re.search("length|^len|dist", plain_name(heading)) for heading in sheet.columns)
        pairs = [(rate, length) for rate, length in zip(rates, self.done["length_km"], strict=True) if rate and length]
        per_km = [rate / length for rate, length in pairs]
        lengths = [length for _, length in pairs]
        return bool(pairs) and not (max(lengths) > 1.2 * min(lengths) and max(per_km) < 1.02 * min(per_km))

    def _power_unit(self, heading: str, powers: Numbers) -> str:
        """The unit that fits the customers or the total load, or else MW for the symbols of a power-flow case."""
        rows = [
            (power, count)
            for power, count in zip(powers, self.done.get("customers", ()), strict=False)
            if power and count
        ]
        if rows:
            per_customer = sum(power for power, _ in rows) / sum(count for _, count in rows)
            least, most = _USUAL_KW_PER_CUSTOMER
            # A few large customers may take megawatts each, so only households settle it.
            are_many = sum(count for _, count in rows) >= 20 * len(rows)
            for unit, kw in (("kw", per_customer), ("mw", per_customer * 1000)):
                if are_many and least <= kw <= most:
                    return unit
        capacity = sum(power for power in powers if power and math.isfinite(power))
        if self.sheet.table == "generators" and capacity / 1000 < self.peak_mw / 2 <= capacity:
            return "mw"  # In kW, the units could not carry half of the load.
        return "mw" if plain_name(heading) in ("pmax", "pd") and not self.case_uses_kw else ""

    def _ask_unit(self, heading: str, units: tuple[str, str]) -> None:
        fix = f"Put it in the heading, as in '{heading} ({units[0]})' or '{heading} ({units[1]})'"
        self.sheet.ask(heading, "The unit is not stated, and the cells do not settle it", fix)

    def _ask_once(self, heading: str, message: str, fix: str) -> None:
        if not any(problem.message == message for problem in self.sheet.problems):
            self.sheet.ask(heading, message, fix)


def _shown(unit: str, column: str = "", form: str = "") -> str:
    """A unit for a sentence: 'kW', 'minutes', or for a rate 'per 100 km year'."""
    symbols = {
        "w": "W",
        "kw": "kW",
        "mw": "MW",
        "gw": "GW",
        "kva": "kVA",
        "mva": "MVA",
        "v": "V",
        "kv": "kV",
        "mwh": "MWh",
    }
    if "_per_" in column and not form:
        return f"per {symbols.get(unit, unit)}"
    is_word = unit in ("second", "minute", "hour", "day", "week", "mile") or (unit == "year" and form)
    shown = f"{unit}s" if is_word else symbols.get(unit, unit)
    if form == "availability":
        return "an availability in %" if unit == "%" else "an availability"
    return f"a mean time in {shown}" if form else shown
