"""Networks made to be awkward."""

import gridrel

TABLES = ("buses", "branches", "generators", "loads")
NAMED = ("name", "bus", "from_bus", "to_bus", "plant")
# Three ties to the next area, much as between the areas of the 1996 RTS.
TIES = (("BUS7", "BUS3"), ("BUS13", "BUS15"), ("BUS23", "BUS17"))


def tiled_rts79(areas):
    """Copies of RTS-79 in a ring. Its buses never fail, so unreliabilities are tiny."""
    rts = gridrel.load("rts79")
    tables = {
        table: [
            {key: f"{area}-{cell}" if key in NAMED else cell for key, cell in row.items()}
            for area in range(areas)
            for row in rts.rows(table)
        ]
        for table in TABLES
    }
    tables["branches"] += [
        {
            "name": f"{area}-tie-{here}",
            "from_bus": f"{area}-{here}",
            "to_bus": f"{(area + 1) % areas}-{there}",
            "failure_rate_per_year": 0.45,
            "repair_hours": 11,
        }
        for area in range(areas)
        for here, there in TIES
    ]
    return gridrel.Network(**tables, name=f"rts79x{areas}")


def with_perfect_buses(network):
    tables = {table: network.rows(table) for table in TABLES}
    tables["buses"] = [{"name": bus.name} for bus in network.buses]
    return gridrel.Network(**tables, name=network.name)


def with_few_sources(network, every):
    """Only every so many of the units, each made large enough for any load."""
    tables = {table: network.rows(table) for table in TABLES}
    tables["generators"] = [{**unit, "capacity_mw": float("inf")} for unit in tables["generators"][::every]]
    return gridrel.Network(**tables, name=network.name)


def radial_chain(buses):
    """One infeed, and a load on every bus."""
    outage = {"failure_rate_per_year": 0.01, "repair_hours": 5}
    return gridrel.Network(
        buses=[{"name": f"B{n}", **outage} for n in range(buses)],
        branches=[{"name": f"L{n}", "from_bus": f"B{n - 1}", "to_bus": f"B{n}", **outage} for n in range(1, buses)],
        generators=[{"name": "GRID", "bus": "B0", "capacity_mw": float("inf")}],
        loads=[{"name": f"P{n}", "bus": f"B{n}", "peak_mw": 0.01 + n % 97 / 100} for n in range(buses)],
        name=f"chain{buses}",
    )
