"""Options side by side with a base case. It takes the results of any study that gives load-point indices."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from gridrel.base.errors import some
from gridrel.base.words import counted
from gridrel.networks import Branch, Generator, Network, Store
from gridrel.planning.capacity_credit import Credits
from gridrel.planning.objective import BETTER, UNDECIDED, Interval, Objective, compared, load_intervals, system_interval
from gridrel.planning.options import BASE_NAME, Economics, Option
from gridrel.studies.results import LoadPointResult, notes_html, table_html

if TYPE_CHECKING:
    from gridrel.render.plots import Plots

COST = "interruption_cost_per_year"
FIGURE = re.compile(r"(?<![\w.])\d[\d,.]*(e[+-]?\d+)?")
"""A number that is not part of a name."""
MOST_VARIANTS = 2
CREDIT = "capacity_credit_mw"


class Selection(NamedTuple):
    """The best set of options within a budget."""

    options: tuple[str, ...]
    name: str
    """The row of the comparison that holds the set as a whole."""
    cost: float
    budget: float
    status: str
    """'proven', 'heuristic', or 'undecided' if every set was covered but the bounds cannot part the best."""
    sets_studied: int
    explanation: str


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Options beside a base case, as `compare` and `reinforce` return them.

    A change is the option's figure less the base case's, so a negative one is an improvement.

    Attributes
    ----------
    base : LoadPointResult
        The study of the base case.
    objective : Objective
        The index by which the options are ranked, and the load if it is not the system's.
    per_cost : bool
        Whether they are ranked by the fall in that index for each unit of cost.
    economics : Economics or None
        The life and discount rate behind the present values.
    selection : Selection or None
        With a budget, the best set: its `options`, `cost`, `status` and `explanation`.
    notes : tuple of str
        How the options were found, and whether any were left out.

    Examples
    --------
    >>> from gridrel import Option, compare
    >>> comparison = compare("rbts", Option("Second L9", double="L9"))
    >>> comparison.ranked_by
    'the fall in system unreliability'
    >>> comparison.loads.loc[("Second L9", "LOAD5"), "unreliability_verdict"]
    'better'
    """

    base: LoadPointResult
    _studied: Sequence[tuple[Option, LoadPointResult]]
    objective: Objective
    per_cost: bool = False
    economics: Economics | None = None
    selection: Selection | None = None
    notes: tuple[str, ...] = ()
    _credits: Credits | None = None

    @property
    def results(self) -> Mapping[str, LoadPointResult]:
        """Each result by name: the base case, and then the options as they were given."""
        return {BASE_NAME: self.base, **{option.name: result for option, result in self._studied}}

    @property
    def options(self) -> pd.DataFrame:
        """The base case, and then the options by rank. Options that the bounds cannot part share a rank."""
        return self._options.copy()

    @property
    def loads(self) -> pd.DataFrame:
        """Each load's indices and their changes, indexed by option and load."""
        return self._loads.copy()

    @property
    def ranked_by(self) -> str:
        """What decides the ranking, in words."""
        return f"the fall in {self.objective.title}{' for each unit of cost' if self.per_cost else ''}"

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Those of the base case, and what any option assumes besides."""
        lines = [*self.base.assumptions, *_without_variants(self._besides("assumptions"))]
        if self.economics:
            years, rate = self.economics.years, self.economics.discount_rate
            lines.append(f"Present values are for {years:g} years at {100 * rate:g}%, with loads as they are today.")
        return tuple(lines)

    @property
    def accuracy(self) -> str:
        """How accurate the figures are, and which changes are too small to decide."""
        if any(result._indices.replicates for result in self.results.values()):
            return (
                f"For the base case: {self.base.accuracy} Sampled options share their random numbers, and a change "
                f"within three of its own standard errors is {UNDECIDED}."
            )
        gaps = [(r.loads["upper"] - r.loads["lower"]).div(r.loads["upper"]).max() for r in self.results.values()]
        widest = max((gap for gap in gaps if gap > 0), default=0)
        if not widest:
            return self.base.accuracy
        return (
            f"The widest relative gap of any load's bounds is {widest:.1e}. A change within the bounds is {UNDECIDED}."
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the studies, and what may make an option's change misleading."""
        lines = [
            *self.base.warnings,
            *(f"{some(names, 3)}: {line}" for line, names in self._besides("warnings").items()),
        ]
        lines += self._credits.warnings if self._credits else ()
        network = self.base.network
        known, peaks = {part.name for part in _supplies(network)}, {load.name: load.peak_mw for load in network.loads}
        for option, result in self._studied:
            is_selected_set = self.selection is not None and self.selection.name == option.name
            if option.case is None and not option.changes and not is_selected_set:
                lines.append(f"{option.name}: nothing is changed, so it is the base case.")
            if perfect := [p.name for p in _supplies(result.network) if p.outage is None and p.name not in known]:
                lines.append(f"{option.name}: no outage data for {some(perfect)}, so the benefit may be overstated.")
            if {load.name: load.peak_mw for load in result.network.loads} != peaks:
                lines.append(f"{option.name}: its loads differ from the base case's, which also moves the indices.")
        return tuple(lines)

    def _besides(self, statements: str) -> dict[str, list[str]]:
        """What options state and the base case does not, each once, with the options that do."""
        stated_by: dict[str, list[str]] = {}
        for option, result in self._studied:
            for line in getattr(result, statements):
                if line not in getattr(self.base, statements):
                    stated_by.setdefault(line, []).append(option.name)
        return stated_by

    @cached_property
    def _options(self) -> pd.DataFrame:
        rows = [self._row(option, result) for option, result in self._studied]
        merits = [self._merit(option, result) for option, result in self._studied]
        ranked = [merit for merit in merits if not math.isnan(merit.value)]
        for row, merit in zip(rows, merits, strict=True):
            ahead = sum(other.minus(merit).verdict == BETTER for other in ranked)
            row["rank"] = None if math.isnan(merit.value) else 1 + ahead
        order = sorted(range(len(rows)), key=lambda at: (rows[at]["rank"] or math.inf, merits[at].value))
        base = self._row(Option(BASE_NAME), self.base)
        table = pd.DataFrame([base, *(rows[at] for at in order)]).astype({"rank": "Int64"})
        return table.set_index("name", drop=False).rename_axis(None)

    def _merit(self, option: Option, result: LoadPointResult) -> Interval:
        """Less is better. The base case is common to all, so its bounds count only against a cost."""
        merit = self.objective.of(result)
        if not self.per_cost:
            return merit
        cost = math.nan if option.cost is None else option.cost
        return Interval(*(_ratio(change, cost) for change in merit.minus(self.objective.of(self.base))))

    def _row(self, option: Option, result: LoadPointResult) -> dict[str, Any]:
        is_base = result is self.base
        before, after = self.objective.of(self.base), self.objective.of(result)
        change = _change(after, before, is_base)
        cost = math.nan if option.cost is None else float(option.cost)
        row: dict[str, Any] = {"name": option.name, "rank": None, "verdict": change.verdict, "objective": after.value}
        row |= {"change": change.value, "change_lower": change.lower, "change_upper": change.upper}
        row |= {"relative_change": _ratio(change.value, before.value), "cost": cost}
        for key in compared(self.base):
            value = system_interval(result, key)
            row |= _columns(key, value, _change(value, system_interval(self.base, key), is_base))
        if self._credits:
            credit = Interval(0.0, 0.0, 0.0) if is_base else self._credits.mw[option.name]
            row |= {CREDIT: credit.value, f"{CREDIT}_lower": credit.lower, f"{CREDIT}_upper": credit.upper}

        saving = 0.0 - row[f"{COST}_change"]  # a plain minus sign would turn no change into -0.0
        worth = saving * self.economics.annuity_factor if self.economics else math.nan
        return row | {
            "benefit_per_year": saving,
            "payback_years": math.inf if saving <= 0 <= cost else _ratio(cost, saving),
            "benefit_cost_ratio": _ratio(worth, cost),
            "net_present_value": worth - cost,
            "cost_per_mwh_saved": _ratio(cost, max(0.0 - row["ens_mwh_change"], 0.0)),
            "gain_per_cost": _ratio(0.0 - change.value, cost),
        }

    @cached_property
    def _loads(self) -> pd.DataFrame:
        tables = {}
        for name, result in self.results.items():
            loads = result.loads
            rows = [{"name": load} for load in loads.index]
            for column in compared(self.base).values():
                afters, befores = (load_intervals(each, loads.index, column) for each in (result, self.base))
                for row, after, before in zip(rows, afters, befores, strict=True):
                    row |= _columns(column, after, _change(after, before, result is self.base))
            tables[name] = pd.DataFrame(rows, index=loads.index)
        return pd.concat(tables, names=["option", "load"])

    def _summary(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        columns = ["rank", "verdict", "objective", "change", "cost", "benefit_per_year", "payback_years"]
        columns += [CREDIT] if self._credits else []
        chosen = (self.selection.explanation,) if self.selection else ()
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        notes = (f"Ranked by {self.ranked_by}.", *chosen, *self.notes, *warnings, self.accuracy, *self.assumptions)
        return self._options[columns].rename(columns={"objective": self.objective.key}), notes

    def __repr__(self) -> str:
        table, notes = self._summary()
        return "\n".join([repr(table), "", *notes])

    def _repr_html_(self) -> str:
        table, notes = self._summary()
        return f"<h3>Options for {escape(self.base.network.name)}</h3>{table_html(table)}{notes_html(notes)}"

    def _plots(self, top: int) -> "Plots":
        from gridrel.planning.views import options_chart
        from gridrel.render.plots import bar_figure

        return {"options": lambda: bar_figure(options_chart(self, top))}


def _without_variants(stated_by: Mapping[str, list[str]]) -> list[str]:
    """Each line with the options that state it. Of many that differ only in their figures, the first stands for all."""
    variants: dict[str, list[str]] = {}
    for line in stated_by:
        variants.setdefault(FIGURE.sub("", line), []).append(line)
    lines = []
    for alike in variants.values():
        if len(alike) <= MOST_VARIANTS:
            lines += [f"{some(stated_by[line], 3)}: {line}" for line in alike]
        else:
            others = counted(sum(len(stated_by[line]) for line in alike[1:]), "more option")
            lines.append(f"{some(stated_by[alike[0]], 3)}: {alike[0]} The same holds for {others}, with other figures.")
    return lines


def _supplies(network: Network) -> tuple[Branch | Generator | Store, ...]:
    return (*network.branches, *network.generators, *network.storage)


def _change(after: Interval, before: Interval, is_base: bool) -> Interval:
    """The base case does not differ from itself, however wide its bounds are. What is unknown stays so."""
    if not is_base:
        return after.minus(before)
    none = 0.0 if math.isfinite(before.value) else math.nan
    return Interval(none, none, none)


def _columns(key: str, value: Interval, change: Interval) -> dict[str, Any]:
    return {
        key: value.value,
        f"{key}_change": change.value,
        f"{key}_change_lower": change.lower,
        f"{key}_change_upper": change.upper,
        f"{key}_verdict": change.verdict,
    }


def _ratio(top: float, bottom: float) -> float:
    """Division in which 0/0 is 0, and anything else over 0 is infinite."""
    if bottom == 0:
        return top if top == 0 or math.isnan(top) else math.copysign(math.inf, top)
    return top / bottom
