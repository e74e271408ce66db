"""Planning with the feeder study, against values worked out on paper."""

from pathlib import Path

import pytest

import gridrel
from gridrel import InputError, Network, Option

EXAMPLES = Path(__file__).parents[2] / "examples"
BUSBARS = EXAMPLES / "busbars"


def branch(name, one, other, rate=0.0, hours=1.0, kind="line", **cells):
    outage = {"failure_rate_per_year": rate, "repair_hours": hours}
    return {"name": name, "from_bus": one, "to_bus": other, "kind": kind, **outage, **cells}


def switch(name, on, at, kind="breaker", **cells):
    return {"name": name, "branch": on, "bus": at, "kind": kind, **cells}


def case(branches, switches, loads, sources=("S",), buses=None):
    names = dict.fromkeys(row[end] for row in branches for end in ("from_bus", "to_bus"))
    return Network(
        buses=[{"name": name, **(buses or {}).get(name, {})} for name in names],
        branches=branches,
        switches=switches,
        generators=[{"name": f"G{bus}", "bus": bus, "capacity_mw": float("inf")} for bus in sources],
        loads=[{"name": name, "bus": bus, "peak_mw": 1, "customers": 1} for name, bus in loads.items()],
    )


def station(rate=0.0, buses=None, **cells):
    """Two transformers in parallel, from S to the busbar M with two loads."""
    branches = [branch(name, "S", "M", rate, 200, "transformer", **cells) for name in ("T1", "T2")]
    switches = [switch(f"{name}{bus}", name, bus) for name in ("T1", "T2") for bus in "SM"]
    return case(branches, switches, {"P": "M", "Q": "M"}, buses=buses)


def feeder(**breaker):
    """S -CB- L1 - A -D- L2 - B -NO- R, where R is a second source. L1 fails 0.1 times a year, L2 0.2, each for 5 h."""
    branches = [branch("L1", "S", "A", 0.1, 5), branch("L2", "A", "B", 0.2, 5), branch("TIE", "B", "R", kind="tie")]
    switches = [
        switch("CB", "L1", "S", **breaker),
        switch("D", "L2", "A", "disconnector"),
        switch("NO", "TIE", "B", "disconnector", normally_open=True),
    ]
    return case(branches, switches, {"PA": "A", "PB": "B"}, sources="SR")


def found(network, kind, **settings):
    return gridrel.reinforce(network, kinds=kind, study="feeders", **settings)


def objectives(network, kind, **settings):
    return found(network, kind, **settings).options["objective"].to_dict()


def test_the_five_layouts_are_ranked(cli):
    arguments = BUSBARS / "single-bus", BUSBARS / "layouts.toml", "--study", "feeders", "--by", "saifi", "--json"
    document = cli("compare", *arguments).json
    assert document["ranking"] == ["Breaker and a half", "Ring bus", "Double breaker", "Sectionalised bus"]
    expected = [0.10948, 0.024385, 0.0052934, 0.0086273, 0.00099808]
    assert [option["objective"] for option in document["options"]] == pytest.approx(expected, rel=0.01)


def test_a_section_breaker_turns_the_single_bus_into_the_sectionalised_one():
    result = found(BUSBARS / "single-bus", "section").results["Bus-section breaker in A"]
    drawn = gridrel.load(BUSBARS / "sectionalised").changed(harden={"A": 0.5, "B": 0.5})
    keys = ["saifi", "saidi_hours"]
    assert result.system[keys].tolist() == pytest.approx(gridrel.feeders(drawn).system[keys].tolist(), rel=1e-6)


def test_a_section_breaker_halves_the_busbar_faults_of_each_load():
    network = station(buses={"M": {"failure_rate_per_year": 0.1, "repair_hours": 10}})
    comparison = found(network, "section")
    assert comparison.options["objective"].to_dict() == pytest.approx(
        {"base": 1.0, "Bus-section breaker in M": 0.5}, rel=1e-3
    )
    assert len({load.bus for load in comparison.results["Bus-section breaker in M"].network.loads}) == 2


