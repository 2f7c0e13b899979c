import pytest

import elicit
from tests.builders import write_panel
from tests.fuzz import PARSERS, try_seed


@pytest.mark.parametrize("parser", PARSERS)
def test_mutated_input_gives_a_result_or_a_located_error(parser):
    assert {try_seed(parser, seed)[1] for seed in range(25)} == {True, False}


def test_a_stray_corner_of_a_plane_is_refused_before_it_fills_the_memory(tmp_path):
    edges = "MULTILINESTRING ((-90.2 34.8, -90.2 35.3), (-90.1 34.8, -50 35.3))"
    zones = [{"Zone": "slab", "Type": "plane", "Geometry": edges, "Depth": "1; 12"}]
    with pytest.raises(elicit.InputError, match="1,000 km wide"):
        elicit.load_panel(write_panel(tmp_path, {"A": {"Zones": zones}}))


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?"])
def test_a_row_that_starts_with_a_spreadsheet_error_is_not_dropped_as_a_comment(tmp_path, error):
    panel = write_panel(tmp_path, map={"sites": "nodes.csv"})
    (panel / "nodes.csv").write_text(f"lon,lat\n# a comment\n-90,35\n{error},35.5\n")
    with pytest.raises(elicit.InputError, match="line 4, column lon"):
        elicit.write_map(panel, tmp_path / "map")
