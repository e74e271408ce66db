"""Fit any text into a drawing, without a font at hand to measure it."""

import re
from functools import lru_cache

from gridrel.base.words import drawable

# "Bus 31" and "85 MW" each stay on one line.
_WORD = re.compile(r"[A-Z][a-z]{1,11} \d{1,5}(?!\S)|\d\S{0,8} [A-Z]{1,3}(?!\S)|\S+")

# Widths in ems, rounded up from Helvetica's.
_WIDTHS = {
    **dict.fromkeys("abcdeghknopqsuvxyz0123456789_$#?", 0.56),
    **dict.fromkeys(" fijltI.,:;!'|/\\[]", 0.3),
    **dict.fromkeys('r()-"{}*', 0.38),
    **dict.fromkeys("mwMW%@…—", 1.0),
}
_FIRST_WIDE_CHARACTER = "\u0400"


def printable(text: str) -> str:
    """The text on one line, with a replacement mark for each control character."""
    return " ".join(drawable(text).split())


@lru_cache(maxsize=4096)
def ems(text: str) -> float:
    """The width of a text, at most, as a multiple of the font size."""
    return sum(_WIDTHS.get(letter, 0.76 if letter < _FIRST_WIDE_CHARACTER else 1.0) for letter in text)


def wrapped(text: str, width: float, max_lines: int | None = None) -> list[str]:
    """Lines of at most `width` ems. Too long a text loses its middle, as its end says what happens."""
    lines: list[str] = []
    room = 0.0
    for word in _WORD.findall(printable(text)):
        needed = ems(word)
        if needed + _WIDTHS[" "] <= room:
            lines[-1] += " " + word
            room -= needed + _WIDTHS[" "]
        else:
            lines += [word] if needed <= width else _broken(word, width)
            room = width - ems(lines[-1])
    if max_lines is not None and len(lines) > max_lines:
        return [*lines[: max_lines - 2], _broken(lines[max_lines - 2], width - 1)[0] + "…", lines[-1]]
    return lines


def _broken(word: str, width: float) -> list[str]:
    pieces, room = [""], width
    for letter in word:
        if ems(letter) > room:
            pieces.append("")
            room = width
        pieces[-1] += letter
        room -= ems(letter)
    return pieces
