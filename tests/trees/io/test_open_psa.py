"""Open-PSA's expressions and common-cause models, against closed forms, Markov chains and SCRAM."""

import itertools
import math
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from programs import program_path
from scipy import integrate, linalg, stats

from gridrel import InputError, analyse_tree, load_tree, save_tree

DATA = Path(__file__).parent / "open_psa"
TIME = "<system-mission-time/>"
P = '<parameter name="p"/>'


def written(value):
    return value if isinstance(value, str) else f'<float value="{value}"/>'


def x(tag, *arguments):
    return f"<{tag}>{''.join(map(written, arguments))}</{tag}>"


def parameter(value, unit="float", name="p"):
    return f'<define-parameter name="{name}" unit="{unit}">{written(value)}</define-parameter>'


def events(names):
    return "".join(f'<basic-event name="{name}"/>' for name in names)


def define(name, law):
    return f'<define-basic-event name="{name}">{written(law)}</define-basic-event>'


@pytest.fixture
def model(tmp_path):
    def model(law=None, more="", top='<basic-event name="a"/>', outside=""):
        body = f'<define-gate name="top">{top}</define-gate>{"" if law is None else define("a", law)}{more}'
        path = tmp_path / "in.xml"
        path.write_text(f'<opsa-mef>{outside}<define-fault-tree name="T">{body}</define-fault-tree></opsa-mef>')
        return path

    return model


def scram(path, hours):
    command = [program_path("scram"), "--probability", "true", "--ccf", "true", "--mission-time", str(hours), str(path)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    found = ElementTree.fromstring(done.stdout).find("results/sum-of-products")
    return pytest.approx(float(found.get("probability")), rel=1e-5)


def saved(path):
    save_tree(load_tree(path), path.with_name("out.xml"), overwrite=True)
    return path.with_name("out.xml")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("own-time", 0.00239712),
        ("explicit-exp", 0.0838727),
        ("lambda-t", 0.00876),
        ("rate-multiple", 0.0173674),
        ("pt5", 0.00458845),
        ("alpha", 0.00165353),
        ("with-initiator", 0.02),
        ("unused-normal", 0.1),
        ("padded-type", 0.02),
        ("iff3", 0.3 * 0.74 + 0.7 * 0.26),
    ],
)
def test_reference_cases(name, expected):
    assert analyse_tree(DATA / f"{name}.xml").probability == pytest.approx(expected, rel=4e-6)


LOGNORMAL = x("lognormal-deviate", 1e-5, 3, 0.95)
AGEING = x("exponential", 1e-5, TIME)
FULL_TEST = (1e-4, 3e-3, 0.02, 700, 200, 0.01, 30)
EXPRESSIONS = [
    x("sub", 1, x("exp", x("mul", x("neg", LOGNORMAL), TIME))),
    x("exponential", 1e-4, x("div", TIME, 2)),
    x("exponential", x("mul", 1e-9, TIME), TIME),
    x("exponential", x("normal-deviate", 1e-4, 1e-6), x("add", 24, TIME)),
    x("min", 1, x("mul", 2, x("exponential", 1e-5, TIME))),
    x("add", 1e-3, x("mul", 0.5, x("Weibull", 2e4, 2, 100, TIME))),
    x("GLM", 0.01, x("add", LOGNORMAL, 1e-4), x("div", 1, x("uniform-deviate", 500, 900)), TIME),
    x("Weibull", x("gamma-deviate", 200, 100), 1.5, 0, 1000),
    x("periodic-test", 1e-4, x("uniform-deviate", 900, 1000), 100, TIME),
    x("periodic-test", 1e-3, 1e-3, 700, 200, TIME),
    x("periodic-test", LOGNORMAL, 0.01, 700, 200, TIME),
    x("periodic-test", *FULL_TEST, '<bool value="true"/>', 0.9, 0.05, TIME),
    x("periodic-test", *FULL_TEST, '<bool value="false"/>', 0.9, 0.05, TIME),
    x("ite", x("and", x("gt", TIME, 500), x("not", x("geq", TIME, 5000))), 0.1, 0.2),
    x("switch", x("case", x("lt", TIME, 500), 0.1), x("case", x("or", x("eq", 1, 2), x("leq", TIME, 1e3)), 0.2), 0.3),
    x("switch", x("case", x("df", 1, 1), 0.1), x("case", x("eq", 2, 2), 0.2), 0.3),
    x("min", 0.5, x("max", 0.01, x("mean", 0, x("pow", x("div", TIME, 1e4), 2)))),
    x("abs", x("mul", x("sin", TIME), x("cos", "<pi/>"), x("tanh", x("log10", x("add", 1, TIME))))),
    x("div", x("add", x("mod", TIME, 7), x("floor", x("sqrt", TIME)), x("ceil", x("log", x("add", 1, TIME)))), 1e3),
    x("histogram", 0, x("bin", 0.1, 3), x("bin", 0.4, 1)),
]


