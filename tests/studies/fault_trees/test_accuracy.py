"""The bounds of a tree with several simulated parts hold for all of them at once."""

import pytest

from gridrel import analyse_tree
from gridrel.studies.fault_trees import study
from gridrel.trees import any_of, event, fault_tree, spare
from gridrel.trees.diagrams.bdd import TooLargeError

TRIALS = 100


def simulated(modules):
    """Cold spare pairs in series, which fail too rarely to be seen in the trials."""
    pairs = [
        spare(event(f"main {at}", rate_per_hour=1e-9), event(f"spare {at}", rate_per_hour=1e-9), standby="cold")
        for at in range(modules)
    ]
    return analyse_tree(fault_tree(any_of(*pairs)), time_hours=1, max_states=1, samples=TRIALS)


def unseen_at_most(simulations):
    """The probability at which no hit in the trials is as unlikely as one simulation's share of the 0.05% tail."""
    return 1 - (0.0005 / simulations) ** (1 / TRIALS)


@pytest.mark.parametrize("modules", [2, 3])
def test_simulated_modules_share_the_risk(modules):
    analysis = simulated(modules)
    assert analysis.probability == analysis.lower == 0
    assert analysis.upper == pytest.approx(1 - (1 - unseen_at_most(modules)) ** modules, rel=1e-9)


def test_a_simulated_static_part_takes_a_share_of_the_risk_too(monkeypatch):
    def too_large(*_):
        raise TooLargeError

    monkeypatch.setattr(study, "build_diagram", too_large)
    monkeypatch.setattr(study, "SIMULATION_S", 0.01)
    # The static part has over 100,000 trials even in one batch, so its own bound adds less than 1e-4.
    assert 0 < simulated(2).upper - 2 * unseen_at_most(3) < 1e-4
