"""OpenDSS models, against OpenDSS's own RelCalc and figures worked by hand."""

import random
import sys
from pathlib import Path

import pytest

import gridrel
from gridrel.base import limits

opendss = pytest.importorskip("opendssdirect")

HEAD = "Clear\nNew Circuit.c basekv=12.47 bus1=s\n"
RATES = "faultrate=0.1 pctperm=100 repair=4"
SMALL = f"{HEAD}New Line.a s b {RATES} length=2 units=km\nNew Load.p bus1=b kw=100 numcust=7\n"


@pytest.fixture
def load(tmp_path):
    def written(text, **options):
        (tmp_path / "model.dss").write_text(text)
        return gridrel.load(tmp_path / "model.dss", **options)

    return written


def saifi(network):
    return gridrel.feeders(network).system["saifi"]


def rows(network, table):
    return {row["name"]: row for row in network.rows(table)}


@pytest.mark.parametrize("seed", range(6))
def test_saifi_equals_that_of_relcalc(load, seed):
    rng = random.Random(seed)
    lines = [*HEAD.splitlines(), f"New Line.l0 s b0 {RATES}", "New Relay.head Line.l0 1", "New EnergyMeter.m Line.l0 1"]
    for n in range(1, 30):
        lines += [
            f"New Line.l{n} b{rng.randrange(n)} b{n} length={rng.uniform(0.1, 2)} units={rng.choice(['km', 'mi'])}",
            f"~ faultrate={rng.uniform(0.01, 0.2)} pctperm={rng.randint(10, 100)} repair={rng.randint(2, 6)}",
            f"New Load.p{n} bus1=b{n} kv=12.47 kw=20 numcust={rng.randint(1, 50)}",
        ]
        if rng.random() < 0.3:
            lines.append(f"New {rng.choice(['Fuse', 'Recloser'])}.d{n} Line.l{n} 1")
    engine = opendss.NewContext()
    for line in [*lines, "Set controlmode=off", "Solve", "RelCalc"]:
        engine.Text.Command(line)
    engine.Meters.First()
    assert saifi(load("\n".join(lines))) == pytest.approx(engine.Meters.SAIFI(), rel=1e-9)


def test_only_stated_rates_are_data(load):
    network = load(
        f"{SMALL}New Line.plain b c length=500 units=ft\nNew Linecode.k units=mi faultrate=1\n"
        "New Line.coded b d linecode=k length=2\n"
        "New Line.mixed b e length=3 units=kft faultr=0.2 pctp=25 rep=5\nNew Line.copy like=mixed bus1=b bus2=f"
    )
    lines = rows(network, "branches")
    assert "failure_rate_per_year" not in lines["Line.plain"] | lines["Line.coded"]
    assert [lines[f"Line.{name}"]["length_km"] for name in ("plain", "coded")] == pytest.approx([0.1524, 3.218688])
    for name in ("Line.mixed", "Line.copy"):
        assert (lines[name]["failure_rate_per_year"], lines[name]["temporary_rate_per_year"]) == (0.15, 0.45)
    assert "line codes are not used" in " ".join(network.warnings)


@pytest.mark.parametrize(("shots", "expected"), [(4, 0.05), (1, 0.2)])
def test_temporary_faults_are_sustained_unless_the_relay_recloses(load, shots, expected):
    assert saifi(load(f"{SMALL}Line.a.pctperm=25\nNew Relay.r Line.a 1 shots={shots}")) == pytest.approx(expected)


def test_temporary_faults_above_the_head_device_are_reported(load):
    network = load(
        f"{SMALL}New Line.up top s faultrate=1 pctperm=10 repair=2\nVsource.source.bus1=top\nNew Relay.r Line.a"
    )
    assert saifi(network) == pytest.approx(0.3)
    assert "(0.9 a year) are left out" in " ".join(network.warnings)


@pytest.mark.parametrize("sections", [1, 2, 3])
def test_paths_on_different_phases_add_their_rates(load, sections):
    text = f"{HEAD}New Load.p bus1=b kw=100\n"
    for phase in (1, 2, 3):
        buses = ["s", *(f"m{phase}{n}" for n in range(1, sections)), "b"]
        for n in range(sections):
            text += f"New Line.l{phase}{n} {buses[n]}.{phase} {buses[n + 1]}.{phase} phases=1 {RATES}\n"
    indices = gridrel.feeders(load(text)).system
    assert (indices["saifi"], indices["saidi_hours"]) == pytest.approx((0.3 * sections, 1.2 * sections))


