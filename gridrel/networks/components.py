"""The records in which a Network shows its rows. docs/case-format.md describes the columns behind them."""

from dataclasses import dataclass

HOURS_PER_YEAR = 8760.0


@dataclass(frozen=True, slots=True)
class Outage:
    """A component's outage data, completed by q = λr / (8760 + λr) (Billinton and Allan, 1992).

    Attributes
    ----------
    unavailability : float
        q, the share of time out of service.
    failure_rate_per_year : float or None
        λ, the failures in a year of service. None where only q is known.
    repair_hours : float or None
        r, the mean time to repair. None where only q is known.

    Examples
    --------
    >>> Outage(0.25, failure_rate_per_year=4, repair_hours=730).frequency_per_year
    3.0
    """

    unavailability: float
    failure_rate_per_year: float | None = None
    repair_hours: float | None = None

    @property
    def frequency_per_year(self) -> float | None:
        """Failures in a calendar year, λ(1 − q): a component that is out cannot fail."""
        if self.unavailability == 1:
            return 0.0
        if self.failure_rate_per_year is None:
            return 0.0 if self.unavailability == 0 else None
        return self.failure_rate_per_year * (1 - self.unavailability)


@dataclass(frozen=True, slots=True)
class Bus:
    """A node. A three-winding transformer is a bus of kind 'transformer' with a branch for each winding.

    Attributes
    ----------
    name : str
        Unique among buses, branches, units and common modes.
    outage : Outage or None
        Its permanent faults, or None if it has no outage data.
    kind : str or None
        In lower case.
    kv : float or None
        The nominal voltage.
    x, y : float or None
        Its position in a diagram.
    temporary_rate_per_year : float or None
        Faults that clear when the supply is interrupted.
    planned_rate_per_year, planned_hours : float or None
        How often it is taken out for planned work, and for how long.
    active_rate_per_year : float or None
        The part of the failure rate that is a short circuit. None stands for all of it.

    Examples
    --------
    >>> from gridrel import load
    >>> len(load("rbts").buses)
    6
    """

    name: str
    outage: Outage | None = None
    kind: str | None = None
    kv: float | None = None
    x: float | None = None
    y: float | None = None
    temporary_rate_per_year: float | None = None
    planned_rate_per_year: float | None = None
    planned_hours: float | None = None
    active_rate_per_year: float | None = None


@dataclass(frozen=True, slots=True)
class Branch:
    """One circuit: a line, a cable, a transformer, a coupler or an HVDC link.

    Attributes
    ----------
    name : str
        Unique among buses, branches, units and common modes.
    from_bus, to_bus : str
        The names of its two ends.
    outage : Outage or None
        Its permanent faults over the whole length, or None if it has no outage data.
    kind : str or None
        In lower case.
    length_km : float or None
        The length, by which rates per km were multiplied.
    x_pu : float or None
        The series reactance, per unit on 100 MVA.
    rating_mw : float or None
        The most that it may carry.
    temporary_rate_per_year : float or None
        Faults that clear when the supply is interrupted.
    planned_rate_per_year, planned_hours : float or None
        How often it is taken out for planned work, and for how long.
    active_rate_per_year : float or None
        The part of the failure rate that is a short circuit. None stands for all of it.
    shift_degrees : float or None
        The phase shift. A positive one lowers the flow from `from_bus` to `to_bus`, as in MATPOWER.

    Examples
    --------
    >>> from gridrel import load
    >>> load("rbts").branches[0].name
    'L1'
    """

    name: str
    from_bus: str
    to_bus: str
    outage: Outage | None = None
    kind: str | None = None
    length_km: float | None = None
    x_pu: float | None = None
    rating_mw: float | None = None
    temporary_rate_per_year: float | None = None
    planned_rate_per_year: float | None = None
    planned_hours: float | None = None
    active_rate_per_year: float | None = None
    shift_degrees: float | None = None


@dataclass(frozen=True, slots=True)
class Generator:
    """One generating unit or grid infeed.

    Attributes
    ----------
    name : str
        Unique among buses, branches, units and common modes.
    bus : str
        The name of its bus.
    capacity_mw : float
        The full capacity, which may be infinite.
    plant : str
        The plant that it belongs to. This is always filled in, and a plant stands on one bus.
    outage : Outage or None
        Its permanent faults, or None if it has no outage data.
    derated_mw, derated_probability, derated_hours : float or None
        The capacity that is left in a derated state, the share of time in that state, and its mean duration.
    profile : str or None
        The key in `Network.unit_profiles` of its hourly share of capacity.
    maintenance : str or None
        When it is out for scheduled maintenance each year, as in 'weeks 10-13, 40'.

    Examples
    --------
    >>> from gridrel import load
    >>> sum(unit.capacity_mw for unit in load("rbts").generators)
    240.0
    """

    name: str
    bus: str
    capacity_mw: float
    plant: str
    outage: Outage | None = None
    derated_mw: float | None = None
    derated_probability: float | None = None
    derated_hours: float | None = None
    profile: str | None = None
    maintenance: str | None = None


