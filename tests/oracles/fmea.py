"""An oracle for feeders that shares no code with gridrel: it searches the whole graph for each fault and time."""

import itertools
import math
from collections import defaultdict

import networkx as nx
from hypothesis import strategies as st

MOMENTARY_HOURS = 5 / 60


class Fmea:
    def __init__(self, case):
        self.case, self.graph = case, nx.Graph()
        switches = {(s["branch"], s["bus"]): s for s in case["switches"]}
        self.graph.add_nodes_from(bus["name"] for bus in case["buses"])
        for branch in case["branches"]:
            for end in (branch["from_bus"], branch["to_bus"]):
                self.graph.add_edge(branch["name"], end, **switches.get((branch["name"], end), {}))
        for unit in case["generators"]:
            self.graph.add_edge(unit["name"], unit["bus"], kind="breaker", switching_hours=0)
            self.graph.add_edge("grid", unit["name"], kind="breaker", switching_hours=0)
        self.closed = nx.Graph((a, b) for a, b, s in self.graph.edges(data=True) if not s.get("normally_open"))
        self.ways = nx.shortest_path(self.closed, "grid")
        self.frequency, self.hours, self.momentary = (defaultdict(float) for _ in range(3))
        for row in (*case["buses"], *case["branches"], *case["generators"], *case["common_modes"]):
            self.struck = row.get("members", row["name"]).split("|")
            members = [name for name in self.struck if name in self.ways]
            if members and "repair_hours" in row:
                for devices, chance in self._trips(members):
                    self._permanent(members, devices, chance * row["failure_rate_per_year"], row["repair_hours"])
            if members and "planned_hours" in row:
                for bus in self._out(members, [None], math.inf):
                    self.frequency[bus] += row["planned_rate_per_year"]
                    self.hours[bus] += row["planned_rate_per_year"] * row["planned_hours"]

    def _trips(self, members):
        ways = [list(itertools.pairwise(self.ways[member]))[::-1] for member in members]
        guards = [[e for e in way if self.graph.edges[e].get("kind") in ("breaker", "fuse")] for way in ways]
        chances = {edge: self.graph.edges[edge].get("trip_failure_probability", 0) for way in guards for edge in way}
        doubtful = [edge for edge, chance in chances.items() if chance]
        for fails in itertools.product((False, True), repeat=len(doubtful)):
            stuck = set(itertools.compress(doubtful, fails))
            chance = math.prod(chances[edge] if edge in stuck else 1 - chances[edge] for edge in doubtful)
            yield [next(edge for edge in way if edge not in stuck) for way in guards], chance

    def _permanent(self, members, devices, rate, repair):
        tripped = {bus for bus, way in self.ways.items() if any(below in way for _, below in devices)}
        switching = {switch["switching_hours"] for switch in self.case["switches"]}
        times = sorted({MOMENTARY_HOURS, repair} | {t for t in switching if MOMENTARY_HOURS < t < repair})
        sustained = self._out(members, devices, MOMENTARY_HOURS) if repair > MOMENTARY_HOURS else set()
        for bus in tripped:
            (self.frequency if bus in sustained else self.momentary)[bus] += rate
        for start, end in itertools.pairwise(times) if sustained else ():
            for bus in self._out(members, devices, start):
                self.hours[bus] += rate * (end - start * (start > MOMENTARY_HOURS))

    def _out(self, members, devices, time):
        def is_operable(a, b):
            return "kind" in self.graph.edges[a, b] and self.graph.edges[a, b]["switching_hours"] <= time

        faulted = set(self.struck)
        for member, device in zip(members, devices, strict=True):
            solid = nx.subgraph_view(
                self.closed, filter_edge=lambda a, b, d=device: not is_operable(a, b) and d not in ((a, b), (b, a))
            )
            faulted |= nx.node_connected_component(solid, member)
        usable = nx.subgraph_view(
            self.graph,
            filter_node=lambda node: node not in faulted,
            filter_edge=lambda a, b: self.closed.has_edge(a, b) or is_operable(a, b),
        )
        return self.ways.keys() - nx.node_connected_component(usable, "grid")


@st.composite
def radial_cases(draw):
    """Several sources, dead buses, ties within and between feeders, mixed times and devices that fail to trip."""
    random = draw(st.randoms(use_true_random=True))
    buses, sources = [f"B{n}" for n in range(random.randint(3, 14))], random.randint(1, 2)
    times = random.choice([[1], [0.05, 1], [0.05, 0.5, 1, 2, 6]])
    case = {
        "buses": [{"name": bus} for bus in buses],
        "branches": [],
        "switches": [],
        "generators": [{"name": f"G{n}", "bus": buses[n], "capacity_mw": math.inf} for n in range(sources)],
        "loads": [{"name": bus, "bus": bus, "peak_mw": random.randint(1, 3), "customers": 7} for bus in buses],
    }

    def join(ends, open_ends):
        name, ends = f"L{len(case['branches'])}", random.sample(ends, 2)
        case["branches"].append({"name": name, "from_bus": ends[0], "to_bus": ends[1]})
        for at, bus in enumerate(ends):
            if at < open_ends or random.random() < 0.55:
                kind = random.choice(["breaker", "fuse", "disconnector", "disconnector", "disconnector"])
                switch = {"name": name + bus, "branch": name, "bus": bus, "kind": kind, "normally_open": at < open_ends}
                if kind != "disconnector" and random.random() < 0.3:
                    switch["trip_failure_probability"] = random.choice([0.1, 0.5, 1])
                case["switches"].append(switch | {"switching_hours": random.choice(times)})

    for n in range(sources, len(buses)):
        join([buses[n], random.choice(buses[max(0, n - random.choice([1, 2, 9])) : n])], random.random() < 0.07)
    for _ in range(random.randint(0, 5)):
        join(random.sample(buses, 2), random.choice([1, 1, 2]))
    parts = case["buses"] + case["branches"] + case["generators"]
    case["common_modes"] = [
        {"name": f"CM{n}", "members": "|".join(row["name"] for row in random.sample(parts, 2 + n))}
        for n in range(random.randint(0, 2))
    ]
    for row in [*case["common_modes"], *random.sample(parts, len(parts) * 2 // 3)]:
        row |= {"failure_rate_per_year": random.choice([0.1, 0.7]), "repair_hours": random.choice([0.06, 1.5, 4, 9])}
    random.choice(case["branches"]).update(planned_rate_per_year=0.3, planned_hours=8)
    return case
