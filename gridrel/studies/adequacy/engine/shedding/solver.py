"""The least shedding of many states: by the shortcut where it works, and otherwise by a linear program."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gridrel.base.kernels import Flags, Floats, Ints
from gridrel.studies.adequacy.engine.shedding.power_flow import Pattern, find_pattern
from gridrel.studies.adequacy.engine.shedding.shortcut import Conditions, conditions_of, demands_mw, settle
from gridrel.studies.adequacy.engine.system import System

if TYPE_CHECKING:
    from gridrel.studies.adequacy.engine.shedding.linear_program import SheddingProgram

USUAL_LOADINGS = (1.0, 0.9, 0.8, 0.7)


class StoppedError(Exception):
    """The run was stopped before these states were solved."""


class SheddingModel(NamedTuple):
    """A system with what is worked out once for all its states."""

    system: System
    pattern: Pattern
    usual_mw: Floats

    @classmethod
    def of(cls, system: System) -> "SheddingModel":
        """The usual dispatch keeps the intact network as far below its ratings as the shortcut can."""
        elements, pattern = system.elements, find_pattern(system.elements)
        model = cls(system, pattern, np.zeros(elements.bus_count))
        intact = model.intact(hour=0)
        at_peak = intact._replace(load_pu=np.ones(1), profile_pu=np.ones_like(intact.profile_pu))
        for loading in USUAL_LOADINGS:
            tighter = elements._replace(rating_mw=loading * elements.rating_mw)
            settled = settle(tighter, pattern, at_peak, model.usual_mw, 20 * model.moves)
            if settled.is_optimal[0] or loading == 1:
                model = model._replace(usual_mw=settled.last_output_mw)
        return model

    @property
    def moves(self) -> int:
        """How many overloads the shortcut may relieve before a linear program takes over."""
        return 12 + len(self.system.branch_names) // 25

    def conditions(self, states: Flags, hours: Ints) -> Conditions:
        year = self.system.year
        conditions = conditions_of(self.system.elements, states, year.load_pu_at(hours), year.unit_pu_at(hours))
        return conditions._replace(profile_pu=year.loads_pu_at(hours)) if year.has_load_profiles else conditions

    def intact(self, hour: int) -> Conditions:
        return self.conditions(self.system.outages.states_of([()]), np.array([hour], np.int64))


class Shedding(NamedTuple):
    shed_mw: Floats
    marginal_value: Floats
    """The MW that one more MW of each rating would save."""
    joint_marginal_value: Floats
    """The same for ratings that save nothing alone, if all of those that limit the flow together were raised."""
    islands_unshifted: Ints
    """How many islands had their phase shifts set to zero, as nothing else could keep within the ratings."""

    def rows(self, chosen: Ints | slice) -> "Shedding":
        return Shedding._make(part[chosen] for part in self)

    def binding(self, probability: Floats) -> Floats:
        """The rows of `AdequacyFigures.binding`, from states with these probabilities."""
        together = self.marginal_value + self.joint_marginal_value
        per_state = together != 0, self.marginal_value, together
        return np.array([(probability[:, None] * each).sum(axis=0) for each in per_state])


class Shedder:
    """It remembers states and bases, so a task that must give the same answer anywhere starts with a new one."""

    def __init__(self, model: SheddingModel, stop: Flags) -> None:
        self.model, self._stop = model, stop
        self._known: dict[bytes, tuple[Floats, int]] = {}
        self._known_marginal_values: dict[bytes, tuple[Floats, Floats]] = {}

    @property
    def program_count(self) -> int:
        return len(self._known)

    @cached_property
    def _program(self) -> "SheddingProgram":
        from gridrel.studies.adequacy.engine.shedding.linear_program import SheddingProgram

        return SheddingProgram(self.model.system)

    def shed(self, conditions: Conditions, with_marginal_values: bool = False) -> Shedding:
        """The ratings' marginal values take more work, and mean something only if they are asked for."""
        model = self.model
        if self._stop[0]:
            raise StoppedError
        settled = settle(model.system.elements, model.pattern, conditions, model.usual_mw, model.moves)
        joint_value, unshifted = np.zeros(settled.marginal_value.shape), np.zeros(len(settled.shed_mw), np.int64)
        shedding = Shedding(settled.shed_mw, settled.marginal_value, joint_value, unshifted)
        is_hard = ~settled.is_optimal
        if with_marginal_values:
            is_hard |= np.isnan(settled.marginal_value[:, :1]).any(axis=1)
        hard = np.flatnonzero(is_hard)
        keys = [b"".join(part[row].tobytes() for part in conditions) for row in hard.tolist()]
        demand_mw = demands_mw(model.system.elements, conditions.rows(hard))
        # In sorted order, each state has a neighbour's basis to start from.
        for at in sorted(range(len(keys)), key=keys.__getitem__):
            if self._stop[0]:
                raise StoppedError
            row, key = hard[at], keys[at]
            if key not in (self._known_marginal_values if with_marginal_values else self._known):
                state = conditions.closed[row], conditions.available_mw[row], demand_mw[at]
                self._known[key] = self._program.solve(*state), self._program.islands_unshifted
                if with_marginal_values:
                    self._known_marginal_values[key] = self._program.marginal_values()
            shedding.shed_mw[row], shedding.islands_unshifted[row] = self._known[key]
            if with_marginal_values:
                shedding.marginal_value[row], shedding.joint_marginal_value[row] = self._known_marginal_values[key]
        return shedding
