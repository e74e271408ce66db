"""Libraries that are installed only with one of gridrel's extras."""

from importlib import import_module
from types import ModuleType

from gridrel.base.errors import InputError, Problem


def import_extra(module: str, extra: str, file: str) -> ModuleType:
    """The module that reading `file` needs, or an InputError that says how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        message = f"Reading this kind of file needs the library {module.partition('.')[0]}"
        raise InputError(Problem(message, f'Install it with pip install "gridrel[{extra}]"', file)) from error
