"""The pages in real headless Chromium."""

from pathlib import Path

import pytest
from programs import program_path

import gridrel

pytestmark = pytest.mark.tools
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = program_path("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser):
    """A page on which any error, dialog or request beyond the local files fails the test."""
    context, faults = browser.new_context(offline=True), []
    page = context.new_page()
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
    yield page
    context.close()
    assert faults == []


def lit(page):
    return set(page.eval_on_selector_all(".diagram .cut[data-name]", "all => all.map(each => each.dataset.name)"))


def test_follow_a_load_and_choose_a_cut_set(page, rbts, tmp_path):
    page.goto(gridrel.write_report(rbts, tmp_path).index_page.as_uri())
    names = page.locator("#loads tbody td:first-child")
    assert names.first.inner_text() == "LOAD5"
    page.get_by_role("button", name="Peak MW").first.click()
    assert names.all_inner_texts()[:2] == ["LOAD1", "LOAD3"]

    page.locator("#loads tbody a", has_text="LOAD1").click()
    page.wait_for_url("**/LOAD1.html")
    assert lit(page) == set()
    row = page.locator("#cut-sets tr", has_text="L1, L4, L6, L8")
    row.click()
    assert lit(page) == {"L1", "L4", "L6", "L8"}
    assert page.locator(".tree-event.cut").count() >= 3
    row.press("Enter")
    assert lit(page) == set()
    page.locator("a.back").click()
    page.wait_for_url("**/index.html")
    assert page.pdf().startswith(b"%PDF")


def test_a_tree_folds_and_opens_as_it_was_drawn(page, rbts, tmp_path):
    written = gridrel.write_report(rbts, tmp_path, loads="LOAD1", top=1).pages["LOAD1"]
    page.goto(written.as_uri())
    boxes = page.locator(".tree-node")
    opening = boxes.count()
    page.locator(".tree-gate rect").first.click()
    assert boxes.count() == 1
    page.locator("[data-action=expand]").click()
    drawn = page.eval_on_selector_all(".tree-event", "all => all.map(each => each.dataset.name)")
    assert set(drawn) == {event.name for event in rbts.fault_tree("LOAD1").events}
    page.locator("[data-action=reset]").click()
    assert boxes.count() == opening


def test_awkward_names(page, awkward, tmp_path):
    page.goto(gridrel.write_report(gridrel.assess(awkward), tmp_path).index_page.as_uri())
    assert page.title() == f"Reliability of {awkward.name}"
    page.locator("#loads tbody a", has_text="Süd/Ost").click()
    page.wait_for_url("**/Sud-Ost*")
    page.locator("#cut-sets tr", has_text="</script> l").click()
    assert lit(page) == {"<script>alert(1)</script> l"}
    assert page.locator("img").count() == 0


def test_the_page_of_a_comparison(page, awkward, tmp_path):
    gridrel.write_comparison(gridrel.compare(awkward, gridrel.Option("<b>x", double="../x l")), tmp_path / "c.html")
    page.goto((tmp_path / "c.html").as_uri())
    assert page.locator(".bars .label").all_inner_texts() == ["<b>x"]
    assert page.locator(".bar.good").bounding_box()["width"] > 100


def test_choosing_a_cut_set_lights_up_its_protection_zone(page, tmp_path):
    result = gridrel.feeders(Path(__file__).parents[2] / "examples" / "busbars" / "ring")
    page.goto(gridrel.write_report(result, tmp_path).pages["TOWN"].as_uri())
    page.locator("[data-action=expand]").click()
    rows = page.locator("#cut-sets tr")
    rows.filter(has_text="T1 in maintenance, T2 fails").click()
    assert {"T1", "T2", "X2"} <= lit(page)
    assert not {"X1", "L1", "L2"} & lit(page)  # The work on T1 trips nothing, and the breakers hold T2's fault.

    # Both transformers are lost if the two breakers beside the line stick. The other line's bus stays out of the zone.
    rows.filter(has_text="active fault on LINE1, CB1 stuck, CB4 stuck").first.click()
    assert {"LINE1", "L1", "CB1", "CB4", "X1", "X2", "T1", "T2"} <= lit(page)
    assert "L2" not in lit(page)
    events = page.eval_on_selector_all(".tree-event.cut", "all => all.map(each => each.dataset.name)")
    assert len(set(events)) == 3
