"""The feeder that each load belongs to."""

from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.equipment import NONE

STATION_KINDS = ("transformer", "winding", "coupler")
SOURCE_BUS, FIRST_LINE, LINE_WITH_BREAKER = range(3)
"""What a feeder can be named after, the best last."""


def feeder_of_loads(effects: Effects) -> list[str]:
    """Its `feeder` cell, or else that of its bus."""
    loads = effects.equipment.arrays.loads
    given = loads["feeder"].tolist()
    derived = feeder_of_buses(effects) if None in given else {}
    return [name or derived.get(bus, "not supplied") for name, bus in zip(given, loads["bus"].tolist(), strict=True)]


def feeder_of_buses(effects: Effects) -> dict[int, str]:
    """The first line with a breaker on the way to each bus, or else the first line, or else the source's bus.

    Lines in loops name no feeder, and the bus below a transformer in a loop counts as a source's.
    """
    equipment = effects.equipment
    switches, kinds = equipment.arrays.switches, equipment.arrays.branches["kind"].tolist()
    guarded = set(switches["branch"][(switches["kind"] == "breaker") & ~switches["normally_open"]].tolist())
    of_bus: dict[int, tuple[int, str]] = {}
    for source in effects.walk.sources:
        of_bus[source.bus] = SOURCE_BUS, equipment.names[source.bus]
        for branch, near, far in source.steps:
            if far == NONE:
                continue
            of_bus[far] = of_bus[near]
            if effects.zones.of[equipment.first_branch + branch] in effects.zones.block_of:
                if kinds[branch] in STATION_KINDS and kinds[branch] != "coupler":  # a substation in a mesh
                    of_bus[far] = SOURCE_BUS, equipment.names[far]
                continue
            rank = LINE_WITH_BREAKER if branch in guarded else FIRST_LINE
            if kinds[branch] not in STATION_KINDS and rank > of_bus[near][0]:
                of_bus[far] = rank, equipment.names[equipment.first_branch + branch]
    return {bus: name for bus, (_, name) in of_bus.items()}
