"""Which column holds which field. Where two could, the user is asked."""

import re

from gridrel.base.errors import InputError, some
from gridrel.base.io.cells import as_text
from gridrel.studies.outages.files.columns.candidates import candidates, most_actual, only_one, surest, unused
from gridrel.studies.outages.files.columns.count_columns import check_identifiers, choose_count, is_vague
from gridrel.studies.outages.files.columns.evidence import SAMPLE_CELLS, content, filled_sample, has_counts
from gridrel.studies.outages.files.columns.headings import says_customers, time_unit
from gridrel.studies.outages.files.columns.time_columns import choose_end, choose_start
from gridrel.studies.outages.files.reading import FIELDS, INTERRUPTED, OPERATIONS
from gridrel.studies.outages.files.source import SourceTable

_MUST_BE_SURE = ("kva", "operations", "lockout")
_AMOUNTS = {"customers": "customers", "customer_minutes": "customer minutes or hours", "kva": "kVA"}
_SHARE = re.compile(r"[%‰]|\b(per ?cent(age)?|pct|pc|perc|share|fraction|proportion|ratio|prozent|anteil|per 10+)\b")
_SCALE = re.compile(
    r"(?<![\d.,])000(?!\d)|(?<![\d.,])1[,. ]?000(?!\d)|(?<!\d)100'?s\b|\bx ?10+\b|\b10 ?(\^|\*\*) ?\d|10³|\b1e\d"
    r"|\b(hundreds?|thousands?|thous|millions?|mn|lakhs?|tsd|tausend|milliers|milhares)\b"
    r"|[(\[] ?(in |x ?)?[km] ?[)\]]|\b(customers|custs?|affected|interrupted|out|ci|cmi|in),? k$|^k ?cust"
)
_LOSS = re.compile(r"\b(affected|interrupted|impacted|out|off|lost|without)\b")


def choose_columns(source: SourceTable) -> None:
    """Fill `source.fields`. What must be asked is left in `source.questions`, so that all is asked at once."""
    given = _given(source)
    source.fields |= {field: heading for field, heading in given.items() if heading is not None}
    for side, choose_side in (("end", choose_end), ("start", choose_start)):
        if side in FIELDS[source.role] and not (side in given and given[side] is None):
            with source.asking_about(side):
                choose_side(source, given)
    for field in FIELDS[source.role]:
        if field not in given | source.fields and not field.startswith(("start", "end")):
            with source.asking_about(field):
                _choose(source, field)
    for field in _AMOUNTS:
        if field in source.fields:
            with source.asking_about(field):
                _refuse_share_or_scale(source, field, source.fields[field])
    if "customers" in FIELDS[source.role] and "customers" not in given | source.questions:
        with source.asking_about("customers"):
            _check_unused_counts(source)
    if "customers" not in source.questions:
        with source.asking_about("customer"):
            check_identifiers(source)
    source.check_layout()


def require(source: SourceTable, what: str, *fields: str, hint: str = "", fix: str = "") -> None:
    """Add a question unless there is a column for one of the fields, or a question about one."""
    if {*source.fields, *source.questions}.isdisjoint(fields):
        fix = fix or f"Name it with {' or '.join(map(source.flag, fields))}"
        among = f", among {some(source.columns, 30)}" if not source.questions else ""
        source.questions[fields[0]] = source.error(f"No column was recognised as {what}{among}", fix + hint)


def ask_questions(source: SourceTable) -> None:
    """Raise InputError with all that is missing or in doubt about the columns."""
    if source.questions:
        raise InputError(*(problem for error in source.questions.values() for problem in error.problems))


def _given(source: SourceTable) -> dict[str, str | None]:
    given: dict[str, str | None] = {}
    for field, name in source.reading.columns_of(source.role).items():
        if name and field in ("start", "end") and "+" in name and name not in source.columns:
            parts = [source.heading(part.strip()) for part in name.split("+", 1)]
            if all(parts):
                given[f"{field}_date"], given[field] = parts
                continue
        given[field] = name and source.required_heading(name, source.flag(field, name))
    return given


