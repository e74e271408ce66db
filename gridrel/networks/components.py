"""The validated records that a Network is made of."""

from dataclasses import dataclass

HOURS_PER_YEAR = 8760.0


@dataclass(frozen=True, slots=True)
class Outage:
    """A component's outage data, completed by q = λr / (8760 + λr). Both rates are None with q alone."""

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
    """A node. A three-winding transformer is a bus of kind 'transformer' with a branch for each winding."""

    name: str
    outage: Outage | None = None
    kind: str | None = None
    kv: float | None = None
    x: float | None = None
    y: float | None = None
    temporary_rate_per_year: float | None = None
    planned_rate_per_year: float | None = None
    planned_hours: float | None = None


@dataclass(frozen=True, slots=True)
class Branch:
    """One circuit: a line, a cable, a transformer or a coupler."""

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


@dataclass(frozen=True, slots=True)
class Generator:
    """One generating unit or grid infeed. `plant` is always filled in, and a plant stands on one bus."""

    name: str
    bus: str
    capacity_mw: float
    plant: str
    outage: Outage | None = None
    derated_mw: float | None = None
    derated_probability: float | None = None
    derated_hours: float | None = None
    profile: str | None = None


@dataclass(frozen=True, slots=True)
class Load:
    """A load point."""

    name: str
    bus: str
    peak_mw: float
    average_mw: float | None = None
    customers: int | None = None
    priority: int | None = None
    cost_per_kwh: float | None = None
    feeder: str | None = None
    sector: str | None = None


@dataclass(frozen=True, slots=True)
class Switch:
    """A breaker, recloser, fuse or disconnector at one end of a branch."""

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

    @property
    def clears_faults(self) -> bool:
        return self.kind != "disconnector"


@dataclass(frozen=True, slots=True)
class CommonMode:
    """One cause that takes several buses, branches or units out together."""

    name: str
    members: tuple[str, ...]
    outage: Outage | None = None


def has_passing_outages(part: object) -> bool:
    """Whether it has temporary faults or planned work, which only the feeder study counts."""
    return isinstance(part, Bus | Branch) and bool(part.temporary_rate_per_year or part.planned_rate_per_year)
