"""What the rows of MATPOWER's `gen` stand for: firm units, solar and wind, storage, or a feeder's grid infeed."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from gridrel.base.errors import some
from gridrel.networks.io.draft import Draft, Row
from gridrel.networks.io.matpower.case_data import UNIT_LIST_FIELDS, CaseData
from gridrel.networks.io.reliability.typical import LOWEST_TRANSMISSION_KV
from gridrel.networks.islands import find_islands

_NO_PLANT_TYPE = ("", "un", "ot", "dc", "unknown", "other", "grid", "slack", "import", "infeed", "substation")

_LARGEST_FEEDER_MW = 200.0
_PLACEHOLDER_MW = 9999.0


def unit_labels(case: CaseData, draft: Draft) -> dict[int, list[str]]:
    """The types and fuels that the case gives each row of `gen`, in lower case."""
    count = len(case.matrices["gen"])
    labels: dict[int, list[str]] = {position: [] for position in range(1, count + 1)}
    for name, rows in case.unit_labels.items():
        if name != "gen_name" or (len(rows) == 1 and count > 1):  # One text for each unit, written down or across.
            rows = [[text] for row in rows for text in row]
        if len(rows) == count:
            for position, row in enumerate(rows, 1):
                texts = row[1:] if name == "gen_name" else row  # A name such as Windsor says nothing of the fuel.
                labels[position] += [text.strip().casefold().replace("_", " ") for text in texts]
        elif rows:
            message = f"{name} has {len(rows):,} entries for {count:,} generators, and is not used"
            draft.warn(message, "Give one for each, or solar, wind and storage count as firm units")
    for name, positions in case.unit_lists.items():
        for position in labels.keys() & positions:
            labels[int(position)].append(UNIT_LIST_FIELDS[name])
    return labels


def names_a_plant(labels: list[str]) -> bool:
    """Whether the case gives a unit a prime mover or a fuel."""
    return any(label not in _NO_PLANT_TYPE for label in labels)


@dataclass(slots=True)
class _CaseIsland:
    kv: dict[str, float | None] = field(default_factory=dict)
    branches: list[Row] = field(default_factory=list)
    generators: list[Row] = field(default_factory=list)
    loads: list[Row] = field(default_factory=list)

    @property
    def load_mw(self) -> float:
        return math.fsum(load["peak_mw"] for load in self.loads)

    @property
    def capacity_mw(self) -> float:
        return float(sum(unit["capacity_mw"] for unit in self.generators))

    def is_transmission(self, bus: str) -> bool:
        return (self.kv[bus] or 0.0) >= LOWEST_TRANSMISSION_KV


def mark_infeeds(draft: Draft, slack_units: set[str]) -> None:
    """Find the grid infeeds among `slack_units`, which stand at a reference bus and have no type or fuel.

    MATPOWER has no element for the grid above a feeder, so a case puts a generator there.
    """
    unlimited = []
    for island in _islands(draft):
        slacks = [unit for unit in island.generators if unit["name"] in slack_units]
        is_feeder = bool(slacks) and _is_feeder(island, slacks)
        # A power flow ignores the slack's PMAX, so cases made for one often leave a token figure there.
        has_token_limit = is_feeder or not any(unit["capacity_mw"] for unit in slacks)
        is_short = island.capacity_mw < island.load_mw
        for unit in slacks:
            place = f"gen {unit['source_index']}"
            if is_feeder:
                unit["kind"] = "infeed"
                draft.note("Grid infeeds, not power plants, as they supply a feeder at its reference bus", place)
            elif len(island.generators) == 1 and 0 < unit["capacity_mw"] < math.inf:
                draft.note("Only sources, read as power plants (a PMAX of Inf makes one a grid infeed)", place)
            if has_token_limit and is_short:
                unlimited.append(f"{place} with {unit['capacity_mw']:g} MW for {island.load_mw:.6g} MW")
                unit["capacity_mw"] = math.inf
                draft.note("Taken as unlimited: reference generators whose PMAX cannot cover the load", place)
        if island.generators and island.capacity_mw < island.load_mw:
            message = f"The units that reach {island.loads[0]['name']} have {island.capacity_mw:,.6g} MW"
            message += f" for {island.load_mw:,.6g} MW of load"
            draft.warn(message, "Check PMAX, what is left out, and that PD is in MW rather than kW")
    if unlimited:
        message = f"A PMAX at the reference bus cannot cover the load, and is taken as no limit ({some(unlimited, 3)})"
        draft.warn(message, "If the limit is real, export the case and set capacity_mw")


def report_unlimited_units(draft: Draft, slack_units: set[str]) -> None:
    """A plant without a real PMAX would supply any load."""
    units = [unit for _, unit in draft.rows["generators"] if unit["name"] not in slack_units]
    if names := [unit["name"] for unit in units if unit["capacity_mw"] in (_PLACEHOLDER_MW, math.inf)]:
        message = f"A PMAX of Inf or {_PLACEHOLDER_MW:g} lets a unit supply any load ({some(names, 3)})"
        draft.warn(message, "Give the real capacities, or the results are too good")


def _is_feeder(island: _CaseIsland, slacks: list[Row]) -> bool:
    """Whether an island is a distribution network that hangs from its reference buses."""
    if island.load_mw > _LARGEST_FEEDER_MW or any(island.is_transmission(load["bus"]) for load in island.loads):
        return False
    others = [unit for unit in island.generators if unit not in slacks and unit["capacity_mw"]]
    if not all(island.kv[load["bus"]] for load in island.loads):  # Without voltages, only the shape can tell.
        return not others and len(island.branches) < len(island.kv)
    if any(map(island.is_transmission, island.kv)):  # A plant steps up to that level, and the grid steps down from it.
        feeds_from_above = all(island.is_transmission(unit["bus"]) for unit in slacks)
        return feeds_from_above and not any(island.is_transmission(unit["bus"]) for unit in others)
    return True


def _islands(draft: Draft) -> list[_CaseIsland]:
    opened = {switch["branch"] for _, switch in draft.rows["switches"] if switch["normally_open"]}
    closed = [branch for _, branch in draft.rows["branches"] if branch["name"] not in opened]
    buses = [bus["name"] for _, bus in draft.rows["buses"]]
    buses += [row["bus"] for table in ("generators", "loads") for _, row in draft.rows[table]]  # not yet validated
    joined = find_islands(buses, [(branch["from_bus"], branch["to_bus"]) for branch in closed])
    islands: dict[int, _CaseIsland] = defaultdict(_CaseIsland)
    for _, bus in draft.rows["buses"]:
        islands[joined[bus["name"]]].kv[bus["name"]] = bus["kv"]
    for branch in closed:
        islands[joined[branch["from_bus"]]].branches.append(branch)
    for _, unit in draft.rows["generators"]:
        islands[joined[unit["bus"]]].generators.append(unit)
    for _, load in draft.rows["loads"]:
        islands[joined[load["bus"]]].loads.append(load)
    return list(islands.values())
