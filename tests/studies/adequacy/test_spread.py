from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gridrel
from gridrel.planning.configured_study import configure_study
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


BATTERY = {"name": "Battery", "bus": "BUS3", "power_mw": 100, "energy_mwh": 400, "efficiency": 0.85}


@pytest.mark.parametrize(("stores", "chance", "p95_mwh"), [([], 0.436, 6220), ([BATTERY], 0.642, 4600)])
def test_rts79_against_a_million_years_of_another_simulation(stores, chance, p95_mwh):
    network = gridrel.load("rts79").changed(add={"storage": stores}) if stores else "rts79"
    result = gridrel.adequacy(network, flow="none", method="chronological")
    years, energy = result.years, result.spread.loc["energy_short_mwh"]
    assert result.chance_without_shedding == pytest.approx(chance, abs=3 * np.sqrt(0.25 / len(years)))
    assert energy["p95"] == pytest.approx(p95_mwh, abs=3 * energy["p95_standard_error"])
    assert energy["p95_standard_error"] < 0.1 * p95_mwh
    assert result.timing["eens_mwh"].sum() == pytest.approx(years["energy_short_mwh"].mean())
    assert result.timing.groupby("month")["eens_mwh"].sum().idxmax() == "December"  # the peak is in week 51


def test_the_terminal_the_json_and_the_report_show_the_same_years(cli, tmp_path):
    gridrel.save(gridrel.load("rbts-1989").changed(add={"storage": [BATTERY | {"power_mw": 5}]}), tmp_path / "case")
    arguments = tmp_path / "case", "--flow", "none", "--relative-error", 0.2
    document = cli("adequacy", *arguments, "--json").json
    words = f"{document['chance_without_shedding']:.1%} ± "
    assert words in cli("adequacy", *arguments).out
    cli("report", *arguments, "--top", 1, "-o", tmp_path / "report")
    page = (tmp_path / "report" / "index.html").read_text("utf-8")
    assert words in page
    assert "When the risk falls" in page
    assert "00:00 on 1 January" in page
    sheets = pd.read_excel(tmp_path / "report" / "tables.xlsx", sheet_name=None)
    assert sheets["years"]["simulated_years"].item() == document["simulated_years"]
    for name, column in (("spread", "worst_5_percent"), ("timing", "eens_mwh")):
        assert sheets[name][column].tolist() == pytest.approx([row[column] for row in document[name]])


def test_plots():
    result = gridrel.adequacy("rbts-1989", flow="none", method="chronological", relative_error=0.2)
    cells = gridrel.plot(result, "timing").axes[0].collections[0].get_array()
    december_evening = result.timing.query("month == 'December' and hour == 17")["eens_mwh"].item()
    assert cells.reshape(12, 24)[11, 17] == december_evening
    energy_mwh, percent = gridrel.plot(result, "years").axes[0].lines[0].get_data()
    assert energy_mwh[0] == result.years["energy_short_mwh"].max()
    assert percent[-1] == pytest.approx(100 * (1 - result.chance_without_shedding))


def test_other_methods_have_no_years():
    result = gridrel.adequacy("rbts-1989", flow="none")
    assert result.years is result.spread is result.timing is result.chance_without_shedding is None


def test_a_store_in_an_option_makes_every_run_chronological(cli):
    example = Path(__file__).parents[3] / "examples" / "rbts-battery-or-line.toml"
    comparison = gridrel.compare("rbts-1989", example, load="LOAD5", relative_error=0.2)
    assert {result.solved_by for result in comparison.results.values()} == {"chronological"}
    assert comparison.options["name"].iloc[1] == "Second line like L9"
    assert comparison.options["verdict"].tolist()[1:] == ["better", "better"]
    document = cli("compare", "rbts-1989", example, "--flow", "none", "--relative-error", 0.2, "--json").json
    assert document["method"] == "chronological"


def test_stores_choose_adequacy_unless_the_user_chose_otherwise():
    base = gridrel.load("rbts-1989")
    added = gridrel.Option("Battery", add={"storage": [BATTERY]})
    with_store = added.applied_to(base)
    assert configure_study("auto", base, {}).name == "assess"
    assert configure_study("auto", with_store, {}).name == "adequacy"
    assert configure_study("auto", base, {}, [added]).name == "adequacy"
    assert configure_study("auto", base, {}, [gridrel.Option("Case", case=with_store)]).name == "adequacy"
    assert configure_study("auto", with_store, {"method": "exact"}).name == "assess"
    assert configure_study("assess", with_store, {}).name == "assess"


def test_a_protected_feeder_with_a_store_keeps_the_feeder_study():
    store = {"name": "BATTERY", "bus": gridrel.load("rbts-bus2").loads[0].bus, "power_mw": 1, "energy_mwh": 2}
    network = gridrel.load("rbts-bus2").changed(add={"storage": store})
    assert configure_study("auto", network, {}).name == "feeders"
    assert configure_study("auto", network, {}, [gridrel.Option("More", add={"storage": store})]).name == "adequacy"
