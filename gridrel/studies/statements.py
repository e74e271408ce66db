"""What an assessment assumes and what it warns of, in plain words."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from gridrel.base.errors import some
from gridrel.base.words import counted
from gridrel.ftgen.islands import Islands
from gridrel.ftgen.model import LoadPoint, SupplyModel
from gridrel.ftgen.rules import Supply
from gridrel.networks import Network
from gridrel.networks.summary import always_out_names


def assumptions(model: SupplyModel) -> tuple[str, ...]:
    network, switches = model.network, model.network._arrays.switches
    lines = [
        *network.assumptions,
        f"Supply rule '{model.supply}': a load is served while it reaches {model.supply.requirement}.",
        "Line ratings, and loads competing for power, are ignored (see 'adequacy'). Components fail independently"
        + (", apart from the common modes." if network.common_modes else "."),
    ]
    if open_switches := int(switches["normally_open"].sum()):
        state = "taken as closed" if model.close_ties else "left open (--close-ties closes them)"
        lines.append(f"{counted(open_switches, 'normally open switch')} {state}.")
    if ((switches["kind"] != "disconnector") & ~switches["normally_open"]).any():
        lines.append(
            "Protection and switching times are ignored: a fault takes out only its own component. "
            "For a radially operated network, 'gridrel feeders' accounts for both."
        )
    if any(unit.derated_probability or unit.profile for unit in network.generators):
        lines.append("Derated states and unit profiles are ignored: a unit that is up has its full capacity.")
    return (*lines, *never_failing(network))


def never_failing(network: Network, *, temporary_or_planned: bool = False) -> list[str]:
    """A line that counts what has no outage data. With `temporary_or_planned`, outages of those kinds are data too."""
    arrays = network._arrays
    shared = {member for mode in network.common_modes if mode.outage for member in mode.members}
    perfect: Counter[str] = Counter()
    for noun, table in (("bus", arrays.buses), ("branch", arrays.branches), ("unit", arrays.generators)):
        no_data = np.isnan(table["unavailability"])
        if temporary_or_planned and noun != "unit":
            no_data &= table.filled("temporary_rate_per_year") + table.filled("planned_rate_per_year") == 0
        nouns = np.full(len(table), noun, dtype=object)
        if noun == "bus":
            nouns[table["kind"] == "transformer"] = "three-winding transformer"
        perfect.update(
            each for name, each in zip(table["name"][no_data], nouns[no_data], strict=True) if name not in shared
        )
    counts = ", ".join(counted(count, kind) for kind, count in perfect.items())
    return [f"Without outage data, and so never failing: {counts}."] if perfect else []


def why_no_frequency(model: SupplyModel) -> str:
    column = model.network._arrays.of_components
    names = column("name")[~np.isnan(column("unavailability")) & np.isnan(column("frequency_per_year"))].tolist()
    return f"no failure rate or repair time is given for {some(names, 3)}" if names else ""


def unsupplied_warnings(model: SupplyModel, loads: Sequence[LoadPoint]) -> tuple[str, ...]:
    """One warning for each reason why loads are never served."""
    by_reason: dict[str, list[str]] = defaultdict(list)
    always_out = always_out_names(model.network)
    intact = Islands(model, out=set())
    actual = Islands(model, always_out) if always_out else intact
    for load in loads:
        if not actual.serves(load):
            by_reason[_why_unsupplied(model, intact, load)].append(f"{load.name} ({load.peak_mw:g} MW)")
    return tuple(f"Nothing can supply {some(names)}: {reason}" for reason, names in by_reason.items())


def _why_unsupplied(model: SupplyModel, intact: Islands, load: LoadPoint) -> str:
    if intact.serves(load):
        return "every way to a sufficient source depends on components whose unavailability is 1."
    island = intact.of(load)
    if not island.total_mw:
        hint = " A normally open switch may be in the way; try --close-ties." if model.has_open_ties else ""
        return f"no generator is connected, even with every component up.{hint}"
    if model.supply is Supply.POOLED:
        return f"all the units within reach have only {island.total_mw:g} MW together."
    return (
        f"the peak is larger than every plant within reach (the largest has {island.largest_plant_mw:g} MW, "
        f"and all together have {island.total_mw:g} MW). Use --supply pooled to let plants share a load."
    )
