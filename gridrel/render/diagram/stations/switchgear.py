"""The arrangement of one station, which is a set of buses joined by couplers, found from its connections alone."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

MOST_BUSBAR_CANDIDATES = 6


class Arrangement(NamedTuple):
    """The buses from which the bays leave upwards and downwards."""

    tiers: dict[int, int]  # The row of each, from 0 at the top.
    busbars: Collection[int]  # The others lie on a ring, or on the diameters between two busbars.
    is_ring: bool = False


@dataclass(frozen=True)
class Station:
    # For each bus, those that a coupler joins it to, and whether that coupler has a breaker.
    coupled: Mapping[int, Mapping[int, bool]]
    circuits: Mapping[int, int]  # How many lines, transformers, plants and loads each bus has.
    incoming: Collection[int]  # The buses at which the supply arrives.
    known_busbars: Collection[int]  # By their kind, or because they have outage data.

    def arrangement(self) -> Arrangement:
        return self._selectable_busbars() or self._diameters() or self._ring() or self._single_busbar()

    def rows(self, arrangement: Arrangement) -> dict[int, int]:
        """The order of all buses from top to bottom: incoming bays lie above the busbars and the others below."""
        rows, bottom = dict(arrangement.tiers), max(arrangement.tiers.values())
        distance = self._distances(arrangement.tiers)
        for bay in self._pieces(without=arrangement.tiers):
            is_incoming = any(bus in self.incoming for bus in bay)
            rows.update({bus: -distance[bus] if is_incoming else bottom + distance[bus] for bus in bay})
        return rows

    def _is_hub(self, bus: int) -> bool:
        return len(self.coupled[bus]) >= 3

    def _selectable_busbars(self) -> Arrangement | None:
        """Double or triple busbars, between which each bay chooses with its disconnectors."""
        choices = {}
        for bus, others in self.coupled.items():
            reached = [other for other, has_breaker in others.items() if not has_breaker and self._is_hub(other)]
            has_one_way_on = len(others) - len(reached) + self.circuits[bus] == 1
            is_wider = any(len(self.coupled[other]) < len(others) for other in reached)
            if len(reached) >= 2 and has_one_way_on and not is_wider and bus not in self.known_busbars:
                choices[bus] = reached
        tiers: dict[int, int] = {}
        for busbar in sorted({bus for reached in choices.values() for bus in reached} - choices.keys()):
            taken = {tiers.get(other) for reached in choices.values() if busbar in reached for other in reached}
            tiers[busbar] = min(set(range(len(taken) + 1)) - taken)
        return Arrangement(tiers, set(tiers)) if tiers else None

    def _diameters(self) -> Arrangement | None:
        """Two busbars with strings of breakers between them, as in double-breaker and breaker-and-a-half stations."""
        candidates = [
            bus
            for bus, others in self.coupled.items()
            if self._is_hub(bus) or (not self.circuits[bus] and (bus in self.known_busbars or all(others.values())))
        ]
        candidates.sort(key=lambda bus: (bus not in self.known_busbars, -len(self.coupled[bus])))
        best, most = None, 1
        for top, bottom in combinations(candidates[:MOST_BUSBAR_CANDIDATES], 2):
            diameters = [
                piece
                for piece in self._pieces(without=(top, bottom))
                if not piece.isdisjoint(self.coupled[top]) and not piece.isdisjoint(self.coupled[bottom])
            ]
            if len(diameters) > most:
                distance = self._distances([top], without=[bottom])
                tiers = {top: 0} | {bus: distance[bus] for piece in diameters for bus in sorted(piece)}
                best, most = Arrangement(tiers | {bottom: max(tiers.values()) + 1}, (top, bottom)), len(diameters)
        # Where both busbars have circuits of their own and there are only two ways between them, it is a ring.
        if best and most == 2 and all(self._is_hub(bus) for bus in best.busbars):
            return self._ring() or best
        return best

    def _ring(self) -> Arrangement | None:
        """A single loop, as the two sides of a rectangle."""
        loop = set(self.coupled)
        while tips := {bus for bus in loop if len(loop.intersection(self.coupled[bus])) < 2}:
            loop -= tips
        if not loop or any(len(loop.intersection(self.coupled[bus])) > 2 for bus in loop):
            return None
        order = [min(loop, key=lambda bus: (bus not in self.incoming, bus))]
        while onward := loop.intersection(self.coupled[order[-1]]).difference(order):
            order.append(min(onward))
        return Arrangement({bus: min(rank, len(order) - 1 - rank) for rank, bus in enumerate(order)}, (), is_ring=True)

    def _single_busbar(self) -> Arrangement:
        """One busbar, or its sections side by side."""
        sections = [bus for bus in self.coupled if self._is_hub(bus)]
        sections = sections or [bus for bus in self.coupled if len(self.coupled[bus]) + self.circuits[bus] >= 3]
        # Switches in a row have no busbar, and run down from where they are fed.
        first = [bus for bus in self.coupled if bus in self.incoming] or [min(self.coupled)]
        return Arrangement(dict.fromkeys(sections or first, 0), sections)

    def _distances(self, starts: Iterable[int], without: Collection[int] = ()) -> dict[int, int]:
        """The number of couplers from the nearest of `starts` to each bus that can be reached."""
        distance = dict.fromkeys(starts, 0)
        reached = list(distance)
        for bus in reached:
            for other in self.coupled[bus]:
                if other not in distance and other not in without:
                    distance[other] = distance[bus] + 1
                    reached.append(other)
        return distance

    def _pieces(self, without: Collection[int]) -> list[set[int]]:
        """What the station falls into when these buses are taken out."""
        pieces: list[set[int]] = []
        for bus in self.coupled:
            if bus not in without and not any(bus in piece for piece in pieces):
                pieces.append(set(self._distances([bus], without)))
        return pieces
