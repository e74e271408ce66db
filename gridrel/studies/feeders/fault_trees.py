"""A load's fault tree under protection and switching, written from its minimal cut sets.

How long an outage keeps a load off depends on what else has happened: an hour's switching in one cut set, and a week's
repair in another. So no single probability for each component would give the load's unreliability. Each cut set has
events of its own instead, and the probability of the fault that completes it is conditional on the others. As no event
is shared, any program solves the tree exactly and at once.
"""

import math
from dataclasses import replace

from gridrel.networks import HOURS_PER_YEAR
from gridrel.studies.feeders.cut_sets import NEVER_SERVED, REPAIR, SWITCHING, CutSet, ModeNames, third_order_note
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.failure_modes import ModeOutage
from gridrel.studies.feeders.engine.faults import PERMANENT, PLANNED
from gridrel.trees import BasicEvent, FaultTree, Gate, Logic

CUT_SETS_IN_TREE = 500
GATE_LABELS = {REPAIR: "out until the repair", SWITCHING: "out until it is switched back"}
SINGLE_NOTE = "An event's q is the share of the year for which it leaves this load without supply."
AND_NOTE = (
    "Under an AND gate, q is the chance that a device sticks, a standby unit is out or the earlier outage is "
    "under way. The last event's q is the share of that time for which it leaves this load without supply."
)


def fault_name(name: str, cause: str) -> str:
    return name if cause == PERMANENT else f"{name} ({cause})"


def write_tree(
    effects: Effects, names: ModeNames, load: str, cut_sets: list[CutSet], third_order_hours: float
) -> FaultTree:
    top_label = f"no supply to {load}"
    if cut_sets == [NEVER_SERVED]:
        return FaultTree(load, Gate(Logic.AND, top_label, ()), ("This load reaches no source.",))
    sustained = [each for each in cut_sets if each.hours_per_year > 0]
    kept, gates = sustained[:CUT_SETS_IN_TREE], []
    for way, label in GATE_LABELS.items():
        ranked = [(rank, each) for rank, each in enumerate(kept, 1) if each.restored_by == way]
        if inputs := tuple(_node(effects, names, each, rank) for rank, each in ranked):
            gates.append(Gate(Logic.OR, label, inputs))
    notes, noun = [SINGLE_NOTE], "faults"
    if any(len(each.events) > 1 for each in kept):
        notes, noun = [SINGLE_NOTE, AND_NOTE], "cut sets"
    if len(kept) < len(sustained):
        notes.append(f"These are the largest {len(kept)} of {len(sustained):,} {noun}.")
        if noun == "cut sets":
            left_out_hours = math.fsum(each.hours_per_year for each in sustained[len(kept) :])
            notes.append(f"The others add {left_out_hours:.2g} hours a year.")
    if third_order_hours:
        notes.append(third_order_note(third_order_hours))
    return FaultTree(load, Gate(Logic.OR, top_label, tuple(gates)), tuple(notes), len(kept) == len(sustained))


def _node(effects: Effects, names: ModeNames, cut_set: CutSet, rank: int) -> Gate | BasicEvent:
    events = basic_events(effects, names, cut_set, rank)
    return events[0] if len(events) == 1 else Gate(Logic.AND, ", ".join(cut_set.events), events)


def basic_events(effects: Effects, names: ModeNames, cut_set: CutSet, rank: int) -> tuple[BasicEvent, ...]:
    """Their probabilities multiply to the cut set's."""
    *earlier, last = cut_set.outages
    given = [_under_way(effects, names, outage) for outage in earlier]
    for switch in dict.fromkeys(switch for outage in cut_set.outages for switch in outage.stuck):
        given.append(BasicEvent(names.stuck(switch), effects.equipment.stuck_probability[switch], names.stuck(switch)))
    for part, unit in names.units(cut_set.outages).items():
        given.append(BasicEvent(f"{unit} out", effects.unit_unavailability[part], f"{unit} out"))
    fault = effects.faults[last.fault]
    if not given:
        label = f"planned work on {fault.name}" if fault.cause == PLANNED else names.outage(last)
        return (BasicEvent(fault_name(fault.name, fault.cause), cut_set.probability, label),)
    conditional = cut_set.probability / math.prod(event.probability for event in given)
    events = (*given, BasicEvent(names.outage(last), min(conditional, 1.0), names.outage(last)))
    return tuple(replace(event, name=f"{event.name} (cut set {rank})") for event in events)


def _under_way(effects: Effects, names: ModeNames, outage: ModeOutage) -> BasicEvent:
    fault, equipment = effects.faults[outage.fault], effects.equipment
    # A temporary fault has no repair. It lasts until the device is reset.
    hours = fault.hours if math.isfinite(fault.hours) else max(equipment.default_hours, *equipment.switch_hours, 0.0)
    label = names.outage(outage._replace(stuck=()))
    return BasicEvent(label, min(fault.rate_per_year * hours / HOURS_PER_YEAR, 1.0), label)
