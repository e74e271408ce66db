"""Numba's disk cache, made quicker to read and aware of helpers in other files."""

import os
import sys
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class KernelCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba first imports its whole compiler, for half a second. Compiled code needs only the runtime."""
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # these are Numba's internals; where they differ, its own way still works
            return super().load_overload(sig, target_context)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """Numba watches only a kernel's own file, so a changed helper would leave it stale."""
        homes = {str(getattr(value, "__module__", "")) for value in self._py_func.__globals__.values()}
        files = sorted(str(sys.modules[home].__file__) for home in homes if home.startswith("gridrel."))
        return super()._index_key(sig, codegen), tuple(os.stat(file).st_mtime_ns for file in files)  # noqa: PTH116
