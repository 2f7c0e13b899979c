import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from elicit.hazard.distances import DistanceGrid
from elicit.hazard.geometry.rings import Outline, ProjectedOutline
from elicit.hazard.geometry.sectors import SectorOutline

SHAPES = {
    "holed": shapely.box(-93, 32, -87, 38).difference(shapely.Point(-90, 35).buffer(0.7)),
    "narrow": shapely.LineString([(-91, 34), (-90, 35.2), (-88, 35.5)]).buffer(0.02),
    "small": shapely.box(-90.02, 35, -90, 35.02),
    "antimeridian": shapely.box(178, 58, 184, 61),
}


@pytest.mark.parametrize("name", SHAPES)
def test_against_the_exact_areas(name):
    shape, edges_km = SHAPES[name], DistanceGrid(1500, 0.01).nodes_km
    corners = shapely.get_coordinates(shape)
    places = np.vstack(
        [corners[:2], (corners[0] + corners[1]) / 2, corners[0] + np.random.default_rng(3).normal(0, 1, (20, 2))]
    )
    found = SectorOutline(shape).shares((places[:, 0] + 180) % 360 - 180, places[:, 1], edges_km)
    outline = Outline(shape)
    exact = [
        np.diff(ProjectedOutline(outline, *place).area_within_km2(edges_km)) / outline.area_km2 for place in places
    ]
    assert_allclose(found.sum(axis=1), 1, rtol=1e-3)
    falling = np.hypot((edges_km[:-1] + edges_km[1:]) / 2, 8) ** -4
    assert_allclose(found @ falling, exact @ falling, rtol=0.005)
