"""The series elements of a circuit, with their stated fault rates and the devices on their terminals."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gridrel.base.errors import some
from gridrel.networks.io.draft import Draft
from gridrel.networks.io.opendss.engine import Engine

_KM_PER_UNIT = {
    "mi": 1.609344,
    "kft": 0.3048,
    "km": 1,
    "m": 1e-3,
    "ft": 3.048e-4,
    "in": 2.54e-5,
    "cm": 1e-5,
    "mm": 1e-6,
}
_KINDS = {
    "line": "line",
    "transformer": "transformer",
    "autotrans": "transformer",
    "reactor": "reactor",
    "capacitor": "capacitor",
}
_GROUND_AND_NEUTRAL = {"0", "4"}
_DEFAULT_AMPS = 400
_FAULT_RELAYS = ("current", "distance", "td21", "doc")


class Device(NamedTuple):
    """What can open a terminal."""

    name: str
    kind: str
    fuse_saving: bool = False


class FaultRates(NamedTuple):
    """The faults of a whole element."""

    permanent_per_year: float
    temporary_per_year: float
    repair_hours: float


@dataclass(eq=False)
class Terminal:
    """Where an element meets a bus."""

    bus: str
    phases: frozenset[str]
    is_open: bool = False
    device: Device | None = None
    winding_kv: float | None = None  # Line to line.


@dataclass(eq=False)
class SeriesElement:
    """A line, switch, transformer, series reactor or series capacitor. Each terminal is on a bus of its own."""

    name: str
    kind: str
    terminals: list[Terminal]
    enabled: bool = True
    rates: FaultRates | None = None
    length_km: float | None = None
    amps: float | None = None
    kva: float | None = None
    code: str | None = None
    merged: list[str] = field(default_factory=list)

    @property
    def is_open(self) -> bool:
        return any(terminal.is_open for terminal in self.terminals)

    @property
    def phase_count(self) -> int:
        return min(len(terminal.phases) for terminal in self.terminals)

    def at(self, bus: str) -> Terminal:
        return next(terminal for terminal in self.terminals if terminal.bus == bus)


def bus_of(connection: str) -> str:
    """'632' for '632.3.2'."""
    return connection.partition(".")[0].lower()


class ElementReader:
    """Reads the series elements out of the engine."""

    def __init__(self, engine: Engine, draft: Draft, open_devices: set[str]) -> None:
        self._engine, self._draft, self._open_devices = engine, draft, open_devices
        self._codes = {code["name"]: code for code in engine.stated("linecode")}
        self._by_number: dict[tuple[str, int], Terminal] = {}
        self._doubts: dict[tuple[str, str], list[str]] = {}

    def read(self) -> list[SeriesElement]:
        elements = []
        for dss_class, kind in _KINDS.items():
            for name, stated in self._engine.each(dss_class):
                if element := self._element(name, kind, stated):
                    elements.append(element)
        for dss_class in ("swtcontrol", "fuse", "relay", "recloser"):  # Of two on one terminal, the later stays.
            for name, _ in self._engine.each(dss_class):
                self._attach_device(name, dss_class)
        for element in elements:
            if not element.enabled and not element.is_open:
                next((end for end in element.terminals if end.device), element.terminals[0]).is_open = True
            is_bare_switch = element.kind == "coupler" and not any(e.device or e.is_open for e in element.terminals)
            for end in element.terminals:
                if end.device is None and (end.is_open or (is_bare_switch and end is element.terminals[0])):
                    end.device = Device(element.name, "disconnector")
        for (message, fix), names in self._doubts.items():
            self._draft.warn(f"{message}: {some(names)}", fix)
        return elements

    def _doubt(self, message: str, fix: str, name: str) -> None:
        self._doubts.setdefault((message, fix), []).append(name)

    def _element(self, name: str, kind: str, stated: dict[str, Any]) -> SeriesElement | None:
        engine = self._engine
        is_shunt = kind in ("reactor", "capacitor") and "bus2" not in stated
        terminals = [] if is_shunt else self._terminals(name, kind)
        if len(terminals) < 2 or not all(terminal.phases for terminal in terminals):
            self._draft.note("Left out: shunts, and elements that join only neutrals or nodes of one bus", name)
            if stated.get("faultrate"):
                self._doubt(
                    "The fault rates of shunts are left out", "Give them to the bus in a reliability table", name
                )
            return None
        element = SeriesElement(name, kind, terminals, enabled=engine.dss.CktElement.Enabled())
        if kind == "transformer":
            element.code = stated.get("xfmrcode")
            element.kva = engine.numbers("kvas")[0] if element.code or stated.keys() & {"kva", "kvas"} else None
        elif stated.get("normamps", _DEFAULT_AMPS) != _DEFAULT_AMPS:
            element.amps = stated["normamps"]
        length = 1.0
        if kind == "line":
            length = engine.number("length")
            self._describe_line(element, stated, length)
        elif kind != "transformer":
            element.length_km = 0.0  # Typical data would otherwise take it for a line of the usual length.
        element.rates = self._rates(name, stated, length) if element.enabled else FaultRates(0, 0, 0)
        return element

    def _terminals(self, name: str, kind: str) -> list[Terminal]:
        """One for each bus, so that the two halves of a split-phase secondary are one."""
        active = self._engine.dss.CktElement
        count = active.NumPhases()
        winding_kvs = self._engine.numbers("kvs") if kind == "transformer" else []
        terminals: dict[str, Terminal] = {}
        for number, connection in enumerate(active.BusNames(), 1):
            nodes = connection.split(".")[1:] or [str(n + 1) for n in range(min(count, 3))]
            phases = frozenset(nodes) - _GROUND_AND_NEUTRAL
            terminal = terminals.setdefault(bus_of(connection), Terminal(bus_of(connection), phases))
            terminal.phases |= phases
            if winding_kvs and terminal.winding_kv is None:
                is_line_to_neutral = count == 1 and len(phases) == 1
                terminal.winding_kv = winding_kvs[number - 1] * (math.sqrt(3) if is_line_to_neutral else 1)
            if active.IsOpen(number, 0):
                terminal.is_open = True
                if not all(active.IsOpen(number, conductor + 1) for conductor in range(count)):
                    message = "Terminals with only some conductors open are taken as open"
                    self._doubt(message, "Model each phase as a line of its own", name)
            self._by_number[name.lower(), number] = terminal
        return list(terminals.values())

    def _describe_line(self, line: SeriesElement, stated: dict[str, Any], length: float) -> None:
        line.code = stated.get("linecode")
        code = self._codes.get(line.code, {})
        if code.get("faultrate") and "faultrate" not in stated:
            message = "Fault rates on line codes are not used, as OpenDSS does not pass them to the lines"
            self._doubt(message, "State them on the lines, or by std_type in a reliability table", line.name)
        if stated.get("switch"):
            line.kind = "coupler"
            return
        # A length without a unit is in that of its line code.
        km_per_unit = _KM_PER_UNIT.get(self._engine.text("units")) or _KM_PER_UNIT.get(code.get("units", ""))
        if km_per_unit and "length" in stated:
            line.length_km = length * km_per_unit
        else:
            self._draft.note("Lines whose length or its unit is not stated, and which have no length_km", line.name)

    def _rates(self, name: str, stated: dict[str, Any], length: float) -> FaultRates | None:
        """A line's `faultrate` is for each unit of its length, whatever that unit is."""
        if "faultrate" not in stated:
            if stated.keys() & {"pctperm", "repair"}:
                self._doubt("Without a faultrate, pctperm and repair are not used", "State all three", name)
            return None
        rate, percent, hours = (
            stated["faultrate"] * length,
            self._engine.number("pctperm"),
            self._engine.number("repair"),
        )
        if not 0 <= percent <= 100:
            self._draft.error(name, "pctperm", f"{percent:g} is not a percentage", "Give 0 to 100")
            return None
        if rate and "pctperm" not in stated:
            self._doubt(f"OpenDSS's default of {percent:g}% permanent faults is used", "State pctperm", name)
        if rate and percent and "repair" not in stated:
            self._doubt(f"OpenDSS's default repair time of {hours:g} h is used", "State repair", name)
        return FaultRates(rate * percent / 100, rate * (100 - percent) / 100, hours)

    def _attach_device(self, name: str, dss_class: str) -> None:
        engine = self._engine
        terminal = self._by_number.get((engine.text("switchedobj"), int(engine.number("switchedterm"))))
        if not engine.dss.CktElement.Enabled():
            self._draft.note("Left out: disabled elements", name)
        elif terminal is None:
            self._draft.note("Left out: devices that switch no terminal of a series element", name)
        else:
            terminal.device = self._device(name, dss_class)
            terminal.is_open |= name.lower() in self._open_devices

    def _device(self, name: str, dss_class: str) -> Device:
        engine = self._engine
        if dss_class == "fuse":
            return Device(name, "fuse")
        if dss_class == "swtcontrol":
            if engine.text("lock").startswith(("y", "t")):
                self._draft.note("Locked switches, which are taken as free to operate after a fault", name)
            return Device(name, "disconnector")
        if dss_class == "relay" and engine.text("type") == "reversepower":
            self._draft.note("Reverse-power relays, such as network protectors, taken as breakers for any fault", name)
            return Device(name, "breaker")
        if dss_class == "relay" and engine.text("type") not in _FAULT_RELAYS:
            self._draft.note("Relays that do not respond to fault current, taken as disconnectors", name)
            return Device(name, "disconnector")
        if engine.number("shots") <= 1:
            return Device(name, "breaker")
        if dss_class == "recloser":
            return Device(name, "recloser", fuse_saving=engine.number("numfast") > 0)
        self._draft.note("Relays that reclose, taken as reclosers that save fuses; shots=1 makes a breaker", name)
        return Device(name, "recloser", fuse_saving=True)
