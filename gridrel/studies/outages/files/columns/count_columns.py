"""Which column counts the customers interrupted, and not those served or restored, or their account numbers."""

import re

import numpy as np

from gridrel.base.io.cells import as_text
from gridrel.studies.outages.files.columns import headings
from gridrel.studies.outages.files.columns.candidates import candidates, only_one, surest, unused
from gridrel.studies.outages.files.columns.evidence import filled_sample, has_counts, sampled_counts
from gridrel.studies.outages.files.reading import LOG, OPERATIONS
from gridrel.studies.outages.files.source import SourceTable

_ADVICE = "Choose the customers that each row interrupted"
_DIGITS_OF_AN_ACCOUNT = 5


def choose_count(source: SourceTable) -> None:
    ranks = candidates(source, "customers")
    if not ranks and source.role == OPERATIONS:
        ranks = candidates(source, "served")
    # 'Affected' may as well list streets.
    ranks = {each: rank for each, rank in ranks.items() if headings.says_customers(each) or has_counts(source, each)}
    if not (found := surest(ranks)):
        return
    if source.role == LOG:
        # In one row for each outage, 'Customers out' beside their peak is how many were still out at the last look.
        peaks = [heading for heading in found if headings.says_peak(heading)]
        if peaks and len(found) > 1 and not _has_repeated_starts(source):
            found = peaks
        found += [heading for heading in _other_candidates(source, found[0], ranks) if heading not in found]
    source.fields["customers"] = only_one(source, "customers", found, _ADVICE)


def count_advice(source: SourceTable) -> str:
    """What to do about a log with no count. Columns that would give a wrong result are named as such."""
    advice = [f"Name their count with {source.flag('customers')}, or their accounts with {source.flag('customer')}"]
    advice += [f"'{heading}' has those served, who need not all be out" for heading in candidates(source, "served")]
    return ". ".join(advice)


def is_vague(heading: str) -> bool:
    """Whether a heading, such as 'Total customers', leaves open whether they were interrupted or are served."""
    return "served" in headings.meanings(heading)


def check_identifiers(source: SourceTable) -> None:
    """Ask about a column such as 'Customer number' if its cells could be counts, and nothing else counts."""
    heading = source.fields.get("customer")
    if heading is None or source.role != LOG or "customers" in source.fields:
        return
    if "customer" in source.reading.columns_of(LOG) or not has_counts(source, heading):
        return
    texts = [as_text(cell) for cell in filled_sample(source, heading)]
    if any(re.match(r"0\d", text) for text in texts) or min(map(len, texts)) >= _DIGITS_OF_AN_ACCOUNT:
        return
    if "count_or_name" in headings.meanings(heading):
        fix = f"Give {source.flag('customers', heading)} for a count, or {source.flag('customer', heading)}"
        raise source.error("The column could count customers or identify them", fix, heading=heading)
    source.assume(
        f"'{heading}' identifies one customer in each row; if it is a count, give {source.flag('customers', heading)}."
    )


def _other_candidates(source: SourceTable, chosen: str, ranks: dict[str, int]) -> list[str]:
    """The columns with less sure headings whose cells show that they could be the count all the same."""
    counts = sampled_counts(source, chosen)
    others = [heading for heading in ranks if heading != chosen]
    if headings.says_restored(chosen):  # It misses those who were still out when the row was written.
        return [heading for heading in others if (sampled_counts(source, heading)[~(counts > 0)] > 0).any()]
    if not is_vague(chosen):
        # A log of steps may repeat the event's whole count beside those that each step restored.
        return [heading for heading in others if headings.says_restored(heading) and _has_repeated_starts(source)]
    # Those interrupted are among those served, so a column of smaller counts could be the one.
    smaller = []
    for heading in unused(source):
        if heading != chosen and headings.may_count_interrupted(heading) and has_counts(source, heading):
            own = sampled_counts(source, heading)
            if (own > 0).mean() > 0.5 and not np.any(own > counts):
                smaller.append(heading)
    return smaller


def _has_repeated_starts(source: SourceTable) -> bool:
    parts = [source.columns[heading] for heading in source.headings_of("start_date", "start")]
    return len(set(zip(*parts, strict=True))) < source.size
