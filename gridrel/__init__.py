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
    from gridrel.networks import Network, bundled_cases, load, save
    from gridrel.report.tree_files import save_tree
    from gridrel.studies.assess import Assessment, assess
    from gridrel.trees import FaultTree

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Assessment": "gridrel.studies.assess",
    "FaultTree": "gridrel.trees",
    "InputError": "gridrel.base.errors",
    "Network": "gridrel.networks",
    "assess": "gridrel.studies.assess",
    "bundled_cases": "gridrel.networks",
    "load": "gridrel.networks",
    "save": "gridrel.networks",
    "save_tree": "gridrel.report.tree_files",
}

__all__ = [
    "Assessment",
    "FaultTree",
    "InputError",
    "Network",
    "__version__",
    "assess",
    "bundled_cases",
    "load",
    "save",
    "save_tree",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'gridrel' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
