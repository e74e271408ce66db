import pytest

from gridrel import InputError
from gridrel.trees.timed.reader import load_timed_tree


def top_gate(**keys):
    return load_timed_tree({"events": {"a": {}, "b": {}}, "gates": {"top": keys}}).nodes["top"]


@pytest.mark.parametrize(
    ("unit", "value"), [("us", 90_000_000), ("ms", 90_000), ("s", 90), ("minutes", 1.5), ("hours", 0.025)]
)
def test_a_minute_and_a_half_in_each_unit(unit, value):
    (delay,) = top_gate(causal_and=["a", "b"], **{f"delay_{unit}": value}).delays
    assert (delay.least, delay.most) == (90_000, 90_000)


def test_delays_go_by_name_and_not_by_order():
    gate = top_gate(causal_or=["a", "b"], delays_ms={"b": 20, "a": 10})
    assert {name: delay.least for name, delay in zip(gate.inputs, gate.delays, strict=True)} == {"a": 10, "b": 20}


@pytest.mark.parametrize(("logic", "words"), [({}, "has no logic"), ({"causal_and": ["a", "b"]}, "does not go with")])
def test_delays_need_a_gate_that_takes_them(logic, words):
    with pytest.raises(InputError, match=words) as caught:
        top_gate(**logic, delays_ms={"a": 1})
    assert len(caught.value.problems) == 1
