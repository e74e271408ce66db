"""Models read through pypowsybl, checked against its own tables and power flow, and against hand calculations."""

import io
import math
import re
import sys
import zipfile

import numpy as np
import pytest

import gridrel
from gridrel import InputError
from gridrel.base import limits

pypowsybl = pytest.importorskip("pypowsybl")
examples = pypowsybl.network

DGS = """$$General;ID(a:40);Descr(a:40);Val(a:40)
1;Version;5.0
$$ElmNet;ID(a:40);loc_name(a:40);fold_id(p);frnom(r)
2;Grid;;50
$$ElmTerm;ID(a:40);loc_name(a:40);fold_id(p);iUsage(i);uknom(r);outserv(i)
3;A;2;0;20;0
4;B;2;0;20;0
$$TypLne;ID(a:40);loc_name(a:40);fold_id(p);uline(r);sline(r);rline(r);xline(r);cline(r);tline(r);bline(r)
5;Type;2;20;1;0.1;0.4;0;0;0
$$ElmLne;ID(a:40);loc_name(a:40);fold_id(p);typ_id(p);dline(r);nlnum(i)
6;Line;2;5;2.5;1
$$ElmLod;ID(a:40);loc_name(a:40);fold_id(p);plini(r);qlini(r);scale0(r)
7;Mühle;2;2;0;1.5
$$ElmXnet;ID(a:40);loc_name(a:40);fold_id(p);bustp(a:2);pgini(r);qgini(r);usetp(r);phiini(r);outserv(i)
8;Infeed;2;SL;0;0;1;0;0
$$ElmPvsys;ID(a:40);loc_name(a:40);fold_id(p)
9;Roof;2
$$StaCubic;ID(a:40);loc_name(a:40);fold_id(p);obj_bus(i);obj_id(p)
10;c1;3;0;6
11;c2;4;1;6
12;c3;4;0;7
13;c4;3;0;8
$$StaSwitch;ID(a:40);loc_name(a:40);fold_id(p);on_off(i);aUsage(a:4)
14;CB;10;1;cbk
"""


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def said(network):
    return "\n".join([*network.notes, *network.warnings])


def peak_mw(network):
    return sum(load.peak_mw for load in network.loads)


@pytest.fixture(scope="module")
def profiles():
    """The four substations as CGMES files, by name."""
    packed = examples.create_four_substations_node_breaker_network().save_to_binary_buffer("CGMES")
    with zipfile.ZipFile(packed) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def edited(profiles, tmp_path, change):
    return gridrel.load(written(tmp_path / "grid.zip", zipped({name: change(text) for name, text in profiles.items()})))


@pytest.mark.parametrize(
    "create", [examples.create_four_substations_node_breaker_network, examples.create_micro_grid_be_network]
)
def test_phase_shifts_give_the_flows_of_the_librarys_dc_power_flow(create):
    grid = create()
    shifter = grid.get_phase_tap_changers().index[0]
    grid.update_phase_tap_changers(id=shifter, tap=5, regulating=False)
    branch = next(row for row in gridrel.load(grid).rows("branches") if row["source_index"] == shifter)
    pypowsybl.loadflow.run_dc(grid)
    unit, degrees = grid.get_2_windings_transformers().loc[shifter], grid.get_buses().v_angle
    across = degrees[unit.bus1_id] - degrees[unit.bus2_id] - branch["shift_degrees"]
    assert abs(branch["shift_degrees"]) > 1
    assert 100 * math.radians(across) / branch["x_pu"] == pytest.approx(unit.p1)


def test_a_node_breaker_model_keeps_its_switches_and_busbars():
    grid = examples.create_four_substations_node_breaker_network()
    network = gridrel.load(grid)
    expected = {key: (row.kind.lower(), row.open) for key, row in grid.get_switches().iterrows()}
    assert {switch.name: (switch.kind, switch.normally_open) for switch in network.switches} == expected
    assert {bus.name for bus in network.buses if bus.kind != "node"} == set(grid.get_busbar_sections().index)
    assert peak_mw(network) == grid.get_loads().p0.sum()
    assert {b.name: b.rating_mw for b in network.branches if b.kind == "hvdc"} == {"HVDC1": 300, "HVDC2": 300}
    line = next(branch for branch in network.branches if branch.name == "LINE_S3S4")
    assert line.rating_mw == pytest.approx(math.sqrt(3) * 400 * 0.931)


