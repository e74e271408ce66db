"""The choices that decide when a load counts as served, and how that is worked out."""

from enum import StrEnum


class Supply(StrEnum):
    """What a load has to reach, over buses and branches that are up."""

    PLANT = "plant"
    POOLED = "pooled"
    CONNECTED = "connected"

    @property
    def requirement(self) -> str:
        return {
            Supply.PLANT: "one plant whose available units cover its peak",
            Supply.POOLED: "available units, anywhere, that together cover its peak",
            Supply.CONNECTED: "any available unit",
        }[self]


class Method(StrEnum):
    """How probabilities are computed."""

    AUTO = "auto"
    EXACT = "exact"
    BOUNDED = "bounded"


DEFAULT_TOLERANCE = 1e-4
DEFAULT_TIME_LIMIT_S = 300.0
