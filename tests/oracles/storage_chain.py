"""An oracle for storage that shares no code with gridrel: the exact Markov chain of outages, hour and stored energy."""

import functools
import itertools

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.optimize import linprog
from scipy.sparse.linalg import spsolve


def exact_chain(case, flow):
    """LOLE, EENS and events a year, for each load and then the system. `case` is a dict of lists of rows."""
    lefts, moves = _outage_chain(case, flow)
    profile, stores = case["profile"], case["storage"]

    @functools.cache
    def hour_of(outages, hour, stored):
        shed_mw, after = _dispatch(case, flow, lefts[outages], profile[hour], stored)
        return np.append(shed_mw, shed_mw.sum()), after

    found = [(0, 0, tuple(float(store["energy_mwh"]) for store in stores))]
    number, entries = {found[0]: 0}, []
    for row, (outages, hour, stored) in enumerate(found):
        for following, chance in enumerate(moves[outages]):
            state = following, (hour + 1) % len(profile), hour_of(outages, hour, stored)[1]
            if state not in number:
                number[state] = len(found)
                found.append(state)
            entries.append((chance, row, number[state]))
    chances, rows, columns = zip(*entries, strict=True)
    step = sparse.csr_array((chances, (rows, columns)), shape=(len(found),) * 2)
    balance = sparse.vstack([(step.T - sparse.eye_array(len(found))).tocsr()[1:], np.ones((1, len(found)))])
    steady = spsolve(balance.tocsc(), np.arange(len(found)) == len(found) - 1)
    shed_mw = np.array([hour_of(*state)[0] for state in found])
    sheds = 1.0 * (shed_mw > 1e-5)
    return 8760 * np.array([steady @ sheds, steady @ shed_mw, steady @ ((1 - sheds) * (step @ sheds))])


def _outage_chain(case, flow):
    """What is left of each component in each joint state, and the chances of moving between them in an hour."""
    tables = ["generators", "storage", "common_modes", *(["buses", "branches"] if flow == "dc" else [])]
    choices, moves = [], np.ones((1, 1))
    for row in (row for table in tables for row in case.get(table, []) if row.get("unavailability")):
        states = [(0.0, row["unavailability"], row["repair_hours"])]
        if "derated_mw" in row:
            states.append((row["derated_mw"] / row["capacity_mw"], row["derated_probability"], row["derated_hours"]))
        rates, normal = np.zeros((len(states) + 1,) * 2), 1 - sum(state[1] for state in states)
        for at, (_, probability, hours) in enumerate(states, 1):
            rates[at, 0], rates[0, at] = 1 / hours, probability / hours / normal
        moves = np.kron(moves, expm(rates - np.diag(rates.sum(axis=1))))
        names = row.get("members", row["name"]).split("|")
        choices.append([dict.fromkeys(names, share) for share in (1.0, *(state[0] for state in states))])
    lefts = [
        {name: np.prod([part.get(name, 1.0) for part in parts]) for each in parts for name in each}
        for parts in itertools.product(*choices)
    ]
    return lefts, moves


