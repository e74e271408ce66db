import math
import random
import re
from itertools import pairwise, product
from pathlib import Path

import pytest
from scipy import stats

from gridrel import InputError, analyse_timed_tree

EXAMPLES = Path(__file__).parents[3] / "examples"
KINDS = ["or", "and", "causal_or", "causal_xor", "causal_and", "causal_priority_and"]


def runs(ticks):
    return [(t, next(u for u in range(t, 999) if u + 1 not in ticks)) for t in sorted(ticks) if t - 1 not in ticks]


def play(model, values):
    """The gates as the manual words them, on sets of ticks. Times are even, so a break shows as a missing tick."""
    held = {}
    for name, node in (model["events"] | model["gates"]).items():
        kind = next((kind for kind in KINDS if kind in node), None)
        causes = [held[cause] for cause in node.get(kind, ())]
        if kind in ("or", "and"):
            held[name] = set.union(*causes) if kind == "or" else set.intersection(*causes)
            continue
        spells = [runs(x) if node["overlap"] else [(a, math.inf) for a, _ in runs(x)[:1]] for x in causes]
        delay = values[name, "delay_ms" if kind else "start_ms"]
        if kind is None:
            starts = [delay] if values.get((name, "optional"), True) else []
        elif kind in ("causal_or", "causal_xor"):
            starts = [a + delay for each in spells for a, b in each if a + delay <= b]
            starts = [] if kind == "causal_xor" and sum(map(bool, causes)) > 1 else starts
        else:
            starts = [
                start
                for each in product(*spells)
                if (start := max(a for a, _ in each) + delay) <= min(b for _, b in each)
                and (kind == "causal_and" or all(x[0] + node["strict"] <= y[0] for x, y in pairwise(each)))
            ]
        held[name] = set(range(min(starts), min(starts) + values[name, "duration_ms"] + 1)) if starts else set()
    return held


