"""`load` and `save`: choosing the reader or the writer."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union, get_args

from gridrel.base.errors import InputError, Problem, nearest, require_type
from gridrel.base.io.archives import WORKBOOK_ENDINGS, stored_file
from gridrel.base.io.files import refuse_existing, write_atomically
from gridrel.networks.io.bundled import bundled_cases
from gridrel.networks.io.case_files import read_folder, read_workbook, read_zip, table_of, workbook_bytes, write_folder
from gridrel.networks.io.graphml import read_graphml, to_graphml
from gridrel.networks.io.graphs import from_graph
from gridrel.networks.io.pandapower.net_data import from_json, from_net
from gridrel.networks.io.pandapower.reader import StaticGenerators, read_net
from gridrel.networks.io.powsybl.files import is_model, needs_no_boundary
from gridrel.networks.io.powsybl.reader import read_grid, read_model
from gridrel.networks.io.reliability.matching import apply_table
from gridrel.networks.io.reliability.typical import TYPICAL, apply_typical
from gridrel.networks.network import Network, NetworkInput
from gridrel.networks.schema import TREE
from gridrel.networks.uncertain_data import tree_path

if TYPE_CHECKING:
    import pandas as pd

ReliabilityInput: TypeAlias = Union[str, os.PathLike[str], "pd.DataFrame", Sequence[Mapping[str, object]]]

_PICKLE_ENDINGS = (".p", ".pkl", ".pickle")
_SOURCES = (
    "a case folder or an .xlsx, .xls, .ods, .zip, .json (pandapower), .m or .mat (MATPOWER), "
    ".dss (OpenDSS), CGMES, .raw, .uct, .dgs, .xiidm or .graphml file"
)


def load(
    source: NetworkInput,
    *,
    reliability: ReliabilityInput | None = None,
    static_generators: StaticGenerators = "auto",
    boundary: str | os.PathLike[str] | None = None,
) -> Network:
    """Read and validate a network.

    Parameters
    ----------
    source : str, path, pandapower net, pypowsybl network, networkx graph or Network
        A bundled case's name; or the path of a case folder, a workbook, a .zip file, or a pandapower (.json),
        MATPOWER (.m, .mat) or GraphML file; or the model itself, which is left unchanged.
        CGMES, PSS/E (.raw), UCTE (.uct), PowerFactory (.dgs) and XIIDM models need the extra ``powsybl``,
        and OpenDSS (.dss) models the extra ``opendss``.
    reliability : path, DataFrame, list of dict or "typical", optional
        A table of outage data, which replace the network's own for the components that its rows select.
        ``"typical"`` gives generic figures to the components that have none.
    static_generators : {"auto", "all", "none"}, default "auto"
        Which static generators of an imported model count as units. ``"auto"`` takes the dispatchable
        ones, and ``"all"`` takes solar and wind as firm supply too.
    boundary : str or path, optional
        The boundary set of a CGMES model: a .zip file, a folder or an XML file.

    Returns
    -------
    Network
        Its `notes` say what an import left out or chose.

    Raises
    ------
    InputError
        With every fault that was found, each with its place and its fix.

    See Also
    --------
    bundled_cases, save

    Examples
    --------
    >>> import gridrel
    >>> network = gridrel.load("rbts")
    >>> len(network.buses), len(network.branches)
    (6, 9)
    """
    network = _read(source, static_generators, boundary)
    if reliability is None:
        return network
    if isinstance(reliability, str) and reliability.casefold() == TYPICAL:
        return apply_typical(network)
    return apply_table(network, reliability)


def save(network: Network, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a network so that `load` reads it back unchanged.

    Parameters
    ----------
    network : Network
        The network to write.
    path : str or path
        Its ending sets the format: .xlsx for a workbook, .json for pandapower, .graphml, or none for a folder of
        CSV files. Missing parent folders are made.
    overwrite : bool, default False
        Whether to replace an existing file, or the case tables in a folder. A folder's other files are left alone.

    Raises
    ------
    InputError
        If the ending is not one of these, if something would be replaced unasked, or if the path cannot be written.

    See Also
    --------
    load

    Examples
    --------
    >>> import gridrel, tempfile
    >>> network = gridrel.load("rbts")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gridrel.save(network, f"{folder}/rbts.xlsx")
    ...     gridrel.load(f"{folder}/rbts.xlsx") == network
    True
    """
    fix = "For a result, save its .network, write its pages with write_report, or a table as in .loads.to_csv(path)"
    require_type(network, Network, "save", fix)
    target = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    ending = target.suffix.lower()
    if ending in (".xlsx", ".json", ".graphml"):
        if not overwrite:
            refuse_existing(target)
        if ending == ".xlsx":
            write_atomically(target, workbook_bytes(network))
        elif ending == ".graphml":
            write_atomically(target, to_graphml(network))
        else:
            from gridrel.networks.io.pandapower.writer import to_json

            write_atomically(target, to_json(network))
    # A name such as 'study-1.5' has no ending.
    elif not ending[1:2].isalpha() or os.fspath(path).endswith(("/", os.sep)) or target.is_dir():
        write_folder(network, target, overwrite=overwrite)
    else:
        fix = "End the name with .xlsx, .json or .graphml, or with / for a folder"
        raise InputError(Problem(f"A case cannot be written as a {ending} file", fix, str(target)))


