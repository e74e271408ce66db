"""Reads the fault tree that says when the system is down. Its events are components and their states."""

from collections.abc import Iterable, Sequence
from functools import partial

from gridrel.base.errors import some
from gridrel.base.io.fields import Place, TomlTable, known, section
from gridrel.studies.maintenance.engine.model import OUT, Component
from gridrel.studies.maintenance.files import FILE_KEYS
from gridrel.studies.maintenance.files.components import Groups
from gridrel.trees.compose import fault_tree
from gridrel.trees.events import Constant
from gridrel.trees.io.definitions import Definitions, EventDefinition, Formula, Reference
from gridrel.trees.io.resolve import resolve
from gridrel.trees.io.toml_reader import read_formula
from gridrel.trees.tree import BasicEvent, FaultTree, Gate

# Gates that depend on the order of events mean nothing once events can be undone.
_STATIC = ("and", "or", "atleast", "not", "xor", "nand", "nor", "iff", "imply", "cardinality", "threshold")


class TreeReader:
    def __init__(self, content: TomlTable, whole: Place, components: Sequence[Component], groups: Groups) -> None:
        self._whole, self._top = whole, content.get("top")
        self._definitions = Definitions(file=whole.file)
        self._groups = dict(groups)
        for component in components:
            place = Place(whole.file, f"component '{component.group}'")
            for ending in ("", *(f".{state}" for state in (OUT, *component.states))):
                self._definitions.nodes.add(EventDefinition(component.name + ending, "", partial(Constant, 0.5), place))
                self._groups[component.group + ending] = tuple(name + ending for name in groups[component.group])
        self._gates = section(content, "gates", "gate", whole, FILE_KEYS)
        for name, entry, place in self._gates:
            if name in self._groups:
                raise place.error(f"A component is also called '{name}'", "Rename one")
            self._definitions.nodes.add(self._spread(read_formula(entry, place, name)))

    def top(self, asked: Iterable[str]) -> FaultTree:
        """`asked` are the gates that decisions ask about, which cannot be meant as the top."""
        place = Place(self._whole.file, "top")
        if isinstance(self._top, FaultTree | Gate | BasicEvent):
            tree = self._top if isinstance(self._top, FaultTree) else fault_tree(self._top)
            for event in tree.events:
                known(event.name, self._definitions.nodes.by_name, "component", place)
            for gate in tree.gates:
                _check_static(gate.logic.value, place)
            return tree
        if isinstance(self._top, str):
            return self.under(self._top, place)
        if self._top is not None:
            return resolve(self._definitions, self._spread(read_formula(self._top, place)))
        trees = {name: self.under(name, where) for name, _, where in self._gates}
        inner = {gate.name for tree in trees.values() for gate in tree.gates[:-1]}.union(asked)
        if len(roots := [name for name in trees if name not in inner]) != 1:
            message = f"Any of {some(roots)} could say" if roots else "Nothing says"
            fix = 'Above the first [table], write top = "NAME" or a gate such as top = { and = ["a", "b"] }'
            raise self._whole.error(f"{message} when the system is down", fix)
        return trees[roots[0]]

    def under(self, name: str, place: Place) -> FaultTree:
        if len(meant := self._groups.get(name, (name,))) > 1:
            fix = f'Name a gate such as {{ and = ["{name}"] }} for all of them, or {{ or = ["{name}"] }} for any'
            raise place.error(f"'{name}' stands for {len(meant)} components", fix)
        self._definitions.nodes.find(Reference(meant[0]), place, "component or gate")
        return resolve(self._definitions, meant[0])

    def unused(self, trees: Iterable[FaultTree]) -> list[str]:
        used = {gate.name for tree in trees for gate in tree.gates}
        return [name for name, _, _ in self._gates if name not in used]

    def _spread(self, formula: Formula) -> Formula:
        """With each group's name replaced by those of its members."""
        _check_static(formula.kind, formula.place)
        inputs: list[Formula | Reference] = []
        for item in formula.inputs:
            if isinstance(item, Formula):
                inputs.append(self._spread(item))
            else:
                inputs += map(Reference, self._groups.get(item.name, (item.name,)))
        formula.inputs = inputs
        return formula


def _check_static(kind: str, place: Place) -> None:
    if kind not in _STATIC:
        fix = "Use gates such as and, or and atleast, and give spares 'spare_for'"
        raise place.error(f"A '{kind}' gate cannot say when a repaired system is down", fix)
