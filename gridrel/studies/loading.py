"""Read a network together with the fault trees that give its components their unavailability."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gridrel import networks
from gridrel.base.errors import InputError, Problem
from gridrel.base.io.conventions import stating
from gridrel.networks import HOURS_PER_YEAR, Network, NetworkInput, StaticGenerators
from gridrel.networks.io.formats import ReliabilityInput
from gridrel.networks.schema import MEMBER_SEPARATOR, QUANTILES, TREE
from gridrel.networks.uncertain_data import QUANTILE_SCORES, tree_assumption

MOST_NODES = 2**24
TREE_SAMPLES = 400_000


class _Top(NamedTuple):
    probability: float
    quantiles: str | None
    source: str
    warnings: tuple[str, ...]


def load(
    source: NetworkInput,
    *,
    reliability: ReliabilityInput | None = None,
    static_generators: StaticGenerators = "auto",
    boundary: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read a network, and check it.

    Each component's `unavailability_tree` is solved, and its result takes its place.

    Parameters
    ----------
    source : Network, str, path, pandapower net, pypowsybl network or networkx graph
        A bundled case's name; the path of a case folder, an .xlsx workbook, or a pandapower JSON, MATPOWER or
        GraphML file; or a network in memory.
        CGMES, PSS/E (.raw), UCTE (.uct), PowerFactory (.dgs) and XIIDM models need the extra ``powsybl``.
    reliability : str, path or DataFrame, optional
        A table of outage data that overrides the network's own, or 'typical' for generic figures where it has none.
    static_generators : str, default 'auto'
        Which of an imported network's static generators count as units. 'auto' takes the dispatchable ones.
    boundary : str or path, optional
        The boundary set of a CGMES model: a .zip file, a folder or an XML file.
    encoding : str, optional
        The code page of files that are not Unicode, such as 'cp1251'.
    decimal : {'.', ','}, optional
        The decimal mark, where a number such as 1,234 is in doubt.

    Returns
    -------
    Network
        The validated network, which cannot be altered.

    Raises
    ------
    InputError
        One error that lists every fault, each with its place and its fix.

    Examples
    --------
    >>> len(load("rbts").buses)
    6
    """
    with stating(encoding=encoding, decimal=decimal):
        network = with_trees_read(networks.load(source, static_generators=static_generators, boundary=boundary))
        return networks.load(network, reliability=reliability)


def with_trees_read(network: Network) -> Network:
    """The network with figures in place of the paths of tree files, so that it needs those no longer."""
    paths = network._component_cells(TREE)
    if not paths:
        return network
    tops: dict[str, _Top | None] = {}
    problems, changes, assumptions = [], {}, []
    for (table, name), path in paths.items():
        if path not in tops:
            try:
                tops[path] = _solve(path)
            except InputError as error:
                tops[path] = None
                problems += [
                    Problem(str(replace(x, fix="")).removesuffix("."), x.fix, f"{network.name}, {table}", name, TREE)
                    for x in error.problems
                ]
        if top := tops[path]:
            changes[f"{table}:{name}"] = {"unavailability": top.probability, TREE: None, QUANTILES: top.quantiles}
            assumptions.append(tree_assumption(name, top.probability, top.source))
    if problems:
        raise InputError(*problems)
    warnings = [f"{Path(path).name}: {line}" for path, top in tops.items() if top for line in top.warnings]
    return network.changed(change=changes)._amended({}, assumptions=assumptions, warnings=warnings)


def _solve(path: str) -> _Top:
    # Imported here, as most cases have no tree and the kernels are slow to load.
    from statistics import NormalDist

    import numpy as np

    from gridrel.trees.diagrams.bdd import TooLargeError, build_diagram
    from gridrel.trees.diagrams.circuit import Circuit
    from gridrel.trees.io import load_tree
    from gridrel.trees.quantification import check_expressions, sampling_warnings, why_unquantified
    from gridrel.trees.uncertainty.sampling import affordable, sample_top
    from gridrel.trees.uncertainty.uncertain_inputs import Inputs

    tree = load_tree(Path(path))
    if reason := why_unquantified(tree):
        raise InputError(
            Problem(f"The tree gives no unavailability, as {reason}", "Give every event a probability", path)
        )
    try:
        diagram = build_diagram(Circuit(tree), MOST_NODES, np.zeros(1, bool))
    except TooLargeError:
        fix = "Find bounds with 'gridrel tree', and give the unavailability as a number"
        raise InputError(Problem("The tree is too large to solve exactly", fix, path)) from None
    inputs = Inputs(tree, HOURS_PER_YEAR if tree.mission_hours is None else tree.mission_hours)
    check_expressions(tree, inputs.hours)
    probability, quantiles = float(diagram.probability(inputs.nominal[None])[0][0]), None
    if inputs.sources and probability:
        drawn = sample_top(inputs, diagram, affordable(inputs, diagram, TREE_SAMPLES), np.random.default_rng(0))
        multiples = np.quantile(drawn, [NormalDist().cdf(score) for score in QUANTILE_SCORES]) / probability
        quantiles = MEMBER_SEPARATOR.join(f"{multiple:.5g}" for multiple in multiples)
    source = Path(path).name + (f" at {inputs.hours:,g} hours" if tree.depends_on_time else "")
    return _Top(
        probability, quantiles, source, (*tree.warnings, *inputs.warnings(), *sampling_warnings(tree, inputs.hours))
    )
