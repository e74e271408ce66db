"""The measures that could help a switched network, the likeliest first.

The order rests on quick estimates. Each candidate that is kept is then studied in full.
"""

from collections.abc import Mapping

from gridrel.studies.feeders.candidates import upgrades
from gridrel.studies.feeders.candidates.breakers import Breakers
from gridrel.studies.feeders.candidates.layout import Layout
from gridrel.studies.feeders.candidates.measures import Assumed, Measure, NewParts, Risk, Scored
from gridrel.studies.feeders.candidates.radial import RadialLines
from gridrel.studies.feeders.result import FeederAssessment


def find_measures(
    base: FeederAssessment, weights: Mapping[str, float], by_interruptions: bool, assumed: Assumed
) -> dict[str, list[Measure]]:
    """For each kind, the measures that should save the most hours, or interruptions, of the weighted loads."""
    effects, network = base._effects, base.network
    interruptions = Risk(effects, weights, by_interruptions=True)
    risk = interruptions if by_interruptions else Risk(effects, weights, by_interruptions=False)
    first_unit = effects.equipment.first_unit
    sources = [network.generators[unit.part - first_unit] for source in effects.walk.sources for unit in source.units]
    layout, new = Layout(network, sources, weights), NewParts(network)
    radial, breakers = RadialLines(effects, layout, weights, new), Breakers(layout, interruptions, weights, new)

    found = radial.devices()
    found["switch"] += _disconnectors_on_loops(layout, risk, new)
    found["tie"] = radial.ties()
    found["harden"] = upgrades.hardened(network, risk, assumed.hardening)
    found["section"] = breakers.bus_sections()
    found["breaker"] = breakers.in_place_of_disconnectors(radial.protection_gains())
    found["remote"] = upgrades.remote_control(layout, interruptions, assumed.remote_hours, base.switching_hours)
    found["spare"] = upgrades.spares(network, risk, assumed.spare_hours)
    return {
        kind: [measure for gain, measure in sorted(scored, key=lambda pair: -pair[0]) if gain > 0]
        for kind, scored in found.items()
    }


def _disconnectors_on_loops(layout: Layout, risk: Risk, new: NewParts) -> Scored:
    """Between a branch that fails and its bus, which is then back after switching rather than after the repair."""
    found: Scored = []
    for branch in (branch for branch in layout.network.branches if branch.name in layout.looped_branches):
        ends = [
            new.device("disconnector", branch.name, bus)
            for bus in (branch.from_bus, branch.to_bus)
            if (branch.name, bus) not in layout.switches_at and bus not in layout.star_points
        ]
        gain = risk.of_part.get(branch.name, 0.0)
        if len(ends) == 2:  # it is fed from both ends, so one alone may isolate nothing
            both = {"switches": [end.changes["add"]["switches"] for end in ends]}
            found.append((gain, Measure(f"Disconnectors at both ends of {branch.name}", {"add": both})))
            gain /= 2
        found += [(gain, end) for end in ends]
    return found
