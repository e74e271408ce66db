"""What the columns and fields of a MATPOWER case mean for reliability."""

import math

import numpy as np
import pytest
from scipy.io import savemat

import gridrel
from gridrel.base.errors import InputError

LINE_HOURS = 0.065 * 0.75 * 5  # A typical distribution line without a length.


def bus(number, load_mw=0, kv=11, kind=None, gs=0):
    return [number, kind or (3 if number == 1 else 1), load_mw, 0, gs, 0, 1, 1, 0, kv, 1, 1.1, 0.9]


def gen(at=1, pmax=10, pg=0, pmin=0):
    return [at, pg, 0, 9, -9, 1, 10, 1, pmax, pmin]


def branch(start=1, end=2, rate_a=0, rate_b=0, tap=0, shift=0, status=1, degrees=360):
    return [start, end, 0.01, 0.1, 0, rate_a, rate_b, 0, tap, shift, status, -degrees, degrees]


def literal(rows):
    text = "; ".join(" ".join(map(repr, row)) for row in rows)
    return f"{{{text}}}" if "'" in text else f"[{text}]"


@pytest.fixture(params=[".m", ".mat"])
def read(request, tmp_path):
    """Loads a line to a load of 1 MW with typical data, after replacing or adding some fields."""

    def run(static_generators="auto", **changed):
        fields = {"baseMVA": [[100]], "bus": [bus(1), bus(2, 1)], "gen": [gen()], "branch": [branch()]} | changed
        path = tmp_path / f"case{request.param}"
        if request.param == ".m":
            path.write_text("".join(f"mpc.{name} = {literal(rows)};\n" for name, rows in fields.items()))
        else:
            kinds = {name: object if "'" in literal(rows) else float for name, rows in fields.items()}
            savemat(path, {"mpc": {name: np.array(rows, dtype=kinds[name]) for name, rows in fields.items()}})
        return gridrel.load(path, reliability="typical", static_generators=static_generators)

    return run


def failing_units(network):
    return [unit.name for unit in network.generators if unit.outage and unit.outage.unavailability]


def said(lines, *words):
    return any(all(word in line for word in words) for line in lines)


def test_the_source_of_a_feeder_is_a_grid_infeed(read):
    network = read()
    assert network.generators[0].capacity_mw == 10
    assert gridrel.feeders(network).loads["hours_per_year"].tolist() == pytest.approx([0.24375])
    assert said(network.notes, "Grid infeeds", "gen 1")
    assert not network.warnings


