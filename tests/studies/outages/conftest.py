from pathlib import Path

import pytest

import gridrel


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[3] / "examples"


@pytest.fixture
def write(tmp_path):
    def write(text, name="log.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.fixture
def study(write):
    """The indices of a log's text, with 1,000 customers served."""
    return lambda text, customers=1000, **options: gridrel.outages(write(text), customers, **options)


@pytest.fixture
def sums(study):
    """A log's customer interruptions and customer minutes."""

    def sums(text, **options):
        totals = study(text, **options).totals
        return totals["customer_interruptions"], round(totals["customer_hours"] * 60, 6)

    return sums
