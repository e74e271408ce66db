"""Percentages and thousands are never read as plain counts."""

import pytest

import gridrel

SHARES = ["Customers affected (%)", "% customers out", "PCT_OUT", "Share of customers", "Customers out per 1000"]
SCALES = [f"Customers affected ({scale})" for scale in ("000s", "'000", "thousands", "x1000", "k", "millions")]


def log(headings, cells):
    return f"Start,End,{headings}\n2024-03-01 10:00,2024-03-01 11:00,{cells}"


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize("heading", SHARES + SCALES)
def test_a_share_or_scale_is_refused(study, heading, is_named):
    with pytest.raises(gridrel.InputError, match="percentages or shares" if heading in SHARES else "states a scale"):
        study(log(heading, "10"), columns={"customers": heading} if is_named else {})


def test_a_vague_count_beside_a_share_is_asked_about(study, sums):
    text = log("Customers,% affected", "400,10%")
    with pytest.raises(gridrel.InputError, match="the total of which '% affected' is a share"):
        study(text)
    assert sums(text, columns={"customers": "Customers"}) == (400, 24_000)


def test_a_sure_count_beside_a_share_is_used(sums):
    assert sums(log("Customers out (%),Customers affected", "10,40")) == (40, 2400)
