"""The geometry of substation diagrams, measured on the shapes that are drawn."""

import math
import random
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

from gridrel import Network
from gridrel.render.diagram import NetworkDiagram

KINDS = {"b": "breaker", "d": "disconnector", "o": "disconnector"}  # The last is normally open.
CIRCUITS = "G1-L1:line:bd G2-L2:line:bd X1-MV:transformer:db X2-MV:transformer:db"
COUPLERS = {
    "single": "A-L1:b A-L2:b A-X1:b A-X2:b",
    "sectionalised": "A-L1:b A-X1:b A-B:b B-L2:b B-X2:b",
    "ring": "L1-X1:b X1-L2:b L2-X2:b X2-L1:b",
    "double breaker": "A-L1:b B-L1:b A-L2:b B-L2:b A-X1:b B-X1:b A-X2:b B-X2:b",
    "breaker and a half": "A-L1:b L1-X1:b X1-B:b A-X2:b X2-L2:b L2-B:b",
    "double busbar": "A-B:b " + " ".join(f"A-s{end}:d B-s{end}:o s{end}-{end}:b" for end in ("L1", "L2", "X1", "X2")),
}


def network(text, sources=("G1", "G2"), loads=("MV",), places=None):
    """Each word is FROM-TO:KIND:SWITCHES, or FROM-TO:SWITCHES for a coupler, with a letter for each end's switch."""
    branches, switches, buses = [], [], {}
    for number, word in enumerate(text.split()):
        pair, *kind, letters = word.split(":")
        ends, name = pair.split("-"), f"{pair}#{number}"
        buses.update(dict.fromkeys(ends))
        branches.append({"name": name, "from_bus": ends[0], "to_bus": ends[1], "kind": kind[0] if kind else "coupler"})
        for bus, letter in zip(ends, letters, strict=False):
            switch = {"name": f"Q{len(switches)}", "branch": name, "bus": bus, "kind": KINDS[letter]}
            switches.append(switch | {"normally_open": letter == "o"})
    return Network(
        buses=[{"name": bus, **(places(bus) if places else {})} for bus in buses],
        branches=branches,
        switches=switches,
        generators=[{"name": f"S{bus}", "bus": bus, "capacity_mw": math.inf} for bus in sources],
        loads=[{"name": f"P{bus}", "bus": bus, "peak_mw": 1} for bus in loads],
    )


def station(name, **options):
    return network(f"{COUPLERS[name]} {CIRCUITS}", **options)


