"""Power network reliability: load-point fault trees, minimal cut sets and system indices.

>>> import gridrel
>>> result = gridrel.assess(gridrel.load("rbts"))
>>> len(result.cut_sets("LOAD1"))
22
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gridrel.version import __version__ as __version__

if TYPE_CHECKING:
    from gridrel.base.errors import InputError as InputError
    from gridrel.networks import Network as Network
    from gridrel.networks import bundled_cases as bundled_cases
    from gridrel.networks import save as save
    from gridrel.planning.calibration.result import Calibration as Calibration
    from gridrel.planning.calibration.study import calibrate as calibrate
    from gridrel.planning.compare import compare as compare
    from gridrel.planning.comparison import Comparison as Comparison
    from gridrel.planning.options import Economics as Economics
    from gridrel.planning.options import Option as Option
    from gridrel.planning.pages import write_comparison as write_comparison
    from gridrel.planning.reinforce import reinforce as reinforce
    from gridrel.render.plots import plot as plot
    from gridrel.render.trees.files import save_tree as save_tree
    from gridrel.studies.adequacy.result import Adequacy as Adequacy
    from gridrel.studies.adequacy.study import adequacy as adequacy
    from gridrel.studies.assess.result import Assessment as Assessment
    from gridrel.studies.assess.study import assess as assess
    from gridrel.studies.coordination.result import Coordination as Coordination
    from gridrel.studies.coordination.result import TimedAnalysis as TimedAnalysis
    from gridrel.studies.coordination.study import coordinate as coordinate
    from gridrel.studies.coordination.timed_study import analyse_timed_tree as analyse_timed_tree
    from gridrel.studies.fault_trees.result import TreeAnalysis as TreeAnalysis
    from gridrel.studies.fault_trees.study import analyse_tree as analyse_tree
    from gridrel.studies.feeders.result import FeederAssessment as FeederAssessment
    from gridrel.studies.feeders.study import feeders as feeders
    from gridrel.studies.loading import load as load
    from gridrel.studies.maintenance.markov.result import MarkovSolution as MarkovSolution
    from gridrel.studies.maintenance.markov.study import solve_markov as solve_markov
    from gridrel.studies.maintenance.result import Maintenance as Maintenance
    from gridrel.studies.maintenance.study import maintain as maintain
    from gridrel.studies.outages.result import OutageIndices as OutageIndices
    from gridrel.studies.outages.study import outages as outages
    from gridrel.studies.report.site import write_report as write_report
    from gridrel.studies.results import LoadPointResult as LoadPointResult
    from gridrel.trees import FaultTree as FaultTree
    from gridrel.trees.io import load_tree as load_tree

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Adequacy": "gridrel.studies.adequacy.result",
    "Assessment": "gridrel.studies.assess.result",
    "Calibration": "gridrel.planning.calibration.result",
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
    "calibrate": "gridrel.planning.calibration.study",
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


def __getattr__(name: str) -> object:
    if name == "trees":
        return import_module("gridrel.trees")
    if name not in _HOMES:
        raise AttributeError(f"module 'gridrel' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(["__version__", *_HOMES])


if not TYPE_CHECKING:  # Type checkers cannot follow a computed list. They go by the imports above.
    __all__ = __dir__()
