"""A case's stores of energy as arrays."""

from typing import NamedTuple

import numpy as np

from gridrel.base.errors import some
from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.networks import Network
from gridrel.studies.adequacy.engine.system import System

SAME_MWH = 1e-6
"""A store within this of its capacity is full, and two charges that differ by less are the same."""


class Stores(NamedTuple):
    names: list[str]
    bus: Ints
    power_mw: Floats
    energy_mwh: Floats
    efficiency: Floats
    """For the round trip. All of the loss is taken on charging."""
    unavailability: Floats
    frequency_per_year: Floats

    @property
    def assumptions(self) -> list[str]:
        if not self.names:
            return []
        return [
            f"Storage ({some(self.names, 3)}) discharges only to avoid shedding and charges from any surplus that can "
            "reach it, without foresight. The figures are those of the steady state."
        ]

    def none(self) -> "Stores":
        return Stores([], self.bus[:0], *(values[:0] for values in self[2:]))

    def usable(self, system: System, states: Flags) -> Flags:
        """For each state and store, whether it and its bus are in service.

        A state has a column for each of the system's outages, and then one for each store.
        """
        usable, outages_of = ~states[:, len(system.outages.names) :], system.outages_of_elements()
        for store, bus in enumerate(self.bus):
            if outages_of[bus]:
                usable[:, store] &= ~states[:, outages_of[bus]].any(axis=1)
        return usable


def stores_of(network: Network, system: System) -> Stores:
    """Those that can do anything: a store of 0 MW is left out."""
    table = network._arrays.storage
    kept = np.flatnonzero(table["power_mw"] > 0)
    return Stores(
        names=table["name"][kept].tolist(),
        bus=system.bus_numbers[table["bus"][kept]],
        power_mw=table["power_mw"][kept],
        energy_mwh=table["energy_mwh"][kept],
        efficiency=table.filled("efficiency", 1.0)[kept],
        unavailability=table.filled("unavailability")[kept],
        frequency_per_year=table["frequency_per_year"][kept],
    )
