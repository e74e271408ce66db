"""Power network reliability: load-point fault trees, minimal cut sets and system indices.

>>> import gridrel
>>> result = gridrel.assess(gridrel.load("rbts"))
>>> len(result.cut_sets("LOAD1"))
22
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gridrel.version import __version__

if TYPE_CHECKING:
    from gridrel.base.errors import InputError
    from gridrel.networks import Network, bundled_cases, save
    from gridrel.planning.compare import compare
    from gridrel.planning.comparison import Comparison
    from gridrel.planning.options import Economics, Option
    from gridrel.planning.pages import write_comparison
    from gridrel.planning.reinforce import reinforce
    from gridrel.render.plots import plot
    from gridrel.render.trees.files import save_tree
    from gridrel.studies.adequacy.result import Adequacy
    from gridrel.studies.adequacy.study import adequacy
    from gridrel.studies.assess.result import Assessment
    from gridrel.studies.assess.study import assess
    from gridrel.studies.coordination.result import Coordination, TimedAnalysis
    from gridrel.studies.coordination.study import coordinate
    from gridrel.studies.coordination.timed_study import analyse_timed_tree
    from gridrel.studies.fault_trees.result import TreeAnalysis
    from gridrel.studies.fault_trees.study import analyse_tree
    from gridrel.studies.feeders.result import FeederAssessment
    from gridrel.studies.feeders.study import feeders
    from gridrel.studies.loading import load
    from gridrel.studies.maintenance.markov.result import MarkovSolution
    from gridrel.studies.maintenance.markov.study import solve_markov
    from gridrel.studies.maintenance.result import Maintenance
    from gridrel.studies.maintenance.study import maintain
    from gridrel.studies.outages.result import OutageIndices
    from gridrel.studies.outages.study import outages
    from gridrel.studies.report.site import write_report
    from gridrel.studies.results import LoadPointResult
    from gridrel.trees import FaultTree
    from gridrel.trees.io import load_tree

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Adequacy": "gridrel.studies.adequacy.result",
    "Assessment": "gridrel.studies.assess.result",
    "Comparison": "gridrel.planning.comparison",
    "Coordination": "gridrel.studies.coordination.result",
    "Economics": "gridrel.planning.options",
    "FaultTree": "gridrel.trees",
    "FeederAssessment": "gridrel.studies.feeders.result",
    "InputError": "gridrel.base.errors",
    "LoadPointResult": "gridrel.studies.results",
    "Maintenance": "gridrel.studies.maintenance.result",
    "MarkovSolution": "gridrel.studies.maintenance.markov.result",
    "Network": "gridrel.networks",
    "Option": "gridrel.planning.options",
    "OutageIndices": "gridrel.studies.outages.result",
    "TimedAnalysis": "gridrel.studies.coordination.result",
    "TreeAnalysis": "gridrel.studies.fault_trees.result",
    "adequacy": "gridrel.studies.adequacy.study",
    "analyse_timed_tree": "gridrel.studies.coordination.timed_study",
    "analyse_tree": "gridrel.studies.fault_trees.study",
    "assess": "gridrel.studies.assess.study",
    "bundled_cases": "gridrel.networks",
    "compare": "gridrel.planning.compare",
    "coordinate": "gridrel.studies.coordination.study",
    "feeders": "gridrel.studies.feeders.study",
    "load": "gridrel.studies.loading",
    "load_tree": "gridrel.trees.io",
    "maintain": "gridrel.studies.maintenance.study",
    "outages": "gridrel.studies.outages.study",
    "plot": "gridrel.render.plots",
    "reinforce": "gridrel.planning.reinforce",
    "save": "gridrel.networks",
    "save_tree": "gridrel.render.trees.files",
    "solve_markov": "gridrel.studies.maintenance.markov.study",
    "write_comparison": "gridrel.planning.pages",
    "write_report": "gridrel.studies.report.site",
}

__all__ = [
    "Adequacy",
    "Assessment",
    "Comparison",
    "Coordination",
    "Economics",
    "FaultTree",
    "FeederAssessment",
    "InputError",
    "LoadPointResult",
    "Maintenance",
    "MarkovSolution",
    "Network",
    "Option",
    "OutageIndices",
    "TimedAnalysis",
    "TreeAnalysis",
    "__version__",
    "adequacy",
    "analyse_timed_tree",
    "analyse_tree",
    "assess",
    "bundled_cases",
    "compare",
    "coordinate",
    "feeders",
    "load",
    "load_tree",
    "maintain",
    "outages",
    "plot",
    "reinforce",
    "save",
    "save_tree",
    "solve_markov",
    "write_comparison",
    "write_report",
]


def __getattr__(name: str) -> object:
    if name == "trees":
        return import_module("gridrel.trees")
    if name not in _HOMES:
        raise AttributeError(f"module 'gridrel' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
