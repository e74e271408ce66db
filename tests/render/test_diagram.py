import io
import json
import math
import subprocess
import sys
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

from gridrel import InputError, Network, load
from gridrel.render.diagram import NetworkDiagram, views
from gridrel.render.diagram.scale import COLOURS, UNKNOWN, ZERO, Scale

AWKWARD = ["<script>alert(1)</script>", "Süd/Ost", "\"a\" & 'b'", r"$\nonsense{$", "bell\x07", "long " * 60 + "name"]


def network(pairs, places=None, loads=None, **tables):
    """Branches L0, L1… between these buses, fed at the first, with a load P<bus> on each."""
    buses = list(dict.fromkeys([*(str(bus) for pair in pairs for bus in pair), *(places or ())]))
    return Network(
        buses=[{"name": bus, **dict(zip("xy", (places or {}).get(bus, ()), strict=False))} for bus in buses],
        branches=[
            {"name": f"L{number}", "from_bus": str(start), "to_bus": str(end), "unavailability": 0.001}
            for number, (start, end) in enumerate(pairs)
        ],
        generators=[{"name": "GRID", "bus": buses[0], "capacity_mw": math.inf}],
        loads=[{"name": f"P{bus}", "bus": str(bus), "peak_mw": 1} for bus in loads or buses],
        **tables,
    )


def lattice(side):
    across = [(bus, bus + 1) for bus in range(side * side) if (bus + 1) % side]
    return network(across + [(bus, bus + side) for bus in range(side * side - side)])


def feeders():
    pairs = [("S" if step == 0 else f"{name}{step - 1}", f"{name}{step}") for name in "AB" for step in range(5)]
    ends = [f"{name}{step}{side}" for name in "AB" for step in range(5) for side in "xy"]
    tie = {"name": "NO", "branch": "L30", "bus": "A4", "kind": "disconnector", "normally_open": True}
    return network([*pairs, *((end[:2], end) for end in ends), ("A4", "B4")], loads=ends, switches=[tie])


def risks(net):
    return {point.name: 10.0 ** (-2 - rank % 7) / (rank + 1) for rank, point in enumerate(net.loads)}


def scene(net, **options):
    return NetworkDiagram(net).scene(risks(net), "Unreliability", **options)[0]


def parsed(net, **options):
    return ElementTree.fromstring(NetworkDiagram(net).html(risks(net), **options))


def names(figure, attribute="data-name"):
    return {element.get(attribute) for element in figure.iter()} - {None}


def bus_places(net):
    return {element.name: element.beside[0].centre for element in scene(net).elements if element.kind == "bus"}


def routes(net):
    return {element.name: element.shapes[0].points for element in scene(net).elements if element.kind == "branch"}


@pytest.mark.parametrize("make", [lambda: load("rbts"), lambda: load("rts79"), feeders, lambda: lattice(21)])
@pytest.mark.parametrize("on_load_page", [False, True])
def test_labels_stay_on_the_page_and_apart_and_the_worst_load_has_one(make, on_load_page):
    net = make()
    drawn = scene(net, focus=net.loads[0].name if on_load_page else None)
    boxes = [label.box for label in drawn.labels]
    assert all(0 <= box.left < box.right <= drawn.width and 0 <= box.top < box.bottom <= drawn.height for box in boxes)
    for a, b in combinations(boxes, 2):
        assert a.right <= b.left or b.right <= a.left or a.bottom <= b.top or b.bottom <= a.top
    assert drawn.labels[0].name == net.loads[0].name


def test_every_component_is_drawn_once_with_a_title():
    net = load("rts79")
    groups = [group for group in parsed(net).iter("g") if group.get("data-name")]
    expected = {part.name for part in (*net.buses, *net.branches, *net.generators)} | {u.plant for u in net.generators}
    assert sorted(group.get("data-name") for group in groups) == sorted(expected)
    assert all(group.findtext("title").startswith(group.get("data-name")) for group in groups)


def test_no_branch_runs_through_a_busbar_that_is_not_its_own():
    net = load("rts79")
    bars = {element.name: element.beside[0] for element in scene(net).elements if element.kind == "bus"}
    drawn = routes(net)
    for branch in net.branches:
        points = np.concatenate([np.linspace(*stretch, 200) for stretch in pairwise(drawn[branch.name])])
        for name in bars.keys() - {branch.from_bus, branch.to_bus}:
            left, top, right, bottom = bars[name]
            assert not any((left < points.real) & (points.real < right) & (top < points.imag) & (points.imag < bottom))


def test_the_picture_is_always_the_same():
    net = load("rts79")
    assert NetworkDiagram(net).html(risks(net)) == NetworkDiagram(net).html(risks(net))


@pytest.mark.parametrize(
    ("more", "places"),
    [([], None), (["BC", "CA"], None), ([], {"A": (0, 0), "B": (3, 1)})],
    ids=["radial", "meshed", "mapped"],
)
def test_parallel_lines_are_apart(more, places):
    drawn = routes(network(["AB", "BA", "AB", *more], places))
    middles = [sum(max(pairwise(drawn[f"L{n}"]), key=lambda ends: abs(ends[1] - ends[0]))) / 2 for n in range(3)]
    assert all(abs(a - b) >= 8 for a, b in combinations(middles, 2))


def test_coordinates_keep_their_shape_with_north_up():
    at = bus_places(network(["AB", "BC"], {"A": (0, 0), "B": (400, 0), "C": (400, 300)}))
    assert (at["C"] - at["A"]) / (at["B"] - at["A"]) == pytest.approx(1 - 0.75j)
    assert at["B"].real > at["A"].real


