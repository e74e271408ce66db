"""An unreliability and a frequency, each with its bounds."""

from typing import NamedTuple


class SupplyEstimate(NamedTuple):
    """The frequencies are a year, and NaN where a component that matters has no rate."""

    lower: float = 0.0
    upper: float = 0.0
    frequency: float = 0.0
    frequency_lower: float = 0.0
    frequency_upper: float = 0.0

    @property
    def unreliability(self) -> float:
        return (self.lower + self.upper) / 2

    @property
    def gap(self) -> float:
        return self.upper - self.lower

    def in_series(self, other: "SupplyEstimate") -> "SupplyEstimate":
        """The failure of either of two independent stages."""
        return SupplyEstimate(
            self.lower + (1 - self.lower) * other.lower,
            self.upper + (1 - self.upper) * other.upper,
            _while_up(self.frequency, other.unreliability) + _while_up(other.frequency, self.unreliability),
            _while_up(self.frequency_lower, other.upper) + _while_up(other.frequency_lower, self.upper),
            _while_up(self.frequency_upper, other.lower) + _while_up(other.frequency_upper, self.lower),
        )


def _while_up(frequency: float, unreliability: float) -> float:
    return frequency * (1 - unreliability) if unreliability < 1 else 0.0