def test_every_line_of_a_feeder_without_switchgear_interrupts_every_load(read):
    buses = [bus(1), *(bus(number, 0.1) for number in range(2, 34))]
    lines = [branch(number // 2, number) for number in range(2, 34)]
    network = read(bus=buses, branch=[*lines, branch(20, 33, status=0)])
    assert gridrel.feeders(network).loads["hours_per_year"].tolist() == pytest.approx([32 * LINE_HOURS] * 32)


@pytest.mark.parametrize(
    ("fields", "plants"),
    [
        ({"bus": [bus(1, kv=132), bus(2, 1)]}, []),
        ({"bus": [bus(1, kv=0), bus(2, 1, kv=0)]}, []),
        ({"branch": [branch(), branch()]}, []),
        ({"gen": [gen(), gen(at=2)]}, ["gen_2"]),
        ({"bus": [bus(1, 1), bus(2, 1, kind=3)], "gen": [gen(), gen(at=2)], "branch": [branch(status=0)]}, []),
        ({"gentype": [["UN"]]}, []),
        ({"genfuel": [["dfo"]]}, ["gen_1"]),
        ({"gen": [gen(at=2)]}, ["gen_1"]),
        ({"bus": [bus(1, kv=220), bus(2, 1, kv=220)]}, ["gen_1"]),
        ({"bus": [bus(1), bus(2, kv=220), bus(3, 1)], "branch": [branch(), branch(2, 3)]}, ["gen_1"]),
    ],
)
def test_which_generators_fail_as_power_plants(read, fields, plants):
    assert failing_units(read(**fields)) == plants


@pytest.mark.parametrize(
    ("kv", "pmax", "capacity_mw", "warning"),
    [(11, 10, math.inf, "taken as no limit"), (220, 0, math.inf, "taken as no limit"), (220, 10, 10, "for 25 MW")],
)
def test_a_reference_generator_that_cannot_cover_the_load(read, kv, pmax, capacity_mw, warning):
    network = read(bus=[bus(1, kv=kv), bus(2, 25, kv)], gen=[gen(pmax=pmax)])
    assert network.generators[0].capacity_mw == capacity_mw
    assert said(network.warnings, warning)


@pytest.mark.parametrize(
    "fields",
    [
        *({"gentype": [["CT"], [code]]} for code in ("PV", "WT", "WS", "W3", "CP")),
        *({"genfuel": [["ng"], [fuel]]} for fuel in ("solar", "wind", "Offshore Wind")),
        {"gentype": [["CT"], ["ST"]], "genfuel": [["ng", "solar"]]},
        {"gen_name": [["Windsor", "CT", "NG"], ["Roofs", "RTPV", "Solar"]]},
        {"iwind": [[2]]},
    ],
)
def test_solar_and_wind_are_no_firm_supply(read, fields):
    units = [gen(pmax=80), gen(at=2, pmax=70)]
    network = read(gen=units, **fields)
    assert [unit.capacity_mw for unit in network.generators] == [80]
    assert said(network.notes, "Left out", "--static-generators auto", "gen 2")
    assert [unit.capacity_mw for unit in read("all", gen=units, **fields).generators] == [80, 70]


@pytest.mark.parametrize("fields", [{"gentype": [["CT"], ["BA"]]}, {"genfuel": [["ng"], ["ess"]]}, {"iess": [[2]]}])
def test_storage_is_no_firm_supply(read, fields):
    network = read("all", gen=[gen(), gen(at=2)], **fields)
    assert [unit.name for unit in network.generators] == ["gen_1"]
    assert said(network.notes, "storage", "gen 2")


def test_a_negative_load_is_a_static_generator(read):
    buses = [bus(1, -3), bus(2, 1)]
    assert [unit.capacity_mw for unit in read(bus=buses).generators] == [10]
    assert [unit.capacity_mw for unit in read("all", bus=buses).generators] == [3, 10]


@pytest.mark.parametrize("kv", [0, 1])
def test_a_placeholder_voltage_does_not_make_a_transmission_line_a_feeder(read, kv):
    network = read(bus=[bus(1, kv=kv), bus(2, 300, kv)], gen=[gen(pmax=math.inf)])
    availability = (1 - 3e-4) ** 2 * 8760 / (8760 + 0.02 * 50 * 10)  # Two buses and a line of 50 km.
    assert gridrel.assess(network).loads["hours_per_year"].tolist() == pytest.approx([8760 * (1 - availability)])
    assert said(network.notes, "placeholder", "bus 1–2")


def test_a_small_network_may_really_be_at_1_kv(read):
    network = read(bus=[bus(1, kv=1), bus(2, 0.05, 1)])
    assert [each.kv for each in network.buses] == [1, 1]
    assert said(network.warnings, "may be a placeholder")


@pytest.mark.parametrize(
    ("taps", "kinds"),
    [([0, 0, 1], ["line", "line", "transformer"]), ([1, 1, 0.98], ["line", "line", "transformer"])],
)
def test_lines_are_marked_by_a_tap_of_0_or_of_1(read, taps, kinds):
    assert [each.kind for each in read(branch=[branch(tap=tap) for tap in taps]).branches] == kinds


@pytest.mark.parametrize(("state", "status", "hours"), [(1, 1, LINE_HOURS), (0, 1, 8760), (1, 0, 8760)])
def test_a_switch_joins_its_buses_while_it_is_closed(read, state, status, hours):
    network = read(bus=[bus(1), bus(2), bus(3, 1)], switch=[[2, 3, 0, 0, state, 100, status]])
    assert [switch.normally_open for switch in network.switches] == [not state] * status
    assert gridrel.assess(network).loads["hours_per_year"].tolist() == pytest.approx([hours], rel=1e-4)


@pytest.mark.parametrize(
    ("fields", "warning"),
    [
        ({"branch": [branch(degrees=0.05)]}, "Angle limits"),  # 0.87 MW over 0.1 pu.
        ({"dcline": [[1, 2, 1]]}, "DC lines"),
        ({"bus": [bus(1), bus(2, 1, gs=0.5)]}, "0.5 MW that shunts draw"),
        ({"bus": [bus(1, kv=11000), bus(2, 1, 11000)]}, "not in volts"),
        ({"bus": [bus(1, kv=12 / 3**0.5), bus(2, 1, 12 / 3**0.5)]}, "one phase"),
        ({"bus": [bus(1), bus(2, 3715)]}, "rather than kW"),
        ({"gen": [gen(), gen(at=2, pmax=9999)]}, "supply any load"),
        ({"genfuel": [["ng"], ["wind"]]}, "2 entries for 1 generators"),
        ({"storage": [[2, 5]]}, "storage is left out"),
        ({"switch": [[1, 2]]}, "switch is left out"),
        ({"if": [[1, 5]]}, "interface limits"),
    ],
)
def test_a_result_warns_of_what_could_spoil_it(read, fields, warning):
    assert said(gridrel.adequacy(read(**fields)).warnings, warning)


def test_phase_shifts_and_dc_lines_are_read(read):
    shifter, link = read(branch=[branch(shift=2.3)], dcline=[[1, 2, 1, 0, 0, 0, 0, 1, 1, -30, 20]]).branches
    assert (shifter.shift_degrees, link.kind, link.rating_mw, link.x_pu) == (2.3, "hvdc", 30, None)


@pytest.mark.parametrize(
    ("fields", "note"),
    [
        ({"branch": [branch(rate_a=5, rate_b=6, degrees=0.06)]}, "RATE_B"),
        ({"gen": [gen(pmin=2)]}, "minimum outputs"),
        ({"gen": [gen(pg=12)]}, "above PMAX"),
        ({"gen": [gen(pg=-2, pmin=-5)]}, "PG is negative"),
        ({"branch": [[*branch(), 400]]}, "columns beyond"),
        ({"dcline": [[1, 2, 0]]}, "out of service"),
        ({"dcline": [[1, 2, 1, 0, 0, 0, 0, 1, 1, 0, 9]]}, "both directions"),
        ({"dcline": [[1, 2, 1, 0, 0, 0, 0, 1, 1, -9, 9, 0, 0, 0, 0, 1, 0]]}, "losses of DC lines"),
        ({"reserves": [[1, 2]]}, "reserve requirements"),
        ({"failure_rates": [[0.1, 4]]}, "failure_rates"),
    ],
)
def test_other_unused_data_are_noted(read, fields, note):
    network = read(**fields)
    assert said(network.notes, note)
    assert not network.warnings


def test_costs_and_empty_three_phase_tables_need_no_remark(read):
    assert read(gencost=[[2, 0, 0, 2, 20, 0]], bus3p=[]).notes == read().notes


def test_a_case_with_a_three_phase_part_is_refused(read):
    with pytest.raises(InputError, match="Three-phase cases are not read"):
        read(load3p=[[1, 2, 1, 100, 100, 100, 0.9, 0.9, 0.9]])
