"""What an assessment assumes and what it warns of, in plain words."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from gridrel.base.errors import some
from gridrel.base.words import counted
from gridrel.ftgen.islands import Islands
from gridrel.ftgen.model import SupplyModel
from gridrel.ftgen.rules import Supply
from gridrel.networks import Branch, Bus, Generator, Load, Network
from gridrel.networks.components import has_passing_outages


def assumptions(model: SupplyModel) -> tuple[str, ...]:
    network = model.network
    lines = [
        *network.assumptions,
        f"Supply rule '{model.supply}': a load is served while it reaches {model.supply.requirement}.",
        "Line ratings, and loads competing for power, are ignored (see 'adequacy'). Components fail independently"
        + (", apart from the common modes." if network.common_modes else "."),
    ]
    if open_switches := sum(switch.normally_open for switch in network.switches):
        state = "taken as closed" if model.close_ties else "left open (--close-ties closes them)"
        lines.append(f"{counted(open_switches, 'normally open switch')} {state}.")
    if any(switch.clears_faults and not switch.normally_open for switch in network.switches):
        lines.append(
            "Protection and switching times are ignored: a fault takes out only its own component. "
            "For a radially operated network, 'gridrel feeders' accounts for both."
        )
    if any(unit.derated_probability or unit.profile for unit in network.generators):
        lines.append("Derated states and unit profiles are ignored: a unit that is up has its full capacity.")
    return (*lines, *never_failing(network))


def never_failing(network: Network, *, passing: bool = False) -> list[str]:
    shared = {member for mode in network.common_modes if mode.outage for member in mode.members}
    tables: dict[str, Sequence[Bus | Branch | Generator]]
    tables = {"bus": network.buses, "branch": network.branches, "unit": network.generators}
    perfect = Counter(
        "three-winding transformer" if isinstance(part, Bus) and part.kind == "transformer" else kind
        for kind, table in tables.items()
        for part in table
        if part.outage is None and part.name not in shared and not (passing and has_passing_outages(part))
    )
    counts = ", ".join(counted(count, kind) for kind, count in perfect.items())
    return [f"Without outage data, and so never failing: {counts}."] if perfect else []


def why_no_frequency(model: SupplyModel) -> str:
    names = [p.name for p in model.network.components if p.outage and p.outage.frequency_per_year is None]
    return f"no failure rate or repair time is given for {some(names, 3)}" if names else ""


def unsupplied_warnings(model: SupplyModel, loads: Sequence[Load]) -> tuple[str, ...]:
    """One warning for each reason why loads are never served."""
    by_reason: dict[str, list[str]] = defaultdict(list)
    always_out = _always_out(model.network)
    intact = Islands(model, out=set())
    actual = Islands(model, always_out) if always_out else intact
    for load in loads:
        if not actual.serves(load):
            by_reason[_why_unsupplied(model, intact, load)].append(f"{load.name} ({load.peak_mw:g} MW)")
    return tuple(f"Nothing can supply {some(names)}: {reason}" for reason, names in by_reason.items())


def _always_out(network: Network) -> set[str]:
    names = {part.name for part in network.components if part.outage and part.outage.unavailability == 1}
    return names.union(*(mode.members for mode in network.common_modes if mode.name in names))


def _why_unsupplied(model: SupplyModel, intact: Islands, load: Load) -> str:
    if intact.serves(load):
        return "every way to a sufficient source depends on components whose unavailability is 1."
    island = intact.of(load)
    if not island.total_mw:
        hint = " A normally open switch may be in the way; try --close-ties." if model.open_branches else ""
        return f"no generator is connected, even with every component up.{hint}"
    if model.supply is Supply.POOLED:
        return f"all the units within reach have only {island.total_mw:g} MW together."
    return (
        f"the peak is larger than every plant within reach (the largest has {island.largest_plant_mw:g} MW, "
        f"and all together have {island.total_mw:g} MW). Use --supply pooled to let plants share a load."
    )
