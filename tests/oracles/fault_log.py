"""Outage logs drawn from the RBTS Bus 2 files by the textbook's rules, without any of gridrel's code."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

CASE = Path(__file__).parents[2] / "data" / "rbts-bus2"
LINE_RATE, LINE_HOURS, TRANSFORMER_RATE, TRANSFORMER_HOURS, SWITCHING_HOURS = 0.065, 5.0, 0.015, 10.0, 1.0


def fault_effects():
    """For each branch: its rate, mean repair time, feeder, the customers interrupted, and those who wait for repair."""
    branches, loads, switches = (pd.read_csv(CASE / f"{name}.csv") for name in ("branches", "loads", "switches"))
    ties = set(switches.loc[switches["normally_open"], "branch"])
    branches = branches[~branches["name"].isin(ties)]
    tree = nx.DiGraph([(row.from_bus, row.to_bus, {"name": row.name}) for row in branches.itertuples()])
    devices = switches.groupby("branch")["kind"].agg(set).to_dict()

    def last_with(kinds, bus):
        path = nx.shortest_path(tree, "SP", bus)
        return [far for near, far in nx.utils.pairwise(path) if kinds & devices.get(tree[near][far]["name"], set())][-1]

    effects = {}
    for row in branches.itertuples():
        tripped = last_with({"breaker", "fuse"}, row.to_bus)
        out = loads[loads["bus"].isin({tripped, *nx.descendants(tree, tripped)})]
        # Ties feed whoever is beyond the next disconnector.
        section = last_with({"breaker", "disconnector"}, row.to_bus)
        waiting = out[[last_with({"breaker", "disconnector"}, bus) == section for bus in out["bus"]]]
        rate, hours = (
            (LINE_RATE * row.length_km, LINE_HOURS) if row.kind == "line" else (TRANSFORMER_RATE, TRANSFORMER_HOURS)
        )
        effects[row.name] = rate, hours, out["feeder"].iloc[0], out["customers"].sum(), waiting["customers"].sum()
    return effects


def draw_log(effects, seed, first_year, years, factors=None):
    """A row for each step of restoration. `factors` multiply the rates of feeders."""
    rng, rows = np.random.default_rng(seed), []
    first = pd.Timestamp(first_year, 1, 1)
    span = pd.Timestamp(first_year + years, 1, 1) - first
    for name, (rate, mean_hours, feeder, out, waiting) in effects.items():
        for _ in range(rng.poisson(rate * years * (factors or {}).get(feeder, 1))):
            start, hours = (first + span * rng.random()).floor("min"), rng.exponential(mean_hours)
            switched = out - waiting if hours > SWITCHING_HOURS else 0
            for customers, lasts in ((switched, SWITCHING_HOURS), (out - switched, hours)):
                if customers:
                    rows.append((start, (start + pd.Timedelta(hours=lasts)).ceil("min"), feeder, name, customers))
    log = pd.DataFrame(rows, columns=["Start", "End", "Feeder", "Component", "Customers"])
    log = log.sort_values(["Start", "End"], ignore_index=True)
    log.insert(0, "Event", log.groupby(["Start", "Component"]).ngroup() + 1)
    return log
