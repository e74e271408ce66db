"""What an assessment assumes and what it warns of, in plain words."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from gridrel.base.errors import some
from gridrel.base.words import counted, listed
from gridrel.ftgen.islands import Islands
from gridrel.ftgen.model import LoadPoint, SupplyModel
from gridrel.ftgen.rules import Supply
from gridrel.networks import Network
from gridrel.networks.arrays import NetworkArrays
from gridrel.networks.islands import find_islands
from gridrel.networks.schema import HVDC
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
            "'gridrel feeders' accounts for both."
        )
    if any(unit.derated_probability or unit.profile for unit in network.generators):
        lines.append("Derated states and unit profiles are ignored: a unit that is up has its full capacity.")
    return (*lines, *left_to_adequacy(network), *switches_in_series(network), *never_failing(network))


def left_to_adequacy(network: Network) -> list[str]:
    """Lines on the data that only the adequacy study counts, if the case has any."""
    arrays = network._arrays
    lines = []
    if len(arrays.storage):
        lines.append(f"Storage is left out ({some(arrays.storage['name'], 3)}): only 'adequacy' counts it.")
    has_data = {
        "the loads' own profiles": any(arrays.loads["profile"]),
        "the units' scheduled maintenance": any(arrays.generators["maintenance"]),
        "phase shifts": arrays.branches.filled("shift_degrees").any(),
    }
    if unused := [what for what, is_given in has_data.items() if is_given]:
        lines.append(f"Left out, as only 'adequacy' counts them: {listed(unused)}.")
    if (arrays.branches["kind"] == HVDC).any():
        lines.append("An HVDC link is a connection like any other branch, and so can energise an island.")
    return lines


def switches_in_series(network: Network) -> list[str]:
    """A line on how switches fail in a study without protection, if any do."""
    if (network._arrays.switches["unavailability"] > 0).any():
        return ["A closed switch that fails opens its own branch, and nothing else."]
    return []


def protection_warnings(network: Network) -> list[str]:
    """A warning for a study without protection, where the case shows that protection matters."""
    arrays, switches = network._arrays, network._arrays.switches
    signs = []
    if any((table["active_rate_per_year"] > 0).any() for table in (arrays.buses, arrays.branches, switches)):
        signs.append("active failure rates")
    if (switches["trip_failure_probability"] > 0).any():
        signs.append("devices that may fail to trip")
    if ((switches["kind"] != "disconnector") & ~switches["normally_open"]).any() and _is_meshed(arrays):
        signs.append("protective devices in a meshed network")
    if not signs:
        return []
    return [
        f"Protection is left out, though the case has {listed(signs)}. A fault also takes out its protection zone, "
        "so supply may be lost far more often than shown. 'gridrel feeders' (or --study feeders) counts that."
    ]


def _is_meshed(arrays: NetworkArrays) -> bool:
    """Whether the normally closed branches form a loop, or join two grid infeeds."""
    branches, switches, units = arrays.branches, arrays.switches, arrays.generators
    closed = branches["from_bus"] != branches["to_bus"]
    closed[switches["branch"][switches["normally_open"]]] = False
    links = list(zip(branches["from_bus"][closed].tolist(), branches["to_bus"][closed].tolist(), strict=True))
    grid = len(arrays.buses)  # one more bus, behind all the infeeds
    links += [(grid, bus) for bus in set(units["bus"][np.isinf(units["capacity_mw"])].tolist())]
    islands = find_islands(range(grid + 1), links)
    # Without loops, each island has one link fewer than buses.
    return len(links) > len(islands) - len(set(islands.values()))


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
    has_data = ~np.isnan(arrays.switches["unavailability"])
    if temporary_or_planned:
        has_data |= arrays.switches["planned_rate_per_year"] > 0
    if has_data.any() and not has_data.all():  # Most cases take all their switches as perfect, which needs no remark.
        perfect["switch"] = int((~has_data).sum())
    counts = ", ".join(counted(count, kind) for kind, count in perfect.items())
    return [f"Without outage data, and so never failing: {counts}."] if perfect else []


def why_no_frequency(model: SupplyModel) -> str:
    column = model.network._arrays.of_components
    names = column("name")[~np.isnan(column("unavailability")) & np.isnan(column("frequency_per_year"))].tolist()
    names += [switch.name for switch in model.switches if math.isnan(switch.frequency_per_year)]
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
