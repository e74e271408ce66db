"""Fault trees. A gate holds its inputs, so subtrees are shared and a cycle cannot be built."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from gridrel.base.errors import InputError, Problem
from gridrel.trees.events import Constant, Model

# A sum this close to a threshold meets it: three units of 100/3 MW cover 100 MW.
SLACK_ONE_IN = 10**10


class Logic(StrEnum):
    """How a gate combines its inputs. Each member is also a string, such as "and".

    AND, OR, AT_LEAST, NOT, XOR and THRESHOLD are static. PAND, POR, COLD_SPARE, WARM_SPARE and HOT_SPARE are
    dynamic: the order of failures matters. SEQ, FDEP, PDEP, MUTEX and CONTEXT are constraints, which never occur
    themselves but govern how their inputs fail.

    Notes
    -----
    The spare gates, SEQ and FDEP are those of Dugan, Bavuso and Boyd (1992).

    Examples
    --------
    >>> from gridrel.trees import Logic, any_of, event
    >>> any_of(event("line", probability=0.01), event("breaker", probability=0.002)).logic is Logic.OR
    True
    >>> Logic("atleast").name
    'AT_LEAST'
    """

    AND = "and"
    OR = "or"
    AT_LEAST = "atleast"
    """Occurs when at least `threshold` inputs have."""
    NOT = "not"
    XOR = "xor"
    """Occurs when an odd number of inputs have."""
    THRESHOLD = "threshold"
    """Occurs when the inputs that have not occurred weigh less than the threshold."""
    PAND = "pand"
    """Occurs when all inputs have, from left to right."""
    POR = "por"
    """Occurs when the first input does, before any other."""
    COLD_SPARE = "cold_spare"
    WARM_SPARE = "warm_spare"
    HOT_SPARE = "hot_spare"
    SEQ = "seq"
    """A constraint: each input can fail only after the one before."""
    FDEP = "fdep"
    """A constraint: the first input makes all the others fail."""
    PDEP = "pdep"
    """A constraint: with the probability `threshold`, the first input makes all the others fail."""
    MUTEX = "mutex"
    """A constraint: once one input has failed, the others cannot."""
    CONTEXT = "context"
    """A constraint: its inputs are in service elsewhere, so they age at their full rate and claim spares."""


SPARES = frozenset((Logic.COLD_SPARE, Logic.WARM_SPARE, Logic.HOT_SPARE))
DEPENDENCIES = frozenset((Logic.FDEP, Logic.PDEP))
CONSTRAINTS = DEPENDENCIES | {Logic.SEQ, Logic.MUTEX, Logic.CONTEXT}
"""They never occur, and are inputs of the top gate alone."""
DYNAMIC = SPARES | CONSTRAINTS | {Logic.PAND, Logic.POR}


@dataclass(frozen=True)
class BasicEvent:
    """A leaf of a fault tree: a failure that is not broken down further. `event` makes one and checks its figures.

    Parameters
    ----------
    name : str
        Unique within a tree.
    probability : float
        At the tree's mission time, with nominal figures. NaN is unknown.
    label : str
        The text that drawings show.
    model : Model, optional
        How the probability follows from the time. Without one, it is constant.
    dormancy : float, optional
        The share of its failure rate that it has while it is a spare on standby.

    Examples
    --------
    >>> from gridrel.trees import event
    >>> breaker = event("breaker", probability=0.002)
    >>> breaker.name, breaker.probability
    ('breaker', 0.002)
    """

    name: str
    probability: float
    label: str
    model: Model | None = None
    dormancy: float | None = None

    @property
    def law(self) -> Model:
        """How its probability follows from the time."""
        return self.model or Constant(self.probability)

    @property
    def _figure(self) -> str:
        return "q unknown" if math.isnan(self.probability) else f"q = {self.probability:.4g}"


@dataclass(frozen=True, eq=False)
class Gate:
    """An event that follows from its inputs. Functions such as `any_of` and `all_of` make one.

    An AND without inputs always occurs, and an OR without inputs never does.

    Parameters
    ----------
    logic : Logic
        How it combines its inputs.
    label : str
        The text that drawings show.
    inputs : tuple of Gate or BasicEvent
        In order, which matters to dynamic gates.
    weights : tuple of float, optional
        For THRESHOLD, the weight of each input, such as its capacity in MW.
    threshold : float, optional
        The number of inputs for AT_LEAST, the weight that is needed for THRESHOLD, or the probability for PDEP.
    name : str, optional
        What a file calls it. Generated and nested gates have none.

    Examples
    --------
    >>> from gridrel.trees import all_of, event
    >>> gate = all_of(event("L1", probability=0.01), event("L2", probability=0.01))
    >>> gate.symbol, [line.name for line in gate.inputs]
    ('AND', ['L1', 'L2'])
    """

    logic: Logic
    label: str
    inputs: tuple["Node", ...] = field(repr=False)
    weights: tuple[float, ...] = ()
    threshold: float = 0.0
    name: str = ""

    @property
    def symbol(self) -> str:
        """The gate's logic in a word or two."""
        if self.logic is Logic.THRESHOLD:
            return f"BELOW {self.threshold:g}"
        if self.logic is Logic.AT_LEAST:
            return f"{self.threshold:g} OF {len(self.inputs)}"
        if self.logic is Logic.PDEP:
            return f"PDEP {self.threshold:g}"
        if not self.inputs:
            return "ALWAYS" if self.logic is Logic.AND else "NEVER"
        return self.logic.upper().replace("_", " ")


