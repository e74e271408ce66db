import itertools
import json
import random
import re
import struct
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

import gridrel
from gridrel.render.trees import figure as tree_figure
from gridrel.render.trees.html import tree_html
from gridrel.render.trees.layout import PITCH, SizeLimit, lay_out
from gridrel.render.trees.lettering import ems, wrapped
from gridrel.render.trees.series import merge_series
from gridrel.render.trees.symbols import SYMBOLS
from gridrel.trees import BasicEvent, FaultTree, Gate, Logic, to_svg
from gridrel.trees.tree import ALWAYS, NEVER

PARTIAL = "Only the top part is drawn"
AWKWARD = ["<script>", "</script>", "<!--", "Süd/Ost", "\"a\" & 'b'", "$x^$", "変電所", "a\x00\x1b\ud800b", "W" * 500]


def event(name):
    return BasicEvent(name, 0.0125, name)


def small_tree():
    shared = Gate(Logic.THRESHOLD, "plant short", (event("U1"), event("U2"), NEVER), (40, 25, 5), 55)
    sides = tuple(Gate(Logic.OR, f"side {name}", (event(name), shared)) for name in "AB")
    return FaultTree("town", Gate(Logic.AND, "no supply", (*sides, ALWAYS)), ("Ratings are ignored.",))


def chain(length, logics):
    node = event("source")
    for at, logic in zip(range(length), itertools.cycle(logics)):
        node = Gate(logic, f"g{at}", (event(f"e{at}"), node))
    return FaultTree("chain", node)


def cut_sets(count):
    ands = (Gate(Logic.AND, f"cut {at}", (event(f"a{at}"), event(f"b{at % 9}"))) for at in range(count))
    return FaultTree("wide", Gate(Logic.OR, "top", tuple(ands)))


def random_tree(seed, events=8, most_inputs=14):
    chance = random.Random(seed)
    nodes = [event(f"e{at}") for at in range(events)]
    for at in range(40):
        others = chance.choices(nodes, k=chance.choice([1, 1, 2, most_inputs]))
        nodes.append(Gate(Logic.OR if chance.random() < 0.8 else Logic.AND, f"g{at}", (nodes[-1], *others)))
    return FaultTree("random", nodes[-1])


