"""Oracles for switched networks of any shape. They share no code with gridrel.

`Search` searches the whole graph for each outage and each pair of outages. `markov_states` enumerates the states of
independent components instead, and so knows nothing of the formulas for overlapping outages.
"""

import csv
import functools
import itertools
import math
from collections import defaultdict
from random import Random
from typing import NamedTuple

HOURS_PER_YEAR = 8760
MOMENTARY_HOURS = 5 / 60
NOTHING = frozenset()


def read_case(folder):
    """The tables of a case, as lists of rows without their blank cells."""

    def value(text):
        try:
            return float(text)
        except ValueError:
            return {"true": True, "false": False}.get(text, text)

    case = {}
    for table in ("buses", "branches", "switches", "generators", "loads"):
        rows = csv.DictReader((folder / f"{table}.csv").read_text("utf-8").splitlines())
        case[table] = [{column: value(text) for column, text in row.items() if text} for row in rows]
    return case


class Outage(NamedTuple):
    name: str
    cause: str  # active, passive, temporary or planned
    rate: float
    hours: float
    members: frozenset


class Graph:
    """Buses, branches, switches and units are all nodes, and a zone is a set of them."""

    def __init__(self, case):
        self.case = case
        self.switches = {switch["name"]: switch for switch in case["switches"]}
        self.open = {name for name, switch in self.switches.items() if switch.get("normally_open")}
        self.protective = {name for name, switch in self.switches.items() if switch["kind"] != "disconnector"}
        self.units = {unit["name"]: unit for unit in case["generators"]}
        self.neighbours = defaultdict(set)
        for branch in case["branches"]:
            for bus in (branch["from_bus"], branch["to_bus"]):
                between = [s["name"] for s in case["switches"] if (s["branch"], s["bus"]) == (branch["name"], bus)]
                for one, other in itertools.pairwise([branch["name"], *between, bus]):
                    self.neighbours[one].add(other)
                    self.neighbours[other].add(one)
        self.lost, self.protection_zones = functools.cache(self._lost), functools.cache(self._protection_zones)
        self.energised = self.fed(NOTHING)

    def spread(self, start, barriers):
        reached, pending = set(start), list(start)
        while pending:
            new = self.neighbours[pending.pop()] - reached - barriers
            reached |= new
            pending += new
        return frozenset(reached)

    def edge(self, zone):
        return {node for member in zone for node in self.neighbours[member]} - zone

    def fed(self, zone):
        return self.spread({unit["bus"] for unit in self.units.values()} - zone, zone | self.open)

    def _lost(self, zone, closed_ties=NOTHING):
        """The loads that reach too little capacity without the zone."""
        barriers = zone | (self.open - closed_ties)
        reached_mw = defaultdict(float)
        for name, unit in self.units.items():
            if name not in zone and unit["bus"] not in zone:
                for node in self.spread([unit["bus"]], barriers):
                    reached_mw[node] += unit["capacity_mw"]
        return frozenset(load["name"] for load in self.case["loads"] if reached_mw[load["bus"]] < load["peak_mw"])

    def beyond_help(self, zone):
        return self.lost(zone, frozenset(self.open))

    def isolation_zone(self, members):
        switches = members & self.switches.keys()
        return self.spread(members - switches, set(self.switches)) | switches

    def _protection_zones(self, members, stuck=NOTHING, holding=NOTHING, chance=1.0):
        """Each zone that a short circuit may take out, with its chance. In the last, all devices work that can."""
        zone = self.spread(members, (self.protective - stuck) | self.open)
        found = []
        for device in sorted((self.edge(zone) & self.fed(zone)) - holding):
            sticks = self.switches[device].get("trip_failure_probability", 0)
            if chance * sticks > 1e-12:
                found += self._protection_zones(members, stuck | {device}, holding, chance * sticks)
            holding, chance = holding | {device}, chance * (1 - sticks)
        return [*found, (zone, chance)] if chance else found

    def first_zones(self, outage):
        if outage.cause in ("active", "temporary"):
            return self.protection_zones(outage.members)
        return [(self.isolation_zone(outage.members), 1.0)]

    def outages(self):
        for table in ("buses", "branches", "switches", "generators", "common_modes"):
            for row in self.case.get(table, ()):
                members = frozenset(row.get("members", row["name"]).split("|"))
                rate = row.get("failure_rate_per_year", 0)
                active_rate = row.get("active_rate_per_year", rate)
                for cause, its_rate, hours in (
                    ("active", active_rate, row.get("repair_hours")),
                    ("passive", rate - active_rate, row.get("repair_hours")),
                    ("temporary", row.get("temporary_rate_per_year", 0), math.inf),
                    ("planned", row.get("planned_rate_per_year", 0), row.get("planned_hours")),
                ):
                    if its_rate > 0:
                        yield Outage(row["name"], cause, its_rate, hours, members)


