"""The cases that ship with gridrel."""

from dataclasses import dataclass
from pathlib import Path

from gridrel.base.io.tables import read_table
from gridrel.networks.about import ABOUT_COLUMNS, read_about


@dataclass(frozen=True, slots=True)
class BundledCase:
    """A case that `load` knows by name.

    Attributes
    ----------
    name : str
        What to give `load`, or a command, in place of a path.
    title : str
        What the case is, in one line.
    credit : str
        Who published its data, and where.
    path : pathlib.Path
        The folder with its tables.
    """

    name: str
    title: str
    credit: str
    path: Path


def bundled_cases() -> tuple[BundledCase, ...]:
    """The test systems that ship with gridrel.

    Returns
    -------
    tuple of BundledCase
        In the order of their names. Each has a `name` that `load` takes, a `title`, the `credit` for its data and
        the `path` of its folder.

    See Also
    --------
    load : Read a case by its name.

    Examples
    --------
    >>> import gridrel
    >>> cases = {case.name: case for case in gridrel.bundled_cases()}
    >>> (cases["rbts"].path / "buses.csv").is_file()
    True
    """
    package = Path(__file__).resolve().parents[2]
    data = package / "data"  # A wheel has it inside the package, and a checkout beside it.
    cases = []
    for path in (data if data.is_dir() else package.parent / "data").glob("*/about.csv"):
        about, _ = read_about(read_table(path, ABOUT_COLUMNS))
        cases.append(BundledCase(path.parent.name, about["title"], about["credit"], path.parent))
    return tuple(sorted(cases, key=lambda case: case.name))