@pytest.mark.tools
@pytest.mark.parametrize("law", EXPRESSIONS, ids=itertools.count())
def test_scram_agrees_on_expressions_as_read_and_as_written(model, law):
    path, times = model(law), (150, 910, 8760)
    curve = analyse_tree(path).over_time(times).tolist()
    assert curve == [scram(path, hours) for hours in times]
    assert curve[1] == scram(saved(path), 910)


@pytest.mark.parametrize("law", EXPRESSIONS, ids=itertools.count())
def test_an_expression_survives_saving(model, law):
    path = model(law)
    first, again = (analyse_tree(each, time_hours=910) for each in (path, saved(path)))
    assert again.probability == pytest.approx(first.probability, rel=1e-12)
    assert len(again.tree.events[0].law.uncertain) == len(first.tree.events[0].law.uncertain)


def test_toml_refuses_an_expression_rather_than_freeze_it(model, tmp_path):
    with pytest.raises(InputError, match=r"event 'a'.*\.xml"):
        save_tree(load_tree(model(x("mul", 1e-6, TIME))), tmp_path / "out.toml")


def test_a_periodic_test_with_repair_is_its_markov_chain(model):
    rates = np.array([[-1e-3, 1e-3, 0], [0, 0, 0], [0.5, 0, -0.5]])
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    state, hours_up = np.array([1.0, 0, 0]), 0.0
    for span in (200, 700, 700, 3):
        with_integral = linalg.expm(np.block([[rates, np.eye(3)], [np.zeros((3, 6))]]) * span)
        hours_up += (state @ with_integral[:3, 3:])[0]
        state = state @ with_integral[:3, :3] @ test
    analysis = analyse_tree(model(x("periodic-test", 1e-3, 0.5, 700, 200, TIME)), time_hours=1603)
    assert (analysis.probability, analysis.mean_probability) == pytest.approx((1 - state[0], 1 - hours_up / 1603), 1e-8)
    assert math.isnan(analysis.mttf_hours)


@pytest.mark.parametrize(
    ("law", "mean", "mttf"),
    [
        (x("sub", 1, x("exp", x("mul", x("neg", 1e-3), TIME))), math.exp(-1), 1000),
        (x("exponential", x("mul", 100, P), TIME), math.exp(-1), 1000),
        (x("exponential", 2e-3, x("div", TIME, 2)), math.exp(-1), 1000),
        (x("mul", 1e-4, TIME), 0.05, math.nan),
        (x("min", 0.0337, x("mul", 1e-4, TIME)), 0.0337 * (1 - 0.337 / 2), math.nan),
        (x("ite", x("and", x("gt", TIME, 700), x("lt", TIME, 701)), 1, 0), 0.001, math.nan),
        (x("div", x("mod", TIME, 3), 10), math.nan, math.nan),
    ],
    ids=itertools.count(),
)
def test_figures_over_time_are_right_or_withheld(model, law, mean, mttf):
    analysis = analyse_tree(model(law, parameter(LOGNORMAL)), time_hours=1000)
    assert (analysis.mean_probability, analysis.mttf_hours) == pytest.approx((mean, mttf), rel=1e-7, nan_ok=True)


def test_an_expression_counts_only_while_it_is_a_probability(model):
    path = model(x("mul", 1e-3, TIME))
    assert analyse_tree(path, time_hours=100).over_time([500, 2000]).tolist() == pytest.approx(
        [0.5, math.nan], nan_ok=True
    )
    with pytest.raises(InputError, match=r"event 'a'.*is 8\.76, which is no probability"):
        analyse_tree(path)


