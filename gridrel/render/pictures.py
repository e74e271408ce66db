"""A matplotlib figure as the content of a file, or as part of a page."""

import io
import math
import warnings
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from gridrel.base.io.files import write_atomically

DPI = 150
MAX_PIXELS = 30_000_000


def picture(figure: Figure, ending: str, dpi: float = DPI) -> bytes:
    """In the format of a file ending, at this resolution or as near to it as MAX_PIXELS allows."""
    content = io.BytesIO()
    dpi = min(dpi, int(math.sqrt(MAX_PIXELS / math.prod(figure.get_size_inches()))))
    # Without a date and random ids, the same figure gives the same file.
    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type")) if ending == ".svg" else None
    with warnings.catch_warnings(), rc_context({"svg.fonttype": "none", "svg.hashsalt": "gridrel"}):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a PNG shows an empty box in its place
        figure.savefig(content, format=ending[1:], dpi=dpi, metadata=metadata)
    return content.getvalue()


def save_picture(figure: Figure, path: Path) -> None:
    write_atomically(path, picture(figure, path.suffix.lower()))


def as_svg(figure: Figure) -> str:
    """For a page."""
    svg = picture(figure, ".svg").decode()
    return f'<figure class="plot">{svg[svg.index("<svg") :]}</figure>'
