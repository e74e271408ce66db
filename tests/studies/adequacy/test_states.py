"""Single states, against pandapower and a plain linear program."""

import numpy as np
import pandapower
import pandapower.networks
import pytest
from oracles.composite import least_shedding

import gridrel
from gridrel.studies.adequacy.engine.shedding.shortcut import Conditions, settle
from gridrel.studies.adequacy.engine.shedding.solver import Shedder, SheddingModel
from gridrel.studies.adequacy.engine.system import build_system


@pytest.mark.filterwarnings("ignore")
def test_flows_agree_with_pandapower():
    net = pandapower.networks.case24_ieee_rts()
    network = gridrel.load(net, reliability="typical")
    model = SheddingModel.of(build_system(network, True, True, False)[0])
    origins = [(row["source_table"], row["source_index"]) for row in network.rows("branches")]
    compared = 0
    for out in [None, *origins]:
        for table in ("line", "trafo"):
            net[table]["in_service"] = [(table, index) != out for index in net[table].index]
        pandapower.rundcpp(net, numba=False)
        if net.res_bus["va_degree"].isna().any():
            continue
        # As loads, the net injections give the same flows with nothing left to dispatch.
        drawn_mw = net.res_bus["p_mw"].to_numpy()
        buses = np.arange(len(drawn_mw))
        elements = model.system.elements._replace(
            load_bus=buses,
            load_profile=0 * buses,
            shed_order=buses,
            peak_mw=np.maximum(drawn_mw, 0),
            rating_mw=np.full(len(origins), np.inf),
        )
        given = Conditions(
            np.array([[each != out for each in origins]]), np.maximum(-drawn_mw, 0)[None], np.ones(1), np.ones((1, 0))
        )
        flows = settle(elements, model.pattern, given, given.available_mw[0], 0).last_flow_mw
        expected = [
            net[f"res_{table}"].at[index, "p_from_mw" if table == "line" else "p_hv_mw"] for table, index in origins
        ]
        assert flows == pytest.approx(expected, abs=1e-6)
        compared += 1
    assert compared == len(origins)  # all but the outage of the one radial line


@pytest.mark.parametrize("share", [1, 0.6])
@pytest.mark.parametrize("case", ["rbts", "rts79"])
def test_shortcuts_agree_with_a_plain_linear_program(case, share):
    network = gridrel.load(case)
    network = network.changed(change={b.name: {"rating_mw": share * b.rating_mw} for b in network.branches})
    model, random = SheddingModel.of(build_system(network, True, True, False)[0]), np.random.default_rng(5)
    names = model.system.outages.names
    states = random.random((150, len(names))) < 0.07
    conditions = model.conditions(states, np.zeros(len(states), np.int64))._replace(
        load_pu=random.uniform(0.6, 1, len(states))
    )
    shedder = Shedder(model, np.zeros(1, np.bool_))
    shed_mw = shedder.shed(conditions).shed_mw
    assert (share < 1) <= shedder.program_count < len(states)
    for row, (state, load_pu) in enumerate(zip(states, conditions.load_pu, strict=True)):
        expected = least_shedding(network, dict(zip(names, 1 - state, strict=True)), load_pu, by_priority=row < 15)
        assert shed_mw[row].sum() == pytest.approx(expected.sum(), rel=1e-4, abs=1e-4)
        assert row >= 15 or shed_mw[row] == pytest.approx(expected, abs=1e-2)


@pytest.mark.filterwarnings("ignore")
def test_a_converter_s_placeholder_is_no_rating():
    net = pandapower.networks.case24_ieee_rts()
    net.trafo.loc[0, "sn_mva"] = 99.999
    assert [b.rating_mw for b in gridrel.load(net).branches if b.kind == "transformer"][:2] == [None, 400]
