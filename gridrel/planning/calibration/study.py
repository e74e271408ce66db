"""Which failure rates and repair times does a network's own history give?"""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io import conventions
from gridrel.base.io.time_zones import find_zone
from gridrel.base.words import counted, listed
from gridrel.networks import Network, NetworkInput
from gridrel.networks.io.reliability.equipment import FailingPart, list_equipment, with_figures
from gridrel.networks.schema import COMPONENT_TABLES
from gridrel.planning.calibration import matching, scaling
from gridrel.planning.calibration.groups import RATE, REPAIR, Group, NewFigures, estimate_groups, like_components
from gridrel.planning.calibration.result import Calibration
from gridrel.planning.calibration.table import reliability_table
from gridrel.studies.feeders.footprints import Footprints, footprints
from gridrel.studies.feeders.study import DEFAULT_SWITCHING_HOURS, feeders
from gridrel.studies.loading import load
from gridrel.studies.outages.files.opening import TableInput
from gridrel.studies.outages.files.reading import LOG, ReadOptions, Remarks
from gridrel.studies.outages.files.served import Named, Served, Yearly, look_up, positive, read_named
from gridrel.studies.outages.history import History, PeriodInput, read_history, stated_period
from gridrel.studies.outages.study import Filters, several

_TRIAL_FIGURES = {RATE: 1e-4, REPAIR: 10.0}
"""For a component without data, to find out whom its faults interrupt."""
_MOST_CUSTOMER_GROWTH = 1.5


def calibrate(
    network: NetworkInput,
    log: TableInput | Sequence[TableInput],
    *,
    without_major_events: bool = False,
    major_threshold_minutes: float | None = None,
    prior_faults: float = 4,
    switching_hours: float = DEFAULT_SWITCHING_HOURS,
    customers: Yearly | None = None,
    circuits: Named | None = None,
    period: PeriodInput | None = None,
    only: Filters | None = None,
    exclude: Filters | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | Sequence[str] = (),
    date_order: str | None = None,
    duration_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
    utc: bool = False,
    keep_duplicates: bool = False,
    keep_last: bool = False,
) -> Calibration:
    """Turn a log of outages into a reliability table for a network.

    Rows that name the failed component give rates and repair times by kind, voltage and standard type. If some name
    only the feeder, each feeder is then scaled towards its history. docs/calibration.md has the rules.

    Parameters
    ----------
    network : Network, str, path, networkx graph or pandapower net
        The network, or anything that `load` reads. Its loads need their customers.
    log : path, DataFrame or list of them
        A log as `outages` reads it, with a column for the failed component, the feeder or both.
    without_major_events : bool, default False
        Whether to leave out major event days, as the 2.5 beta method of IEEE 1366 finds them.
    major_threshold_minutes : float, optional
        Leave out the days whose SAIDI is above this.
    prior_faults : float, default 4
        How many faults give a feeder's own history half the weight.
    switching_hours : float, default 1
        The time to operate a switch that has no time of its own.
    customers : float or dict of int to float, optional
        The customers served, if not the model's. They are shared among the feeders as the model's are.
    circuits : path, DataFrame or dict of str to float, optional
        The customers of each feeder, if not the model's.
    period : int, str or pair, optional
        The time that the log covers, such as ``"2020..2024"``. By default, its calendar years.
    only, exclude : dict, optional
        For a heading, the values whose rows are kept or left out.
    columns : dict of str to str or None, optional
        As for `outages`, and ``"component"`` for the failed component.
    sheet, date_order, duration_unit, decimal, encoding, timezone, utc, keep_duplicates, keep_last : optional
        How to read the log, as for `outages`.

    Returns
    -------
    Calibration
        The table, the estimates with their intervals, model against history, and the rows that match nothing.

    Notes
    -----
    The intervals are those of Garwood (1936) for rates, and of Epstein and Sobel (1953) for repair times. Feeders
    are weighted by the credibility of Bühlmann and Straub (1970).

    Examples
    --------
    >>> import pandas as pd
    >>> log = pd.DataFrame({"start": ["2024-05-05 10:00"], "hours": 4, "customers": 1, "component": "T_LP4"})
    >>> calibrate("rbts-bus2", log).table[["kind", "failure_rate_per_year"]].to_numpy().tolist()
    [['transformer', 0.05]]
    """
    prior_faults = positive(prior_faults, "--prior-faults")
    if major_threshold_minutes is not None:
        major_threshold_minutes = positive(major_threshold_minutes, "--major-threshold")
    case = load(network)
    model_customers = _customers(case)
    served = Served(model_customers if customers is None else customers, "--customers")
    stated, headings = None if period is None else stated_period(period), dict(columns or {})
    component_heading = (headings.pop("component") or "") if "component" in headings else None
    reading = ReadOptions(
        columns=headings,
        sheets=several(sheet),
        date_order=date_order,
        duration_unit=duration_unit,
        decimal=decimal or conventions.stated().decimal,
        zone=None if timezone is None else find_zone(str(timezone)),
        utc=utc,
        year=stated.first.year if stated is not None and stated.first.year == stated.last.year else None,
        keep_duplicates=keep_duplicates,
        keep_last=keep_last,
        only={name: several(values) for name, values in (only or {}).items()},
        exclude={name: several(values) for name, values in (exclude or {}).items()},
        by=(),
    )
    remarks = Remarks()
    with conventions.stating(encoding=encoding):
        of_circuits = None if circuits is None else read_named(circuits, "circuit", reading, remarks)
        if of_circuits is not None and customers is None:
            served = Served(max(model_customers, float(of_circuits["customers"].sum())), "--circuits")
        history = read_history(
            log,
            reading,
            served,
            remarks,
            period=stated,
            component_heading=component_heading,
            without_major_events=without_major_events or major_threshold_minutes is not None,
            major_threshold_minutes=major_threshold_minutes,
        )
    _describe(history, remarks)
    growth = 1.0 if customers is None else float(served.on(history.period.days).mean()) / model_customers
    return _calibrate(case, history, of_circuits, growth, prior_faults, switching_hours, remarks)


