"""What the labels and the added columns of a pandapower net mean for its results."""

import copy

import pandapower as pp
import pytest
from pandapower.protection.protection_devices.fuse import Fuse

import gridrel
from gridrel.base.errors import InputError
from gridrel.networks import load

EMPTY = pp.create_empty_network()
LINE_HOURS = 3.25  # 10 km at 0.065 failures a km and year, each of 5 h.


def feeder(kv=20, load_mw=1, max_i_ka=0.4):
    """An infeed, 10 km of line and a load."""
    net = copy.deepcopy(EMPTY)
    pp.create_buses(net, 2, kv)
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 10, 0.1, 0.4, 0, max_i_ka)
    pp.create_load(net, 1, load_mw)
    return net


def hours_without_supply(net):
    return gridrel.assess(load(net, reliability="typical")).loads["unreliability"].item() * 8760


def unit_names(net, **options):
    return [unit.name for unit in load(net, **options).generators]


@pytest.mark.parametrize("create", [pp.create_sgen, pp.create_gen])
def test_solar_is_no_firm_supply(create):
    net = feeder()
    create(net, 1, 2, type="PV_MV", controllable=True)
    assert hours_without_supply(net) == pytest.approx(LINE_HOURS, rel=1e-3)
    assert any("not dispatchable (--static-generators auto)" in note for note in load(net).notes)
    assert len(unit_names(net, static_generators="all")) == 2


@pytest.mark.parametrize("create", [pp.create_sgen, pp.create_gen])
def test_every_mark_of_solar_and_wind(create):
    types = ["PV", "pv3", "RoofPV", "WP", "WT_1", "Wind_MV", "wind offshore", "onwind", "Photovoltaik", "lv_RES"]
    variable = [{"type": label} for label in types]
    variable += [{"fuel": "Solar"}, {"Carrier": "offwind-ac"}, {"type": "sync", "profile": "WP4"}]
    variable += [{"name": "Wind farm 2"}, {"name": "PV 7", "type": "async"}, {"name": "Solarpark"}]
    firm = [{"type": "CHP"}, {"type": "Reservoir"}, {"name": "Windsor"}, {"name": "Wind Gap", "type": "gas"}]
    firm += [{"type": "PV", "capacity_mw": 0.5}, {}]
    net = feeder()
    indices = [create(net, 1, 2, controllable=True, **cells) for cells in (*variable, *firm)]
    assert [row["source_index"] for row in load(net).rows("generators")[1:]] == indices[len(variable) :]


def test_wind_counts_with_a_profile_or_as_the_slack():
    net = feeder()
    pp.create_gen(net, 1, 2, type="WP", slack=True, max_p_mw=2)
    assert "counts as firm supply" in load(net).warnings[0]
    net.gen = net.gen.assign(slack=False, profile="coast")
    net["profile"] = [{"hour": 1, "load_pu": 1, "coast": 0.3}]
    assert load(net).generators[1].profile == "coast"
    net.gen["profile"] = "cost"
    with pytest.raises(InputError, match="The profile table has no column 'cost'"):
        load(net)


def test_a_case_keeps_its_wind_farm_through_pandapower():
    network = load("rbts").changed(add={"generators": [{"name": "Wind farm", "like": load("rbts").generators[0].name}]})
    assert load(network.to_pandapower()) == network


def test_the_kinds_of_switch():
    kinds = {
        "breaker": ["CB", "CB_DTOC", "CB_IDMT", "CB_IDTOC", "cb_non_dir", "Circuit Breaker", "MCCB", "CB1"],
        "recloser": ["recloser", "Auto-Recloser"],
        "fuse": ["fuse", "Fuse switch", "NH-Sicherung"],
        "disconnector": ["DS", "LS", "LBS", "LoadBreakSwitch", "load breaker", "XY", None],
    }
    net = feeder()
    expected = []
    for kind, labels in kinds.items():
        for label in labels:
            pp.create_switch(net, 0, 0, "l", type=label)
            expected.append(kind)
    network = load(net)
    assert [switch.kind for switch in network.switches] == expected
    assert [note.partition(",")[0] for note in network.notes if "disconnectors" in note] == [
        "Switches of the unknown type 'XY'",
        "Switches without a type",
    ]


def test_a_relays_breaker_keeps_a_fault_from_the_next_feeder():
    net = feeder()
    pp.create_line_from_parameters(net, 0, pp.create_bus(net, 20), 1, 0.1, 0.4, 0, 0.4)
    pp.create_load(net, 2, 1, name="short")
    pp.create_switches(net, [0, 0], [0, 1], "l", type="CB_DTOC")
    result = gridrel.feeders(load(net, reliability="typical"))
    assert result.loads.loc["short", "frequency_per_year"] == pytest.approx(0.065)


def test_a_protection_device_gives_its_switch_a_kind(tmp_path):
    net = feeder()
    pp.create_switches(net, [0, 1], [0, 0], "l")
    Fuse(net, switch_index=net.switch.index[1], fuse_type="HV 100A")
    pp.to_json(net, str(tmp_path / "net.json"))
    for source in (net, tmp_path / "net.json"):
        assert [switch.kind for switch in load(source).switches] == ["disconnector", "fuse"]


