"""A load's page for a long feeder."""

import math

from gridrel import Network
from gridrel.render.diagram.views import NetworkDiagram


def test_a_mapped_feeder_is_drawn_whole_if_an_excerpt_would_be_in_pieces():
    network = Network(
        buses=[{"name": f"B{n}", "x": n, "y": n % 7} for n in range(401)],
        branches=[{"name": f"L{n}", "from_bus": f"B{n}", "to_bus": f"B{n + 1}"} for n in range(400)],
        generators=[{"name": "GRID", "bus": "B0", "capacity_mw": math.inf}],
        loads=[{"name": "END", "bus": "B400", "peak_mw": 1}],
    )
    diagram = NetworkDiagram(network)
    assert "An excerpt" in diagram.html({}, focus="END", involved=["L398"])
    assert "An excerpt" not in diagram.html({}, focus="END", involved=[f"L{n}" for n in range(0, 400, 20)])
