"""A MATPOWER case in a MATLAB .mat file."""

import io
import warnings
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem
from gridrel.base.files import read_bytes
from gridrel.networks.matpower.case_data import COLUMNS, CaseData

_HEADER_BYTES, _COMPRESSED, _STEP_BYTES = 128, 15, 2**14
_RESAVE = "Save the case in MATLAB or Octave with save('case.mat', 'mpc', '-v7')"


def read_mat_file(path: Path) -> CaseData:
    """The case in a file's one struct with a bus matrix, or in its separate variables (format version 1)."""
    import numpy as np

    variables = _variables(path)
    structs = {name: value for name, value in variables.items() if isinstance(value, dict) and "bus" in value}
    if len(structs) > 1:
        raise InputError(Problem(f"The file holds several cases ({', '.join(structs)})", _RESAVE, str(path)))
    fields = next(iter(structs.values()), variables)
    case = CaseData(str(path))
    for name, value in fields.items():
        try:
            if name == "baseMVA":
                case.base_mva = float(value)
            elif name == "bus_name":
                case.bus_names = [str(text) if np.size(text) else "" for text in np.ravel(value)]
            elif name in COLUMNS:
                matrix = np.atleast_2d(np.real(value)).astype(float)
                case.matrices[name] = matrix.reshape(matrix.shape[0], matrix.shape[1]).tolist() if matrix.size else []
            elif getattr(value, "size", 0):
                case.other_fields.append(name)
        except (TypeError, ValueError):
            raise InputError(Problem(f"'{name}' does not hold plain numbers", _RESAVE, str(path))) from None
    return case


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
    from scipy.io import loadmat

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
