"""Saying what a MATPOWER case holds that could change a result, but has no place in the network."""

import math

from gridrel.base.errors import some
from gridrel.networks.io.draft import Draft
from gridrel.networks.io.matpower.case_data import COLUMNS, UNIT_LABEL_FIELDS, CaseData, Entries

THREE_PHASE_FIELDS = ("bus3p", "gen3p", "load3p", "line3p", "xfmr3p", "shunt3p", "buslink")

# Costs, descriptions and the results of an earlier run.
_FIELDS_WITHOUT_EFFECT = (
    "version", "name", "gencost", "dclinecost", "areas", "freq", "basekVA", "lc", "N", "Cw", "H", "fparm", "z0",
    "order", "success", "et", "iterations", "f", "om", "mu", "var", "lin", "nle", "nli", "qdc", "nlc", "cost", "raw",
)  # fmt: skip
_EQUIPMENT_FIELDS = (
    "storage", "switch", "dcline", "ne_branch", "bus_dc", "busdc", "branch_dc", "branchdc", "convdc", "vsc", "tcsc",
    "svc", "ssc",
)  # fmt: skip
_LIMIT_FIELDS = ("if", "A", "l", "u", "zl", "zu", "user_constraints", "userfcn")
_FIELD_NOTES = {
    "reserves": "Not used: reserve requirements, as all capacity may serve the load",
    "softlims": "Not used: soft limits, so no rating may be exceeded",
}
# The widths of a matrix to which a power flow or an optimal power flow has added its results.
_SOLVED_WIDTHS = {"bus": (17,), "gen": (25,), "branch": (17, 21)}
_NOTABLE_SHARE_OF_LOAD = 0.01


def report_fields(case: CaseData, draft: Draft) -> None:
    """Name the fields and the extra columns that are not read."""
    fields = dict.fromkeys(field.partition(".")[0] for field in case.other_fields)
    for field in fields:
        if field in _EQUIPMENT_FIELDS:
            draft.note("Left out: tables that extend MATPOWER's format", field)
        elif field not in _FIELDS_WITHOUT_EFFECT:
            draft.note(_FIELD_NOTES.get(field, "Not used: fields that gridrel does not read"), field)
    if equipment := [field for field in fields if field in _EQUIPMENT_FIELDS and field != "ne_branch"]:
        draft.warn(f"The equipment in {some(equipment)} is left out", "Results describe the network without it")
    if limits := [field for field in fields if field in _LIMIT_FIELDS]:
        message = f"The interface limits or other constraints in {some(limits)} are not enforced"
        draft.warn(message, "'adequacy' may shed too little")
    if labels := [field for field in fields if field in UNIT_LABEL_FIELDS]:
        message = f"{some(labels)} could not be read, so solar, wind and storage may count as firm units"
        draft.warn(message, "List one quoted text for each row of gen")
    for name, solved_widths in _SOLVED_WIDTHS.items():
        width = len(case.matrices[name][0]) if case.matrices[name] else 0
        if width > len(COLUMNS[name]) and width not in solved_widths:
            draft.note("Not used: columns beyond those of MATPOWER's format", name)


def report_dc_line(link: Entries, place: str, draft: Draft) -> None:
    """A link is taken to carry any power up to one rating, either way and without losses."""
    if link["LOSS0"] > 0 or link["LOSS1"] > 0:
        draft.note("Not used: the losses of DC lines", place)
    if link["PMIN"] != -link["PMAX"]:
        draft.note("DC lines whose PMIN and PMAX differ, taken to carry the larger in both directions", place)


def report_shunts(buses: list[Entries], load_mw: float, draft: Draft) -> None:
    """A shunt's conductance draws real power, but it is no customer's demand."""
    drawn_mw = sum(bus["GS"] for bus in buses if bus["GS"] > 0)
    if drawn_mw > _NOTABLE_SHARE_OF_LOAD * load_mw:
        message = f"The {drawn_mw:,.6g} MW that shunts draw (GS) are left out, beside {load_mw:,.6g} MW of load"
        draft.warn(message, "If they stand for demand, add them to PD")


def report_dispatch(unit: Entries, place: str, draft: Draft) -> None:
    """A unit is taken to give any power from 0 to PMAX, at once."""
    if unit["PMIN"] > 0 or any(unit[column] > 0 for column in ("RAMP_AGC", "RAMP_10", "RAMP_30")):
        draft.note("Not used: minimum outputs and ramp rates", place)
    if unit["PG"] < 0:
        draft.note("Left out: the demand of generators whose PG is negative", place)
    elif unit["PG"] > unit["PMAX"]:
        draft.note("Generators whose PG is above PMAX, which is taken as their capacity", place)


def report_flow_controls(branches: dict[int, Entries], base_mva: float, load_mw: float, draft: Draft) -> None:
    """Angle limits and short-term ratings, which bear on the power flow of 'adequacy' alone."""
    angle_limited = []
    for position, branch in branches.items():
        place, rating_mw = f"branch {position}", branch["RATE_A"] or math.inf
        if _angle_limit_mw(branch, base_mva) < min(rating_mw, load_mw):
            draft.note("Not used: angle limits that are tighter than the rating", place)
            angle_limited.append(place)
        if any(branch[column] > 0 and branch[column] != rating_mw for column in ("RATE_B", "RATE_C")):
            draft.note("Not used: RATE_B and RATE_C, as RATE_A holds during outages too", place)
    if angle_limited:
        message = f"Angle limits are not enforced ({some(angle_limited, 3)}), so 'adequacy' may shed too little"
        draft.warn(message, "Lower RATE_A to the flow that they allow")


def _angle_limit_mw(branch: Entries, base_mva: float) -> float:
    """The DC flow at which a branch reaches the nearer of its angle limits."""
    limits = branch["ANGMIN"], branch["ANGMAX"]
    degrees = [abs(limit) for limit in limits if abs(limit) < 360]
    reactance_pu = abs(branch["BR_X"] * (branch["TAP"] or 1))
    if not (degrees and reactance_pu) or limits == (0, 0):  # Two zeros mean no limit.
        return math.inf
    return math.radians(min(degrees)) / reactance_pu * base_mva
