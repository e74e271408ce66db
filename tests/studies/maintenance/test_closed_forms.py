"""Each feature against a formula, or against a chain written out here."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

import gridrel

RATE, MEND = 0.1, 0.2
UNIT = {"rate_per_hour": RATE, "repair_hours": 1 / MEND}


def steady(moves):
    """The long-run probabilities of a chain given as {(from, to): rate}."""
    states = list(dict.fromkeys(itertools.chain(*moves)))
    rates = np.array([[moves.get((one, other), 0.0) for other in states] for one in states])
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[-1] = 1
    return dict(zip(states, np.linalg.solve(balance, np.eye(len(states))[-1]), strict=True))


def agrees(model, expected):
    result = gridrel.maintain(model, relative_error=0.04)
    value, lower, upper = result.simulated.system["unavailability"]
    assert abs(value - expected) < upper - lower  # about four standard errors
    if result.exact:
        assert result.unavailability == pytest.approx(expected, rel=1e-10)
    return result


def with_spare(**spare):
    return {"top": "a", "components": {"a": UNIT, "s": UNIT | {"spare_for": "a", "standby": "cold"} | spare}}


def test_warm_spare():
    one = 1.3 * RATE / MEND
    two = one * RATE / (2 * MEND)
    agrees(with_spare(standby="warm", dormancy=0.3), two / (1 + one + two))


def test_warm_spare_keeps_the_age_that_it_has_gathered():
    spare = {"life": {"samples_hours": [25, 50]}, "repair_hours": 8, "standby": "warm", "dormancy": 0.25}
    parts = {"a": {"life": {"fixed_hours": 2}, "repair": {"fixed_hours": 2}}, "s": spare | {"spare_for": "a"}}
    # In every 4 h it ages by 2.5 h, so it lasts 40 h or 80 h.
    agrees({"top": "s.out", "components": parts}, 8 / (60 + 8))


def test_shared_spare():
    model = {"top": {"or": ["a"]}, "components": with_spare()["components"] | {"a": UNIT | {"count": 2}}}
    # Two are in service until two of the three are out.
    weights = np.cumprod([1, 2 * RATE / MEND, 2 * RATE / (2 * MEND), RATE / (3 * MEND)])
    agrees(model, weights[2:].sum() / weights.sum())


def test_switching_and_failure_to_start():
    fails, switch = 0.25, 0.5
    p = steady(
        {
            ("well", "switching"): RATE * (1 - fails),
            ("well", "both"): RATE * fails,
            ("switching", "covered"): switch,
            ("switching", "well"): MEND,
            ("covered", "well"): MEND,
            ("covered", "both"): RATE,
            ("both", "spare out"): MEND,
            ("both", "switching"): MEND * (1 - fails),
            ("spare out", "well"): MEND,
            ("spare out", "both"): RATE,
        }
    )
    result = agrees(with_spare(switch={"mean_hours": 1 / switch}, fails_to_start=fails), p["switching"] + p["both"])
    assert result.frequency_per_year == pytest.approx(8760 * RATE * (p["well"] + p["covered"] + p["spare out"]))


def test_fixed_switching_time():
    model = with_spare(switch={"fixed_hours": 2}, rate_per_hour=0)
    del model["components"]["s"]["repair_hours"]
    agrees(model, -math.expm1(-2 * MEND) / MEND / (1 / RATE + 1 / MEND))


def replaced_at(age, component):
    return {
        "top": "a",
        "components": {"a": component},
        "activities": {"replace": {"time": {"fixed_hours": 1}, "outage": True, "sets": "working"}},
        "processes": {"renewal": {"for": "a", "at_age": {"fixed_hours": age}, "steps": ["replace"]}},
    }


def test_age_replacement():
    life = stats.weibull_min(3, scale=10)
    up, down = integrate.quad(life.sf, 0, 7)[0], 5 * life.cdf(7) + life.sf(7)
    unit = {"life": {"distribution": "weibull", "shape": 3, "scale_hours": 10}, "repair_hours": 5}
    agrees(replaced_at(7, unit), down / (up + down))


@pytest.mark.parametrize("fail_while_down", [True, False])
def test_age_replacement_ends_a_hidden_failure(fail_while_down):
    model = replaced_at(7, {"rate_per_hour": RATE}) | {"fail_while_down": fail_while_down}
    agrees(model, 1 + math.expm1(-7 * RATE) / RATE / 8)


def test_repair_that_does_not_renew_keeps_the_age():
    changes = [{"from": state, "to": "failed", "rate_per_hour": 0.3} for state in ("working", "patched")]
    model = replaced_at(7, {"states": ["working", "patched", "failed"], "transitions": changes, "on_failure": "mend"})
    model["activities"]["patch"] = {"time": {"fixed_hours": 2}, "sets": "patched"}
    model["processes"]["mend"] = {"steps": ["patch"]}
    down = 0.3 * 7 * 2 + 1
    agrees(model, down / (7 + down))


@pytest.mark.parametrize("priorities", [(0, 0, 0), (2, 1, 0), (0, 1, 1)])
def test_priorities(priorities):
    rates, moves = (0.1, 0.2, 0.3), {}
    for queue in itertools.chain(*(itertools.permutations(range(3), size) for size in range(4))):
        for unit in set(range(3)) - set(queue):
            joined = (*queue, unit)
            moves[queue, (joined[0], *sorted(joined[1:], key=lambda each: -priorities[each]))] = rates[unit]
        if queue:
            moves[queue, queue[1:]] = MEND
    parts = {
        name: UNIT | {"rate_per_hour": rate, "priority": priority, "crew": "c"}
        for name, rate, priority in zip("abc", rates, priorities, strict=True)
    }
    expected = sum(p for queue, p in steady(moves).items() if 0 in queue)
    agrees({"top": "a", "crews": {"c": 1}, "components": parts}, expected)


def stocked(count, steps):
    return {
        "top": "a",
        "stores": {"parts": count},
        "components": {"a": {"rate_per_hour": RATE, "on_failure": "p"}},
        "activities": {
            "fit": {"time": {"fixed_hours": 0}, "takes": "parts", "sets": "working"},
            "order": {"time": {"mean_hours": 20}, "gives": "parts"},
        },
        "processes": {"p": {"steps": steps}},
    }


@pytest.mark.parametrize("count", [0, 1, 3])
def test_store_follows_erlangs_loss_formula(count):
    weights = np.array([(20 * RATE) ** ordered / math.factorial(ordered) for ordered in range(count + 2)])
    p = weights / weights.sum()
    store = agrees(stocked(count, [{"parallel": ["fit", "order"]}]), p[-1]).exact.stores.iloc[0]
    assert store["empty_probability"] == pytest.approx(p[-2:].sum())
    assert store["mean_stock"] == pytest.approx(sum((count - ordered) * p[ordered] for ordered in range(count)))
    assert store["mean_wait_hours"] == pytest.approx(p[-1] / (RATE * (1 - p[-1])))


def test_series_that_rests_while_down():
    parts = {"a": UNIT, "b": {"life": {"distribution": "gamma", "shape": 4, "mean_hours": 20}, "repair_hours": 2}}
    ratio = RATE / MEND + 2 / 20  # Barlow and Proschan: whatever the distributions
    agrees({"top": {"or": ["a", "b"]}, "fail_while_down": False, "components": parts}, ratio / (1 + ratio))
    parts["b"] = {"rate_per_hour": 1 / 20, "repair_hours": 2}
    agrees({"top": {"or": ["a", "b"]}, "fail_while_down": False, "components": parts}, ratio / (1 + ratio))


@pytest.mark.parametrize(
    ("kind", "figures", "law"),
    [
        ("uniform", {"min_hours": 1, "max_hours": 9}, stats.uniform(1, 8)),
        ("triangular", {"min_hours": 1, "mode_hours": 3, "max_hours": 11}, stats.triang(0.2, 1, 10)),
        ("normal", {"mean_hours": 6, "deviation_minutes": 60}, stats.norm(6, 1)),
        ("lognormal", {"median_hours": 4, "sigma": 0.8}, stats.lognorm(0.8, scale=4)),
        ("lognormal", {"median_hours": 4, "error_factor": 3}, stats.lognorm(math.log(3) / 1.6448536, scale=4)),
        ("lognormal", {"mean_hours": 5, "deviation_hours": 5}, stats.lognorm(math.log(2) ** 0.5, scale=5 / 2**0.5)),
        ("weibull", {"shape": 2, "scale_days": 0.25}, stats.weibull_min(2, scale=6)),
        ("weibull", {"shape": 0.5, "mean_hours": 6}, stats.weibull_min(0.5, scale=3)),
        ("gamma", {"shape": 3, "mean_hours": 6}, stats.gamma(3, scale=2)),
        ("gamma", {"shape": 3, "scale_hours": 2}, stats.gamma(3, scale=2)),
        ("samples", {"samples_hours": [4, 5, 6]}, stats.randint(4, 7)),
    ],
)
def test_cold_standby_with_any_repair_time(kind, figures, law):
    unit = {"rate_per_hour": RATE, "repair": {"distribution": kind} | figures, "crew": "c"}
    parts = {"a": unit, "s": unit | {"spare_for": "a", "standby": "cold"}}
    # Gnedenko's formula depends on the whole distribution, through its Laplace transform.
    survives = law.expect(lambda hours: np.exp(-RATE * np.abs(hours)))
    agrees({"top": "a", "crews": {"c": 1}, "components": parts}, 1 - 1 / (survives + RATE * law.mean()))


def test_intervals_cover_the_truth():
    model, seeds = with_spare(standby="hot"), range(60)
    runs = [gridrel.maintain(model, method="simulation", relative_error=0.1, seed=seed) for seed in seeds]
    for key, truth in (("unavailability", 1 / 9), ("frequency_per_year", 8760 * 2 * MEND / 9)):
        found = [run.simulated.system[key] for run in runs]
        assert sum(each.lower <= truth <= each.upper for each in found) >= stats.binom.ppf(0.005, len(seeds), 0.95)


def crossed_crews():
    work = {"time": {"mean_hours": 1}}
    return {
        "top": {"or": ["a", "b"]},
        "crews": {"x": 1, "y": 1},
        "components": {name: {"rate_per_hour": RATE, "on_failure": f"mend {name}"} for name in "ab"},
        "activities": {"look": work, "with x": work | {"crew": "x"}, "with y": work | {"crew": "y"}},
        "processes": {
            "mend a": {"crew": "x", "steps": ["look", "with y"]},
            "mend b": {"crew": "y", "steps": ["look", "with x"]},
        },
    }


def unreachable_activity():
    model = stocked(1, ["fit", {"if": "failed", "then": ["scrap"]}, "order"])
    model["activities"]["scrap"] = {"time": {"mean_hours": 1}}
    return model


def repaired_in(time):
    return {"top": "a", "components": {"a": {"rate_per_hour": RATE, "repair": time}}}


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (crossed_crews(), "halt.*'with .' waits for '.' while its process holds"),
        (stocked(0, ["fit", "order"]), "halt.*'fit' waits for 'parts'"),
        (unreachable_activity(), "'scrap'.*can never start"),
        (with_spare(spare_for="b"), "'s'.*'b' is not defined"),
        (with_spare(spare_for="s"), "'s'.*cannot be claimed"),
        (with_spare(fails_to_start=1), "'s'.*cannot be claimed"),
        ({"top": "a", "components": with_spare()["components"] | {"a": {"rate_per_hour": 0}}}, "never"),
        (repaired_in({"distribution": "uniform", "min_days": 1, "max_hours": 2}), "'a'.*min of 24 h is above"),
        (repaired_in({"mean_hour": 1}), "'a'.*mean_hours"),
    ],
)
def test_ill_formed(model, words):
    with pytest.raises(gridrel.InputError, match=words):
        gridrel.maintain(model)
