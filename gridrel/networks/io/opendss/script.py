"""Following an OpenDSS script without running it.

A script can write files, load libraries and start programs, so none of its lines goes to the engine as written.
Files are opened here. The commands that define the circuit are written anew, from the classes and properties that
`engine.PASSED_ON` lists, and all others are skipped.
"""

import math
import re
from pathlib import Path

from gridrel.base import limits
from gridrel.base.errors import some
from gridrel.networks.io.draft import Draft
from gridrel.networks.io.opendss.engine import PASSED_ON, Engine
from gridrel.networks.io.opendss.script_files import ModelFiles, Parameter, Place, quoted, split_line

# These would change the circuit, but need a solved one or an energy meter's zone.
_NOT_FOLLOWED = {"allocateloads", "estimate", "reduce", "remove", "reconductor", "rephase", "makeposseq", "obfuscate"}
_EQUIPMENT_LEFT_OUT = {"isource", "vccs", "upfc", "vsconverter", "indmach012", "gicline", "gictransformer"}
_DEVICES = ("relay", "recloser", "fuse", "swtcontrol")
_LOAD_OPTIONS = ("loadmult", "allocationfactors", "cfactors")
_COUNTS = ("phases", "nphases", "windings", "wdg")  # The engine sizes its arrays by these, unchecked.
_FIGURES = ("faultrate", "pctperm", "repair", "length", "normamps", "kw", "kv", "kva", "basekv")
_MOST_CONDUCTORS = 100
_FROM_FILE = re.compile(r"file\s*=", re.IGNORECASE)
_VARIABLE = re.compile(r"@[^.^]+")


