"""The Network, its validation, and its readers and writers."""

from gridrel.networks.components import (
    HOURS_PER_YEAR,
    Branch,
    Bus,
    CommonMode,
    Generator,
    Load,
    Outage,
    Store,
    Switch,
)
from gridrel.networks.io.bundled import BundledCase, bundled_cases
from gridrel.networks.io.formats import load, save
from gridrel.networks.io.pandapower.reader import StaticGenerators
from gridrel.networks.network import Network, NetworkInput

__all__ = [
    "HOURS_PER_YEAR",
    "Branch",
    "BundledCase",
    "Bus",
    "CommonMode",
    "Generator",
    "Load",
    "Network",
    "NetworkInput",
    "Outage",
    "StaticGenerators",
    "Store",
    "Switch",
    "bundled_cases",
    "load",
    "save",
]
