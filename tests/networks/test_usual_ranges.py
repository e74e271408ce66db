"""Each bound of the usual ranges, from just inside and just outside."""

import pytest

from gridrel.networks import Network


def warnings(table, cells, kv=None):
    tables = {
        "buses": [{"name": "A", "kv": kv}, {"name": "B"}],
        "branches": [{"name": "L", "from_bus": "A", "to_bus": "B"}],
        "generators": [{"name": "G", "bus": "A", "capacity_mw": 10}],
        "loads": [{"name": "P", "bus": "B", "peak_mw": 5}],
        "switches": [{"name": "S", "branch": "L", "bus": "A", "kind": "breaker"}],
    }
    tables[table][0] |= cells
    return Network(**tables).warnings


RATE, HOURS, Q = "failure_rate_per_year", "repair_hours", "unavailability"


@pytest.mark.parametrize(
    ("table", "others", "column", "usual", "unusual", "finding"),
    [
        ("branches", {"kind": "line", HOURS: 1}, RATE, 25, 26, "L has 26 failures a year, far more"),
        ("branches", {"kind": "line", HOURS: 1, "length_km": 90}, RATE, 90, 91, "L has 91 failures a year"),
        ("branches", {"kind": "line", HOURS: 1}, RATE, 1e-4, 9e-5, "L has 9e-05 failures a year, far fewer"),
        ("branches", {"kind": "line", HOURS: 1, "length_km": 0.1}, RATE, 2e-5, 9e-6, "L has 9e-06 failures"),
        ("branches", {"kind": "cable", RATE: 0.01}, HOURS, 4380, 4400, "L takes 4,400 hours to repair"),
        ("branches", {RATE: 1}, HOURS, 0.05, 0.04, "L is repaired in 0.04 hours"),
        ("branches", {"kind": "line", RATE: 5}, HOURS, 90, 100, "L is out 5% of the time"),
        ("branches", {"length_km": 2, HOURS: 1}, "failure_rate_per_km_year", 1, 1.5, "L has 1.5 failures per km"),
        ("buses", {}, Q, 0.05, 0.06, "A has an unavailability of 0.06, far more than is usual for a bus"),
        ("buses", {"kind": "transformer"}, Q, 0.1, 0.11, "A has an unavailability of 0.11"),
        (
            "buses",
            {},
            Q,
            1,
            0.99,
            "A has an unavailability of 0.99, far more than is usual for a bus. Check whether an",
        ),
        ("generators", {HOURS: 12}, RATE, 0.25, 0.2, "G has 0.2 failures a year, where a generating unit"),
        ("generators", {HOURS: 1, "source_table": "ext_grid"}, RATE, 100, 101, "G has 101 failures a year"),
        ("loads", {"peak_mw": 30}, "customers", 99, 100, "Load P has 30 MW for 100 customers, or 300 kW each"),
        ("loads", {"peak_mw": 300}, "customers", 9, 10, "Load P has 300 MW for 10 customers"),
        ("loads", {"customers": 1000}, "peak_mw", 0, 0.01, "Load P has 0.01 MW for 1,000 customers"),
        ("switches", {}, "remote_switching_hours", 12, 13, "Switch S takes 13 hours to operate"),
        ("switches", {}, "trip_failure_probability", 1, 0.98, "Switch S fails to trip on 98% of faults"),
    ],
)
def test_bounds(table, others, column, usual, unusual, finding):
    assert warnings(table, others | {column: usual}) == ()
    [warning] = warnings(table, others | {column: unusual})
    assert warning.startswith(finding)


@pytest.mark.parametrize(("kv", "most_km"), [(0.4, 20), (1, 200), (59, 200), (60, 3000), (0, 3000), (None, 3000)])
def test_the_longest_line_depends_on_the_voltage(kv, most_km):
    assert warnings("branches", {"length_km": most_km}, kv) == ()
    [warning] = warnings("branches", {"length_km": most_km + 1}, kv)
    assert warning.startswith(f"L is {most_km + 1:,} km long")
    assert ("kV" in warning) == bool(kv)