class Search:
    """Each load's figures, by its name. Pairs are counted only if all switches take `switching_hours`."""

    def __init__(self, case, switching_hours=1.0):
        self.graph, self.switching_hours = Graph(case), switching_hours
        self.frequency, self.hours, self.momentary = (defaultdict(float) for _ in range(3))
        self.overlap_frequency, self.overlap_hours = defaultdict(float), defaultdict(float)
        outages = list(self.graph.outages())
        for outage in outages:
            self._alone(outage)
        if all(self._time(switch) == switching_hours for switch in self.graph.switches):
            lasting = [outage for outage in outages if outage.cause != "temporary"]
            for first, second in itertools.permutations(lasting, 2):
                if first.name != second.name and second.cause != "planned":
                    self._pair(first, second)

    def totals(self, load):
        return [self.frequency[load] + self.overlap_frequency[load], self.hours[load] + self.overlap_hours[load]]

    def _time(self, switch):
        return self.graph.switches[switch].get("switching_hours", self.switching_hours)

    def _alone(self, outage):
        graph = self.graph
        if outage.cause == "planned":
            for load in graph.beyond_help(graph.isolation_zone(outage.members)):
                self.frequency[load] += outage.rate
                self.hours[load] += outage.rate * outage.hours
            return
        for zone, chance in graph.first_zones(outage):
            for load in graph.lost(zone):
                hours = self._hours_out(load, outage, zone)
                if hours > MOMENTARY_HOURS:
                    self.frequency[load] += outage.rate * chance
                    self.hours[load] += outage.rate * chance * hours
                else:
                    self.momentary[load] += outage.rate * chance

    def _hours_out(self, load, outage, zone):
        """The first time at which the switches that have moved by then give the load its supply back."""
        graph = self.graph
        live = graph.fed(zone)
        if outage.cause == "temporary":
            tripped = graph.edge(zone) & live
            times = [0 if graph.switches[device]["kind"] == "recloser" else self._time(device) for device in tripped]
            return min(times, default=self.switching_hours)
        for time in sorted({self._time(switch) for switch in graph.switches}):
            moved = {switch for switch in graph.switches if self._time(switch) <= time}
            # What stayed live is parted from the outage already. Elsewhere a switch has to open before a tie closes.
            isolated = outage.members & moved
            still_out = graph.spread(outage.members - isolated, moved | live | graph.open) | isolated
            if time < outage.hours and load not in graph.lost(still_out, frozenset(moved & graph.open)):
                return time
        return outage.hours

    def _pair(self, first, second):
        graph = self.graph
        first_isolated, second_isolated = graph.isolation_zone(first.members), graph.isolation_zone(second.members)
        stages = [(first_isolated, first.hours)]
        if first.cause == "active":
            switching = min(self.switching_hours, first.hours)
            stages = [(graph.first_zones(first)[-1][0], switching), (first_isolated, first.hours - switching)]
        waiting = graph.beyond_help(first_isolated | second_isolated)
        until_repair = first.hours * second.hours / (first.hours + second.hours)
        switching = min(self.switching_hours, second.hours)
        for (first_zone, stage_hours), (second_zone, chance) in itertools.product(stages, graph.first_zones(second)):
            rate = first.rate * stage_hours / HOURS_PER_YEAR * second.rate * chance
            until_switching = stage_hours * switching / (stage_hours + switching)
            for load in graph.lost(first_zone | second_zone) - graph.lost(first_zone):
                if load not in graph.lost(second_zone):
                    self.overlap_frequency[load] += rate
                    self.overlap_hours[load] += rate * (until_repair if load in waiting else until_switching)
                elif load in waiting and load not in graph.lost(second_isolated):
                    self.overlap_hours[load] += rate * max(until_repair - switching, 0)


class State(NamedTuple):
    """A component that is out. `odds` is the state's probability over that of the component being up."""

    zone: frozenset
    odds: float
    entered_per_year: float
    """The rate from the state of being up."""


