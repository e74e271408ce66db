"""Small helpers for messages."""

import re
from collections.abc import Iterable

# XML cannot hold most of these, and the rest would reorder the text around them.
_UNDRAWABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def counted(count: int, noun: str) -> str:
    """'1 bus', '1,200 buses'."""
    plural = noun + ("es" if noun.endswith(("s", "ch")) else "s")
    return f"{count:,} {noun if count == 1 else plural}"


def listed(words: Iterable[str]) -> str:
    """'A, B and C'."""
    *others, last = list(words) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def drawable(text: str) -> str:
    """Text for a drawing, where a control character gets the room of one mark."""
    return _UNDRAWABLE.sub("\ufffd", text)


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that none can steer a terminal or spoil a file."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or (c.isspace() and c > "\x9f") else repr(c)[1:-1] for c in text)
