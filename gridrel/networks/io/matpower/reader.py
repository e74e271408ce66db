"""From MATPOWER's matrices to the case format's rows."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from gridrel.base.errors import InputError, Problem
from gridrel.base.io.cells import as_text
from gridrel.base.words import listed
from gridrel.networks.io.draft import BASE_MVA, Draft, Row, tidy, unused_name
from gridrel.networks.io.matpower import sources, unused_data
from gridrel.networks.io.matpower.case_data import (
    BUS_TYPES,
    COLUMNS,
    READ_COLUMNS,
    REQUIRED_MATRICES,
    CaseData,
    Entries,
)
from gridrel.networks.io.matpower.unused_data import THREE_PHASE_FIELDS
from gridrel.networks.io.matpower.voltages import voltages_kv
from gridrel.networks.network import Network
from gridrel.networks.schema import HVDC
from gridrel.networks.technologies import MATPOWER_SOLAR_OR_WIND, MATPOWER_STORAGE

_MAY_BE_BLANK = ("BASE_KV", "RATE_A", "PMIN", "THERMAL_RATING")


def read_case(case: CaseData, static_generators: str = "auto") -> Network:
    """The network in a MATPOWER case. Its notes say what was left out or chosen.

    Solar, wind and negative loads count as units only if `static_generators` is 'all'.
    """
    switches = case.matrices.get("switch")
    if switches and len(switches[0]) != len(COLUMNS["switch"]):  # Not PowerModels' table, but one of the user's own.
        del case.matrices["switch"]
        case.other_fields.append("switch")
    _check_shape(case)
    reader = _CaseReader(case, static_generators)
    draft = reader.draft
    draft.warnings.extend(case.warnings)
    reader.read_buses()
    reader.read_branches()
    reader.read_switches()
    reader.read_generators()
    reader.read_dc_lines()
    unused_data.report_fields(case, draft)
    for line in case.edited:
        draft.note("Entries changed as the file's code says", line)
    for column in case.rescaled:
        draft.note("Columns rescaled as the file's code says", column)
    return draft.build(Path(case.file).stem)


def _check_shape(case: CaseData) -> None:
    if three_phase := [field for field in THREE_PHASE_FIELDS if field in case.other_fields]:
        message = f"Three-phase cases are not read, and this one has {listed(three_phase)}"
        fix = "Give its balanced single-phase equivalent, in mpc.bus, mpc.gen and mpc.branch"
        raise InputError(Problem(message, fix, case.file))
    if missing := [name for name in REQUIRED_MATRICES if name not in case.matrices]:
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


def _is_dispatchable_load(unit: Entries) -> bool:
    """MATPOWER's own test, isload()."""
    return unit["PMIN"] < 0 and unit["PMAX"] == 0


