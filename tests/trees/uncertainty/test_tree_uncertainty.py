"""Against the paper, the 2^n expansion, closed forms and plain sampling."""

import json
import math
from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from gridrel import InputError
from gridrel.stats.distributions import Distribution
from gridrel.studies.fault_trees.uncertainty_views import document, plot_uncertainty, summary
from gridrel.trees.diagrams.bdd import build_diagram
from gridrel.trees.diagrams.circuit import Circuit
from gridrel.trees.events import Constant, Exponential, Repairable, Scaled, Uncertain
from gridrel.trees.tree import BasicEvent, FaultTree, Gate, Logic
from gridrel.trees.uncertainty import covariance
from gridrel.trees.uncertainty.propagation import propagate


def event(name, law):
    law = Constant(law) if isinstance(law, float | Uncertain) else law
    return BasicEvent(name, float(law.at(1000.0)), name, law)


def gate(logic, *inputs, threshold=0):
    return Gate(Logic(logic), logic, inputs, threshold=threshold)


def solve(top, samples=2000, **options):
    tree = FaultTree("tree", top)
    return propagate(tree, build_diagram(Circuit(tree), 2**22, np.zeros(1, bool)), 1000.0, samples=samples, **options)


def paper(breaker, rest):
    medians = (300e-6, 30e-6, 50e-6, 64e-6, 290e-6, 290e-6)
    events = [event(f"x{n}", Uncertain.about(q, rest if n else breaker)) for n, q in enumerate(medians)]
    return gate("or", *events[:4], gate("and", *events[4:]))


@pytest.mark.parametrize(
    ("factors", "mean", "variance"),
    [((3, 1), 5.189739e-4, 7.899985e-8), ((3, 3), 5.549802e-4, 8.556949e-8), ((10, 10), 1.182843e-3, 4.211599e-6)],
)
def test_the_papers_tree(factors, mean, variance):
    found = solve(paper(*factors))
    assert (found.mean, found.variance) == pytest.approx((mean, variance), rel=5e-7, abs=0)
    assert found.exact and not found.warnings and found.shares["name"][0] == "x0"


@pytest.mark.parametrize("seed", range(16))
def test_random_trees_against_the_full_expansion(seed):
    random = np.random.default_rng(seed)
    figures = [Uncertain(Distribution("uniform", tuple(sorted(random.random(2)))), 0.5, f"e{n}") for n in range(5)]
    held = [*range(5), *([0] if seed % 2 else [])]
    nodes = [event(f"e{n}", figures[at]) for n, at in enumerate(held)]
    for logic in random.choice(["and", "or", "xor", "atleast"], 5):
        picked = [nodes[at] for at in random.choice(len(nodes), 3, replace=False)]
        nodes.append(gate(logic, gate("not", picked[0]), *picked[1:], threshold=2))
    top = gate("xor", nodes[-1], gate("and", nodes[-2], nodes[0]), gate("and", nodes[len(held) - 1], nodes[-3]))
    tree, found = FaultTree("tree", top), solve(top, 20_000)

    points, weights = np.polynomial.legendre.leggauss(5)
    mesh = np.meshgrid(*(np.interp(points, (-1, 1), x.distribution.parameters) for x in figures), indexing="ij")
    weight = math.prod(np.meshgrid(*[weights / 2] * 5, indexing="ij"))
    value = sum(
        math.prod(mesh[at] if down else 1 - mesh[at] for at, down in zip(held, state, strict=True))
        for state in product((0, 1), repeat=len(held))
        if tree.occurs({f"e{n}" for n, down in enumerate(state) if down})
    )
    off = value - (mean := (weight * value).sum())
    expected = [mean, *((weight * off**order).sum() for order in (2, 3, 4))]
    assert [found.mean, found.variance, found.third_moment, found.fourth_moment] == pytest.approx(expected, 1e-7, 1e-15)
    for share in found.shares.itertuples() if expected[1] > 1e-20 else ():
        axis = 0 if share.name == "e5" else int(share.name[1])
        alone = (weight * off).sum(tuple(set(range(5)) - {axis})) ** 2 @ (2 / weights)
        rest = (weight * off).sum(axis, keepdims=True) / weight.sum(axis, keepdims=True)
        assert share.first_order == pytest.approx(alone / expected[1], abs=1e-8)
        total = (weight * (off - rest) ** 2).sum() / expected[1]
        assert share.total == pytest.approx(total, abs=1e-8 + 4 * share.standard_error)


