import numpy as np
import pytest
from numpy.testing import assert_allclose

from elicit.hazard.sources.kites import Kite, KiteFloating

KM_PER_DEGREE = 111.195


@pytest.fixture
def stepped():
    """Vertical, and 20 km wide for its first 30 km, then 10 km wide for 30 more."""
    corners = [[(km / KM_PER_DEGREE, 0, depth_km) for depth_km in (0, 20)] for km in (0, 30, 60)]
    return Kite(np.array(corners, float), np.array([20.0, 10.0]))


def test_only_what_it_reaches_counts(stepped):
    assert stepped.area_km2 == pytest.approx(900, rel=1e-4)
    assert stepped.mean_width_km == pytest.approx(15)
    assert_allclose(stepped.middle, [25 / KM_PER_DEGREE, 0, 25 / 3], rtol=1e-4)


def test_ruptures_gather_where_they_have_room(stepped):
    """One of 10 by 5 km has 20 by 15 km in the wide part, 10 by 5 across the step, and 20 by 5 beyond."""
    patches = KiteFloating(stepped).patches(50, 2)
    assert_allclose(patches.share, np.array([20 * 15, 10 * 5, 20 * 5]) / 450, rtol=1e-3)
    assert_allclose([patches.last_start_km, patches.last_upper_km], [[20, 30, 50], [15, 5, 5]], rtol=1e-4)


@pytest.mark.parametrize(
    ("area_km2", "aspect", "length_km", "width_km"), [(500, 1, 25, 20), (480, 3, 48, 10), (450, 2.4, 30, 15)]
)
def test_a_rupture_with_no_room_changes_shape_least(stepped, area_km2, aspect, length_km, width_km):
    patches = KiteFloating(stepped).patches(area_km2, aspect)
    assert_allclose(patches.length_km, length_km, rtol=1e-4)
    assert_allclose(patches.width_km, width_km, rtol=1e-4)
    assert patches.share.sum() == pytest.approx(1)


def test_a_rupture_larger_than_any_part_breaks_the_largest(stepped):
    patches = KiteFloating(stepped).patches(5000, 1)
    assert_allclose(patches.length_km * patches.width_km, 600, rtol=1e-4)
