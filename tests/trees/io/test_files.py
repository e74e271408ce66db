"""Trees read from and written to files, against enumeration and SCRAM."""

import itertools
import math
import random
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from programs import program_path

from gridrel import InputError, load_tree, save_tree
from gridrel.trees import all_of, any_of, at_least, event, fault_tree, house, not_, parameter, weighted, xor

ROOT = Path(__file__).parents[3]
TIME = "<system-mission-time/>"
ABC = '<event name="a"/><event name="b"/><basic-event name="c"/>'
AB = '<event name="a"/><event name="b"/>'


def enumerated(tree):
    total = 0.0
    for states in itertools.product((False, True), repeat=len(tree.events)):
        pairs = list(zip(tree.events, states, strict=True))
        if tree.occurs({each.name for each, failed in pairs if failed}):
            total += math.prod(each.probability if failed else 1 - each.probability for each, failed in pairs)
    return total


def scram(path):
    command = [program_path("scram"), "--bdd", "--probability", "true", "--ccf", "true", str(path)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    found = ElementTree.fromstring(done.stdout).find("results/sum-of-products")
    return pytest.approx(float(found.get("probability")), rel=1e-5)


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def mef(formula=f"<or>{ABC}</or>", a=None, more=""):
    laws = {"a": a or floats(0.1), "b": floats(0.2), "c": floats(0.3)}
    events = "".join(f'<define-basic-event name="{name}">{law}</define-basic-event>' for name, law in laws.items())
    gate = f'<define-gate name="top">{formula}</define-gate>'
    return f'<opsa-mef><define-fault-tree name="T">{gate}{events}{more}</define-fault-tree></opsa-mef>'


def group():
    return (
        '<define-CCF-group name="G" model="beta-factor">'
        '<members><basic-event name="x"/><basic-event name="y"/></members>'
        f"<distribution>{floats(0.2)}</distribution><factor>{floats(0.3)}</factor></define-CCF-group>"
    )


@pytest.fixture
def write(tmp_path):
    def write(text, name="", encoding="utf-8"):
        path = tmp_path / (name or ("in.xml" if text.startswith("<") else "in.toml"))
        path.write_text(text, encoding)
        return path

    return write


def rewritten(tree, folder):
    for name in ("out.toml", "out.xml"):
        save_tree(tree, folder / name, overwrite=True)
        yield load_tree(folder / name)


def test_the_trees_of_the_paper():
    single = load_tree(ROOT / "examples/protection-single.toml")
    assert enumerated(single) == pytest.approx(4.4403424e-4, rel=1e-7)
    channel = 1 - math.prod(1 - q for q in (30e-6, 50e-6, 64e-6, 290e-6))
    redundant = load_tree(ROOT / "examples/protection-redundant.toml")
    assert enumerated(redundant) == pytest.approx(3e-4 + (1 - 3e-4) * channel**2)


def test_the_manual_s_model_survives_both_formats(write, tmp_path):
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/tree-files.md").read_text("utf-8"), re.DOTALL)[1]
    tree = load_tree(write(text))
    relay = -math.expm1(-0.005)
    assert enumerated(tree) == pytest.approx(1 - (1 - 3e-4) * (1 - 0.1 * relay) * (1 - (0.9 * relay) ** 2))
    for again in rewritten(tree, tmp_path):
        assert again.mission_hours == 4380
        assert enumerated(again.at(9000)) == pytest.approx(enumerated(tree.at(9000)), rel=1e-12)
        spreads = sorted(
            value.distribution.parameters[1]
            for value in {value for each in again.events for value in each.law.uncertain}
        )
        assert spreads == pytest.approx([math.log(3) / 1.645, math.log(5) / 1.645], rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        *(mef(f"<{kind}>{ABC}</{kind}>") for kind in ("and", "nand", "nor")),
        mef(f"<xor>{AB}</xor>"),
        mef(f'<atleast min="2">{ABC}</atleast>'),
        mef('<and><event name="x"/><event name="y"/></and>', more=group()),
        mef(a=f"<exponential>{floats(1e-4)}{TIME}</exponential>"),
        mef(a=f"<exponential>{floats(1e-4, 100)}</exponential>"),
        mef(a=f"<Weibull>{floats(2e4, 1.5, 100)}{TIME}</Weibull>"),
        mef(a=f"<GLM>{floats(0.3, 1e-4, 2e-4)}{TIME}</GLM>"),
        mef(a=f"<periodic-test>{floats(1e-4, 3000, 500)}{TIME}</periodic-test>"),
        mef(a=f"<lognormal-deviate>{floats(0.01, 3, 0.9)}</lognormal-deviate>"),
        mef(a=f"<lognormal-deviate>{floats(-5, 0.5)}</lognormal-deviate>"),
        mef(a=f"<beta-deviate>{floats(2, 50)}</beta-deviate>"),
        mef(a=f"<mul>{floats(2)}<gamma-deviate>{floats(2, 0.01)}</gamma-deviate></mul>"),
        mef(a=f"<uniform-deviate>{floats(0.1, 0.4)}</uniform-deviate>"),
        mef(
            a=f'<div><parameter name="p"/>{floats(2, 4)}</div>',
            more=f'<define-parameter name="p"><sub>{floats(3, 1)}</sub></define-parameter>',
        ),
        mef(
            '<and><gate name="C.g"/><event name="a"/></and>',
            more=f'<define-component name="C" role="private"><define-gate name="g"><or>{AB}</or></define-gate>'
            f'<define-basic-event name="b">{floats(0.7)}</define-basic-event></define-component>',
        ).replace('"C.g"/><event name="a"', '"C.g"/><event name="c"'),
    ],
    ids=itertools.count(),
)
@pytest.mark.tools
def test_scram_agrees_on_what_is_read_and_written(write, tmp_path, text):
    tree = load_tree(path := write(text))
    assert tree.mission_hours is None
    assert enumerated(tree) == scram(path)
    for again in rewritten(tree, tmp_path):
        assert enumerated(again) == pytest.approx(enumerated(tree), rel=1e-12)
        assert again.depends_on_time == tree.depends_on_time
    assert enumerated(tree) == scram(tmp_path / "out.xml")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (f"<iff>{AB}</iff>", 0.74),
        (f"<imply>{AB}</imply>", 0.92),
        (f'<cardinality min="1" max="2">{ABC}</cardinality>', 1 - 0.504 - 0.006),
        (f'<cardinality min="0" max="3">{ABC}</cardinality>', 1),
        (f'<and><not><or>{AB}</or></not><constant value="true"/></and>', 0.72),
    ],
)
def test_rewritten_gates(write, formula, expected):
    assert enumerated(load_tree(write(mef(formula)))) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.tools
