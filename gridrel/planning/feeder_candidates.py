"""The measures that a feeder study proposes, as options."""

from gridrel.planning.objective import Objective
from gridrel.planning.options import Option
from gridrel.studies.feeders.candidates import KINDS, NOTES, find_measures
from gridrel.studies.feeders.result import FeederAssessment

__all__ = ["KINDS", "NOTES", "find_candidates"]


def find_candidates(base: FeederAssessment, objective: Objective, hardening: float) -> dict[str, list[Option]]:
    """For each kind of measure, the likeliest first."""
    found = find_measures(base, objective.weights(base.network), objective.by == "saifi", hardening)
    return {kind: [Option(each.name, **each.changes) for each in measures] for kind, measures in found.items()}
