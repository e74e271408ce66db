import math
from pathlib import Path

import numpy as np
import pytest

import gridrel
from gridrel.stats.markov import chains, long_run, transient

EXAMPLES = Path(__file__).parents[3] / "examples"
UNIT = {"rate_per_hour": 0.1, "repair_hours": 5, "crew": "c"}


@pytest.mark.parametrize(("crews", "expected"), [(2, 0.0217626), (1, 0.0393964), (5, 0.0215096)])
def test_computer(cli, crews, expected):
    found = cli("maintain", EXAMPLES / "maintenance-computer.toml", "--crews", crews, "--relative-error", 0.1, "--json")
    assert found.json["unavailability"] == pytest.approx(expected, abs=5e-8)
    assert found.json["simulated"]["unavailability"] == pytest.approx(expected, rel=0.2)


def test_cold_spare():
    parts = {"a": UNIT, "b": UNIT | {"spare_for": "a", "standby": "cold"}}
    result = gridrel.maintain({"top": "a", "crews": {"c": 1}, "components": parts}, relative_error=0.05)
    assert result.unavailability == pytest.approx(1 / 7)
    assert result.simulated.system["unavailability"].value == pytest.approx(1 / 7, rel=0.1)


def test_hidden_failure():
    test = {"for": "a", "every": {"fixed_hours": 10}, "steps": [{"if": "failed", "then": [{"sets": "working"}]}]}
    result = gridrel.maintain({"top": "a", "components": {"a": {"rate_per_hour": 0.1}}, "processes": {"test": test}})
    assert result.unavailability == pytest.approx(math.exp(-1), rel=0.04)


def test_parallel_work_lasts_as_long_as_the_longer():
    model = {"top": "a", "components": {"a": {"rate_per_hour": 0.1, "on_failure": "p"}}}
    model["activities"] = {"x": {"time": {"mean_hours": 2}}}
    model["processes"] = {"p": {"steps": [{"parallel": ["x", "x"]}, {"repeat": "x", "probability": 0.5}]}}
    assert gridrel.maintain(model, method="exact").unavailability == pytest.approx(7 / 17)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"colour": 1}, "no key 'colour'"),
        ({"standby": "cold"}, "nothing can claim"),
        ({"crew": {"c": 2}}, "can never start"),
    ],
)
def test_ill_formed(change, words):
    with pytest.raises(gridrel.InputError, match=words):
        gridrel.maintain({"top": "a", "crews": {"c": 1}, "components": {"a": UNIT | change}})


def test_markov_example(cli):
    found = cli("markov", EXAMPLES / "markov-two-lines.toml", "--json").json
    assert found["over_time"][-1]["unavailability"] == pytest.approx(found["unavailability"], rel=1e-10)


def test_stiff_chain_keeps_its_digits():
    rates, start = chains.rate_matrix(2, [0, 1], [1, 0], [1e-30, 1e3]), np.array([1.0, 0.0])
    found = transient.over_time(rates, start, [1e-3, 1e9], start).probabilities[:, 1]
    assert found * 1e33 == pytest.approx([-math.expm1(-1), 1], rel=1e-11)


def test_long_chain():
    size, up = 20_000, list(range(19_999))
    down = [state + 1 for state in up]
    rates = chains.rate_matrix(size, up + down, down + up, [1.0] * len(up) + [2.0] * len(up))
    found = long_run.steady_state(rates, np.full(size, 1 / size)).values
    assert found[:300] * 2.0 ** np.arange(1, 301) == pytest.approx(1, rel=1e-10)


def test_reducible_chain():
    rates = chains.rate_matrix(3, [0, 0], [1, 2], [1.0, 3.0])
    assert long_run.steady_state(rates, np.array([1.0, 0, 0])).values == pytest.approx([0, 0.25, 0.75])


def test_like_components_share_states():
    model = {"top": {"and": ["a"]}, "crews": {"c": 1}, "components": {"a": UNIT | {"count": 10}}}
    weights = [math.perm(10, out) * 0.5**out for out in range(11)]
    result = gridrel.maintain(model, method="exact")
    assert result.exact.details["states"] == 11
    assert result.unavailability == pytest.approx(weights[-1] / sum(weights))
    assert result.crews["utilisation"][0] == pytest.approx(1 - 1 / sum(weights))


def test_iteration_and_integration_agree_with_direct_methods(monkeypatch):
    rates, start = chains.rate_matrix(3, [0, 1, 1, 2], [1, 0, 2, 0], [0.1, 2, 0.3, 1]), np.array([1.0, 0, 0])
    steady, course = long_run.steady_state(rates, start), transient.over_time(rates, start, [5.0], start)
    monkeypatch.setattr(long_run, "MOST_DENSE_STATES", 0)
    monkeypatch.setattr(transient, "MOST_DENSE_STATES", 0)
    assert long_run.steady_state(rates, start).values == pytest.approx(steady.values, rel=1e-9)
    for most in (1e10, 0):
        monkeypatch.setattr(transient, "MOST_OPERATIONS", most)
        other = transient.over_time(rates, start, [5.0], start)
        assert other.probabilities == pytest.approx(course.probabilities)
        assert other.accrued == pytest.approx(course.accrued)


@pytest.mark.parametrize(("command", "file"), [("maintain", "maintenance-computer"), ("markov", "markov-two-lines")])
def test_page(cli, tmp_path, command, file):
    quick = ["--method", "exact"] if command == "maintain" else []
    assert cli(command, EXAMPLES / f"{file}.toml", *quick, "-o", tmp_path / "page.html").code == 0
    assert "<svg" in (tmp_path / "page.html").read_text("utf-8")


def test_mean_times_up_and_down_of_one_component():
    result = gridrel.maintain({"top": "a", "crews": {"c": 1}, "components": {"a": UNIT}}, method="exact")
    figures = {key: figure.value for key, figure in result.exact.system.items()}
    assert (figures["mean_up_hours"], figures["mean_down_hours"]) == pytest.approx((10, 5))
    assert figures["hours_per_year"] == pytest.approx(8760 / 3)


def test_mean_times_of_a_chain_count_only_the_entries_into_failure():
    stays = [("up", "found", 100), ("found", "in repair", 2), ("in repair", "up", 8)]
    transitions = [{"from": start, "to": end, "mean_hours": hours} for start, end, hours in stays]
    chain = {"states": ["up", "found", "in repair"], "initial": "up", "failed": ["found", "in repair"]}
    solved = gridrel.solve_markov(chain | {"transitions": transitions})
    assert solved.frequency_per_year == pytest.approx(8760 / 110)
    assert (solved.mean_up_hours, solved.mean_down_hours) == pytest.approx((100, 10))
