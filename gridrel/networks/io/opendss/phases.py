"""From conductors to a single-line diagram in which elements on different phases are no redundancy.

Three single-phase regulators between two buses look like three parallel circuits, but the loads need them all.
So a loop between buses is kept only if all its elements carry the same phases.
"""

import heapq
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from gridrel.base.errors import some
from gridrel.networks.io.draft import Draft
from gridrel.networks.io.opendss.elements import FaultRates, SeriesElement, Terminal
from gridrel.networks.names import unused_name

_GRID = ""  # Stands behind all the sources, so that a path between two of them is a loop.
_THREE_PHASES = frozenset("123")


def merge_banks(elements: list[SeriesElement], draft: Draft) -> list[SeriesElement]:
    """Make one element of those that join the same buses on different phases, and are switched alike."""
    banks: list[list[SeriesElement]] = []
    alike: dict[object, list[list[SeriesElement]]] = defaultdict(list)
    for element in elements:
        if element.phase_count >= len(_THREE_PHASES):
            banks.append([element])
            continue
        key = frozenset((end.bus, end.is_open, end.device and end.device[1:]) for end in element.terminals)
        bank = next((bank for bank in alike[key] if all(_differ(element, other) for other in bank)), None)
        if bank is None:
            bank = []
            alike[key].append(bank)
            banks.append(bank)
        bank.append(element)
    return [bank[0] if len(bank) == 1 else _merged(bank, draft) for bank in banks]


def _differ(one: SeriesElement, other: SeriesElement) -> bool:
    return any(end.phases != other.at(end.bus).phases for end in one.terminals)


def _merged(bank: list[SeriesElement], draft: Draft) -> SeriesElement:
    first = next((element for element in bank if element.kind == "transformer"), bank[0])
    others = [element for element in bank if element is not first]
    terminals = [
        replace(end, phases=end.phases.union(*(other.at(end.bus).phases for other in others)))
        for end in first.terminals
    ]
    rates = None
    if stated := [element.rates for element in bank if element.rates]:
        permanent = sum(rate.permanent_per_year for rate in stated)
        hours_a_year = sum(rate.permanent_per_year * rate.repair_hours for rate in stated)
        temporary = sum(rate.temporary_per_year for rate in stated)
        rates = FaultRates(permanent, temporary, hours_a_year / permanent if permanent else 0)
    names = [other.name for other in others]
    what = "Elements on different phases, merged into one branch with the sum of their stated rates"
    draft.note(what, " + ".join([first.name, *names]))
    kva = sum(element.kva or 0 for element in bank) or None
    amps = min((element.amps for element in bank if element.amps), default=None)
    return replace(first, terminals=terminals, rates=rates, kva=kva, amps=amps, merged=names)


class _Loop(NamedTuple):
    """Element n joins bus n to bus n + 1. The first and last bus are the same: the one nearest to the source."""

    closing: SeriesElement
    buses: list[str]
    elements: list[SeriesElement]


def resolve_loops(elements: list[SeriesElement], sources: list[str], draft: Draft) -> dict[str, str]:
    """Reconnect, in place, the loops that are no redundancy. Gives each new bus, with the bus that it copies."""
    copies: dict[str, str] = {}
    taken = {end.bus for element in elements for end in element.terminals}

    def detach(end: Terminal) -> str:
        copy = unused_name(f"{end.bus}_phase", taken)
        copies[copy], end.bus = copies.get(end.bus, end.bus), copy
        return copy

    while True:
        loops, changed = _loops(elements, sources), set[SeriesElement]()
        for loop in loops:
            if loop.closing.is_open or not changed.isdisjoint(loop.elements):
                continue
            if (meeting := _where_phases_meet(loop)) is not None:
                first, second = _paths_to(loop, meeting)
                moved = second[0][0].at(second[0][1])
                moved.bus = detach(first[-1][0].at(loop.buses[meeting]))
                _share_phases([element for element, _ in first + second])
                changed.update(loop.elements)
                what = "Paths on different phases between two buses, put in series as the loads need them all"
                draft.note(what, f"{first[0][0].name} and {second[0][0].name}")
        if not changed:
            break
    partial = [loop.closing for loop in loops if _lacks_phases(loop)]
    for element in partial:
        detach(next((end for end in element.terminals if end.is_open), element.terminals[-1]))
    if partial:
        message = "Ties and loops that lack some phases of the lines that they would back up restore no load"
        fix = "Outage times are therefore on the high side for the loads on their own phases"
        draft.warn(f"{message}: {some(element.name for element in partial)}", fix)
    if any(not loop.closing.is_open and loop.closing not in partial for loop in loops):
        draft.note("Impedances are not read, so parallel paths share load by their ratings", "closed loops")
    return copies


