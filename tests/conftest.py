import json
import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import gridrel
from gridrel import cli as program

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    max_examples=int(os.environ.get("GRIDREL_TEST_EXAMPLES", "100")),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    return lambda name: pd.read_csv(Path(__file__).parent / "reference" / f"{name}.csv")


@pytest.fixture(scope="session")
def rbts():
    return gridrel.assess("rbts")


AWKWARD_NAMES = [
    "<script>alert(1)</script>",
    "=SUM(A1)",
    "../x",
    "[red]",
    "Süd/Ost",
    "$x_{1$",
    "con",
    "lp1",
    "LP1",
    "a\x1bb",
]


@pytest.fixture(scope="session")
def awkward():
    """A chain in which every kind of thing has names that could be taken for markup, formulas or paths."""
    buses = [f"{name} b" for name in AWKWARD_NAMES]
    outage = {"failure_rate_per_year": 0.1, "repair_hours": 5}
    return gridrel.Network(
        name="</title><script>alert(2)</script>",
        buses=[{"name": bus, **outage} for bus in buses],
        branches=[
            {"name": f"{name} l", "from_bus": one, "to_bus": other, **outage}
            for name, one, other in zip(AWKWARD_NAMES, buses, buses[1:], strict=False)
        ],
        generators=[{"name": "\"'><img src=x>", "bus": buses[0], "capacity_mw": 9, **outage}],
        loads=[{"name": name, "bus": bus, "peak_mw": 1} for name, bus in zip(AWKWARD_NAMES, buses, strict=True)],
    )


class Outcome:
    def __init__(self, code, out, err):
        self.code, self.out, self.err = code, out, err

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not strict JSON"))


@pytest.fixture
def cli(capsys):
    """Run the command line as the installed command does."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            program.run([str(argument) for argument in arguments])
        return Outcome(ended.value.code, *capsys.readouterr())

    return run
