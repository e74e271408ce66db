"""Names for the feeders of loads that have no `feeder` cell."""

from gridrel.studies.feeders.engine.effects import Effects

STATION_KINDS = ("transformer", "winding", "coupler")


def feeder_of_buses(effects: Effects) -> dict[str, str]:
    """The first line with a breaker on the way to each bus, or else the first line, or else the source's bus."""
    guarded = {s.branch for s in effects.network.switches if s.kind == "breaker" and not s.normally_open}
    of_bus: dict[str, tuple[int, str]] = {}
    for source in effects.walk.sources:
        of_bus[source.bus] = 0, source.bus
        for branch, near, far in source.steps:
            rank = 2 if branch.name in guarded else 1
            if branch.kind in STATION_KINDS:
                rank = 0
            if far is not None and rank > of_bus[near][0]:
                of_bus[far] = rank, branch.name
            elif far is not None:
                of_bus[far] = of_bus[near]
    return {bus: name for bus, (_, name) in of_bus.items()}
