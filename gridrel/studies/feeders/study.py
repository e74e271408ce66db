"""Who is out after a fault in a switched network, and for how long?"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from gridrel.base.errors import InputError, Problem, some
from gridrel.networks import HOURS_PER_YEAR, Network, NetworkInput
from gridrel.networks.changes import is_number
from gridrel.studies.customer_indices import SUSTAINED_AFTER_S
from gridrel.studies.feeders import statements
from gridrel.studies.feeders.engine.effects import Effects
from gridrel.studies.feeders.engine.equipment import Equipment
from gridrel.studies.feeders.engine.faults import TEMPORARY
from gridrel.studies.feeders.engine.impact import Impact
from gridrel.studies.feeders.engine.walk import walk
from gridrel.studies.feeders.feeder_names import feeder_of_loads
from gridrel.studies.feeders.result import FeederAssessment
from gridrel.studies.indices import INDICES, Groups, indices
from gridrel.studies.loading import load

DEFAULT_SWITCHING_HOURS = 1.0
EXTRA_INDICES = ("asifi", "asidi_hours", "maifi", "aens_kwh")


def feeders(
    network: NetworkInput, *, switching_hours: float = DEFAULT_SWITCHING_HOURS, ratings: bool = False
) -> FeederAssessment:
    """Study a radial or meshed network with its protection and switching.

    Parameters
    ----------
    network : Network, str, path, networkx graph or pandapower net
        The network, or anything that `load` reads.
    switching_hours : float, default 1
        The time to operate a switch that has no time of its own.
    ratings : bool, default False
        Shed, by priority, what the remaining branches and sources cannot carry after an outage. Without it, a warning
        says when that would have mattered.

    Returns
    -------
    FeederAssessment
        The indices of each load, each feeder and the system, and the faults behind them.

    Notes
    -----
    The method is the failure mode and effect analysis of Billinton and Allan (1996), with their active and passive
    failures and pairs of outages where the network has loops.

    Examples
    --------
    >>> round(feeders("rbts-bus2").system["saidi_hours"].item(), 6)
    0.765575
    """
    if not (is_number(switching_hours) and 0 <= switching_hours < math.inf):
        raise InputError(Problem(f"The switching time cannot be {switching_hours!r}", "Give hours, 0 or more"))
    case = load(network)
    case._require_outage_data(temporary_or_planned=True)
    effects = Effects(case, switching_hours, SUSTAINED_AFTER_S / 3600, ratings)
    impact = effects.by_load()
    _refuse_more_than_a_year(effects, impact)
    has_momentary = bool(impact.momentary.any()) or any(fault.cause == TEMPORARY for fault in effects.faults)
    hours = np.where(effects.is_supplied, impact.hours, HOURS_PER_YEAR)
    impact = impact._replace(hours=hours)
    if not has_momentary:  # without data on temporary faults, MAIFI is unknown rather than 0
        impact = impact._replace(momentary=np.full(len(hours), math.nan))

    found = indices(case, np.tile(hours / HOURS_PER_YEAR, (3, 1)), np.tile(impact.interruptions, (3, 1)), "")
    names = feeder_of_loads(effects)
    extra = Groups(case).indices(*impact)
    system = pd.concat(
        [found.system, pd.DataFrame({key: extra[key].repeat(3) for key in EXTRA_INDICES}, found.system.columns).T]
    )
    no_customers = found.unknown.get("saidi_hours")
    reasons = dict.fromkeys(("asifi", "asidi_hours"), found.unknown.get("unreliability", ""))
    reasons |= {"aens_kwh": no_customers or "", "maifi": no_customers or "there is no temporary_rate_per_year"}
    found = replace(
        found,
        loads=found.loads.assign(feeder=names, momentary_per_year=impact.momentary),
        system=system.loc[[key for key in INDICES if key in system.index]],
        unknown={**found.unknown, **{key: reasons[key] for key in EXTRA_INDICES if np.isnan(extra[key][0])}},
    )
    groups = Groups(case, names)
    by_feeder = groups.indices(*impact)
    return FeederAssessment(
        network=case,
        _indices=found,
        accuracy=statements.method(effects, impact),
        assumptions=(*statements.assumptions(effects, has_momentary), *found.assumptions),
        warnings=(*case.warnings, *statements.warnings(effects, impact)),
        switching_hours=switching_hours,
        _effects=effects,
        _feeders=groups.table().assign(**{key: by_feeder[key] for key in found.system.index}),
    )


def is_radial(network: Network) -> bool:
    """Whether each part has one path to one source while the normally open switches are open."""
    return not any(source.has_loop for source in walk(network, Equipment(network, DEFAULT_SWITCHING_HOURS)).sources)


def _refuse_more_than_a_year(effects: Effects, impact: Impact) -> None:
    if impact.hours.max(initial=0.0) <= HOURS_PER_YEAR:
        return
    worst = int(impact.hours.argmax())
    hours = effects.by_fault((np.arange(len(impact.hours)) == worst).astype(np.float64)).hours
    causes = [
        f"{effects.faults[number].name} ({effects.faults[number].rate_per_year:g} a year, {hours[number]:,.0f} h)"
        for number in np.argsort(-hours, kind="stable")
        if hours[number] > 0
    ]
    name = effects.network.loads[worst].name
    message = f"Outages at {name} add up to {impact.hours[worst]:,.0f} h, which is over a year: {some(causes, 3)}"
    fix = "Check that rates are per year and times in hours. If they are right, 'gridrel assess' allows for overlaps"
    raise InputError(Problem(message, fix))
