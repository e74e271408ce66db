import math
from pathlib import Path

import pandapower.networks
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles.fmea import Fmea, radial_cases

import gridrel
from gridrel import InputError, feeders

DESIGNS = Path(__file__).parents[3] / "examples"
INDICES = ["saifi", "saidi_hours", "caidi_hours", "asai", "ens_mwh"]
FIGURES = ["frequency_per_year", "hours_per_year"]


def chain(switches=None, lines=None, count=3):
    """S -L1- B1 -L2- B2 ..., each line out once a year for 10 h, each bus with 1 MW, and a tie at the far end."""
    buses = ["S", *(f"B{n}" for n in range(1, count + 1))]
    outage = {"failure_rate_per_year": 1, "repair_hours": 10}
    return gridrel.Network(
        buses=[{"name": bus} for bus in (*buses, "OTHER")],
        branches=[
            *({"name": f"L{n}", "from_bus": buses[n - 1], "to_bus": buses[n], **outage} for n in range(1, count + 1)),
            {"name": "TIE", "from_bus": buses[-1], "to_bus": "OTHER", "kind": "tie"},
        ],
        switches=[
            {"name": "CB", "branch": "L1", "bus": "S", "kind": "breaker"},
            *(
                {"name": f"D{n}", "branch": f"L{n}", "bus": buses[n - 1], "kind": "disconnector"}
                for n in range(2, count + 1)
            ),
            {"name": "NO", "branch": "TIE", "bus": "OTHER", "kind": "disconnector", "normally_open": True},
        ],
        generators=[{"name": f"G{bus}", "bus": bus, "capacity_mw": math.inf} for bus in ("S", "OTHER")],
        loads=[{"name": f"P{bus}", "bus": bus, "peak_mw": 1, "customers": 10} for bus in buses[1:]],
    ).changed(change={**(switches or {}), **(lines or {})})


def column(network, name="hours_per_year"):
    return pytest.approx(feeders(network).loads[name].tolist())


@pytest.mark.parametrize("case", ["rbts-bus2", "rbts-bus4"])
def test_every_load_of_the_rbts(reference, case):
    expected = reference(f"{case}-loads").set_index("name")
    assert feeders(case).loads[expected.columns].to_numpy() == pytest.approx(expected.to_numpy(), abs=5.1e-7)


@pytest.mark.parametrize("case", ["rbts-bus2", "rbts-bus4"])
def test_the_six_designs_as_options(reference, case):
    results = gridrel.compare(case, DESIGNS / f"{case}-designs.toml").results
    by_design = {name[0]: result for name, result in results.items() if name != "base"}
    expected = reference("feeder-indices").query("network == @case")
    assert set(by_design) == set(expected["design"])
    for row in expected.itertuples():
        result = by_design[row.design]
        found = result.system if row.scope == "system" else result.feeders.loc[row.scope]
        assert found[INDICES].tolist() == pytest.approx([getattr(row, key) for key in INDICES], abs=5.1e-7)
        assert found["asai"] == pytest.approx(row.asai, abs=5.1e-9)


@given(radial_cases())
def test_against_a_search_of_the_whole_graph(case):
    oracle, result = Fmea(case), feeders(gridrel.Network(**case))
    for load in result.loads.fillna({"momentary_per_year": 0}).itertuples():
        hours = oracle.hours[load.bus] if load.bus in oracle.ways else 8760
        expected = [oracle.frequency[load.bus], hours, oracle.momentary[load.bus]]
        assert [load.frequency_per_year, load.hours_per_year, load.momentary_per_year] == pytest.approx(
            expected, rel=1e-9, abs=0
        )
    assert result.faults("B0")[FIGURES].sum().tolist() == pytest.approx(result.loads.loc["B0", FIGURES].tolist())
    assert result.faults()["saifi"].sum() == pytest.approx(result.system["saifi"])