def texts(svg):
    return [each.text for each in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_a_drawing_has_labels_weights_probabilities_legend_and_notes():
    written = texts(to_svg(small_tree()))
    assert {"no supply", "40", "25", "< 55", "q = 1.250e-02", "Ratings are ignored."} <= set(written)
    used = {key for key, symbol in SYMBOLS.items() if symbol.meaning in written}
    assert used == {"and", "or", "threshold", "event", "always", "never", "transfer"}
    assert PARTIAL not in " ".join(written)


def test_a_shared_gate_is_drawn_once_and_transferred_to():
    boxes = [box for box in lay_out(small_tree(), SizeLimit(99, 9999, 9)).boxes if box.node.label == "plant short"]
    assert [(len(box.inputs), box.stands_for, box.number) for box in boxes] == [(3, "", 1), (0, "transfer", 1)]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("room", [SizeLimit(5000, 1e6, 5000), SizeLimit(60, 1200, 7)])
def test_boxes_keep_apart_and_transfers_lead_somewhere(seed, room):
    layout = lay_out(random_tree(seed), room)
    assert layout.whole == (room.boxes > 60)
    assert layout.width <= room.width
    assert layout.levels <= room.levels
    places = sorted((box.level, box.x) for box in layout.boxes)
    assert all(a[0] < b[0] or b[1] - a[1] >= PITCH - 1e-6 for a, b in itertools.pairwise(places))
    assert all(PITCH / 2 - 1e-6 <= x <= layout.width - PITCH / 2 + 1e-6 for _, x in places)
    homes = {box.number: box.node for box in layout.boxes if box.inputs}
    assert all(homes[box.number] is box.node for box in layout.boxes if box.stands_for == "transfer")


@pytest.mark.parametrize("tree", [chain(3000, [Logic.AND, Logic.OR]), chain(3000, [Logic.OR]), cut_sets(3000)])
def test_a_huge_tree_is_drawn_in_part_and_says_so(tree):
    for drawing in (to_svg(tree), tree._repr_svg_()):
        assert PARTIAL in " ".join(texts(drawing))
    assert PARTIAL in tree_html(tree)


def test_many_inputs_go_on_several_rows():
    layout = lay_out(cut_sets(200), SizeLimit(5000, 1e6, 5000))
    assert layout.whole
    assert layout.width < 40 * PITCH


def test_a_radial_feeder_is_drawn_as_one_gate():
    written = texts(to_svg(chain(30, [Logic.OR])))
    assert "30 gates and 31 basic events. Merging OR gates in series leaves 1 gate." in written
    assert {f"e{at}" for at in range(30)} <= set(written)
    short = chain(3, [Logic.OR])
    assert merge_series(short) is short


def test_merging_keeps_the_logic():
    trees = [(tree, merge_series(tree)) for tree in (random_tree(seed, 5, 2) for seed in range(30))]
    assert sum(tree is not merged for tree, merged in trees) > 3
    for (tree, merged), state in itertools.product(trees, range(32)):
        failed = {f"e{at}" for at in range(5) if state >> at & 1}
        assert merged.occurs(failed) == tree.occurs(failed)


def test_labels_wrap_and_keep_their_end():
    assert wrapped("connection from Bus 31 lost", 9.8) == ["connection from", "Bus 31 lost"]
    lines = wrapped("W" * 500 + " fails", 9.8, 5)
    assert len(lines) == 5
    assert lines[-1].endswith("fails")
    assert max(map(ems, lines)) <= 9.8


def test_awkward_names_stay_text(tmp_path):
    tree = FaultTree("</title>$a^$", Gate(Logic.OR, "top", tuple(map(event, AWKWARD))), ("<b>\x07",))
    for name in ("tree.svg", "tree.png"):
        gridrel.save_tree(tree, tmp_path / name)
    assert set(AWKWARD[:7]) <= set(texts((tmp_path / "tree.svg").read_bytes()))
    assert set(AWKWARD[:7]) <= {text.get_text() for text in tree_figure.plot_tree(tree).axes[0].texts}
    page = tree_html(tree).encode().decode()
    assert (page.count("<script"), page.count("</script"), page.count("<!--")) == (1, 1, 0)
    data = json.loads(re.search(r'class="tree-data">(.*)</script>', page)[1])
    assert [node["name"] for node in data["nodes"][1:]] == AWKWARD


@pytest.mark.parametrize("top", [ALWAYS, NEVER])
def test_a_constant_tree_is_a_house(top):
    tree = FaultTree("load", top)
    assert SYMBOLS[top.label].meaning in texts(to_svg(tree))
    assert SYMBOLS[top.label].meaning in tree_html(tree)


def test_png_keeps_to_its_pixel_limit(monkeypatch):
    monkeypatch.setattr("gridrel.render.pictures.MAX_PIXELS", 500_000)
    content = tree_figure.to_png(small_tree())
    width, height = struct.unpack(">II", content[16:24])
    assert content.startswith(b"\x89PNG")
    assert 450_000 < width * height <= 500_000


def test_export_draws_down_to_a_depth(tmp_path):
    from gridrel.cli.cases import export

    def drawn(name, *options):
        result = CliRunner().invoke(export, ["rbts", "--load", "LOAD1", "-o", str(tmp_path / name), *options])
        assert result.exit_code == 0, result.output
        return " ".join(texts((tmp_path / name).read_bytes()))

    whole, top = drawn("whole.svg"), drawn("top.svg", "--depth", "1")
    assert "L1 fails" in whole
    assert PARTIAL not in whole
    assert "BUS3 fails" in top
    assert "L1 fails" not in top
    assert PARTIAL in top
