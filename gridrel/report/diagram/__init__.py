"""The network diagram, coloured by risk, as inline SVG or as a matplotlib figure."""

from gridrel.report.diagram.views import Diagram

__all__ = ["Diagram"]
