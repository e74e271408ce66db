import numpy as np
import pytest
from scipy.io import savemat

from gridrel.base.errors import InputError
from gridrel.networks import load
from gridrel.networks.io.matpower.m_file import read_m_file

CASE = """function mpc = town
%TOWN  It's small; mpc.bus = [] here is a comment.
mpc.version = '2';
mpc.baseMVA = 10;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [ % [kW]
    1 3 0    0 0 0 1 1 0 110 1 1.1 0.9;
    2 1 30   0 0 0 1 1 0 20  1 1.1 0.9
    5, 1, -4, 0, 0, 0, 1, 1, 0, 20, ... continued
        1, 1.1, 0.9;
    9 4 7    0 0 0 1 1 0 20  1 1.1 0.9;
];
mpc.gen = [
    1 0 0 Inf -Inf 1 100 1 100/2 0;
    1 0 0 0 0 1 100 0 60 0;
    5 0 0 0 0 1 100 1 0 -8;
    9 0 0 0 0 1 100 1 20 0;
    2 0 0 0 0 1 100 1 -1 -2;
];
mpc.branch = [
    1 2 0 0.01 0 40 0 0 0 0 1;
    2 5 0 0.02 0 0  0 0 0 0 1;
    2 5 0 0.02 0 0  0 0 0 0 0;
    5 9 0 0.02 0 0  0 0 0 0 1;
];
mpc.gencost = [2 0 0 3 0 20 0];
mpc.dcline = [1 5 1];
mpc.bus_name = {'King''s 5% [';  'Mill'; 'Mill'; 'Far'};
"""
CONVERSIONS = """
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
ohms = (mpc.bus(2, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / ohms;
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
share = 0.5;
mpc.bus(:, QD) = mpc.bus(:, PD) * tan(acos(share));
mpc.bus(:, 3) = mpc.bus(:, 3) .* share;
end
"""


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "town.m").write_text(text)
        return load(tmp_path / "town.m")

    return run


def test_what_is_read_and_what_is_left_out(read):
    network = read(CASE)
    assert [bus.name for bus in network.buses] == ["King's 5% [", "Mill_bus_2", "Mill_bus_5"]
    assert [(b.name, b.kind, b.x_pu, b.rating_mw) for b in network.branches] == [
        ("branch_1", "transformer", 0.1, 40),
        ("branch_2", "line", 0.2, None),
    ]
    assert [(unit.name, unit.capacity_mw) for unit in network.generators] == [("gen_1", 50)]
    assert [(point.name, point.peak_mw) for point in network.loads] == [("load_2", 30), ("gen_3", 8)]
    left_out = " ".join(note for note in network.notes if note.startswith("Left out"))
    for element in ("bus 5", "bus 9", "branch 3", "branch 4", "gen 2", "gen 4", "gen 5", "dcline 1"):
        assert element in left_out


def test_version_1_and_other_struct_names(read):
    expected = read(CASE)
    assert read(CASE.replace("mpc = town", "[baseMVA, bus, gen, branch] = town").replace("mpc.", "")) == expected
    assert read(CASE.replace("mpc", "grid")) == expected


def test_unit_conversions_are_followed(read):
    network = read(CASE + CONVERSIONS)
    assert (network.loads[0].peak_mw, network.branches[0].x_pu) == (0.015, 0.0025)
    assert "PD × 0.001" in network.notes[-1]


@pytest.mark.parametrize(
    ("code", "peak_mw"),
    [
        ("mpc.bus(2, PD) = 12;", 12),
        ("mpc.bus(:, PD) = mpc.bus(:, PD) * 2 - 1;", 59),
        ("mpc.bus(2:end, PD) = [1 2 3];", 1),
        ("mpc.bus(end - 2, 3) = 2^3^2 - -2^2 + 2^-1;", 68.5),
        ("k = find(mpc.bus(:, BASE_KV) < 60 & mpc.bus(:, PD) > 10); mpc.bus(k, PD) = 8;", 8),
        ("mpc.bus(mpc.bus(:, BUS_TYPE) == PQ, PD) = 9;", 9),
        ("mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(0.8)); mpc.bus(:, PD) = mpc.bus(:, QD);", 18),
        ("mpc.bus(:, PD) = mpc.bus(:, PD) ./ size(mpc.bus, 1);", 7.5),
        ("k = 0; if k, mpc.bus(2, PD) = 1; end", 30),
        ("k = 1; if k, mpc.bus(2, PD) = 1; end", 1),
        ("if false, mpc = scale_load(2, mpc); end", 30),
        ("k = 2; if k == 1, x = 1; elseif k == 2, x = 2; elseif k > 0, x = 3; else x = 4; end; mpc.bus(2, PD) = x;", 2),
        ("if 0\n if 1\n x = 1;\n else\n x = 2;\n end\nelse\n x = 3;\nend\nmpc.bus(2, PD) = x;", 3),
        ("if 0, for k = 1:3, mpc.bus(k, PD) = 1; end; mpc.bus(2, PD) = 2; end", 30),
        ("if nargin < 1 && ~false, scale = 2; end; mpc.bus(2, PD) = scale;", 2),
        ("if true, return; end; mpc.bus(2, PD) = 1;", 30),
        ("if false, return; end; mpc.bus(2, PD) = 1;", 1),
        ("for k = 1:3, if rand(), names(k) = k; else, error('no'); end; end; disp('read');", 30),
    ],
)
def test_assignments_and_constant_conditions_are_followed(read, code, peak_mw):
    assert read(CASE + code).loads[0].peak_mw == pytest.approx(peak_mw)


