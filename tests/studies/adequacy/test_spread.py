import numpy as np
import pandas as pd
import pytest

from gridrel.studies.adequacy.engine.figures import SimulatedYears
from gridrel.studies.adequacy.spread import STATISTICS, spread_table, timing_table


def record(energy_mwh=(0.0, 0.0), event_lengths=(0,), shed_mw=(0.0,)):
    energy_mwh, shed_mw = np.array(energy_mwh, float), np.array(shed_mw, float)
    return SimulatedYears(
        hours_short=np.ceil(energy_mwh),
        energy_short_mwh=energy_mwh,
        events=np.sign(energy_mwh),
        event_lengths=np.array(event_lengths),
        lolp_by_hour=shed_mw / 10,
        shed_mw_by_hour=shed_mw,
    )


@pytest.mark.parametrize("share_short", [0.02, 0.6])
def test_the_statistics_are_those_of_the_sorted_years(share_short):
    random = np.random.default_rng(1)
    energy_mwh = random.exponential(5, 2000).round() * (random.random(2000) < share_short)
    lengths = random.integers(1, 30, 400)
    table = spread_table(record(energy_mwh, np.bincount(lengths)))
    for name, values in (("energy_short_mwh", energy_mwh), ("event_hours", lengths)):
        percentiles = np.percentile(values, [50, 90, 95, 99], method="inverted_cdf")
        worst = np.sort(values)[-len(values) // 20 :].mean()
        assert table.loc[name, list(STATISTICS)].tolist() == pytest.approx([values.mean(), *percentiles, worst])


def test_the_standard_errors_match_the_scatter_between_runs():
    random = np.random.default_rng(2)
    runs = pd.DataFrame(
        [spread_table(record(random.exponential(100, 4000))).loc["energy_short_mwh"].to_dict() for _ in range(150)]
    )
    for key in STATISTICS:
        assert runs[f"{key}_standard_error"].mean() == pytest.approx(runs[key].std(), rel=0.2)


@pytest.mark.parametrize(("start", "hours", "years"), [("2021", 8736, 1), ("2021", 8760, 3), ("2020", 8784, 1)])
def test_timing_follows_the_calendar(start, hours, years):
    shed_mw = np.random.default_rng(3).random((years, hours))
    times = pd.date_range(start, periods=hours, freq="h")
    expected = pd.Series(shed_mw.mean(axis=0)).groupby([times.month, times.hour]).sum()
    timing = timing_table(record(shed_mw=shed_mw.ravel()), hours, hours * np.arange(years))
    assert timing["eens_mwh"].tolist() == pytest.approx(expected.tolist())
    assert timing["lole_hours"].tolist() == pytest.approx((expected / 10).tolist())
    assert timing.loc[24 + 5, ["month", "hour"]].tolist() == ["February", 5]


def test_a_short_profile_has_no_months():
    timing = timing_table(record(shed_mw=np.arange(48) == 42), 8760, np.array([0]))
    assert timing.query("eens_mwh > 0")[["month", "hour", "eens_mwh"]].to_numpy().tolist() == [["All year", 18, 182.5]]
    assert timing_table(record(shed_mw=[1.0]), 8760, np.array([0])) is None
