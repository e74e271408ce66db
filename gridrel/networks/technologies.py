"""The labels that mark a generator as no firm supply: solar, wind and storage."""

import re
from collections.abc import Set

from gridrel.base.errors import Problem, some
from gridrel.base.io.cells import as_text
from gridrel.base.io.tables import plain_name
from gridrel.networks.validation.parsing import ParsedTable

# Where case tables, pandapower, its converters and other tools say what drives a generator.
TECHNOLOGY_COLUMNS = (
    "type", "kind", "profile", "fuel", "fueltype", "genfuel", "gentype", "carrier", "technology", "tech",
    "category", "energysource", "source", "resource", "unittype",
)  # fmt: skip
_SOLAR_AND_WIND_WORDS = (
    "pv", "pvs", "pvsys", "rtpv", "upv", "dpv", "csp", "res", "vre", "wp", "wpp", "wt", "wtg", "wea", "wka", "wgen",
    "dfig", "wind", "windfarm", "windpark", "windpower", "windturbine", "windkraft", "onshore", "offshore",
)  # fmt: skip
_SOLAR_AND_WIND_STEMS = ("solar", "photovolt", "fotovolt", "eolic", "eolien")
_STORAGE_WORDS = ("bess", "ess", "bat", "batt", "lithium", "liion", "caes", "phs", "psh", "pumped", "flywheel")
_STORAGE_STEMS = ("batter", "bateria", "storage", "speicher")
_NO_STORAGE_WORDS = ("capture", "reservoir")  # Such plants store carbon dioxide or inflow.

# The codes of MATPOWER's gentypes() and genfuels(), and those of the EIA and RTS-GMLC. They hold only in a MATPOWER
# case: in another label, 'CP' or 'PS' may mean anything.
MATPOWER_SOLAR_OR_WIND = re.compile(r"\b(pv|rtpv|cp|csp|sun|wt|ws|wp|w[1-4]|wnd)\b|solar|wind|photovolt")
MATPOWER_STORAGE = re.compile(r"\b(ba|ce|fw|ps|es|b?ess|hydrops)\b|storage|battery")


def says_solar_or_wind(words: Set[str]) -> bool:
    """Whether a label's words, in lower case, name a source that depends on the weather."""
    return any("wind" in word or _is_solar_or_wind_word(word) for word in words)


def name_says_solar_or_wind(words: Set[str]) -> bool:
    """As `says_solar_or_wind`, for a unit's name. Windsor and Offshore Platform say nothing of the fuel."""
    return any(map(_is_solar_or_wind_word, words - {"onshore", "offshore", "res"}))


def name_says_storage(words: Set[str]) -> bool:
    """As `says_storage`, for a unit's name. Battersea and Cold Storage say nothing of the technology."""
    return not words.isdisjoint(("bess", "ess", "battery"))


def says_storage(words: Set[str]) -> bool:
    """Whether a label's words, in lower case, name a source that only gives back what it has stored."""
    if not words.isdisjoint(_NO_STORAGE_WORDS):
        return False
    return any(word in _STORAGE_WORDS or any(stem in word for stem in _STORAGE_STEMS) for word in words)


def warn_of_unfirm_units(units: ParsedTable) -> None:
    """Name the solar, wind and storage units that have no profile. An importer has made its own choice of units."""
    rows = [row for row in range(units.size) if units["profile"][row] is None and not units["source_table"][row]]
    found: dict[int, str] = {}
    for heading in units.columns:
        if plain_name(heading) in TECHNOLOGY_COLUMNS:
            labels = {row: as_text(units[heading][row]) for row in rows}
            unfirm = set(filter(_is_unfirm, set(labels.values())))
            found |= {row: label for row, label in labels.items() if label in unfirm}
    if names := [f"{as_text(units['name'][row])} ({found[row]})" for row in rows if row in found]:
        message = f"Solar, wind or storage with no profile counts as firm supply in every hour: {some(names)}"
        fix = (
            "Give each a profile, move a store to the storage table, or remove its row. "
            "If capacity_mw is the power that can be relied on, "
            "start its label with 'firm', as in 'firm solar'"
        )
        units.warnings.append(str(Problem(message, fix, units.raw.file)))


def _is_unfirm(label: str) -> bool:
    words = re.findall(r"[^\W\d_]+", label.casefold())
    if words and words[0] == "firm":
        return False
    return says_solar_or_wind(set(words)) or says_storage(set(words))


def _is_solar_or_wind_word(word: str) -> bool:
    return word in _SOLAR_AND_WIND_WORDS or any(stem in word for stem in _SOLAR_AND_WIND_STEMS)
