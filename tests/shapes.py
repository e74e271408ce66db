"""Regular networks of any size."""

import gridrel


def _network(count, links, sources, load_buses, q, bus_q=None):
    bus_outage = {} if bus_q is None else {"unavailability": bus_q, "repair_hours": 20}
    return gridrel.Network(
        buses=[{"name": f"B{n}", **bus_outage} for n in range(count)],
        branches=[
            {"name": f"L{n}", "from_bus": f"B{one}", "to_bus": f"B{other}", "unavailability": q, "repair_hours": 10}
            for n, (one, other) in enumerate(links)
        ],
        generators=[{"name": f"G{n}", "bus": f"B{n}", "capacity_mw": 10} for n in sources],
        loads=[{"name": f"P{n}", "bus": f"B{n}", "peak_mw": 1} for n in load_buses],
    )


def mesh(across, along, q, bus_q=None, every=1):
    """A rectangular grid, fed at two opposite corners."""
    count = across * along
    links = [(n, n + 1) for n in range(count) if (n + 1) % across] + [(n, n + across) for n in range(count - across)]
    return _network(count, links, (0, count - 1), range(every, count - 1, every), q, bus_q)


def ring(count, q):
    return _network(count, [(n, (n + 1) % count) for n in range(count)], (0,), range(0, count, 50), q)