def test_a_section_breaker_shares_infeeds_and_keeps_both_halves_in_a_common_mode():
    branches = [branch("F1", "S", "A"), branch("F2", "S", "B")]
    switches = [switch("C1", "F1", "S"), switch("C2", "F2", "S")]
    network = case(
        branches, switches, {"PA": "A", "PB": "B"}, buses={"S": {"failure_rate_per_year": 0.1, "repair_hours": 10}}
    )
    assert list(objectives(network, "section")) == ["base"]  # one supply cannot be shared
    flood = {"name": "FLOOD", "members": "S|F1", "failure_rate_per_year": 0.01, "repair_hours": 20}
    network = network.changed(add={"generators": {"name": "G2", "like": "GS"}, "common_modes": flood})
    assert objectives(network, "section")["Bus-section breaker in S"] == pytest.approx(0.5 + 0.2, rel=1e-3)


def test_a_breaker_in_place_of_a_disconnector_keeps_faults_from_the_loads_above():
    saifi = objectives(feeder(), "breaker", by="saifi")
    assert saifi == pytest.approx({"base": 0.3, "Breaker in place of D": (0.1 + 0.3) / 2})


def test_a_new_breaker_is_no_better_than_the_old_ones():
    saifi = objectives(feeder(trip_failure_probability=0.25), "breaker", by="saifi")
    assert saifi["Breaker in place of D"] == pytest.approx((0.1 + 0.25 * 0.2 + 0.3) / 2)
    failing = feeder(failure_rate_per_year=0.3, active_rate_per_year=0.2, repair_hours=8)
    row = found(failing, "breaker", by="saifi").options.loc["Breaker in place of D"]
    # Both loads see CB's failures and the new breaker's short circuits. PB sees L2 and its passive failures too.
    assert (row["objective"], row["verdict"]) == (pytest.approx(0.3 + 0.1 + 0.2 + (0.2 + 0.1) / 2), "worse")


def test_remote_control_restores_as_fast_as_the_slowest_switch():
    saidi = objectives(feeder(), "remote", remote_hours=0.25)
    repairs = 0.1 * 5 + 0.2 * 5
    assert saidi["base"] == pytest.approx((repairs + 0.2 + 0.1) / 2)
    assert saidi["Remote control of D"] == pytest.approx((repairs + 0.2 * 0.25 + 0.1) / 2)
    assert saidi["Remote control of D and NO"] == pytest.approx((repairs + 0.3 * 0.25) / 2)


def test_quick_remote_control_is_said_to_make_interruptions_momentary():
    comparison = found(feeder(), "remote", by="saifi")
    assert comparison.options["objective"]["Remote control of D and NO"] == pytest.approx(0.3 / 2)
    assert any("MAIFI" in note for note in comparison.notes)


def test_one_spare_serves_both_transformers():
    # Both are out for (λr)² / 8760 hours a year.
    saidi = objectives(station(0.05), "spare", spare_hours=20)
    assert saidi == pytest.approx({"base": 10**2 / 8760, "Spare transformer for T1, T2": 1 / 8760}, rel=0.01)
    assert list(objectives(station(0.05), "spare", spare_hours=200)) == ["base"]


def test_what_matters_only_in_a_pair_is_hardened():
    both = 10**2 / 8760
    expected = {"base": both, "Harden T1": both / 2, "Harden T2": both / 2}
    assert objectives(station(0.05), "harden") == pytest.approx(expected, rel=0.01)


def test_a_switch_is_hardened_even_if_it_shares_a_name():
    data = {"failure_rate_per_year": 0.4, "active_rate_per_year": 0.1, "repair_hours": 8}
    network = case([branch("L1", "S", "A", 0.1, 5)], [switch("L1", "L1", "S", **data)], {"P": "A"})
    expected = {"base": 3.7, "Harden switch L1": 2.1, "Harden L1": 3.45}
    assert objectives(network, "harden") == pytest.approx(expected)


def test_a_disconnector_is_proposed_on_a_loop_but_no_fuse():
    network = station(0.05).changed(remove="T2M")
    saidi = objectives(network, ["switch", "fuse", "recloser"])
    assert saidi == pytest.approx({"base": 10, "Disconnector on T2 at M": 0.05 + 10**2 / 8760}, rel=0.01)


