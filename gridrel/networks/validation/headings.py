"""Matching a table's headings to the case format's columns, and advice on those that only resemble one."""

from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher, get_close_matches
from functools import lru_cache
from typing import NamedTuple

from gridrel.base.io.tables import plain_name
from gridrel.networks.schema import SCHEMAS
from gridrel.networks.validation.units import Heading, conversions, is_known_unit, split_heading

OWN_COLUMN_PREFIX = "note"
_LEAST_SIMILARITY = 0.8

# Headings for a quantity that is not the column's own, or need not be, with how the column follows from it.
_OTHER_QUANTITIES = {
    "failure_rate_per_year": {
        "mttf mean_time_to_failure time_to_failure": "8760 / MTTF, with the MTTF in hours",
        "mtbf mean_time_between_failures": "8760 / (MTBF - repair time), with both in hours",
        "outage_rate": "A forced outage rate, the share of time out, belongs in 'unavailability' instead",
    },
    "unavailability": {"availability avail": "1 - availability, with 98% as 0.98"},
    "repair_hours": {
        "repair_rate mu μ": "8760 / repair rate per year, or 1 / repair rate per hour",
        "outage_hours": "Hours out per year are to be divided by the failures per year",
    },
    "planned_rate_per_year": {"planned_outage_rate": "A share of time is to be multiplied by 8760 / planned_hours"},
    "active_rate_per_year": {
        "passive_rate passive_rate_per_year passive_failure_rate": "The active rate is the rest of the failure rate"
    },
    "normally_open": {"closed is_closed normally_closed": "That is the opposite of closed"},
    "capacity_mw": {"p_mw pg": "Its output in one power flow may be less"},
}
# What a column holds, by the ending of its name.
_MEANINGS = {
    "active_rate_per_year": "the number of failures per year that are short circuits",
    "_per_km_year": "the number of outages per km and year",
    "_per_year": "the number of outages per year",
    "switching_hours": "the time to switch in hours",
    "_hours": "the mean duration of one outage in hours",
    "capacity_mw": "the full capacity in MW",
    "derated_mw": "the capacity that is left in MW",
    "peak_mw": "the peak load in MW",
    "_mw": "active power in MW",
    "_mwh": "the energy from full to empty in MWh",
    "efficiency": "the share of the charge that comes back (85% is 0.85)",
    "shift_degrees": "the phase shift in degrees",
    "_km": "the length in km",
    "_per_kwh": "the cost per kWh not supplied",
    "x_pu": "the reactance per unit on 100 MVA",
    "load_pu": "the load as a share of the peak",
    "kv": "the voltage in kV",
    "unavailability": "the share of time out of service (2% is 0.02)",
    "probability": "a probability (2% is 0.02)",
    "normally_open": "true for what is open",
}


class Likeness(NamedTuple):
    """The column that an unknown heading resembles, and how their values are related."""

    column: str
    same_quantity: bool  # Nothing in the heading speaks against a plain rename.
    conversion: str = ""


def known_column(heading: str, table: str) -> str | None:
    """The column that a heading names, whatever its capitals, spaces and brackets."""
    return _plain_columns(table).get(plain_name(heading))


@lru_cache(maxsize=1024)
def likeness(heading: str, table: str) -> Likeness | None:
    """The column whose data an unknown heading probably stands for, perhaps in another unit or as its inverse."""
    if is_note(heading):
        return None
    given = split_heading(heading)
    match = _closest_spelling(heading, given, table)
    if match is None:
        return None
    column, relation = _spellings(table)[match]
    if relation:
        return Likeness(column, False, relation)
    if not SCHEMAS[table][column].numeric:
        return Likeness(column, True)
    arithmetic = conversions(column).get(given.unit) if given.unit else ""
    if arithmetic is None or not _same_words(given.words, split_heading(match).words):
        return Likeness(column, plain_name(heading) == plain_name(match) and "%" not in given.unit)
    return Likeness(column, False, f"'{heading}' {arithmetic}") if arithmetic else Likeness(column, True)


