"""What the study says about ratings."""

from gridrel.base.errors import some
from gridrel.base.words import counted
from gridrel.studies.feeders.engine.equipment import Equipment
from gridrel.studies.feeders.engine.ratings.check import RatingsCheck
from gridrel.studies.feeders.engine.ratings.load_flow import Loading
from gridrel.studies.feeders.engine.ratings.pairs import OverloadingPairs
from gridrel.studies.feeders.engine.ratings.shedding import Ratings

SHEDDING = (
    "After an outage, whole loads are shed by priority until no branch or source is overloaded at peak load. Parallel "
    "paths share by DC load flow where they have x_pu, and otherwise by rating. Voltages are not checked, "
    "nor are overloads while three outages overlap."
)


def shedding_warnings(ratings: Ratings, pairs: OverloadingPairs | None) -> list[str]:
    lines = []
    if found := sorted(ratings.normal_overloads, key=lambda each: -each.share):
        listed = some((_described(each, ratings.grid.equipment) for each in found), 3)
        lines.append(
            f"With nothing out, the peak load already overloads {listed}. No load is shed for that, and after an "
            "outage such a branch may carry as much, but no more."
        )
    if ratings.unproven_states:
        lines.append(
            f"The loads to shed were too many to search in full in {counted(ratings.unproven_states, 'outage state')}. "
            "An operator may find a better choice."
        )
    if pairs and pairs.left_out_count:
        lines.append(
            f"Overloads were not checked for {pairs.left_out_count:,} of the {pairs.count:,} pairs of outages in "
            f"loops. These are the least likely, and last {pairs.left_out_hours:.2g} h a year in all."
        )
    return lines


def overload_warnings(check: RatingsCheck, equipment: Equipment) -> list[str]:
    if not check.overloads:
        return []
    (name, worst), *others = check.overloads
    line = f"Ratings would matter: the outage of {name} overloads {_described(worst, equipment)} at peak load."
    if others:
        line += f" There are overloads without {some((other for other, _ in others), 3)} too."
    return [f"{line} The figures leave that out; --ratings sheds what cannot be carried."]


def unchecked(check: RatingsCheck) -> list[str]:
    if check.checked == check.total:
        return []
    return [
        f"Ratings were compared with the flows only after the {check.checked:,} most loaded of "
        f"{counted(check.total, 'outage')}; --ratings takes them all."
    ]


def _described(loading: Loading, equipment: Equipment) -> str:
    if loading.is_branch:
        name = equipment.names[equipment.first_branch + loading.row]
    else:
        name = f"the source at {equipment.names[loading.row]}"
    return f"{name} ({loading.mw:.4g} MW against {loading.limit_mw:.4g} MW)"