def test_a_guarded_branch_is_not_evaluated(model):
    assert analyse_tree(model(x("ite", x("gt", P, 0), x("div", 1, P), 0.25), parameter(0))).probability == 0.25


@pytest.mark.parametrize(
    ("deviate", "mean", "variance"),
    [
        (x("normal-deviate", 0.2, 0.01), 0.2, 1e-4),
        (x("uniform-deviate", 0, x("uniform-deviate", 0.2, 0.4)), 0.15, (0.09 + 0.04 / 12) / 3 - 0.15**2),
        (x("histogram", 0, x("bin", 0.1, 3), x("bin", 0.4, 1)), 0.1, 0.75 * 0.01 / 3 + 0.25 * 0.07 - 0.01),
    ],
    ids=itertools.count(),
)
def test_a_shared_deviate_stays_shared(model, deviate, mean, variance):
    path = model(P, define("b", x("div", P, 2)) + parameter(deviate), x("and", events("ab")))
    for source in (path, saved(path)):
        analysis = analyse_tree(source)
        assert analysis.probability == pytest.approx(mean**2 / 2)
        assert analysis.uncertainty().mean == pytest.approx(
            (mean**2 + variance) / 2, rel=0.02 if variance > 1e-3 else 1e-6
        )


def test_samples_that_are_no_probability_are_reported(model):
    assert "0.16 of its" in analyse_tree(model(x("normal-deviate", 0.1, 0.1))).uncertainty(samples=100).warnings[0]
    with pytest.raises(InputError, match="no value for some"):
        analyse_tree(model(x("sqrt", x("normal-deviate", 0.1, 0.1)))).uncertainty()


def test_an_uncertain_rate_keeps_its_own_time():
    analysis, sigma = analyse_tree(DATA / "own-time.xml", time_hours=5000), math.log(3) / stats.norm.ppf(0.95)
    mean, _ = integrate.quad(
        lambda z: -math.expm1(-24e-4 * math.exp(sigma * z - sigma**2 / 2)) * stats.norm.pdf(z), -10, 10
    )
    assert (analysis.time_hours, analysis.uncertainty().mean) == (None, pytest.approx(mean, rel=1e-6))


@pytest.mark.parametrize(
    ("law", "more", "is_converted"),
    [
        (x("exponential", P, TIME), parameter(0.1, "years-1"), True),
        (x("exponential", P, '<system-mission-time unit="years"/>'), parameter(0.1, "years-1"), True),
        (x("exponential", x("mul", 2, P), TIME), parameter(0.05e9 / 8760, "fit"), True),
        (x("exponential", 0.05 / 8760, P), parameter(2, "years"), True),
        (x("exponential", x("div", P, 8760), TIME), parameter(0.1, "years-1"), False),
        (x("exponential", x("mul", 1e-9, x("mul", 2, P)), TIME), parameter(0.05e9 / 8760, "fit"), False),
        (
            x("exponential", '<parameter name="q"/>', TIME),
            parameter(0.05, "years-1") + parameter(x("mul", 2, P), "years-1", "q"),
            True,
        ),
    ],
    ids=itertools.count(),
)
def test_a_unit_is_converted_once(model, law, more, is_converted):
    analysis = analyse_tree(model(law, more))
    assert analysis.probability == pytest.approx(-math.expm1(-0.1))
    assert any("converted to hours" in warning for warning in analysis.warnings) == is_converted


def group(kind, factors, members="abcd", law=AGEING):
    first = {"MGL": 2, "beta-factor": len(members)}.get(kind, 1)
    listed = "".join(x("factor", each).replace("r>", f'r level="{at}">', 1) for at, each in enumerate(factors, first))
    parts = x("members", events(members)) + x("distribution", law) + x("factors", listed)
    return f'<define-CCF-group name="G" model="{kind}">{parts}</define-CCF-group>'


