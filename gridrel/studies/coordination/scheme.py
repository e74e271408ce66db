"""The times of a distance protection scheme, and the timed trees that they give (Babczyński et al., section 3)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from gridrel.base.io.fields import Field, Fields, Place, as_given, section, text, texts, unit_keys
from gridrel.base.io.toml_files import ModelSource, open_source
from gridrel.trees.timed.model import TimedEvent, TimedGate, TimedTree
from gridrel.trees.timed.time_keys import UNITS, TimeReader
from gridrel.trees.timed.times import AT_ONCE, Time, fixed

ZONES = (2, 3)
TIMER, RESET = "remote_trip", "remote_reset"
_COMMON = ("breaker", "local_zone2_delay", "local_zone3_delay")
_SETTINGS = tuple(f"remote_zone{zone}_delay" for zone in ZONES)
_LOCAL = tuple(f"local_zone{zone}_entry" for zone in (1, *ZONES))
_REMOTE = tuple(f"remote_zone{zone}_{passage}" for zone in ZONES for passage in ("entry", "exit"))


@dataclass(frozen=True)
class Subsection:
    """A stretch of the local line that one set of zones covers. `times` go by key, without the unit."""

    name: str
    times: Mapping[str, Time]

    def reached_by(self, zone: int) -> bool:
        return f"remote_zone{zone}_entry" in self.times

    def times_for(self, zone: int) -> dict[str, Time]:
        """The times that the tree of a remote zone uses."""
        return {key: x for key, x in self.times.items() if key not in _REMOTE or key.startswith(f"remote_zone{zone}")}

    def tree(self, zone: int, delay_ms: float, taken: Callable[[str, Time], Time] = lambda _, x: x) -> TimedTree:
        """The hazard that a remote zone trips although the local breaker opens. `taken` may replace each time."""
        times = {key: taken(key, time) for key, time in self.times_for(zone).items()}
        local = [each for each in (1, *ZONES) if f"local_zone{each}_entry" in times]

        def after(cause: str, delay: Time, label: str) -> TimedGate:
            return TimedGate("causal_xor", (cause,), (delay,), label=label)

        nodes: dict[str, TimedEvent | TimedGate] = {"fault": TimedEvent(label=f"Fault in subsection {self.name}")}
        for each in local:
            entry = times[f"local_zone{each}_entry"]
            nodes[f"local_zone{each}"] = after("fault", entry, f"The local relay sees it in zone {each}")
        nodes["local_trip"] = TimedGate(
            "causal_or",
            tuple(f"local_zone{each}" for each in local),
            tuple(times.get(f"local_zone{each}_delay", AT_ONCE) for each in local),
            label="The local relay trips",
        )
        nodes["breaker_open"] = after("local_trip", times["breaker"], "The local breaker has opened")
        nodes[RESET] = after("breaker_open", times[f"remote_zone{zone}_exit"], f"Remote zone {zone} resets")
        nodes["remote_entry"] = after("fault", times[f"remote_zone{zone}_entry"], f"Remote zone {zone} picks up")
        nodes[TIMER] = after("remote_entry", fixed(delay_ms), f"Remote zone {zone}'s delay runs out")
        nodes["hazard"] = TimedGate(
            "causal_priority_and",
            (TIMER, RESET),
            (AT_ONCE,),
            overlap=False,
            label="The remote breaker trips needlessly",
        )
        return TimedTree(f"Subsection {self.name}, zone {zone}", "hazard", nodes)


@dataclass(frozen=True)
class Scheme:
    name: str
    subsections: tuple[Subsection, ...]
    settings_ms: Mapping[int, float]
    """The remote delays in use, where the file gives them."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def load_scheme(source: ModelSource) -> Scheme:
    tables, whole = open_source(source, "coordination")
    reader = TimeReader(whole)
    file_times = dict.fromkeys((*_COMMON, *_SETTINGS), reader.field())
    fields = Fields({"name": Field(text, ""), "notes": Field(texts, ()), "subsections": as_given, **file_times})
    content = fields.read(tables, whole)
    common = {stem: content[stem] for stem in _COMMON}
    settings = {}
    for zone, stem in zip(ZONES, _SETTINGS, strict=True):
        if (setting := content[stem]) is not None:
            if setting.least != setting.most:
                raise whole.error(f"'{stem}' is a setting, so it cannot vary", "Give one number")
            settings[zone] = setting.least
    # A subsection takes the file's common times unless it has its own.
    own_times = {stem: reader.field(common.get(stem)) for stem in (*_COMMON, *_LOCAL, *_REMOTE)}
    fields = Fields(own_times, "breaker_ms = 50", [key for stem in _SETTINGS for key in unit_keys(stem, UNITS)])
    subsections = tuple(
        _subsection(name, fields.read(table, place), place)
        for name, table, place in section(tables, "subsections", "subsection", whole)
    )
    if not subsections:
        raise whole.error("The scheme has no subsections", "Start each with a line [subsections.NAME]")
    reached = [zone for zone in ZONES if any(each.reached_by(zone) for each in subsections)]
    if not reached:
        fix = "Give remote_zone2_entry_ms and remote_zone2_exit_ms"
        raise whole.error("No remote zone reaches any subsection", fix)
    warnings = list(reader.warnings)
    warnings += [f"Zone {zone} has a setting but no times to check it by." for zone in settings if zone not in reached]
    unreached = [each.name for each in subsections if not any(map(each.reached_by, ZONES))]
    warnings += [f"Subsection '{name}' has no remote times, so it was left out." for name in unreached]
    name = content["name"] or Path(whole.file).stem or "Distance protection"
    return Scheme(name, subsections, settings, content["notes"], tuple(dict.fromkeys(warnings)))


def _subsection(name: str, entry: Mapping[str, Time | None], place: Place) -> Subsection:
    times = {stem: time for stem, time in entry.items() if time is not None}
    if "breaker" not in times:
        raise place.error("The breaker's time is missing", "Give breaker_ms, here or above the first [table]")
    if not any(stem in times for stem in _LOCAL):
        raise place.error("No local zone sees the fault", "Give local_zone1_entry_ms, or that of zone 2 or 3")
    for zone in ZONES:
        entered, left = f"remote_zone{zone}_entry", f"remote_zone{zone}_exit"
        local, delay = f"local_zone{zone}_entry", f"local_zone{zone}_delay"
        for given, needed in ((entered, left), (left, entered), (local, delay)):
            if given in times and needed not in times:
                raise place.error(f"'{given}' is given without '{needed}'", f"Add {needed}_ms")
        if local not in times:
            times.pop(delay, None)
    return Subsection(name, times)