def test_rows_are_switched_added_and_removed(read):
    network = read(CASE + "mpc.branch(3, BR_STATUS) = 1; mpc.gen(2:5, :) = []; mpc.gen = [mpc.gen; mpc.gen(1, :)];")
    assert [branch.name for branch in network.branches] == ["branch_1", "branch_2", "branch_3"]
    assert [unit.capacity_mw for unit in network.generators] == [50, 50]
    assert "line 31" in network.notes[-1]


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(:, QD) = [];",
        "k = 2; k = rand(); mpc.bus(:, PD) = mpc.bus(:, PD) * k;",
        "mpc.gen = [mpc.gen; mpc.gen]';",
        "mpc = scale_load(2, mpc);",
        "if rand() > 0.5, mpc.baseMVA = 1; end",
        "if rand() > 0.5, k = 1; else, mpc.baseMVA = 1; end",
        "if rand() > 0.5, return; end",
        "if 1 mpc.baseMVA = 1; end",
        "k = 1; if rand(), k = 2; end; mpc.baseMVA = k;",
        "k = 1; for k = 1:3, end; mpc.baseMVA = k;",
        "for k = 1:3, mpc.bus(k, PD) = 0; end",
        "k = 0; for i = 1:2, if k, mpc.baseMVA = 1; end; k = 1; end",
        "mpc.bus(:, QD) = rand(4, 1); mpc.bus(:, PD) = mpc.bus(:, QD);",
        "mpc.bus(:, QD) = rand(4, 1); mpc.bus(mpc.bus(:, QD) > 0, PD) = 0;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * mpc.bus(:, PD);",
        "mpc.bus(1:2:3, PD) = 0;",
        "mpc.bus(0, PD) = 0;",
        "mpc.bus(1:1e12, PD) = 0;",
        "mpc.baseMVA = sqrt(-1);",
        "error('Not finished');",
        "adjust_case",
        "said = evalc('adjust_case');",
    ],
)
def test_other_code_is_refused_at_its_line(read, code):
    with pytest.raises(InputError, match=r"line 31: .* is not plain data"):
        read(CASE + code)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 1 30 ", "2 1 3,5 ", "bus row 2: The row has 14 entries"),
        ("2 1 30 ", "2 1 x ", "bus row 2: 'x' is not a number"),
        ("2 1 30 ", "2 1 NaN ", "bus row 2, column PD"),
        ("9 4 7 ", "2 4 7 ", "bus number 2 appears twice"),
        ("1 2 0 0.01", "1 3 0 0.01", "branch row 1, column T_BUS: There is no bus 3"),
        ("mpc.gencost", "if 0\nmpc.gencost", "line 28: The block has no 'end'"),
        ("mpc.gencost", "mpc.bus3p", "Three-phase cases are not read"),
        ("; 'Far'", "", "3 names for 4 buses"),
        ("mpc.gen =", "mpc.units =", "no matrix for gen"),
        ("];\nmpc.gen =", "\nmpc.gen =", "line 8: "),
    ],
)
def test_faults_name_their_place(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(CASE.replace(old, new))


@pytest.mark.parametrize("as_struct", [True, False])
def test_a_mat_file_gives_the_same_network(read, tmp_path, as_struct):
    expected = read(CASE)
    case = read_m_file(tmp_path / "town.m")
    fields = {**case.matrices, "baseMVA": 10, "bus_name": np.array(case.bus_names, dtype=object)}
    fields["gen"] = fields["gen"][:1]  # SciPy squeezes a single row into a vector.
    savemat(tmp_path / "town.mat", {"mpc": fields} if as_struct else fields)
    network = load(tmp_path / "town.mat")
    assert (network.buses, network.branches, network.generators) == (
        expected.buses,
        expected.branches,
        expected.generators,
    )
