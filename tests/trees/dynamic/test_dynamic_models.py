"""Dynamic trees as other tools write them: constraints, parts of a model, bounds, and figures that are not sharp."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import gridrel
from gridrel import InputError, analyse_tree, trees
from gridrel.stats.intervals import percentile
from gridrel.trees import all_of, any_of, at_least, dependency, event, fault_tree, mutually_exclusive, spare
from gridrel.trees.diagrams.bdd import TooLargeError

SHARED_SPARE = """toplevel Station; Station and BayA BayB; BayA csp TA Spare; BayB csp TB Spare;
TA lambda=1e-5 dorm=0; TB lambda=1e-4 dorm=0; Spare lambda=1e-6 dorm=0;"""


@pytest.fixture
def written(tmp_path):
    def write(text, suffix=".dft"):
        (tmp_path / f"tree{suffix}").write_text(text)
        return tmp_path / f"tree{suffix}"

    return write


def test_a_gate_outside_the_top_event_claims_the_spare(cli, written, tmp_path):
    storm = 0.027931341320370562
    options = ("--time", 8760, "--json")
    document = cli("tree", written(SHARED_SPARE), "--top-event", "BayA", "-o", tmp_path / "a.toml", *options).json
    assert document["probability"] == pytest.approx(storm, rel=1e-9)
    assert cli("tree", tmp_path / "a.toml", *options).json["probability"] == pytest.approx(storm, rel=1e-9)
    stated = written(SHARED_SPARE.replace("toplevel Station", "toplevel BayA"))
    assert analyse_tree(stated, time_hours=8760).probability == pytest.approx(storm, rel=1e-9)
    assert "in service elsewhere" in trees.to_svg(gridrel.load_tree(stated))


def test_a_repaired_event_may_stand_beside_a_spare_that_is_shared(written):
    path = written(SHARED_SPARE + "Feed or BayA Line; Line lambda=1e-3 repair=0.099;")
    found = analyse_tree(path, top_event="Feed", time_hours=8760).probability
    assert found == pytest.approx(1 - (1 - 0.027931341320370562) * 0.99, rel=1e-9)


def test_a_subtree_keeps_its_dependencies_and_common_causes():
    main, backup, dc = (event(name, rate_per_hour=1e-6) for name in ("main", "backup", "dc"))
    station = any_of(all_of(main, backup, name="protection"), event("busbar", rate_per_hour=1e-7))
    q = -math.expm1(-8760e-6)
    dependent = fault_tree(station, constraints=[dependency(dc, main, backup)])
    assert analyse_tree(dependent, top_event="protection").probability == pytest.approx(q + (1 - q) * q**2)
    common = fault_tree(station, common_causes={"relays": {"members": [main, backup], "beta": 0.1}})
    expected = 0.1 * q + (1 - 0.1 * q) * (0.9 * q) ** 2
    assert analyse_tree(common, top_event="protection").probability == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "storm", "drawn"),
    [
        ("T or a; D pdep=0.3 s a; s lambda=1; a lambda=0.1;", 0.2667524822654044, "p = 0.3"),
        ("T and a b; D pdep=0.3 s a b; s lambda=1; a lambda=0; b lambda=0;", 0.18963616764856728, "p = 0.3"),
        ("T or a; M mutex a b; a lambda=1; b lambda=2;", 0.31673764387737874, "MUT"),
        ("T or b; G and a c; M mutex G b; a lambda=1; b lambda=1; c lambda=1;", 0.5479270728860086, "MUT"),
        ("T or b; D fdep s b; M mutex a b; s lambda=1; a lambda=1; b lambda=1;", 0.6334752877547575, "MUT"),
    ],
)
def test_pdep_and_mutex_are_solved_saved_drawn_and_simulated(written, text, storm, drawn):
    tree = gridrel.load_tree(written(f"toplevel T; {text}"))
    for source in (tree, written(trees.to_toml(tree), ".toml")):
        assert analyse_tree(source, time_hours=1).probability == pytest.approx(storm, rel=1e-9)
    assert drawn in trees.to_svg(tree)
    weibull = written(f"toplevel T; {text}".replace("lambda=1;", "rate=1 shape=1;"))
    simulated = analyse_tree(weibull, time_hours=1, samples=20_000)
    assert not simulated.exact
    assert simulated.probability == pytest.approx(storm, abs=4 * math.sqrt(storm * (1 - storm) / 20_000))


def test_pdep_and_mutex_in_python():
    surge, relay = event("surge", rate_per_hour=1), event("relay", rate_per_hour=2)
    destroyed = fault_tree(relay, constraints=[dependency(surge, relay, probability=0.3)])
    survives = math.exp(-2) * (0.7 + 0.3 * math.exp(-1))
    assert analyse_tree(destroyed, time_hours=1).probability == pytest.approx(1 - survives)
    excluded = fault_tree(relay, constraints=[mutually_exclusive(surge, relay)])
    assert analyse_tree(excluded, time_hours=1).probability == pytest.approx(2 / 3 * -math.expm1(-3))


def test_a_weibull_rate_is_given_in_both_readings(cli, written):
    document = cli("tree", written("toplevel T; T or c; c rate=4 shape=2;"), "--time", 0.25, "--json").json
    assert document["probability"] == pytest.approx(-math.expm1(-1))
    (warning,) = document["warnings"]
    assert "scale of 1/rate = 0.25 h" in warning
    assert "Storm reads it as a scale of 4 h" in warning


@pytest.mark.parametrize("constraint", ["seq", "fdep", "mutex", "pdep=0.5"])
@pytest.mark.parametrize("gate", ["and", "pand", "vot1", "hsp", "or"])
def test_a_constraint_that_is_an_input_is_reported(written, gate, constraint):
    path = written(f"toplevel T; T {gate} a C; C {constraint} b c; a lambda=1; b lambda=1; c lambda=1;")
    reported = [line for line in analyse_tree(path).warnings if "'C'" in line and "inputs of 'T'" in line]
    assert len(reported) == (gate != "or")


def bays(rates, needed, bus_rate, dc_rate):
    """Bays with a warm spare on one DC supply, and the closed form of the top event's probability at 1 h."""
    mains = [event(f"main {at}", rate_per_hour=rate) for at, rate in enumerate(rates)]
    spares = [event(f"spare {at}", rate_per_hour=rate, dormancy=0.5) for at, rate in enumerate(rates)]
    bus, dc = event("bus", rate_per_hour=bus_rate), event("dc", rate_per_hour=dc_rate)
    top = any_of(bus, at_least(needed, *map(spare, mains, spares)))
    lost = np.ones(1)
    for rate in rates:
        works = 3 * math.exp(-rate) - 2 * math.exp(-1.5 * rate)
        lost = np.convolve(lost, [works, 1 - works])
    supply = -math.expm1(-bus_rate - dc_rate)
    return fault_tree(top, constraints=[dependency(dc, bus, *mains)]), supply + (1 - supply) * lost[needed:].sum()