def _calibrate(
    case: Network,
    history: History,
    of_circuits: pd.DataFrame | None,
    growth: float,
    prior_faults: float,
    switching_hours: float,
    remarks: Remarks,
) -> Calibration:
    """`growth` is the customers that are really served over those of the model."""

    def study(network: Network) -> Footprints:
        return footprints(feeders(network, switching_hours=switching_hours))

    parts = [part for part in list_equipment(case) if part.table in COMPONENT_TABLES]
    groups = like_components(parts)
    switches = [switch.name for switch in case.switches]
    rows = matching.with_faults(matching.with_components(history, parts, switches))
    lacking = _lacking_figures(groups, set(rows["part"]))
    before = study(case) if any(part.figures for part in parts) or not lacking else None
    trial = with_figures(case, ((part, _TRIAL_FIGURES) for part in lacking))
    model = before if before and not lacking else study(trial)

    rows, on_feeders = matching.place_on_feeders(rows, model)
    unmatched = _unmatched(rows, model, remarks)
    table = _history_of_feeders(on_feeders, _customers_of_feeders(model, of_circuits, growth), history.years)
    if absent := scaling.feeders_not_in_log(model, table["faults"]):
        table.loc[absent, ["history_saifi", "history_saidi_hours"]] = math.nan
        remarks.warnings.append(
            f"The log has no fault on {some(absent)}, which can hardly be chance. It is taken not to cover them."
        )
    owner, named = scaling.feeder_of_components(model), rows[rows["used_for"] == "component"]
    own = before.components if before else model.components.iloc[:0]
    unobserved = owner.index[owner.isin(absent)].difference(named["part"].tolist())
    estimates, figures, warnings = estimate_groups(groups, named, model.components, own, unobserved, history.years)
    if named.empty:
        estimates = estimates.iloc[:0]
    else:
        remarks.warnings += warnings
        _describe_estimates(model, remarks)

    def with_table(figures: NewFigures) -> Network:
        return load(case, reliability=reliability_table(groups, figures)) if figures else case

    factors = pd.DataFrame(columns=["credibility", "rate_factor", "repair_factor"], dtype=float)
    unnamed = rows.loc[rows["used_for"] == "feeder", "fault"].nunique()
    _check_customers(on_feeders, table["customers"], remarks, is_scaled=bool(unnamed))
    if unnamed:
        start = study(with_table(figures)) if figures or not before else before
        factors = scaling.feeder_factors(start, table.drop(absent), history.years, prior_faults)
        figures |= scaling.scaled_figures(start, factors, table["faults"], parts, figures)
        remarks.warnings += scaling.limit_warnings(factors)
        _describe_scaling(unnamed, named["fault"].nunique(), prior_faults, remarks)
    if not figures:
        fix = "Give the case figures to scale, as with --reliability typical"
        raise InputError(Problem("No component of the log's feeders has a failure rate", fix))

    calibrated = with_table(figures)
    for stage, found in (("before", before), ("after", study(calibrated))):
        for index, total in (("saifi", "interruptions"), ("saidi_hours", "hours")):
            table[f"{stage}_{index}"] = found.feeders[total] / found.feeders["customers"] if found else math.nan
    return Calibration(
        name=f"{case.name} against {history.name}",
        network=calibrated,
        years=history.years,
        left_out=history.left_out,
        assumptions=tuple(dict.fromkeys((*remarks.assumptions, *case.assumptions))),
        warnings=tuple(dict.fromkeys((*case.warnings, *remarks.warnings))),
        _table=reliability_table(groups, figures),
        _groups=estimates,
        _feeders=table.join(factors),
        _unmatched=unmatched,
    )


