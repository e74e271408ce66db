"""An oracle for adequacy that shares no code with gridrel: one plain linear program for each state and hour."""

import itertools
import math
from pathlib import Path

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

CASES = Path(__file__).parents[1] / "studies" / "adequacy" / "cases"
KEYS = ["lolp", "eens_mwh", "lolf_per_year"]


def table(result, suffix=""):
    """A result's figures, or their bounds or errors, laid out as `every_state` gives them."""
    system = {"": result.system, "_standard_error": result.standard_errors}.get(suffix)
    system = result.system_bounds[suffix[1:]] if system is None else system
    return np.array([[*result.loads[key + suffix], system[key]] for key in KEYS])


def least_shedding(network, left, load_pu, by_priority=True, flow="dc", strict=False):
    """`left` has the share that remains of each component. Total shedding is least, and then each load's in turn.

    If `strict`, the total does not count.
    """
    at = {bus.name: number * (flow == "dc") for number, bus in enumerate(network.buses)}
    up = {bus.name: left.get(bus.name, 1) if flow == "dc" else 1 for bus in network.buses}
    units, loads, buses = network.generators, network.loads, len(network.buses)
    demand = np.array([load.peak_mw for load in loads]) * load_pu
    lines = [b for b in network.branches if flow == "dc" and left.get(b.name, 1) and up[b.from_bus] and up[b.to_bus]]
    links = [line.name for line in lines if line.kind == "hvdc"]
    width = len(loads) + len(units) + len(links) + buses
    balance, limits, ratings = np.zeros((buses, width)), [], []
    for column, part in enumerate([*loads, *units]):
        balance[at[part.bus], column] = 1
    # Each shifter adds to the right-hand sides of the balances, and of its own two limits.
    shifters = []
    for line in lines:
        carried, ends = np.zeros(width), np.array([at[line.from_bus], at[line.to_bus]])
        if line.name in links:
            carried[len(loads) + len(units) + links.index(line.name)] = 1
        else:
            carried[ends - buses] = np.array([1, -1]) / line.x_pu
        balance[ends[0]] -= carried
        balance[ends[1]] += carried
        is_rated = line.rating_mw and line.rating_mw < 9000
        if line.shift_degrees:
            shifters.append(
                (ends, len(limits) if is_rated else None, -100 * math.radians(line.shift_degrees) / line.x_pu)
            )
        if is_rated:
            limits += [carried, -carried]
            ratings += [line.rating_mw] * 2
    drawn = np.bincount([at[load.bus] for load in loads], demand, buses)
    bounds = [(0, mw) for mw in demand]
    bounds += [(0, min(unit.capacity_mw, 1e6) * left.get(unit.name, 1) * up[unit.bus]) for unit in units]
    bounds += [(None, None)] * len(links)
    joined = nx.Graph([(at[line.from_bus], at[line.to_bus]) for line in lines])
    for island in nx.connected_components(joined) if shifters else ():
        shifted_drawn, shifted_ratings = drawn.astype(float), np.array(ratings, float)
        for ends, row, mw in shifters:
            if ends[0] in island:
                shifted_drawn[ends] += [mw, -mw]
                if row is not None:
                    shifted_ratings[row : row + 2] += [-mw, mw]
        trial = limits or None, list(shifted_ratings) or None, balance, shifted_drawn, bounds + [(None, None)] * buses
        if linprog(np.zeros(width), *trial).success:  # or else this island's shifts stay at zero
            drawn, ratings = shifted_drawn, list(shifted_ratings)
    costs = [] if strict else [np.arange(width) < len(loads)]
    costs += (
        [np.arange(width) == n for n in sorted(range(len(loads)), key=lambda n: loads[n].priority)]
        if by_priority
        else []
    )
    for cost in costs:
        found = linprog(cost, limits or None, ratings or None, balance, drawn, bounds + [(None, None)] * buses)
        if found.x[: len(loads)].sum() < 1e-6:
            break
        limits, ratings = [*limits, 1.0 * cost], [*ratings, found.fun + 1e-9]
    return np.where(found.x[: len(loads)] > 1e-5, found.x[: len(loads)], 0)


