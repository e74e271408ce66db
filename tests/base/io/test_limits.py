"""Each limit refuses what is past it, and output is written whole or not at all."""

import ast
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook
from scipy.io import savemat

import gridrel
from gridrel import InputError
from gridrel.base import limits

LIMITS = {name: limit for name, limit in vars(limits).items() if isinstance(limit, limits.Limit)}


@pytest.mark.parametrize(
    ("name", "sample"),
    [
        *(("FILE_BYTES", sample) for sample in ("case/buses.csv", "case.json", "case.m", "case.graphml", "tree.xml")),
        *(("FILE_BYTES", sample) for sample in ("case.xlsx", "station-supply.dft", "reliability.csv")),
        *((name, "case.xlsx") for name in ("UNPACKED_BYTES", "WORKBOOK_CELLS", "ROWS", "COLUMNS", "CELLS")),
        *((name, "feeder-7075.csv") for name in ("ROWS", "COLUMNS", "CELLS")),
        ("TOML_BYTES", "rbts-options.toml"),
        ("CASE_ROWS", "case.json"),
        *(("TREE_NODES", sample) for sample in ("tree.xml", "station-supply.dft", "relay-refusal.toml")),
        ("MAINTAINED", "maintenance-computer.toml"),
        ("CHAIN_STATES", "markov-two-lines.toml"),
    ],
)
def test_a_lowered_limit_refuses_a_sample(samples, monkeypatch, name, sample):
    monkeypatch.setattr(limits, name, LIMITS[name]._replace(most=1))
    path, read = samples[sample]
    with pytest.raises(InputError, match=f"{path.name}.*over the limit of 1 {LIMITS[name].unit}"):
        read(path)


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("a.toml", "a = " + "[" * 300 + "]" * 300),
        ("a.toml", "a = " + "{a = " * 100_000),
        ("a.toml", "a" + ".a" * 100_000 + " = 1"),
        ("a.json", "[" * 300 + "]" * 300),
        ("a.json", "[" * 100_000),
        ("a.graphml", "<a>" * 300 + "</a>" * 300),
        ("a.xml", "<a>" * 100_001 + "</a>" * 100_001),
    ],
    ids=lambda text: text[:9],
)
def test_deep_nesting_is_refused(tmp_path, file, text):
    (path := tmp_path / file).write_text(text)
    with pytest.raises(InputError, match="levels of nesting"):
        (gridrel.load_tree if path.suffix in (".toml", ".xml") else gridrel.load)(path)


def test_semicolons_in_comments_and_names_are_not_counted_as_events(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TREE_NODES", limits.TREE_NODES._replace(most=2))
    (path := tmp_path / "a.dft").write_text('toplevel "t"; // ;;\n"t" or "a;;"; /* ;; */ "a;;" prob=0.1;')
    assert [event.name for event in gridrel.load_tree(path).events] == ["a;;"]


def test_a_very_long_value_is_shortened_in_the_message(tmp_path):
    (path := tmp_path / "a.dft").write_text(f'toplevel "a"; "a" lambda={"(" * 100_000};')
    with pytest.raises(InputError, match=r"lambda cannot be '\({100,200} \.\.\. \({100,200}'. Give a number"):
        gridrel.load_tree(path)


def test_a_long_chain_of_includes_is_refused(tmp_path):
    for at in range(60):
        (tmp_path / f"{at}.toml").write_text(f'include = "{at + 1}.toml"')
    with pytest.raises(InputError, match=r"51\.toml: .* levels of included files"):
        gridrel.load_tree(tmp_path / "0.toml")


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    book = Workbook()
    book.active.append(["start", "end", "customers"])
    book.active["XFD2"] = "x"
    for row in range(3, 7000):
        book.active.cell(row, 1, 1)
    book.save(tmp_path / "log.xlsx")
    with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError, match="stray cells"):
        patch.setattr(limits, "CELLS", limits.CELLS._replace(most=1_000_000))
        gridrel.outages(tmp_path / "log.xlsx", 1)


def test_a_mat_file_is_measured_unpacked(tmp_path, monkeypatch):
    savemat(tmp_path / "a.mat", {"baseMVA": 100, "bus": np.zeros((1000, 13))}, do_compression=True)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.UNPACKED_BYTES._replace(most=100_000))
    with pytest.raises(InputError, match="when unpacked"):
        gridrel.load(tmp_path / "a.mat")


def test_running_out_of_memory_is_a_message(cli, monkeypatch):
    def exhaust(*_, **__):
        raise MemoryError

    monkeypatch.setattr("gridrel.studies.loading.load", exhaust)
    outcome = cli("check", "rbts")
    assert (outcome.code, outcome.out) == (1, "")
    assert "ran out of memory" in outcome.err


def test_the_page_states_every_limit():
    page = (Path(__file__).parents[3] / "docs" / "limits.md").read_text("utf-8")
    assert [name for name, limit in LIMITS.items() if f"| {limit.most:,} | {limit.unit}" not in page] == []


def test_only_the_atomic_writer_writes_files():
    package = Path(gridrel.__file__).parent
    writers = set()
    for path in package.rglob("*.py"):
        for call in (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)):
            name = getattr(call.func, "attr", getattr(call.func, "id", ""))
            is_method, target = isinstance(call.func, ast.Attribute), call.args and ast.unparse(call.args[0])
            if name in ("open", "write_text", "write_bytes", "to_excel", "copyfile", "copytree") or (
                is_method and name in ("savefig", "to_csv") and target and target != "content"  # a buffer
            ):
                writers.add(path.relative_to(package).as_posix())
    assert writers == {"base/io/files.py"}


@pytest.mark.parametrize("output", ["out", "out.xlsx", "out.json", "out.graphml"])
def test_a_full_disk_leaves_the_earlier_output(tmp_path, monkeypatch, cli, output):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def fill(path, data):
        with path.open("wb") as stream:
            stream.write(data[:5])
        raise OSError(28, "No space left on device")

    assert cli("export", "rbts", "-o", tmp_path / output).code == 0
    before = contents()
    monkeypatch.setattr(Path, "write_bytes", fill)
    assert "No space left" in " ".join(cli("export", "rts79", "-o", tmp_path / output, "--overwrite").err.split())
    assert contents() == before