def test_a_busbar_fault_interrupts_only_the_loads_behind_its_breakers():
    network = gridrel.load(examples.create_four_substations_node_breaker_network())
    outage = {"failure_rate_per_year": 0.1, "repair_hours": 10}
    loads = gridrel.feeders(network.changed(change={"S4VL1_BBS": outage})).loads
    assert loads["frequency_per_year"].to_dict() == pytest.approx({f"LD{n}": 0.1 * (n == 6) for n in range(1, 7)})


@pytest.mark.parametrize(
    "example", ["ieee14", "micro_grid_be_network", "eurostag_tutorial_example1_with_tie_lines_and_areas"]
)
def test_reactances_give_the_flows_of_the_librarys_dc_power_flow(example):
    grid = getattr(examples, f"create_{example}")()
    for shifter in grid.get_phase_tap_changers().index:
        steps = grid.get_phase_tap_changer_steps().loc[shifter]
        grid.update_phase_tap_changers(id=shifter, tap=steps.alpha.abs().idxmin())
    network = gridrel.load(grid)
    pypowsybl.loadflow.run_dc(grid)
    flows_mw = {**grid.get_branches().p1, **grid.get_boundary_lines().p}
    for side in "123":
        flows_mw |= {f"{key}_{side}": -p for key, p in grid.get_3_windings_transformers()[f"p{side}"].items()}
    buses = [bus.name for bus in network.buses]
    incidence, drops = np.zeros((len(network.branches), len(buses))), []
    for number, (branch, row) in enumerate(zip(network.branches, network.rows("branches"), strict=True)):
        incidence[number, [buses.index(branch.from_bus), buses.index(branch.to_bus)]] = 1, -1
        drops.append(
            branch.x_pu * flows_mw[row["source_index"] + (branch.name[-2:] if branch.kind == "winding" else "")]
        )
    angles = np.linalg.lstsq(incidence, drops, rcond=None)[0]
    assert len(drops) >= len(buses)  # There is a loop, round which the angles must add up.
    assert incidence @ angles == pytest.approx(drops, abs=1e-6)


def test_a_network_in_per_unit_is_read_alike_and_left_as_it_was():
    grid = examples.create_ieee14()
    expected = gridrel.load(grid)
    grid.per_unit = True
    assert gridrel.load(grid) == expected
    assert grid.per_unit


def test_disconnected_terminals():
    grid = examples.create_ieee14()
    grid.update_lines(id=["L1-2-1", "L2-3-1"], connected1=[True, False], connected2=[False, False])
    grid.update_loads(id="B3-L", connected=False)
    grid.update_generators(id="B2-G", connected=False)
    network = gridrel.load(grid)
    (switch,) = network.switches
    line = next(branch for branch in network.branches if branch.name == "L1-2-1")
    assert (switch.branch, switch.bus, switch.normally_open) == (line.name, line.to_bus, True)
    assert (len(network.branches), len(network.generators)) == (19, 4)
    assert peak_mw(network) == pytest.approx(259 - 94.2)
    assert all(name in said(network) for name in ("L2-3-1", "B3-L", "B2-G", "placeholders"))


def test_wind_batteries_and_negative_loads_are_no_firm_supply():
    grid = examples.create_ieee14()
    place = {"voltage_level_id": "VL1", "bus_id": "B1"}
    rest = {"min_p": 0, "max_p": 30, "target_p": 5, "target_q": 0}
    grid.create_generators(id="Hill", energy_source="WIND", voltage_regulator_on=False, **place, **rest)
    grid.create_batteries(id="Store", **place, **rest)
    grid.create_loads(id="Roofs", p0=-4, q0=0, **place)
    network = gridrel.load(grid)
    assert len(network.generators) == 5
    assert all(name in said(network) for name in ("Hill", "Store", "Roofs"))
    added = gridrel.load(grid, static_generators="all").generators[5:]
    assert {unit.name: unit.capacity_mw for unit in added} == {"Hill": 30, "Roofs": 4}


def test_exchanges_at_boundary_lines():
    grid = examples.create_micro_grid_be_network()
    first, *others = grid.get_boundary_lines().index
    grid.update_boundary_lines(id=first, p0=25)
    network = gridrel.load(grid)
    assert peak_mw(network) == pytest.approx(grid.get_loads().p0.sum() + 25)
    infeeds_mw = [unit["capacity_mw"] for unit in network.rows("generators") if unit.get("kind") == "infeed"]
    assert infeeds_mw == pytest.approx(list(-grid.get_boundary_lines().p0[others]))


