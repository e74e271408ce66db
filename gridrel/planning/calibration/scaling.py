"""Scaling each feeder towards its history, by credibility (Bühlmann and Straub, 1970)."""

import pandas as pd

from gridrel.base.errors import some
from gridrel.networks.io.reliability.equipment import FailingPart
from gridrel.planning.calibration.groups import RATE, RATE_PER_KM, REPAIR, NewFigures, count_error_factor
from gridrel.studies.feeders.footprints import Footprints

_OWN_SHARE = 0.9
"""A component belongs to the feeder that has this share of its interruptions. The rest is for stuck breakers."""
_LEAST_RATE_FACTOR = 0.01
_REPAIR_FACTORS = 0.1, 10.0
_UNLIKELY_SILENCE = 7
"""Where this many faults are expected, there are none less than once in a thousand times."""


def feeder_of_components(model: Footprints) -> "pd.Series[str]":
    """Components that serve several feeders, such as a substation's, are left out."""
    table = model.interruptions
    own = table[table.max(axis="columns") > _OWN_SHARE * table.sum(axis="columns")]
    return own.idxmax(axis="columns").astype(str)


def expected_faults(model: Footprints, years: float) -> "pd.Series[float]":
    """The faults of each feeder's own components that a log should show."""
    logged = model.components["rate_per_year"] * model.components["logged_share"] * years
    return logged.groupby(feeder_of_components(model)).sum().reindex(model.feeders.index, fill_value=0.0)


def feeders_not_in_log(model: Footprints, faults: "pd.Series[int]") -> list[str]:
    """Those without a fault where, going by the other feeders, that cannot be chance."""
    expected = expected_faults(model, 1.0)
    if not (of_others := expected[faults > 0].sum()):
        return []
    return list(faults.index[(faults == 0) & (expected * faults.sum() / of_others >= _UNLIKELY_SILENCE)])


def feeder_factors(model: Footprints, history: pd.DataFrame, years: float, prior_faults: float) -> pd.DataFrame:
    """The `credibility`, `rate_factor` and `repair_factor` of each feeder in `history` that has faults to scale."""
    expected = expected_faults(model, years).reindex(history.index)
    history, expected = history[expected > 0], expected[expected > 0]
    feeders, owner = model.feeders.loc[history.index], feeder_of_components(model)
    ratio = history["history_saifi"] * feeders["customers"] / feeders["interruptions"]
    # What all feeders have in common is well known sooner, and is where one with little history ends up.
    common = (expected @ ratio + prior_faults) / (expected.sum() + prior_faults)
    credibility = common * expected / (common * expected + prior_faults)
    target = credibility * ratio + (1 - credibility) * common

    # The feeder's own components make up the whole difference, as the shared ones are not scaled.
    own = pd.Series({name: model.interruptions.loc[owner.index[owner == name], name].sum() for name in history.index})
    rate_factor = (1 + (target - 1) * feeders["interruptions"] / own).clip(lower=_LEAST_RATE_FACTOR)

    model_caidi = feeders["hours"] / feeders["interruptions"]
    caidi_gap = (history["history_saidi_hours"] / history["history_saifi"] - model_caidi).fillna(0.0)
    hours_gap = history["faults"] / (history["faults"] + prior_faults) * caidi_gap * target * feeders["interruptions"]
    repair_hours = model.repair_customer_hours.groupby(owner).sum().reindex(history.index) * rate_factor
    repair_factor = (1 + hours_gap / repair_hours.where(repair_hours > 0)).fillna(1.0).clip(*_REPAIR_FACTORS)
    return pd.DataFrame({"credibility": credibility, "rate_factor": rate_factor, "repair_factor": repair_factor})


def limit_warnings(factors: pd.DataFrame) -> list[str]:
    """Where scaling cannot close the gap, the model is wrong in something else."""
    doubts = (
        (factors["rate_factor"] == _LEAST_RATE_FACTOR, "SAIFI", "the rates of what they share, such as the substation"),
        (factors["repair_factor"].isin(_REPAIR_FACTORS), "CAIDI", "the switches, the ties and --switching-hours"),
    )
    return [
        f"Scaling cannot bring the {index} of {some(factors.index[at_limit])} to its history. Check {what}."
        for at_limit, index, what in doubts
        if at_limit.any()
    ]


def scaled_figures(
    model: Footprints, factors: pd.DataFrame, faults: "pd.Series[int]", parts: list[FailingPart], earlier: NewFigures
) -> NewFigures:
    """The figures of the scaled feeders' components. `earlier` are those that `model` got from named faults."""
    owner, of_feeder = feeder_of_components(model).to_dict(), factors.to_dict("index")
    components = model.components.to_dict("index")
    figures: NewFigures = {}
    for part in parts:
        if (feeder := owner.get(part.name, "")) not in of_feeder:
            continue
        rate_factor, repair_factor = of_feeder[feeder]["rate_factor"], of_feeder[feeder]["repair_factor"]
        given, rate = earlier.get(part.name, part.figures), components[part.name]["rate_per_year"] * rate_factor
        figures[part.name] = {
            **({RATE_PER_KM: rate / part.length_km} if part.length_km and RATE not in given else {RATE: rate}),
            REPAIR: components[part.name]["repair_hours"] * repair_factor,
            "error_factor": given.get("error_factor") or count_error_factor(max(faults[feeder], 1)),
            "note": f"feeder {feeder}: rate times {rate_factor:.3g} and repair time times {repair_factor:.3g}",
        }
    return figures
