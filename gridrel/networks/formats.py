"""`load` and `save`: choosing the reader or writer for a source or a path."""

from pathlib import Path

from gridrel.networks.bundled import bundled_cases
from gridrel.networks.case_files import read_folder
from gridrel.networks.network import Network


def load(source: object) -> Network:
    """Read a network from a bundled name or a case folder."""
    if isinstance(source, Network):
        return source
    cases = {case.name: case.path for case in bundled_cases()}
    return read_folder(cases.get(str(source), Path(str(source))))