@dataclass(frozen=True, slots=True)
class Load:
    """A load point.

    Attributes
    ----------
    name : str
        Unique among loads.
    bus : str
        The name of its bus.
    peak_mw : float
        The peak demand.
    average_mw : float or None
        The mean demand over a year.
    customers : int or None
        The number of customers.
    priority : int or None
        Its rank when load must be shed: 1 is shed last.
    cost_per_kwh : float or None
        The cost of energy not supplied.
    feeder, sector : str or None
        Labels by which loads are grouped.
    profile : str or None
        The key in `Network.unit_profiles` of its hourly share of the peak. None stands for `Network.profile`.

    Examples
    --------
    >>> from gridrel import load
    >>> sum(point.peak_mw for point in load("rbts").loads)
    185.0
    """

    name: str
    bus: str
    peak_mw: float
    average_mw: float | None = None
    customers: int | None = None
    priority: int | None = None
    cost_per_kwh: float | None = None
    feeder: str | None = None
    sector: str | None = None
    profile: str | None = None


@dataclass(frozen=True, slots=True)
class Store:
    """A battery or another store of energy, which only the adequacy study counts.

    Attributes
    ----------
    name : str
        Unique among stores.
    bus : str
        The name of its bus.
    power_mw : float
        The most that it charges or discharges.
    energy_mwh : float
        The energy that it delivers from full to empty.
    efficiency : float or None
        That of the round trip, taken on charging. None stands for 1.
    outage : Outage or None
        Its permanent faults, or None if it has no outage data.

    Examples
    --------
    >>> from gridrel import load
    >>> battery = {"name": "B1", "bus": "BUS6", "power_mw": 20, "energy_mwh": 80}
    >>> load("rbts").changed(add={"storage": [battery]}).storage[0].energy_mwh
    80.0
    """

    name: str
    bus: str
    power_mw: float
    energy_mwh: float
    efficiency: float | None = None
    outage: Outage | None = None


@dataclass(frozen=True, slots=True)
class Switch:
    """A breaker, recloser, fuse or disconnector at one end of a branch.

    Attributes
    ----------
    name : str
        Unique among switches.
    branch, bus : str
        The names of its branch, and of the end at which it stands.
    kind : str
        'breaker', 'recloser', 'fuse' or 'disconnector'.
    normally_open : bool
        Whether it is an open point.
    switching_hours, remote_switching_hours : float or None
        The time to operate it on site, and by remote control.
    trip_failure_probability : float or None
        The probability that it fails to clear a fault.
    fuse_saving : bool
        Whether a recloser trips before the fuses below it blow.
    transfer_mw : float or None
        The most load that can be fed through a tie.
    outage : Outage or None
        Its own permanent faults, or None if it has no outage data.
    planned_rate_per_year, planned_hours : float or None
        How often it is taken out for planned work, and for how long.
    active_rate_per_year : float or None
        The part of the failure rate that is a short circuit. None stands for all of it.

    Examples
    --------
    >>> Switch("S1", branch="L1", bus="A", kind="fuse").clears_faults
    True
    """

    name: str
    branch: str
    bus: str
    kind: str
    normally_open: bool = False
    switching_hours: float | None = None
    remote_switching_hours: float | None = None
    trip_failure_probability: float | None = None
    fuse_saving: bool = False
    transfer_mw: float | None = None
    outage: Outage | None = None
    planned_rate_per_year: float | None = None
    planned_hours: float | None = None
    active_rate_per_year: float | None = None

    @property
    def clears_faults(self) -> bool:
        """Whether it can interrupt a fault current, which a disconnector cannot."""
        return self.kind != "disconnector"


@dataclass(frozen=True, slots=True)
class CommonMode:
    """One cause that takes several buses, branches or units out together.

    Attributes
    ----------
    name : str
        Unique among buses, branches, units and common modes.
    members : tuple of str
        The names of what it takes out.
    outage : Outage or None
        How often the cause strikes, and for how long.

    Examples
    --------
    >>> CommonMode("tower", ("L1", "L6"), Outage(1e-4)).members
    ('L1', 'L6')
    """

    name: str
    members: tuple[str, ...]
    outage: Outage | None = None


def has_temporary_or_planned_outages(part: object) -> bool:
    """Whether it has temporary faults or planned work, which only the feeder study counts."""
    if isinstance(part, Switch):
        return bool(part.planned_rate_per_year)
    return isinstance(part, Bus | Branch) and bool(part.temporary_rate_per_year or part.planned_rate_per_year)