def _read(source: object, static_generators: StaticGenerators, boundary: str | os.PathLike[str] | None) -> Network:
    choices = get_args(StaticGenerators)
    if static_generators not in choices:
        message = f"'{static_generators}' is not a choice of static generators"
        raise InputError(Problem(message, f"Use one of {', '.join(choices)}"))
    if boundary is not None and not isinstance(source, str | os.PathLike):
        raise needs_no_boundary("")
    if isinstance(source, Network):
        return source
    if isinstance(source, str | os.PathLike):
        return _with_tree_paths(_load_path(source, static_generators, boundary), source)
    # Recognised by their shape, so that neither library is imported just to ask.
    if isinstance(source, Mapping) and hasattr(source.get("bus"), "columns"):
        return read_net(from_net(source), static_generators)
    if hasattr(source, "get_node_breaker_topology"):
        return read_grid(source, static_generators)
    if hasattr(source, "is_multigraph"):
        return from_graph(source)
    fix = f"Give a bundled case's name, the path of {_SOURCES}, a pandapower net or a networkx graph"
    raise InputError(Problem(f"A value of type {type(source).__name__} is not a network", fix))


def _with_tree_paths(network: Network, source: str | os.PathLike[str]) -> Network:
    """Tree files are named from the case's folder, which a Network does not remember."""
    tables = {table: network.columns(table) for table, _ in network._component_cells(TREE)}
    if not tables:
        return network
    path = Path(os.path.expanduser(source))  # noqa: PTH111
    folder = path if path.is_dir() else path.parent
    for columns in tables.values():
        columns[TREE] = [cell and tree_path(folder, str(cell)) for cell in columns[TREE]]
    return network._amended(tables)


def _load_path(
    source: str | os.PathLike[str], static_generators: StaticGenerators, boundary: str | os.PathLike[str] | None
) -> Network:
    path = Path(os.path.expanduser(source))  # noqa: PTH111
    bundled = {case.name: case.path for case in bundled_cases()}
    try:
        is_bundled = isinstance(source, str) and source.casefold() in bundled and not _holds_case(path)
        if not is_bundled and source != "" and path.exists() and is_model(path):
            return read_model(path, static_generators, boundary)
        if boundary is not None and (is_bundled or path.exists()):
            raise needs_no_boundary(str(path))
        if is_bundled:
            return read_folder(bundled[str(source).casefold()])
        if source != "" and path.is_dir():
            return read_folder(path)
        exists = source != "" and path.exists()
    except OSError as error:
        raise InputError(Problem(f"Cannot open the path ({error.strerror})", "Check it", str(path))) from error
    ending = path.suffix.lower()
    if not exists:
        match = nearest(str(source), bundled)
        fix = f"Give the path of {_SOURCES}, or one of {', '.join(bundled)}"
        if match and not ending:
            fix = f"The nearest bundled case is '{match}'"
        raise InputError(Problem(f"There is no file, folder or bundled case '{source}'", fix))
    file = stored_file(path)
    if file.ending in WORKBOOK_ENDINGS:
        return read_workbook(file)
    if file.ending == ".zip":
        return read_zip(file)
    if ending == ".json":
        return read_net(from_json(path), static_generators)
    if ending in (".m", ".mat"):
        # Imported here, as they need NumPy, SciPy and networkx, which are slow to load.
        from gridrel.networks.io.matpower.m_file import read_m_file
        from gridrel.networks.io.matpower.mat_file import read_mat_file
        from gridrel.networks.io.matpower.reader import read_case

        return read_case(read_m_file(path) if ending == ".m" else read_mat_file(path), static_generators)
    if ending == ".dss":
        from gridrel.networks.io.opendss.reader import read_opendss

        return read_opendss(path, static_generators)
    if ending == ".graphml":
        return read_graphml(path)
    if ending in _PICKLE_ENDINGS:
        message = "Pickle files are refused, because opening one can run any code that it contains"
        fix = "If you trust it, open it in pandapower and write it with pandapower.to_json"
    elif table_of(path):
        message, fix = "This is one table of a case", f"Give its folder, {path.parent}"
    else:
        message, fix = "This kind of file is not read as a network", f"Give {_SOURCES}"
    raise InputError(Problem(message, fix, str(path)))


def _holds_case(path: Path) -> bool:
    """A user's edited copy wins over the bundled case of its name, but a folder of results does not."""
    return path.is_dir() and any(map(table_of, path.iterdir()))
