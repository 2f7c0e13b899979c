"""Ruptures on invented faults whose width varies."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from elicit.hazard.sources.surfaces import Surface
from elicit.hazard.sources.uneven_floating import UnevenFloating

LENGTH_KM = 100


def vertical(*widths_km):
    """On the equator, with these widths at even steps along strike."""
    lon = np.linspace(0, LENGTH_KM / 111.195, len(widths_km))
    return Surface.between([np.column_stack([lon, 0 * lon, depths_km]) for depths_km in (0 * lon, widths_km)])


def mean_start_km(patches):
    return patches.share @ (patches.first_start_km + patches.last_start_km) / 2


def test_rows_are_equal_shares_of_every_section():
    lon = np.array([0, 0.5])
    edges = [np.column_stack([lon, 0 * lon, depths_km]) for depths_km in ([0, 0], [2, 15], [10, 20])]
    depths_km = Surface.between(edges).evenly_ruled().corners[..., 2]
    assert_allclose(depths_km, depths_km[:, -1:] * np.linspace(0, 1, depths_km.shape[1]), atol=1e-6)


def test_only_a_rectangle_is_even():
    assert UnevenFloating(vertical(20, 20), 0).is_even
    assert not UnevenFloating(vertical(20, 21), 0).is_even


@pytest.mark.parametrize("widths_km", [(4, 30), (30, 4), (5, 30, 14), (30, 3, 30)])
@pytest.mark.parametrize("area_km2", [30, 300, 1200])
def test_every_rupture_has_its_area(widths_km, area_km2):
    surface = vertical(*widths_km)
    patches = UnevenFloating(surface, 1).patches(area_km2, 1.5)
    start_km = np.linspace(patches.first_start_km, patches.last_start_km, 50)
    along_km = start_km + np.linspace(0, 1, 200)[:, None, None] * patches.length_km
    local_km = np.interp(along_km, surface.along_km, widths_km).mean(axis=(0, 1))
    areas_km2 = patches.length_km * LENGTH_KM / surface.length_km * local_km * patches.width_km / surface.width_km
    assert_allclose(areas_km2, area_km2, rtol=0.02)


def test_a_place_is_as_likely_as_the_share_of_its_width_that_is_left_free():
    surface = vertical(4, 14)
    start_km = np.linspace(0, 92, 1000)  # of ruptures 8 km square
    free = np.maximum(1 - 8 / np.interp(start_km + 4, [0, LENGTH_KM], [4, 14]), 0)
    patches = UnevenFloating(surface, 0).patches(64, 1)
    assert mean_start_km(patches) == pytest.approx(np.average(start_km, weights=free), rel=0.005)


def test_a_fault_that_ends_too_narrow_has_ruptures_only_along_its_top():
    patches = UnevenFloating(vertical(14, 4), 0).patches(100, 1)
    last_start_km = LENGTH_KM - 20  # the last 20 km have 100 km²
    assert not patches.last_upper_km.any()
    assert mean_start_km(patches) == pytest.approx(last_start_km / 2, rel=0.005)


def test_the_largest_ruptures_are_the_whole_fault():
    surface = vertical(4, 14)
    patches = UnevenFloating(surface, 0).patches(1000, 1)
    assert_allclose([patches.length_km, patches.width_km], [[surface.length_km], [surface.width_km]])
