"""A small sample of every kind of input, with the function that reads it."""

import shutil
from pathlib import Path

import pytest

import gridrel
from gridrel.planning.options import checked_networks, read_options
from gridrel.studies.coordination.scheme import load_scheme
from gridrel.studies.maintenance.files.reader import load_model
from gridrel.studies.maintenance.markov.files import load_chain
from gridrel.trees.timed.reader import load_timed_tree

EXAMPLES = Path(__file__).parents[3] / "examples"
CASE = {
    "buses": "name,failure_rate_per_year,repair_hours,kv,error_factor\nA,0.01,5,11,3\nB,0.02,4,11,\n",
    "branches": "name,from_bus,to_bus,length_km,failure_rate_per_km_year,repair_hours,x_pu\nL,A,B,2.5,0.1,6,0.1\n",
    "generators": "name,bus,capacity_mw,unavailability,profile\nG,A,inf,0.02,\nW,B,4,0.05,wind\n",
    "loads": "name,bus,peak_mw,customers,priority\nTOWN,B,1.5,200,1\n",
    "switches": "name,branch,bus,kind,normally_open,switching_hours\nS,L,A,breaker,false,1\n",
    "common_modes": "name,members,unavailability\nC,L|W,0.001\n",
    "profile": "hour,load_pu,wind\n1,0.5,0.25\n2,1,0\n",
    "about": "key,value\nversion,1\ntitle,Two buses\n",
}
MATPOWER = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [ 1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
  2 1 50 10 0 0 1 1 0 230 1 1.1 0.9 ];
mpc.gen = [ 1 60 0 30 -30 1 100 1 80 0 ];
mpc.branch = [ 1 2 0.01 0.1 0 90 90 90 0 0 1 -360 360 ];
mpc.bus_name = { 'North'; 'South' };
"""
RELIABILITY = "kind,name,kv,failure_rate_per_year,repair_hours,unavailability\nbus,,11,0.1,5,\n,L,,,,0.01\n"


def write_case(folder, encoding="utf-8", **tables):
    folder.mkdir(exist_ok=True)
    for table, text in (CASE | tables).items():
        (folder / f"{table}.csv").write_bytes(text.encode(encoding))
    return folder


@pytest.fixture
def case(tmp_path):
    """Write the small case with some tables replaced."""
    return lambda encoding="utf-8", **tables: write_case(tmp_path / "case", encoding, **tables)


def make_samples(folder):
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    network, rbts = gridrel.load(write_case(folder / "case")), gridrel.load("rbts")
    for name in ("case.xlsx", "case.json", "case.graphml"):
        gridrel.save(network, folder / name)
    (folder / "case.m").write_text(MATPOWER)
    (folder / "reliability.csv").write_text(RELIABILITY)
    gridrel.save_tree(gridrel.load_tree(folder / "protection-redundant.toml"), folder / "tree.xml")
    return {
        **{f"case/{table}.csv": lambda path: gridrel.load(path.parent) for table in CASE},
        **dict.fromkeys(("case.xlsx", "case.json", "case.graphml", "case.m"), gridrel.load),
        "reliability.csv": lambda path: gridrel.load(network, reliability=path),
        "feeder-7075.csv": lambda path: gridrel.outages(path, 2000),
        "rbts-options.toml": lambda path: checked_networks(rbts, read_options(path).options),
        **dict.fromkeys(
            ("protection-redundant.toml", "relay-refusal.toml", "tree.xml", "station-supply.dft"), gridrel.load_tree
        ),
        "timed-zone2.toml": load_timed_tree,
        **dict.fromkeys(("coordination-normal.toml", "coordination-ranges.toml"), load_scheme),
        **dict.fromkeys(("maintenance-computer.toml", "maintenance-substation.toml"), load_model),
        "markov-two-lines.toml": load_chain,
    }


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    """The path and the reader of each sample, by its name."""
    folder = tmp_path_factory.mktemp("samples")
    return {name: (folder / name, read) for name, read in make_samples(folder).items()}
