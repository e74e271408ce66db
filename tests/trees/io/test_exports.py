"""Exported trees, as SCRAM and Graphviz read them."""

import subprocess
from xml.etree import ElementTree

import pytest
from programs import program_path

import gridrel
from gridrel.trees import BasicEvent, FaultTree, Gate, Logic, to_text

AWKWARD = ["a b", "a-b", "A-B", "1.5", "Süd/Ost", "<x>&amp;", 'say "\\N"', "東", "西"]


def run(program, *arguments):
    return subprocess.run(
        [program_path(program), *map(str, arguments)], check=True, capture_output=True, text=True
    ).stdout


def scram(tree, folder):
    gridrel.save_tree(tree, folder / "tree.xml", overwrite=True)
    report = run("scram", "--bdd", "--probability", "true", folder / "tree.xml")
    found = ElementTree.fromstring(report).find("results/sum-of-products")
    products = {frozenset(event.get("name") for event in product) for product in found.iter("product")}
    return float(found.get("probability")), products


@pytest.mark.parametrize("units", [False, True])
@pytest.mark.parametrize("supply", ["plant", "pooled", "connected"])
@pytest.mark.parametrize("load", ["LOAD1", "LOAD5"])
@pytest.mark.tools
def test_scram_finds_the_same_probability_and_cut_sets(tmp_path, load, supply, units):
    result = gridrel.assess("rbts", supply=supply)
    probability, products = scram(result.fault_tree(load, units=units), tmp_path)
    # SCRAM prints six digits.
    assert probability == pytest.approx(result.loads.loc[load, "unreliability"], rel=5e-6)
    assert products == set(map(frozenset, result.cut_sets(load, units=units)["events"]))


def awkward_tree():
    events = tuple(BasicEvent(name, 0.5, f"{name} fails") for name in AWKWARD)
    return FaultTree("<top>", Gate(Logic.OR, "a b", events), ("a note & more",))


@pytest.mark.tools
def test_awkward_names_stay_distinct_events(tmp_path):
    probability, products = scram(awkward_tree(), tmp_path)
    assert probability == pytest.approx(1 - 0.5 ** len(AWKWARD), rel=5e-6)
    assert {"a-b"} in products
    labels = {label.text for label in ElementTree.parse(tmp_path / "tree.xml").iter("label")}
    assert labels >= {f"{name} fails" for name in AWKWARD}


@pytest.mark.parametrize(("logic", "expected"), [(Logic.AND, 1), (Logic.OR, 0)])
@pytest.mark.tools
def test_a_constant_tree(tmp_path, logic, expected):
    assert scram(FaultTree("T", Gate(logic, "top", ())), tmp_path)[0] == expected


@pytest.mark.tools
def test_graphviz_draws_every_name_as_it_is(tmp_path):
    gridrel.save_tree(awkward_tree(), tmp_path / "tree.dot")
    drawing = ElementTree.fromstring(run("dot", "-Tsvg", tmp_path / "tree.dot"))
    assert set(drawing.itertext()) >= {f"{name} fails" for name in AWKWARD}


def test_the_text_reads_as_the_paper_and_shares_subtrees(rbts):
    text = str(rbts.fault_tree("LOAD1"))
    assert "connection from BUS1 lost  [OR]" in text
    assert text.count("no supply at BUS4  [OR]  #1") == text.count("no supply at BUS4  → see #1") == 1
    assert "no supply at BUS3  [OR]" in str(rbts.fault_tree("LOAD5"))


def test_a_very_deep_tree_is_continued_in_sections():
    node = BasicEvent("E", 0.1, "E fails")
    for level in range(3000):
        node = Gate(Logic.OR, f"level {level}", (BasicEvent(f"E{level}", 0.1, f"E{level} fails"), node))
    lines = to_text(FaultTree("T", node)).splitlines()
    assert sum("fails" in line for line in lines) == 3001
    assert max(map(len, lines)) < 100
