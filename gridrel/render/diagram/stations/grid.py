"""The height of each node and the column of each drop, in the steps of a layered drawing (Sugiyama et al. 1981).

Drops that continue each other form a bay, which has one column. A node reaches from its first bay to its last.
"""

from collections import defaultdict
from collections.abc import Callable
from graphlib import TopologicalSorter
from itertools import combinations, pairwise

import numpy as np

from gridrel.render.diagram.stations.wiring import BUSBAR_GAP, Drop, Wiring
from gridrel.render.diagram.topology import Floats, Integers

# What an order of the bays costs, in columns of busbar.
CROSSING, COLLISION = 30, 60
PAST_THE_PAGE = 4  # For each column that does not fit.
SEARCH_EFFORT = 400  # Bays times fresh starts.
MOST_STARTS = 8
BAY_GAP = 42.0  # Pixels between two bays in one column.
LONGEST_SPUR = 180.0


class Grid:
    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._above: list[list[int]] = [[] for _ in range(wiring.node_count)]  # The drops that end at each node.
        self._below: list[list[int]] = [[] for _ in range(wiring.node_count)]
        for number, drop in enumerate(wiring.drops):
            self._above[drop.lower].append(number)
            self._below[drop.upper].append(number)
        self._before: dict[int, list[Drop]] = {node: [] for node in range(wiring.node_count)}
        for drop in (*wiring.drops, *wiring.clearances):
            self._before[drop.lower].append(drop)
        uppers = {node: [drop.upper for drop in drops] for node, drops in self._before.items()}
        self._downwards = list(TopologicalSorter(uppers).static_order())
        self.bay_of = self._bays()  # For each drop.
        self.bay_count = max(self.bay_of) + 1
        self.bays_at = [
            sorted({self.bay_of[drop] for drop in above + below})
            for above, below in zip(self._above, self._below, strict=True)
        ]

    def stack_spurs(self) -> None:
        """Lengthen feeders until each spur ends before the next begins, so that they can share a column."""
        wiring = self._wiring
        tail: dict[int, float] = {}  # From each node of an unbranched spur down to its end.
        bends = {wiring.drops[legs[0]].lower for legs in wiring.drops_of if len(legs) == 2}
        for node in reversed(self._downwards):
            drops = [wiring.drops[drop] for drop in self._below[node]]
            spurs = {drop: drop.length + tail[drop.lower] for drop in drops if drop.lower in tail}
            if len(self._above[node]) != 1 or node in wiring.in_string:
                continue
            if len(spurs) == len(drops) <= 1:
                tail[node] = sum(spurs.values())
            elif spurs and node not in wiring.busbars and max(spurs.values()) <= LONGEST_SPUR:
                for drop in drops:
                    if drop not in spurs and drop.lower not in bends:
                        self._before[drop.lower].append(Drop(node, drop.lower, max(spurs.values()) + BAY_GAP))

    def solve(self, page_columns: float) -> tuple[Floats, Floats]:
        """The height of each node in pixels, and the column of each bay."""
        heights = self._least_heights()
        ranks = self._ranks(heights)
        heights = self._clear_heights(heights, ranks)
        return heights, self._columns(heights, ranks, page_columns)

    def _bays(self) -> list[int]:
        """At a node that is no busbar, the way with most behind it runs straight on."""
        wiring, drops = self._wiring, self._wiring.drops
        behind = [0] * wiring.node_count
        for node in reversed(self._downwards):
            behind[node] = 1 + sum(behind[drops[drop].lower] for drop in self._below[node])
        ties = {drop for legs in wiring.drops_of if len(legs) == 2 for drop in legs}
        bay_of: dict[int, int] = {}
        for node in self._downwards:
            above, below = self._above[node], self._below[node]
            if node in wiring.in_string:
                above = [drop for drop in above if drop in wiring.in_station]
                below = [drop for drop in below if drop in wiring.in_station]
            is_passed = node in wiring.in_string or node not in wiring.busbars or len(above) == len(below) == 1
            if above and below and is_passed:
                onward = max(below, key=lambda drop: behind[drops[drop].lower] + 2 * (drop in ties))
                bay_of[onward] = bay_of[above[0]]
            for drop in self._below[node]:
                bay_of.setdefault(drop, drop)
        return list(np.unique([bay_of[drop] for drop in range(len(drops))], return_inverse=True)[1].tolist())

    def _least_heights(self) -> Floats:
        """Each node as high as it can be, except that a supply comes down to what it feeds."""
        heights = np.zeros(self._wiring.node_count)
        only_feeds: set[int] = set()
        after: dict[int, list[Drop]] = defaultdict(list)
        for node in self._downwards:
            for drop in self._before[node]:
                heights[node] = max(heights[node], heights[drop.upper] + drop.length)
                after[drop.upper].append(drop)
            if len(self._below[node]) == 1 and all(drop.upper in only_feeds for drop in self._before[node]):
                only_feeds.add(node)
        for node in reversed(self._downwards):
            if node in only_feeds:
                heights[node] = min(heights[drop.lower] - drop.length for drop in after[node])
        return heights

    def _extents(self, heights: Floats) -> tuple[Floats, Floats]:
        """The top and the bottom of each bay."""
        tops, bottoms = np.full(self.bay_count, np.inf), np.full(self.bay_count, -np.inf)
        np.minimum.at(tops, self.bay_of, heights[[drop.upper for drop in self._wiring.drops]])
        np.maximum.at(bottoms, self.bay_of, heights[[drop.lower for drop in self._wiring.drops]])
        return tops, bottoms

    def _ranks(self, heights: Floats) -> Integers:
        """The place of each bay from the left, chosen for few crossings and short busbars."""
        wide = [node for node, bays in enumerate(self.bays_at) if len(bays) > 1]
        if not wide:
            return np.arange(self.bay_count)
        members = np.concatenate([self.bays_at[node] for node in wide])
        starts = np.cumsum([0, *(len(self.bays_at[node]) for node in wide[:-1])])
        tops, bottoms = self._extents(heights)
        level = heights[wide, None]
        passes = (tops - BUSBAR_GAP < level) & (level < bottoms + BUSBAR_GAP)
        for row, node in enumerate(wide):
            passes[row, self.bays_at[node]] = False
        crossed, crossing = np.nonzero(passes)
        first, second = np.nonzero(np.triu(np.abs(level - level.T) < BUSBAR_GAP, 1))

        def costs(ranks: Integers, per_column: int = 1) -> Integers:
            """Of each row of ranks."""
            left = np.minimum.reduceat(ranks[:, members], starts, axis=1)
            right = np.maximum.reduceat(ranks[:, members], starts, axis=1)
            crossings = (left[:, crossed] < ranks[:, crossing]) & (ranks[:, crossing] < right[:, crossed])
            collisions = (left[:, first] < right[:, second]) & (left[:, second] < right[:, first])
            faults = CROSSING * crossings.sum(axis=1) + COLLISION * collisions.sum(axis=1)
            return np.asarray(per_column * (right - left).sum(axis=1) + faults)

        random = np.random.default_rng(0)
        found = []
        for start in range(min(max(SEARCH_EFFORT // self.bay_count, 1), MOST_STARTS)):
            cost, ranks = _improved(self._depth_first(random if start else None), costs)
            found.append((cost, ranks))
            if not costs(ranks[None], per_column=0).any():  # Nothing crosses.
                break
        ranks = min(found, key=lambda result: result[0])[1]
        # Of the two mirror images, take the one that is nearer to the order of the input.
        in_input_order = ranks[[self.bay_of[drops[0]] for drops in self._wiring.drops_of]]
        trend = (in_input_order - in_input_order.mean()) @ np.arange(len(in_input_order))
        return ranks if trend >= 0 else ranks.max() - ranks

    def _depth_first(self, random: np.random.Generator | None) -> Integers:
        """Ranks that keep each feeder together, which already leaves a radial network free of crossings."""
        order: dict[int, None] = {}
        seen: set[int] = set()

        def visit(node: int) -> None:
            seen.add(node)
            drops = self._below[node] + self._above[node]
            if random:
                random.shuffle(drops)
            # The way straight on comes last, so that what branches off lies beside the point where it does.
            for drop in sorted(drops, key=lambda drop: self.bay_of[drop] in order):
                order.setdefault(self.bay_of[drop])
                for other in self._wiring.drops[drop][:2]:
                    if other not in seen:
                        visit(other)

        for node in self._downwards:
            if node not in seen:
                visit(node)
        return np.argsort(list(order))

    def _clear_heights(self, least: Floats, ranks: Integers) -> Floats:
        """Lower the nodes that would touch another, or leave a drop no room for its symbols between crossings."""
        heights = least.copy()
        passed: list[list[float]] = [[] for _ in ranks]  # By rank: the heights of the nodes so far, downwards.
        for node in np.argsort(least, kind="stable").tolist():
            own = ranks[self.bays_at[node]]
            spanned = passed[own.min() : own.max() + 1]
            lowest = [heights[drop.upper] + drop.length for drop in self._before[node]]
            lowest += [levels[-1] + BUSBAR_GAP for levels in spanned if levels]
            for number in self._above[node]:
                drop = self._wiring.drops[number]
                levels = [level for level in passed[ranks[self.bay_of[number]]] if level >= heights[drop.upper]]
                if all(lower - upper < drop.length for upper, lower in pairwise(levels)):
                    lowest.append(levels[-1] + drop.length)
            heights[node] = max([heights[node], *lowest])
            for levels in spanned:
                levels.append(heights[node])
        return heights

    def _columns(self, heights: Floats, ranks: Integers, page_columns: float) -> Floats:
        """The shortest busbars that keep the order of the bays, by a linear program (Gansner et al. 1993)."""
        from scipy.optimize import LinearConstraint, milp
        from scipy.sparse import coo_array

        costs = [0.001] * self.bay_count  # The variables begin with the columns.
        rows: list[tuple[dict[int, float], float]] = []  # Each weighted sum of variables is at most its limit.

        def variable(cost: float) -> int:
            costs.append(cost)
            return len(costs) - 1

        tops, bottoms = self._extents(heights)
        excess = variable(PAST_THE_PAGE)
        rows += [({bay: 1.0, excess: -1.0}, page_columns) for bay in range(self.bay_count)]
        meeting = {pair for bays in self.bays_at for pair in combinations(bays, 2)}
        for pair in combinations(range(self.bay_count), 2):
            left, right = sorted(pair, key=lambda bay: ranks[bay])
            apart = max(tops[left] - bottoms[right], tops[right] - bottoms[left])
            # Two bays may share a column if one leaves upwards and the other downwards from the same node.
            if apart < BAY_GAP and not (apart == 0 and pair in meeting):
                rows.append(({left: 1, right: -1}, -1))
        for node, bays in enumerate(self.bays_at):
            if len(bays) < 2:
                continue
            left, right = variable(-1), variable(1)
            for bay in bays:
                rows += [({left: 1, bay: -1}, 0), ({bay: 1, right: -1}, 0)]
            if node in self._wiring.busbars and self._above[node] and self._below[node]:
                # Centre what comes in over what goes out.
                offset: dict[int, float] = defaultdict(float)
                for sign, drops in ((1, self._above[node]), (-1, self._below[node])):
                    for drop in drops:
                        offset[self.bay_of[drop]] += sign / len(drops)
                size = variable(0.2)
                rows += [({bay: sign * share for bay, share in offset.items()} | {size: -1}, 0) for sign in (1, -1)]
        entries = np.array([(row, *term) for row, (terms, _) in enumerate(rows) for term in terms.items()])
        matrix = coo_array((entries[:, 2], tuple(entries[:, :2].T.astype(np.int32))), shape=(len(rows), len(costs)))
        solution = milp(costs, constraints=LinearConstraint(matrix.tocsr(), ub=[limit for _, limit in rows])).x
        return np.asarray(solution)[: self.bay_count].round(6)


def _improved(ranks: Integers, costs: Callable[[Integers], Integers]) -> tuple[int, Integers]:
    """Move one bay at a time, or reverse a run of bays, for as long as that lowers the cost."""
    places = np.arange(len(ranks))[:, None]
    cost, has_improved = int(costs(ranks[None])[0]), True
    while has_improved:
        has_improved = False
        for bay in range(len(ranks)):
            others = ranks - (ranks > ranks[bay])
            moved = others + (others >= places)
            moved[:, bay] = places[:, 0]
            ends = places[ranks[bay] + 1 :]
            mirrored = np.where((ranks[bay] <= ranks) & (ranks <= ends), ranks[bay] + ends - ranks, ranks)
            options = np.concatenate([moved, mirrored])
            cost_of = costs(options)
            if cost_of.min() < cost:
                ranks, cost, has_improved = options[cost_of.argmin()], int(cost_of.min()), True
    return cost, ranks
