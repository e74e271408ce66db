"""The columns that could hold a field, and the question to ask when several could."""

from gridrel.base.words import listed
from gridrel.studies.outages.files.columns.headings import meanings, says_actual, says_estimate
from gridrel.studies.outages.files.source import SourceTable


def unused(source: SourceTable) -> list[str]:
    return [heading for heading in source.columns if heading not in source.fields.values()]


def candidates(source: SourceTable, meaning: str) -> dict[str, int]:
    """The unused headings that may have this meaning, each with its rank: 0 is the surest."""
    return {heading: meanings(heading)[meaning] for heading in unused(source) if meaning in meanings(heading)}


def recorded_candidates(source: SourceTable, meaning: str) -> dict[str, int]:
    """The candidates that are no estimates."""
    return {heading: rank for heading, rank in candidates(source, meaning).items() if not is_estimate(source, heading)}


def surest(ranks: dict[str, int]) -> list[str]:
    return [heading for heading, rank in ranks.items() if rank == min(ranks.values())]


def is_estimate(source: SourceTable, heading: str) -> bool:
    """Whether a column holds forecasts. 'est' is Eastern Standard Time if the start is headed so too."""
    starts = [other for other in source.columns if "start" in meanings(other)]
    return says_estimate(heading, starts)


def most_actual(source: SourceTable, headings: list[str]) -> list[str]:
    """Those that say 'actual', or else those that are no estimates, or else all."""
    recorded = [heading for heading in headings if not is_estimate(source, heading)]
    return [heading for heading in recorded if says_actual(heading)] or recorded or headings


def only_one(source: SourceTable, field: str, headings: list[str], advice: str = "Choose") -> str:
    """The one column for a field. Columns with the same cells are as good as one."""
    headings = most_actual(source, headings)
    if any(source.columns[other] != source.columns[headings[0]] for other in headings[1:]):
        names = listed(f"'{heading}'" for heading in headings)
        flags = " or ".join(source.flag(field, heading) for heading in headings)
        raise source.error(f"Each of {names} could be the {field}", f"{advice}, with {flags}")
    return headings[0]
