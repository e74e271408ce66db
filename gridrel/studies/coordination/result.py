"""The results of a relay coordination study and of a timed fault tree."""

from dataclasses import dataclass

import pandas as pd

from gridrel.studies.coordination.scheme import Scheme
from gridrel.trees.timed.model import TimedTree

ASSUMPTIONS = (
    "Times vary independently of each other, and gates that share a cause share its time.",
    "A causal OR follows its earliest cause, and a tie satisfies a priority-AND, unless the gate says otherwise.",
)


@dataclass(frozen=True, eq=False)
class Coordination:
    """A delay must exceed the figure given. NaN stands for a figure that the data cannot give."""

    scheme: Scheme
    zones: pd.DataFrame
    """By zone: the delays for the worst case and for the hazard target, and the subsections that decide them."""
    subsections: pd.DataFrame
    """The same for each zone and subsection."""
    curves: pd.DataFrame
    """Hazard against delay, for each zone and subsection with a distribution."""
    hazard: float
    trim: float
    samples: int
    seed: int
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"Coordination of {self.scheme.name}\n{self.zones}"


@dataclass(frozen=True, eq=False)
class TimedAnalysis:
    """`possible` is None if the decision ran out of time, and `probability` is NaN if a time has no distribution."""

    tree: TimedTree
    possible: bool | None
    witness: pd.DataFrame
    """A timing that leads to the hazard: a row for each spell of each event that occurs."""
    probability: float
    lower: float
    upper: float
    samples: int
    """0 if nothing had to be, or could be, simulated."""
    seed: int
    accuracy: str
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...] = ASSUMPTIONS

    def __repr__(self) -> str:
        return f"<TimedAnalysis of {self.tree.name}: possible {self.possible}, probability {self.probability:.4g}>"