@pytest.mark.parametrize("form", ["zip", "zips", "folder", "xml"])
def test_the_forms_of_cgmes(profiles, tmp_path, form):
    if form == "zip":
        path = written(tmp_path / "grid.zip", zipped({f"in/{name}": text for name, text in profiles.items()}))
    elif form == "zips":
        path = written(
            tmp_path / "grid.zip", zipped({f"{name}.zip": zipped({name: profiles[name]}) for name in profiles})
        )
    else:
        paths = [written(tmp_path / name, text.encode("utf-16")) for name, text in profiles.items()]
        path = tmp_path if form == "folder" else paths[0]
    network = gridrel.load(path)
    assert (peak_mw(network), len(network.switches), len(network.generators)) == (680, 59, 5)
    assert sum(switch.normally_open for switch in network.switches) == 10
    assert "boundary" not in said(network)


def test_a_generator_without_limits_is_not_lost(profiles, tmp_path):
    network = edited(profiles, tmp_path, lambda text: re.sub(r"<cim:GeneratingUnit.m..OperatingP>.*?P>", "", text))
    assert {unit.name: unit.capacity_mw for unit in network.generators}.keys() == {"GH1", "GH2", "GH3", "GTH1", "GTH2"}
    assert "Generators without a" in said(network)


def test_lengths_and_unread_equipment_of_cgmes(profiles, tmp_path):
    def change(text):
        text = text.replace(
            "<cim:ACLineSegment.r>", "<cim:Conductor.length>12</cim:Conductor.length><cim:ACLineSegment.r>"
        )
        return text.replace("cim:StaticVarCompensator ", "cim:Novelty ").replace(
            "cim:StaticVarCompensator>", "cim:Novelty>"
        )

    network = edited(profiles, tmp_path, change)
    assert [branch.length_km for branch in network.branches if branch.kind == "line"] == [12, 12]
    assert "left out: Novelty SVC" in said(network)


def test_two_scenarios_are_not_merged(profiles, tmp_path):
    (scenario,) = (text for name, text in profiles.items() if "SSH" in name)
    with pytest.raises(InputError, match="several SSH files"):
        gridrel.load(written(tmp_path / "grid.zip", zipped({**profiles, "winter.xml": scenario})))


def test_a_boundary_file(profiles, tmp_path, cli):
    name = next(name for name in profiles if "EQ" in name)
    voltage = re.compile(r"<cim:BaseVoltage .*?</cim:BaseVoltage>", re.DOTALL)
    header = (
        '<md:FullModel rdf:about="urn:uuid:b"><md:Model.profile>http://entsoe.eu/CIM/EquipmentBoundary/3/1'
        "</md:Model.profile></md:FullModel>"
    )
    root = re.search(r"<rdf:RDF.*?>", profiles[name], re.DOTALL)[0]
    text = root + header + "".join(voltage.findall(profiles[name])) + "</rdf:RDF>"
    boundary = written(tmp_path / "border.zip", zipped({"EQ_BD.xml": text}))
    model = written(tmp_path / "grid.zip", zipped({**profiles, name: voltage.sub("", profiles[name])}))
    with pytest.raises(InputError, match="--boundary"):
        gridrel.load(model)
    with pytest.raises(InputError, match="holds no network"):
        gridrel.load(boundary)
    with pytest.raises(InputError, match="Only a CGMES model"):
        gridrel.load("rbts", boundary=boundary)
    with pytest.raises(InputError, match="no such boundary"):
        gridrel.load(model, boundary=tmp_path / "missing.zip")
    assert peak_mw(gridrel.load(model, boundary=boundary)) == 680
    assert cli("check", model, "--boundary", boundary).code == 0


@pytest.mark.parametrize(
    ("name", "format_name"), [("grid.xiidm", "XIIDM"), ("grid.jiidm", "JIIDM"), ("grid.raw", "PSS/E")]
)
def test_single_files_plain_and_zipped(tmp_path, name, format_name):
    examples.create_ieee14().save(tmp_path / name, format_name)
    packed = written(tmp_path / "packed.zip", zipped({name: (tmp_path / name).read_bytes()}))
    for network in map(gridrel.load, (tmp_path / name, packed)):
        assert (len(network.buses), len(network.branches), peak_mw(network)) == (14, 20, pytest.approx(259))


