"""The package as a stranger installs it: in a new environment, away from the checkout, and read-only."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.install


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    yield (path := tmp_path_factory.mktemp("install"))
    subprocess.run(["chmod", "-R", "u+w", path], check=True)
    shutil.rmtree(path)  # each environment is large


def call(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def wheel(folder):
    call(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, ROOT)
    (path,) = folder.glob("*.whl")
    names = zipfile.ZipFile(path).namelist()
    assert "gridrel/py.typed" in names
    assert {name.split("/")[0].split("-")[0] for name in names} == {"gridrel"}
    return path


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_new_environment_writes_a_report(folder, source):
    environment, home = folder / source, folder / f"{source}-home"
    call(sys.executable, "-m", "venv", environment)
    call(
        environment / "bin" / "pip",
        "install",
        "--quiet",
        "--no-compile",
        wheel(folder) if source == "wheel" else f"git+{ROOT.as_uri()}",
    )
    call("chmod", "-R", "a-w", environment)
    home.mkdir()
    command = [environment / "bin" / "gridrel", "report", "rbts"]
    if os.geteuid() == 0:  # root ignores permissions unless it gives up the right to
        command = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override", *command]
    output = call(
        *command,
        cwd=home,
        env={"HOME": str(home), "PATH": os.environ["PATH"], "LD_LIBRARY_PATH": os.environ.get("LD_LIBRARY_PATH", "")},
    )
    assert output.endswith("rbts-report/index.html\n")
    assert "4.9286e-04" in (home / "rbts-report" / "index.html").read_text("utf-8")
    assert not list(environment.rglob("*.nbi"))
    assert list(home.rglob("*.nbi")), "the kernels should be cached in the user's folder"
