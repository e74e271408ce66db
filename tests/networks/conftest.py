import math

import pytest

from gridrel.networks import Network, load, save


@pytest.fixture
def folder(tmp_path):
    """A copy of the RBTS to edit."""
    save(load("rbts"), tmp_path / "grid")
    return tmp_path / "grid"


@pytest.fixture
def awkward():
    """A case with every table, and with cells that formats tend to mangle."""
    return Network(
        name="awkward",
        buses=[
            {"name": "Süd/Ost", "kv": 20, "x": 1 / 3, "y": -2, "zone": "007", "peak_mw": 3, "loads": 2},
            {"name": "007", "kv": 110, "unavailability": 6e-17, "empty": None},
            {"name": "NA", "x": 4, "in_service": True},
        ],
        branches=[
            {"name": "<script>", "from_bus": "NA", "to_bus": "007", "rating_mw": math.inf, "key": 'a,"b"\nc'},
            {"name": "=SUM(A1)", "from_bus": "Süd/Ost", "to_bus": "007", "kind": "transformer", "x_pu": -0.1},
            {"name": "1.0", "from_bus": "007", "to_bus": "NA", "length_km": 0.1 + 0.2, "parallel": 2}
            | {"failure_rate_per_km_year": 0.065, "repair_hours": 5},
        ],
        generators=[
            {"name": "U", "bus": "NA", "capacity_mw": 0, "plant": "null", "unavailability": 1},
            {"name": "GRID", "bus": "007", "capacity_mw": math.inf},
        ],
        loads=[
            {"name": "NA", "bus": "NA", "peak_mw": 0, "customers": 5805, "feeder": "01"},
            {"name": "true", "bus": "Süd/Ost", "peak_mw": 1.234, "scaling": 0.5},
        ],
        switches=[
            {"name": "S", "branch": "1.0", "bus": "NA", "kind": "Fuse", "normally_open": "yes"},
            {"name": "T", "branch": "=SUM(A1)", "bus": "007", "kind": "breaker", "switching_hours": 0.5},
        ],
        common_modes=[{"name": "tower", "members": ["<script>", "1.0"], "unavailability": 1e-4}],
        profile=[0.5, 2 / 3],
        credit="From a survey",
        notes=["A note"],
        assumptions=["Typical figures, not measured ones"],
    )
