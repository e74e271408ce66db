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
    from gridrel.report.plots import plot
    from gridrel.report.site.comparison_page import write_comparison
    from gridrel.report.site.report import write_report
    from gridrel.report.tree_files import save_tree
    from gridrel.studies.adequacy import Adequacy, adequacy
    from gridrel.studies.assess import Assessment, assess
    from gridrel.studies.compare import compare
    from gridrel.studies.comparison import Comparison
    from gridrel.studies.coordination import Coordination, coordinate
    from gridrel.studies.feeders import FeederAssessment, feeders
    from gridrel.studies.loading import load
    from gridrel.studies.maintenance import Maintenance, maintain
    from gridrel.studies.markov import MarkovSolution, solve_markov
    from gridrel.studies.options import Economics, Option
    from gridrel.studies.outages.result import OutageIndices
    from gridrel.studies.outages.study import outages
    from gridrel.studies.reinforce import reinforce
    from gridrel.studies.results import LoadPointResult
    from gridrel.studies.timed import TimedAnalysis, analyse_timed_tree
    from gridrel.studies.tree_analysis import TreeAnalysis, analyse_tree
    from gridrel.trees import FaultTree
    from gridrel.trees.files import load_tree

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Adequacy": "gridrel.studies.adequacy",
    "Assessment": "gridrel.studies.assess",
    "Comparison": "gridrel.studies.comparison",
    "Coordination": "gridrel.studies.coordination",
    "Economics": "gridrel.studies.options",
    "FaultTree": "gridrel.trees",
    "FeederAssessment": "gridrel.studies.feeders",
    "InputError": "gridrel.base.errors",
    "LoadPointResult": "gridrel.studies.results",
    "Maintenance": "gridrel.studies.maintenance",
    "MarkovSolution": "gridrel.studies.markov",
    "Network": "gridrel.networks",
    "Option": "gridrel.studies.options",
    "OutageIndices": "gridrel.studies.outages.result",
    "TimedAnalysis": "gridrel.studies.timed",
    "TreeAnalysis": "gridrel.studies.tree_analysis",
    "adequacy": "gridrel.studies.adequacy",
    "analyse_timed_tree": "gridrel.studies.timed",
    "analyse_tree": "gridrel.studies.tree_analysis",
    "assess": "gridrel.studies.assess",
    "bundled_cases": "gridrel.networks",
    "compare": "gridrel.studies.compare",
    "coordinate": "gridrel.studies.coordination",
    "feeders": "gridrel.studies.feeders",
    "load": "gridrel.studies.loading",
    "load_tree": "gridrel.trees.files",
    "maintain": "gridrel.studies.maintenance",
    "outages": "gridrel.studies.outages.study",
    "plot": "gridrel.report.plots",
    "reinforce": "gridrel.studies.reinforce",
    "save": "gridrel.networks",
    "save_tree": "gridrel.report.tree_files",
    "solve_markov": "gridrel.studies.markov",
    "write_comparison": "gridrel.report.site.comparison_page",
    "write_report": "gridrel.report.site.report",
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
