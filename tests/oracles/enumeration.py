"""An oracle that shares no code with gridrel: it lists every state of a small network."""

from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

TABLES = ("buses", "branches", "generators", "common_modes")


class Enumeration:
    """Bit k of a state's number is set when event k has happened."""

    def __init__(self, case, load, supply):
        rows = [row for table in TABLES for row in case[table] if "unavailability" in row]
        self.names = [row["name"] for row in rows]
        self.q = np.array([row["unavailability"] for row in rows], dtype=float)
        self.rates = np.array([row["failure_rate_per_year"] for row in rows], dtype=float)
        self.states = np.arange(2 ** len(rows))
        self.down = {name: (self.states >> k & 1).astype(bool) for k, name in enumerate(self.names)}
        self.lost = ~self._served(case, load, supply)

    def _served(self, case, load, supply):
        never = np.zeros(len(self.states), bool)
        up = {row["name"]: ~self.down.get(row["name"], never) for table in TABLES for row in case[table]}
        for mode in case["common_modes"]:
            for member in mode["members"].split("|"):
                up[member] = up[member] & up[mode["name"]]
        reached = {bus["name"]: up[bus["name"]] & (bus["name"] == load["bus"]) for bus in case["buses"]}
        opened = {switch["branch"] for switch in case["switches"] if switch["normally_open"]}
        for _ in case["buses"]:
            for branch in (b for b in case["branches"] if b["name"] not in opened):
                for near, far in (("from_bus", "to_bus"), ("to_bus", "from_bus")):
                    reached[branch[far]] |= reached[branch[near]] & up[branch["name"]] & up[branch[far]]
        tenths = {}
        for unit in case["generators"]:
            group = unit["plant"] if supply == "plant" else "all"
            size = int(Fraction(str(min(unit["capacity_mw"], 1000))) * 10)
            tenths[group] = tenths.get(group, 0) + size * (reached[unit["bus"]] & up[unit["name"]])
        needed = 1 if supply == "connected" else int(Fraction(str(load["peak_mw"])) * 10)
        return np.any([never, *(total >= needed for total in tenths.values())], axis=0)

    def probability(self, states=None, **fixed):
        weight = np.ones(len(self.states))
        for name, q in zip(self.names, self.q, strict=True):
            q = fixed.get(name, q)
            weight *= np.where(self.down[name], q, 1 - q)
        return float(weight[self.lost if states is None else states].sum())

    def critical(self, name):
        bit = 1 << self.names.index(name)
        return self.lost[self.states | bit] & ~self.lost[self.states & ~bit]

    def birnbaum(self, name):
        return self.probability(self.critical(name))

    def frequency(self):
        """The flow of probability from served states into lost ones."""
        pairs = zip(self.names, self.rates, strict=True)
        return sum(rate * self.probability(self.critical(name) & ~self.down[name]) for name, rate in pairs)

    def _minimal_states(self):
        minimal = self.lost.copy()
        for name, q in zip(self.names, self.q, strict=True):
            minimal &= ~self.down[name] | (self.critical(name) & (q > 0))
        return self.states[minimal]

    def cut_sets(self):
        return {frozenset(n for n in self.names if self.down[n][state]) for state in self._minimal_states()}

    def in_failed_cut_set(self, name):
        hit = np.zeros(len(self.states), bool)
        for state in self._minimal_states():
            if self.down[name][state]:
                hit |= self.states & state == state
        return self.probability(hit)


@st.composite
def cases(draw, max_events=12):
    """Small networks with loops, parallel branches, islands, ties, common modes, and q of 0 and 1."""
    random = draw(st.randoms(use_true_random=True))
    buses = [f"B{n}" for n in range(random.randint(1, 7))]
    ends = [(bus, random.choice(buses[:n])) for n, bus in enumerate(buses) if n and random.random() < 0.9]
    ends += [(random.choice(buses), random.choice(buses)) for _ in range(random.randint(0, 5))]
    sites = random.sample(buses, random.randint(1, min(3, len(buses))))
    sizes = [0.1, 0.2, 0.7, 1, 2, 3, float("inf")]
    case = {
        "buses": [{"name": bus} for bus in buses],
        "branches": [{"name": f"L{n}", "from_bus": a, "to_bus": b} for n, (a, b) in enumerate(ends)],
        "generators": [
            {
                "name": f"U{n}",
                "bus": bus,
                "capacity_mw": random.choice(sizes),
                "plant": bus + random.choice("aaab"),
            }
            for n, bus in enumerate(random.choices(sites, k=random.randint(1, 5)))
        ],
        "loads": [
            {"name": f"P{n}", "bus": random.choice(buses), "peak_mw": random.choice([0.1, 0.3, 0.8, 1, 2, 3])}
            for n in range(random.randint(1, 3))
        ],
    }
    case["switches"] = [
        {
            "name": f"S{b['name']}",
            "branch": b["name"],
            "bus": b["to_bus"],
            "kind": "breaker",
            "normally_open": True,
        }
        for b in case["branches"]
        if random.random() < 0.05
    ]
    parts = [row for table in TABLES[:3] for row in case[table]]
    case["common_modes"] = [
        {
            "name": f"CM{n}",
            "members": "|".join(row["name"] for row in random.sample(parts, min(len(parts), 2 + n))),
        }
        for n in range(random.choice([0, 0, 1, 2]))
    ]
    count = min(len(parts), max_events - len(case["common_modes"]))
    for row in case["common_modes"] + random.sample(parts, count):
        row["unavailability"] = random.choice([0, 1, 1e-6, 1e-3, 1e-3, 0.02, 0.02, 0.1, 0.3, 0.5, 0.9])
        row["failure_rate_per_year"] = random.choice([0.5, 2, 7])
    return case
