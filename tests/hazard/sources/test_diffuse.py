import numpy as np
import pytest
import shapely
from scipy.special import ndtri

from elicit.hazard.sources.diffuse import DiffuseSource, even_depths
from elicit.hazard.sources.epicentres import Epicentres
from elicit.hazard.sources.rectangles import NodalPlane, Placement, Rectangles
from elicit.hazard.sources.scaling import Scaling
from tests.hazard.sources.simulation import KM, assert_same_moments, distances, uniforms

AREA, POINT = shapely.box(0, 0, 60 * KM, 40 * KM), shapely.Point(0, 0)
FIXED = Scaling(length=(np.log10(50), 0), width=(np.log10(12), 0))
PLACES = [(30, 20), (60, 5), (-25, 55)]


def offsets_km(geometry, place, u, v):
    return place[0] - 60 * u * (geometry is AREA), place[1] - 40 * v * (geometry is AREA)


@pytest.mark.parametrize("geometry", [AREA, POINT])
@pytest.mark.parametrize("scatter_km", [0, 2, 20])
@pytest.mark.parametrize("place", [*PLACES, (0, 0)])
def test_a_volume_with_scattered_epicentres_matches_a_simulation(geometry, scatter_km, place):
    u, v, w, *normals = uniforms(5, 17)
    x, y = offsets_km(geometry, place, u, v) + scatter_km * ndtri(normals)
    source = DiffuseSource(Epicentres(geometry, scatter_km), even_depths(1, 25))
    assert_same_moments(source, place, "Rhypo", np.sqrt(x**2 + y**2 + (1 + 24 * w) ** 2))
    assert distances(source, place, "Rhypo")[1][None].sum() == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("geometry", [AREA, POINT])
@pytest.mark.parametrize("metric", ["Rrup", "Rjb"])
@pytest.mark.parametrize(("strike", "dip", "one_way"), [(None, 90, True), (None, 50, False), (70, 30, False)])
@pytest.mark.parametrize("place", PLACES)
def test_finite_ruptures_match_a_simulation(geometry, metric, strike, dip, one_way, place):
    u, v, w = uniforms(3, 18)
    azimuth, tilt = 2 * np.pi * w if strike is None else np.radians(strike) + 0 * w, np.radians(dip)
    along = np.array([np.sin(azimuth), np.cos(azimuth), 0 * w])
    down = np.array([np.cos(azimuth) * np.cos(tilt), -np.sin(azimuth) * np.cos(tilt), np.sin(tilt) + 0 * w])
    # The hypocentre is 4 km deep in a layer from 2 km, so each rupture has slid down to start there.
    corner = np.array([0 * w, 0 * w, 4 + 0 * w]) - along * (0 if one_way else 25) - down * 2 / np.sin(tilt)
    gap, width = np.array([*offsets_km(geometry, place, u, v), 0 * w]) - corner, 12
    if metric == "Rjb":
        gap[2], width, down = 0, 12 * np.cos(tilt), np.array([np.cos(azimuth), -np.sin(azimuth), 0 * w])
    gap -= along * np.clip(np.sum(gap * along, 0), 0, 50) + down * np.clip(np.sum(gap * down, 0), 0, width)
    rectangles = Rectangles(FIXED, (NodalPlane(1.0, strike, dip),), Placement(2, 20, one_way))
    source = DiffuseSource(Epicentres(geometry), ((4, 1.0),), rectangles)
    assert_same_moments(source, place, metric, np.linalg.norm(gap, axis=0))


def test_depths_stay_apart_for_a_model_that_asks():
    source = DiffuseSource(Epicentres(AREA), ((5, 0.3), (15, 0.7)))
    _, found = distances(source, (0, 0), "Rjb", by_depth=True)
    assert {depth: shares.sum() for depth, shares in found.items()} == pytest.approx({5: 0.3, 15: 0.7}, rel=1e-5)
