"""A fault tree as a circuit of AND and OR gates: simplified, and split into independent modules."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from gridrel.trees.expansion import without_thresholds
from gridrel.trees.tree import FaultTree, Logic, Node

Literal = int
"""Twice a node's number, plus 1 if it is negated, as in an and-inverter graph.

So `literal >> 1` is its node, `literal & 1` its sign, and `literal ^ 1` its negation. Node 0 is the constant false,
and the events follow it.
"""
NO, YES = 0, 1


class Circuit:
    """Every gate is an OR, or "at least k", of literals. An AND is a negated OR of negations."""

    def __init__(self, tree: FaultTree) -> None:
        tree._require_static("A decision diagram")
        self.event_count = len(tree.events)
        self.inputs: dict[int, list[Literal]] = {}
        self.votes: dict[int, int] = {}
        self._known: dict[object, Literal] = {}
        self._count = self.event_count + 1
        literals: dict[Node, Literal] = {event: 2 * number for number, event in enumerate(tree.events, 1)}
        if any(gate.logic is Logic.THRESHOLD for gate in tree.gates):
            tree = without_thresholds(tree)
        for gate in tree.gates:
            literals[gate] = self._literal(gate.logic, [literals[node] for node in gate.inputs], int(gate.threshold))
        self.top = literals[tree.top]
        self.modules: set[int] = set()
        self._merge_gates()
        self._find_modules()

    def walk(self, inputs: dict[int, list[Literal]] | None = None) -> Iterator[tuple[int, bool]]:
        """Depth first: each visit to a node, and with True, each gate when it is finished."""
        inputs = self.inputs if inputs is None else inputs
        pending, entered = [(self.top >> 1, False)], set()
        while pending:
            node, finished = pending.pop()
            yield node, finished
            if not finished and node in inputs and node not in entered:
                entered.add(node)
                pending.append((node, True))
                pending += [(literal >> 1, False) for literal in reversed(inputs[node])]

    def gates(self) -> list[int]:
        """Each after its inputs."""
        return [node for node, finished in self.walk() if finished]

    def _literal(self, logic: Logic, inputs: list[Literal], votes: int) -> Literal:
        match logic:
            case Logic.OR:
                return self._any(inputs)
            case Logic.AND:
                return self._any(literal ^ 1 for literal in inputs) ^ 1
            case Logic.NOT:
                return inputs[0] ^ 1
            case Logic.AT_LEAST:
                return self._at_least([each for each in inputs if each > YES], votes - inputs.count(YES))
            case Logic.XOR:
                odd = NO
                for each in inputs:
                    odd = self._any([self._any([odd, each ^ 1]) ^ 1, self._any([odd ^ 1, each]) ^ 1])
                return odd
        raise ValueError(f"a {logic} gate is not static")

    def _any(self, literals: Iterable[Literal]) -> Literal:
        kept = dict.fromkeys(literal for literal in literals if literal != NO)
        if YES in kept or any(literal ^ 1 in kept for literal in kept):
            return YES
        return self._gate(list(kept), 1) if len(kept) > 1 else next(iter(kept), NO)

    def _at_least(self, inputs: list[Literal], votes: int) -> Literal:
        if not 0 < votes <= len(inputs):
            return YES if votes <= 0 else NO
        if votes == 1:
            return self._any(inputs)
        if 2 * votes > len(inputs) + 1:
            return self._at_least([literal ^ 1 for literal in inputs], len(inputs) - votes + 1) ^ 1
        return self._gate(inputs, votes)

    def _gate(self, inputs: list[Literal], votes: int) -> Literal:
        if (key := (votes, *sorted(inputs))) not in self._known:
            self._known[key] = 2 * self._add(inputs, votes)
        return self._known[key]

    def _add(self, inputs: list[Literal], votes: int) -> int:
        self.inputs[self._count], self.votes[self._count] = inputs, votes
        self._count += 1
        return self._count - 1

    def _merge_gates(self) -> None:
        """An OR takes over the inputs of an OR that only it uses."""
        gates = self.gates()
        uses = Counter(literal >> 1 for gate in gates for literal in self.inputs[gate])
        merged = set()
        for gate in reversed(gates):
            if gate in merged or self.votes[gate] > 1:
                continue
            pending, inputs = self.inputs[gate][::-1], []
            while pending:
                below = (literal := pending.pop()) >> 1
                if not literal & 1 and self.votes.get(below) == 1 and uses[below] == 1:
                    merged.add(below)
                    pending += reversed(self.inputs[below])
                else:
                    inputs.append(literal)
            self.inputs[gate] = list(dict.fromkeys(inputs))
        self.inputs = {gate: self.inputs[gate] for gate in gates if gate not in merged}

    def _find_modules(self) -> None:
        """By the visiting times of Dutuit and Rauzy (1996). Inputs that always come together are first made a gate."""
        self._gather_twins()
        first: dict[int, int] = {}
        last: dict[int, int] = {}
        left: dict[int, int] = {}
        for time, (node, finished) in enumerate(self.walk()):
            first.setdefault(node, time)
            (left if finished else last)[node] = time
        least, most = dict(first), dict(last)
        for gate in left:
            spans = [(least[literal >> 1], most[literal >> 1]) for literal in self.inputs[gate]]
            start, end = min(spans)[0], max(span[1] for span in spans)
            if first[gate] < start and end < left[gate]:
                self.modules.add(gate)
            least[gate], most[gate] = min(start, first[gate]), max(end, left[gate], last[gate])
        self._gather_twins(self.modules)

    def _gather_twins(self, modules: set[int] | None = None) -> None:
        """Events and modules with the same OR gates above them, and no others, become one module."""
        parents: dict[int, list[Literal]] = defaultdict(list)
        for gate, inputs in self.inputs.items():
            for literal in inputs:
                if (node := literal >> 1) <= self.event_count or node in (modules or ()):
                    parents[node].append(2 * gate + (literal & 1))
        twins: dict[tuple[int, ...], list[Literal]] = defaultdict(list)
        for node, above in parents.items():
            if all(self.votes[each >> 1] == 1 for each in above) and len({each >> 1 for each in above}) == len(above):
                sign = above[0] & 1
                if all(each & 1 == sign for each in above):
                    twins[tuple(each >> 1 for each in above)].append(2 * node + sign)
        for gates, literals in twins.items():
            if len(literals) > 1 and (len(gates) > 1 or len(literals) < len(self.inputs[gates[0]])):
                group, members = self._add(literals, 1), set(literals)
                if modules is not None:
                    modules.add(group)
                for gate in gates:
                    self.inputs[gate] = list(dict.fromkeys(2 * group if x in members else x for x in self.inputs[gate]))