def test_a_branch_on_a_loop_is_offered_disconnectors_at_both_ends():
    saidi = objectives(station(0.05).changed(remove=["T2M", "T2S"]), "switch")
    assert saidi["Disconnectors at both ends of T2"] == pytest.approx(0.05 + 10**2 / 8760, rel=0.01)
    assert saidi["Disconnector on T2 at M"] == pytest.approx(10, rel=0.01)


def test_a_meshed_town_gets_candidates_for_its_stations_and_its_feeders():
    comparison = gridrel.reinforce(
        gridrel.load(EXAMPLES / "meshed-town").changed(remove="TIE"), study="feeders", limit=8
    )
    first_words = {name.split()[0] for name in comparison.options.index}
    assert first_words >= {"Recloser", "Tie", "Harden", "Bus-section", "Breaker", "Remote", "Spare"}


def test_assumptions_that_differ_only_in_a_figure_are_stated_once():
    options = [
        Option(f"Slow {n}", add={"switches": [switch(f"X{n}{k}", "L2", "B", "disconnector") for k in range(n)]})
        for n in (1, 2, 3)
    ]
    lines = [line for line in gridrel.compare(feeder(), options).assumptions if line.startswith("Slow")]
    assert len(lines) == 1
    assert "2 more options" in lines[0]


def test_an_option_may_close_a_loop():
    comparison = gridrel.compare(station(0.05).changed(remove="T2"), Option("Second", double="T1"))
    assert comparison.options["objective"].tolist() == pytest.approx([10, 10**2 / 8760], rel=0.01)


def test_ratings_pass_through(cli, tmp_path):
    network = station(0.05, rating_mw=1)
    comparison = gridrel.compare(network, Option("Larger", change={"T1": {"rating_mw": 2}}), ratings=True)
    # One of the two loads is shed for the 10 h a year that either transformer is out, and then only for T1's.
    assert comparison.options["objective"].tolist() == pytest.approx([10, 5], rel=0.01)
    document = cli("report", EXAMPLES / "firm-capacity", "--ratings", "-o", tmp_path / "report", "--json").json
    hours = {load["name"]: load["hours_per_year"] for load in document["loads"]}
    assert (document["study"], document["ratings"], hours["QUARRY"]) == ("feeders", True, pytest.approx(20, rel=0.01))
    document = cli("reinforce", EXAMPLES / "firm-capacity", "--ratings", "--kind", "spare", "--json").json
    hours = {load["name"]: load["hours_per_year"] for load in document["options"][1]["loads"]}
    assert hours["QUARRY"] == pytest.approx(20 * 24 / 200, rel=0.01)


@pytest.mark.parametrize("command", ["report", "compare", "reinforce"])
def test_a_meshed_case_keeps_assess_and_is_told_of_feeders(cli, tmp_path, command):
    page = tmp_path / ("report" if command == "report" else "page.html")
    arguments = command, BUSBARS / "ring", *[BUSBARS / "single-bus"] * (command == "compare"), "-o", page, "--overwrite"
    document = cli(*arguments, "--json").json
    assert document["study"] == "assess"
    assert sum("--study feeders" in warning for warning in document["warnings"]) == 1
    assert "--study feeders" in " ".join(cli(*arguments).err.split())
    assert "--study feeders" in (page / "index.html" if page.is_dir() else page).read_text("utf-8")


def test_a_radial_case_without_rates_is_told_what_feeders_needs():
    network = feeder().changed(change={"L1": {"unavailability": 1e-4, "failure_rate_per_year": "", "repair_hours": ""}})
    option = Option("Stronger", harden={"L2": 0.5})
    assert any("once every component" in warning for warning in gridrel.compare(network, option).warnings)
    assert not any("--study" in warning for warning in gridrel.compare(network, option, study="assess").warnings)


@pytest.mark.parametrize("given", [{"remote_hours": -1}, {"spare_hours": 0}, {"spare_hours": float("nan")}])
def test_impossible_times_are_refused(given):
    with pytest.raises(InputError, match="cannot be"):
        gridrel.reinforce(feeder(), **given)
