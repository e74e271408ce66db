"""The usual names of sheets, headings and kinds. Only those with one meaning are here, as `plain_name` spells them."""

import re
from typing import NamedTuple

from gridrel.base.io.tables import plain_name
from gridrel.networks.schema import SCHEMA
from gridrel.networks.validation.headings import is_note, known_column
from gridrel.networks.validation.units import conversions, split_heading

INFEED = "grid infeed"


class Subject(NamedTuple):
    """The table to which a sheet's rows belong, and their kind if its name tells."""

    table: str
    kind: str = ""


class Quantity(NamedTuple):
    """What a heading of numbers states. The unit is empty if it states none."""

    column: str
    unit: str
    form: str = ""  # 'mttf', 'mtbf' or 'availability', from which the column follows


_SHEETS = {
    "bus|buss?es|busbars?|nodes?": Subject("buses"),
    "branch(es)?|edges|circuits|(line|feeder)?sections|linesandcables": Subject("branches"),
    "(overhead|oh|transmission|distribution)?lines?|ohl": Subject("branches", "line"),
    "(underground|ug)?cables?": Subject("branches", "cable"),
    "(power|distribution)?transformers?|trafos?|xfmrs?": Subject("branches", "transformer"),
    "generators?|gens?|generation|(generating|gen)?units|(power)?plants|gensets": Subject("generators"),
    "sources?|(grid)?(supply|supplies|infeeds?)|(external)?grids?": Subject("generators", INFEED),
    "loads?|demands?|loadpoints?|customers|consumers": Subject("loads"),
    "switch(es)?|switchgear|(switching|protective|protection)devices": Subject("switches"),
    "(circuit)?breakers?": Subject("switches", "breaker"),
    "reclosers?": Subject("switches", "recloser"),
    "fuses?": Subject("switches", "fuse"),
    "disconnectors?|disconnects|isolators?": Subject("switches", "disconnector"),
    "common(mode|cause)s?(failures|outages)?|ccf": Subject("common_modes"),
    "(load)?profile|loadcurve": Subject("profile"),
    "(energy|battery)?storage|stores|batteries|bess": Subject("storage"),
}
_SHEET_TRIMMINGS = re.compile(r"^(\d+kv|\d{1,2}|[hml]v)|(data|list|table|\d+kv|[hml]v)$")

_ID = "(id|name|no|nr|num|number|code|tag|ref|label)"
_BUS = f"(bus|busbar|node){_ID}?"
_BRANCH = "(branch|line|cable|section|circuit|transformer|trafo|xfmr)"
_NAME = "id|name|label|tag|ref|code|asset(id|no)?"
_AT_BUS = f"(at|connected(to|at)?|connection)?{_BUS}|connected(to|at)"
_TEXT_HEADINGS = {
    "buses": {"name": f"{_NAME}|{_BUS}|no|number", "x": "xcoord(inate)?|easting", "y": "ycoord(inate)?|northing"},
    "branches": {
        # A bare 'Circuit' or 'Circuit ID' tells parallel circuits apart, and names none.
        "name": f"{_NAME}|(?!circuit){_BRANCH}{_ID}?",
        "from_bus": f"from{_ID}?|(from|f|start|sending(end)?|hv|primary){_BUS}|sendingend|(bus|node)(from|a|i)|hvside",
        "to_bus": f"to{_ID}?|(to|t|end|receiving(end)?|lv|secondary){_BUS}|receivingend|(bus|node)(to|b|j)|lvside",
    },
    "generators": {"name": f"{_NAME}|(generator|gen|unit|source|infeed){_ID}?", "bus": _AT_BUS},
    "loads": {"name": f"{_NAME}|(load|loadpoint|lp){_ID}|loadpoint|lp", "bus": _AT_BUS, "feeder": f"feeder{_ID}"},
    "switches": {
        "name": f"{_NAME}|(switch|device|breaker|fuse|recloser|disconnector){_ID}?",
        "branch": f"(on)?{_BRANCH}{_ID}?",
        "bus": f"{_AT_BUS}|(at)?end",
        "kind": "(switch|device)?type",
    },
    "common_modes": {"name": _NAME, "members": "components"},
    "storage": {"name": f"{_NAME}|(store|storage|battery|bess){_ID}?", "bus": _AT_BUS},
}

