"""The cases that ship with gridrel."""

from dataclasses import dataclass
from pathlib import Path

from gridrel.base.io.tables import read_table
from gridrel.networks.about import ABOUT_COLUMNS, read_about


@dataclass(frozen=True, slots=True)
class BundledCase:
    """A case that `load` knows by name."""

    name: str
    title: str
    credit: str
    path: Path


def bundled_cases() -> tuple[BundledCase, ...]:
    """The bundled cases, in the order of their names."""
    package = Path(__file__).resolve().parents[2]
    data = package / "data"  # A wheel has it inside the package, and a checkout beside it.
    cases = []
    for path in (data if data.is_dir() else package.parent / "data").glob("*/about.csv"):
        about, _ = read_about(read_table(path, ABOUT_COLUMNS))
        cases.append(BundledCase(path.parent.name, about["title"], about["credit"], path.parent))
    return tuple(sorted(cases, key=lambda case: case.name))
