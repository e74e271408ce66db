"""A tree whose events lack probabilities has cut sets, and no figure that depends on those events."""

import math
import re
import shutil
from pathlib import Path

import pytest

import gridrel
from gridrel import InputError, analyse_tree, load_tree, save_tree
from gridrel.trees import all_of, any_of, event, fault_tree

TOML = 'gates.top.or = [{ and = ["a", "b"] }, "c"]\n'
GALILEO = 'toplevel "top"; "top" or "g" "c"; "g" and "a" "b";'
GATE = '<define-gate name="top"><or><and><event name="a"/><event name="b"/></and><event name="c"/></or></define-gate>'
BARE = "".join(f'<define-basic-event name="{name}"/>' for name in "abc")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.toml", TOML),
        ("t.toml", TOML + 'events = { a = {}, b = { label = "B" }, c = { rate_per_year = 1 } }'),
        ("t.dft", GALILEO),
        ("t.dft", GALILEO + '"a"; "b" dorm=0; "c" lambda=1e-4;'),
        ("t.xml", f'<opsa-mef><define-fault-tree name="T">{GATE}</define-fault-tree></opsa-mef>'),
        ("t.xml", f'<opsa-mef><define-fault-tree name="T">{GATE}{BARE}</define-fault-tree></opsa-mef>'),
    ],
    ids=range(6),
)
def test_every_format_gives_its_cut_sets(cli, tmp_path, name, text):
    (path := tmp_path / name).write_text(text)
    document = cli("tree", path, "--json").json
    assert [sorted(row["events"]) for row in document["cut_sets"]] == [["c"], ["a", "b"]]
    assert {document[key] for key in ("probability", "lower", "upper", "mean_probability", "mttf")} == {None}
    assert "components" not in document
    assert "no probability for" in document["unknown"]["probability"]
    for ending in ("toml", "xml"):
        save_tree(load_tree(path), tmp_path / f"out.{ending}")
        again = analyse_tree(tmp_path / f"out.{ending}")
        assert (again.cut_sets().by_order, math.isnan(again.probability)) == ({1: 1, 2: 1}, True)


def test_only_what_can_be_known_is_stated():
    analysis = analyse_tree(
        fault_tree(any_of(all_of(event("a"), event("b", probability=0.1)), event("c", probability=0.2)))
    )
    table = analysis.cut_sets()
    assert table["probability"].tolist() == pytest.approx([0.2, math.nan], nan_ok=True)
    assert table["share"].isna().all()
    assert analysis.over_time([1]).isna().all()
    assert "nan" not in repr(analysis) + str(analysis.tree)
    for method in (analysis.importance, analysis.approximations, analysis.uncertainty):
        with pytest.raises(InputError, match="no probability for a"):
            method()


def test_a_dynamic_tree_without_a_static_part_has_nothing_to_give(tmp_path):
    (tmp_path / "t.dft").write_text('toplevel "top"; "top" pand "a" "b";')
    with pytest.raises(InputError, match="dynamic throughout"):
        analyse_tree(tmp_path / "t.dft")


def test_an_undefined_event_is_not_taken_for_one_where_it_looks_like_a_slip(tmp_path):
    def load(inputs):
        gate = "".join(f'<basic-event name="{name}"/>' for name in inputs)
        body = f'<define-gate name="top"><or>{gate}</or></define-gate>{BARE}'
        (tmp_path / "t.xml").write_text(f'<opsa-mef><define-fault-tree name="T">{body}</define-fault-tree></opsa-mef>')
        return load_tree(tmp_path / "t.xml")

    assert len(load("abcd").events) == 4
    with pytest.raises(InputError, match="'d' is not defined"):
        load("abd")


def test_a_network_refuses_a_tree_without_probabilities(tmp_path):
    case = shutil.copytree(Path(__file__).parents[3] / "examples" / "substation", tmp_path / "case")
    for path in case.glob("*.csv"):
        path.write_text(re.sub(r"[^,\n]*protection[^,\n]*\.toml", "bare.toml", path.read_text("utf-8")), "utf-8")
    (case / "bare.toml").write_text(TOML)
    with pytest.raises(InputError, match="no unavailability"):
        gridrel.load(case)