Node = Gate | BasicEvent
ALWAYS = Gate(Logic.AND, "always", ())
NEVER = Gate(Logic.OR, "never", ())


@dataclass(frozen=True, eq=False)
class FaultTree:
    """A top event with all that leads to it. `fault_tree` makes one and checks it.

    Parameters
    ----------
    name : str
        What results and drawings call the tree.
    top : Gate
        The top event.
    notes : tuple of str, optional
        The assumptions, which every export carries.
    complete : bool, optional
        False if the tree holds only the leading ways in which the top event can occur.
    mission_hours : float, optional
        The time at which the events have their `probability`, if any depends on time.
    warnings : tuple of str, optional
        What its file may mean otherwise than it was read.

    Examples
    --------
    >>> from gridrel.trees import all_of, event, fault_tree
    >>> tree = fault_tree(all_of(event("L1", probability=0.01), event("L2", probability=0.01)))
    >>> tree.occurs(["L1"]), tree.occurs(["L1", "L2"])
    (False, True)
    """

    name: str
    top: Gate
    notes: tuple[str, ...] = ()
    complete: bool = True
    mission_hours: float | None = None
    warnings: tuple[str, ...] = ()

    def at(self, mission_hours: float) -> "FaultTree":
        """The same tree with another mission time.

        Parameters
        ----------
        mission_hours : float
            The time at which the events are to have their probability.

        Returns
        -------
        FaultTree
            A new tree.

        Examples
        --------
        >>> from gridrel.trees import any_of, event, fault_tree
        >>> tree = fault_tree(any_of(event("line", rate_per_year=0.1)))
        >>> round(tree.at(87_600).events[0].probability, 3)
        0.632
        """
        new: dict[Node, Node] = {
            event: replace(event, probability=float(event.law.at(mission_hours))) for event in self.events
        }
        for gate in self.gates:
            new[gate] = top = replace(gate, inputs=tuple(map(new.__getitem__, gate.inputs)))
        return replace(self, top=top, mission_hours=mission_hours)

    @property
    def depends_on_time(self) -> bool:
        """Whether the probability of any event changes with time."""
        return any(event.law.depends_on_time for event in self.events)

    @cached_property
    def is_dynamic(self) -> bool:
        """Whether the order of failures matters to any gate."""
        return any(gate.logic in DYNAMIC for gate in self.gates)

    @property
    def is_fuzzy(self) -> bool:
        """Whether any event has a fuzzy figure."""
        return any(event.law.fuzzy for event in self.events)

    def _require_static(self, purpose: str) -> None:
        for gate in (gate for gate in self.gates if gate.logic in DYNAMIC):
            message = f"{purpose} cannot take the {gate.logic} gate '{gate.name or gate.label}'"
            raise InputError(Problem(message, "It is for static trees; 'gridrel tree' solves dynamic ones"))

    @property
    def has_negation(self) -> bool:
        """Whether it has a NOT or an XOR gate."""
        return any(gate.logic in (Logic.NOT, Logic.XOR) for gate in self.gates)

    @cached_property
    def gates(self) -> tuple[Gate, ...]:
        """Every gate once, each after its inputs."""
        ordered, seen = [], {self.top}
        open_gates: list[tuple[Gate, Iterator[Node]]] = [(self.top, iter(self.top.inputs))]
        while open_gates:
            gate, inputs = open_gates[-1]
            below = next((node for node in inputs if isinstance(node, Gate) and node not in seen), None)
            if below is None:
                ordered.append(gate)
                open_gates.pop()
            else:
                seen.add(below)
                open_gates.append((below, iter(below.inputs)))
        return tuple(ordered)

    @cached_property
    def events(self) -> tuple[BasicEvent, ...]:
        """Every basic event once."""
        inputs = (node for gate in reversed(self.gates) for node in gate.inputs)
        return tuple(dict.fromkeys(node for node in inputs if isinstance(node, BasicEvent)))

    def occurs(self, failed: Collection[str]) -> bool:
        """Whether the top event of a static tree occurs when just the named basic events have.

        Parameters
        ----------
        failed : collection of str
            The names of the events that have occurred.

        Returns
        -------
        bool
            The state of the top event.

        Examples
        --------
        >>> from gridrel.trees import any_of, event, fault_tree
        >>> tree = fault_tree(any_of(event("line", rate_per_year=0.1)))
        >>> tree.occurs(["line"])
        True
        """
        if self.is_dynamic:
            self._require_static("A list of failures")
        state: dict[Node, bool] = {event: event.name in failed for event in self.events}
        for gate in self.gates:
            inputs = [state[node] for node in gate.inputs]
            if gate.logic is Logic.THRESHOLD:
                left = math.fsum(w for w, down in zip(gate.weights, inputs, strict=True) if not down)
                state[gate] = left < least_sufficient(gate.threshold)
            elif gate.logic is Logic.NOT:
                state[gate] = not inputs[0]
            elif gate.logic is Logic.XOR:
                state[gate] = sum(inputs) % 2 == 1
            else:
                state[gate] = sum(inputs) >= {Logic.AND: len(inputs), Logic.OR: 1}.get(gate.logic, gate.threshold)
        return state[self.top]

    def __str__(self) -> str:
        from gridrel.trees.io.text_writer import to_text

        return to_text(self)

    def _repr_svg_(self) -> str:
        from gridrel.render.trees.svg import notebook_svg

        return notebook_svg(self)