@settings(max_examples=40)
@given(radial_cases(), st.integers(0, 12))
def test_limited_ties_lie_between_none_and_unlimited(case, limit_mw):
    def hours(transfer_mw):
        switches = [switch | {"transfer_mw": transfer_mw} for switch in case["switches"]]
        return feeders(gridrel.Network(**case | {"switches": switches})).loads["hours_per_year"].to_numpy()

    assert hours(1000) == pytest.approx(hours(None))
    assert (hours(None) - 1e-9 <= hours(limit_mw)).all()
    assert (hours(limit_mw) <= hours(0) + 1e-9).all()


def test_a_tie_picks_up_what_fits():
    assert column(chain(count=4)) == [13, 13, 13, 13]
    for limited in ({"NO": {"transfer_mw": 1.5}}, {"TIE": {"rating_mw": 1}}, {"GOTHER": {"capacity_mw": 1}}):
        assert column(chain(limited, count=4)) == [13, 22, 31, 13]
    assert column(chain({"NO": {"transfer_mw": 2}}, count=4)) == [13, 22, 13, 13]
    in_the_middle = {"NO": {"transfer_mw": 1}, "TIE": {"from_bus": "B3"}}
    assert column(chain(in_the_middle, count=4)) == [13, 22, 13, 40]


def test_a_fuse_that_fails_lets_the_breaker_trip():
    network = chain({"D3": {"kind": "fuse", "trip_failure_probability": 0.1}})
    assert column(network, "frequency_per_year") == [2.1, 2.1, 3]
    assert column(network) == [11.1, 11.1, 12]


def test_remote_switching_within_five_minutes_is_momentary():
    network = chain({"D2": {"remote_switching_hours": 0.05}})
    assert column(network, "frequency_per_year") == [1, 3, 3]
    assert column(network, "momentary_per_year") == [2, 0, 0]
    assert feeders(network).system["maifi"] == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("head", "sustained", "momentary"),
    [
        ({"kind": "breaker"}, [4, 4, 9], [0, 0, 0]),
        ({"kind": "recloser"}, [2, 2, 7], [2, 2, 2]),
        ({"kind": "recloser", "fuse_saving": True}, [2, 2, 3], [7, 7, 6]),
    ],
)
def test_temporary_faults(head, sustained, momentary):
    lines = {"L1": {"temporary_rate_per_year": 2}, "L3": {"temporary_rate_per_km_year": 0.5, "length_km": 8}}
    network = chain({"CB": head, "D3": {"kind": "fuse"}}, lines)
    assert column(network, "frequency_per_year") == sustained
    assert column(network, "momentary_per_year") == momentary


def test_planned_work_spares_the_loads_that_can_be_transferred():
    assert column(chain(lines={"L2": {"planned_rate_per_year": 0.5, "planned_hours": 6}})) == [12, 15, 12]
    with pytest.raises(InputError, match="needs a rate and a duration"):
        chain(lines={"L2": {"planned_hours": 6}})


def test_the_other_indices():
    network = chain({"PB1": {"peak_mw": 3, "average_mw": 2, "customers": 30}}).changed(
        remove="TIE", change={f"PB{n}": {"cost_per_kwh": n} for n in (1, 2, 3)}
    )
    system = feeders(network).system  # the loads are out for 12, 21 and 30 h
    assert system[["asifi", "asidi_hours", "ens_mwh", "aens_kwh"]].tolist() == pytest.approx([3, 87 / 5, 75, 1500])
    assert system["interruption_cost_per_year"] == pytest.approx(1000 * (24 + 42 + 90))
    assert "temporary_rate_per_year" in feeders(network).unknown["maifi"]


def test_a_second_infeed_or_embedded_generation():
    spare = chain({"GS": {"failure_rate_per_year": 2, "repair_hours": 5}})
    assert column(spare) == [14, 14, 14]
    assert column(spare.changed(double="GS")) == [12, 12, 12]
    result = feeders(chain().changed(add={"generators": {"name": "PV", "bus": "B2", "capacity_mw": 9}}))
    assert "Embedded generation restores no load: PV." in result.assumptions


