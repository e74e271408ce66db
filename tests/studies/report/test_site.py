import csv
import json
import re
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import pandas as pd
import pytest
from openpyxl import load_workbook
from shapes import mesh

import gridrel
from gridrel import InputError, write_report
from gridrel.render.folder import MANIFEST, file_stems


def snapshot(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def words(path):
    return unescape(re.sub(r"<(script|style)\b.*?</\1>|<[^>]*>", " ", path.read_text("utf-8"), flags=re.S))


@pytest.fixture(scope="module")
def site(rbts, tmp_path_factory):
    return write_report(rbts, tmp_path_factory.mktemp("site"))


def test_the_overview_leads_with_the_findings(site):
    worst, single, most = site.findings
    assert worst.startswith("LOAD5 is the least reliable load")
    assert "cut off LOAD5" in single
    assert "L9" in single
    assert most.startswith("If BUS3 never failed")
    text = words(site.index_page)
    assert (
        text.index(worst)
        < text.index("4.9286e-04")
        < text.index("Supply rule 'plant'")
        < text.index(gridrel.__version__)
    )


def test_every_link_leads_to_a_file(site):
    for page in (site.index_page, *site.pages.values()):
        links = [unquote(link) for link in re.findall(r'href="([^"#]+)"', page.read_text("utf-8")) if link != "data:,"]
        assert links
        assert all((page.parent / link).is_file() for link in links)


def test_the_tables_hold_the_figures_in_full(site, reference):
    folder = site.index_page.parent
    book = pd.read_excel(folder / "tables.xlsx", sheet_name=None)
    assert {path.stem for path in (folder / "tables").iterdir()} == set(book)
    for name, sheet in book.items():
        pd.testing.assert_frame_equal(sheet, pd.read_csv(folder / "tables" / f"{name}.csv"), check_dtype=False)
    assert book["loads"]["unreliability"][0] == pytest.approx(3.8922805e-4, rel=1e-8)
    assert book["cut_set_coverage"].set_index("load").loc["LOAD1"].tolist() == [22, True, 0]
    assert book["cut_sets"].query("load == 'LOAD1'")["events"].tolist()[:2] == ["BUS3", "G1 | G2"]


def test_names_stay_text(awkward, tmp_path):
    written = write_report(gridrel.assess(awkward), tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert len({path.name.lower() for path in written.pages.values()}) == len(awkward.loads)
    for name, path in written.pages.items():
        assert path.parent == tmp_path / "out" / "loads"
        assert f"Reliability of {name}".replace("\x1b", "\\x1b") in words(path)
        assert "<script>alert" not in path.read_text("utf-8")
    book = load_workbook(tmp_path / "out" / "tables.xlsx")
    assert book["loads"]["A3"].value == "=SUM(A1)"
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    cells = [cell for path in written.tables[1:] for row in csv.reader(path.open(encoding="utf-8-sig")) for cell in row]
    assert "'=SUM(A1)" in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_file_names():
    stems = file_stems(["LP1", "lp1", "Süd/Ost", "Sud Ost", "NUL", "..", "x" * 300, "负荷"])
    assert stems["LP1"] == "LP1"
    assert stems["Süd/Ost"].startswith("Sud-Ost-")
    assert len({stem.lower() for stem in stems.values()}) == 8
    assert all(re.fullmatch(r"[A-Za-z0-9-]{3,60}", stem) and stem != "NUL" for stem in stems.values())


def test_pages_for_the_worst_and_the_named(rbts, tmp_path):
    assert list(write_report(rbts, tmp_path, top=1, loads="LOAD2").pages) == ["LOAD2", "LOAD5"]
    assert len(pd.read_csv(tmp_path / "tables" / "loads.csv")) == 5
    with pytest.raises(InputError, match="nearest name is 'LOAD2'"):
        write_report(rbts, tmp_path, loads=["load 2"])


def test_a_second_report_removes_only_its_own_files(rbts, tmp_path):
    write_report(rbts, tmp_path)
    (tmp_path / "loads" / "mine.html").write_text("mine")
    (tmp_path / "loads" / "LOAD2.html").write_text("edited")
    write_report(rbts, tmp_path, top=1)
    assert sorted(path.name for path in (tmp_path / "loads").iterdir()) == ["LOAD2.html", "LOAD5.html", "mine.html"]


def test_a_manifest_cannot_name_files_elsewhere(rbts, tmp_path):
    write_report(rbts, tmp_path / "out", top=1)
    manifest = json.loads((tmp_path / "out" / MANIFEST).read_text())
    (tmp_path / "copy.html").write_bytes((tmp_path / "out" / "index.html").read_bytes())
    manifest["files"]["../copy.html"] = manifest["files"]["index.html"]
    (tmp_path / "out" / MANIFEST).write_text(json.dumps(manifest))
    write_report(rbts, tmp_path / "out", top=1)
    assert (tmp_path / "copy.html").exists()


@pytest.mark.parametrize("name", ["index.html", "tables/loads.csv", "loads/LOAD5.html"])
def test_a_file_of_the_user_is_replaced_only_on_request(rbts, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="gridrel did not write"):
        write_report(rbts, tmp_path, top=1)
    assert snapshot(tmp_path) == {name: b"mine"}
    write_report(rbts, tmp_path, top=1, overwrite=True)
    assert (tmp_path / name).read_text("utf-8") != "mine"


def test_a_locked_workbook_leaves_the_earlier_report_whole(rbts, tmp_path, monkeypatch):
    write_report(rbts, tmp_path, top=2)
    before, replace = snapshot(tmp_path), Path.replace

    def locked(path, target):
        if "tables.xlsx" in (path.name, Path(target).name):
            raise PermissionError(13, "Permission denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="close the file"):
        write_report(gridrel.assess("rbts-1989"), tmp_path)
    assert snapshot(tmp_path) == before


def test_a_study_of_your_own(rbts, tmp_path):
    loads = pd.DataFrame({"unreliability": [1e-3, 0, 2e-3, 0, 1]}, index=rbts.loads.index)
    written = write_report(gridrel.LoadPointResult.from_loads(rbts.network, loads, accuracy="By survey."), tmp_path)
    assert "always without supply" in written.findings[0]
    assert "By survey." in words(written.pages["LOAD2"])
    assert "the study gives no frequency" in words(written.index_page)


def test_a_load_that_is_never_served(rbts, tmp_path):
    written = write_report(gridrel.assess(rbts.network.changed(remove="L9")), tmp_path, top=1)
    assert "Nothing can supply LOAD5" in words(written.pages["LOAD5"])


def test_the_time_limit_is_stated(tmp_path):
    written = write_report(gridrel.assess(mesh(12, 12, 0.05), time_limit_s=1e-3), tmp_path, top=2)
    assert "no cut sets or fault tree on 2 load pages" in words(written.index_page)


def test_the_command(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("report", "rbts", "--top", 1).out.endswith(f"{Path('rbts-report', 'index.html')}\n")
    document = cli("report", "rbts", "-o", "site", "--top", 1, "--load", "LOAD1", "--json").json
    assert all(Path(path).is_file() for path in [document["output"], *document["pages"].values(), *document["tables"]])
    assert list(document["pages"]) == ["LOAD1", "LOAD5"]
    refused = cli("report", "rbts", "-o", "site/index.html")
    assert (refused.code, "needs a folder" in refused.err) == (2, True)