def test_an_open_switch_stays_open_whatever_its_in_service():
    net = feeder()
    pp.create_switch(net, 0, 0, "l", closed=False, in_service=False)
    assert hours_without_supply(net) == 8760


def test_a_loading_limit_sheds_load_with_nothing_out():
    net = feeder(load_mw=8, max_i_ka=0.3)
    net.line = net.line.assign(max_loading_percent=50.0, unavailability=0.0)
    assert gridrel.adequacy(net).system["eens_mwh"].item() == pytest.approx((8 - 3**0.5 * 20 * 0.15) * 8760)


def test_a_switchs_impedance_pushes_flow_onto_the_line_beside_it():
    net = feeder(kv=110, load_mw=100, max_i_ka=0.3)
    net.line["unavailability"] = 0.0
    pp.create_switch(net, 0, 1, "b", z_ohm=40)
    pp.rundcpp(net)
    served_mw = 100 * 100 / net.res_line.loading_percent[0]
    assert gridrel.adequacy(net).system["eens_mwh"].item() == pytest.approx((100 - served_mw) * 8760)


@pytest.mark.parametrize(
    ("table", "column", "cell"),
    [
        ("gen", "profile", "plant_a"),
        ("gen", "Profile", "plant_a"),
        ("gen", "time_series", "plant_a"),
        ("ext_grid", "profile", "import"),
        ("gen", "plant", "One owner"),
        ("load", "priority", "high"),
        ("load", "customers", "households"),
        ("switch", "kind", "motorised"),
        ("bus", "kv", "MV"),
        ("bus", "x", "7°E"),
    ],
)
def test_another_tools_column_may_share_a_name(table, column, cell):
    net = feeder()
    pp.create_gens(net, [0, 1], 2)
    pp.create_switch(net, 0, 0, "l", type="CB")
    plain = load(net)
    net[table][column] = cell
    network = load(net)
    for records in ("buses", "branches", "generators", "loads", "switches"):
        assert getattr(network, records) == getattr(plain, records)
    (remark,) = {*network.notes, *network.warnings} - set(plain.notes)
    assert column.lower() in remark
    assert table in remark


def test_a_plain_word_that_fits_is_read_and_noted():
    net = feeder()
    net.load["priority"] = 2
    network = load(net)
    assert network.loads[0].priority == 2
    assert any("'priority' is read" in note for note in network.notes)


def test_auxiliary_nodes_are_no_busbars():
    direct = feeder(kv=110)
    switched = copy.deepcopy(direct)
    switched.line["from_bus"] = pp.create_bus(switched, 110, type="auxiliary")
    pp.create_switch(switched, 0, 2, "b", type="CB")
    assert hours_without_supply(switched) == pytest.approx(hours_without_supply(direct))


@pytest.mark.parametrize("slack", ["ext_grid", "gen"])
def test_a_feeders_limited_source_is_no_power_plant(slack):
    net = feeder()
    if slack == "gen":
        net.ext_grid["in_service"] = False
        pp.create_gen(net, 0, 0, slack=True)
    net[slack]["max_p_mw"] = 10.0
    assert hours_without_supply(net) == pytest.approx(LINE_HOURS, rel=1e-3)
    net[slack]["type"] = "diesel"
    assert hours_without_supply(net) > 170


def test_the_slack_of_a_transmission_case_is_a_power_plant():
    net = feeder(kv=220, load_mw=100)
    net.ext_grid["max_p_mw"] = 90.0
    pp.create_gen(net, 1, 10)
    assert load(net, reliability="typical").generators[0].outage is None
    pp.create_gen(net, 1, 80)
    assert load(net, reliability="typical").generators[0].outage.failure_rate_per_year == 4.47


def test_limits_far_above_the_whole_load_are_doubted():
    net = feeder()
    pp.create_gens(net, [1] * 5, 0.1, max_p_mw=2000)
    (warning,) = load(net).warnings
    assert "5 generators could each carry the whole load" in warning


def test_a_low_voltage_under_a_huge_load_is_a_placeholder():
    assert hours_without_supply(feeder(kv=1, load_mw=400)) == hours_without_supply(feeder(kv=220, load_mw=400))
    assert "1 kV is too low" in load(feeder(kv=1, load_mw=400), reliability="typical").assumptions[0]
    assert hours_without_supply(feeder(kv=1)) == pytest.approx(LINE_HOURS, rel=1e-3)


@pytest.mark.parametrize("create", [pp.create_sgen, pp.create_gen])
@pytest.mark.parametrize("label", [{"type": "battery"}, {"type": "BESS"}, {"type": "storage"}, {"name": "BESS 1"}])
def test_storage_among_the_generators_is_left_out(create, label):
    net = feeder()
    create(net, 1, 2, controllable=True, **label)
    assert hours_without_supply(net) == pytest.approx(LINE_HOURS, rel=1e-3)
    assert any("Left out: storage" in note for note in load(net).notes)
    assert len(unit_names(net, static_generators="all")) == 1
