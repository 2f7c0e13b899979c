import json

import pytest

import elicit
from tests.builders import pick, write_panel

CORNERS = [[-91, 34], [-89, 34], [-89, 36], [-91, 34]]


def write_map(path, zone):
    outline = {"type": "Polygon", "coordinates": [CORNERS]}
    path.write_text(json.dumps({"type": "Feature", "properties": {"zone": zone}, "geometry": outline}))


@pytest.mark.parametrize("base_map", [None, "zones.geojson"])
def test_a_zone_whose_drawing_was_not_returned_names_the_missing_file(tmp_path, base_map):
    panel = write_panel(tmp_path, {"Ana": {"Zones": [{"Zone": "Rift"}]}}, base_map=base_map)
    write_map(panel / "zones.geojson", "Region")
    (remedy,) = pick(elicit.check(panel), "remedy", severity="error")
    assert "put Ana.geojson beside the workbook" in remedy

    write_map(panel / "responses/Ana.geojson", "Rift")
    assert "error" not in set(elicit.check(panel)["severity"])
