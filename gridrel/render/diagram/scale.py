"""The colours of risk."""

import math
from collections.abc import Iterable

import numpy as np

from gridrel.render import numbers

# Pale yellow to dark purple. Lightness falls all the way, so the order survives colour blindness and grey print.
RAMP = np.array([(255, 243, 176), (253, 196, 92), (243, 126, 54), (205, 52, 60), (133, 20, 84), (62, 12, 74)])
ZERO, UNKNOWN = "#ffffff", "#b9c0c8"
LOGARITHMIC_FROM = 20  # The ratio of the highest risk to the lowest.


def ramp(share: float) -> str:
    stops = np.linspace(0, 1, len(RAMP))
    return "#" + "".join(f"{round(float(np.interp(share, stops, channel))):02x}" for channel in RAMP.T)


COLOURS = tuple(ramp(step / 63) for step in range(64))


def written(value: float) -> str:
    return numbers.probability(value, 3) if 0 < value < 0.01 else numbers.figure(value, 3)


class Scale:
    """A scale with round ends that spans the positive risks. Zero and unknown risks have colours of their own."""

    def __init__(self, risks: Iterable[float]) -> None:
        positive = [risk for risk in risks if 0 < risk < math.inf]
        low, high = min(positive, default=0), max(positive, default=0)
        self.is_logarithmic = bool(positive) and high >= LOGARITHMIC_FROM * low
        self.ticks: list[str] = []  # Evenly spaced, from one end to the other.
        self._low, self._high = 0.0, 1.0
        if self.is_logarithmic:
            bottom, top = math.floor(math.log10(low)), math.ceil(math.log10(high))
            stride = math.ceil((top - bottom) / 5)
            powers = range(top - stride * math.ceil((top - bottom) / stride), top + 1, stride)
            self._low, self._high = powers[0], top
            self.ticks = [f"{10.0**power:g}" if powers[0] >= -2 and top < 6 else f"1e{power:03d}" for power in powers]
        elif high > 1e-300:
            # Stretching a difference of a few per cent over every colour would make it look grave.
            low = min(low, 0.8 * high)
            decade = 10.0 ** math.floor(math.log10((high - low) / 4))
            step = next(decade * factor for factor in (1, 2, 5, 10, 20) if decade * factor * 4 >= high - low)
            values = [step * count for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
            self._low, self._high = values[0], values[-1]
            self.ticks = [
                f"{value:.2e}".replace("0e", "e") if value and high < 0.01 else f"{value:,g}" for value in values
            ]

    def colour(self, risk: float) -> str:
        if math.isnan(risk):
            return UNKNOWN
        if risk <= 0:
            return ZERO
        share = ((math.log10(risk) if self.is_logarithmic else risk) - self._low) / (self._high - self._low)
        return COLOURS[round(min(max(share, 0), 1) * (len(COLOURS) - 1))]

    def title(self, quantity: str) -> str:
        return f"{quantity} (logarithmic scale)" if self.is_logarithmic else quantity
