"""Reads the numerical expressions of Open-PSA MEF."""

import math
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gridrel.base.io.fields import Place
from gridrel.trees.events import Model, Unquantified
from gridrel.trees.expressions import MISSION_TIME, Term, point_value
from gridrel.trees.io.definitions import Definitions, Reference
from gridrel.trees.io.event_keys import HOURS_PER_YEAR
from gridrel.trees.io.open_psa.laws import as_probability, expect, operation
from gridrel.trees.io.open_psa.xml_text import attribute, check, number_in, truth_in, unsupported
from gridrel.trees.operations import DEVIATES, OPERATIONS

_LEAVES = ("float", "int", "bool", "parameter", "system-mission-time")
_KNOWN = (*_LEAVES, "switch", *OPERATIONS, *DEVIATES)
_FROM_OUTSIDE = ("extern-function", "test-initiating-event", "test-functional-event")
# The factor that puts a figure in terms of hours.
_UNITS = {
    **dict.fromkeys(("hours", "hours-1", "float", "int", "bool", "demands"), 1.0),
    "years": HOURS_PER_YEAR,
    "years-1": 1 / HOURS_PER_YEAR,
    "fit": 1e-9,
}


def unit_of(element: Element, place: Place) -> str:
    """Empty if it states none."""
    if (unit := element.get("unit", "")) and unit not in _UNITS:
        raise place.error(f"There is no unit '{unit}'", f"Use one of {', '.join(_UNITS)}")
    return unit


class Expressions(NamedTuple):
    """Reads the expressions of one definition."""

    model: Definitions
    scope: str
    place: Place
    as_written: frozenset[str] = frozenset()
    """The units that are not converted here, as the file does that itself."""

    def probability(self, element: Element) -> Model:
        return as_probability(self.value(element), self.place)

    def in_unit(self, unit: str) -> "Expressions":
        """For the definition of a parameter. One in years or FIT is converted as a whole, where it is used."""
        return self if _UNITS.get(unit, 1) == 1 else self._replace(as_written=frozenset(_UNITS))

    def value(self, element: Element) -> Term:
        tag, place = element.tag, self.place
        if tag in _LEAVES:
            return self._leaf(element)
        if tag in _FROM_OUTSIDE:
            return Unquantified(f"<{tag}> has no value within a fault tree")
        if tag not in _KNOWN:
            raise unsupported(element, _KNOWN, place)
        check(element, place)
        if tag in ("ite", "switch"):
            return self._choice(element)
        try:
            if tag == "histogram":
                return self._histogram(element)
            inner = self._replace(as_written=self.as_written | self._converted_by(element))
            return operation(tag, [inner.value(child) for child in element], place)
        except ArithmeticError as error:
            raise place.error(f"<{tag}> has no value ({error})", "Check its arguments") from None

    def _leaf(self, element: Element) -> Term:
        place = self.place
        if element.tag == "parameter":
            return self._parameter(element)
        if element.tag == "bool":
            return float(truth_in(element, place))
        if element.tag != "system-mission-time":
            check(element, place, "value", leaf=True)
            return number_in(element, "value", place)
        check(element, place, "unit", leaf=True)
        if (unit := unit_of(element, place)) in ("years-1", "fit"):
            raise place.error(f"The mission time cannot be in {unit}", "Write hours or years")
        if unit == "years" and unit in self.as_written:
            return operation("div", (MISSION_TIME, HOURS_PER_YEAR), place)
        if unit == "years":
            self._warn_of_unit("The mission time", unit)
        return MISSION_TIME

    def _parameter(self, element: Element) -> Term:
        check(element, self.place, "name", "unit", leaf=True)
        reference = Reference(attribute(element, "name", self.place), scope=self.scope)
        value, unit = self.model.value(reference, self.place), self._unit(element)
        if _UNITS.get(unit, 1) == 1 or unit in self.as_written:
            return value
        self._warn_of_unit(f"The parameter '{reference.name}'", unit)
        return operation("mul", (value, _UNITS[unit]), self.place)

    def _unit(self, element: Element) -> str:
        """That of a parameter, which its definition or its use may state."""
        reference = Reference(attribute(element, "name", self.place), scope=self.scope)
        defined = self.model.parameters.find(reference, self.place, "parameter").unit
        used = unit_of(element, self.place)
        if defined and used and _UNITS[defined] != _UNITS[used]:
            raise self.place.error(f"'{reference.name}' is defined in {defined} and used in {used}", "Correct one")
        return defined or used

    def _warn_of_unit(self, what: str, unit: str) -> None:
        self.model.warnings.append(
            f"{what} is in {unit} and is converted to hours, in which all numbers without a unit are taken. "
            "SCRAM takes every number as it stands, so its result may differ."
        )

    def _converted_by(self, element: Element) -> set[str]:
        """The units whose factor a product or a quotient applies itself, as in a yearly rate over 8,760."""
        units: set[str] = set()
        if element.tag not in ("mul", "div"):
            return units
        for at, child in enumerate(element):
            is_plain = child.tag in ("float", "int") or (child.tag == "parameter" and not self._is_converted(child))
            if is_plain and isinstance(number := self._leaf(child), float) and number:
                factor = 1 / number if element.tag == "div" and at > 0 else number
                units |= {unit for unit, own in _UNITS.items() if math.isclose(factor, own, rel_tol=0.005)}
        return units

    def _is_converted(self, parameter: Element) -> bool:
        return _UNITS.get(self._unit(parameter), 1) != 1

    def _pair(self, element: Element, tag: str) -> tuple[Element, Element]:
        if element.tag != tag:
            raise unsupported(element, (tag,), self.place)
        check(element, self.place)
        expect(tag, len(element), (2,), self.place)
        return element[0], element[1]

    def _choice(self, element: Element) -> Term:
        """A branch that cannot be taken is not read, as the condition may guard it, say from a division by 0."""
        if element.tag == "ite":
            expect("ite", len(element), (3,), self.place)
            cases = [(element[0], element[1])]
        elif not len(element) or element[-1].tag == "case":
            raise self.place.error("<switch> has no value for when no case holds", "End it with an expression")
        else:
            cases = [self._pair(case, "case") for case in element[:-1]]
        open_cases, otherwise = [], element[-1]
        for test, branch in cases:
            if not isinstance(condition := self.value(test), float):
                open_cases.append((condition, self.value(branch)))
            elif condition:
                otherwise = branch
                break
        result = self.value(otherwise)
        for condition, value in reversed(open_cases):
            result = operation("ite", (condition, value, result), self.place)
        return result

    def _histogram(self, element: Element) -> Term:
        if len(element) < 2:
            raise self.place.error("<histogram> has no bins", "Give its lower end, and then each <bin>")
        parts = [element[0], *(part for each in element[1:] for part in self._pair(each, "bin"))]
        histogram = operation("histogram", [self.value(part) for part in parts], self.place)
        self.model.warnings.append(
            f"In the histogram of {self.place.element}, each bin is taken as an upper end and a weight, as SCRAM does, "
            f"which gives a mean of {point_value(histogram):.6g}. Version 2.0d of the standard takes the second "
            "number of a bin as the value itself."
        )
        return histogram
