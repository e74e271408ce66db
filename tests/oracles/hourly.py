"""An oracle for adequacy over time: every state in every hour, at every step of the load forecast's error."""

import itertools
import math

import numpy as np
from oracles.composite import least_shedding

import gridrel

STEPS = dict(zip(range(-3, 4), [0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006], strict=True))


def every_state_and_hour(network, flow, load_pu, unit_pu, uncertainty=0.0):
    """LOLP, EENS and frequency for each load and then the system, and the system's days with a shortfall.

    `load_pu` and `unit_pu` have a row for each hour, and a column for each load and each unit.
    """
    kinds, kind_of_hour = np.unique(np.hstack([load_pu, unit_pu]), axis=0, return_inverse=True)
    parts = [part for part in network.components if part.outage]
    states = list(itertools.product((False, True), repeat=len(parts)))
    chance = {
        state: math.prod(
            p.outage.unavailability if out else 1 - p.outage.unavailability for p, out in zip(parts, state, strict=True)
        )
        for state in states
    }
    figures, days, known = np.zeros((3, len(network.loads) + 1)), 0.0, {}
    for step, weight in STEPS.items() if uncertainty else [(0, 1)]:
        shed = {}
        for state in states:
            out = {
                name: 0 for part in itertools.compress(parts, state) for name in getattr(part, "members", [part.name])
            }
            rows = []
            for kind in kinds:
                demand_pu, shares = np.split(kind, [len(network.loads)])
                left = dict(zip((unit.name for unit in network.generators), shares, strict=True)) | out
                if (key := (step, *demand_pu, *sorted(left.items()))) not in known:
                    known[key] = _shed_mw(network, flow, left, demand_pu * (1 + step * uncertainty))
                rows.append([*known[key], known[key].sum()])
            shed[state] = np.array(rows)[kind_of_hour.ravel()]
        for state, mw in shed.items():
            per_year = 8760 * ((mw > 0) & (np.roll(mw, 1, axis=0) == 0)).mean(axis=0)
            for at in np.flatnonzero(state):
                repaired = shed[(*state[:at], False, *state[at + 1 :])]
                per_year += 8760 / parts[at].outage.repair_hours * ((mw > 0) != (repaired > 0)).mean(axis=0)
            figures += weight * chance[state] * np.array([(mw > 0).mean(axis=0), 8760 * mw.mean(axis=0), per_year])
        lolp = sum(chance[state] * (mw[:, -1] > 0) for state, mw in shed.items())
        days += weight * 365 * np.mean([lolp[start : start + 24].max() for start in range(0, len(lolp), 24)])
    return figures, days


def _shed_mw(network, flow, left, demand_pu):
    demand_mw = np.array([load.peak_mw for load in network.loads]) * demand_pu
    if flow == "dc":
        return least_shedding(network, left, demand_pu)
    spare_mw, shed_mw = sum(unit.capacity_mw * left[unit.name] for unit in network.generators), np.zeros(len(demand_mw))
    for at in np.argsort([load.priority for load in network.loads]):
        shed_mw[at], spare_mw = max(demand_mw[at] - spare_mw, 0), max(spare_mw - demand_mw[at], 0)
    return np.where(shed_mw > 1e-6, shed_mw, 0)


def regional_case(seed, hours=3, maintenance=False, wind=False):
    """A meshed network whose loads follow different series, and the hourly shares of its loads and units."""
    random = np.random.default_rng(seed)
    series = {name: random.choice([0, 0.3, 0.55, 0.8, 1], hours) for name in ("load_pu", "day", "night", "wind")}
    follows = ["day", None, "night"]
    case = {
        "buses": [{"name": name} for name in "ABC"],
        "branches": [
            {"name": a + b, "from_bus": a, "to_bus": b, "x_pu": random.uniform(0.05, 0.5), "rating_mw": mw}
            for (a, b), mw in zip(["AB", "BC", "CA"], random.choice([4.0, 7.0, 30.0], 3).tolist(), strict=True)
        ],
        "generators": [
            {"name": f"U{n}", "bus": bus, "capacity_mw": float(random.choice([8, 12.5, 15]))}
            for n, bus in enumerate("AAC")
        ],
        "loads": [
            {"name": f"P{n}", "bus": bus, "peak_mw": float(random.choice([7, 11])), "priority": n + 1, "profile": name}
            for n, (bus, name) in enumerate(zip(random.permutation(list("ABC")).tolist(), follows, strict=True))
        ],
        "profile": [{"hour": n} | {name: float(pu[n]) for name, pu in series.items()} for n in range(hours)],
    }
    for part in (case["branches"][random.integers(3)], case["generators"][0], case["generators"][2]):
        part |= {"unavailability": float(random.choice([0.02, 0.2])), "repair_hours": float(random.choice([10, 50]))}
    load_pu, unit_pu = np.column_stack([series[name or "load_pu"] for name in follows]), np.ones((hours, 3))
    if wind:
        case["generators"][2]["profile"], unit_pu[:, 2] = "wind", series["wind"]
    if maintenance:
        load_pu, unit_pu = (np.tile(each, (8760 // hours, 1)) for each in (load_pu, unit_pu))
        # One unit returns in the very hour in which another leaves, and one is out over the new year.
        for unit, text in zip(
            case["generators"], ["weeks 2-9", "hours 1513-4000", "hours 1-3, 3000-3001, 8000-8760"], strict=True
        ):
            unit["maintenance"] = text
        unit_pu[168:1512, 0] = unit_pu[1512:4000, 1] = unit_pu[:3, 2] = unit_pu[2999:3001, 2] = unit_pu[7999:, 2] = 0
    return gridrel.Network(**case), load_pu, unit_pu