def random_model(rng):
    def time():
        return 6 * rng.randint(0, 3)

    events = {name: {"start_ms": time(), "duration_ms": time(), "optional": rng.random() < 0.2} for name in "abc"}
    gates = {}
    for name in "wxyz":
        kind = rng.choice(["or", *KINDS])
        names = [*events, *gates]
        gates[name] = {kind: rng.sample([names[-1], rng.choice(names[:-1])], 2)}
        if kind.startswith("causal"):
            gates[name] |= {"delay_ms": time() // 12 * 6, "duration_ms": time(), "overlap": rng.random() < 0.6}
        if kind == "causal_priority_and":
            gates[name]["strict"] = rng.random() < 0.5
    for name, key in rng.sample(list(product("abc", ["start_ms", "duration_ms"])), 2):
        events[name][key] = [events[name][key], events[name][key] + 12]
    return {"events": events, "gates": gates, "top": "z"}


def test_the_decision_agrees_with_every_timing_on_a_grid():
    # With two free times, a grid of a third of the data's step meets every order of events.
    rng, verdicts = random.Random(1), []
    for _ in range(240):
        model = random_model(rng)
        options = {}
        for name, node in (model["events"] | model["gates"]).items():
            for key, value in node.items():
                if key.endswith("_ms"):
                    options[name, key] = range(value[0], value[1] + 1, 2) if isinstance(value, list) else [value]
                elif key == "optional" and value:
                    options[name, key] = [True, False]
        expected = any(play(model, dict(zip(options, x, strict=True)))["z"] for x in product(*options.values()))
        analysis = analyse_timed_tree(model, samples=1)
        assert analysis.possible == expected, model
        assert ("z" in analysis.witness["name"].tolist()) == expected
        verdicts.append(expected)
    assert 60 < sum(verdicts) < 180


def test_the_simulation_agrees_with_enumeration():
    rng = random.Random(2)
    for _ in range(40):
        model, options = random_model(rng), {}
        for name, node in (model["events"] | model["gates"]).items():
            node.pop("optional", None)
            for key in [key for key in node if key.endswith("_ms")]:
                options[name, key] = node[key] if isinstance(node[key], list) else [node[key]]
                node[key] = {"samples": options[name, key]}
        outcomes = [bool(play(model, dict(zip(options, x, strict=True)))["z"]) for x in product(*options.values())]
        assert analyse_timed_tree(model, samples=2000).probability == pytest.approx(sum(outcomes) / 4, abs=0.05)


@pytest.mark.parametrize(("delay", "strict", "possible"), [(102, 0, True), (102.000001, 0, False), (102, 1, False)])
def test_zone_2_must_exceed_102_ms(tmp_path, delay, strict, possible):
    text = (EXAMPLES / "timed-zone2.toml").read_text().replace("= 102", f"= {delay}") + "strict = true" * strict
    (path := tmp_path / "tree.toml").write_text(text)
    assert analyse_timed_tree(path).possible is possible


def test_the_command_gives_the_witness(cli):
    document = cli("timed", EXAMPLES / "timed-zone2.toml", "--json").json
    assert document["probability"] is None
    assert [row["delay_ms"] for row in document["witness"]] == [None, 8, 20, 50, 102, 40, 0]
    assert "can occur" in cli("timed", EXAMPLES / "timed-zone2.toml").out


def lasting(duration, **gate):
    return {"events": {"a": {"duration_ms": duration}}, "gates": {"top": {"causal_or": ["a"], **gate}}}


@pytest.mark.parametrize(
    ("time", "law"),
    [
        ({"normal": [5, 2], "min": 3, "max": 9}, stats.truncnorm(-1, 2, 5, 2)),
        ({"lognormal": [5, 0.5]}, stats.lognorm(0.5, scale=5)),
        ({"exponential": 5}, stats.expon(scale=5)),
        ({"weibull": [2, 5]}, stats.weibull_min(2, scale=5)),
        ({"gamma": [2, 3]}, stats.gamma(2, scale=3)),
        ({"uniform": [1, 9]}, stats.uniform(1, 8)),
        ({"triangular": [1, 3, 9]}, stats.triang(0.25, 1, 8)),
    ],
)
def test_distributions(time, law):
    analysis = analyse_timed_tree(lasting(time, delay_s=0.006), samples=40_000)
    assert abs(analysis.probability - law.sf(6)) < analysis.upper - analysis.lower


def test_decimals_tie_exactly():
    model = lasting({"samples": [0.3]}, delay_ms=0.3)
    model["events"] |= {"b": {"start_ms": 0.1}}
    model["gates"] |= {"c": {"causal_or": "b", "delay_ms": 0.2}, "both": {"causal_priority_and": ["c", "top"]}}
    assert analyse_timed_tree(model, samples=10).probability == 1


@pytest.mark.parametrize("earliest", [True, False])
def test_a_causal_or_may_follow_a_later_cause(earliest):
    events = {"a": {}, "b": {"start_ms": 9}, "c": {"start_ms": 5}}
    gates = {"x": {"causal_or": ["a", "b"], "earliest": earliest}, "top": {"causal_priority_and": ["c", "x"]}}
    assert analyse_timed_tree({"events": events, "gates": gates}).possible is not earliest


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lasting([5, 2]), "event 'a': 'duration_ms' has its min, 5, above its max"),
        (lasting(-1), "cannot be -1"),
        (lasting([1, 2, 3]), "a list of 3"),
        (lasting({"normal": [1]}), "[mean, deviation]"),
        (lasting({"samples": []}), "no list of samples"),
        (lasting(1, delay=3), "'delay' has no unit"),
        (lasting(1, delay_ms=3, delay_s=3), "cannot both be given"),
        (lasting(1, delays_ms=[1, 2]), "one delay for each input"),
        (lasting(1, strict=True), "does not go with 'causal_or'"),
        (lasting(1, overlapp=True), "The nearest name is 'overlap'"),
        ({"gates": {"x": {"or": ["y"]}, "y": {"or": ["x"]}}}, "cycle"),
        ({"gates": {"x": {"or": ["y"]}}}, "gate 'x': The input 'y' is not defined"),
    ],
)
def test_ill_formed_models(model, words):
    with pytest.raises(InputError, match=re.escape(words)):
        analyse_timed_tree(model)


def test_choices_that_do_not_matter_are_not_multiplied():
    starts = {"a": 18, "b": 12, "c": 18}
    events = {name: {"start_ms": start, "duration_ms": [6, 30]} for name, start in starts.items()}
    gates = {
        "w": {"or": ["a", "c"]},
        "x": {"or": ["w", "b"]},
        "y": {"causal_and": ["w", "x"], "delay_ms": 6},
        "z": {"causal_priority_and": ["y", "x"], "delay_ms": 6},
    }
    assert analyse_timed_tree({"events": events, "gates": gates}).possible is False


def test_an_event_is_sure_to_overlap_one_that_contains_it():
    events = {
        "a": {"start_ms": 12, "duration_ms": 0, "optional": True},
        "b": {"start_ms": [18, 30], "duration_ms": 12},
        "c": {"start_ms": [6, 18], "duration_ms": 18},
    }
    gates = {
        "w": {"or": ["b", "c"]},
        "x": {"or": ["a", "w"]},
        "y": {"causal_and": ["w", "x"], "duration_ms": 18},
        "z": {"causal_xor": ["y", "w"]},
    }
    assert analyse_timed_tree({"events": events, "gates": gates}).possible is False