def _loops(elements: list[SeriesElement], sources: list[str]) -> list[_Loop]:
    """The loops that the elements outside a spanning tree close."""
    infeeds = [
        SeriesElement("", "source", [Terminal(_GRID, _THREE_PHASES), Terminal(bus, _THREE_PHASES)]) for bus in sources
    ]
    above, depth, closing = _spanning_tree(infeeds + elements)
    loops = []
    for element in closing:
        left, right = ([end.bus] for end in element.terminals)
        while left[-1] != right[-1]:
            deeper = left if depth[left[-1]] >= depth[right[-1]] else right
            deeper.append(above[deeper[-1]][0])
        down, up = ([above[bus][1] for bus in side[:-1]] for side in (left, right))
        loops.append(_Loop(element, left[::-1] + right, [*down[::-1], element, *up]))
    return loops


def _spanning_tree(
    elements: list[SeriesElement],
) -> tuple[dict[str, tuple[str, SeriesElement]], dict[str, int], list[SeriesElement]]:
    """Each bus's parent and depth, and the elements left over.

    The tree grows from the first bus (Prim, 1957), and prefers closed elements and then those with more phases.
    """
    onward: dict[str, list[tuple[bool, int, int, str, str]]] = defaultdict(list)
    for number, element in enumerate(elements):
        rank = element.is_open, -element.phase_count, number
        one, other = (end.bus for end in element.terminals)
        onward[one].append((*rank, one, other))
        onward[other].append((*rank, other, one))
    above: dict[str, tuple[str, SeriesElement]] = {}
    depth: dict[str, int] = {}
    for root, first_steps in onward.items():
        frontier = [] if root in depth else sorted(first_steps)
        depth.setdefault(root, 0)
        while frontier:
            *_, number, near, far = heapq.heappop(frontier)
            if far not in depth:
                above[far], depth[far] = (near, elements[number]), depth[near] + 1
                for step in onward[far]:
                    heapq.heappush(frontier, step)
    in_tree = {element for _, element in above.values()}
    return above, depth, [element for element in elements if element not in in_tree]


def _where_phases_meet(loop: _Loop) -> int | None:
    """The position of a bus to which each side of the loop brings a phase that the other lacks."""
    for position, bus in enumerate(loop.buses[1:-1], 1):
        one, other = loop.elements[position - 1].at(bus).phases, loop.elements[position].at(bus).phases
        if one - other and other - one:
            return position
    return None


def _paths_to(loop: _Loop, meeting: int) -> list[list[tuple[SeriesElement, str]]]:
    """Both ways to the meeting bus, from where each leaves the wider lines: elements with the bus before each."""
    forwards = list(zip(loop.elements[:meeting], loop.buses, strict=False))
    backwards = list(zip(loop.elements[meeting:], loop.buses[meeting + 1 :], strict=True))[::-1]
    paths = []
    for path in (forwards, backwards):
        start = len(path) - 1
        while start and path[start - 1][0].phase_count < len(_THREE_PHASES):
            start -= 1
        paths.append(path[start:])
    # The second path is moved behind the first, so the first must not be fed through the second.
    return sorted(paths, key=lambda path: path[0][1] == loop.buses[0])


def _share_phases(chain: list[SeriesElement]) -> None:
    """Elements in series now stand for all their phases, and no rating of one phase limits them."""
    phases = frozenset[str]().union(*(end.phases for element in chain for end in element.terminals))
    for element in chain:
        element.amps = element.kva = None
        for end in element.terminals:
            end.phases = phases


def _lacks_phases(loop: _Loop) -> bool:
    widest = max(element.phase_count for element in loop.elements if element.kind != "source")
    return loop.closing.phase_count < min(widest, len(_THREE_PHASES)) or _where_phases_meet(loop) is not None
