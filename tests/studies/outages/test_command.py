import openpyxl
import pytest

import gridrel
from gridrel.studies.customer_indices import CUSTOMER_INDICES


@pytest.fixture
def run(cli, examples):
    return lambda *options: cli("outages", examples / "feeder-7075.csv", "--customers", "2,000", *options)


def test_json(run):
    document = run("--kva", 4000, "--json").json
    assert list(document["system"]) == list(CUSTOMER_INDICES)
    assert (document["system"]["saifi"], document["system"]["maifi"]) == (1.6075, None)
    assert "--operations" in document["unknown"]["maifi"]
    assert document["period"] == {"first": "1994-01-01", "last": "1994-12-31", "hours": 8760, "years": 1}
    assert document["columns"]["log"]["end"] == "time_on"
    assert document["by_year"][0]["major_event_days"] is None


def test_the_terminal_has_minutes_the_period_and_the_columns(run):
    out = run("--kva", 4000, "--circuits", "7075=2000", "--major-threshold", 30).out
    for text in ("86.1128 min", "140.1906 min", "1994-01-01 to 1994-12-31", "'time_off'", "By circuit", "1994-08-31"):
        assert text in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--column", "begin=date"], "no such field"),
        (["--column", "start=tim_off"], "nearest name is 'time_off'"),
        (["--timezone", "Chicago"], "America/Chicago"),
        (["--period", "1994-13"], "--period"),
        (["--by", "cause"], "--column cause="),
        (["--kva", "4.000"], "plain number"),
        (["--kva", "1993=4000"], "no figure for 1994"),
        (["--cemi", "0"], "above zero"),
        (["-o", "x.doc"], ".html"),
    ],
)
def test_bad_options(run, options, message):
    outcome = run(*options)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_files(cli, write, tmp_path):
    log = write("start,hours,customers,cause\n2024-01-02,1,5,<b>$x_{1$\n2024-01-03,2,5,=1+1\n2024-01-04,,5,")
    paths = [tmp_path / f"out.{ending}" for ending in ("png", "html", "xlsx", "csv")]
    command = ["outages", log, "--customers", 10, "--by", "cause"]
    assert cli(*command, *(part for path in paths for part in ("-o", path))).code == 0
    picture, page, book, table = paths
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "&lt;b&gt;$x" in page.read_text("utf-8")
    assert openpyxl.load_workbook(book)["set_aside"]["C2"].value == 4
    assert "\n'=1+1,contribution" in table.read_text("utf-8")
    assert "already exists" in cli(*command, "-o", page).err
    assert "is an input" in cli(*command, "-o", log, "--overwrite").err


def test_the_plots_bars_add_up_to_saidi(examples):
    result = gridrel.outages(examples / "feeder-7075.csv", 2000, major_threshold_minutes=30)
    assert sum(bar.get_height() for bar in gridrel.plot(result).axes[0].patches) == pytest.approx(86.1128, abs=1e-4)
    assert "SAIDI" in repr(result)
