"""The studies that give load-point indices, behind one interface for reports, comparisons and searches."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from inspect import signature
from typing import Any, ClassVar

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.ftgen.rules import DEFAULT_TIME_LIMIT_S
from gridrel.networks import Network
from gridrel.planning import candidates, feeder_candidates
from gridrel.planning.objective import Objective
from gridrel.planning.options import Option
from gridrel.studies.adequacy.result import Adequacy
from gridrel.studies.adequacy.study import METHODS, adequacy
from gridrel.studies.assess.analysis import Analysis
from gridrel.studies.assess.study import run_assessment
from gridrel.studies.feeders.candidates.measures import Assumed
from gridrel.studies.feeders.result import FeederAssessment
from gridrel.studies.feeders.study import DEFAULT_SWITCHING_HOURS, feeders, is_radial
from gridrel.studies.loading import load
from gridrel.studies.results import LoadPointResult
from gridrel.studies.settings import Settings

AUTO = "auto"
StudyInput = str | Callable[..., LoadPointResult]
"""The name of a study, 'auto', or a function from a network to its indices."""


class ConfiguredStudy:
    """A study with its settings, which is called on one network after another."""

    name: ClassVar[str] = "custom"
    kind_groups: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """The kinds of candidate that it can find. The default limit holds for each group by itself."""
    relative_effort: ClassVar[int] = 1
    """How many times fewer networks a search studies by default."""
    time_limit_s = math.inf

    def __call__(self, network: Network) -> LoadPointResult:
        raise NotImplementedError

    def quick(self, network: Network) -> LoadPointResult:
        """For a search, which studies many networks."""
        return self(network)

    def settings(self) -> dict[str, Any]:
        """Those that the JSON output records."""
        return {"study": self.name}

    def default_index(self, network: Network) -> str:
        """What options are ranked by, unless the user chooses."""
        return "unreliability"

    @property
    def kinds(self) -> list[str]:
        return [kind for group in self.kind_groups for kind in group]

    def candidates(self, base: LoadPointResult, objective: Objective, assumed: Assumed) -> dict[str, list[Option]]:
        """For each kind, the likeliest first."""
        raise InputError(Problem("A study of your own has no candidates", "Give options and a budget"))

    def candidate_notes(self, kinds: list[str], assumed: Assumed) -> list[str]:
        """What the candidates of these kinds take for granted."""
        return list(candidates.NOTES)

    def never_hurts(self, option: Option, objective: Objective) -> bool:
        """Whether the option cannot raise the objective, whatever else is built."""
        return False


class CustomStudy(ConfiguredStudy):
    def __init__(self, function: Callable[..., LoadPointResult], settings: Mapping[str, Any]) -> None:
        self._function, self._settings = function, settings

    def __call__(self, network: Network) -> LoadPointResult:
        return self._function(network, **self._settings)


class FaultTreeStudy(ConfiguredStudy):
    name, kind_groups = "assess", (candidates.KINDS,)
    is_chosen_automatically = False

    def __init__(self, **settings: Any) -> None:
        self._settings = Settings.of(**settings)
        self.time_limit_s = self._settings.time_limit_s

    def __call__(self, network: Network) -> LoadPointResult:
        return self._with_advice(run_assessment(Analysis(network, self._settings)))

    def quick(self, network: Network) -> LoadPointResult:
        return self._with_advice(run_assessment(Analysis(network, self._settings), thrifty=True))

    def _with_advice(self, result: LoadPointResult) -> LoadPointResult:
        """A user who named no study is told of the one that counts protection, unless the result says so already."""
        is_told = any("--study feeders" in warning for warning in result.warnings)
        if is_told or not (self.is_chosen_automatically and _is_protected(result.network)):
            return result
        advice = "The case has protective devices, which the study 'assess' leaves out. --study feeders counts them"
        if not _has_rates(result.network):
            advice += ", once every component that fails has a failure rate and a repair time"
        return replace(result, warnings=(*result.warnings, f"{advice}."))

    def settings(self) -> dict[str, Any]:
        chosen = asdict(self._settings)
        return super().settings() | {key: chosen[key] for key in ("supply", "close_ties", "method", "tolerance")}

    def candidates(self, base: LoadPointResult, objective: Objective, assumed: Assumed) -> dict[str, list[Option]]:
        risk = candidates.fault_tree_risk(Analysis(base.network, self._settings), objective)
        return candidates.find_candidates(base.network, risk, assumed.hardening)

    def never_hurts(self, option: Option, objective: Objective) -> bool:
        if option.remove or option.change or objective.by == "saifi":
            return False
        return set(option.add or ()) <= {"buses", "branches", "generators"}


class FeederStudy(ConfiguredStudy):
    name, kind_groups = "feeders", feeder_candidates.KIND_GROUPS

    def __init__(
        self,
        switching_hours: float = DEFAULT_SWITCHING_HOURS,
        time_limit_s: float = DEFAULT_TIME_LIMIT_S,
        ratings: bool = False,
    ) -> None:
        self._settings: dict[str, Any] = {"switching_hours": switching_hours, "ratings": ratings}
        self.time_limit_s = time_limit_s

    def __call__(self, network: Network) -> LoadPointResult:
        return feeders(network, **self._settings)

    def settings(self) -> dict[str, Any]:
        return super().settings() | self._settings

    def default_index(self, network: Network) -> str:
        counts = [each.customers for each in network.loads]
        return "saidi_hours" if None not in counts and any(counts) else "ens_mwh"

    def candidates(self, base: LoadPointResult, objective: Objective, assumed: Assumed) -> dict[str, list[Option]]:
        assert isinstance(base, FeederAssessment)
        return feeder_candidates.find_candidates(base, objective, assumed)

    def candidate_notes(self, kinds: list[str], assumed: Assumed) -> list[str]:
        return feeder_candidates.notes(kinds, assumed)


class AdequacyStudy(ConfiguredStudy):
    name, kind_groups = "adequacy", (candidates.KINDS,)
    relative_effort = 5

    def __init__(self, **settings: Any) -> None:
        self._settings = settings
        self.time_limit_s = settings.get("time_limit_s", DEFAULT_TIME_LIMIT_S)

    def __call__(self, network: Network) -> LoadPointResult:
        result = adequacy(network, **self._settings)
        self._settings["flow"] = result.flow  # the base case settles it for every option
        return result

    def within(self, network: Network, time_limit_s: float) -> LoadPointResult:
        """For a search, whose runs share one time limit."""
        settings: dict[str, Any] = {**self._settings, "time_limit_s": time_limit_s}
        return adequacy(network, **settings)

    def settings(self) -> dict[str, Any]:
        defaults = {name: each.default for name, each in signature(adequacy).parameters.items()} | self._settings
        shown = ("flow", "peak", "close_ties", "strict_priority", "method", "tolerance", "relative_error", "seed")
        return super().settings() | {key: defaults[key] for key in (*shown, "load_uncertainty")}

    def default_index(self, network: Network) -> str:
        return "ens_mwh"

    def candidates(self, base: LoadPointResult, objective: Objective, assumed: Assumed) -> dict[str, list[Option]]:
        assert isinstance(base, Adequacy)
        binding = base.binding_branches
        congestion = dict(zip(binding["name"], binding["mwh_per_mw_together"] * binding["rating_mw"], strict=True))
        return candidates.find_candidates(base.network, candidates.adequacy_risk(base), assumed.hardening, congestion)


STUDIES: dict[str, type[ConfiguredStudy]] = {
    study.name: study for study in (FaultTreeStudy, FeederStudy, AdequacyStudy)
}


def configure_study(
    study: StudyInput, network: Network, settings: Mapping[str, Any], options: Iterable[Option] = ()
) -> ConfiguredStudy:
    """With 'auto', the settings decide, or else stores, or whether the network is radial and has protective devices.

    If the network or any of the `options` has a store, adequacy is chronological for them all, so that a change is
    that of the option and not of the method.
    """
    if isinstance(study, ConfiguredStudy):
        return study
    if not isinstance(study, str):
        return CustomStudy(study, settings)
    if study != AUTO and study not in STUDIES:
        raise InputError(Problem(f"There is no study '{study}'", suggest(study, [AUTO, *STUDIES])))
    is_automatic = study == AUTO
    adds_stores = any(map(_brings_stores, options))
    has_stores = bool(network.storage) or adds_stores
    if is_automatic:
        preferred = "feeders" if _is_protected(network) and is_radial(network) and _has_rates(network) else "assess"
        # A protected feeder is about its switching, even if some of its customers have batteries.
        is_about_stores = adds_stores or (has_stores and preferred != "feeders")
        if is_about_stores and settings.get("method", AUTO) in METHODS:
            preferred = "adequacy"
        study = next((name for name in (preferred, *STUDIES) if set(settings) <= _setting_names(name)), preferred)
    unknown = settings.keys() - _setting_names(study)
    if unknown:
        setting = min(unknown)
        owners = [name for name in STUDIES if setting in _setting_names(name)]
        fix = f"Leave it out, or use the study '{owners[0]}'" if owners else suggest(setting, _setting_names(study))
        raise InputError(Problem(f"The study '{study}' has no setting '{setting}'", fix))
    if study == "adequacy" and has_stores and settings.get("method", AUTO) == AUTO:
        settings = {**settings, "method": "chronological"}
    configured = STUDIES[study](**settings)
    if isinstance(configured, FaultTreeStudy):
        configured.is_chosen_automatically = is_automatic
    return configured


def _setting_names(study: str) -> set[str]:
    functions: dict[str, Callable[..., object]] = {"assess": Settings.of, "feeders": FeederStudy, "adequacy": adequacy}
    return set(signature(functions[study]).parameters) - {"network", "capability"}


def _brings_stores(option: Option) -> bool:
    if isinstance(option.add, Mapping) and "storage" in option.add:
        return True
    return option.case is not None and bool(load(option.case).storage)


def _is_protected(network: Network) -> bool:
    return any(switch.clears_faults and not switch.normally_open for switch in network.switches)


def _has_rates(network: Network) -> bool:
    return all(part.outage is None or part.outage.frequency_per_year is not None for part in network.components)
