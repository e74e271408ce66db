"""A DC load flow of one plain way to run a state. If nothing is overloaded, no program is needed."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridrel.base.kernels import Floats
from gridrel.studies.feeders.engine.ratings.state import SUPPLIED, Edge, Infeed, ReducedNetwork

SLACK = 1 + 1e-6
SOLID_X_PU = 1e-7
UNRATED_X_PU = 1e-5
MOST_DENSE_NODES = 150


class Loading(NamedTuple):
    """Of a branch, or of the source at a bus."""

    is_branch: bool
    row: int
    mw: float
    limit_mw: float

    @property
    def share(self) -> float:
        return self.mw / self.limit_mw if self.limit_mw else math.inf

    @property
    def is_overload(self) -> bool:
        return self.mw > self.limit_mw * SLACK + 1e-9


def load_flow(network: ReducedNetwork, demand_mw: Floats) -> list[Loading]:
    """Each section is fed over its nearest tie. Unlimited infeeds take all the load, and others share by capacity."""
    edges = network.closed + _nearest_ties(network)
    island_of = _islands(len(demand_mw), edges)
    island_mw = np.bincount(island_of, demand_mw, len(demand_mw))
    infeeds: dict[int, list[Infeed]] = defaultdict(list)
    for infeed in network.infeeds:
        infeeds[island_of[infeed.node]].append(infeed)
    injection_mw, is_reference, loadings = -demand_mw, np.zeros(len(demand_mw), dtype=bool), []
    for island in set(island_of):
        capacity_mw = sum(infeed.capacity_mw for infeed in infeeds[island])
        if capacity_mw == math.inf:
            is_reference[[infeed.node for infeed in infeeds[island] if infeed.capacity_mw == math.inf]] = True
            continue
        is_reference[island] = True
        for infeed in infeeds[island]:
            mw = float(island_mw[island]) * infeed.capacity_mw / capacity_mw
            injection_mw[infeed.node] += mw
            loadings.append(Loading(False, infeed.bus, mw, infeed.capacity_mw))
        if not capacity_mw and island_mw[island]:
            loadings.append(Loading(False, network.buses[island], float(island_mw[island]), 0.0))
    flows_mw = np.abs(_flows_mw(edges, injection_mw, ~is_reference)).tolist()
    return loadings + [Loading(True, edge.branch, mw, edge.limit_mw) for edge, mw in zip(edges, flows_mw, strict=True)]


def overloads(network: ReducedNetwork, demand_mw: Floats) -> list[Loading]:
    """The worst first."""
    return sorted((each for each in load_flow(network, demand_mw) if each.is_overload), key=lambda each: -each.share)


def _nearest_ties(network: ReducedNetwork) -> list[Edge]:
    leaving: dict[int, list[tuple[Edge, int]]] = defaultdict(list)
    for edge in sorted(network.switchable, key=lambda edge: -edge.limit_mw):
        one, other = network.section[edge.one], network.section[edge.other]
        leaving[one].append((edge, other))
        leaving[other].append((edge, one))
    reached, seen, closed = [SUPPLIED], {SUPPLIED}, []
    for giver in reached:  # the list grows
        for edge, taker in leaving[giver]:
            if taker not in seen:
                seen.add(taker)
                reached.append(taker)
                closed.append(edge)
    return closed


def _islands(count: int, edges: list[Edge]) -> list[int]:
    """The first node of each node's island."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for edge in edges:
        neighbours[edge.one].append(edge.other)
        neighbours[edge.other].append(edge.one)
    island_of = [-1] * count
    for first in range(count):
        pending = [first]
        while pending:
            if island_of[node := pending.pop()] < 0:
                island_of[node] = first
                pending += neighbours[node]
    return island_of


def _reactance_pu(edge: Edge) -> float:
    if not math.isnan(edge.x_pu):
        return edge.x_pu if abs(edge.x_pu) > SOLID_X_PU else SOLID_X_PU
    return max(1 / max(edge.limit_mw, 1e-3), UNRATED_X_PU)  # so that parallel branches share by rating


def _flows_mw(edges: list[Edge], injection_mw: Floats, is_free: np.ndarray) -> Floats:
    if not edges:
        return np.zeros(0)
    count, angle = len(injection_mw), np.zeros(len(injection_mw))
    one, other = np.array([(edge.one, edge.other) for edge in edges]).T
    susceptance = 1 / np.array([_reactance_pu(edge) for edge in edges])
    places = np.concatenate([one, other, one, other]), np.concatenate([one, other, other, one])
    entries = np.concatenate([susceptance, susceptance, -susceptance, -susceptance])
    if count <= MOST_DENSE_NODES:
        matrix = np.zeros((count, count))
        np.add.at(matrix, places, entries)
        angle[is_free] = np.linalg.solve(matrix[np.ix_(is_free, is_free)], injection_mw[is_free])
    else:
        from scipy.sparse import csc_matrix
        from scipy.sparse.linalg import spsolve

        free = np.flatnonzero(is_free)
        angle[free] = spsolve(csc_matrix((entries, places), shape=(count, count))[free][:, free], injection_mw[free])
    flows_mw: Floats = (angle[one] - angle[other]) * susceptance
    return flows_mw
