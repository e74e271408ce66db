"""The matrices of a MATPOWER case, and the columns of them that gridrel reads."""

from dataclasses import dataclass, field

Matrix = list[list[float]]

# MATPOWER's names for the leading columns of each matrix, in order.
COLUMNS = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA", "BASE_KV", "ZONE", "VMAX", "VMIN"),
    "gen": ("GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN"),
    "branch": ("F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP", "SHIFT", "BR_STATUS"),
    "dcline": ("F_BUS", "T_BUS", "BR_STATUS"),
}
READ_COLUMNS = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "BASE_KV"),
    "gen": ("GEN_BUS", "GEN_STATUS", "PMAX", "PMIN"),
    "branch": ("F_BUS", "T_BUS", "BR_X", "RATE_A", "TAP", "SHIFT", "BR_STATUS"),
    "dcline": (),
}


@dataclass(slots=True)
class CaseData:
    """What a file holds. `rescaled` names the columns whose units the file converts after listing them."""

    file: str
    base_mva: float | None = None
    matrices: dict[str, Matrix] = field(default_factory=dict)
    bus_names: list[str] = field(default_factory=list)
    other_fields: list[str] = field(default_factory=list)
    rescaled: list[str] = field(default_factory=list)
    warnings: tuple[str, ...] = ()