def _customers(case: Network) -> float:
    lacking = [each.name for each in case.loads if each.customers is None]
    total = sum(each.customers or 0 for each in case.loads)
    if lacking or not total:
        message = f"A log counts customers, and the case has none for {some(lacking) or 'any load'}"
        raise InputError(Problem(message, "Give the loads their customers, in the case or in a --reliability table"))
    return float(total)


def _lacking_figures(groups: dict[Group, list[FailingPart]], named: set[str]) -> list[FailingPart]:
    """The components that never fail in the case, though some like them did in the log."""
    failing = (members for members in groups.values() if any(part.name in named for part in members))
    return [
        part
        for members in failing
        for part in members
        if not any(value for column, value in part.figures.items() if column.startswith(("failure_rate", "unavail")))
    ]


def _unmatched(rows: pd.DataFrame, model: Footprints, remarks: Remarks) -> pd.DataFrame:
    columns = ["file", "row", "component", "feeder", "reason", "used_for"]
    found = rows.loc[rows["reason"] != "", columns].drop_duplicates(ignore_index=True)
    unused = found[found["used_for"] == "nothing"]
    if (rows["used_for"] == "nothing").all():
        fix = f"Use the case's names, or choose with --column. Its feeders are {some(model.feeders.index)}"
        examples = [
            Problem(f"{reason.capitalize()} ({some(filter(None, names)) or 'blank'})", "", file, row)
            for file, row, *names, reason, _ in unused.head(5).to_numpy().tolist()
        ]
        raise InputError(Problem("No row of the log matches a component or a feeder", fix), *examples)
    if len(unused):
        share = rows.loc[rows["used_for"] == "nothing", "customers"].sum() / rows["customers"].sum()
        remarks.warnings.append(
            f"Matched to nothing, and in no figure: {counted(len(unused), 'row')}, with {share:.1%} of the customer "
            "interruptions. If they belong to this network, the rates are too low."
        )
    return found


