"""The figures that views work out themselves, against values worked by hand."""

import math
from types import SimpleNamespace

import pandas as pd
import pytest

import gridrel
from gridrel.planning.views import options_chart
from gridrel.render.table import Table
from gridrel.studies.adequacy.views import load_table
from gridrel.studies.views import WITHIN, largest, with_half_gap


def test_the_largest_rows_are_kept():
    rows = pd.DataFrame({"ens_mwh": [2.0, 9.0, 1.0, 5.0]}, index=list("abcd"))
    assert list(largest(rows, "ens_mwh", 2).index) == ["b", "d"]
    assert list(largest(rows, "ens_mwh", 0).index) == list("abcd")


def test_within_is_half_the_gap_between_the_bounds():
    loads = pd.DataFrame({"lower": [0.01, 0.5], "upper": [0.04, 0.5]})
    assert Table.of(with_half_gap(loads), [WITHIN]).texts() == [["1.5e-02"], ["exact"]]


@pytest.mark.parametrize(("standard_error", "shown"), [(math.nan, 3.0), (0.25, 0.25)])
def test_adequacy_gives_the_standard_error_or_else_the_way_to_the_upper_bound(standard_error, shown):
    load = {"name": "A", "peak_mw": 1.0, "lole_hours": 1.0, "lolf_per_year": 1.0}
    load |= {"lolp": 0.1, "lolp_lower": 0.1, "lolp_upper": 0.2, "lolp_standard_error": math.nan}
    load |= {"eens_mwh": 10.0, "eens_mwh_lower": 9.0, "eens_mwh_upper": 13.0, "eens_mwh_standard_error": standard_error}
    loads = pd.DataFrame([load])
    result = SimpleNamespace(seed=None, network=SimpleNamespace(name="case"), loads=loads)
    assert load_table(result, loads).records()[0]["eens_mwh_error"] == shown


def test_an_improvement_points_to_the_right():
    comparison = gridrel.compare("rbts", [gridrel.Option("Second line", double=["L9"])])
    before, after = (result.system["unreliability"] for result in comparison.results.values())
    (bar,) = options_chart(comparison, 5).bars
    assert after < before
    assert bar.value == pytest.approx(100 * (1 - after / before))
