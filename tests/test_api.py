"""What users' programs rely on, pinned as lists under tests/api. A line may be added, but never lost."""

import dataclasses
import enum
import inspect
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import gridrel
import gridrel.trees
from gridrel.cli import app

ROOT = Path(__file__).parents[1]

RUNS = [
    "adequacy rbts-1989 --peak",
    "assess rbts --uncertainty --reliability examples/error-factors.csv --samples 100",
    "calibrate rbts-bus2 examples/rbts-bus2-log.csv",
    "cases",
    "check rbts",
    "compare rbts examples/rbts-options.toml",
    "coordinate examples/coordination-normal.toml --samples 20000",
    "cutsets rbts --load LOAD1",
    "export rbts --load LOAD1",
    "feeders rbts-bus2 --simulate 20 --load LP1",
    "importance rbts --load LOAD1",
    "maintain examples/maintenance-computer.toml --relative-error 0.5",
    "markov examples/markov-two-lines.toml --time 10",
    "outages examples/feeder-7075.csv --customers 2000 --by year",
    "reinforce rbts examples/rbts-options.toml --budget 1e7",
    "report rbts --top 1 -o OUT/report",
    "template rbts -o OUT/template.csv",
    "timed examples/timed-zone2.toml --samples 1000",
    "tree examples/protection-single.toml --approximations --uncertainty --samples 100",
]
KEYED_BY_DATA = {"unknown", "cut_sets_by_order", "probabilities", "pages", "columns"}


def check(name, found):
    path = ROOT / "tests" / "api" / f"{name}.txt"
    pinned = set(path.read_text().splitlines())
    assert not sorted(pinned - set(found)), "Programs rely on these, so keep them working"
    if os.environ.get("GRIDREL_UPDATE_API"):
        path.write_text("".join(f"{line}\n" for line in sorted(set(found))))
    else:
        assert not sorted(set(found) - pinned), "Make these private, or pin them with GRIDREL_UPDATE_API=1"


def arguments(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name not in ("self", "cls"):
            default = "" if each.default is each.empty else f"={each.default}"
            where = f" at {position}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
            yield f"{name}({'**' * (each.kind is each.VAR_KEYWORD)}{each.name}{default}){where}"


def members(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("gridrel")]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for key in {*fields, *(key for base in own for key in (*vars(base), *inspect.get_annotations(base)))}:
        if not key.startswith("_"):
            yield f"{name}.{key}"
            if inspect.isroutine(value := getattr(kind, key, None)) and callable(value):
                yield from arguments(f"{name}.{key}", value)
    if kind in (gridrel.Network, gridrel.Option, gridrel.Economics):  # the others are not built by users
        yield from arguments(name, kind)


def test_python_names_and_arguments():
    found = []
    for module in (gridrel, gridrel.trees):
        for key in module.__all__:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            found.append(name)
            if isinstance(value, type):
                found += members(name, value)
            elif callable(value):
                assert inspect.getdoc(value), f"{name} has no docstring"
                found += arguments(name, value)
    check("python", found)


def documented_names(value):
    """The names with a numpydoc entry. A class may leave the fields that it inherits to its base."""
    owners = value.__mro__ if isinstance(value, type) else [value]
    text = "\n".join(inspect.getdoc(owner) or "" for owner in owners if owner.__module__.startswith("gridrel"))
    entries = re.findall(r"^([\w*, ]+?)(?: : .*)?\n    \S", text, re.MULTILINE)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("module", [gridrel, gridrel.trees], ids=["gridrel", "trees"])
def test_docstrings_have_an_example_and_every_parameter(module):
    missing = []
    for key in module.__all__:
        value = getattr(module, key)
        if not (inspect.isclass(value) or inspect.isfunction(value)):
            continue
        text = inspect.cleandoc(value.__doc__ or "")
        if ">>>" not in text.partition("Examples\n--------\n")[2]:
            missing.append(f"{key}: Examples")
        if isinstance(value, enum.EnumType):
            names, documented = value.__members__, re.findall(r"\w+", text)
        else:
            names, documented = inspect.signature(value).parameters, documented_names(value)
        missing += [f"{key}: {name}" for name in names if not name.startswith("_") and name not in documented]
    assert not missing, ", ".join(missing)


@pytest.mark.parametrize("module", ["gridrel.render.trees.figure", "gridrel.trees"])
def test_trees_and_their_drawing_each_import_first(module):
    """They refer to each other, and a circular import shows only in a fresh process."""
    run = subprocess.run([sys.executable, "-c", f"import {module}"], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr


def test_commands_and_flags():
    check(
        "commands",
        [
            f"{name} {flag if flag.startswith('-') else f'argument {position + 1}'}"
            for name, command in app.commands.items()
            for position, parameter in enumerate(command.params)
            for flag in parameter.opts
        ],
    )


def keys(value, path):
    if isinstance(value, list):
        for each in value:
            yield from keys(each, f"{path}[]")
    elif isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}.{key}"
            if key not in KEYED_BY_DATA:
                yield from keys(each, f"{path}.{key}")


def test_json_keys(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    runs = {run.split()[0]: [word.replace("OUT", str(tmp_path)) for word in shlex.split(run)] for run in RUNS}
    assert set(runs) == set(app.commands)
    check("json", [key for name, words in runs.items() for key in keys(cli(*words, "--json").json, name)])


def test_other_names_are_not_attributes():
    assert dir(gridrel) == sorted(gridrel.__all__)
    with pytest.raises(AttributeError):
        gridrel.asses  # noqa: B018