@pytest.mark.tools
@pytest.mark.parametrize(
    ("kind", "factors"),
    [
        ("beta-factor", [x("uniform-deviate", 0.1, 0.2)]),
        ("MGL", [0.1, 0.2, 0.3]),
        ("MGL", [x("uniform-deviate", 0.1, 0.2), 0.2]),
        ("alpha-factor", [0.9, 0.05, 0.03, 0.02]),
        ("alpha-factor", [0.9, x("uniform-deviate", 0.05, 0.15)]),
        ("phi-factor", [0.9, 0.06, 0, 0.04]),
    ],
)
def test_scram_agrees_on_common_causes(model, kind, factors):
    path = model(more=group(kind, factors), top=f'<atleast min="3">{events("abcd")}</atleast>')
    probability = analyse_tree(path, time_hours=3000).probability
    assert probability == scram(path, 3000)
    assert probability == scram(saved(path), 3000)


def test_greek_letters_by_hand_and_through_toml(model, tmp_path):
    tree = load_tree(model(more=group("MGL", [0.1, 0.3], "abc", 0.01), top=x("and", events("abc"))))
    save_tree(tree, tmp_path / "out.toml")
    expected = (
        {"G [a b c]": 3e-4} | {f"G [{pair}]": 3.5e-4 for pair in ("a b", "a c", "b c")} | dict.fromkeys("abc", 9e-3)
    )
    for each in (tree, load_tree(tmp_path / "out.toml")):
        assert {event.name: event.probability for event in each.events} == pytest.approx(expected)


@pytest.mark.parametrize("count", range(1, 6))
def test_iff_is_chained(model, count):
    names = "abcde"[:count]
    tree = load_tree(model(top=x("iff", events(names))))
    for states in itertools.product((False, True), repeat=count):
        *_, expected = itertools.accumulate(states, lambda left, right: left == right)
        assert tree.occurs(set(itertools.compress(names, states))) == expected


def test_what_the_top_event_does_not_use_is_noted(model):
    outside = (
        '<define-initiating-event name="storm" event-tree="E"/><define-event-tree name="E"/>'
        f'<define-substitution name="s"><hypothesis>{events("z")}</hypothesis></define-substitution>'
    )
    analysis = analyse_tree(model(0.1, define("z", '<extern-function name="f"/>'), outside=outside))
    assert (analysis.probability, analysis.warnings) == (0.1, ())
    assert "initiating event 'storm', event tree 'E', substitution 's'" in " ".join(analysis.assumptions)


def test_what_would_change_the_top_event_is_never_passed_over(model):
    substitution = f'<define-substitution name="s"><hypothesis>{events("a")}</hypothesis></define-substitution>'
    with pytest.raises(InputError, match=r"substitution 's'.*acts on a"):
        load_tree(model(0.1, substitution))
    phases = '<define-alignment name="M"><define-phase><set-house-event name="h"/></define-phase></define-alignment>'
    path = model(0.1, '<define-house-event name="h"/>', x("or", events("a"), '<event name="h"/>'), phases)
    assert "alignment 'M' are not applied" in analyse_tree(path).warnings[0]
    assert "<extern-function>" in analyse_tree(model(x("mul", 2, '<extern-function name="f"/>'))).warnings[0]


@pytest.mark.parametrize(
    ("law", "more", "message"),
    [
        (x("periodic-test", 1, 1, 1, 1, 1, TIME), "", "6 arguments.*4 or 5 or 11"),
        (x("periodic-test", *FULL_TEST, 1, 1.5, 0, TIME), "", "'coverage' cannot be 1.5"),
        (x("exponential", x("neg", LOGNORMAL), TIME), "", "'rate_per_hour' cannot be -"),
        (x("add", 1, LOGNORMAL), "", "from 0 to 1"),
        (x("log", -1), "", "no value"),
        (x("switch", x("case", 1, 0.1)), "", "no case holds"),
        (x("histogram", 0.2, x("bin", 0.1, 1)), "", "rising ends"),
        ('<parameter name="p" unit="fit"/>', parameter(0.1, "hours-1"), "defined in hours-1 and used in fit"),
        (P, parameter(0.1, "days"), "no unit 'days'"),
        (None, group("MGL", [0.1, 0.1], "ab"), "levels of the factors are 2, 3"),
        (None, group("alpha-factor", [0, 0]), "are 0"),
        (None, group("gamma-factor", [0.1]), "no common-cause model"),
    ],
    ids=itertools.count(),
)
def test_bad_input(model, law, more, message):
    with pytest.raises(InputError, match=rf"in\.xml.*{message}"):
        load_tree(model(law, more))
