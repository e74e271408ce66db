"""How users write a distribution, wherever one is taken: `{ distribution = "gamma", shape = 2, mean = 4 }`."""

import math
from collections.abc import Collection, Iterable, Mapping

from gridrel.base.errors import suggest
from gridrel.base.io.fields import Place, Range, non_negative, positive
from gridrel.stats.distributions import PARAMETERS, Distribution

FORMS: dict[str, tuple[tuple[str, ...], ...]] = {family: (names,) for family, names in PARAMETERS.items()} | {
    "lognormal": (("mean", "deviation"), ("median", "sigma"), ("median", "error_factor"), ("mean", "error_factor")),
    "weibull": (("shape", "scale"), ("shape", "mean")),
    "gamma": (("shape", "mean"), ("shape", "scale")),
}
"""The sets of keys that describe each family."""
TIME_FAMILIES = tuple(family for family in FORMS if family != "beta")
UNITLESS = ("shape", "sigma", "error_factor")
SCORE_95 = 1.6448536269514722
"""The standard normal 95th percentile. An error factor is the 95th percentile over the median."""
_READERS = {
    "min": non_negative,
    "mode": non_negative,
    "error_factor": Range(lambda x: x >= 1, "Give the 95th percentile over the median, which is 1 or more"),
}


def fits(family: str, keys: Iterable[str]) -> bool:
    return set(keys) in [set(form) for form in FORMS[family]]


def read_distribution(table: Mapping[str, object], families: Collection[str], place: Place) -> Distribution:
    """The distribution that `table` describes, which must be of one of `families`."""
    family = str(table.get("distribution", "")).casefold()
    if family not in families:
        raise place.error(f"There is no distribution '{family}' here", suggest(family, families))
    given = {key: value for key, value in table.items() if key != "distribution"}
    if not fits(family, given):
        raise place.error(f"The keys do not fit '{family}'", f"Give {'; or '.join(map(', '.join, FORMS[family]))}")
    figures = {key: _READERS.get(key, positive)(value, key, place) for key, value in given.items()}
    if "max" in figures:
        corners = [figures[key] for key in PARAMETERS[family]]
        if corners != sorted(corners) or figures["min"] == figures["max"]:
            raise place.error(
                f"A {family} distribution cannot be {corners}", f"Give a rising {', '.join(FORMS[family][0])}"
            )
    try:
        found = from_figures(family, figures)
        if 0 < found.mean < math.inf:
            return found
    except (OverflowError, ZeroDivisionError):
        pass
    raise place.error("The distribution has no finite mean, or one beyond all use", "Check its figures and their units")


def from_figures(family: str, given: Mapping[str, float]) -> Distribution:
    """The distribution that checked figures describe, in any of its `FORMS`."""
    figures = dict(given)
    if family == "lognormal":
        if "deviation" in figures:
            figures["sigma"] = math.sqrt(math.log1p((figures["deviation"] / figures["mean"]) ** 2))
        elif "error_factor" in figures:
            figures["sigma"] = math.log(figures["error_factor"]) / SCORE_95
        if "mean" in figures:
            figures["median"] = figures["mean"] * math.exp(-figures["sigma"] * figures["sigma"] / 2)
    elif "shape" in figures and "mean" in figures:
        figures["scale"] = figures["mean"] / Distribution(family, (figures["shape"], 1.0)).mean
    return Distribution(family, tuple(figures[name] for name in PARAMETERS[family]))