@pytest.mark.parametrize("rate", [1e-5, 1])
def test_twelve_like_bays_are_exact(rate):
    tree, exact = bays([rate] * 12, 6, 1e-6, 1e-9)
    analysis = analyse_tree(tree, time_hours=1, max_states=1000)
    assert analysis.exact
    assert analysis.probability == pytest.approx(exact, rel=1e-9)


def test_bounds_hold_when_the_time_runs_out():
    tree, exact = bays(np.linspace(1e-5, 2e-5, 12), 6, 1e-6, 1e-9)
    analysis = analyse_tree(tree, time_hours=1, time_limit_s=1e-3)
    assert not analysis.exact
    assert analysis.lower <= exact <= analysis.upper < 0.01


@pytest.mark.parametrize("has_diagram", [True, False])
@pytest.mark.parametrize("negated", [False, True])
@pytest.mark.parametrize("rate", [0.01, 1])
def test_bounds_cover_the_exact_value_over_many_seeds(monkeypatch, has_diagram, negated, rate):
    def too_large(*_):
        raise TooLargeError

    if not has_diagram:
        monkeypatch.setattr("gridrel.studies.fault_trees.study.build_diagram", too_large)
    one, other = (spare(*(event(f"{x}{n}", rate_per_hour=rate) for n in "12"), standby="cold") for x in "ab")
    top = any_of(all_of(one, trees.not_(other) if negated else other), event("bus", probability=0.1))
    q = 1 - (1 + rate) * math.exp(-rate)
    exact = 0.1 + 0.9 * q * (1 - q if negated else q)
    found = [analyse_tree(fault_tree(top), time_hours=1, max_states=1, samples=400, seed=seed) for seed in range(40)]
    assert all(not each.exact and each.upper - each.lower < 0.7 for each in found)
    # At 99.9%, two misses in 40 have a chance of less than 1 in 1,000.
    assert sum(not each.lower <= exact <= each.upper for each in found) <= 1


@pytest.mark.parametrize(("count", "percent"), [(100, 1), (100, 99), (100, 50), (500, 1), (200, 95)])
def test_the_bounds_of_a_percentile_hold_95_times_in_100(count, percent):
    ordered = np.sort(np.random.default_rng(0).random((4000, count)))
    _, lower, upper = percentile(ordered, percent, (0, 1))
    held = np.mean((lower <= percent / 100) & (percent / 100 <= upper))
    assert 0.95 - 3 * math.sqrt(0.95 * 0.05 / 4000) < held < 0.999