_RATE = "((permanent|sustained)?(failure|fault|fail)(s|rate|frequency)|lambda|λ)+"
_REPAIR = "mttr|(mean|average|avg)?(repair(time|duration)?|timetorepair|replacementtime)|r"
_OUTAGE_HEADINGS = {
    "unavailability": "e?for|forcedoutagerate|unavail(ability)?",
    "failure_rate_per_year": _RATE,
    "repair_hours": _REPAIR,
    "temporary_rate_per_year": "(temporary|transient)(failure|fault)?(s|rate)",
    "planned_rate_per_year": "(planned|maintenance|scheduled)(outage)?(rate|frequency)",
    "planned_hours": "(planned|maintenance|scheduled)(outage)?(time|duration)",
}
_NUMBER_HEADINGS = {
    "buses": {"kv": "(nominal|rated|base)?(voltage)?(level)?|[uv]n(om)?", **_OUTAGE_HEADINGS},
    "branches": {
        "length_km": "(line|cable|route|section|circuit)?(length)?|len|distance",
        "rating_mw": "(thermal|normal)?(rating|capacity|limit)",
        **_OUTAGE_HEADINGS,
    },
    "generators": {
        "capacity_mw": "pmax|maxp|(installed|rated|net|max|maximum|unit)?(capacity|rating|size)?|"
        "(rated|max|maximum)(power|output)",
        **_OUTAGE_HEADINGS,
    },
    "loads": {
        "peak_mw": "(peak|max|maximum)?(load|demand|power)?|pd?|pmax|pload|md|(load|demand)peak",
        "average_mw": "(average|avg|mean)(load|demand|power)?",
        "customers": "(n|no|nr|num|number)?(of)?(customers|consumers|custs?)(served)?|(customer|consumer)count",
        "cost_per_kwh": "voll|valueoflostload|(interruption|outage)cost",
    },
    "switches": {"switching_hours": "(switching|switch|operating)time|switching", **_OUTAGE_HEADINGS},
    "common_modes": _OUTAGE_HEADINGS,
    "storage": {"efficiency": "(roundtrip|cycle)?efficiency|rte", **_OUTAGE_HEADINGS},
}
# These are clear only with a unit: an 'outage rate' may be a share of time, and 'R' a resistance.
_WITH_A_UNIT = {
    "failure_rate_per_year": "(forced)?outage(s|rate|frequency)",
    "repair_hours": "(mean|average|avg)?outageduration",
    "power_mw": "(rated|max|maximum|installed)?(power|rating|capacity|size)?|p(max)?",
    "energy_mwh": "(rated|usable|max|maximum|installed|storage)?(energy|capacity|energycapacity|size)?|e(max)?",
}
_FORMS = {
    "mttf|meantimetofailure": ("failure_rate_per_year", "mttf"),
    "mtbf|meantimebetweenfailures": ("failure_rate_per_year", "mtbf"),
    "availability": ("unavailability", "availability"),
}
_CURRENCY = re.compile(r"\b(usd|eur|gbp) ")

POWER_FACTOR = re.compile("pf|powerfactor(pf|pu)?|cos(phi|φ)")
_KINDS = {
    "branches": {
        "line": "(overhead|oh)?line|overhead|ohl?",
        "cable": "(underground|ug)?cable|underground|ugc?",
        "transformer": "transformer|trafo|xfmr|tx",
    },
    "switches": {
        "breaker": "(circuit)?breaker|cb",
        "recloser": "(auto)?recloser",
        "fuse": "fuse(cutout)?",
        "disconnector": "disconnect(or|switch)?|isolator|(loadbreak|airbreak|manual|tie)switch|lbs",
    },
}


def bare_title(title: str) -> str:
    """A sheet's name without its number, its voltage level or a word such as 'data'."""
    return _SHEET_TRIMMINGS.sub("", plain_name(title))


def subject_of(title: str) -> Subject | None:
    """What a sheet or file holds, going by a name such as 'Nodes', 'Line data' or '11 kV cables'."""
    name = bare_title(title)
    return next((subject for pattern, subject in _SHEETS.items() if re.fullmatch(pattern, name)), None)


def text_column(heading: str, table: str) -> str | None:
    """The column that a heading names, of those that have no unit."""
    if (column := known_column(heading, table)) and not SCHEMA[table][column].numeric:
        return column
    patterns = _TEXT_HEADINGS.get(table, {})
    return next((column for column, pattern in patterns.items() if re.fullmatch(pattern, plain_name(heading))), None)


def quantity_of(heading: str, table: str) -> Quantity | None:
    """The column of numbers that a heading stands for, if its unit can be that column's."""
    if (column := known_column(heading, table)) and SCHEMA[table][column].numeric:
        own_unit = next(iter(conversions(column)), "")
        return Quantity(column, "%" if "%" in heading else own_unit)
    if is_note(heading) or table not in _NUMBER_HEADINGS:
        return None
    words, unit = split_heading(heading)
    name, unit = "".join(words), _CURRENCY.sub("", unit)
    if not unit and name in ("", "r"):
        return None
    for pattern, (column, form) in _FORMS.items():
        if re.fullmatch(pattern, name) and column in SCHEMA[table]:
            return Quantity(column, unit, form)
    for column, pattern in (*_NUMBER_HEADINGS[table].items(), *(_WITH_A_UNIT.items() if unit else ())):
        if column in SCHEMA[table] and re.fullmatch(pattern, name):
            for candidate in (column, column.replace("_per_year", "_per_km_year")):
                if candidate in SCHEMA[table] and (not unit or unit in conversions(candidate)):
                    return Quantity(candidate, unit)
    return None


def is_heading(text: str, table: str) -> bool:
    """Whether a cell may be a heading, which tells the header from the titles above it."""
    return bool(text_column(text, table) or quantity_of(text, table))


def kind_of(label: str, table: str) -> str | None:
    """The kind of branch or switch that a label such as 'OHL' or 'Circuit breaker' means."""
    patterns = _KINDS.get(table, {})
    return next((kind for kind, pattern in patterns.items() if re.fullmatch(pattern, plain_name(label))), None)