def test_closed_loops_are_studied():
    # With the tie closed, no device stands between the lines and OTHER. Each load waits only for the line before it.
    closed = feeders(chain({"NO": {"normally_open": False}})).loads
    assert closed["hours_per_year"].tolist() == pytest.approx([12, 12, 12], rel=0.01)
    # X has no switch, so it joins the first zone to the last, and B2 can be fed from neither when they are out.
    looped = feeders(chain().changed(add={"branches": {"name": "X", "from_bus": "B1", "to_bus": "B3"}})).loads
    assert looped["hours_per_year"].tolist() == pytest.approx([21, 30, 21], rel=0.01)


def test_assess_points_to_the_feeder_study():
    assert any("gridrel feeders" in line for line in gridrel.assess(chain()).assumptions)


def test_an_unavailability_alone_is_refused():
    with pytest.raises(InputError, match="has neither for B1"):
        feeders(chain({"B1": {"unavailability": 0.01}}))


@pytest.mark.filterwarnings("ignore")
def test_the_switches_of_pandapower():
    result = feeders(gridrel.load(pandapower.networks.mv_oberrhein(), reliability="typical"))
    tables = {name: result.network.rows(name) for name in ("buses", "branches", "generators", "common_modes")}
    for part in (*result.network.buses, *result.network.branches):
        row = next(row for row in tables["buses"] + tables["branches"] if row["name"] == part.name)
        row |= {"failure_rate_per_year": part.outage.failure_rate_per_year} if part.outage else {}
    oracle = Fmea(tables | {"switches": [row | {"switching_hours": 1} for row in result.network.rows("switches")]})
    assert result.loads["hours_per_year"].tolist() == pytest.approx([oracle.hours[bus] for bus in result.loads["bus"]])
    assert len(result.feeders) == 4


@pytest.mark.parametrize("name", ["case", "case.xlsx", "case.json", "case.graphml"])
def test_the_optional_data_survive_saving(tmp_path, name):
    switches = {
        "CB": {"kind": "recloser", "fuse_saving": True, "trip_failure_probability": 0.1},
        "NO": {"transfer_mw": 1},
    }
    network = chain(switches, {"L1": {"temporary_rate_per_year": 2, "planned_rate_per_year": 1, "planned_hours": 2}})
    gridrel.save(network, tmp_path / name)
    assert gridrel.load(tmp_path / name) == network


def one_line(figures, customers=10):
    """A recloser and a line to one load, and another load that nothing supplies."""
    return gridrel.Network(
        buses=[{"name": bus} for bus in "SAZ"],
        branches=[{"name": "L", "from_bus": "S", "to_bus": "A", **figures}],
        switches=[{"name": "R", "branch": "L", "bus": "S", "kind": "recloser"}],
        generators=[{"name": "G", "bus": "S", "capacity_mw": math.inf}],
        loads=[{"name": f"P{bus}", "bus": bus, "peak_mw": 1, "customers": customers} for bus in "AZ"],
    )


def test_temporary_faults_or_planned_work_alone_are_enough():
    assert feeders(one_line({"temporary_rate_per_year": 2})).loads.loc["PA", "momentary_per_year"] == 2
    planned = feeders(one_line({"planned_rate_per_year": 2, "planned_hours": 3}))
    assert planned.loads.loc["PA", FIGURES].tolist() == pytest.approx([2, 6])
    assert "Without outage data, and so never failing: 3 buses, 1 unit." in planned.assumptions


@pytest.mark.filterwarnings("error")
def test_a_load_that_is_never_supplied_or_no_customers():
    outage = {"failure_rate_per_year": 1, "repair_hours": 10}
    result = feeders(one_line(outage))
    assert result.faults()["share"].tolist() == pytest.approx([10 / 8770])
    assert math.isfinite(result.simulate(200).system.loc["caidi_hours", "p99"])
    assert "aens_kwh" in feeders(one_line(outage, customers=0)).unknown