def test_random_trees_keep_their_logic(tmp_path, seed):
    rng = random.Random(seed)
    nodes = [event(f'é "{at}"', probability=rng.random()) for at in range(6)] + [house("h", seed % 2 == 0)]
    for _ in range(6):
        inputs = [nodes[-1], *rng.sample(nodes[:-1], rng.randint(1, 3))]
        gates = [any_of(*inputs), all_of(*inputs), xor(*inputs), not_(nodes[-1]), at_least(2, *inputs)]
        nodes.append(rng.choice([*gates, weighted(5, *inputs, weights=[rng.randint(1, 5) for _ in inputs])]))
    tree = fault_tree(nodes[-1])
    for again in rewritten(tree, tmp_path):
        assert enumerated(again) == pytest.approx(enumerated(tree))
    subprocess.run([program_path("scram"), "--validate", tmp_path / "out.xml"], check=True)


def test_one_event(write, tmp_path):
    for tree in (load_tree(write("events.a = 0.25")), fault_tree(event("a", probability=0.25))):
        assert [enumerated(each) for each in (tree, *rewritten(tree, tmp_path))] == [0.25] * 3


def test_a_chain_ten_thousand_deep(tmp_path):
    node, other = event("a", probability=0.1), event("b", probability=0.1)
    for level in range(10_000):
        node = any_of(node, other, name=f"g{level}")
    assert [len(tree.gates) for tree in rewritten(fault_tree(node), tmp_path)] == [10_000] * 2


def test_formulas_nested_ten_thousand_deep(write):
    assert load_tree(write(mef("<not>" * 10_000 + '<event name="a"/>' + "</not>" * 10_000))).occurs({"a"})