def _dispatch(case, flow, left, hour, stored):
    """One hour, by one linear program for each aim in turn. Columns: shedding, outputs, discharge, charge, angles."""
    loads, units, stores = case["loads"], case["generators"], case["storage"]
    at = {bus["name"]: number * (flow == "dc") for number, bus in enumerate(case["buses"])}
    up = {name: left.get(name, 1) for name in at}
    parts = [*loads, *units, *stores, *stores]
    columns = np.eye(len(parts) + len(at))
    discharge, charge = (len(parts) - side * len(stores) + np.arange(len(stores)) for side in (2, 1))
    balance, limits, ratings = np.zeros((len(at), len(columns))), [np.zeros(len(columns))], [0.0]
    for column, part in enumerate(parts):
        balance[at[part["bus"]], column] = -1 if column in charge else 1
    for line in case["branches"] if flow == "dc" else []:
        if left.get(line["name"], 1) and up[line["from_bus"]] and up[line["to_bus"]]:
            one, other = at[line["from_bus"]], at[line["to_bus"]]
            carried = (columns[len(parts) + one] - columns[len(parts) + other]) / line["x_pu"]
            balance[one] -= carried
            balance[other] += carried
            limits, ratings = [*limits, carried, -carried], ratings + [line["rating_mw"]] * 2
    demand_mw = [load["peak_mw"] * hour[load.get("profile", "load_pu")] for load in loads]
    drawn = np.bincount([at[load["bus"]] for load in loads], demand_mw, len(at))
    power_mw = [store["power_mw"] * left.get(store["name"], 1) * up[store["bus"]] for store in stores]
    most = [
        *demand_mw,
        *(u["capacity_mw"] * left.get(u["name"], 1) * up[u["bus"]] * hour.get(u.get("profile"), 1) for u in units),
        *np.minimum(power_mw, stored),
        *[0.0] * len(stores),
    ]

    def least(cost, hold=True):
        bounds = [(0, mw) for mw in most] + [(None, None)] * len(at)
        best = linprog(cost, limits, ratings, balance, drawn, bounds).fun
        if hold:
            limits.append(cost)
            ratings.append(best + 1e-8)
        return round(best, 5)

    shed_mw, total_mw = np.zeros(len(loads)), least(columns[: len(loads)].sum(axis=0))
    if total_mw:
        count = len(limits)
        for load in sorted(range(len(loads)), key=lambda load: loads[load]["priority"]):
            shed_mw[load] = least(columns[load])
        del limits[count:], ratings[count:]
    after = list(stored)
    fewest_hours_first = sorted(range(len(stores)), key=lambda store: stored[store] / stores[store]["power_mw"])
    for store in fewest_hours_first:
        if most[discharge[store]]:
            most[discharge[store]] = least(columns[discharge[store]], hold=False)
            after[store] -= most[discharge[store]]
    for store in fewest_hours_first:
        efficiency, room_mwh = stores[store].get("efficiency", 1), stores[store]["energy_mwh"] - stored[store]
        if not most[discharge[store]] and room_mwh:
            most[charge[store]] = min(power_mw[store], room_mwh / efficiency)
            after[store] -= efficiency * least(-columns[charge[store]])
    return shed_mw, tuple(round(each, 4) + 0.0 for each in after)


def triangle_case(seed):
    """Three buses with tight ratings. The seed decides the figures, and which of the rarer features the case has."""
    random = np.random.default_rng(seed)

    def outage():
        return {"unavailability": float(random.choice([0.1, 0.2])), "repair_hours": float(random.choice([2, 5, 12]))}

    def whole(low, high):
        return int(random.integers(low, high + 1))

    case = {
        "buses": [{"name": name} for name in "ABC"],
        "branches": [
            {"name": ends, "from_bus": ends[0], "to_bus": ends[1], "x_pu": 0.1, "rating_mw": whole(2, 3)}
            for ends in ("AB", "BC", "AC")
        ],
        "generators": [
            {"name": "G1", "bus": "A", "capacity_mw": 6, **outage()},
            {"name": "G2", "bus": "B", "capacity_mw": 2},
        ],
        "loads": [
            {"name": "LB", "bus": "B", "peak_mw": 2, "priority": 1},
            {"name": "LC", "bus": "C", "peak_mw": 2 * whole(2, 3), "priority": 2},
        ],
        "storage": [{"name": "S1", "bus": "ABC"[whole(1, 2)], "power_mw": whole(1, 2), "energy_mwh": whole(2, 3)}],
        "profile": [{"hour": 1, "load_pu": 0.5}, {"hour": 2, "load_pu": 1.0}],
    }
    match seed % 6:
        case 0:
            case["branches"][2] |= outage()
            case["storage"][0]["efficiency"] = 0.5
        case 1:
            case["generators"][0] |= {"derated_mw": 3, "derated_probability": 0.3, "derated_hours": 6}
        case 2:
            case["common_modes"] = [{"name": "Storm", "members": "G2|AB", **outage()}]
        case 3:
            case["storage"].append({"name": "S2", "bus": "C", "power_mw": 2, "energy_mwh": 1})
        case 4:
            case["storage"][0] |= outage() | {"bus": "C"}
            case["buses"][2] |= outage()
        case 5:
            case["loads"][0]["profile"], case["generators"][1]["profile"] = "town", "wind"
            for row, town, wind in zip(case["profile"], (1.0, 0.5), (1.0, 0.5), strict=True):
                row |= {"town": town, "wind": wind}
    return case
