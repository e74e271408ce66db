"""Files that users stored with a release open whole, and give that release's answers."""

import json
import shlex
from pathlib import Path

import pytest

import gridrel

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/answers.json"))
ANSWERS = [
    pytest.param(release, command, figures, id=f"{release.name}: {command}")
    for release in RELEASES
    for command, figures in json.loads((release / "answers.json").read_text("utf-8")).items()
]


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
@pytest.mark.parametrize("name", ["folder", "case.xlsx", "case.json", "case.graphml"])
def test_a_case_keeps_every_cell(release, name):
    contents = json.loads((release / "cases" / "contents.json").read_text("utf-8"))
    network = gridrel.load(release / "cases" / name)
    assert (network.title, network.credit) == (contents["title"], contents["credit"])
    assert list(network.assumptions) == contents["assumptions"]
    for table, rows in contents["tables"].items():
        expected = [{column: float(cell) if cell == "inf" else cell for column, cell in row.items()} for row in rows]
        assert network.rows(table) == expected


@pytest.mark.parametrize(("release", "command", "figures"), ANSWERS)
def test_the_answers_stand(cli, monkeypatch, release, command, figures):
    monkeypatch.chdir(release)
    document = cli(*shlex.split(command), "--json").json
    for path, expected in figures.items():
        found = document
        for key in path.split("."):
            found = found[int(key)] if isinstance(found, list) else found[key]
        assert found == (pytest.approx(expected, rel=1e-9) if isinstance(expected, float) else expected), path
