"""A MATPOWER case in a MATLAB .mat file."""

import io
import warnings
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy.io import loadmat

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem
from gridrel.base.io.files import read_bytes
from gridrel.networks.io.matpower.case_data import (
    COLUMNS,
    REQUIRED_MATRICES,
    UNIT_LABEL_FIELDS,
    UNIT_LIST_FIELDS,
    CaseData,
)

_HEADER_BYTES = 128
_COMPRESSED = 15  # The data type miCOMPRESSED.
_STEP_BYTES = 2**14
_RESAVE = "Save the case in MATLAB or Octave with save('case.mat', 'mpc', '-v7')"


def read_mat_file(path: Path) -> CaseData:
    """The case in a file's one struct with a bus matrix, or in its separate variables (format version 1)."""
    variables = _variables(path)
    structs = {name: value for name, value in variables.items() if isinstance(value, dict) and "bus" in value}
    if len(structs) > 1:
        raise InputError(Problem(f"The file holds several cases ({', '.join(structs)})", _RESAVE, str(path)))
    fields = next(iter(structs.values()), variables)
    case = CaseData(str(path), is_version_1=str(fields.get("version", 2 if structs else 1)) == "1")
    for name, value in fields.items():
        try:
            _read_field(case, name, value)
        except (TypeError, ValueError):
            if name in (*REQUIRED_MATRICES, "baseMVA"):
                raise InputError(Problem(f"'{name}' does not hold plain numbers", _RESAVE, str(path))) from None
            case.other_fields.append(name)
    return case


def _read_field(case: CaseData, name: str, value: Any) -> None:
    """SciPy drops every dimension of length 1, so a single row or text arrives without its array."""
    if name == "baseMVA":
        case.base_mva = float(value)
    elif name == "bus_name":
        case.bus_names = list(map(_text, np.ravel(value)))
    elif name in UNIT_LABEL_FIELDS:
        rows = np.atleast_2d(np.asarray(value, dtype=object))
        case.unit_labels[name] = [list(map(_text, row)) for row in rows if row.size]
    elif name in UNIT_LIST_FIELDS:
        case.unit_lists[name] = np.ravel(value).astype(float).tolist()
    elif name in COLUMNS:
        matrix = np.atleast_2d(np.real(value)).astype(float)
        case.matrices[name] = matrix.reshape(matrix.shape[0], matrix.shape[1]).tolist() if matrix.size else []
    elif not name.startswith("__") and not _is_empty(value):  # SciPy's own entries start so.
        case.other_fields.append(name)


def _is_empty(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.size == 0


def _text(cell: Any) -> str:
    return str(cell) if np.size(cell) else ""


def _check_unpacked_size(data: bytes, file: str) -> None:
    """Each variable is compressed on its own, after a tag with its type and length."""
    order: Literal["little", "big"] = "little" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else "big"
    start, total = _HEADER_BYTES, 0
    with suppress(zlib.error):  # SciPy reports the damage.
        while length := int.from_bytes(data[start + 4 : start + 8], order):
            end = min(start + 8 + length, len(data))
            if int.from_bytes(data[start : start + 4], order) == _COMPRESSED:
                stream = zlib.decompressobj()
                for at in range(start + 8, end, _STEP_BYTES):
                    total += len(stream.decompress(data[at : min(at + _STEP_BYTES, end)]))
                    limits.UNPACKED_BYTES.check(total, file)
            start = end


def _variables(path: Path) -> dict[str, Any]:
    data = read_bytes(path)
    _check_unpacked_size(data, str(path))
    content: Any = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern MATLAB objects, which are not read.
            return dict(loadmat(content, simplify_cells=True))
    except NotImplementedError:
        raise InputError(Problem("MAT-files of version 7.3 are not read", _RESAVE, str(path))) from None
    except Exception as error:  # A damaged file fails in zlib, NumPy or SciPy, in many ways.
        raise InputError(Problem("The file is not a readable MAT-file", _RESAVE, str(path))) from error
