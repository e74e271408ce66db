"""Failure rates and repair times of like components, from the faults that name them."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

import pandas as pd

from gridrel.base.io.cells import Cell
from gridrel.networks.io.reliability.equipment import FailingPart
from gridrel.networks.validation.outage_data import are_placeholders
from gridrel.planning.calibration.matching import LEAST_LOGGED_SHARE
from gridrel.stats.intervals import mean_time_interval, poisson_interval

RATE, RATE_PER_KM, REPAIR = "failure_rate_per_year", "failure_rate_per_km_year", "repair_hours"
CONFIDENCE = 0.95
_ERROR_FACTOR_CONFIDENCE = 0.9  # An error factor reaches from the median to the 95th percentile.
COLUMNS = (
    *("kind", "kv", "std_type", "components", "per_km", "exposure", "faults", "model_rate"),
    *("rate", "rate_lower", "rate_upper", "repairs", "repair_hours", "repair_hours_lower", "repair_hours_upper"),
    "error_factor",
)
NewFigures = dict[str, dict[str, Cell]]
"""Each component's cells in the reliability table, by its name."""


class Group(NamedTuple):
    """What like components have in common."""

    kind: str
    kv: float | None
    std_type: str
    per_km: bool

    def __str__(self) -> str:
        return " ".join(filter(None, (f"{self.kv:g} kV" if self.kv else "", self.kind, self.std_type)))


def like_components(parts: list[FailingPart]) -> dict[Group, list[FailingPart]]:
    has_lengths = not are_placeholders(part.length_km for part in parts)
    groups = defaultdict(list)
    for part in parts:
        groups[Group(part.kind, part.kv, part.std_type, has_lengths and bool(part.length_km))].append(part)
    return dict(groups)


def count_error_factor(count: float) -> float:
    lower, upper = poisson_interval(count, _ERROR_FACTOR_CONFIDENCE)
    return math.sqrt(upper / lower)


def estimate_groups(
    groups: dict[Group, list[FailingPart]],
    rows: pd.DataFrame,
    components: pd.DataFrame,
    own: pd.DataFrame,
    unobserved: Collection[str],
    years: float,
) -> tuple[pd.DataFrame, NewFigures, list[str]]:
    """A row for each group that can fail, the figures of those with faults, and warnings.

    `components` says what a log shows of each, `own` has the case's figures, and the log misses the `unobserved`.
    """
    faults = rows.groupby("fault").agg(part=("part", "first"), start_s=("start_s", "min"), end_s=("end_s", "max"))
    faults["hours"] = (faults["end_s"] - faults["start_s"]) / 3600
    # Where switching brings everybody back, the log shows the switching time and not the repair.
    faults["shows_repair"] = faults["part"].map(components["waiting_share"] > components["logged_share"] / 2)
    records, figures, warnings = [], {}, []
    for group, members in groups.items():
        size = pd.Series({part.name: part.length_km if group.per_km else 1.0 for part in members}, dtype=float)
        if not size.index.isin(components.index).any():
            continue
        share = components["logged_share"].reindex(size.index, fill_value=0.0)
        share = share.where((share >= LEAST_LOGGED_SHARE) & ~share.index.isin(unobserved), 0.0)
        found = faults[faults["part"].isin(size.index)]
        record = group._asdict() | {"components": len(members)} | _estimate(found, years * float(size @ share))
        weights = share if share.any() else share + 1
        record["model_rate"] = own["rate_per_year"].reindex(size.index, fill_value=0.0) @ weights / (size @ weights)
        records.append(record)
        if found.empty:
            if record["model_rate"] > record["rate_upper"]:
                warnings.append(
                    f"No fault names a {group}, where the case expects {record['model_rate'] * record['exposure']:.1f}."
                    " Its rate is kept: lower it if the log does cover such components."
                )
            continue
        hours = pd.Series(record[REPAIR], size.index).fillna(own[REPAIR])
        if hours.isna().any():
            warnings.append(
                f"Neither the log nor the case has the repair time of a {group}. The time to restore its customers "
                "stands in for it, and is too short: correct it in the table."
            )
        for name, repair_hours in hours.fillna(found["hours"].mean()).items():
            cells = {RATE_PER_KM if group.per_km else RATE: record["rate"], REPAIR: repair_hours}
            figures[str(name)] = cells | {"error_factor": record["error_factor"], "note": _basis(record)}
    return pd.DataFrame(records, columns=list(COLUMNS)).astype({"kv": float}), figures, warnings


def _estimate(faults: pd.DataFrame, exposure: float) -> dict[str, Any]:
    """`exposure` is in km-years or component-years."""
    count, repairs = len(faults), faults.loc[faults["shows_repair"].astype(bool), "hours"].to_numpy()
    found = dict.fromkeys(COLUMNS[COLUMNS.index("rate") :], math.nan)
    found |= {"exposure": exposure, "faults": count, "repairs": len(repairs)}
    if exposure:
        found["rate_lower"], found["rate_upper"] = (bound / exposure for bound in poisson_interval(count, CONFIDENCE))
    if count:
        found |= {"rate": count / exposure, "error_factor": count_error_factor(count)}
    if len(repairs):
        found[REPAIR] = float(repairs.mean())
        found["repair_hours_lower"], found["repair_hours_upper"] = mean_time_interval(repairs, CONFIDENCE)
        # The factor is that of the unavailability, which is the product of the two estimates.
        lower, upper = mean_time_interval(repairs, _ERROR_FACTOR_CONFIDENCE)
        found["error_factor"] = math.exp(math.hypot(math.log(found["error_factor"]), math.log(upper / lower) / 2))
    return found


def _basis(record: dict[str, Any]) -> str:
    unit = "km-years" if record["per_km"] else "component-years"
    return f"faults: {record['faults']} in {record['exposure']:.5g} {unit}; timed repairs: {record['repairs']}"
