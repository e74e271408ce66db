"""The minimal cut sets of stages: all where that is feasible, and otherwise the leading ones."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.ftgen.blocks.block import Block, Query
from gridrel.ftgen.blocks.cut_search import FoundCuts, Limits, search_cut_sets
from gridrel.ftgen.blocks.paths import Searches, stack_size
from gridrel.ftgen.model import Stage, SupplyModel
from gridrel.ftgen.stage_solver import NEVER_STOP, StageSolution
from gridrel.trees.union import PackedCutSets, union_by_event

ANY_ORDER = 2**31
MAX_COUNT = 500_000
AMPLE_COUNT = 500
SMALL_BLOCK_EVENTS = 32
QUICK_WORK = 20_000
PROOF_WORK = 3_000_000
UNION_WORK = 2_000_000
UNLIMITED_WORK = 2**62
MAX_CUTOFFS = 8
"""How many ever lower cut-offs are tried."""


class Request(NamedTuple):
    """Which cut sets are wanted."""

    tolerance: float
    """The share of the unreliability that a list of leading cut sets may leave out."""
    leading_work: int = 100_000_000
    """The work allowed for one list of leading cut sets."""
    full_work: int = 0
    """The work allowed for listing everything within the limits."""
    max_order: int = ANY_ORDER
    min_probability: float = 0.0


class CutTask(NamedTuple):
    block: Block
    bus: int
    demand: int
    unreliability: float
    request: Request


class StageCuts(NamedTuple):
    listing: FoundCuts
    complete: bool
    min_probability: float
    """No cut set of a wanted order is missing above this."""

    @property
    def omitted(self) -> float:
        return 0.0 if self.complete else self.listing.omitted

    @property
    def never_served(self) -> bool:
        """The only minimal cut set is the empty one, so those of the stages in series are not minimal."""
        return len(self.listing.probability) == 1 and not len(self.listing.events)


class CutSum(NamedTuple):
    total: float
    complete: bool
    never_served: bool = False

    def in_series(self, supply: "CutSum") -> "CutSum":
        return supply if supply.never_served else CutSum(self.total + supply.total, self.complete and supply.complete)


class StageUnions(NamedTuple):
    """For each event, bounds on the probability that a listed cut set with it occurs."""

    events: Ints
    lower: Floats
    upper: Floats
    omitted: float
    never_served: bool


def cut_tasks(model: SupplyModel, stages: Mapping[Stage, StageSolution], request: Request) -> list[CutTask]:
    tasks = []
    for stage, solution in stages.items():
        block, estimate = model.block(model.topology.home[stage.bus]), solution.estimate
        tasks.append(CutTask(block, model.position[stage.bus], stage.demand, estimate.unreliability, request))
    return tasks


def list_cut_sets(tasks: Sequence[CutTask], stop: Flags) -> list[StageCuts]:
    searches = Searches()
    listers = (_Lister(task, searches, stop) for task in tasks)
    return [lister.proven(lister.best()) for lister in listers]


def list_single_events(tasks: Sequence[CutTask], stop: Flags) -> list[dict[int, float] | None]:
    """The probability of each event that is a cut set alone, or None where the stage is never served."""
    searches = Searches()
    found: list[dict[int, float] | None] = []
    for task in tasks:
        cuts = _Lister(task, searches, stop).within(0.0, UNLIMITED_WORK, stop)
        if cuts is None:  # the run was stopped
            found.append({})
        elif cuts.never_served:
            found.append(None)
        else:
            events = task.block.events[cuts.listing.events].tolist()
            found.append(dict(zip(events, cuts.listing.probability.tolist(), strict=True)))
    return found


def sum_cut_sets(tasks: Sequence[CutTask], stop: Flags) -> list[CutSum]:
    searches, sums = Searches(), []
    for task in tasks:
        cuts = _Lister(task, searches, stop).best()
        # A sum over a small part of the cut sets would pass for the whole.
        enough = cuts.omitted <= max(task.request.tolerance, 1e-3) * task.unreliability
        total = float(cuts.listing.probability.sum()) if enough else np.nan
        sums.append(CutSum(total, cuts.complete, cuts.never_served))
    return sums


def unite_cut_sets(tasks: Sequence[CutTask], stop: Flags) -> list[StageUnions]:
    searches, unions = Searches(), []
    for task in tasks:
        lister = _Lister(task, searches, stop)
        cuts = lister.best()
        listing = cuts.listing
        met, renumbered = np.unique(listing.events, return_inverse=True)
        small = cuts.complete and len(listing.probability) <= 1000
        cutoff = 0.0 if small else 1e-3 * max(cuts.omitted, 1e-9 * task.unreliability)
        family = PackedCutSets(renumbered.astype(np.uint32), listing.starts)
        lower, upper = union_by_event(family, lister.query.probability[met], cutoff, 0 if stop[0] else UNION_WORK)
        unions.append(StageUnions(task.block.events[met], lower, upper, cuts.omitted, cuts.never_served))
    return unions


class _Lister:
    def __init__(self, task: CutTask, searches: Searches, stop: Flags) -> None:
        probability, _ = task.block.outage_data(task.demand)
        self.query = Query(task.bus, task.demand, probability, probability)
        self._task, self._searches, self._stop = task, searches, stop

    def best(self) -> StageCuts:
        """Everything within the limits if the work allows, and else the leading cut sets."""
        request = self._task.request
        if len(self.query.probability) <= SMALL_BLOCK_EVENTS:
            cuts = self.within(request.min_probability, QUICK_WORK, NEVER_STOP)
            if cuts is not None:
                return cuts
        leading = self._leading()
        if leading.complete or leading.min_probability <= request.min_probability or not request.full_work:
            return leading
        # The larger the block, the smaller the hope of listing everything.
        work = request.full_work // max(1, len(self.query.probability) // (2 * SMALL_BLOCK_EVENTS))
        return self.within(request.min_probability, work, self._stop) or self._deeper(leading)

    def _deeper(self, cuts: StageCuts) -> StageCuts:
        """Go on beyond the tolerance while that is cheap and the list is short."""
        request = self._task.request
        for _ in range(MAX_CUTOFFS):
            cutoff = max(cuts.min_probability / 30, request.min_probability)
            work = min(request.full_work // 10, request.leading_work)
            if len(cuts.listing.probability) >= AMPLE_COUNT or not (more := self.within(cutoff, work, self._stop)):
                break
            cuts = more
        return cuts

    def proven(self, cuts: StageCuts) -> StageCuts:
        """A limit may have cut off nothing. A search without limits shows it, if it finds no more."""
        if cuts.complete:
            return cuts
        limits = Limits(ANY_ORDER, 0.0, len(cuts.listing.probability), PROOF_WORK)
        return cuts._replace(complete=self._search(limits, self._stop).finished)

    def _leading(self) -> StageCuts:
        """Lower the cut-off until what is left out meets the tolerance."""
        request, unreliability = self._task.request, self._task.unreliability
        wanted = request.tolerance * unreliability
        cutoff, leading = max(0.03 * max(wanted, 1e-4 * unreliability), request.min_probability), None
        for _ in range(MAX_CUTOFFS):
            cuts = self.within(cutoff, request.leading_work, self._stop)
            if cuts is None:
                break
            leading = cuts
            if cuts.omitted <= wanted or cutoff <= request.min_probability:
                break
            cutoff *= min(0.3, max(1e-3, (0.6 * wanted / cuts.omitted) ** 1.3))
            cutoff = max(cutoff, request.min_probability)
        for cutoff in (0.01 * unreliability, unreliability):
            leading = leading or self.within(max(cutoff, request.min_probability), QUICK_WORK, NEVER_STOP)
        nothing = FoundCuts(True, np.empty(0, np.uint32), np.zeros(1, np.int64), np.empty(0), 1, 1.0)
        return leading or StageCuts(nothing, False, 1.0)

    def within(self, cutoff: float, max_work: int, stop: Flags) -> StageCuts | None:
        """Every cut set down to `cutoff`, or None if the work or the time ran out."""
        # A cut set exactly at the cut-off stays in, whatever the order of its product.
        limits = Limits(self._task.request.max_order, cutoff * (1 - 1e-12), min(MAX_COUNT, max_work), max_work)
        listing = self._search(limits, stop)
        return StageCuts(listing, not listing.skipped, cutoff) if listing.finished else None

    def _search(self, limits: Limits, stop: Flags) -> FoundCuts:
        grid = self._task.block.shape.grid
        search, room = self._searches.fresh(grid, self.query), stack_size(len(self.query.interest))
        listing = search_cut_sets(grid, search, self.query, limits, room, stop)
        if not listing.finished:
            self._searches.discard()
        return listing
