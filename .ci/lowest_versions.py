"""Print the lowest version that pyproject.toml allows of each library that the tests use, as requirements for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["test"]]:
    if requirement.startswith("gridrel"):
        raise SystemExit(f"List the libraries of '{requirement}' in the test extra, so that they are pinned too.")
    if ">=" not in requirement:
        raise SystemExit(f"Give '{requirement}' a lowest version in pyproject.toml.")
    print(requirement.replace(">=", "=="))
