import math

import pytest
from hypothesis import given, settings
from oracles.composite import KEYS, congested_cases, every_state, table

import gridrel
from gridrel import InputError, adequacy


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("rts79", {"lole_hours": "9.394175", "eens_mwh": "1176.30", "lole_days": "1.368863"}),
        ("rbts-1989", {"lole_hours": "1.091560", "eens_mwh": "9.8614"}),
    ],
)
def test_generation_only(case, expected):
    system = adequacy(case, flow="none").system
    assert {key: f"{system[key]:.{len(text.partition('.')[2])}f}" for key, text in expected.items()} == expected


def test_the_rbts_at_peak():
    result = adequacy("rbts-1989", peak=True)
    assert result.system[KEYS].tolist() == pytest.approx([0.00976131, 1051.27, 4.1666], rel=1e-4)
    assert result.loads.set_index("bus").loc[["BUS3", "BUS6"], "eens_mwh"].tolist() == pytest.approx(
        [851.02, 200.02], rel=1e-4
    )
    assert result.contingencies["outages"].iloc[0] == ("L9",)
    assert result.contingencies["share"].sum() == pytest.approx(1, abs=1e-3)
    assert set(result.binding_branches.index[:2]) == {"L1", "L6"}


def test_the_rbts_over_its_year():
    assert adequacy("rbts-1989").system[["lole_hours", "eens_mwh"]].tolist() == pytest.approx(
        [11.0857, 132.694], rel=1e-4
    )


def test_rts79_against_other_simulations():
    peak, year = adequacy("rts79", peak=True), adequacy("rts79")
    for result, key, value, error in (
        (peak, "lolp", 0.08464, 2e-5),
        (peak, "eens_mwh", 128_781, 20),
        (year, "lolp", 0.00121, 3e-5),
    ):
        assert abs(result.system[key] - value) < 3 * math.hypot(error, result.standard_errors[key])


@settings(max_examples=10)
@given(congested_cases())
def test_enumeration_and_sampling_against_every_state(case):
    network = gridrel.Network(**case)
    expected = every_state(network, "dc")
    assert table(adequacy(network, tolerance=1e-12)) == pytest.approx(expected, rel=1e-5, abs=1e-9)
    rough = adequacy(network, tolerance=0.9)
    assert (table(rough, "_lower") <= expected * (1 + 1e-5) + 1e-9).all()
    assert (expected * (1 - 1e-5) - 1e-9 <= table(rough, "_upper")).all()


@settings(max_examples=4)
@given(congested_cases(wind=True))
def test_sampling_against_every_state(case):
    network = gridrel.Network(**case)
    result = adequacy(network, relative_error=0.5)
    assert result.solved_by == "sampling"
    expected = every_state(network, "dc")
    assert table(result)[:2] == pytest.approx(expected[:2], rel=0.05)
    assert table(result)[2] == pytest.approx(expected[2], rel=0.15, abs=0.5)


@settings(max_examples=8)
@given(congested_cases(wind=True))
def test_convolution_against_every_state(case):
    firm_modes = [mode for mode in case["common_modes"] if "U1" not in mode["members"]]
    network = gridrel.Network(**case | {"common_modes": firm_modes})
    assert table(adequacy(network, flow="none")) == pytest.approx(every_state(network, "none"), rel=1e-6, abs=1e-9)


def small(**changes):
    return gridrel.Network(
        buses=[{"name": "A"}, {"name": "B"}],
        branches=[{"name": "L", "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "rating_mw": 500}],
        generators=[{"name": f"U{n}", "bus": "A", "capacity_mw": 100 / 3, "unavailability": 0.1} for n in range(3)],
        loads=[{"name": "P", "bus": "B", "peak_mw": 100}],
    ).changed(change=changes)


@pytest.mark.parametrize("flow", ["none", "dc"])
def test_a_shortfall_is_strictly_below_the_load(flow):
    result = adequacy(small(), flow=flow)
    assert result.system[["lolp", "lole_hours", "eens_mwh"]].tolist() == pytest.approx([0.271, 0.271 * 8760, 87600])
    assert math.isnan(result.system["lolf_per_year"])
    assert "U0" in result.unknown["lolf_per_year"]


def test_what_one_more_mw_of_a_rating_saves():
    before, after = (adequacy(small(L={"rating_mw": mw})) for mw in (50, 51))
    saved_mwh = before.system["eens_mwh"] - after.system["eens_mwh"]
    assert before.binding_branches["mwh_per_mw"].to_dict() == {"L": pytest.approx(saved_mwh)}
    assert before.contingencies["outages"].iloc[0] == ()


def test_missing_and_placeholder_data():
    with pytest.raises(InputError, match=r"(?s)reactance of L\..*rating of L\."):
        adequacy(small(L={"x_pu": "", "rating_mw": ""}), flow="dc")
    assert adequacy(small(L={"x_pu": ""})).flow == "none"
    assert any("placeholder" in line for line in adequacy(small(L={"rating_mw": 0})).assumptions)
    with pytest.raises(InputError, match="no column 'wind'"):
        small(U0={"profile": "wind"})
    with pytest.raises(InputError, match="a capacity and a probability"):
        small(U0={"derated_mw": 5})


@pytest.mark.parametrize("method", ["auto", "sampling"])
def test_a_network_that_never_sheds(method):
    network = small(U0={"capacity_mw": math.inf, "unavailability": 0})
    result = adequacy(network, method=method, time_limit_s=0.5)
    assert result.system["eens_mwh"] == 0
    assert (result.system_bounds.loc["lolp", "upper"] > 0) == (method == "sampling")
    assert result.contingencies.empty


@pytest.mark.parametrize("name", ["case", "case.xlsx", "case.json", "case.graphml"])
def test_profiles_and_derating_survive_saving(tmp_path, name):
    tables = {key: small().rows(key) for key in ("buses", "branches", "generators", "loads")}
    tables["generators"][0] |= {"profile": "Wind Süd", "derated_mw": 5, "derated_probability": 0.2}
    network = gridrel.Network(**tables, profile=[{"hour": 1, "load_pu": 1, "Wind Süd": "25%"}])
    gridrel.save(network, tmp_path / name)
    assert gridrel.load(tmp_path / name).unit_profiles == {"Wind Süd": (0.25,)}


@pytest.mark.parametrize("flow", ["none", "dc"])
@pytest.mark.parametrize("capacity_mw", [5e9, 1e30, math.inf])
def test_a_huge_capacity_stands_for_an_unlimited_one(flow, capacity_mw):
    assert adequacy(small(U0={"capacity_mw": capacity_mw}), flow=flow).system["lolp"] == pytest.approx(0.1)


def test_a_system_too_large_for_the_steps_of_the_convolution():
    network = small(P={"peak_mw": 5e9}, **{f"U{n}": {"capacity_mw": 3e9} for n in range(3)})
    assert adequacy(network, flow="none").system["lolp"] == pytest.approx(0.1**3 + 3 * 0.1**2 * 0.9)


def test_sampling_a_derated_state_that_loses_nothing():
    network = small(U0={"capacity_mw": math.inf, "derated_mw": 500, "derated_probability": 0.3})
    result = adequacy(network, flow="none", method="sampling", relative_error=0.002)
    assert result.system_bounds.loc["lolp", "lower"] < 0.1 < result.system_bounds.loc["lolp", "upper"]


def test_an_unlimited_unit_has_no_profile():
    with pytest.raises(InputError, match="share of an unlimited capacity"):
        small(U0={"capacity_mw": math.inf, "profile": "wind"})