def test_a_raw_file_that_is_cut_short(tmp_path):
    examples.create_ieee14().save(tmp_path / "grid.raw", "PSS/E")
    whole = (tmp_path / "grid.raw").read_text()
    assert "cut short" not in said(gridrel.load(tmp_path / "grid.raw"))
    assert "cut short" in said(gridrel.load(written(tmp_path / "part.raw", whole[: whole.rindex("Q")])))
    with pytest.raises(InputError, match="no branch"):
        gridrel.load(written(tmp_path / "part.raw", whole[: whole.index("BEGIN BRANCH")]))


def test_what_the_library_passes_over_in_dgs(tmp_path):
    network = gridrel.load(written(tmp_path / "grid.dgs", DGS))
    assert [(load.name, load.peak_mw) for load in network.loads] == [("Mühle", 3)]
    assert [unit.capacity_mw for unit in network.generators] == [math.inf]
    (line,) = (branch for branch in network.branches if branch.kind == "line")
    assert (line.length_km, line.x_pu) == (2.5, pytest.approx(2.5 * 0.4 * 100 / 20**2))
    assert [switch.kind for switch in network.switches] == ["breaker"]
    assert "left out: ElmPvsys Roof" in said(network)


def test_a_zipped_case_stays_a_case(profiles, tmp_path):
    gridrel.save(gridrel.load("rbts"), tmp_path / "rbts")
    tables = {f"rbts/{path.name}": path.read_bytes() for path in (tmp_path / "rbts").iterdir()}
    assert gridrel.load(written(tmp_path / "case.zip", zipped({**tables, **profiles}))) == gridrel.load("rbts")


@pytest.mark.parametrize("name", ["grid.raw", "grid.uct", "grid.dgs"])
def test_an_unreadable_file_gives_the_librarys_reason(tmp_path, name):
    with pytest.raises(InputError, match=r"pypowsybl cannot read this as .* \(.+\)"):
        gridrel.load(written(tmp_path / name, "no network\n"))


@pytest.fixture
def without_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypowsybl", None)


@pytest.mark.usefixtures("without_library")
def test_without_the_extra_the_error_names_it(tmp_path):
    with pytest.raises(InputError, match=r"pip install \"gridrel\[powsybl\]\""):
        gridrel.load(written(tmp_path / "grid.dgs", DGS))


@pytest.mark.usefixtures("without_library")
@pytest.mark.parametrize("levels", [0, 1, 2])
@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("grid.xml", "<RDF>" + "<a>" * 201 + "</a>" * 201 + "</RDF>", "levels of nesting"),
        ("grid.xiidm", '<!DOCTYPE network [<!ENTITY a "b">]><network id="&a;"/>', "entities are refused"),
        ("grid.rawx", "[" * 300 + "]" * 300, "levels of nesting"),
        ("grid.xml", "<RDF><a></RDF>", "not well-formed"),
    ],
    ids=["deep XML", "entity", "deep JSON", "broken XML"],
)
def test_files_are_checked_before_the_library_is_needed(tmp_path, levels, name, text, message):
    for _ in range(levels):
        name, text = "packed.zip", zipped({name: text})
    with pytest.raises(InputError, match=message):
        gridrel.load(written(tmp_path / name, text))


@pytest.mark.usefixtures("without_library")
def test_the_limits_of_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.UNPACKED_BYTES._replace(most=5000))
    monkeypatch.setattr(limits, "FILE_BYTES", limits.FILE_BYTES._replace(most=5000))
    with pytest.raises(InputError, match="bytes in a file"):
        gridrel.load(written(tmp_path / "grid.raw", " " * 5001))
    parts = {f"{number}.zip": zipped({"EQ.xml": " " * 2000}) for number in range(3)}
    with pytest.raises(InputError, match="bytes when unpacked"):
        gridrel.load(written(tmp_path / "grid.zip", zipped(parts)))
    content = zipped({"grid.dgs": DGS})
    for _ in range(4):
        content = zipped({"inner.zip": content})
    with pytest.raises(InputError, match="archives in archives"):
        gridrel.load(written(tmp_path / "grid.zip", content))
