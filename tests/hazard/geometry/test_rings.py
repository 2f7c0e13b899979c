import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from elicit.hazard.geometry import sphere
from elicit.hazard.geometry.rings import Outline, ProjectedOutline
from tests.brute_force import haversine_km, mesh

HOLED = shapely.box(0, 40, 4, 44).difference(shapely.box(1, 41, 2.5, 43))
CONCAVE = shapely.Polygon([(0, 40), (4, 40), (4, 44), (3, 44), (2, 40.5), (1, 44), (0, 44)])
PARTS = shapely.MultiPolygon([shapely.box(0, 40, 1, 44), shapely.box(3, 40, 4, 41)])


def cap_km2(distance_km):
    return 2 * np.pi * 6371**2 * (1 - np.cos(distance_km / 6371))


@pytest.mark.parametrize(("site", "part"), [((10, 0), 1), ((0, 0), 1 / 2), ((0, 3), 1 / 2)])
def test_rings_inside_and_on_an_edge_are_parts_of_a_cap(site, part):
    radii = np.array([0.0, 1, 30, 400])
    view = ProjectedOutline(Outline(shapely.box(0, -10, 20, 10)), *site)
    assert_allclose(view.area_within_km2(radii), part * cap_km2(radii), rtol=1e-6, atol=1e-9)


def test_a_site_on_a_corner_sees_a_quarter():
    radii = np.array([0.01, 5, 300])
    assert_allclose(
        ProjectedOutline(Outline(shapely.box(0, 0, 9, 9)), 0, 0).area_within_km2(radii), cap_km2(radii) / 4, rtol=1e-4
    )


@pytest.mark.parametrize("polygon", [HOLED, CONCAVE, PARTS, shapely.reverse(HOLED)])
@pytest.mark.parametrize("site", [(0.5, 42), (2, 42), (4, 44), (2, 40.5), (-3, 38)])
def test_rings_match_a_mesh(polygon, site):
    lon, lat, areas = mesh(polygon, 400)
    distances, radii = haversine_km(*site, lon, lat), np.linspace(0, 1000, 21)
    view = ProjectedOutline(Outline(polygon), *site)
    expected = [areas[distances <= radius].sum() for radius in radii]
    assert_allclose(view.area_within_km2(radii), expected, atol=1e-3 * areas.sum())
    assert view.nearest_km <= distances.min() <= view.nearest_km + 3
    assert view.farthest_km - 3 <= distances.max() <= view.farthest_km


def test_random_polygons_are_whole_from_anywhere():
    rng = np.random.default_rng(1)
    for _ in range(30):
        turn, reach = np.linspace(0, 2 * np.pi, 12, endpoint=False), rng.uniform(0.3, 4, 12)
        centre = rng.uniform([-180, -70], [180, 70])
        polygon = shapely.Polygon(centre + np.column_stack([reach * np.cos(turn), reach * np.sin(turn)]))
        view = ProjectedOutline(Outline(polygon), *(centre + rng.uniform(-6, 6, 2)))
        areas = view.area_within_km2(np.linspace(0, view.farthest_km + 1, 50))
        assert np.all(np.diff(areas) > -1e-6)
        assert areas[-1] == pytest.approx(sphere.area_km2(polygon), rel=1e-5)


def test_the_antimeridian_is_no_boundary():
    radii = np.linspace(0, 400, 9)
    across = ProjectedOutline(Outline(shapely.box(178, -20, 182, -17)), -179.5, -18).area_within_km2(radii)
    assert_allclose(
        across, ProjectedOutline(Outline(shapely.box(-2, -20, 2, -17)), 0.5, -18).area_within_km2(radii), atol=1e-6
    )


def test_a_zone_at_the_antipode_is_far_away():
    view = ProjectedOutline(Outline(shapely.box(88, -37, 92, -33)), -90, 35)
    assert view.nearest_km > 19_000
    assert_allclose(view.area_within_km2(np.array([10.0, 500])), 0, atol=1e-6)
