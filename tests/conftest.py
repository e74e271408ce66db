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
