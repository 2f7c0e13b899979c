import numpy as np
import pytest
import shapely

from elicit.hazard.geometry import sphere
from elicit.hazard.smoothing.cells import smoothed_cells
from elicit.hazard.smoothing.kernels import FixedKernel, WeightedEvents
from elicit.hazard.sources.grid_cells import KM_PER_DEGREE


def one_event(lon, lat, c_km):
    return FixedKernel(WeightedEvents(np.array([lon]), np.array([lat]), np.ones(1)), c_km)


def test_half_of_an_earthquake_on_the_edge_counts_even_across_the_antimeridian():
    cells = smoothed_cells(shapely.box(178, -42, 181, -38), one_event(-179.0, -40.0, 30))
    assert cells.counts.sum() == pytest.approx(0.5, rel=1e-3)
    km_per_degree_east = KM_PER_DEGREE * np.cos(np.radians(40))
    mean_km_from_edge = km_per_degree_east * np.average(181 - cells.lon, weights=cells.counts)
    assert mean_km_from_edge == pytest.approx(30 / np.sqrt(np.pi), rel=5e-3)


def test_the_cells_have_the_area_of_an_outline_with_a_hole_and_a_sliver():
    ring = shapely.Point(-90, 35).buffer(0.6).difference(shapely.box(-90.2, 34.9, -89.9, 35.2))
    outline = ring.union(shapely.Polygon([(-89, 35), (-88.5, 35.4), (-88.5, 35.401)]))
    cells = smoothed_cells(outline, one_event(-90.0, 35.0, 200))
    areas_km2 = (KM_PER_DEGREE * cells.size_deg) ** 2 * np.cos(np.radians(cells.lat))
    assert areas_km2.sum() == pytest.approx(sphere.area_km2(outline), rel=1e-6)