@pytest.mark.parametrize(
    ("figure", "law"),
    [
        (Uncertain(Distribution("lognormal", (1e-4, 0.7)), 1e-4), stats.lognorm(0.7, scale=1e-4)),
        (Uncertain(Distribution("beta", (0.5, 40)), 0.01), stats.beta(0.5, 40)),
        (Uncertain(Distribution("gamma", (0.7, 1e-3)), 0.01), stats.gamma(0.7, scale=1e-3)),
    ],
)
def test_one_event_and_two_that_share_it(figure, law):
    found = solve(gate("or", event("a", figure)), 20_000)
    shape = found.third_moment / found.variance**1.5, found.fourth_moment / found.variance**2 - 3
    assert (found.mean, found.variance, *shape) == pytest.approx(law.stats("mvsk"), rel=1e-9, abs=0)
    assert all(abs(law.cdf(value) - point / 100) < 0.012 for point, value in found.percentiles.items())
    both = solve(gate("and", event("a", figure), event("b", Scaled(Constant(figure), 0.1))))
    expected = law.moment(2) / 10, (law.moment(4) - law.moment(2) ** 2) / 100
    assert both.exact and (both.mean, both.variance) == pytest.approx(expected, rel=1e-7, abs=0)


def test_a_tiny_variance_keeps_its_digits():
    found = solve(gate("or", event("a", 0.5), event("b", Uncertain(Distribution("uniform", (1e-12, 3e-12)), 2e-12))))
    assert found.variance == pytest.approx(0.25 * 4e-24 / 12, rel=1e-9, abs=0)


def test_uncertain_rates():
    found = solve(gate("or", event("a", Exponential(Uncertain(Distribution("gamma", (2, 1e-4)), 2e-4)))))
    assert (found.mean, found.variance) == pytest.approx((1 - 1.1**-2, 1.2**-2 - 1.1**-4), rel=1e-9)
    found = solve(gate("or", event("a", Repairable(Uncertain.about(1e-3, 3), Uncertain.about(0.1, 2)))), 50_000)
    assert found.exact and abs(found.samples.mean() - found.mean) < 4 * math.sqrt(found.variance / 50_000)


def test_mass_above_one():
    assert "whole tail" in solve(paper(20, 1)).warnings[0]
    found = solve(gate("or", event("a", Uncertain.about(0.3, 10))))
    law = stats.lognorm(math.log(10) / 1.645, scale=0.3)
    assert found.mean == pytest.approx(integrate.quad(law.sf, 0, 1)[0], rel=1e-5)
    assert "above 1" in found.warnings[0] and found.samples.max() == 1


def test_sampling_beyond_the_work_limit(monkeypatch):
    exact = solve(paper(2, 2))
    monkeypatch.setattr(covariance, "MOST_PAIRS", 2)
    found = solve(paper(2, 2), 50_000)
    assert not found.exact and "sampled" in found.notes[1] and math.isnan(found.third_moment)
    assert abs(found.mean - exact.mean) < 4 * found.mean_standard_error
    assert abs(found.variance - exact.variance) < 4 * found.variance_standard_error
    assert abs(found.shares["total"][0] - exact.shares["total"][0]) < 4 * found.shares["standard_error"][0]
    json.dumps(document(found), allow_nan=False)


def test_many_shared_figures_are_sampled():
    figures = [Uncertain.about(0.01, 2) for _ in range(6)]
    found = solve(gate("or", *(gate("and", event(f"a{n}", x), event(f"b{n}", x)) for n, x in enumerate(figures))))
    each = 1e-4 * math.exp(2 * figures[0].distribution.parameters[1] ** 2)
    assert not found.exact and abs(found.mean - (1 - (1 - each) ** 6)) < 4 * found.mean_standard_error


def test_a_deep_chain():
    top = gate("or", event("first", Uncertain.about(1e-5, 3)))
    for n in range(3000):
        top = gate("or" if n % 2 else "and", top, event(f"e{n}", Uncertain(Distribution("uniform", (0.1, 0.2)), 0.15)))
    assert solve(top, 100).exact


@pytest.mark.parametrize("top", [paper(1, 1), paper(3, 3), gate("and")])
def test_outputs(top):
    found = solve(top)
    assert summary(found).rows[0][1].endswith("(exact)") and len(plot_uncertainty(found).axes) == 2
    json.dumps(document(found), allow_nan=False)


@pytest.mark.parametrize("options", [{"samples": 5}, {"samples": 1e4}, {"seed": -1}])
def test_bad_settings(options):
    with pytest.raises(InputError, match="whole number"):
        solve(paper(3, 3), **options)
