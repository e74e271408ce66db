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
from gridrel.networks.formats import load, save
from gridrel.networks.network import Network
from gridrel.networks.pandapower_io.reader import StaticGenerators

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
    "StaticGenerators",
    "Switch",
    "bundled_cases",
    "load",
    "save",
]
