"""The matrices of a MATPOWER case, and the columns of them that gridrel reads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

Matrix = list[list[float]]
Entries = dict[str, float]

# MATPOWER's names for the input columns of each matrix, in order. `switch` is PowerModels' extension.
COLUMNS = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA", "BASE_KV", "ZONE", "VMAX", "VMIN"),
    "gen": (
        "GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN", "PC1", "PC2",
        "QC1MIN", "QC1MAX", "QC2MIN", "QC2MAX", "RAMP_AGC", "RAMP_10", "RAMP_30", "RAMP_Q", "APF",
    ),
    "branch": (
        "F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP", "SHIFT", "BR_STATUS",
        "ANGMIN", "ANGMAX",
    ),
    "dcline": (
        "F_BUS", "T_BUS", "BR_STATUS", "PF", "PT", "QF", "QT", "VF", "VT", "PMIN", "PMAX",
        "QMINF", "QMAXF", "QMINT", "QMAXT", "LOSS0", "LOSS1",
    ),
    "switch": ("F_BUS", "T_BUS", "PSW", "QSW", "STATE", "THERMAL_RATING", "STATUS"),
}  # fmt: skip
# The columns from which the network is made. The others only give rise to notes and warnings.
READ_COLUMNS = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "BASE_KV"),
    "gen": ("GEN_BUS", "GEN_STATUS", "PMAX", "PMIN"),
    "branch": ("F_BUS", "T_BUS", "BR_X", "RATE_A", "TAP", "SHIFT", "BR_STATUS"),
    "dcline": (),
    "switch": ("F_BUS", "T_BUS", "STATE", "THERMAL_RATING", "STATUS"),
}
REQUIRED_MATRICES = ("bus", "gen", "branch")
BUS_TYPES = {"PQ": 1, "PV": 2, "REF": 3, "NONE": 4}
# Fields with a row of words for each generator. RTS-GMLC's gen_name has a name, a type and a fuel.
UNIT_LABEL_FIELDS = ("gentype", "genfuel", "gen_name")
# Fields that list rows of `gen`, as MOST has them, and the fuel that each stands for.
UNIT_LIST_FIELDS = {"iwind": "wind", "isolar": "solar", "ipv": "solar", "iess": "ess"}

_LAST_OF_VERSION_1 = {"gen": "PMIN", "branch": "BR_STATUS"}


@dataclass(slots=True)
class CaseData:
    """What a file holds.

    `rescaled` names the columns whose units the file converts after listing them, and `edited` the lines that change
    a matrix in another way. `other_fields` are those that are filled but not read.
    """

    file: str
    base_mva: float | None = None
    is_version_1: bool = False
    matrices: dict[str, Matrix] = field(default_factory=dict)
    bus_names: list[str] = field(default_factory=list)
    unit_labels: dict[str, list[list[str]]] = field(default_factory=dict)
    unit_lists: dict[str, list[float]] = field(default_factory=dict)
    other_fields: list[str] = field(default_factory=list)
    rescaled: list[str] = field(default_factory=list)
    edited: list[str] = field(default_factory=list)
    warnings: tuple[str, ...] = ()

    def rows(self, matrix: str) -> Iterator[tuple[int, Entries]]:
        """Each row's number, from 1, and its entries by column. A column that the file lacks is NaN."""
        columns = COLUMNS[matrix]
        blanks = dict.fromkeys(columns, math.nan)
        if self.is_version_1 and matrix in _LAST_OF_VERSION_1:  # A solution stands where version 2 has more input.
            columns = columns[: columns.index(_LAST_OF_VERSION_1[matrix]) + 1]
        for position, entries in enumerate(self.matrices.get(matrix, ()), 1):
            yield position, blanks | dict(zip(columns, entries, strict=False))
