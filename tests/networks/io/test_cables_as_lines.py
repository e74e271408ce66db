"""A reliability table's row for 'line' also selects cables, which is said where they have a row of their own."""

import networkx as nx
import pytest

import gridrel


@pytest.mark.parametrize(("for_cables", "rate_per_year", "is_warned"), [("", 0.3, True), ("0", 0.0, False)])
def test_cables_that_take_the_lines_temporary_rate_are_warned_of(tmp_path, for_cables, rate_per_year, is_warned):
    graph = nx.Graph()
    graph.add_node("S", capacity_mw=10)
    graph.add_node("B", peak_mw=1, customers=1)
    graph.add_edge("S", "A", name="overhead", kind="line")
    graph.add_edge("A", "B", name="buried", kind="cable")
    table = tmp_path / "rates.csv"
    table.write_text(
        f"kind,failure_rate_per_year,repair_hours,temporary_rate_per_year\nline,0.1,4,0.3\ncable,0.02,10,{for_cables}\n"
    )
    network = gridrel.load(graph, reliability=table)
    rates = {row["name"]: row.get("temporary_rate_per_year", 0) for row in network.rows("branches")}
    assert rates == {"overhead": 0.3, "buried": rate_per_year}
    assert any("also gives temporary rates to 1 cable" in text for text in network.warnings) == is_warned
