"""Switches as parts in series with their branches, for the studies that leave protection out."""

from typing import NamedTuple

import numpy as np

from gridrel.networks.arrays import NetworkArrays
from gridrel.networks.names import unused_name


class SeriesSwitch(NamedTuple):
    """A switch whose outage opens the branch in row `branch`. Its frequency is NaN where it is not known."""

    name: str
    kind: str
    branch: int
    unavailability: float
    frequency_per_year: float


def series_switches(arrays: NetworkArrays, *, close_ties: bool) -> list[SeriesSwitch]:
    """The closed switches that have outage data.

    Results list them among the components, so one that shares its name with a component or plant is 'switch NAME'.
    """
    switches = arrays.switches
    rows = np.flatnonzero(~np.isnan(switches["unavailability"]) & (close_ties | ~switches["normally_open"]))
    if not len(rows):
        return []
    components = {*arrays.of_components("name"), *arrays.generators["plant"]}
    taken = components.union(switches["name"])
    found = map(SeriesSwitch, *(switches[column][rows].tolist() for column in SeriesSwitch._fields))
    return [
        switch._replace(name=unused_name(f"switch {switch.name}", taken)) if switch.name in components else switch
        for switch in found
    ]
