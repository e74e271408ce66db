"""Numba compilation, set up in one place."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from gridrel.base.kernel_cache import improve_cache

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.uint32]
Flags = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function on first use and cache it on disk. It frees the interpreter for other threads."""
    compiled = numba.njit(nogil=True, error_model="numpy", **_if_known(no_cfunc_wrapper=True))(function)
    with suppress(RuntimeError):  # with no writable folder, every run compiles
        compiled.enable_caching()
        improve_cache(compiled)
    return cast(F, compiled)


def inlined_kernel(function: F) -> F:
    """An inner kernel that is compiled into each caller, where constant arguments simplify it."""
    return inner_kernel(function, inline=True)


def inner_kernel(function: F, inline: bool = False) -> F:
    """A helper that only kernels may call. It allocates nothing, so it need not count references to arrays."""
    options = _if_known(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, forceinline=inline)
    return cast(F, numba.njit(error_model="numpy", **options)(function))


def _if_known(**options: bool) -> dict[str, bool]:
    """Those of Numba's private options that this Numba has. They only save time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


@contextmanager
def on_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if a kernel has to be compiled rather than read from the cache."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if pending and started.data["dispatcher"].py_func.__module__.startswith("gridrel"):
                pending.pop()()

        def on_end(self, ended: Any) -> None:
            """Numba requires this method."""

    with event.install_listener("numba:compile", Listener()):
        yield
