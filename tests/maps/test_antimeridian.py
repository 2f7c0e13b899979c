import json

import pytest
import shapely

import elicit
from elicit.maps.antimeridian import cut_at_antimeridian
from tests.builders import box, write_panel


@pytest.mark.parametrize("shift_deg", [0, -360])
def test_a_line_is_cut_where_it_crosses(shift_deg):
    line = shapely.MultiLineString([[(178 + shift_deg, 10), (182 + shift_deg, 14), (183 + shift_deg, 14)]])
    expected = shapely.MultiLineString([[(178, 10), (180, 12)], [(-180, 12), (-178, 14), (-177, 14)]])
    assert cut_at_antimeridian(line).equals(expected)


def test_the_contours_of_a_map_across_the_antimeridian(tmp_path):
    panel = write_panel(
        tmp_path / "panel",
        {"A": {"Zones": [{"Zone": "box", "Geometry": box(179, -18, -179, -16)}]}},
        sites=[{"name": "site", "lon": 179.5, "lat": -17, "vs30": 2000}],
        map={"bounds": [178.5, -18.5, -178.5, -15.5], "spacing": 1},
    )
    elicit.write_map(panel, tmp_path / "out", report=False)
    features = json.loads((tmp_path / "out/contours.geojson").read_text())["features"]
    lons = [[lon for lon, _ in line] for feature in features for line in feature["geometry"]["coordinates"]]
    assert (min(map(min, lons)), max(map(max, lons))) == (-180, 180)
    assert all(max(line) - min(line) <= 1.5 for line in lons)