class _CaseReader:
    def __init__(self, case: CaseData, static_generators: str) -> None:
        self.draft = Draft(case.file)
        self._case = case
        self._static_generators = static_generators
        self._buses: dict[float, Row | None] = {}  # By bus number; None for an isolated bus.
        self._reference_buses: set[float] = set()
        self._taken: set[str] = set()

    def read_buses(self) -> None:
        name_counts = Counter(name.strip() for name in self._case.bus_names)
        buses = dict(self._rows("bus"))
        connected = [bus for bus in buses.values() if bus["BUS_TYPE"] != BUS_TYPES["NONE"]]
        kv = voltages_kv(connected, self.draft)
        for position, bus in buses.items():
            number, place = as_text(bus["BUS_I"]), f"bus row {position}"
            if bus["BUS_I"] in self._buses:
                self.draft.error(place, "BUS_I", f"The bus number {number} appears twice", "Give each bus its own")
                continue
            if bus["BUS_TYPE"] not in BUS_TYPES.values():
                self.draft.error(place, "BUS_TYPE", f"{bus['BUS_TYPE']:g} is no bus type", "Use 1, 2, 3 or 4")
            if bus["BUS_TYPE"] == BUS_TYPES["NONE"]:
                self._buses[bus["BUS_I"]] = None
                self.draft.note("Left out: isolated buses, with their demand", f"bus {number}")
                continue
            if bus["BUS_TYPE"] == BUS_TYPES["REF"]:
                self._reference_buses.add(bus["BUS_I"])
            given = self._case.bus_names[position - 1].strip() if self._case.bus_names else ""
            row: Row = {"name": given or f"bus_{number}", "kv": kv[bus["BASE_KV"]]}
            if row["kv"] is None:
                self.draft.note("Unknown voltages, as a BASE_KV of 0 or 1 is a placeholder", f"bus {number}")
            if given and name_counts[given] > 1:
                row.update(name=f"{given}_bus_{number}", source_name=given)
                self.draft.note("Repeated names, told apart by bus number", f"bus {number}")
            row.update(name=unused_name(row["name"], self._taken), source_table="bus", source_index=bus["BUS_I"])
            self._buses[bus["BUS_I"]] = row
            self.draft.add("buses", place, row)
            self._read_demand(bus, row["name"], place)
        unused_data.report_shunts(connected, self._load_mw(), self.draft)

    def _read_demand(self, bus: Entries, bus_name: str, place: str) -> None:
        number = as_text(bus["BUS_I"])
        origin = {"source_table": "bus", "source_index": bus["BUS_I"]}
        if bus["PD"] > 0:
            load = {"name": f"load_{number}", "bus": bus_name, "peak_mw": tidy(bus["PD"])}
            self.draft.add("loads", place, load | origin)
        elif bus["PD"] < 0 and self._counts_static("negative loads, which are injections", f"bus {number}"):
            unit = {"name": unused_name(f"injection_{number}", self._taken), "bus": bus_name}
            self.draft.add("generators", place, unit | {"capacity_mw": tidy(-bus["PD"]), "kind": "sgen"} | origin)
        if bus["GS"] or bus["BS"]:
            self.draft.note("Left out: shunts, which carry no supply", f"bus {number}")

    def read_branches(self) -> None:
        base_mva = self._case.base_mva or BASE_MVA
        branches, ends = {}, {}
        for position, branch in self._rows("branch"):
            if found := self._ends("branch", position, branch, "F_BUS", "T_BUS", in_service=branch["BR_STATUS"] > 0):
                branches[position], ends[position] = branch, found
        joins_levels = {position: len({end["kv"] for end in pair} - {None}) > 1 for position, pair in ends.items()}
        # The format marks a line with a TAP of 0, but some cases, such as RTE's, give every line a 1.
        taps = Counter(branch["TAP"] for position, branch in branches.items() if not joins_levels[position])
        line_taps = (0, 1) if taps[1] > taps[0] else (0,)
        for position, branch in branches.items():
            is_line = branch["TAP"] in line_taps and not (branch["SHIFT"] or joins_levels[position])
            if is_line and branch["TAP"]:
                self.draft.note("Lines, although their TAP is 1, as they join equal voltages", f"branch {position}")
            row = {
                "from_bus": ends[position][0]["name"],
                "to_bus": ends[position][1]["name"],
                "kind": "line" if is_line else "transformer",
                "x_pu": tidy(branch["BR_X"] * (branch["TAP"] or 1) * BASE_MVA / base_mva),
                "rating_mw": branch["RATE_A"] or None,  # Zero means unlimited.
            }
            if branch["SHIFT"]:
                row["shift_degrees"] = branch["SHIFT"]
            self._add("branches", "branch", position, row)
        unused_data.report_flow_controls(branches, base_mva, self._load_mw(), self.draft)

    def read_dc_lines(self) -> None:
        for position, link in self._case.rows("dcline"):
            place = f"dcline {position}"
            if link["BR_STATUS"] != 0 and any(math.isnan(link[column]) for column in ("PMIN", "PMAX")):
                self.draft.note("Left out: DC lines without PMIN and PMAX", place)
                self.draft.warn("DC lines without limits are left out", "Give PMIN and PMAX", f"dcline row {position}")
            elif ends := self._ends("dcline", position, link, "F_BUS", "T_BUS", in_service=link["BR_STATUS"] > 0):
                row = {"from_bus": ends[0]["name"], "to_bus": ends[1]["name"], "kind": HVDC}
                self._add("branches", "dcline", position, row | {"rating_mw": max(link["PMAX"], -link["PMIN"])})
                unused_data.report_dc_line(link, place, self.draft)

    def read_switches(self) -> None:
        for position, switch in self._rows("switch"):
            if not (ends := self._ends("switch", position, switch, "F_BUS", "T_BUS", in_service=switch["STATUS"] > 0)):
                continue
            row = {"from_bus": ends[0]["name"], "to_bus": ends[1]["name"], "kind": "coupler"}
            name = self._add("branches", "switch", position, row | {"rating_mw": switch["THERMAL_RATING"] or None})
            row = {"name": name, "branch": name, "bus": ends[0]["name"], "kind": "disconnector"}
            self.draft.add("switches", f"switch row {position}", row | {"normally_open": switch["STATE"] == 0})

    def read_generators(self) -> None:
        labels = sources.unit_labels(self._case, self.draft)
        slack_units = set()
        for position, unit in self._rows("gen"):
            if not (ends := self._ends("gen", position, unit, "GEN_BUS", in_service=unit["GEN_STATUS"] > 0)):
                continue
            place = f"gen {position}"
            if _is_dispatchable_load(unit):
                self.draft.note("Dispatchable loads, read as loads of −PMIN", place)
                self._add("loads", "gen", position, {"bus": ends[0]["name"], "peak_mw": tidy(-unit["PMIN"])})
            elif self._counts_as_unit(unit, labels[position], place):
                row = {"bus": ends[0]["name"], "capacity_mw": tidy(unit["PMAX"])}
                name = self._add("generators", "gen", position, row)
                if unit["GEN_BUS"] in self._reference_buses and not sources.names_a_plant(labels[position]):
                    slack_units.add(name)
                unused_data.report_dispatch(unit, place, self.draft)
        sources.mark_infeeds(self.draft, slack_units)
        sources.report_unlimited_units(self.draft, slack_units)

    def _counts_as_unit(self, unit: Entries, labels: list[str], place: str) -> bool:
        if unit["PMAX"] < 0:
            self.draft.note("Left out: generators with negative power", place)
            return False
        if any(map(MATPOWER_SOLAR_OR_WIND.search, labels)):
            return self._counts_static("solar and wind, static generators that are not dispatchable", place)
        if any(map(MATPOWER_STORAGE.search, labels)):
            self.draft.note("Left out: storage whose energy is not known", place)
            return False
        return True

    def _counts_static(self, what: str, place: str) -> bool:
        """Whether a source that is no firm supply counts as a unit all the same."""
        counts = self._static_generators == "all"
        verdict = "Counted as firm units" if counts else "Left out"
        self.draft.note(f"{verdict}: {what} (--static-generators {self._static_generators})", place)
        return counts

    def _load_mw(self) -> float:
        """The most that the case can draw, with its dispatchable loads."""
        fixed_mw = sum(load["peak_mw"] for _, load in self.draft.rows["loads"])
        dispatchable_mw = -sum(unit["PMIN"] for _, unit in self._case.rows("gen") if _is_dispatchable_load(unit))
        return float(fixed_mw + dispatchable_mw)

    def _rows(self, matrix: str) -> Iterator[tuple[int, Entries]]:
        for position, row in self._case.rows(matrix):
            for column in READ_COLUMNS[matrix]:
                if math.isnan(row[column]):
                    row[column] = 0.0
                    if column not in _MAY_BE_BLANK:
                        self.draft.error(f"{matrix} row {position}", column, "The entry is NaN", "Give a number")
            yield position, row

    def _ends(self, matrix: str, position: int, row: Entries, *columns: str, in_service: bool) -> list[Row]:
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

    def _add(self, table: str, matrix: str, position: int, row: Row) -> str:
        """Add the element in a row of a matrix, and return its name."""
        name = unused_name(f"{matrix}_{position}", self._taken)
        origin = {"source_table": matrix, "source_index": position}
        self.draft.add(table, f"{matrix} row {position}", {"name": name, **row, **origin})
        return name
