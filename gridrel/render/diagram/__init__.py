"""The network diagram, coloured by risk, as inline SVG or as a matplotlib figure."""

from gridrel.render.diagram.views import NetworkDiagram

__all__ = ["NetworkDiagram"]
