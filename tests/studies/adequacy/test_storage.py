"""The chronological simulation, against exact chains and figures worked out by hand."""

import numpy as np
import pytest
from distributed import LocalCluster
from oracles.composite import CASES
from oracles.hourly import regional_case
from oracles.storage_chain import exact_chain, triangle_case

import gridrel
from gridrel import InputError, Network, adequacy
from gridrel.base.parallel import Run
from gridrel.studies.adequacy.chronological import simulation, single_bus

KEYS = ["lole_hours", "eens_mwh", "lolf_per_year"]
ONE_BUS = CASES / "store-one-bus"


@pytest.fixture
def short_years(monkeypatch):
    """Where load is shed much of the time, many years of two days test as much as long ones, and sooner."""
    build_histories = simulation.Histories.__init__

    def with_short_years(self, *arguments):
        build_histories(self, *arguments)
        self.hours = 48

    monkeypatch.setattr(simulation.Histories, "__init__", with_short_years)


def figures(result, suffix=""):
    system = result.standard_errors if suffix else result.system
    return np.array([[*result.loads[key + suffix], system[key]] for key in KEYS])


def with_store(case, **store):
    network = gridrel.load(case)
    return network.changed(add={"storage": [{"name": "STORE", "bus": network.loads[0].bus, **store}]})


def one_bus(profile, unit, store):
    return {
        "buses": [{"name": "B"}],
        "branches": [],
        "generators": [{"name": "G", "bus": "B", **unit}],
        "loads": [{"name": "L", "bus": "B", "peak_mw": 10}],
        "storage": [{"name": "S", "bus": "B", **store}],
        "profile": [{"hour": hour, "load_pu": each} for hour, each in enumerate(profile, 1)],
    }


@pytest.mark.parametrize(
    ("case", "relative_error", "lole_hours", "eens_mwh"),
    [("store-one-bus", 0.02, 393.1308, 1815.977), ("store-behind-line", 0.03, 5.616548, 35.50653)],
)
def test_the_exact_figures_of_two_small_cases(case, relative_error, lole_hours, eens_mwh):
    result = adequacy(CASES / case, relative_error=relative_error)
    assert (result.solved_by, result.converged, result.warnings) == ("chronological", True, ())
    for key, exact in (("lole_hours", lole_hours), ("eens_mwh", eens_mwh)):
        assert abs(result.system[key] - exact) < 3 * result.standard_errors[key] <= 3.3 * relative_error * exact


def test_rts79_with_a_store_agrees_with_a_million_years():
    result = adequacy(with_store("rts79", power_mw=100, energy_mwh=400, efficiency=0.85), flow="none")
    for key, known, its_error in (("lole_hours", 5.347, 0.012), ("eens_mwh", 788.7, 2.4)):
        assert result.standard_errors[key] <= 0.01 * result.system[key]
        assert abs(result.system[key] - known) < 3 * np.hypot(result.standard_errors[key], its_error)
    assert np.mean(result._figures.years.hours_short == 0) == pytest.approx(0.642, abs=0.025)
    assert result.loads["eens_mwh"].sum() == pytest.approx(result.system["eens_mwh"], rel=1e-3)


@pytest.mark.parametrize("flow", ["none", "dc"])
@pytest.mark.parametrize("seed", range(6))
def test_seeded_cases_agree_with_the_exact_chain(seed, flow, short_years):
    case = triangle_case(seed)
    result, exact = adequacy(Network(**case), flow=flow, relative_error=0.02, seed=seed), exact_chain(case, flow)
    errors = figures(result, "_standard_error")
    assert (np.abs(figures(result) - exact) <= 4 * errors + 1e-6).all()
    assert (errors[:2, -1] < 0.025 * exact[:2, -1]).all()


