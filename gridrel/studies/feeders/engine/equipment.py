"""A network's columns as plain lists, which the engine's loops read fastest."""

import math

import numpy as np

from gridrel.networks import Network

NONE = -1
"""In place of a row or a zone."""


class Equipment:
    """Buses, branches and units are numbered as parts, in the order of `Network.components`: the buses come first."""

    def __init__(self, network: Network, switching_hours: float) -> None:
        self.arrays = arrays = network._arrays
        buses, branches, units, switches = arrays.buses, arrays.branches, arrays.generators, arrays.switches
        self.first_branch = len(buses)
        self.first_unit = self.first_branch + len(branches)
        self.first_mode = self.first_unit + len(units)
        self.names: list[str] = arrays.of_components("name").tolist()
        self.from_bus: list[int] = branches["from_bus"].tolist()
        self.to_bus: list[int] = branches["to_bus"].tolist()

        self.default_hours = switching_hours
        remote_hours = switches["remote_switching_hours"]
        by_hand = switches.filled("switching_hours", switching_hours)
        self.switch_hours: list[float] = np.where(np.isnan(remote_hours), by_hand, remote_hours).tolist()
        self.switch_kind: list[str] = switches["kind"].tolist()
        self.clears_faults: list[bool] = (switches["kind"] != "disconnector").tolist()
        self.stuck_probability: list[float] = switches.filled("trip_failure_probability").tolist()
        can_be_out = (switches["unavailability"] > 0) | (switches["failure_rate_per_year"] > 0)
        self.failing_switches = set(np.flatnonzero(can_be_out | (switches["planned_rate_per_year"] > 0)).tolist())
        self.closed_switches: dict[tuple[int, int], list[int]] = {}
        """By branch and bus, with the device that clears faults first."""
        self.open_switches: dict[tuple[int, int], list[int]] = {}
        places = zip(switches["branch"].tolist(), switches["bus"].tolist(), strict=True)
        for switch, (place, is_open) in enumerate(zip(places, switches["normally_open"].tolist(), strict=True)):
            (self.open_switches if is_open else self.closed_switches).setdefault(place, []).append(switch)
        for bay in self.closed_switches.values():
            if len(bay) > 1:
                bay.sort(key=self._place_in_bay)

    def _place_in_bay(self, switch: int) -> float:
        return {"breaker": 0, "recloser": 1, "fuse": 2}.get(self.switch_kind[switch], math.inf)