def every_state(network, flow, strict=False):
    """LOLP, EENS and frequency for each load and then the system, from the whole Markov chain."""
    choices = []
    for part in network.components:
        members, states = getattr(part, "members", [part.name]), []
        if part.outage:
            states.append((0, part.outage.unavailability, 8760 / part.outage.repair_hours))
        if getattr(part, "derated_mw", None):
            states.append((part.derated_mw / part.capacity_mw, part.derated_probability, 8760 / part.derated_hours))
        if states:
            choices.append([(members, 1, 1 - sum(s[1] for s in states), 0), *((members, *s) for s in states)])
    shed, chance, known = {}, {}, {}
    for state in itertools.product(*(range(len(each)) for each in choices)):
        picked, hours = [each[n] for each, n in zip(choices, state, strict=True)], []
        for hour, load_pu in enumerate(network.profile or [1]):
            left = {u.name: network.unit_profiles[u.profile][hour] for u in network.generators if u.profile}
            for members, share, *_ in picked:
                left |= {name: left.get(name, 1) * share for name in members}
            if (key := (load_pu, *sorted(left.items()))) not in known:
                known[key] = least_shedding(network, left, load_pu, flow=flow, strict=strict)
            hours.append([*known[key], known[key].sum()])
        shed[state], chance[state] = np.array(hours), math.prod(each[2] for each in picked)
    frequency = sum(
        8760 * chance[s] * ((mw > 0) & (np.roll(mw, 1, axis=0) == 0)).mean(axis=0) for s, mw in shed.items()
    )
    for state, mw in shed.items():
        for at in np.flatnonzero(state):
            repaired = shed[(*state[:at], 0, *state[at + 1 :])]
            frequency = frequency + chance[state] * choices[at][state[at]][3] * ((mw > 0) != (repaired > 0)).mean(
                axis=0
            )
    lolp = sum(chance[state] * (mw > 0).mean(axis=0) for state, mw in shed.items())
    return np.array([lolp, sum(8760 * chance[state] * mw.mean(axis=0) for state, mw in shed.items()), frequency])


@st.composite
def congested_cases(draw, wind=False):
    """Small meshed networks with tight ratings, failing buses, a derated unit and perhaps a common mode."""
    random = draw(st.randoms(use_true_random=True))
    buses = [f"B{n}" for n in range(random.randint(2, 4))]
    ends = [(bus, random.choice(buses[:n])) for n, bus in enumerate(buses) if n]
    ends += [random.sample(buses, 2) for _ in range(random.randint(0, 3))]
    case = {
        "buses": [{"name": bus} for bus in buses],
        "branches": [
            {
                "name": f"L{n}",
                "from_bus": a,
                "to_bus": b,
                "x_pu": random.uniform(0.05, 0.5),
                "rating_mw": random.choice([4, 9, 17, math.inf]),
            }
            for n, (a, b) in enumerate(ends)
        ],
        "generators": [
            {"name": f"U{n}", "bus": random.choice(buses), "capacity_mw": random.choice([10, 12.5, 20])}
            for n in range(3)
        ],
        "loads": [
            {"name": f"P{n}", "bus": random.choice(buses), "peak_mw": random.choice([5, 10]), "priority": 3 - n}
            for n in range(3)
        ],
        "profile": [
            {"hour": n, "load_pu": pu, "wind": random.choice([0, 0.4, 1])}
            for n, pu in enumerate(random.sample([0.2, 0.4, 0.5, 0.7, 0.9, 1], 5))
        ],
    }
    parts = case["buses"] + case["branches"] + case["generators"] * 2
    members = "|".join({row["name"]: 0 for row in random.sample(parts, 3)})
    case["common_modes"] = [{"name": "CM", "members": members}] * (random.random() < 0.5)
    for row in case["common_modes"] + random.sample(parts, 3 - len(case["common_modes"])):
        row |= {"unavailability": random.choice([0.02, 0.2, 0.6]), "repair_hours": random.choice([10, 50])}
    case["generators"][0] |= {"derated_mw": 6, "derated_probability": 0.1, "derated_hours": 30}
    case["generators"][1] |= {"profile": "wind"} if wind else {}
    return case
