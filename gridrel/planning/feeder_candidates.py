"""The measures that a feeder study proposes, as options, and what each kind assumes."""

from gridrel.planning.objective import Objective
from gridrel.planning.options import Option
from gridrel.studies.customer_indices import SUSTAINED_AFTER_S
from gridrel.studies.feeders.candidates.measures import Assumed
from gridrel.studies.feeders.result import FeederAssessment

KIND_GROUPS = (("switch", "fuse", "recloser", "tie", "harden"), ("section", "breaker", "remote", "spare"))


def find_candidates(base: FeederAssessment, objective: Objective, assumed: Assumed) -> dict[str, list[Option]]:
    """For each kind of measure, the likeliest first."""
    from gridrel.studies.feeders.candidates.search import find_measures  # networkx is slow to import

    found = find_measures(base, objective.weights(base.network), objective.by == "saifi", assumed)
    return {kind: [Option(each.name, **each.changes) for each in measures] for kind, measures in found.items()}


def notes(kinds: list[str], assumed: Assumed) -> list[str]:
    """What the candidates of these kinds take for granted."""
    remote = f"Remote control operates a switch in {60 * assumed.remote_hours:g} min (--remote-hours), and never fails."
    if assumed.remote_hours * 3600 <= SUSTAINED_AFTER_S:
        remote += " Loads that are back so soon count in MAIFI, and no longer in SAIFI or SAIDI."
    stated = {
        ("switch", "fuse", "recloser"): (
            "A new disconnector, fuse or recloser takes the default switching time, and never fails."
        ),
        ("tie",): "A new tie never fails and carries any load. Its route and its length are not checked.",
        ("section",): (
            "A bus-section breaker is normally closed. Supplies and outgoing circuits go to the halves by turns, and "
            "each half has half of the busbar's faults."
        ),
        ("section", "breaker"): (
            "A new breaker fails, sticks and is maintained like the least reliable breaker at its bus, or else at its "
            "voltage. Fault levels and the grading of protection are not checked."
        ),
        ("remote",): remote,
        ("spare",): (
            f"A spare replaces a failed transformer in {assumed.spare_hours:g} h (--spare-hours). It fits all with the "
            "same voltages, rating and repair time, and is always at hand. Planned work is as before."
        ),
    }
    return [note for concerned, note in stated.items() if any(kind in kinds for kind in concerned)]