def test_a_simulated_fuzzy_tree_gives_its_modal_value_and_the_reason(cli, written, tmp_path):
    path = written(
        'mission_hours = 1000\ngates.top.cold_spare = ["a", "b"]\n'
        "events.a.rate_per_hour = [1e-4, 1e-3, 1e-2]\nevents.b = { scale_hours = 1000, shape = 1 }",
        ".toml",
    )
    document = cli("tree", path, "--json", "-o", tmp_path / "t.html", "--plot", tmp_path / "t.svg").json
    assert document["probability"] == pytest.approx(1 - 2 / math.e, abs=4 * math.sqrt(0.2 / 100_000))
    assert "alpha_cuts" not in document
    assert "as it has Weibull events" in document["warnings"][0]


@pytest.mark.parametrize(
    ("figures", "hours", "support", "modal"),
    [
        ("rate_per_year = [1, 2, 4], repair_rate_per_year = [100, 200, 400]", 87600, [1 / 401, 4 / 104], 2 / 202),
        ("rate_per_hour = 0.01, repair_hours = [1, 2, 4]", 1000, [1 / 101, 4 / 104], 2 / 102),
        ('rate_per_hour = "x", repair_rate_per_hour = "x"', 1000, [0.5, 0.5], 0.5),
        ("scale_hours = [1, 2, 4], shape = 2", 2, -np.expm1([-0.25, -4]), -math.expm1(-1)),
        ("scale_hours = 1, shape = [1, 2, 3]", 0.5, -np.expm1([-0.125, -0.5]), -math.expm1(-0.25)),
        ("scale_hours = 1, shape = 1, shift_hours = [0, 1, 2]", 3, -np.expm1([-1, -3]), -math.expm1(-2)),
    ],
)
def test_fuzzy_figures_that_lower_the_probability(written, figures, hours, support, modal):
    path = written(f'gates.top.or = ["e"]\nparameters.x = [1, 2, 3]\nevents.e = {{ {figures} }}', ".toml")
    tree = gridrel.load_tree(path)
    for source in (tree, written(trees.to_toml(tree), ".toml")):
        cuts = analyse_tree(source, time_hours=hours).alpha_cuts([0, 1])[["lower", "upper"]]
        assert cuts.to_numpy().ravel() == pytest.approx([*support, modal, modal])


def test_an_uncertain_rate_in_a_spare_gate():
    pump = trees.parameter("pump", distribution="gamma", shape=3, scale=1e-4)
    standby = spare(event("1", rate_per_hour=pump), event("2", rate_per_hour=pump), standby="cold")
    found = analyse_tree(fault_tree(standby), time_hours=1000).uncertainty(samples=20_000)
    assert found.exact
    assert found.mean == pytest.approx(1 - 1.1**-3 - 0.3 * 1.1**-4, rel=1e-9)
    failures = stats.gamma(3, scale=0.1)
    square = integrate.quad(lambda x: stats.gamma.cdf(x, 2) ** 2 * failures.pdf(x), 0, 10)[0]
    assert found.variance == pytest.approx(square - found.mean**2, rel=1e-6)
    assert failures.cdf(stats.gamma.ppf(found.percentiles[50], 2)) == pytest.approx(0.5, abs=2 / math.sqrt(20_000))

    # The same figure outside the gate moves with it: the mean of (1 + x) exp(-2x).
    series = fault_tree(any_of(standby, event("3", rate_per_hour=pump)))
    mean = analyse_tree(series, time_hours=1000).uncertainty(samples=100).mean
    assert mean == pytest.approx(1 - 1.2**-3 - 0.3 * 1.2**-4, rel=1e-9)


@pytest.mark.parametrize("count", [2, 6])
def test_uncertain_hot_spares_are_an_and_gate(count):
    units = [event(f"unit {at}", rate_per_hour=1 + at, error_factor=2) for at in range(count - 1)]
    units.append(event("start", probability={"distribution": "beta", "alpha": 2, "beta": 3}))
    static, dynamic = (
        analyse_tree(fault_tree(top), time_hours=1).uncertainty(samples=2000)
        for top in (all_of(*units), spare(*units, standby="hot"))
    )
    assert dynamic.exact == (count == 2)
    assert dynamic.mean == pytest.approx(
        static.mean, abs=1e-9 if dynamic.exact else 4 * (static.variance / 2000) ** 0.5
    )
    assert "beta figure of start" in set(dynamic.shares["name"])


def test_a_simulated_module_has_no_uncertainty():
    worn = spare(event("a", rate_per_hour=1, error_factor=3), event("b", scale_hours=1, shape=2), standby="cold")
    with pytest.raises(InputError, match="as it has Weibull events"):
        analyse_tree(fault_tree(worn), samples=100).uncertainty()
