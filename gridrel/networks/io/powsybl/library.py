"""Handing checked files to pypowsybl, and hearing what it says about them."""

import io
import logging
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gridrel.base.errors import InputError, Problem
from gridrel.base.extras import import_extra
from gridrel.networks.io.powsybl.files import CGMES, ModelFiles

BOUNDARY_FIX = "Give its boundary set (EQ_BD and TP_BD) with --boundary, or boundary= in Python"

_LONGEST_MESSAGE = 300
# What the library says of every file, or of data that no study uses.
_IRRELEVANT = (
    "data extension", "reactive", "regulat", "voltage limit", "voltage control", "target v", "cod fixed",
    "controlmode", "shunt admittance", "resistance", "susceptance", "conductance", "validation warnings",
    "blank is not allowed", "both ratio and phase",
)  # fmt: skip
_CGMES_LOSSES = ("Ignored", "Invalid")


class _Messages(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(_one_line(record.getMessage()))


def parse(files: ModelFiles) -> tuple[Any, list[str]]:
    """The library's network, and those of its remarks that may mean a loss of data."""
    with _listening():
        library = import_extra("pypowsybl", "powsybl", files.place)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.contents.items():
            archive.writestr(name, content)
    with _listening() as lines:
        try:
            grid = library.network.load_from_binary_buffers([packed])
        except library.PyPowsyblError as error:
            message = f"pypowsybl cannot read this as {files.format} ({_one_line(str(error))})"
            raise InputError(Problem(message, _fix(files), files.place)) from error
    if files.format == CGMES:
        lines = [line for line in lines if line.startswith(_CGMES_LOSSES)]
    return grid, [line for line in dict.fromkeys(lines) if not any(word in line.casefold() for word in _IRRELEVANT)]


def _fix(files: ModelFiles) -> str:
    if files.lacks_boundary:
        return f"The model refers to nodes or voltages that it does not hold. {BOUNDARY_FIX}"
    if files.format == CGMES:
        return "Give the EQ, SSH and TP profiles together, in CGMES 2.4.15 or 3.0"
    if files.format == "PSS/E RAW":
        return "Check that it is complete, and save it as version 32, 33 or 35"
    if files.format == "PowerFactory DGS":
        return "Export it as ASCII DGS 5 with all load flow attributes, such as an external grid's usetp and phiini"
    return "Check that it is complete, and export it again"


@contextmanager
def _listening() -> Iterator[list[str]]:
    """Collect the library's log, which would otherwise be printed among the results."""
    logger, messages = logging.getLogger("powsybl"), _Messages()
    level, propagates = logger.level, logger.propagate
    logger.addHandler(messages)
    logger.setLevel(logging.WARNING)
    logger.propagate = False
    try:
        yield messages.lines
    finally:
        logger.removeHandler(messages)
        logger.setLevel(level)
        logger.propagate = propagates


def _one_line(text: str) -> str:
    return " ".join(text.split())[:_LONGEST_MESSAGE].rstrip(".")