def least_sufficient(threshold: float) -> float:
    return threshold - threshold / SLACK_ONE_IN


class Builder:
    """Makes gates without constants, repeats or lone inputs, and makes equal gates only once."""

    def __init__(self) -> None:
        self._gates: dict[tuple[object, ...], Gate] = {}

    def __len__(self) -> int:
        return len(self._gates)

    def any_of(self, label: str, inputs: Sequence[Node]) -> Node:
        return self._plain(Logic.OR, label, inputs, neutral=NEVER, decisive=ALWAYS)

    def all_of(self, label: str, inputs: Sequence[Node]) -> Node:
        return self._plain(Logic.AND, label, inputs, neutral=ALWAYS, decisive=NEVER)

    def shortfall(self, label: str, inputs: Sequence[tuple[Node, float]], threshold: float) -> Node:
        """A threshold gate over weighted inputs, or a plain gate where that says the same."""
        needed = least_sufficient(threshold)
        inputs = [(node, weight) for node, weight in inputs if node is not ALWAYS]
        nodes, weights = tuple(node for node, _ in inputs), tuple(weight for _, weight in inputs)
        if all(weight >= needed for weight in weights):
            return self.all_of(label, nodes)
        if math.fsum(weights) < needed:
            return ALWAYS
        if math.fsum(weight for node, weight in inputs if node is NEVER) >= needed:
            return NEVER
        gate = Gate(Logic.THRESHOLD, label, nodes, weights, threshold)
        return self._gates.setdefault((label, nodes, weights, threshold), gate)

    def _plain(self, logic: Logic, label: str, inputs: Sequence[Node], neutral: Gate, decisive: Gate) -> Node:
        kept = tuple(dict.fromkeys(node for node in inputs if node is not neutral))
        if any(node is decisive for node in kept):
            return decisive
        if len(kept) < 2:
            return kept[0] if kept else neutral
        return self._gates.setdefault((logic, label, kept), Gate(logic, label, kept))


def as_top(label: str, node: Node) -> Gate:
    """A node under the label of a top event."""
    if isinstance(node, BasicEvent):
        return Gate(Logic.OR, label, (node,))
    return replace(node, label=label)
