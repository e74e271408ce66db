"""What the kinds of candidate share: a measure, the figures it assumes, and the risk by which it is screened."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gridrel.networks import Network
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.equipment import NONE
from gridrel.studies.feeders.engine.faults import PASSIVE, PERMANENT

FORCED = (PERMANENT, PASSIVE)
"""The causes that end with a repair."""


class Measure(NamedTuple):
    """A reinforcement, with the arguments of `Network.changed` that build it."""

    name: str
    changes: dict[str, Any]


Scored = list[tuple[float, Measure]]
"""Measures of one kind, each with a rough gain that serves only to put them in order."""


class Assumed(NamedTuple):
    """What the planner takes the measures to achieve."""

    hardening: float
    remote_hours: float
    spare_hours: float


class Risk:
    """The weighted interruptions or hours a year in which each component has a part, alone or in a pair."""

    def __init__(self, effects: Effects, weights: Mapping[str, float], by_interruptions: bool) -> None:
        by_load = np.array([weights.get(load.name, 0.0) for load in effects.network.loads])
        single = effects.by_fault(by_load)
        by_fault = np.array(single.interruptions if by_interruptions else single.hours, dtype=float)
        if effects.pairs is not None:
            pairs = effects.pairs.by_pair(by_load)
            amounts = pairs["interruptions" if by_interruptions else "hours"].to_numpy(float)
            for member in ("first", "second"):
                by_fault += np.bincount(pairs[member].to_numpy(int), amounts, len(by_fault))

        self.of_part: dict[str, float] = defaultdict(float)
        """From outages of every cause. Switches have names of their own, and so a table of their own."""
        self.of_switch: dict[str, float] = defaultdict(float)
        self.forced_of_part: dict[str, float] = defaultdict(float)
        self.forced_of_switch: dict[str, float] = defaultdict(float)
        for fault, amount in zip(effects.faults, by_fault.tolist(), strict=True):
            is_switch = fault.switch != NONE
            (self.of_switch if is_switch else self.of_part)[fault.name] += amount
            if fault.cause in FORCED:
                (self.forced_of_switch if is_switch else self.forced_of_part)[fault.name] += amount


class NewParts:
    """Rows for new equipment, under names that the case does not use."""

    def __init__(self, network: Network) -> None:
        self._taken = {part.name for part in (*network.components, *network.switches)}

    def unused(self, name: str) -> str:
        while name in self._taken:
            name += "'"
        return name

    def device(self, kind: str, branch: str, bus: str) -> Measure:
        name = f"{kind.capitalize()} on {branch} at {bus}"
        switch = {"name": self.unused(name), "branch": branch, "bus": bus, "kind": kind}
        return Measure(name, {"add": {"switches": switch}})

    def tie(self, one: str, other: str) -> Measure:
        name = self.unused(f"Tie from {one} to {other}")
        branch = {"name": name, "from_bus": one, "to_bus": other, "kind": "tie", "failure_rate_per_year": 0}
        switch = {"name": name + " switch", "branch": name, "bus": one, "kind": "disconnector", "normally_open": True}
        return Measure(name, {"add": {"branches": branch, "switches": switch}})
