"""The bundled cases, against results computed elsewhere."""

import itertools
import math

import numpy as np
import pandapower
import pandapower.networks
import pytest

import gridrel

RULES = ["plant", "pooled", "connected"]


def rbts_tables(rbts):
    return {name: rbts.network.table(name) for name in ("buses", "branches", "generators", "loads")}


@pytest.mark.parametrize(("case", "supply"), [*(("rbts", rule) for rule in RULES), ("rbts-common-mode", "plant")])
def test_rbts_loads(reference, rbts, case, supply):
    expected = reference("rbts-loads").query("case == @case and supply == @supply").set_index("name")
    modes = reference("rbts-common-modes") if case == "rbts-common-mode" else None
    loads = gridrel.assess(gridrel.Network(**rbts_tables(rbts), common_modes=modes), supply=supply).loads
    assert len(expected) == 5
    for column in ("unreliability", "frequency_per_year"):
        assert loads[column][expected.index].tolist() == pytest.approx(expected[column].tolist(), rel=1e-9, abs=0)


@pytest.mark.parametrize("supply", RULES)
def test_rbts_common_modes_by_conditioning(reference, rbts, supply):
    """Each state of the two common modes is a network without any, whose members are taken out of the case."""
    tables, modes = rbts_tables(rbts), reference("rbts-common-modes")
    rates, members = modes["failure_rate_per_year"].to_numpy(), modes["members"].str.split("|")
    chance = (rates / (rates + 8760 / modes["repair_hours"])).to_numpy()
    given = {}
    for state in itertools.product([False, True], repeat=2):
        out = [name for names in members[list(state)] for name in names]
        branches = tables["branches"][~tables["branches"]["name"].isin(out)]
        given[state] = gridrel.assess(gridrel.Network(**tables | {"branches": branches}), supply=supply).loads

    unreliability = frequency = 0
    for state, loads in given.items():
        weight = np.where(state, chance, 1 - chance).prod()
        unreliability += weight * loads["unreliability"]
        frequency += weight * loads["frequency_per_year"]
        # The start of a mode interrupts a load that was served until then. One that has begun changes nothing.
        for rate, after in zip(rates, [(True, state[1]), (state[0], True)], strict=True):
            frequency += weight * rate * (given[after]["unreliability"] - loads["unreliability"])

    loads = gridrel.assess(gridrel.Network(**tables, common_modes=modes), supply=supply).loads
    assert loads["unreliability"].tolist() == pytest.approx(unreliability.tolist(), rel=1e-9, abs=0)
    assert loads["frequency_per_year"].tolist() == pytest.approx(frequency.tolist(), rel=1e-9, abs=0)
    assert loads.loc["LOAD1", "unreliability"] > 1.0001 * given[False, False].loc["LOAD1", "unreliability"]


@pytest.mark.parametrize("scope", ["LOAD1", "system"])
def test_rbts_importance(reference, rbts, scope):
    expected = reference("rbts-importance").query("scope == @scope").set_index("name").drop(columns="scope")
    table = rbts.importance(None if scope == "system" else scope)
    assert len(expected) == 15
    assert table.loc[expected.index, expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), 1e-7, 0)
    assert table.index[0] == "BUS3"


def test_rbts_system(rbts):
    system = rbts.system
    assert system["unreliability"] == pytest.approx(4.9285654e-4, rel=2e-8)
    assert (system["saifi"], system["saidi_hours"]) == pytest.approx((0.484225, 4.852627), abs=5e-7)
    assert system["caidi_hours"] == pytest.approx(4.852627 / 0.484225, rel=1e-6)
    assert system["asai"] == pytest.approx(1 - 4.852627 / 8760, abs=1e-10)
    assert system["ens_mwh"] == pytest.approx(4.9285654e-4 * 185 * 8760, rel=2e-8)


def test_the_cut_sets_that_budiman_and_rushdi_got_wrong(rbts):
    table = rbts.cut_sets("LOAD1")
    found = set(map(frozenset, table["events"]))
    assert table.complete
    assert table["order"].value_counts().to_dict() == {1: 1, 2: 5, 3: 7, 4: 9}
    assert {"G1", "BUS1"} not in found
    for missed in ({"BUS1", "L4", "BUS5"}, {"L1", "L6", "L4", "BUS5"}, {"G1", "L3", "L4", "BUS5"}):
        assert missed in found
    assert rbts.loads.loc["LOAD1", "rare_event_sum"] == pytest.approx(3.8930314e-4, rel=2e-8)
    assert table["share"].iloc[0] == pytest.approx(3e-4 / 3.8922805e-4)
    assert len(rbts.cut_sets("LOAD1", units=True)) == 106


def test_the_plant_unreliabilities_of_the_paper(rbts):
    events = {event.name: event.probability for event in rbts.fault_tree("LOAD1").events}
    assert (events["G1"], events["G2"]) == pytest.approx((0.05957045, 0.00118836), abs=5e-9)


def test_a_plant_is_as_important_as_its_figures_imply(rbts):
    """G2 out for good is the RBTS without G2."""
    tables = rbts_tables(rbts)
    tables["generators"] = tables["generators"].query("plant != 'G2'")
    without = gridrel.assess(gridrel.Network(**tables)).system["unreliability"]
    assert rbts.importance().loc["G2", "raw"] == pytest.approx(without / rbts.system["unreliability"], rel=1e-12)


@pytest.mark.parametrize("supply", ["plant", "pooled"])
def test_rts79_lies_inside_its_bounds(reference, supply):
    expected = reference(f"rts79-{supply}").set_index("name")
    loads = gridrel.assess("rts79", supply=supply).loads
    assert (loads["method"] == "exact").all()
    assert loads["unreliability"].between(expected["lower"], expected["upper"]).all()


def test_pandapowers_rts_from_python_and_from_json(tmp_path):
    net = pandapower.networks.case24_ieee_rts()
    for table, rate in (("line", 0.4), ("trafo", 0.02), ("gen", 5), ("sgen", 5), ("ext_grid", 5)):
        net[table]["failure_rate_per_year"], net[table]["repair_hours"] = rate, 10
    pandapower.to_json(net, tmp_path / "rts.json")
    direct, stored = (gridrel.assess(source).loads for source in (net, tmp_path / "rts.json"))
    assert len(direct) == 17
    assert direct["unreliability"].tolist() == stored["unreliability"].tolist()
    # The 74 MW load hangs on two lines, and little else matters to it.
    on_two_lines = direct.loc[direct["peak_mw"] == 74, "unreliability"].item()
    assert on_two_lines == pytest.approx(math.pow(4 / 8764, 2), rel=1e-4)
