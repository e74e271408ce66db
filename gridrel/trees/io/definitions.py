"""What the readers collect: gates, events and parameters that refer to each other by name."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from gridrel.base.errors import suggest
from gridrel.base.io.fields import Place
from gridrel.trees.events import Model, Uncertain

Figure = float | Uncertain | Model


class Reference(NamedTuple):
    """The use of a name. `kind` is what it must name, if the file says so, and `scope` the container it is in."""

    name: str
    kind: str = ""
    scope: str = ""


@dataclass(eq=False, slots=True)
class Formula:
    """A gate of one of the `GATE_KINDS`. Only a defined one has a name."""

    kind: str
    inputs: list["Formula | Reference"]
    place: Place
    name: str = ""
    label: str = ""
    threshold: float = 0.0
    most: float = 0.0
    weights: tuple[float, ...] = ()


@dataclass(eq=False, slots=True)
class EventDefinition:
    """`model` is called once every file is read, as it may use parameters of a later one."""

    name: str
    label: str
    model: Callable[[], Model]
    place: Place
    dormancy: float | None = None


@dataclass(eq=False, slots=True)
class Parameter:
    name: str
    value: Callable[[], Figure]
    place: Place
    unit: str = ""


class CommonCause(NamedTuple):
    """Like events that can fail together. `model` says how the `factors`, by rising level, split their probability."""

    name: str
    label: str
    members: tuple[Reference, ...]
    factors: tuple[Callable[[], Figure], ...]
    place: Place
    model: str = "beta-factor"


class Unapplied(NamedTuple):
    """A construct that is not applied, which matters only if the top event depends on one of its `events`."""

    place: Place
    events: tuple[Reference, ...] = ()
    warning: str = ""
    """What to say in that case. Without one, the model is refused."""


Defined = TypeVar("Defined", Formula | EventDefinition, Parameter)


class Names(Generic[Defined]):
    """Definitions by name, and by the dotted path of their container."""

    def __init__(self) -> None:
        self.by_name: dict[str, Defined] = {}
        self._by_path: dict[str, Defined] = {}

    def add(self, new: Defined, path: str = "") -> None:
        if (old := self.by_name.get(new.name) or self._by_path.get(path)) is not None:
            first = ", ".join(filter(None, old.place))
            raise new.place.error(f"The name '{new.name}' is defined twice (first as {first})", "Rename or remove one")
        self.by_name[new.name] = new
        if path:
            self._by_path[path] = new

    def get(self, reference: Reference) -> Defined | None:
        name, _, scope = reference
        found = self._by_path.get(f"{scope}.{name}") or self.by_name.get(name) or self._by_path.get(name)
        while found is None and "." in scope:  # Look in each container further out.
            scope = scope.rpartition(".")[0]
            found = self._by_path.get(f"{scope}.{name}")
        return found

    def find(self, reference: Reference, place: Place, noun: str) -> Defined:
        name = reference.name
        if (found := self.get(reference)) is None:
            private = [path for path in self._by_path if path.endswith(f".{name}")]
            fix = f"It is private; write '{private[0]}'" if private else suggest(name, self.by_name)
            raise place.error(f"The {noun} '{name}' is not defined", fix)
        return found


@dataclass
class Definitions:
    """One model, from any number of files."""

    file: str = ""
    name: str = ""
    tops: list[str] = field(default_factory=list)
    trees: list[str] = field(default_factory=list)
    """The names of the MEF fault trees that hold gates."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    complete: bool = True
    mission_hours: float | None = None
    nodes: Names[Formula | EventDefinition] = field(default_factory=Names)
    parameters: Names[Parameter] = field(default_factory=Names)
    common_causes: list[CommonCause] = field(default_factory=list)
    unapplied: list[Unapplied] = field(default_factory=list)
    values: dict[Parameter, Figure] = field(default_factory=dict)
    _open: list[Parameter] = field(default_factory=list)

    def set_mission(self, hours: float, place: Place) -> None:
        if self.mission_hours not in (None, hours):
            message = f"The mission time is {hours:g} h here and {self.mission_hours:g} h elsewhere in the model"
            raise place.error(message, "State it once")
        self.mission_hours = hours

    def value(self, reference: Reference, place: Place) -> Figure:
        """A parameter's value. It is made once, so that all who use an uncertain one share it."""
        parameter = self.parameters.find(reference, place, "parameter")
        if parameter in self._open:
            loop = " → ".join(each.name for each in [*self._open[self._open.index(parameter) :], parameter])
            raise place.error(f"The parameters form a cycle: {loop}", "Give one of them a value")
        if parameter not in self.values:
            self._open.append(parameter)
            self.values[parameter] = parameter.value()
            self._open.pop()
        return self.values[parameter]
