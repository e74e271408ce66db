"""Whole reports."""

import tempfile
from pathlib import Path

from benchmarks.measure import against, case_folder, gridrel, header, row

TARGETS_S = {"case1354pegase": 30}


def run(cases):
    large = {name: case_folder(cases, name) for name in ("case118", "case1354pegase", "case9241pegase")}
    header("Reports", "Case", "Load pages", "Time", "Memory", "On disk", "Target")
    for name, case in {"rbts": "rbts", "rts79": "rts79", **large}.items():
        if case is None:
            continue
        with tempfile.TemporaryDirectory() as folder:
            measured = gridrel("report", case, "-o", folder, "--json", repeats=3 if name in TARGETS_S else 1)
            size_mb = sum(path.stat().st_size for path in Path(folder).rglob("*")) / 1e6
        target = against(measured.seconds, TARGETS_S[name]) if name in TARGETS_S else ""
        pages = len(measured.json["pages"])
        row(name, pages, f"{measured.seconds:.1f} s", f"{measured.peak_mb:.0f} MB", f"{size_mb:.1f} MB", target)
