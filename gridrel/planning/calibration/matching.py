"""From the rows of a log to the faults, components and feeders of a model."""

from collections import defaultdict
from collections.abc import Collection

import pandas as pd

from gridrel.base.io.dates import DAY_S
from gridrel.networks.io.reliability.equipment import FailingPart
from gridrel.studies.feeders.footprints import Footprints
from gridrel.studies.outages.files.source import name_key
from gridrel.studies.outages.history import History

LEAST_LOGGED_SHARE = 0.1
"""A component whose faults interrupt customers less often than this says too little about its rate."""
_ROUNDING_S = 60
_LONGEST_EVENT_S = 7 * DAY_S  # Some logs number their events afresh each month or year.


def with_components(history: History, parts: list[FailingPart], switches: Collection[str]) -> pd.DataFrame:
    """The rows with `part`, the model's name of what failed, or else the `reason` why there is none."""
    exact = {part.name for part in parts}
    alike: dict[str, set[str]] = defaultdict(set)
    for part in parts:
        for name in filter(None, (part.name, part.source_name)):
            alike[name_key(name)].add(part.name)
    switch_keys = set(map(name_key, switches))

    def match(text: str) -> tuple[str, str]:
        found = {text} if text in exact else alike.get(name_key(text), set())
        if len(found) == 1:
            return min(found), ""
        if found:
            return "", "several components have this name"
        if name_key(text) in switch_keys:
            return "", "a switch, which may only have tripped"
        return "", "no such component" if text else ""

    rows, others = history.rows, history.other_steps
    matches = {text: match(text) for text in {*rows["component"], *others["component"]}}
    named = [matches[text][0] for text in rows["component"]]
    # Often only one step of a restoration says what failed.
    of_event = defaultdict(list)
    for steps in (rows, others):
        for event, start_s, text in zip(steps["event"], steps["start_s"], steps["component"], strict=True):
            if event and matches[text][0]:
                of_event[event].append((start_s, matches[text][0]))
    for at, (event, start_s) in enumerate(zip(rows["event"], rows["start_s"], strict=True)):
        if not named[at] and event in of_event:
            gap_s, nearest = min((abs(other_s - start_s), other) for other_s, other in of_event[event])
            named[at] = nearest if gap_s <= _LONGEST_EVENT_S else ""
    reasons = ["" if name else matches[text][1] for name, text in zip(named, rows["component"], strict=True)]
    return rows.assign(part=named, reason=reasons)


def with_faults(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, which are in order of time, with the number of their `fault`.

    A component's rows are one fault if they overlap, touch or share an event. Other rows are one if they share an
    event, or without events, if they overlap or touch on one feeder.
    """
    latest: dict[tuple[str, str], tuple[int, float, str]] = {}
    numbers = []
    columns = (rows[column].tolist() for column in ("part", "event", "feeder", "start_s", "end_s"))
    for at, (part, event, feeder, start_s, end_s) in enumerate(zip(*columns, strict=True)):
        key = ("part", part) if part else ("event", event) if event else ("feeder", name_key(feeder))
        number, until_s, last_event = latest.get(key, (at, start_s, event))
        if start_s > until_s + (_LONGEST_EVENT_S if event and event == last_event else _ROUNDING_S):
            number = at
        latest[key] = number, max(until_s, end_s), event
        numbers.append(number)
    return rows.assign(fault=numbers)


def place_on_feeders(rows: pd.DataFrame, model: Footprints) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows with their `reason` and use completed, and what each fault did to each feeder.

    A row without a known feeder is shared among the feeders as the model shares its component's interruptions.
    """
    spellings = {name_key(name): name for name in model.feeders.index} | {name: name for name in model.feeders.index}
    known = {text: spellings.get(text) or spellings.get(name_key(text), "") for text in rows["feeder"].unique()}
    feeder = rows["feeder"].map(known)
    is_seen = rows["part"].map(model.components["logged_share"]) >= LEAST_LOGGED_SHARE

    reason = rows["reason"].mask(
        (rows["part"] != "") & ~is_seen, "in the model, its faults seldom or never interrupt anybody"
    )
    is_unknown = (feeder == "") & (rows["feeder"] != "")
    reason = reason.mask(is_unknown, (reason + "; no such feeder").str.removeprefix("; "))
    reason = reason.mask((reason == "") & (feeder == "") & ~is_seen, "neither a component nor a feeder is named")
    used_for = pd.Series("nothing", rows.index).mask(feeder != "", "feeder").mask(is_seen, "component")

    amounts = rows[["fault", "customers", "customer_hours"]].assign(part=rows["part"], feeder=feeder)
    parts = model.interruptions.loc[rows.loc[is_seen, "part"].unique()]
    shares = parts.div(parts.sum(axis="columns"), axis="index").rename_axis("part").reset_index()
    shares = shares.melt("part", var_name="feeder", value_name="share").query("share > 0")
    shared = amounts[(feeder == "") & is_seen].drop(columns="feeder").merge(shares, on="part")
    shared[["customers", "customer_hours"]] = shared[["customers", "customer_hours"]].mul(shared["share"], axis="index")
    placed = [table for table in (amounts[feeder != ""].assign(share=1.0), shared) if len(table)]
    return rows.assign(reason=reason, used_for=used_for), pd.concat(placed or [shared], ignore_index=True)