def test_a_model_in_several_files(write):
    data = write(mef(a='<parameter name="p"/>'))
    main = write('include = ["in.xml", "in.toml"]\nparameters.p = 0.5\ngates.main.and = ["top", "a"]\nevents.idle = 1')
    for source in (main, [data, main]):
        tree = load_tree(source)
        assert enumerated(tree) == pytest.approx(0.5)
        assert "idle" in tree.notes[-1]
    assert load_tree(main, top_event="top").top.name == load_tree(tree, top_event="top").top.name == "top"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-2"])
def test_xml_in_other_encodings(write, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + mef().replace('"a"', '"Łódź"')
    assert load_tree(write(text, encoding=encoding)).events[0].name == "Łódź"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('gates.t.or = ["braker"]\nevents.breaker = 0.1', "gate 't'.*'braker' is not defined.*'breaker'"),
        ('gates.t.or = ["u"]\ngates.u.or = [{ and = ["t"] }]', "cycle: t → u → t"),
        ('gates.t.or = ["a"]\ngates.u.or = ["a"]\nevents.a = 0.1', "2 possible top events: t, u"),
        ('gates.a.or = ["a"]\nevents.a = 0.1', "defined twice"),
        ('gates.t = { atleast = 2, of = ["a", "a"] }\nevents.a = 0.1', "'a' twice"),
        ('gates.t = { atleast = 2, of = ["a"] }\nevents.a = 0.1', "cannot count 2"),
        ('gates.t = { or = ["a"], weights = [1] }\nevents.a = 0.1', "do not fit"),
        ("events.a.probabilty = 0.1", "nearest name is 'probability'"),
        ("events.a = 1.5", "from 0 to 1"),
        ("events.a = nan", "finite"),
        ("events.a = true", "finite"),
        ("events.a = { probability = 0.1, rate_per_year = 1 }", "do not go together"),
        ("events.a = { rate_per_hour = 0.1, rate_per_year = 1 }", "another unit"),
        ("events.a = { probability = 0.1, error_factor = 0.5 }", "1 or more"),
        ("[events.a]\nrate_per_year = 1\nmission_hours = 5", "whole file"),
        ("[events]\na = 0.1\nmission_hours = 0.5", "whole file"),
        ('events.a = "p"\nparameters = { p = "q", q = "p" }', "cycle: p → q → p"),
        ('events = { a = 0.1, b = 0.2 }\ncommon_causes.c = { members = ["a", "b"], beta = 0.1 }', "different figures"),
        (
            'events = { a = "p", b = "p" }\nparameters.p = [0.1, 0.2, 0.3]\n'
            'common_causes.c = { members = ["a", "b"], beta = { median = 0.1, error_factor = 2 } }',
            "fuzzy figure within an expression",
        ),
        ("version = 2", "version 2"),
        ("", "no gate or event"),
        ('<!DOCTYPE x [<!ENTITY q "0.1">]>' + mef(a=floats("&q;")), "entities"),
        ('<!DOCTYPE x [<!ENTITY q "0.1">]>' + mef(), "entities"),
        (mef(a=f"<div>{floats(1, 0)}</div>"), "no value"),
        (mef(a=floats("0,1")), "'0,1'"),
        (mef('<gate name="a"/>'), "is a basic event, not a gate"),
        (mef(f'<or min="2">{ABC}</or>'), "'min'"),
        (mef(AB), "needs one formula"),
    ],
    ids=itertools.count(),
)
def test_bad_input_names_the_file_and_the_fault(write, text, message):
    with pytest.raises(InputError, match=rf"in\.(toml|xml).*{message}"):
        load_tree(write(text))


def test_python_is_checked_like_a_file():
    with pytest.raises(InputError, match="defined twice"):
        fault_tree(any_of(event("a", probability=0.1), event("a", probability=0.2)))
    with pytest.raises(InputError, match="not an event or a gate"):
        any_of("a")
    with pytest.raises(InputError, match="rate_per_year"):
        event("a", rate_per_yr=1)


def test_a_yearly_rate_stays_shared():
    rate = parameter("rate", median=0.1, error_factor=3)
    assert event("a", rate_per_year=rate).law.uncertain == event("b", rate_per_year=rate).law.uncertain


def test_reading_trees_needs_no_compiler():
    subprocess.run([sys.executable, "-c", "import sys, gridrel.trees; assert 'numba' not in sys.modules"], check=True)