def markov_states(case, load, most_out=3, switching_hours=1.0):
    """A load's interruptions a year, and its hours a year by the number of components out, for a case without ties.

    Each component is up, being switched out, or being repaired, whatever the others do. Nothing is maintained.
    """
    graph, states = Graph(case), defaultdict(list)
    for outage in graph.outages():
        isolated, per_hour = graph.isolation_zone(outage.members), outage.rate / HOURS_PER_YEAR
        if outage.cause == "passive":
            states[outage.name].append(State(isolated, per_hour * outage.hours, outage.rate))
        elif outage.cause == "active":
            states[outage.name].append(State(isolated, per_hour * (outage.hours - switching_hours), 0))
            for zone, chance in graph.first_zones(outage):
                states[outage.name].append(State(zone, per_hour * chance * switching_hours, outage.rate * chance))
    all_up = math.prod(1 / (1 + sum(state.odds for state in own)) for own in states.values())
    frequency, hours = 0.0, [0.0] * (most_out + 1)
    for count in range(1, most_out + 1):
        for components in itertools.combinations(states.values(), count):
            for out in itertools.product(*components):
                if load not in graph.lost(NOTHING.union(*(state.zone for state in out))):
                    continue
                probability = all_up * math.prod(state.odds for state in out)
                hours[count] += probability * HOURS_PER_YEAR
                for at, last in enumerate(out):
                    before = NOTHING.union(*(state.zone for state in out[:at] + out[at + 1 :]))
                    if last.entered_per_year and load not in graph.lost(before):
                        frequency += probability / last.odds * last.entered_per_year
    return frequency, hours


def random_case(seed, *, units=False, several_places=False, times=(1,), temporary=False):
    """A small network with loops, parallel branches, several sources, ties, and switches that fail and stick.

    With `several_places` there are common modes and ties that fail, but no stuck devices: the model does not say which
    devices trip when such a fault spreads past a stuck one.
    """
    random = Random(seed)
    buses = [f"B{n}" for n in range(random.randint(2, 8))]
    case = {"buses": [{"name": bus} for bus in buses], "branches": [], "switches": [], "common_modes": []}
    case["loads"] = [{"name": f"P{bus}", "bus": bus, "peak_mw": random.randint(1, 3), "customers": 7} for bus in buses]
    if units:  # together they can carry any one load
        plants = [random.choice(buses[:3]) for _ in range(random.randint(3, 4))]
        sources = [(bus, random.choice([1, 2, 3])) for bus in plants]
    else:
        sources = [(bus, math.inf) for bus in random.sample(buses, random.randint(1, min(3, len(buses))))]
    case["generators"] = [{"name": f"G{n}", "bus": bus, "capacity_mw": mw} for n, (bus, mw) in enumerate(sources)]
    switched_share = random.choice([0.4, 0.7, 0.95])

    def join(ends, is_tie=False):
        name, ends = f"L{len(case['branches'])}", random.sample(ends, 2)
        case["branches"].append({"name": name, "from_bus": ends[0], "to_bus": ends[1]})
        for bus, is_open in zip(ends, (is_tie, False), strict=True):
            if is_open or random.random() < switched_share:
                kind = random.choice(["breaker", "breaker", "fuse", "disconnector", "disconnector"])
                switch = {"name": name + bus, "branch": name, "bus": bus, "kind": kind, "normally_open": is_open}
                if temporary and kind == "breaker" and random.random() < 0.5:
                    switch["kind"] = "recloser"
                if kind != "disconnector" and random.random() < 0.3 and not several_places:
                    switch["trip_failure_probability"] = random.choice([0.02, 0.3, 1])
                case["switches"].append(switch | {"switching_hours": random.choice(times)})

    for n in range(1, len(buses)):
        join([buses[n], random.choice(buses[max(0, n - 2) : n])])
    for _ in range(random.randint(1, 3)):
        join(random.sample(buses[: random.randint(2, len(buses))], 2))
    for _ in range(0 if units else random.randint(0, 2)):
        join(random.sample(buses, 2), is_tie=True)

    def outage_data():
        return {"failure_rate_per_year": random.choice([0.1, 0.7]), "repair_hours": random.choice([3, 9, 40])}

    for table in ("buses", "branches", "switches"):
        for row in case[table]:
            if random.random() < 0.5 or row["name"] == "L0":
                row |= outage_data()
                if random.random() < 0.3:
                    row["active_rate_per_year"] = random.choice([0, 0.05])
            if row.get("normally_open") and not several_places:
                row |= outage_data() | {"active_rate_per_year": 0}
            if random.random() < 0.15:
                row |= {"planned_rate_per_year": 0.3, "planned_hours": 8}
            if temporary and table != "switches" and random.random() < 0.3:
                row["temporary_rate_per_year"] = 2
    for unit in case["generators"]:
        if random.random() < 0.5:
            unit |= outage_data()
    for n in range(random.randint(1, 2) if several_places else 0):
        members = random.sample(case["buses"] + case["branches"] + case["generators"], 2 + n)
        case["common_modes"].append(
            {"name": f"CM{n}", "members": "|".join(m["name"] for m in members), **outage_data()}
        )
    return case
