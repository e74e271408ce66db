"""The results of a relay coordination study and of a timed fault tree."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from gridrel.studies.coordination.scheme import Scheme
from gridrel.trees.timed.model import TimedTree

if TYPE_CHECKING:
    from gridrel.render.plots import Plots

ASSUMPTIONS = (
    "Times vary independently of each other, and gates that share a cause share its time.",
    "A causal OR follows its earliest cause, and a tie satisfies a priority-AND, unless the gate says otherwise.",
)


@dataclass(frozen=True, eq=False)
class Coordination:
    """The least safe delays of a remote distance relay, as `coordinate` returns them.

    A delay must exceed the figure given. NaN stands for a figure that the data cannot give.

    Attributes
    ----------
    scheme : Scheme
        The checked times.
    zones : pandas.DataFrame
        By zone: `worst_case_ms`; `delay_ms` for the hazard target, between `lower_ms` and `upper_ms`; the subsections
        that decide them; and the `setting_ms` in use with its `setting_hazard`.
    subsections : pandas.DataFrame
        The same figures for each zone and subsection.
    curves : pandas.DataFrame
        `hazard` against `delay_ms`, for each zone and subsection with a distribution.
    hazard, trim : float
        As given to `coordinate`.
    samples, seed : int
        The draws for each zone and subsection, 0 if all times are ranges, and their seed.
    assumptions, warnings : tuple of str
        What the figures rest on, and what may be wrong with the data or the settings.

    Examples
    --------
    >>> from gridrel import coordinate
    >>> coordinate("examples/coordination-ranges.toml").zones.loc[2, "worst_case_subsection"]
    'a'
    """

    scheme: Scheme
    zones: pd.DataFrame
    subsections: pd.DataFrame
    curves: pd.DataFrame
    hazard: float
    trim: float
    samples: int
    seed: int
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"Coordination of {self.scheme.name}\n{self.zones}"

    def _plots(self, top: int) -> "Plots":
        from gridrel.studies.coordination.plots import hazard_figure

        return {"hazard": lambda: hazard_figure(self)}


@dataclass(frozen=True, eq=False)
class TimedAnalysis:
    """Whether and how likely a timed tree's top event occurs, as `analyse_timed_tree` returns it.

    Attributes
    ----------
    tree : TimedTree
        The checked tree.
    possible : bool or None
        Whether any timing leads to the top event. None if the decision ran out of time.
    witness : pandas.DataFrame
        One such timing: a row for each spell of each event that occurs, with `start_ms` and `end_ms`.
    probability, lower, upper : float
        The top event's probability and its confidence bounds. NaN if a time that varies has no distribution.
    samples, seed : int
        The draws, 0 if nothing had to be or could be simulated, and their seed.
    accuracy : str
        How the probability was found, in words.
    warnings, assumptions : tuple of str
        What may be wrong with the tree or the run, and what the figures rest on.

    Examples
    --------
    >>> from gridrel import analyse_timed_tree
    >>> gates = {"trip": {"causal_or": ["dip"], "delay_ms": 50}}
    >>> found = analyse_timed_tree({"events": {"dip": {"duration_ms": [20, 80]}}, "gates": gates})
    >>> found.witness["name"].tolist()
    ['dip', 'trip']
    """

    tree: TimedTree
    possible: bool | None
    witness: pd.DataFrame
    probability: float
    lower: float
    upper: float
    samples: int
    seed: int
    accuracy: str
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...] = ASSUMPTIONS

    def __repr__(self) -> str:
        return f"<TimedAnalysis of {self.tree.name}: possible {self.possible}, probability {self.probability:.4g}>"
