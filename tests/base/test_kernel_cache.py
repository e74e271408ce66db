"""Kernels in a package of their own, run in new processes as a user's are."""

import subprocess
import sys

import pytest

FILES = {
    "__init__": "",
    "constants": "OFFSET = 1",
    "far": "from pack.constants import OFFSET\n@inner_kernel\ndef far(x):\n    return 10 * x + OFFSET",
    "near": "from pack import far\n@inner_kernel\ndef near(x):\n    return far.far(x)",
    "top": "from pack.near import near\n@kernel\ndef top(x):\n    return near(x)",
}
OTHER_NUMBAS = {
    "a method is gone": "FunctionCache._other = Cache._load_overload; del Cache._load_overload;"
    "Cache.load_overload = lambda self, sig, context: context.refresh() or self._other(sig, context)",
    "a parameter is added": "key = Cache._index_key;"
    "Cache._index_key = lambda self, sig, codegen, more=0: key(self, sig, codegen)",
    "the class has moved": "numba.njit(lambda: 0)(); del numba.core.caching.FunctionCache",
}


@pytest.fixture
def package(tmp_path):
    (tmp_path / "pack").mkdir()
    for name, text in FILES.items():
        (tmp_path / "pack" / f"{name}.py").write_text(f"from gridrel.base.kernels import inner_kernel, kernel\n{text}")
    return tmp_path / "pack"


def run(package, before="pass"):
    """The kernel's answer, whether it came from the cache, and the kind of cache."""
    program = (
        f"import numba.core.caching; from numba.core.caching import Cache, FunctionCache; {before};"
        "from pack.top import top; print(top(2), len(top.stats.cache_hits), type(top._cache).__name__)"
    )
    command = [sys.executable, "-B", "-c", program]
    return subprocess.run(command, cwd=package.parent, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_change_at_any_depth_compiles_the_kernel_again(package):
    assert run(package) == "21 0 KernelCache"
    assert run(package) == "21 1 KernelCache"
    edit(package / "far.py", "10 *", "20 *")
    assert run(package) == "41 0 KernelCache"
    edit(package / "constants.py", "1", "2")
    assert run(package) == "42 0 KernelCache"


@pytest.mark.parametrize("change", OTHER_NUMBAS)
def test_another_numba_gets_its_public_cache(package, change):
    assert run(package, OTHER_NUMBAS[change]) == "21 0 FunctionCache"
    assert run(package, OTHER_NUMBAS[change]) == "21 1 FunctionCache"
