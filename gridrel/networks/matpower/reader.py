"""From MATPOWER's matrices to the case format's rows."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from gridrel.base.cells import as_text
from gridrel.base.errors import InputError, Problem
from gridrel.networks.draft import BASE_MVA, Draft, Row, tidy, unused_name
from gridrel.networks.matpower.case_data import COLUMNS, READ_COLUMNS, CaseData
from gridrel.networks.network import Network

_BUS_TYPES = (1, 2, 3, 4)
_ISOLATED = 4
# Extensions that hold equipment. Others, such as gencost, only describe what is read.
_EQUIPMENT_FIELDS = (
    "storage", "switch", "ne_branch", "bus_dc", "busdc", "branch_dc", "branchdc", "convdc", "vsc", "tcsc", "svc", "ssc",
    "bus3p", "buslink", "gen3p", "line3p", "load3p", "xfmr3p",
)  # fmt: skip


def read_case(case: CaseData) -> Network:
    """The network in a MATPOWER case. Its notes say what was left out or chosen."""
    _check_shape(case)
    reader = _CaseReader(case)
    reader.read_buses()
    reader.read_branches()
    reader.read_generators()
    draft = reader.draft
    draft.warnings.extend(case.warnings)
    for position in range(1, len(case.matrices.get("dcline", ())) + 1):
        draft.note("Left out: DC lines, which cannot energise an island", f"dcline {position}")
    for field in _EQUIPMENT_FIELDS:
        if field in case.other_fields:
            draft.note("Left out: tables that extend MATPOWER's format", field)
    for column in case.rescaled:
        draft.note("Columns rescaled as the file's code says", column)
    return draft.build(Path(case.file).stem)


def _check_shape(case: CaseData) -> None:
    if missing := [name for name in ("bus", "gen", "branch") if name not in case.matrices]:
        fix = "A MATPOWER case defines mpc.baseMVA, mpc.bus, mpc.gen and mpc.branch"
        raise InputError(Problem(f"There is no matrix for {', '.join(missing)}", fix, case.file))
    problems = []
    if case.base_mva is None or not 0 < case.base_mva < math.inf:
        problems.append(Problem("There is no positive baseMVA", "Add mpc.baseMVA = 100, or the true base", case.file))
    for name, matrix in case.matrices.items():
        needed = COLUMNS[name].index(READ_COLUMNS[name][-1]) + 1 if READ_COLUMNS[name] else 0
        if matrix and len(matrix[0]) < needed:
            fix = f"Give at least the {needed} up to {COLUMNS[name][needed - 1]}"
            problems.append(Problem(f"The {name} matrix has only {len(matrix[0])} columns", fix, case.file))
    if case.bus_names and len(case.bus_names) != len(case.matrices["bus"]):
        message = f"bus_name has {len(case.bus_names):,} names for {len(case.matrices['bus']):,} buses"
        problems.append(Problem(message, "Give one name for each bus, or remove bus_name", case.file))
    if problems:
        raise InputError(*problems)


class _CaseReader:
    def __init__(self, case: CaseData) -> None:
        self.draft = Draft(case.file)
        self._case = case
        self._buses: dict[float, Row | None] = {}  # By bus number; None for an isolated bus.
        self._taken: set[str] = set()

    def read_buses(self) -> None:
        name_counts = Counter(name.strip() for name in self._case.bus_names)
        for position, bus in self._rows("bus"):
            number, place = as_text(bus["BUS_I"]), f"bus row {position}"
            if bus["BUS_I"] in self._buses:
                self.draft.error(place, "BUS_I", f"The bus number {number} appears twice", "Give each bus its own")
                continue
            if bus["BUS_TYPE"] not in _BUS_TYPES:
                self.draft.error(place, "BUS_TYPE", f"{bus['BUS_TYPE']:g} is no bus type", "Use 1, 2, 3 or 4")
            if bus["BUS_TYPE"] == _ISOLATED:
                self._buses[bus["BUS_I"]] = None
                self.draft.note("Left out: isolated buses, with their demand", f"bus {number}")
                continue
            given = self._case.bus_names[position - 1].strip() if self._case.bus_names else ""
            row: Row = {"name": given or f"bus_{number}", "kv": bus["BASE_KV"] or None}
            if given and name_counts[given] > 1:
                row.update(name=f"{given}_bus_{number}", source_name=given)
                self.draft.note("Repeated names, told apart by bus number", f"bus {number}")
            row.update(name=unused_name(row["name"], self._taken), source_table="bus", source_index=bus["BUS_I"])
            self._buses[bus["BUS_I"]] = row
            self.draft.add("buses", place, row)
            if bus["PD"] > 0:
                load = {"name": f"load_{number}", "bus": row["name"], "peak_mw": tidy(bus["PD"])}
                self.draft.add("loads", place, load | {"source_table": "bus", "source_index": bus["BUS_I"]})
            elif bus["PD"] < 0:
                self.draft.note("Left out: negative loads, which are injections", f"bus {number}")
            if bus["GS"] or bus["BS"]:
                self.draft.note("Left out: shunts, which carry no supply", f"bus {number}")

    def read_branches(self) -> None:
        to_100_mva = BASE_MVA / (self._case.base_mva or BASE_MVA)
        for position, branch in self._rows("branch"):
            ends = self._ends("branch", position, branch, "F_BUS", "T_BUS", in_service=branch["BR_STATUS"] > 0)
            if not ends:
                continue
            levels = {end["kv"] for end in ends} - {None}
            row = {
                "from_bus": ends[0]["name"],
                "to_bus": ends[1]["name"],
                "kind": "transformer" if branch["TAP"] or branch["SHIFT"] or len(levels) > 1 else "line",
                "x_pu": tidy(branch["BR_X"] * (branch["TAP"] or 1) * to_100_mva),
                "rating_mw": branch["RATE_A"] or None,  # Zero means unlimited.
            }
            self._add("branches", "branch", position, row)

    def read_generators(self) -> None:
        for position, unit in self._rows("gen"):
            if not (ends := self._ends("gen", position, unit, "GEN_BUS", in_service=unit["GEN_STATUS"] > 0)):
                continue
            if unit["PMIN"] < 0 == unit["PMAX"]:  # MATPOWER's own test for a dispatchable load.
                self.draft.note("Dispatchable loads, read as loads of −PMIN", f"gen {position}")
                self._add("loads", "gen", position, {"bus": ends[0]["name"], "peak_mw": tidy(-unit["PMIN"])})
            elif unit["PMAX"] < 0:
                self.draft.note("Left out: generators with negative power", f"gen {position}")
            else:
                self._add("generators", "gen", position, {"bus": ends[0]["name"], "capacity_mw": tidy(unit["PMAX"])})

    def _rows(self, matrix: str) -> Iterator[tuple[int, dict[str, float]]]:
        for position, entries in enumerate(self._case.matrices[matrix], 1):
            row = dict(zip(COLUMNS[matrix], entries, strict=False))
            for column in READ_COLUMNS[matrix]:
                if math.isnan(row[column]):
                    row[column] = 0.0
                    if column not in ("BASE_KV", "RATE_A", "PMIN"):
                        self.draft.error(f"{matrix} row {position}", column, "The entry is NaN", "Give a number")
            yield position, row

    def _ends(self, matrix: str, position: int, row: dict[str, float], *columns: str, in_service: bool) -> list[Row]:
        """The buses that an element stands on, or none if it is left out or faulty."""
        if not in_service:
            self.draft.note("Left out: elements that are out of service", f"{matrix} {position}")
            return []
        if unknown := [column for column in columns if row[column] not in self._buses]:
            for column in unknown:
                message = f"There is no bus {as_text(row[column])}"
                self.draft.error(f"{matrix} row {position}", column, message, "Use a number of the bus matrix")
            return []
        ends = [bus for column in columns if (bus := self._buses[row[column]])]
        if len(ends) < len(columns):
            self.draft.note("Left out: elements at an isolated bus", f"{matrix} {position}")
            return []
        return ends

    def _add(self, table: str, matrix: str, position: int, row: Row) -> None:
        name = unused_name(f"{matrix}_{position}", self._taken)
        origin = {"source_table": matrix, "source_index": position}
        self.draft.add(table, f"{matrix} row {position}", {"name": name, **row, **origin})
