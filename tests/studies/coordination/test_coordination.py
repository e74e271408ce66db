import math
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from gridrel import InputError, coordinate, plot

EXAMPLES = Path(__file__).parents[3] / "examples"


def scheme(**times):
    given = {"local_zone1_entry_ms": 20, "remote_zone2_entry_ms": 8, "remote_zone2_exit_ms": 40}
    return {"breaker_ms": 50, "subsections": {"a": given | times}}


def test_the_worst_case_is_102_ms(cli):
    (zone,) = cli("coordinate", EXAMPLES / "coordination-ranges.toml", "--json").json["zones"]
    assert (zone["worst_case_ms"], zone["worst_case_subsection"], zone["delay_ms"]) == (102, "a", None)


def test_normal_times_give_the_closed_form():
    result = coordinate(EXAMPLES / "coordination-normal.toml")
    zone, law = result.zones.loc[2], stats.norm(78, math.sqrt(21))
    assert zone["lower_ms"] < law.isf(0.005) < zone["upper_ms"] < zone["lower_ms"] + 0.12
    assert zone["worst_case_ms"] == math.inf
    assert result.curves["hazard"].to_numpy() == pytest.approx(law.sf(result.curves["delay_ms"]), abs=2e-3)
    assert plot(result).axes[0].get_yscale() == "log"


@pytest.mark.parametrize(("trim", "rank"), [(0, -1), (0.01, -3)])
def test_zone_3_waits_for_local_zone_2(trim, rank):
    far = pd.read_csv(EXAMPLES / "relay-times.csv").query("subsection == 'far'")
    slowest = sum(sorted(far[key])[rank] for key in ("local_zone2_entry_ms", "remote_zone3_exit_ms"))
    breaker = stats.triang(7 / 15, 35, 15).isf(trim)
    zone = coordinate(EXAMPLES / "coordination-measured.toml", trim=trim, samples=5000).zones.loc[3]
    assert zone["worst_case_ms"] == pytest.approx(slowest + 150 + breaker - far["remote_zone3_entry_ms"].min())
    assert zone["subsection"] == zone["worst_case_subsection"] == "far"


def test_the_earliest_local_zone_trips():
    model = scheme(local_zone1_entry_ms=[10, math.inf], local_zone2_entry_ms=[5, 15.5], local_zone2_delay_s=0.1)
    assert coordinate(model).zones.loc[2, "worst_case_ms"] == 197.5


def test_a_range_among_distributions_is_held_at_its_worse_end():
    model = scheme(remote_zone2_entry_ms=[8, 30], remote_zone2_exit_ms={"uniform": [30, 40]})
    assert coordinate(model, hazard=0.1, samples=20_000).zones.loc[2, "delay_ms"] == pytest.approx(101, abs=0.1)


def test_samples_from_a_spreadsheet(tmp_path):
    (path := tmp_path / "times.csv").write_text("Test 4\nNo;Exit (s)\n1;0,03\n2;0,0415\n", "utf-16")
    column = {"file": str(path), "column": "exit_s"}
    with pytest.raises(InputError, match="not in the unit"):
        coordinate(scheme(remote_zone2_exit_ms=column))
    model = scheme(remote_zone2_exit_s=column)
    del model["subsections"]["a"]["remote_zone2_exit_ms"]
    assert coordinate(model, samples=5000).zones.loc[2, "worst_case_ms"] == 103.5


@pytest.mark.parametrize("key", ["remote_zone3_entry_ms", "local_zone2_entry_ms", "remote_zone2_delay_ms", "exit_ms"])
def test_a_stray_time_names_its_subsection(key):
    with pytest.raises(InputError, match="subsection 'a'"):
        coordinate(scheme(**{key: 5}))


@pytest.mark.parametrize(("example", "ending"), [("ranges", "svg"), ("measured", "html")])
def test_files(cli, tmp_path, example, ending):
    path = tmp_path / f"hazard.{ending}"
    outcome = cli("coordinate", EXAMPLES / f"coordination-{example}.toml", "--samples", 5000, "-o", path)
    assert "must exceed" in outcome.out
    assert "<svg" in path.read_text("utf-8")


def test_a_setting_equal_to_the_pick_up_time_counts_as_a_hazard():
    # The remote zone stays picked up for 20 + 50 + 30 - 8 = 92 ms or for 102 ms, with equal chances.
    model = scheme(remote_zone2_exit_ms={"samples": [30, 40]}) | {"remote_zone2_delay_ms": 102}
    zone = coordinate(model, samples=4000).zones.loc[2]
    assert zone["setting_hazard"] == pytest.approx(0.5, abs=4 * math.sqrt(0.25 / 4000))
