"""The Network, its validation, and its readers and writers."""

from gridrel.networks.bundled import BundledCase, bundled_cases
from gridrel.networks.components import (
    HOURS_PER_YEAR,
    Branch,
    Bus,
    CommonMode,
    Generator,
    Load,
    Outage,
    Switch,
)
from gridrel.networks.formats import load
from gridrel.networks.network import Network

__all__ = [
    "HOURS_PER_YEAR",
    "Branch",
    "BundledCase",
    "Bus",
    "CommonMode",
    "Generator",
    "Load",
    "Network",
    "Outage",
    "Switch",
    "bundled_cases",
    "load",
]