def _choose(source: SourceTable, field: str) -> None:
    if field == "customers":
        choose_count(source)
        return
    ranks = candidates(source, field)
    if not ranks and (field, source.role) in (("customer", INTERRUPTED), ("device", OPERATIONS)):
        ranks = candidates(source, "name")
    if field == "updated":  # It may as well say by whom, or whether.
        ranks = {each: rank for each, rank in ranks.items() if content(source, each) or has_counts(source, each)}
    if field == "step":  # 'Stage' may as well be a status, such as 'Crew assigned'.
        ranks = {each: rank for each, rank in ranks.items() if has_counts(source, each)}
    if not (found := surest(ranks)):
        return
    if field == "duration":
        found = most_actual(source, _finest(source, found))
    if field in _MUST_BE_SURE or (field == "duration" and "end" not in source.fields):
        found = [only_one(source, field, found)]
    if field == "customer":  # People share names, but not numbers.
        found.sort(key=lambda heading: "name" in heading.casefold())
    source.fields[field] = found[0]


def _refuse_share_or_scale(source: SourceTable, field: str, heading: str) -> None:
    """Percentages and thousands would pass for small amounts, even in a column that the user names."""
    what = _AMOUNTS[field]
    if _is_share(source, heading):
        message = f"The column has percentages or shares, and not numbers of {what}"
        fix = f"Multiply each share by its total in a new column, and name that with {source.flag(field)}"
        raise source.error(message, fix, heading=heading)
    if _SCALE.search(_spaced(heading)):
        message = f"The heading states a scale, so the cells are not plain numbers of {what}"
        fix = f"Multiply them out in a column with no scale in its heading, and name that with {source.flag(field)}"
        raise source.error(message, fix, heading=heading)


def _check_unused_counts(source: SourceTable) -> None:
    """Ask where the customers interrupted seem to be given only as a share, or on a scale."""
    count = source.fields.get("customers")
    for heading in unused(source):
        words = _spaced(heading)
        is_about_loss = says_customers(heading) or _LOSS.search(words) or not _SHARE.sub("", words).strip(" ()")
        if not is_about_loss:
            continue
        if count is None and source.role != OPERATIONS and "customer" not in source.fields:
            _refuse_share_or_scale(source, "customers", heading)
        elif count is not None and is_vague(count) and _is_share(source, heading):
            message = f"'{count}' could be those interrupted, or the total of which '{heading}' is a share"
            fix = (
                f"If it is the total, multiply the two in a new column and name that with {source.flag('customers')}. "
                f"If all were interrupted, give {source.flag('customers', count)}"
            )
            raise source.error(message, fix, heading=count)


def _is_share(source: SourceTable, heading: str) -> bool:
    signs = [as_text(cell).endswith("%") for cell in filled_sample(source, heading)]
    return _SHARE.search(_spaced(heading)) is not None or 2 * sum(signs) > len(signs)


def _spaced(heading: str) -> str:
    """A heading in lower case, with spaces between the words of 'PctOut' and 'PCT_OUT'."""
    return re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading).casefold()


def _finest(source: SourceTable, durations: list[str]) -> list[str]:
    """Of one duration in several units, the one that is rounded least. 'Hours' with 'Minutes' may be two parts."""
    units = [time_unit(heading) for heading in durations]
    if len(durations) == 2 and set(units) == {"hours", "minutes"}:
        hours, minutes = (durations[units.index(unit)] for unit in ("hours", "minutes"))
        pairs = list(zip(source.columns[hours][:SAMPLE_CELLS], source.columns[minutes], strict=False))
        try:
            if all(abs(float(one or 0) * 60 - float(other or 0)) <= 6 for one, other in pairs):
                return [minutes]
        except ValueError:
            pass
    return durations
