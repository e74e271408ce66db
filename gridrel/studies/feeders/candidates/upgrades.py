"""Measures that keep the layout, and make outages rarer or shorter: hardening, spares and remote control."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from gridrel.base.errors import some
from gridrel.networks import Branch, Bus, Network, Switch
from gridrel.studies.feeders.candidates.layout import Layout, Place
from gridrel.studies.feeders.candidates.measures import Measure, Risk, Scored

BUSBAR_CIRCUITS = 3
"""A bus with fewer branches is only a joint."""


def hardened(network: Network, risk: Risk, factor: float) -> Scored:
    tables = ("buses", "branches", "generators", "common_modes")
    table_of = {part.name: table for table in tables for part in getattr(network, table)}
    found = [
        (amount, Measure(f"Harden {name}", {"harden": {f"{table_of[name]}:{name}": factor}}))
        for name, amount in risk.forced_of_part.items()
    ]
    for name, amount in risk.forced_of_switch.items():
        title = f"Harden switch {name}" if name in table_of else f"Harden {name}"
        found.append((amount, Measure(title, {"harden": {f"switches:{name}": factor}})))
    return found


def spares(network: Network, risk: Risk, spare_hours: float) -> Scored:
    """One spare stands in for all the transformers that are alike in voltages, rating and repair time."""
    kv = {bus.name: bus.kv for bus in network.buses}
    alike: dict[Hashable, list[str]] = defaultdict(list)
    parts: tuple[Bus | Branch, ...] = (*network.buses, *network.branches)
    for part in parts:
        hours = part.outage.repair_hours if part.outage else None
        if part.kind != "transformer" or hours is None or hours <= spare_hours:
            continue
        if isinstance(part, Branch):
            alike[frozenset((kv[part.from_bus], kv[part.to_bus])), part.rating_mw, hours].append(part.name)
        else:  # a three-winding transformer is taken to be one of a kind
            alike[part.name].append(part.name)
    found = []
    for names in alike.values():
        table = "buses" if names[0] in kv else "branches"
        change = {f"{table}:{name}": {"repair_hours": spare_hours} for name in names}
        gain = sum(risk.forced_of_part.get(name, 0.0) for name in names)
        found.append((gain, Measure(f"Spare transformer for {some(names, 3)}", {"change": change})))
    return found


def remote_control(layout: Layout, interruptions: Risk, remote_hours: float, default_hours: float) -> Scored:
    """Restoration waits for the slowest switch, so switches that move together are also proposed together."""
    network, zone_risk = layout.network, layout.isolation_risk(interruptions)
    found: dict[frozenset[str], tuple[float, Measure]] = {}

    def hours_saved(switch: Switch) -> float:
        if switch.kind == "fuse" or switch.remote_switching_hours is not None:
            return 0.0
        return (default_hours if switch.switching_hours is None else switch.switching_hours) - remote_hours

    def propose(switches: Sequence[Switch], title: str = "") -> None:
        manual = [switch for switch in switches if hours_saved(switch) > 0]
        if not manual:
            return
        gain = sum(hours_saved(switch) * (zone_risk[switch.branch] + zone_risk[switch.bus]) for switch in manual)
        names = [switch.name for switch in manual]
        change = {f"switches:{name}": {"remote_switching_hours": remote_hours} for name in names}
        measure = Measure(title or f"Remote control of {' and '.join(names)}", {"change": change})
        found.setdefault(frozenset(names), (gain, measure))

    tie_beyond = _ties_beyond(layout)
    parts: tuple[Bus | Branch, ...] = (*network.buses, *network.branches)
    has_temporary_faults = any(part.temporary_rate_per_year for part in parts)
    for switch in network.switches:
        # A device that has tripped is open already. Alone, it gains only if it fails itself or has to be reset.
        is_reset = switch.kind == "breaker" and has_temporary_faults
        if not switch.clears_faults or switch.normally_open or switch.outage or is_reset:
            propose([switch])
        tie = tie_beyond.get((switch.branch, switch.bus))
        # Together they help with faults on the supply's side, which a perfect source bus does not have.
        if tie and (layout.fed_from.get(switch.bus) not in layout.sources or zone_risk[switch.bus] > 0):
            propose([switch, tie])
    for bus in network.buses:
        if bus.name in layout.meshes_at and len(layout.branches_at[bus.name]) >= BUSBAR_CIRCUITS:
            bays = [layout.switches_at.get((branch, bus.name), []) for branch in layout.branches_at[bus.name]]
            propose([switch for bay in bays for switch in bay], f"Remote control of all switches at {bus.name}")
    return list(found.values())


def _ties_beyond(layout: Layout) -> dict[Place, Switch]:
    """For each place on a radial line, a normally open switch that can feed what lies beyond it."""
    found: dict[Place, Switch] = {}
    branches = {branch.name for branch in layout.network.branches}
    for tie in (switch for switch in layout.network.switches if switch.normally_open):
        for node in (tie.bus, tie.branch):
            while node in layout.fed_from and node not in layout.meshes_at:
                above = layout.fed_from[node]
                place = (node, above) if node in branches else (above, node)
                if place in found:  # and so is the rest of the way
                    break
                found[place], node = tie, above
    return found
