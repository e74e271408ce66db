"""Matching a table's headings to the case format's columns."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache

from gridrel.base.tables import plain_name
from gridrel.networks.schema import SCHEMAS

_OWN_COLUMN_PREFIX = "note"
_UNIT = re.compile(r"[(\[/].*")


def known_column(heading: str, table: str) -> str | None:
    """The column that a heading names, whatever its capitals, spaces and brackets."""
    return _plain_columns(table).get(plain_name(heading))


@lru_cache(maxsize=1024)
def resembled_column(heading: str, table: str) -> str | None:
    """The column that an unknown heading was probably meant to be."""
    if plain_name(heading).startswith(_OWN_COLUMN_PREFIX):
        return None
    aliases = {name: column.aliases.split() for name, column in SCHEMAS[table].items()}
    return resembled(heading, aliases) or resembled(_UNIT.sub("", heading), aliases)


def resembled(text: str, aliases: Mapping[str, Iterable[str]]) -> str | None:
    """The name that `text` misspells, or of which it is an alias."""
    spellings = {plain_name(other): name for name, others in aliases.items() for other in (name, *others)}
    plain = plain_name(text)
    if plain in spellings:
        return spellings[plain]
    # Short names are all alike: 'r_pu' is no misspelling of 'x_pu'.
    matches = get_close_matches(plain, [other for other in spellings if len(other) > 3], n=1, cutoff=0.8)
    return spellings[matches[0]] if matches else None


def is_own_column(heading: str) -> bool:
    """Whether the user or an importer marked the column as one that is not meant to be read."""
    return plain_name(heading).startswith((_OWN_COLUMN_PREFIX, "source"))


def rename_fix(heading: str, column: str) -> str:
    """What to do about a heading that resembles a column."""
    return (
        f"Rename it to '{column}' and check its unit, or to '{_OWN_COLUMN_PREFIX}_{heading}' if it means something else"
    )


@lru_cache
def _plain_columns(table: str) -> dict[str, str]:
    return {plain_name(name): name for name in SCHEMAS[table]}
