"""The commands in the manual run, and print what it shows. Its Python examples run as doctests."""

import re
import shlex
import shutil
from pathlib import Path

import pandapower
import pandapower.networks
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
READER_S_OWN = re.compile(r"Master\.dss|--boundary|\.xiidm|--scheduler|20\*\.csv|model\.xml|my-grid")


def examples(page):
    """Each command, with the lines that are shown below it."""
    found = []
    for language, block in re.findall(r"^```(sh|console)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        for line in block.splitlines():
            if line.startswith("$ gridrel " if language == "console" else "gridrel "):
                found.append((line.removeprefix("$ "), []))
            elif language == "console" and line.strip() != "...":
                found[-1][1].append(line.split())
    return [(command, shown) for command, shown in found if not READER_S_OWN.search(command)]


@pytest.mark.filterwarnings("ignore:::pandapower")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_commands(cli, page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    if "grid.json" in str(examples(page)):
        pandapower.to_json(pandapower.networks.simple_mv_open_ring_net(), "grid.json")
    for command, shown in examples(page):
        outcome = cli(*shlex.split(command, comments=True)[1:])
        assert outcome.code == 0, (command, outcome.err)
        printed = iter(line.replace("\\", "/").split() for line in outcome.out.splitlines())
        assert [line for line in shown if line not in printed] == [], command
        if " template " in command:  # as the reader would fill it in
            shutil.copy("examples/town-outages.csv", "outages.csv")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_scripts(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for script in re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if not script.startswith(">>>"):
            exec(compile(script, page.name, "exec"), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
