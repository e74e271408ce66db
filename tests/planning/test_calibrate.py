"""Calibration, against logs drawn by an independent generator and against small cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from oracles import fault_log
from scipy import stats

import gridrel

EFFECTS = fault_log.fault_effects()
TRUE = pd.DataFrame(
    {
        "rate": [fault_log.LINE_RATE, fault_log.TRANSFORMER_RATE],
        "repair_hours": [fault_log.LINE_HOURS, fault_log.TRANSFORMER_HOURS],
    },
    ["line", "transformer"],
)


@pytest.fixture(scope="module")
def bus2():
    return gridrel.load("rbts-bus2")


def log_of(*rows, **columns):
    """Each row has its day in 2024, its hours, its customers and its component."""
    table = pd.DataFrame(rows, columns=["start", "hours", "customers", "component"])
    return table.assign(start="2024-" + table["start"], **columns)


def small_case(**line):
    """A has a load. B has none, but trips the breaker and is switched out. Nobody notices the fused spur C."""
    ends = {"A": ("S", "N1", 2), "B": ("N1", "N2", 3), "C": ("N1", "N3", 5)}
    devices = ("A", "S", "breaker"), ("B", "N1", "disconnector"), ("C", "N1", "fuse")
    return gridrel.Network(
        buses=[{"name": name} for name in ("S", "N1", "N2", "N3")],
        branches=[
            {"name": name, "from_bus": near, "to_bus": far, "length_km": km, **line}
            for name, (near, far, km) in ends.items()
        ],
        generators=[{"name": "GRID", "bus": "S", "capacity_mw": np.inf}],
        loads=[{"name": "L", "bus": "N1", "peak_mw": 1, "customers": 100, "feeder": "F"}],
        switches=[{"name": f"Q{branch}", "branch": branch, "bus": bus, "kind": kind} for branch, bus, kind in devices],
    )


def test_the_generator_has_the_published_saifi():
    assert sum(rate * out for rate, _, _, out, _ in EFFECTS.values()) / 1908 == pytest.approx(0.248, abs=5e-4)


def test_a_long_log_gives_back_the_rates_from_a_wrong_start(bus2):
    wrong = gridrel.load(bus2, reliability=[{"kind": "branch", "failure_rate_per_year": 0.3, "repair_hours": 30}])
    log = fault_log.draw_log(EFFECTS, 1, 1975, 60, dict.fromkeys(("F1", "F2", "F3", "F4"), 5))
    result = gridrel.calibrate(wrong, log, period="1975..2034")
    groups = result.groups.query("faults > 0").set_index("kind")  # the ties have none
    errors = 3 / np.sqrt(groups["faults"])  # three standard errors
    assert (abs(groups["rate"] / (5 * TRUE["rate"]) - 1) < errors).all()
    assert (abs(groups["repair_hours"] / TRUE["repair_hours"] - 1) < errors).all()
    assert result.system["after_saifi"] == pytest.approx(5 * 0.2482, rel=errors["line"])


def test_the_intervals_cover_as_often_as_they_claim(bus2):
    runs, covered, estimates = 60, [], []
    for seed in range(runs):
        log = fault_log.draw_log(EFFECTS, seed, 2000, 25)
        groups = gridrel.calibrate(bus2, log, period="2000..2024").groups.set_index("kind")
        covered.append([TRUE[key].between(groups[f"{key}_lower"], groups[f"{key}_upper"]) for key in TRUE])
        estimates.append(groups.loc["line", list(TRUE)].to_numpy(float))
    assert np.sum(covered, axis=0).min() >= stats.binom.ppf(0.001, runs, 0.95)
    assert stats.binom.ppf(0.001, 4 * runs, 0.95) <= np.sum(covered) < 4 * runs
    assert np.mean(estimates, axis=0) == pytest.approx(TRUE.loc["line"].to_numpy(), rel=0.07)


def test_unseen_faults_add_no_exposure_and_switching_is_no_repair():
    log = log_of(("02-01 10:00", 6, 100, "A"), ("05-01 10:00", 1, 100, "b"), ("09-01 10:00", 1, 100, "B"))
    result = gridrel.calibrate(small_case(), log)
    (line,) = result.groups.to_dict("records")
    assert (line["exposure"], line["faults"], line["repairs"], line["repair_hours"]) == (5, 3, 1, 6)
    assert [line["rate_lower"], line["rate_upper"]] == pytest.approx(stats.chi2.ppf([0.025, 0.975], [6, 8]) / 10)
    assert [row["failure_rate_per_km_year"] for row in result.network.rows("branches")] == [0.6] * 3
    assert result.system[["history_saifi", "after_saifi"]].tolist() == pytest.approx([3, 3])
    assert np.isnan(result.system["before_saifi"])


def test_without_a_timed_repair_the_case_keeps_its_own():
    log = log_of(("05-01 10:00", 1, 100, "B"))
    case = small_case(failure_rate_per_km_year=0.1, repair_hours=8)
    assert gridrel.calibrate(case, log).table["repair_hours"].tolist() == [8]
    assert "too short" in " ".join(gridrel.calibrate(small_case(), log).warnings)


def test_steps_are_one_fault_and_planned_or_momentary_rows_none(bus2):
    log = log_of(
        ("02-01 10:00", 1, 652, None),
        ("02-01 11:00", 3, 420, "S1"),
        ("03-01 10:00", 1, 421, "S4"),
        ("03-01 10:00", 6, 211, "S4"),
        ("04-01 10:00", 0.02, 652, "S1"),
        ("05-01 10:00", 9, 210, "T_LP1"),
        event=[1, 1, 2, 3, 4, 5],
        cause=["Tree", "Tree", "Unplanned", "Unplanned", "Bird", "Planned work"],
    )
    result = gridrel.calibrate(bus2, log)
    groups = result.groups.set_index("kind")
    assert groups.loc["line", ["faults", "repair_hours"]].tolist() == [2, 5]
    assert (result.left_out["momentary"], result.left_out["planned"]) == (1, 1)
    # No transformer failed: they keep their figures, and the log only bounds their rate.
    assert result.table["kind"].tolist() == ["line"]
    assert groups.loc["transformer", "rate_upper"] == pytest.approx(-np.log(0.025) / 20)


def test_a_group_s_row_does_not_spread_to_another_group(bus2):
    case = bus2.changed(change={"branches:S2": {"kind": "cable"}})
    result = gridrel.calibrate(case, log_of(("02-01 10:00", 2, 652, "S1")))
    repair_hours = {row["name"]: row.get("repair_hours") for row in result.network.rows("branches")}
    assert (repair_hours["S2"], repair_hours["S3"]) == (5, 2)


def test_one_feeder_is_scaled_by_the_stated_weights():
    log = log_of(*((f"0{month}-01 10:00", 3, 100, None) for month in range(1, 7)), feeder="f")
    result = gridrel.calibrate(small_case(failure_rate_per_km_year=0.4, repair_hours=4), log)
    # The model expects 2 faults, with a CAIDI of 2.2 h. All feeders together give (6 + 4) / (2 + 4).
    weight = (10 / 3) / (10 / 3 + 4)
    saifi = weight * 6 + (1 - weight) * 10 / 3
    found = result.feeders.loc["F", ["credibility", "after_saifi", "after_saidi_hours"]].tolist()
    assert found == pytest.approx([weight, saifi, saifi * (0.6 * 3 + 0.4 * 2.2)], rel=1e-5)


def test_feeders_move_towards_their_history_and_less_with_few_faults(bus2):
    log = fault_log.draw_log(EFFECTS, 2, 1985, 40, {"F1": 3}).drop(columns="Component")
    long, short = (gridrel.calibrate(bus2, log, period=period).feeders for period in ("1985..2024", "2022..2024"))
    assert long["rate_factor"].tolist() == pytest.approx([3, 1, 1, 1], rel=0.6)
    assert long.loc["F1", "after_saifi"] == pytest.approx(long.loc["F1", "history_saifi"], rel=0.05)
    assert (short["credibility"] < long["credibility"]).all()
    assert long["credibility"].idxmin() == "F2"


def test_a_feeder_that_the_log_does_not_cover_adds_no_exposure(bus2):
    log = fault_log.draw_log(EFFECTS, 3, 1985, 40).query("Feeder == 'F2'")
    result = gridrel.calibrate(bus2, log, period="1985..2024")
    assert result.groups["exposure"].tolist() == pytest.approx([40 * 2.95, 0])
    assert result.feeders["history_saifi"].notna().tolist() == [False, True, False, False]


def test_major_event_days_go_with_their_time(bus2):
    log = log_of(("02-01 10:00", 2, 210, "S2"), ("07-01 10:00", 40, 652, "S1"), ("07-01 12:00", 30, 210, "S3"))
    result = gridrel.calibrate(bus2, log, major_threshold_minutes=100)
    assert (result.left_out["major_event_day"], result.years) == (2, pytest.approx(365 / 366))
    assert result.table["repair_hours"].tolist() == [2]
    with pytest.raises(gridrel.InputError, match="--major-threshold"):
        gridrel.calibrate(bus2, log, without_major_events=True)


def test_rows_that_match_nothing_are_listed():
    names = "A", "Z", "QA", "C", None
    rows = [(f"0{month}-01 10:00", 2, 100, name) for month, name in enumerate(names, 1)]
    unmatched = gridrel.calibrate(small_case(), log_of(*rows, feeder=["F", "G", "F", "F", None])).unmatched
    assert unmatched["used_for"].tolist() == ["nothing", "feeder", "feeder", "nothing"]
    assert unmatched["reason"][0] == "no such component; no such feeder"


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (log_of(("02-01 10:00", 2, 10, "X")), "No row of the log matches"),
        (log_of(("02-01 10:00", 2, 10, "S1")).drop(columns="component"), "--column component="),
        (log_of(("02-01 10:00", 2, 10, "S1"), asset="S2"), "could name what failed"),
        (log_of(("02-01 10:00", 2, 10, "S1"), planned="Y"), "1 planned"),
        (log_of(("02-01 10:00", 2, 500, None), feeder="F2"), "--circuits"),
    ],
)
def test_a_log_that_cannot_be_used_is_refused(bus2, log, message):
    with pytest.raises(gridrel.InputError, match=message):
        gridrel.calibrate(bus2, log)


def test_the_real_customers_of_feeders_replace_the_model_s(bus2):
    log = log_of(("02-01 10:00", 2, 500, None), feeder="F2")
    result = gridrel.calibrate(bus2, log, circuits={"F1": 652, "f2": 1000, "F3": 632, "F4": 622})
    assert result.feeders.loc["F2", "history_saifi"] == 0.5


@pytest.mark.parametrize(("name", "flags"), [("table.csv", []), ("table.xlsx", ["--column", "component="])])
def test_the_written_table_gives_the_indices_that_were_shown(cli, tmp_path, name, flags):
    log, table, picture = tmp_path / "log.csv", tmp_path / name, tmp_path / "feeders.svg"
    fault_log.draw_log(EFFECTS, 4, 2015, 10).to_csv(log, index=False)
    shown = cli("calibrate", "rbts-bus2", log, "-o", table, "--plot", picture, "--json", *flags).json
    after = gridrel.feeders(gridrel.load("rbts-bus2", reliability=table)).feeders
    assert [row["after_saidi_hours"] for row in shown["feeders"]] == pytest.approx(after["saidi_hours"].tolist())
    assert "Model after" in picture.read_text()
    assert cli("calibrate", "rbts-bus2", log, "-o", log, "--overwrite").code == 2


def test_a_gap_that_repair_times_cannot_close_is_pointed_out():
    log = log_of(*((f"0{month}-01 10:00", 90, 100, None) for month in range(1, 7)), feeder="F")
    result = gridrel.calibrate(small_case(failure_rate_per_km_year=0.4, repair_hours=4), log)
    assert "--switching-hours" in " ".join(result.warnings)
