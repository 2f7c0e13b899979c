import numpy as np
import pytest
import shapely

from elicit.panel.geometry.outlines import as_area, parse_geometry
from elicit.problems import Unreadable


def area(text):
    return as_area(parse_geometry(text))


@pytest.mark.parametrize(
    "text",
    [
        "-1 0; 1 0; 1 1; -1 1",
        "−1,\u00a00; 1, 0\n(1 1); -1° 1°; -1 0;",
        "polygon z ((-1 0 5, 1 0 5, 1 1 5, -1 1 5, -1 0 5))",
        "SRID=4326;MULTIPOLYGON(((-1 0, 0 0, 0 1, -1 1, -1 0)), ((0 0, 1 0, 1 1, 0 1, 0 0)))",
    ],
)
def test_spellings_of_one_box(text):
    found = area(text)
    assert found.equals(shapely.box(-1, 0, 1, 1))
    assert (found.geom_type, found.has_z) == ("Polygon", False)


def test_parts_and_holes_join_across_the_antimeridian():
    halves = shapely.MultiPolygon([shapely.box(178, 0, 180, 3), shapely.box(-180, 0, -178, 3)])
    assert as_area(halves).equals(shapely.box(178, 0, 182, 3))
    holed = area("POLYGON((178 0, -177 0, -177 3, 178 3, 178 0), (-179 1, -178 1, -178 2, -179 2, -179 1))")
    assert holed.equals(shapely.box(178, 0, 183, 3) - shapely.box(181, 1, 182, 2))


def test_wrapping_longitudes_keeps_the_area_of_a_star():
    generator = np.random.default_rng(1)
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    for lon in generator.uniform(160, 200, 30):
        radii = generator.uniform(1, 25, 12)
        corners = np.c_[(lon + radii * np.cos(angles) + 180) % 360 - 180, radii * np.sin(angles)]
        assert as_area(shapely.LineString(corners)).area == pytest.approx(radii @ np.roll(radii, 1) / 4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0 0; 2 2; 2 0; 0 2", "crosses itself at lon 1, lat 1"),
        ("0 0; 1 1; 2 2", "zero area"),
        ("0 0; 1 1; 0 0", "fewer than 3"),
        ("0 0", "not a Point"),
        ("0 80; 120 80; -120 80", "pole"),
        ("-90 0; 0 0; 90 0; 0 10", "spans 180"),
        ("35 -91; 36 -91; 36 -89", "longitude first"),
        ("-90,5 35,2,1; 1 1; 2 0", "Corner 1"),
        ("-90,5 35,2; -89,5; 2 0", "Corner 2"),
        ("LINESTRING(0 0, nan 1, 1 0)", "not on the globe"),
        ("POLYGON EMPTY", "empty"),
        ("", "empty"),
        ("POLYGON((0 0, 1 0, 1 1, 0 1))", "first corner"),
        ("SRID=3857;POINT(0 0)", "EPSG:4326"),
        ("POLYGON((0 0, 1 0, 1 1, 0 0), (5 5, 6 5, 6 6, 5 5))", "hole"),
        ("MULTIPOLYGON(((0 0, 2 0, 2 2, 0 0)), ((1 0, 3 0, 3 2, 1 0)))", "overlap"),
        pytest.param("0 0;" * 100_001, "vertices", id="huge"),
    ],
)
def test_unsound_outlines_are_refused(text, words):
    with pytest.raises(Unreadable, match=words):
        area(text)
