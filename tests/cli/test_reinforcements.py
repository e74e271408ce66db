from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "rbts-options.toml"


def test_the_example(cli, tmp_path):
    document = cli("compare", "rbts", EXAMPLE, "--json", "-o", tmp_path / "c.html").json
    found = [option["system"]["unreliability"] for option in document["options"]]
    assert found[0] == pytest.approx(4.9285654e-4, rel=2e-8)
    assert sorted(found[1:]) == pytest.approx([3.7413996e-4, 4.5389256e-4, 4.9281457e-4], rel=2e-8)
    assert "3.7413996e-04" in (tmp_path / "c.html").read_text("utf-8")
    assert "already exists" in cli("compare", "rbts", EXAMPLE, "-o", tmp_path / "c.html").err


def test_names_stay_text_and_unknown_ones_get_a_suggestion(cli, tmp_path):
    (tmp_path / "o.toml").write_text('[[option]]\nname = "[red]x"\ndouble = "L9"')
    assert "[red]x ranks first" in cli("compare", "rbts", tmp_path / "o.toml").out
    (tmp_path / "o.toml").write_text('[[option]]\nname = "x"\ndouble = "l 9"')
    refused = cli("compare", "rbts", tmp_path / "o.toml")
    assert (refused.code, "'L9'" in refused.err) == (2, True)


def test_reinforce(cli):
    assert cli("reinforce", "rbts", "--kind", "double", "--json").json["ranking"][0] == "Double L9"
    assert cli("reinforce", "rbts", EXAMPLE, "--budget", 1e9, "--json").json["selection"]["status"] == "proven"
