"""Run the benchmarks: python -m benchmarks [CASES] [--only PART ...]."""

import argparse
from pathlib import Path

from benchmarks import adequacy, awkward, dynamic, feeders, large, outages, peers, reports, startup, trees
from benchmarks.measure import gridrel

PARTS = {
    "startup": startup,
    "large": large,
    "awkward": awkward,
    "peers": peers,
    "reports": reports,
    "outages": outages,
    "feeders": feeders,
    "adequacy": adequacy,
    "trees": trees,
    "dynamic": dynamic,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="?", type=Path, help="a folder with the large cases, each in the case format")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()

    for method in ("exact", "bounded"):  # fills the kernel cache
        gridrel("importance", "rbts", "--method", method, repeats=1)
    for name in arguments.only:
        PARTS[name].run(arguments.cases)


if __name__ == "__main__":
    main()