def test_open_delta_regulators_and_their_jumper_are_one_branch(load):
    network = load(
        f"{HEAD}New Transformer.a phases=1 buses=(s.1.2 r.1.2) {RATES}\nNew Line.jumper s.2 r.2 phases=1\n"
        f"New Transformer.c phases=1 buses=(s.3.2 r.3.2) {RATES}\nNew Load.p bus1=r kw=10"
    )
    assert len(network.branches) == 1
    assert saifi(network) == pytest.approx(0.2)


def test_circuits_on_the_same_phases_stay_parallel(load):
    assert len(load(f"{SMALL}New Line.twin s b {RATES}").branches) == 2


@pytest.mark.parametrize(
    ("tie", "hours"),
    [
        ("New Line.t b c switch=y\nOpen Line.t 2", 1),
        ("New Line.t b c switch=y enabled=no", 1),
        ("New Line.t b c switch=y\nDisable Line.t", 1),
        ("New Line.t b c_OPEN switch=y", 1),
        ("New Line.t b c\nNew SwtControl.k Line.t 1 normal=open", 1),
        ("New Line.t b c\nNew Fuse.k Line.t 1 action=open", 1),
        ("New Line.t b c\nNew Recloser.k Line.t 1\nBatchEdit Recloser..* state=open", 1),
        ("New Line.t b.1 c.1 switch=y phases=1\nOpen Line.t 2", 4),
    ],
)
def test_open_points_restore_load_if_they_have_its_phases(load, tie, hours):
    text = f"{SMALL}New Relay.r Line.a 1\nNew SwtControl.end Line.a 2\nNew Line.other s c\n{tie}"
    network = load(text)
    assert [switch.branch for switch in network.switches if switch.normally_open] == ["Line.t"]
    assert gridrel.feeders(network).system["saidi_hours"] == pytest.approx(0.2 * hours)


def test_transformers_reactors_generators_and_coordinates(load, tmp_path):
    (tmp_path / "XY.csv").write_text("B, 3, 4\n")
    text = (
        f"{SMALL}New Reactor.series b c\nNew Reactor.shunt bus1=c\nNew Capacitor.bank bus1=c\n"
        "New Transformer.split phases=1 windings=3 buses=[c.1 x.1.0 x.0.2] kvs=[7.2 .12 .12] kvas=[25 25 25]\n"
        f"New Transformer.three windings=3 buses=[c y z] kvs=[12.47 4.16 .48] {RATES}\n"
        "New Load.q bus1=z kva=100 pf=0.9\nNew Generator.g bus1=c kw=50\n"
        "New PVSystem.pv bus1=c pmpp=20\nBusCoords xy.CSV"
    )
    network = load(text)
    buses = rows(network, "buses")
    assert [branch.kind for branch in network.branches] == ["line", "transformer", *["winding"] * 3, "reactor"]
    assert [buses[name]["kv"] for name in "cxyz"] == [12.47, 0.2078, 4.16, 0.48]
    assert (buses["b"]["x"], buses["b"]["y"], buses["Transformer.three"]["failure_rate_per_year"]) == (3, 4, 0.1)
    assert [(point.peak_mw, point.customers) for point in network.loads] == [(0.1, 7), (0.09, 1)]
    assert [len(load(text, static_generators=choice).generators) for choice in ("none", "auto", "all")] == [1, 2, 3]


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("AllocateLoads", "allocateloads at model.dss:5"),
        ("Edit Line.typo faultrate=1", "line.typo"),
        ("Line.a.falutrate=1", "falutrate"),
        ("New IndMach012.m bus1=b", "IndMach012.m"),
        ("New Load.far bus1=nowhere kw=5", "0.005 MW reach no source"),
        ("BatchEdit Load..* enabled=no", "disables every load"),
        ("New Generator.motor bus1=b kw=-5", "draws 5 kW"),
        ("Set loadmult=2", "LoadMult=2"),
        ("BusCoords gone.csv", "gone.csv"),
    ],
)
def test_what_could_change_a_result_is_reported(load, line, warning):
    assert warning in " ".join(load(SMALL + line).warnings)