class Script:
    """Builds the circuit of a script in the engine, and keeps its bus coordinates."""

    def __init__(self, engine: Engine, draft: Draft) -> None:
        self.coordinates: dict[str, tuple[float, float]] = {}
        self.has_circuit = False
        self._engine, self._draft = engine, draft
        self._files = ModelFiles(draft)
        self._open_files: list[Path] = []
        self._folder = Path()
        self._positions: dict[str, dict[str, bool]] = {}
        self._skipped: set[str] = set()
        self._variables: dict[str, str] = {}
        self._defined: set[tuple[str, str]] = set()
        self._active = ("", "")  # The class and name that '~' goes on with.
        self._doubts: dict[tuple[str, str], list[str]] = {}  # For each message and fix, what it concerns.

    def follow(self, path: Path) -> None:
        """Follow one file, and those that it redirects to."""
        self._open_files.append(path.resolve())
        self._folder = path.parent
        for place, line in self._files.lines(path):
            parameters = split_line(f"more {line[1:]}" if line.startswith("~") else line)
            if "@" in line:
                parameters = [Parameter(name, self._substituted(value)) for name, value in parameters]
            if parameters and parameters[0].name:
                self._assign(parameters, place)
            elif parameters and parameters[0].value:
                self._command(parameters[0].value, parameters[1:], place)
        self._open_files.pop()

    def report(self) -> None:
        """Say what was not followed."""
        for command in sorted(self._skipped):
            self._draft.note("Commands that were skipped, as they do not define the circuit", command)
        for (message, fix), subjects in self._doubts.items():
            self._draft.warn(f"{message}: {some(dict.fromkeys(subjects))}", fix)

    def _substituted(self, value: str) -> str:
        variable = _VARIABLE.match(value)
        if variable and variable[0].lower() in self._variables:
            return self._variables[variable[0].lower()] + value[variable.end() :]
        return value

    def _doubt(self, message: str, fix: str, subject: str) -> None:
        self._doubts.setdefault((message, fix), []).append(subject)

    def _command(self, word: str, parameters: list[Parameter], place: Place) -> None:
        command = self._engine.commands.whole(word)
        first = parameters[0].value if parameters else ""
        match command:
            case None:
                raise place.error(f"'{word[:30]}' is not an OpenDSS command", "Correct it, or start the line with !")
            case "new":
                self._new(first, parameters[1:], place)
            case "edit" | "select":
                self._select(first)
                self._edit(parameters[1:] if command == "edit" else [], place)
            case "more" | "m" | "~":
                self._edit(parameters, place)
            case "batchedit":
                self._select(first, keep_case=True)
                self._send("BatchEdit", parameters[1:], place)
            case "open" | "close" | "enable" | "disable":
                self._operate(command, first, parameters[1:3], place)
            case "redirect" | "compile":
                self._redirect(first, place, stays_there=command == "compile")
            case "cd":
                self._change_folder(first, place)
            case "set" | "solve":  # 'Solve' takes the same options.
                self._set(parameters, place)
            case "var":
                self._variables |= {name: value for name, value in parameters if name.startswith("@")}
            case "clear" | "clearall":
                self._clear(place)
            case "buscoords" | "latlongcoords":
                self._read_coordinates(first, place, latitude_first=command == "latlongcoords")
            case "setbusxy":
                given = {name[:1] or usual: value for usual, (name, value) in zip("bxy", parameters, strict=False)}
                self._locate([given.get(key, "") for key in "bxy"], place)
            case _ if command in _NOT_FOLLOWED:
                fix = "Run the script in OpenDSS, write the result with 'Save Circuit', and give that"
                self._doubt("Commands that would change the circuit were not followed", fix, f"{command} at {place}")
            case _:
                self._skipped.add(command)

    def _clear(self, place: Place) -> None:
        if self.has_circuit:
            self._draft.note("Left out: circuits that the script clears again", str(place))
        self._engine.run("Clear", place)
        self._defined.clear()
        self._positions.clear()
        self.coordinates.clear()
        self.has_circuit, self._active = False, ("", "")

    def _select(self, target: str, *, keep_case: bool = False) -> None:
        kind, dot, name = target.strip().partition(".")
        if not dot:
            kind, name = self._active[0], kind
        self._active = kind.lower(), name if keep_case else name.lower()

    def _new(self, target: str, parameters: list[Parameter], place: Place) -> None:
        self._select(target)
        kind, name = self._active
        if not (kind and name):
            raise place.error("'New' needs a class and a name", "Write it as in New Line.L1")
        if kind == "circuit":
            if self.has_circuit:
                raise place.error("The script starts a second circuit", "Give the file of one, or put Clear before it")
            self._engine.run("New Circuit.model", place)
            self.has_circuit, self._active = True, ("vsource", "source")
            self._defined.add(self._active)
            self._edit(parameters, place)
        elif self._active in self._defined:
            self._draft.note("Elements defined twice, where the second definition edits the first", target)
            self._edit(parameters, place)
        elif kind in PASSED_ON:
            if not self.has_circuit and kind not in ("linecode", "xfmrcode"):
                raise place.error(f"{target} comes before any circuit", "Give the master file, which has New Circuit")
            self._defined.add(self._active)
            limits.CASE_ROWS.check(len(self._defined), place.file)
            self._send("New", parameters, place)
        elif kind == "storage":
            self._draft.note("Left out: storage", target)
        elif kind == "energymeter":
            self._draft.note("Energy meters, which are not used: the whole circuit counts, not only their zones", name)
        elif kind in _EQUIPMENT_LEFT_OUT or kind not in self._engine.classes:
            fix = "Model them as a Line, Load, Generator or Vsource if they carry, draw or supply power"
            self._doubt("Elements of a class that is not read were left out", fix, target)
        else:
            self._send("New", parameters, place)

    def _assign(self, parameters: list[Parameter], place: Place) -> None:
        """`Line.L1.length=2`, where the class, or the class and the name, may be left out."""
        target, _, name = parameters[0].name.rpartition(".")
        if target:
            self._select(target)
        self._edit([Parameter(name, parameters[0].value), *parameters[1:]], place)

    def _edit(self, parameters: list[Parameter], place: Place) -> None:
        if self._active[0] == "circuit":
            self._active = ("vsource", "source")
        if self._exists(place):
            self._send("Edit", parameters, place)

    def _exists(self, place: Place) -> bool:
        kind, name = self._active
        is_missing = self._active not in self._defined if kind in PASSED_ON else kind not in self._engine.classes
        if is_missing:
            message = "Changes to elements that the script has not defined were skipped"
            self._doubt(message, "Check their names", f"{kind}.{name} at {place}")
        return not is_missing

    def _send(self, verb: str, parameters: list[Parameter], place: Place) -> None:
        kind, name = self._active
        if kind in PASSED_ON:
            settings = self._settings(kind, parameters, place, is_batch=verb == "BatchEdit")
            if settings or verb == "New":
                self._engine.run(f"{verb} {quoted(f'{kind}.{name}', place)} {' '.join(settings)}", place)
        elif kind == "loadshape":
            if any(key.startswith("u") and value.lower().startswith(("y", "t")) for key, value in parameters):
                fix = "Check that each load's own kW is its peak"
                self._doubt("Load shapes in actual kW are not read, so loads keep the kW that they state", fix, name)
            elif verb == "New":
                self._draft.note("Load shapes, which are not read: each load's kW is its peak and its average", name)

    def _settings(self, kind: str, parameters: list[Parameter], place: Place, *, is_batch: bool) -> list[str]:
        """The properties that the engine may have, each under its whole name."""
        properties, settings, position = self._engine.properties[kind], [], -1
        for word, value in parameters:
            position = properties.position.get(word, len(properties.words)) if word else position + 1
            if position >= len(properties.words):
                message = "Properties that this OpenDSS engine does not know were skipped"
                self._doubt(message, "Check their spelling", f"{kind} {word or value}")
                continue
            name = properties.words[position]
            if kind in _DEVICES and name in ("action", "state", "normal", "like"):
                self._set_position(name, value.lower(), is_batch, place)
            if name not in PASSED_ON[kind] or not value.strip():
                continue
            if _FROM_FILE.search(value):
                raise place.error(f"The value of {name} is in another file", "Write it in the script")
            if name in _FIGURES and value.strip().lower().lstrip("+-") in ("nan", "inf", "infinity"):
                raise place.error(f"{name} is '{value}'", "Give a finite number")
            if name in _COUNTS and not 1 <= _number(value) <= _MOST_CONDUCTORS:
                raise place.error(f"{name} is '{value}'", f"Give a whole number from 1 to {_MOST_CONDUCTORS}")
            settings.append(f"{name}={quoted(value, place)}")
        return settings

    def _set_position(self, setting: str, value: str, is_batch: bool, place: Place) -> None:
        kind, target = self._active
        names = [target]
        if is_batch:
            try:
                names = [name for of, name in self._defined if of == kind and re.search(target, name, re.IGNORECASE)]
            except re.error:
                raise place.error(f"'{target}' is not a regular expression", "Use .* for all") from None
        is_open = any(word.startswith(("o", "t")) for word in re.findall("[a-z]+", value))  # Open, or trip.
        for name in names:
            position = self._positions.setdefault(f"{kind}.{name}", {})
            if setting == "like":
                position |= self._positions.get(f"{kind}.{value}", {})
            else:
                position["normal" if setting == "normal" else "present"] = is_open

    def open_devices(self) -> set[str]:
        """The devices, as class.name in lower case, that are open normally or as the script leaves them."""
        return {device for device, position in self._positions.items() if any(position.values())}

    def _operate(self, command: str, target: str, numbers: list[Parameter], place: Place) -> None:
        self._select(target)
        kind, name = self._active
        if command in ("enable", "disable") and name == "*":
            self._active = kind, ".*"
        elif not self._exists(place):
            return
        if command in ("enable", "disable"):
            verb = "BatchEdit" if name == "*" else "Edit"
            self._send(verb, [Parameter("enabled", "yes" if command == "enable" else "no")], place)
        elif kind in _DEVICES:
            self._doubt("Open and Close act on a line, and not on its device", "Name the line instead", target)
        elif kind in PASSED_ON:
            terminal, conductor = (*(_number(value) for _, value in numbers), 0, 0)[:2]
            self._engine.dss.Circuit.SetActiveElement(f"{kind}.{name}")
            element = self._engine.dss.CktElement
            is_equipment = kind not in ("linecode", "xfmrcode")
            if not (
                is_equipment and 0 <= terminal <= element.NumTerminals() and 0 <= conductor <= element.NumConductors()
            ):
                raise place.error(f"{target} has no such terminal or conductor", "Write it as in Open Line.L1 2")
            operate = element.Open if command == "open" else element.Close
            # Without a terminal, 'Open' opens the first and 'Close' closes all.
            unstated = [1] if command == "open" else range(1, element.NumTerminals() + 1)
            for number in [int(terminal)] if terminal else unstated:
                operate(number, int(conductor))

    def _set(self, parameters: list[Parameter], place: Place) -> None:
        for word, value in parameters:
            option = self._engine.options.whole(word)
            if option in _LOAD_OPTIONS:
                self._engine.run(f"Set {option}={quoted(value, place)}", place)
            elif option in ("element", "object"):
                self._select(value)
            elif option in ("type", "class"):
                self._active = value.lower(), ""
            elif option == "datapath":
                self._change_folder(value, place)
            elif (option == "year" and _number(value) > 1) or (option == "genmult" and _number(value) != 1):
                fix = "Put the intended kW on the loads and generators"
                self._doubt("Load growth and generator multipliers are not applied", fix, f"{option}={value}")

    def _change_folder(self, name: str, place: Place) -> None:
        """Only where later files are sought. A folder that does not exist was meant for results."""
        if (found := self._files.find(name, self._folder, place)) and found.is_dir():
            self._folder = found

    def _file(self, name: str, place: Place) -> Path | None:
        """A regular file, as a device or a pipe might never end."""
        for folder in (self._folder, Path(place.file).parent):
            for spelling in (name, f"{name}.dss"):
                if (found := self._files.find(spelling, folder, place)) and found.is_file():
                    return found
        return None

    def _redirect(self, name: str, place: Place, *, stays_there: bool) -> None:
        path = self._file(name, place)
        if path is None:
            raise place.error(f"There is no file '{name}'", "Copy the model with all its files, or correct the path")
        if path.resolve() in self._open_files:
            raise place.error(f"'{name}' is already being read, so the files redirect in a circle", "Remove this line")
        limits.INCLUDES.check(len(self._open_files), place.file, f"line {place.line}")
        folder = self._folder
        self.follow(path)
        self._folder = path.parent if stays_there else folder

    def _read_coordinates(self, name: str, place: Place, *, latitude_first: bool) -> None:
        path = self._file(name, place)
        if path is None:
            self._doubt("Files of bus coordinates are missing", "Copy them with the model to draw it to scale", name)
            return
        for row, line in self._files.lines(path):
            bus, first, second = (*(value for _, value in split_line(line)), "", "", "")[:3]
            self._locate([bus, second, first] if latitude_first else [bus, first, second], row)

    def _locate(self, bus_x_y: list[str], place: Place) -> None:
        x, y = _number(bus_x_y[1]), _number(bus_x_y[2])
        if math.isfinite(x) and math.isfinite(y):
            self.coordinates[bus_x_y[0].lower()] = x, y
        else:
            self._draft.note("Left out: coordinates that are not two numbers", str(place))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