def test_a_store_of_0_mw_changes_nothing():
    without, idle = adequacy("rbts-1989", flow="none"), with_store("rbts-1989", power_mw=0, energy_mwh=10)
    assert figures(adequacy(idle, flow="none")).tolist() == figures(without).tolist()
    simulated = adequacy(idle, flow="none", method="chronological", relative_error=0.02)
    assert figures(simulated)[:2] == pytest.approx(figures(without)[:2], rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_profiles_maintenance_uncertainty_and_shifts_agree_with_enumeration(seed, short_years):
    network = regional_case(seed, maintenance=seed == 0, wind=True)[0]
    if seed == 1:
        network = network.changed(change={"AB": {"shift_degrees": 0.5}})
    settings = {"load_uncertainty": 0.1 if seed == 2 else 0.0}
    exact = figures(adequacy(network, method="enumeration", tolerance=1e-12, **settings))
    result = adequacy(network, method="chronological", relative_error=0.02, **settings)
    assert (np.abs(figures(result) - exact) <= 4 * figures(result, "_standard_error") + 1e-6)[:2].all()


def test_the_record_of_the_years_agrees_with_the_convolution():
    settings = {"flow": "none", "load_uncertainty": 0.1}
    exact = adequacy("rbts-1989", **settings).system
    years = adequacy("rbts-1989", method="chronological", **settings)._figures.years
    for key, values in (("lole_hours", years.hours_short), ("eens_mwh", years.energy_short_mwh)):
        assert abs(values.mean() - exact[key]) < 3 * values.std() / np.sqrt(len(values))
    assert years.event_lengths.sum() == years.events.sum()
    assert 8736 * years.shed_mw_by_hour.mean() == pytest.approx(years.energy_short_mwh.mean())
    assert 8736 * years.lolp_by_hour.mean() == pytest.approx(years.hours_short.mean())


def test_a_large_store_that_cannot_keep_up_has_no_starting_charge_to_live_on():
    # Each day it gains 12 * 1 MWh and is asked for 12 * 2 MWh, so in the steady state 6 hours go short of 2 MW.
    unit = {"capacity_mw": 8, "unavailability": 1e-12, "repair_hours": 1}
    case = one_bus([0.7] * 12 + [1] * 12, unit, {"power_mw": 5, "energy_mwh": 5000})
    result = adequacy(Network(**case), relative_error=0.05)
    assert figures(result)[:, -1] == pytest.approx([6 * 365, 12 * 365, 365])
    assert np.flatnonzero(result._figures.years.event_lengths).tolist() == [6]
    assert result._figures.years.lolp_by_hour.tolist() == [0] * 18 + [1] * 6


def test_a_store_whose_steady_state_is_out_of_reach_is_reported(monkeypatch):
    monkeypatch.setattr(single_bus.SingleBusDispatch, "longest_warm_up_hours", 256)
    unit = {"capacity_mw": 8, "unavailability": 0.01, "repair_hours": 10}
    result = adequacy(Network(**one_bus([0.7, 1], unit, {"power_mw": 5, "energy_mwh": 1e9})), relative_error=0.05)
    assert any("steady state was not found" in warning for warning in result.warnings)


def test_an_unlimited_infeed_can_charge_a_store_of_any_power():
    unit = {"capacity_mw": np.inf, "unavailability": 0.2, "repair_hours": 2}
    case = one_bus([1], unit, {"power_mw": 50, "energy_mwh": 50})
    finite = one_bus([1], unit | {"capacity_mw": 1000}, {"power_mw": 50, "energy_mwh": 50})
    finite["loads"][0]["priority"] = 1
    result = adequacy(Network(**case), relative_error=0.05)
    assert (np.abs(figures(result) - exact_chain(finite, "none")) < 4 * figures(result, "_standard_error")).all()


def test_a_year_is_the_same_in_any_batch_and_differs_with_the_seed(monkeypatch):
    first = adequacy(ONE_BUS, relative_error=0.05)
    monkeypatch.setattr(simulation, "MOST_YEARS_AT_ONCE", 32)
    again, other = adequacy(ONE_BUS, relative_error=0.05), adequacy(ONE_BUS, relative_error=0.05, seed=1)
    assert again._figures.years.energy_short_mwh.tolist() == first._figures.years.energy_short_mwh.tolist()
    assert figures(again) == pytest.approx(figures(first), rel=1e-12)
    assert other.system["eens_mwh"] != first.system["eens_mwh"]


def test_options_share_the_outages_of_the_components_that_they_have_in_common():
    network = gridrel.load(ONE_BUS)
    unit = {"name": "A small one", "bus": "B", "capacity_mw": 0.01, "unavailability": 0.3, "repair_hours": 3}
    base, option = (
        adequacy(each, relative_error=0.05)._figures.years.energy_short_mwh
        for each in (network, network.changed(add={"generators": [unit]}))
    )
    assert ((option < base) & (option > 0.98 * base)).all()


@pytest.mark.parametrize("method", ["enumeration", "sampling"])
def test_methods_without_an_order_of_hours_refuse_a_store(method):
    with pytest.raises(InputError, match=r"cannot follow a store \(BATTERY\)"):
        adequacy(ONE_BUS, method=method)


def test_outages_need_a_duration():
    case = one_bus([1], {"capacity_mw": 20, "unavailability": 0.1}, {"power_mw": 5, "energy_mwh": 5})
    with pytest.raises(InputError, match="how long the outages of G last"):
        adequacy(Network(**case))


def test_a_stopped_run_gives_the_years_that_it_has(monkeypatch):
    run_batches = Run.map

    def first_batch_then_stop(run, worker, batches, description):
        done = run_batches(run, worker, batches[:1], description)
        run._halt("the time limit")
        return done + run_batches(run, worker, batches[1:], description)

    monkeypatch.setattr(Run, "map", first_batch_then_stop)
    result = adequacy(ONE_BUS, relative_error=0.01)
    assert (result.converged, result.stopped_by, len(result._figures.years.events)) == (False, "the time limit", 512)
    assert abs(result.system["eens_mwh"] - 1815.977) < 3 * result.standard_errors["eens_mwh"]


def test_a_cluster_gives_the_same_digits():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, protocol="tcp://", **options) as cluster:
        remote = adequacy(ONE_BUS, relative_error=0.02, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert figures(remote).tolist() == figures(adequacy(ONE_BUS, relative_error=0.02)).tolist()