def test_reading_runs_and_writes_nothing(load, tmp_path, monkeypatch, capfd):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    plain = load(f"{SMALL}New Generator.g bus1=b kw=5")
    (tmp_path / "more.dss").write_text(f"Solve\nexpo voltages {tmp_path}/v.csv\nsa circuit dir={tmp_path}/saved\n")
    before = sorted(tmp_path.rglob("*"))
    network = load(
        f"""{SMALL}New Generator.g bus1=b kw=5 model=6 usermodel=absent.dll shaftm=absent.dll debugtrace=yes
        Set editor=touch datapath={tmp_path}/results recorder=yes querylog=yes tracecontrol=yes demandinterval=yes
        New Loadshape.s npts=2 mult=[1 2] action=dblsave
        New EnergyMeter.m Line.a action=zonedump
        var @command=export
        @command currents
        DOScmd touch {tmp_path}/ran
        dos touch {tmp_path}/ran
        red more.dss
        Show voltages
        Plot circuit
        Dump
        FileEdit model.dss
        AlignFile model.dss
        Distribute kw=1
        CD {tmp_path}
        """
    )
    assert network == plain
    assert sorted(tmp_path.rglob("*")) == before
    assert Path.cwd() == tmp_path / "work"
    assert capfd.readouterr() == ("", "")


def test_the_callers_own_circuit_is_left_alone(load):
    opendss.Text.Command("Clear")
    opendss.Text.Command("New Circuit.mine")
    allowed = opendss.Basic.AllowChangeDir()
    load(SMALL)
    assert (opendss.Circuit.Name(), opendss.Basic.AllowChangeDir()) == ("mine", allowed)


@pytest.mark.parametrize("path", [r"PARTS\lines.dss", r'"C:\My Models\parts\Lines.dss"', "(parts/lines)"])
def test_files_are_found_as_on_windows(load, tmp_path, path):
    (tmp_path / "Parts").mkdir()
    (tmp_path / "Parts" / "Lines.DSS").write_bytes(
        b"/* old\r\nNew Line.z s z\r\n*/\r\nRedirect ..\\REST.dss ! \xb0\r\n"
    )
    (tmp_path / "rest.dss").write_text(SMALL, encoding="utf-16")
    assert load(f"Compile {path}") == load(SMALL)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "defines no circuit"),
        ("New Line.a s b", "before any circuit"),
        ("Redirect MODEL.dss", "in a circle"),
        ("Redirect gone.dss", "line 1: There is no file 'gone.dss'"),
        (SMALL + "Nwe Line.b", "line 5: 'Nwe' is not an OpenDSS command"),
        (SMALL + "New Line.b b c linecode=gone", "line 5: OpenDSS refuses"),
        (SMALL + "New Line.b b c phases=1e9", "from 1 to 100"),
        (SMALL + "New Transformer.t buses=(file=buses.txt)", "in another file"),
        (SMALL + "Open Line.a 3", "no such terminal"),
        (SMALL + "Line.a.pctperm=200", "not a percentage"),
    ],
)
def test_bad_scripts_are_refused(load, text, message):
    with pytest.raises(gridrel.InputError, match=message):
        load(text)


@pytest.mark.parametrize(("name", "most"), [("INCLUDES", 5), ("MODEL_FILES", 50), ("MODEL_BYTES", 1000)])
def test_limits_hold_across_files(load, tmp_path, monkeypatch, name, most):
    for n in range(8):
        (tmp_path / f"{n}.dss").write_text(f"Redirect {n + 1}.dss\n" * 2 if n < 7 else "")
    monkeypatch.setattr(limits, name, getattr(limits, name)._replace(most=most))
    with pytest.raises(gridrel.InputError, match=getattr(limits, name).unit):
        load(f"{SMALL}Redirect 0.dss")


def test_a_missing_extra_is_named(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "opendssdirect", None)
    with pytest.raises(gridrel.InputError, match=r"gridrel\[opendss\]"):
        load(SMALL)
