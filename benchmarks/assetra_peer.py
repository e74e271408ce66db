"""Generation adequacy with one store, by assetra."""

import time

import numpy as np

YEARS_AT_ONCE = 100
"""assetra holds every hour of every unit of every year in memory."""


def standard_error(values):
    return np.std(values, ddof=1) / np.sqrt(len(values))


def simulate(units, load_mw, store, relative_error):
    """The seconds to reach this error of EENS, and each year's unserved MWh. A unit is its MW and its outage rate."""
    import xarray
    from assetra.simulation import ProbabilisticSimulation
    from assetra.system import EnergySystemBuilder
    from assetra.units import DemandUnit, StochasticUnit, StorageUnit

    hours = xarray.date_range("2023-01-01", periods=len(load_mw), freq="h")

    def hourly(values):
        return xarray.DataArray(np.full(len(hours), values, dtype=float), coords={"time": hours})

    builder = EnergySystemBuilder()
    builder.add_unit(DemandUnit(0, hourly(load_mw)))
    # assetra loses the root of the efficiency each way, so it needs this much more to deliver the same energy.
    held_mwh, power_mw = store["energy_mwh"] / store["efficiency"] ** 0.5, store["power_mw"]
    builder.add_unit(StorageUnit(1, power_mw, power_mw, power_mw, held_mwh, store["efficiency"]))
    for number, (capacity_mw, outage_rate) in enumerate(units, start=2):
        builder.add_unit(StochasticUnit(number, capacity_mw, hourly(capacity_mw), hourly(outage_rate)))
    simulation = ProbabilisticSimulation(hours[0], hours[-1], YEARS_AT_ONCE)
    simulation.assign_energy_system(builder.build())

    np.random.seed(0)  # noqa: NPY002, as assetra draws from the global generator
    started, energy_mwh = time.perf_counter(), []
    while not energy_mwh or standard_error(energy_mwh) > relative_error * np.mean(energy_mwh):
        simulation.run()
        energy_mwh.extend(-simulation.net_hourly_capacity_matrix.clip(max=0).sum("time").values)
    return time.perf_counter() - started, np.array(energy_mwh)
