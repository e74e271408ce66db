"""What a PowerFactory file states and the library passes over in silence. It is applied or reported."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress

from gridrel.base.errors import some
from gridrel.networks.io.powsybl.rows import GridRows

# The classes that stand for a CIM class with a treatment of its own.
_AS_CIM = {"ElmXnet": "ExternalNetworkInjection", "ElmGenstat": "PowerElectronicsConnection"}
# Equipment that carries, gives, takes or interrupts supply.
_EQUIPMENT = (
    "ElmLne", "ElmTr2", "ElmTr3", "ElmTr4", "ElmZpu", "ElmSind", "ElmScap", "ElmVoltreg", "RelFuse", "ElmSym", "ElmAsm",
    "ElmXnet", "ElmGenstat", "ElmPvsys", "ElmVac", "ElmLod", "ElmLodlv", "ElmLodmv",
)  # fmt: skip
_PARALLEL_COLUMNS = ("nlnum", "ntnum", "nt3nm", "ngnum")


def add_dgs_facts(rows: GridRows, text: str) -> None:
    """Give `rows` the lengths, load scaling and classes. The library's id of an element is its name."""
    objects = list(_objects(text))
    uses = Counter(cells["loc_name"] for kind, cells in objects if kind in _EQUIPMENT)
    read = set(rows.grid.get_identifiables().index)
    doubts = defaultdict(list)
    for kind, cells in objects:
        name = cells["loc_name"]
        if kind == "ElmTerm" and cells.get("outserv") == "1":
            doubts["Terminals that are out of service are read as in service"].append(name)
        if kind not in _EQUIPMENT:
            continue
        if name not in read and cells.get("outserv") != "1":
            doubts["pypowsybl did not read this equipment, so it is left out"].append(f"{kind} {name}")
        if any(_number(cells, column, 1) > 1 for column in _PARALLEL_COLUMNS):
            doubts["Parallel circuits or machines in one element are read as one, without redundancy"].append(name)
        scaling = _number(cells, "scale0", 1) if kind.startswith("ElmLod") else 1
        if uses[name] > 1:
            if scaling != 1 or kind in ("ElmLne", *_AS_CIM):
                doubts["Elements that share a name lose their length, scaling and class"].append(name)
        else:
            rows.classes[name] = _AS_CIM.get(kind, "")
            rows.lengths_km[name] = cells.get("dline", "").replace(",", ".")
            rows.load_scaling[name] = scaling
    for message, names in doubts.items():
        rows.draft.warn(f"{message}: {some(dict.fromkeys(names))}", "If they matter, export the case and correct it")


def _objects(text: str) -> Iterator[tuple[str, dict[str, str]]]:
    """The class and cells of each named object. A table opens with a line such as '$$ElmLne;ID(a:40);dline(r)'."""
    kind, headings = "", []
    for line in map(str.strip, text.split("\n")):
        if line.startswith("$$"):
            kind, *headings = (heading.partition("(")[0] for heading in line[2:].split(";"))
        elif line and not line.startswith("*") and kind in (*_EQUIPMENT, "ElmTerm"):
            with suppress(csv.Error):
                cells = dict(zip(headings, next(csv.reader([line], delimiter=";")), strict=False))
                if "loc_name" in cells:
                    yield kind, cells


def _number(cells: dict[str, str], column: str, default: float) -> float:
    try:
        return float(cells.get(column, "").replace(",", "."))
    except ValueError:
        return default