def resembled_column(heading: str, table: str) -> str | None:
    """The column to which an unknown heading may be renamed. Another quantity or unit gives None."""
    alike = likeness(heading, table)
    return alike.column if alike and alike.same_quantity else None


def heading_fix(heading: str, alike: Likeness) -> str:
    """What to do about a heading that resembles a column. A rename is offered only where the values can stay."""
    meaning = next((meaning for ending, meaning in _MEANINGS.items() if alike.column.endswith(ending)), "")
    own_name = f"'{OWN_COLUMN_PREFIX}_{heading}'"
    if alike.same_quantity:
        condition = f" if it gives {meaning}" if meaning else ""
        return f"Rename it to '{alike.column}'{condition}, or to {own_name} if it means something else"
    fix = f"Add the column '{alike.column}'" + (f" with {meaning}" if meaning else "")
    if alike.conversion:
        fix += f". {alike.conversion}" if alike.conversion[0].isalpha() else f", which is {alike.conversion}"
    return f"{fix}. Keep this one as {own_name}"


def resembled(text: str, aliases: Mapping[str, Iterable[str]]) -> str | None:
    """The name that `text` misspells, or of which it is an alias."""
    spellings = {plain_name(other): name for name, others in aliases.items() for other in (name, *others)}
    plain = plain_name(text)
    if plain in spellings:
        return spellings[plain]
    # Short names are all alike: 'r_pu' is no misspelling of 'x_pu'.
    matches = get_close_matches(plain, [other for other in spellings if len(other) > 3], 1, _LEAST_SIMILARITY)
    return spellings[matches[0]] if matches else None


def is_note(heading: str) -> bool:
    """Whether the user marked the column as one that is not meant to be read."""
    return plain_name(heading).startswith(OWN_COLUMN_PREFIX)


def is_own_column(heading: str) -> bool:
    """Whether the user or an importer marked the column as one that is not meant to be read."""
    return is_note(heading) or plain_name(heading).startswith("source")


def _closest_spelling(heading: str, given: Heading, table: str) -> str | None:
    """The same quantity in a fitting unit comes first, so that a rate per mile is not taken for one per year."""
    spellings = _spellings(table)
    for spelling, (column, relation) in spellings.items():
        if "".join(split_heading(spelling).words) == "".join(given.words):
            is_fitting = given.unit in conversions(column) or (relation and given.unit in conversions("_hours"))
            if is_fitting or (not given.unit and SCHEMAS[table][column].required):
                return spelling
    names = dict.fromkeys(spellings, ())
    if match := resembled(heading, names):
        return match
    # A unit that fits no column marks another quantity: 'Q (Mvar)' is no unavailability.
    match = resembled("".join(given.words), names)
    if match and is_known_unit(given.unit) and given.unit not in conversions(spellings[match][0]):
        return match if len(match) > 3 and spellings[match][0].endswith(("_year", "_hours")) else None
    return match


def _same_words(given: tuple[str, ...], known: tuple[str, ...]) -> bool:
    """Whether they differ at most by a slip of the pen, and not by a word as 'derated by' and 'derated' do."""
    if "".join(given) == "".join(known):
        return True
    return len(given) == len(known) and all(
        SequenceMatcher(None, first, second).ratio() >= _LEAST_SIMILARITY
        for first, second in zip(given, known, strict=True)
    )


@lru_cache
def _spellings(table: str) -> dict[str, tuple[str, str]]:
    """Each name that points to a column, with that column and, for another quantity, their relation."""
    spellings: dict[str, tuple[str, str]] = {}
    for name, column in SCHEMAS[table].items():
        spellings |= dict.fromkeys((name, *column.aliases.split()), (name, ""))
        for others, relation in _OTHER_QUANTITIES.get(name, {}).items():
            spellings |= dict.fromkeys(others.split(), (name, relation))
    return spellings


@lru_cache
def _plain_columns(table: str) -> dict[str, str]:
    return {plain_name(name): name for name in SCHEMAS[table]}