def test_a_degree_of_longitude_is_shorter_in_the_north():
    at = bus_places(network(["AB", "BC"], {"A": (10.1, 59.9), "B": (10.3, 59.9), "C": (10.3, 60.1)}))
    assert abs(at["B"] - at["A"]) / abs(at["C"] - at["B"]) == pytest.approx(0.5, rel=0.01)


def test_missing_and_shared_coordinates_get_places_of_their_own():
    at = bus_places(network(["AM", "MB", "BC", "BD", "XY"], {"A": (0, 0), "B": (9, 0), "C": (9, 0)}))
    assert at["A"].imag == pytest.approx(at["B"].imag)
    assert at["A"].real < at["M"].real < at["B"].real
    assert all(abs(a - b) > 10 for a, b in combinations(at.values(), 2))


def test_feeders_run_down_and_the_tie_passes_below_them_dashed():
    net = feeders()
    at = bus_places(net)
    assert np.ptp([at[f"A{step}"].real for step in range(5)]) == pytest.approx(0)
    assert at["S"].imag < at["A0"].imag < at["A4"].imag
    assert max(point.imag for point in routes(net)["L30"]) > max(point.imag for point in at.values())
    assert parsed(net).find(".//g[@data-name='L30']/path").get("class") == "d-open"


def test_a_single_bus_can_be_drawn():
    net = network([], {"A": (1, 1)})
    assert names(parsed(net)) == {"A", "GRID"}


def test_names_stay_plain_text():
    net = network(list(pairwise(AWKWARD)))
    figure = parsed(net, quantity="<b>", links={"PSüd/Ost": 'a"b.html'})
    assert not {"script", "b"} & {element.tag for element in figure.iter()}
    assert {name.replace("\x07", "\ufffd") for name in AWKWARD} <= names(figure)
    assert [link.get("href") for link in figure.iter("a")] == ['a"b.html']
    assert max(len(text.text) for text in figure.iter("text")) <= 24


def test_units_plants_and_common_modes_light_each_other():
    rbts = load("rbts")
    unit = rbts.generators[0]
    tables = {table: rbts.rows(table) for table in ("buses", "branches", "generators", "loads")}
    net = Network(**tables, common_modes=[{"name": "STORM", "members": f"L1|{unit.name}", "unavailability": 0.001}])
    lights = dict(json.loads(parsed(net).get("data-lights")))
    assert lights[unit.name] == [unit.plant]
    assert lights[unit.plant] == [other.name for other in net.generators if other.plant == unit.plant]
    assert set(lights["STORM"]) == {"L1", unit.name, unit.plant}


def test_a_load_page_shows_an_excerpt_with_what_is_involved():
    figure = parsed(lattice(21), focus="P440", involved=["GRID", "L200", "17"])
    assert {"440", "GRID", "L200", "17"} <= names(figure)
    assert len(names(figure, "data-load")) < 60
    assert figure.find(".//g[@class='d-load focus']").get("data-load") == "P440"
    assert "excerpt" in figure.findtext("figcaption/p")
    with pytest.raises(InputError, match="no load 'P9'"):
        parsed(network(["AB"]), focus="P9")


def test_a_load_page_draws_a_tight_cluster_apart_and_says_so():
    places = {"FAR": (0, 0), **{f"N{n}": (1000 + n % 3, 1000 + n // 3) for n in range(9)}}
    net = network(list(pairwise(places)), places)
    drawn, caption = NetworkDiagram(net).scene(risks(net), "Unreliability", "PN4")
    at = [element.beside[0].centre for element in drawn.elements if element.kind == "bus"]
    assert all(abs(a - b) > 30 for a, b in combinations(at, 2))
    assert drawn.labels[0].name == "PN4"
    assert "not to scale" in caption


def test_a_huge_network_is_cut_down_to_its_worst_loads(monkeypatch):
    monkeypatch.setattr(views, "WHOLE_UP_TO", 200)
    figure = ElementTree.fromstring(NetworkDiagram(network(list(pairwise(range(300))))).html({"P250": 0.1}))
    assert "P250" in names(figure, "data-load")
    assert "P150" not in names(figure, "data-load")
    assert "worst loads" in figure.findtext("figcaption/p")


def test_the_scale_fits_the_risks():
    wide, narrow = Scale([1e-16, 0, math.nan, 1e-2]), Scale([3.2, 3.6, 4.9])
    assert wide.is_logarithmic
    assert wide.ticks[-1] == "1e-02"
    assert [wide.colour(risk) for risk in (0, math.nan, 1e-2, math.inf)] == [ZERO, UNKNOWN, COLOURS[-1], COLOURS[-1]]
    assert narrow.ticks == ["3", "3.5", "4", "4.5", "5"]
    assert Scale([0, math.nan]).ticks == []
    lightness = [np.dot(list(bytes.fromhex(colour[1:])), [0.2126, 0.7152, 0.0722]) for colour in COLOURS]
    assert lightness == sorted(lightness, reverse=True)


def test_the_figure_takes_names_literally():
    net = network(list(pairwise(AWKWARD)))
    figure = NetworkDiagram(net).figure(risks(net), quantity=r"$\bad{$", highlight=["L1"])
    figure.savefig(io.BytesIO(), format="png")
    assert {AWKWARD[3], "L1"} <= {text.get_text() for text in figure.axes[0].texts}


def test_the_figure_s_labels_do_not_overlap_as_rendered():
    net = load("rts79")
    figure = NetworkDiagram(net).figure(risks(net))
    figure.draw_without_rendering()
    boxes = [text.get_window_extent().padded(-1) for text in figure.axes[0].texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_matplotlib_is_not_imported_for_html():
    code = "import sys, gridrel.render.diagram; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
