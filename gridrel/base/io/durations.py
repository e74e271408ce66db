"""Lengths of time that carry their own unit: '1:30', '2 h 5 min', '1 day, 2:00:00' and 'PT90M'."""

import math
import re

UNIT_S = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86_400.0}
CLOCK_FORMS = {"h.mm": (100, 60.0), "m.ss": (100, 1.0), "hhmm": (1, 60.0)}
"""Numbers that stand for a clock's two parts: the factor that makes 145 of 1:45, and the seconds in the lesser part."""
DURATION_UNITS = (*UNIT_S, "h.mm")
"""What a user may say that plain numbers are."""

_UNIT_WORDS = {
    "seconds": "s sec secs second seconds sek sekunden segundos secondes",
    "minutes": "m min mins minute minutes minuten minutos minuti mn",
    "hours": "h hr hrs hour hours std stunden horas heures",
    "days": "d day days tage dias jours",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
# '1,200 min' is left out, as its comma could be either mark.
_AMOUNT = re.compile(r"(\d+(?:\.\d+|,\d\d?)?)\s*([a-z]+)\.?(?:\s*(?:,|and\b))?\s*")
_CLOCK = re.compile(r"(?:(\d+)[:.\s](?=\d+:\d+:))?(\d+):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?))?(?:\s*(?:h|hrs?))?")
_ISO = re.compile(r"p(?:(\d+)d)?(?:t((?:[\d.]+[hms])+))?")


def unit_of(word: str) -> str | None:
    """The key of UNIT_S that a word such as 'hrs' stands for."""
    return _UNITS.get(word.casefold())


def clock_form_s(number: float, form: str) -> float:
    """The seconds in a number such as 1.45 for 1:45, or NaN if no clock shows it."""
    factor, lesser_s = CLOCK_FORMS[form]
    figures = round(abs(number) * factor, 6)
    greater, lesser = divmod(figures, 100)
    if not figures.is_integer() or lesser >= 60:
        return math.nan
    return math.copysign((greater * 60 + lesser) * lesser_s, number)


def spelled_duration_s(text: str, leading: str = "hours") -> float:
    """Seconds, or NaN if the text is no duration. `leading` is the unit of the first number in '1:30'."""
    # Databases and spreadsheets write a bare time on the day from which they count.
    text = re.sub(r"^1899-12-3[01][ t]", "", text.casefold())
    if text.startswith("-"):
        return math.nan if text.startswith("--") else -spelled_duration_s(text[1:].strip(), leading)
    if iso := _ISO.fullmatch(text):
        text = (f"{iso[1]}d" if iso[1] else "") + (iso[2] or "")
    seconds, at = 0.0, 0
    while (amount := _AMOUNT.match(text, at)) and amount[2] in _UNITS:
        seconds += float(amount[1].replace(",", ".")) * UNIT_S[_UNITS[amount[2]]]
        at = amount.end()
    if at == len(text):
        return seconds if text else math.nan
    if re.fullmatch(r"\d+\s*h\s*[0-5]\d", text):
        return seconds + 60 * float(text[at:])
    if not (clock := _CLOCK.fullmatch(text[at:].lstrip("+"))):
        return math.nan
    days, first, second, third = (float((part or "0").replace(",", ".")) for part in clock.groups())
    if leading == "days" and clock[4] and not (at or clock[1]):
        return first * UNIT_S["days"] + second * 3600 + third * 60
    if leading == "minutes" and not (at or clock[4]):
        return first * 60 + second
    return seconds + days * UNIT_S["days"] + first * 3600 + second * 60 + third
