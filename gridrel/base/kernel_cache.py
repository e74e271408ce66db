"""Numba's disk cache, made quicker to read and aware of helpers in other files.

Both need Numba's private interfaces. Where those are not as expected, its public cache is used as it is.
"""

import hashlib
import inspect
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# The private methods that are replaced or called, with their parameters.
EXPECTED_METHODS = {
    "__init__": ["self", "py_func"],
    "load_overload": ["self", "sig", "target_context"],
    "_load_overload": ["self", "sig", "target_context"],
    "_index_key": ["self", "sig", "codegen"],
}


def improve_cache(compiled: Any) -> None:
    """Replace the public cache of a compiled function, if Numba is built as expected."""
    with suppress(ImportError, AttributeError):
        public, improved = _cache_classes()
        if type(compiled._cache) is public:
            compiled._cache = improved(compiled.py_func)


@cache
def _cache_classes() -> tuple[type, type]:
    """Numba's cache and ours. They are looked up here, so that a Numba without them can still import this file."""
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    for name, parameters in EXPECTED_METHODS.items():
        if list(inspect.signature(getattr(FunctionCache, name)).parameters) != parameters:
            raise AttributeError(f"Numba's {name} has other parameters")

    class KernelCache(FunctionCache):  # type: ignore[misc]
        def __init__(self, function: FunctionType) -> None:
            super().__init__(function)
            self._kernel_function = function

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            """Numba first imports its whole compiler, for half a second. Compiled code needs only the runtime."""
            try:
                rtsys.initialize(target_context)
                return self._load_overload(sig, target_context)
            except Exception:  # whatever went wrong, Numba's own way still works
                return super().load_overload(sig, target_context)

        def _index_key(self, sig: Any, codegen: Any) -> Any:
            """Numba watches only a kernel's own file, so a changed helper would leave it stale."""
            return super()._index_key(sig, codegen), _fingerprint(self._kernel_function)

    return FunctionCache, KernelCache


def _fingerprint(kernel: FunctionType) -> str:
    """A hash of all that is compiled into a kernel: its helpers at any depth, and the constants that they read."""
    digest = hashlib.sha256()
    functions = [kernel]
    for function in functions:  # the list grows as helpers are found
        blocks = list(_code_blocks(function.__code__))
        for block in blocks:
            literals = [each for each in block.co_consts if not isinstance(each, CodeType)]
            digest.update(block.co_code + repr((block.co_names, literals)).encode())
        for value in _values_read(function, [name for block in blocks for name in block.co_names]):
            if (helper := getattr(value, "py_func", None)) is None:
                digest.update(_constant_bytes(value))
            elif helper not in functions:
                functions.append(helper)
    return digest.hexdigest()


def _code_blocks(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the comprehensions and functions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_blocks(constant)


def _values_read(function: FunctionType, names: list[str]) -> list[Any]:
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [value for value in values if isinstance(value, ModuleType)]:
        if module.__name__.partition(".")[0] == function.__module__.partition(".")[0]:
            values += [vars(module)[name] for name in names if name in vars(module)]
    return [*values, *(function.__defaults__ or ()), *(cell.cell_contents for cell in function.__closure__ or ())]


def _constant_bytes(value: Any) -> bytes:
    if isinstance(value, np.ndarray | np.generic):
        return value.tobytes()
    if isinstance(value, int | float | str | tuple):
        return repr(value).encode()
    return repr(getattr(value, "_fields", "")).encode()  # a named tuple's class; anything else is a library's