def random_network(seed):
    """A tree of any branches, with further ones that close loops and may be open."""
    choose = random.Random(seed)
    count = choose.randint(4, 26)
    closed = ["b", "b", "d", "bd", "line:bb", "line:", "transformer:db"]
    words = ["0-1:b", *(f"{choose.randrange(bus)}-{bus}:{choose.choice(closed)}" for bus in range(2, count))]
    for _ in range(choose.randint(0, 7)):
        first, second = choose.sample(range(count), 2)
        words.append(f"{first}-{second}:{choose.choice([*closed, 'o', 'line:do'])}")
    buses = [str(bus) for bus in range(count)]
    return network(" ".join(words), choose.sample(buses, 2), choose.sample(buses, count // 3))


def scene(net, focus=None):
    return NetworkDiagram(net).scene({}, "Unreliability", focus)[0]


def elements(drawn, *kinds):
    return {element.name: element for element in drawn.elements if element.kind in kinds}


def bounds(shapes):
    corners = [point + way * shape.radius for shape in shapes for point in shape.points for way in (1 + 1j, -1 - 1j)]
    xs, ys = [point.real for point in corners], [point.imag for point in corners]
    return min(xs), min(ys), max(xs), max(ys)


def overlap(a, b):
    return a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]


def stretches(branch):
    return [
        (*map(min, *ends), *map(max, *ends)) for ends in pairwise((p.real, p.imag) for p in branch.shapes[0].points)
    ]


def bus_boxes(drawn):
    buses = elements(drawn, "bus").items()
    return {name: bounds([shape for shape in bus.shapes if shape.style != "gap"]) for name, bus in buses}


def check_geometry(net):
    drawn = scene(net)
    buses, branches = bus_boxes(drawn), elements(drawn, "branch")
    symbols = {name: bounds(switch.shapes) for name, switch in elements(drawn, "switch").items()}
    symbols |= {name: bounds(branch.shapes[1:]) for name, branch in branches.items() if branch.shapes[1:]}
    symbols |= {name: bounds(end.shapes[1:]) for name, end in elements(drawn, "load", "plant").items()}
    for (first, a), (second, b) in combinations((buses | symbols).items(), 2):
        assert not overlap(a, b), (first, second)
    assert all(box[0] > 0 and box[2] < drawn.width and box[1] > 0 and box[3] < drawn.height for box in symbols.values())
    for branch in net.branches:
        route, parts = branches[branch.name].shapes[0].points, stretches(branches[branch.name])
        assert all(left == right or top == bottom for left, top, right, bottom in parts)
        for bus, point in ((branch.from_bus, route[0]), (branch.to_bus, route[-1])):
            assert overlap(buses[bus], (point.real - 1e-6, point.imag, point.real + 1e-6, point.imag))
        own = {switch.name for switch in net.switches if switch.branch == branch.name}
        touched = {name for name, box in symbols.items() if any(overlap(box, part) for part in parts)}
        assert touched - {branch.name} == own
    # Two branches may cross or meet, but never run along each other.
    for a, b in combinations([part for branch in branches.values() for part in stretches(branch)], 2):
        if overlap(a, b):
            assert min(a[2], b[2]) == max(a[0], b[0])
            assert min(a[3], b[3]) == max(a[1], b[1])


@pytest.mark.parametrize("name", COUPLERS)
def test_a_station_has_right_angles_and_no_overlaps_and_runs_from_its_sources_down_to_its_load(name):
    net = station(name)
    check_geometry(net)
    drawn = scene(net)
    buses = bus_boxes(drawn).values()
    assert all(plant.beside[0].bottom < min(box[1] for box in buses) for plant in elements(drawn, "plant").values())
    assert elements(drawn, "load")["PMV"].beside[0].top > max(box[3] for box in buses)
    assert {switch.name for switch in net.switches} <= {label.name for label in drawn.labels}


@pytest.mark.parametrize("seed", range(25))
def test_any_switched_network_has_right_angles_and_no_overlaps(seed):
    check_geometry(random_network(seed))


@pytest.mark.parametrize("name", ["single", "double breaker", "breaker and a half", "double busbar"])
def test_bays_are_vertical(name):
    for branch in elements(scene(station(name)), "branch").values():
        assert len({point.real for point in branch.shapes[0].points}) == 1


def test_the_sections_of_a_busbar_are_in_line_with_their_breaker_between():
    drawn = scene(station("sectionalised"))
    buses, breaker = bus_boxes(drawn), elements(drawn, "switch")["Q2"].beside[0].centre
    left, right = sorted((buses["A"], buses["B"]))
    assert left[1] == right[1] < breaker.imag < left[3]
    assert left[2] < breaker.real < right[0]


def test_a_diameter_is_three_breakers_in_a_column_between_the_busbars():
    drawn = scene(station("breaker and a half"))
    buses, switches = bus_boxes(drawn), elements(drawn, "switch")
    for diameter in (("Q0", "Q1", "Q2"), ("Q3", "Q4", "Q5")):
        places = [switches[name].beside[0].centre for name in diameter]
        assert len({place.real for place in places}) == 1
        assert buses["A"][3] < places[0].imag < places[1].imag < places[2].imag < buses["B"][1]


def test_a_ring_has_two_straight_sides():
    columns = [
        bus.beside[0].centre.real for name, bus in elements(scene(station("ring")), "bus").items() if name[0] in "LX"
    ]
    assert sorted(map(columns.count, columns)) == [2, 2, 2, 2]


def test_a_conductor_is_broken_where_it_crosses_a_busbar_and_an_open_disconnector_is_swung_out():
    drawn = scene(station("double busbar"))
    buses, branches = bus_boxes(drawn), elements(drawn, "branch")
    crossings = 0
    for bus in "AB":
        gaps = [bounds([shape]) for shape in elements(drawn, "bus")[bus].shapes if shape.style == "gap"]
        for name, branch in branches.items():
            if bus not in name and overlap(stretches(branch)[0], buses[bus]):
                crossings += 1
                assert any(overlap(stretches(branch)[0], gap) for gap in gaps)
    assert crossings
    closed, opened = (bounds(elements(drawn, "switch")[name].shapes) for name in ("Q1", "Q2"))
    assert opened[2] - opened[0] > closed[2] - closed[0] + 3


def test_the_spurs_of_a_long_feeder_share_columns_and_keep_the_page_narrow():
    feeder = " ".join(f"{step - 1 if step else 'MV'}-{step}:line:d {step}-end{step}:line:d" for step in range(30))
    net = network(f"{COUPLERS['single']} {CIRCUITS} {feeder}", loads=[f"end{step}" for step in range(30)])
    assert len({load.beside[0].centre.real for load in elements(scene(net), "load").values()}) <= 3


def test_switches_can_be_lit_by_name():
    net = station("ring")
    figure = ElementTree.fromstring(NetworkDiagram(net).html({}, focus="PMV"))
    named = {group.get("data-name") for group in figure.iter("g") if group.get("class") == "d-switch"}
    assert named == {switch.name for switch in net.switches}
    texts = NetworkDiagram(net).figure({}, highlight=["Q1"]).axes[0].texts
    colours = {text.get_text(): text.get_color() for text in texts}
    assert colours["Q1"] != colours["Q0"] == colours["Q2"]


def test_an_excerpt_shows_its_station_whole():
    feeder = " ".join(f"{step - 1 if step else 'MV'}-{step}:line:d" for step in range(40))
    drawn = scene(network(f"{COUPLERS['double busbar']} {CIRCUITS} {feeder}", loads=["12"]), "P12")
    assert {"A", "B", "L1", "L2", "X1", "X2"} <= elements(drawn, "bus").keys()
    assert "39" not in elements(drawn, "bus")


def test_a_map_is_kept_but_a_load_page_opens_up_a_station_that_is_one_point_on_it():
    net = station("single", places=lambda bus: {"x": {"G1": -9, "G2": 9}.get(bus, 0), "y": 5 * (bus[0] == "G")})
    for focus, is_vertical in ((None, False), ("PMV", True)):
        route = elements(scene(net, focus), "branch")["G1-L1#4"].shapes[0].points
        assert (route[0].real == route[-1].real) == is_vertical
