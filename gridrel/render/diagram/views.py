"""What to show of a network: all of it, one load's neighbourhood, or the surroundings of the worst loads."""

import heapq
import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from gridrel.base.errors import InputError, Problem, suggest
from gridrel.networks.network import Network
from gridrel.render.diagram.layout import DiagramLayout, lay_out
from gridrel.render.diagram.scene import Scene, severity
from gridrel.render.diagram.stations.layout import lay_out_stations
from gridrel.render.diagram.svg import fragment
from gridrel.render.diagram.topology import Part, Topology

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OVERVIEW_WIDTH = 1100
LOAD_PAGE_WIDTH = 620
WHOLE_UP_TO = 12_000  # Buses. Past this the overview shows only the surroundings of the worst loads.
WORST_LOADS = 6
WHOLE_ON_LOAD_PAGE_UP_TO = 30
NEIGHBOURHOOD = 16
MOST_PIECES = 12  # An excerpt in more pieces says less than the whole map, if the network has coordinates.
FEEDER_BRANCHES_PER_BUS = 1.05  # Only in a feeder do the cut sets lie all along a long way to the source.


class NetworkDiagram:
    """A one-line diagram of a network. The same network always gives the same picture.

    >>> from gridrel import load
    >>> NetworkDiagram(load("rbts")).html({}).startswith('<figure class="diagram"')
    True
    """

    def __init__(self, network: Network) -> None:
        self._topology = Topology(network)
        self._layouts: dict[int, DiagramLayout] = {}  # Of the whole network, by width, each made when first needed.

    def html(
        self,
        risk: Mapping[str, float],
        *,
        quantity: str = "Unreliability",
        focus: str | None = None,
        involved: Collection[str] = (),
        links: Mapping[str, str] | None = None,
    ) -> str:
        """A `<figure>` in which each load has the colour of its `risk` and leads to its address in `links`.

        `focus` marks a load. A large network is then cut down to its neighbourhood and the `involved` components.
        """
        scene, caption = self.scene(risk, quantity, focus, involved)
        return fragment(scene, caption, links or {}, self._topology.companions)

    def figure(
        self, risk: Mapping[str, float], *, quantity: str = "Unreliability", highlight: Collection[str] = ()
    ) -> "Figure":
        """The overview as a matplotlib figure, in which the components named in `highlight` stand out."""
        from gridrel.render.diagram.plot import plotted

        highlighted = self._topology.with_companions([highlight] if isinstance(highlight, str) else highlight)
        return plotted(*self.scene(risk, quantity, None, highlighted), highlighted)

    def scene(
        self, risk: Mapping[str, float], quantity: str, focus: str | None = None, involved: Collection[str] = ()
    ) -> tuple[Scene, str]:
        """What both formats draw, and the caption if it is an excerpt."""
        topology = self._topology
        risk = dict(risk.items())
        part, total, subject = topology.whole, len(topology.whole.buses), ""
        if focus is not None and focus not in topology.load_bus:
            raise InputError(Problem(f"There is no load '{focus}'", suggest(focus, topology.load_bus)))
        if focus is not None and total > WHOLE_ON_LOAD_PAGE_UP_TO:
            part, subject = topology.around(focus, involved, NEIGHBOURHOOD), "this load"
            is_scattered = len(part.buses) - len(part.branches) > MOST_PIECES
            is_feeder = len(topology.whole.branches) <= FEEDER_BRANCHES_PER_BUS * total
            if is_scattered and is_feeder and total <= WHOLE_UP_TO and all(bus.x is not None for bus in part.buses):
                part = topology.whole
        elif total > WHOLE_UP_TO:
            worst = heapq.nlargest(WORST_LOADS, topology.load_bus, key=lambda load: severity(risk.get(load, math.nan)))
            part = topology.surroundings(worst, involved, NEIGHBOURHOOD)
            subject = f"the worst loads, as networks of more than {WHOLE_UP_TO:,} buses are not drawn whole"
        width = OVERVIEW_WIDTH if focus is None else LOAD_PAGE_WIDTH
        if part is topology.whole and width not in self._layouts:
            is_small_page = focus is not None and total <= WHOLE_ON_LOAD_PAGE_UP_TO
            self._layouts[width] = self._lay_out(part, width, allow_schematic=is_small_page)
        layout = self._layouts[width] if part is topology.whole else self._lay_out(part, width, allow_schematic=True)
        shown = len(part.buses)
        caption = f"An excerpt: {shown:,} of {total:,} buses, around {subject}." if shown < total else ""
        if layout.is_schematic:
            caption = f"{caption} Buses that lie close together are drawn apart, so distances are not to scale.".strip()
        return Scene(topology, part, layout, risk, quantity, focus, set(involved)), caption

    def _lay_out(self, part: Part, width: float, *, allow_schematic: bool) -> DiagramLayout:
        stations = lay_out_stations(self._topology, part, width, allow_schematic=allow_schematic)
        return stations or lay_out(part, width, allow_schematic=allow_schematic)
