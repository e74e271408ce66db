"""The studies that give load-point indices, behind one interface for reports, comparisons and searches."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from inspect import signature
from typing import Any, ClassVar

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.ftgen.rules import DEFAULT_TIME_LIMIT_S
from gridrel.networks import Network
from gridrel.planning import candidates, feeder_candidates
from gridrel.planning.objective import Objective
from gridrel.planning.options import Option
from gridrel.studies.adequacy.result import Adequacy
from gridrel.studies.adequacy.study import adequacy
from gridrel.studies.assess.settings import Settings
from gridrel.studies.assess.study import Analysis
from gridrel.studies.feeders.result import FeederAssessment
from gridrel.studies.feeders.study import DEFAULT_SWITCHING_HOURS, feeders, is_radial
from gridrel.studies.results import LoadPointResult

AUTO = "auto"
Study = str | Callable[..., LoadPointResult]


class Engine:
    """A study with its settings."""

    name: ClassVar[str] = "custom"
    kinds: ClassVar[tuple[str, ...]] = ()
    """The kinds of candidate that it can find."""
    candidate_notes: ClassVar[tuple[str, ...]] = ()
    cost: ClassVar[int] = 1
    """How many times fewer networks a search studies by default."""
    time_limit_s = math.inf

    def __call__(self, network: Network) -> LoadPointResult:
        raise NotImplementedError

    def quick(self, network: Network) -> LoadPointResult:
        """For a search, which studies many networks."""
        return self(network)

    def settings(self) -> dict[str, Any]:
        return {"study": self.name}

    def default_index(self, network: Network) -> str:
        return "unreliability"

    def candidates(self, base: LoadPointResult, objective: Objective, hardening: float) -> dict[str, list[Option]]:
        """For each kind, the likeliest first."""
        raise InputError(Problem("A study of your own has no candidates", "Give options and a budget"))

    def never_hurts(self, option: Option, objective: Objective) -> bool:
        """Whether the option cannot raise the objective, whatever else is built."""
        return False


class Custom(Engine):
    def __init__(self, function: Callable[..., LoadPointResult], settings: Mapping[str, Any]) -> None:
        self._function, self._settings = function, settings

    def __call__(self, network: Network) -> LoadPointResult:
        return self._function(network, **self._settings)


class FaultTrees(Engine):
    name, kinds, candidate_notes = "assess", candidates.KINDS, candidates.NOTES

    def __init__(self, **settings: Any) -> None:
        self._settings = Settings.of(**settings)
        self.time_limit_s = self._settings.time_limit_s

    def __call__(self, network: Network) -> LoadPointResult:
        return Analysis(network, self._settings).assess()

    def quick(self, network: Network) -> LoadPointResult:
        return Analysis(network, self._settings).assess(thrifty=True)

    def settings(self) -> dict[str, Any]:
        chosen = asdict(self._settings)
        return super().settings() | {key: chosen[key] for key in ("supply", "close_ties", "method", "tolerance")}

    def candidates(self, base: LoadPointResult, objective: Objective, hardening: float) -> dict[str, list[Option]]:
        risk = candidates.fault_tree_risk(Analysis(base.network, self._settings), objective)
        return candidates.find_candidates(base.network, risk, hardening)

    def never_hurts(self, option: Option, objective: Objective) -> bool:
        only_adds = not (option.remove or option.change) and set(option.add or ()) <= {
            "buses",
            "branches",
            "generators",
        }
        return only_adds and objective.by != "saifi"


class Feeders(Engine):
    name, kinds, candidate_notes = "feeders", feeder_candidates.KINDS, feeder_candidates.NOTES

    def __init__(
        self, switching_hours: float = DEFAULT_SWITCHING_HOURS, time_limit_s: float = DEFAULT_TIME_LIMIT_S
    ) -> None:
        self._switching_hours, self.time_limit_s = switching_hours, time_limit_s

    def __call__(self, network: Network) -> LoadPointResult:
        return feeders(network, switching_hours=self._switching_hours)

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"switching_hours": self._switching_hours}

    def default_index(self, network: Network) -> str:
        counts = [load.customers for load in network.loads]
        return "saidi_hours" if None not in counts and any(counts) else "ens_mwh"

    def candidates(self, base: LoadPointResult, objective: Objective, hardening: float) -> dict[str, list[Option]]:
        assert isinstance(base, FeederAssessment)
        return feeder_candidates.find_candidates(base, objective, hardening)


class AdequacyStudy(Engine):
    name, kinds, candidate_notes = "adequacy", candidates.KINDS, candidates.NOTES
    cost = 5

    def __init__(self, **settings: Any) -> None:
        self._settings = settings
        self.time_limit_s = settings.get("time_limit_s", DEFAULT_TIME_LIMIT_S)

    def __call__(self, network: Network) -> LoadPointResult:
        result = adequacy(network, **self._settings)
        self._settings["flow"] = result.flow  # the base case settles it for every option
        return result

    def settings(self) -> dict[str, Any]:
        defaults = {name: each.default for name, each in signature(adequacy).parameters.items()} | self._settings
        shown = ("flow", "peak", "close_ties", "strict_priority", "method", "tolerance", "relative_error", "seed")
        return super().settings() | {key: defaults[key] for key in shown}

    def default_index(self, network: Network) -> str:
        return "ens_mwh"

    def candidates(self, base: LoadPointResult, objective: Objective, hardening: float) -> dict[str, list[Option]]:
        assert isinstance(base, Adequacy)
        binding = base.binding_branches
        congestion = dict(zip(binding["name"], binding["mwh_per_mw_together"] * binding["rating_mw"], strict=True))
        return candidates.find_candidates(base.network, candidates.adequacy_risk(base), hardening, congestion)


ENGINES: dict[str, type[Engine]] = {engine.name: engine for engine in (FaultTrees, Feeders, AdequacyStudy)}


def choose_engine(study: Study, network: Network, settings: Mapping[str, Any]) -> Engine:
    """With 'auto', the settings decide, or else whether the network is radial and has protective devices."""
    if isinstance(study, Engine):
        return study
    if not isinstance(study, str):
        return Custom(study, settings)
    if study != AUTO and study not in ENGINES:
        raise InputError(Problem(f"There is no study '{study}'", suggest(study, [AUTO, *ENGINES])))
    if study == AUTO:
        preferred = "feeders" if _is_protected_and_radial(network) else "assess"
        study = next((name for name in (preferred, *ENGINES) if set(settings) <= _accepted(name)), preferred)
    for setting in settings.keys() - _accepted(study):
        owners = [name for name in ENGINES if setting in _accepted(name)]
        fix = f"Leave it out, or use the study '{owners[0]}'" if owners else suggest(setting, _accepted(study))
        raise InputError(Problem(f"The study '{study}' has no setting '{setting}'", fix))
    return ENGINES[study](**settings)


def _accepted(study: str) -> set[str]:
    takers: dict[str, Callable[..., object]] = {"assess": Settings.of, "feeders": Feeders, "adequacy": adequacy}
    return set(signature(takers[study]).parameters) - {"network"}


def _is_protected_and_radial(network: Network) -> bool:
    if not any(switch.clears_faults and not switch.normally_open for switch in network.switches):
        return False
    if not is_radial(network):
        return False
    return all(part.outage is None or part.outage.frequency_per_year is not None for part in network.components)
