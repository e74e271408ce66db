"""How often the top event of a repairable tree begins, against a Markov chain and closed forms."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.linalg import expm

from gridrel import analyse_tree
from gridrel.trees import all_of, any_of, at_least, event, fault_tree, not_

LINES = """
gates.top.and = ["line 1", "line 2"]
events."line 1" = { rate_per_year = 2, repair_hours = 10 }
events."line 2" = { rate_per_year = 2, repair_hours = 10 }
"""


def test_two_repairable_lines(cli, tmp_path):
    (path := tmp_path / "lines.toml").write_text(LINES)
    assert cli("tree", path, "--json").json["frequency_per_year"] == pytest.approx(0.00909086, rel=1e-6)
    assert "0.00909086" in cli("tree", path).out


@pytest.mark.parametrize("seed", range(8))
def test_it_is_the_flow_into_the_failed_states_of_the_markov_chain(seed):
    rng = random.Random(seed)
    rates = {name: (rng.uniform(0.01, 0.1), rng.uniform(0.1, 1) * (name != "e")) for name in "abcde"}
    nodes = [
        event(name, rate_per_hour=fails, **({"repair_rate_per_hour": repair} if repair else {}))
        for name, (fails, repair) in rates.items()
    ]
    gates = [all_of(*rng.sample(nodes, 2)), at_least(3, *nodes), all_of(any_of(*rng.sample(nodes, 2)), nodes[0])]
    tree = fault_tree(any_of(*gates))
    states = [frozenset(each) for size in range(6) for each in itertools.combinations(rates, size)]
    moves = np.zeros((32, 32))
    for at, state in enumerate(states):
        for name, (fails, repair) in rates.items():
            moves[at, states.index(state ^ {name})] = repair if name in state else fails
    chances = expm((moves - np.diag(moves.sum(axis=1))) * 7)[0]
    failed = np.array([tree.occurs(state) for state in states])
    expected = 8760 * (chances * ~failed) @ moves @ failed
    assert analyse_tree(tree, time_hours=7).frequency_per_year == pytest.approx(expected, rel=1e-9)


def test_ageing_events_and_conditions():
    line, q = event("line", rate_per_hour=0.01, repair_rate_per_hour=0.09), 0.1
    tree = fault_tree(all_of(line, event("cable", scale_hours=1e4, shape=2), event("stuck", probability=0.3)))
    worn, density = -math.expm1(-0.25), 1e-4 * math.exp(-0.25)
    analysis = analyse_tree(tree, time_hours=5000)
    assert analysis.frequency_per_year == pytest.approx(8760 * 0.3 * (0.01 * (1 - q) * worn + q * density))
    assert "never begins" in analysis.assumptions[-1]


def test_it_is_withheld_with_negation():
    a, b = (event(name, rate_per_year=2, repair_hours=10) for name in "ab")
    analysis = analyse_tree(fault_tree(all_of(a, not_(b))))
    assert math.isnan(analysis.frequency_per_year)
    assert "negation" in analysis.why_no_frequency