def _customers_of_feeders(model: Footprints, of_circuits: pd.DataFrame | None, growth: float) -> "pd.Series[float]":
    customers = model.feeders["customers"] * growth
    if of_circuits is None:
        return customers
    given = pd.Series(look_up(of_circuits, customers.index)[0], customers.index)
    if given.isna().any():
        raise InputError(
            Problem(f"--circuits lacks {some(given.index[given.isna()])}", "Give every feeder's customers")
        )
    return given


def _history_of_feeders(on_feeders: pd.DataFrame, customers: "pd.Series[float]", years: float) -> pd.DataFrame:
    sums = on_feeders.groupby("feeder")[["customers", "customer_hours"]].sum().reindex(customers.index, fill_value=0.0)
    # A feeder that the model gives a tiny share, through a stuck breaker, did not see the fault.
    faults = on_feeders[on_feeders["share"] > 0.01].groupby("feeder")["fault"].nunique()
    table = pd.DataFrame({"name": customers.index, "customers": customers}, customers.index)
    table["faults"] = faults.reindex(customers.index, fill_value=0)
    table["history_saifi"] = sums["customers"] / customers / years
    table["history_saidi_hours"] = sums["customer_hours"] / customers / years
    return table


def _check_customers(on_feeders: pd.DataFrame, served: "pd.Series[float]", remarks: Remarks, is_scaled: bool) -> None:
    """Customers that the model only assumes would pass for a feeder that fails many times as often."""
    is_beyond = on_feeders["customers"] > _MOST_CUSTOMER_GROWTH * on_feeders["feeder"].map(served)
    if is_beyond.any():
        names = some(on_feeders.loc[is_beyond, "feeder"].unique())
        message = f"Far more customers are interrupted than {names} can have, in {counted(is_beyond.sum(), 'row')}"
        problem = Problem(message, "Give the real numbers in the case, or with --circuits or --customers")
        if is_scaled and is_beyond.mean() > 0.1:
            raise InputError(problem)
        remarks.warnings.append(str(problem))


def _describe(history: History, remarks: Remarks) -> None:
    reasons = listed(f"{count:,} {reason.replace('_', ' ')}" for reason, count in history.left_out.items() if count)
    if history.rows.empty:
        message = f"The log has no forced, sustained interruption from {history.period} (rows left out: {reasons})"
        raise InputError(Problem(message, "Check --period and the filters", history.name))
    used = ", ".join(f"{field} = '{heading}'" for field, heading in remarks.columns[LOG].items())
    remarks.assumptions[:0] = [
        f"The log is taken to be complete from {history.period} ({history.years:.4g} years); --period states another.",
        f"Columns of the log: {used}.",
        *([f"Rows left out: {reasons}."] if reasons else []),
    ]


def _describe_estimates(model: Footprints, remarks: Remarks) -> None:
    remarks.assumptions += [
        "A rate is the faults over the exposure of those components whose faults interrupt somebody in the model. "
        "It is given to all like them. A group without a fault gets no estimate.",
        "A repair lasts until the last customer is back, and is timed only where the model has somebody wait for it.",
    ]
    if model.has_sustained_temporary_faults:
        remarks.warnings.append(
            "Temporary faults cause sustained interruptions in the model, and the log's count as permanent faults. "
            "Leave those out with --exclude, or they count twice."
        )


def _describe_scaling(unnamed: int, named: int, prior_faults: float, remarks: Remarks) -> None:
    remarks.assumptions.append(
        f"Feeders are scaled, for {counted(unnamed, 'fault')} known only by feeder. A feeder's own SAIFI has the "
        f"weight m / (m + {prior_faults:g}), where m faults are expected, and the rest goes to the model as scaled to "
        f"all feeders together. Its own CAIDI has the weight n / (n + {prior_faults:g}), for its n faults."
    )
    if named:
        remarks.assumptions.append(
            f"The components' rates and intervals count only the {named:,} of {named + unnamed:,} faults that name "
            "one. The table has them as scaled."
        )
