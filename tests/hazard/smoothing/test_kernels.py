import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from elicit.hazard.smoothing.kernels import AdaptiveKernel, FixedKernel, Raster, WeightedEvents
from tests.brute_force import haversine_km
from tests.differences import assert_close
from tests.shared import figures, shared

CENTRAL_US = Raster(west=-93, south=34, step_deg=0.2, rows=25, columns=50)


def test_the_fixed_kernel_gives_frankels_counts_on_a_real_catalogue():
    cells = pd.read_csv(figures("reference/practice/smoothing.csv"))
    lon, lat, counts = cells[["longitude", "latitude", "count"]].to_numpy().T
    # Frankel puts the earthquakes at the centres of cells, and divides by the kernel's sum over the grid.
    smoothed, kernel_sums = (
        FixedKernel(WeightedEvents(lon, lat, weights), 50).counts(CENTRAL_US) for weights in (counts, np.ones(len(lon)))
    )
    assert_close("smoothing-fixed", (smoothed / kernel_sums).ravel(), cells["fixed"], atol=1e-6)


def test_the_adaptive_kernel_gives_the_reference_counts_on_a_real_catalogue():
    cells = pd.read_csv(shared("reference/practice/smoothing.csv"))
    events = pd.read_csv(shared("reference/catalog/ceus_2014_declustered.csv")).query(
        "1980 <= year <= 2012 and mw >= 2.7 and -93 <= longitude < -83 and 34 <= latitude < 39"
    )
    kernel = AdaptiveKernel(WeightedEvents(*events[["longitude", "latitude", "n_star"]].to_numpy().T), 3)
    assert_close("smoothing-adaptive", kernel.counts(CENTRAL_US).ravel(), cells["adaptive_gaussian"], atol=1e-6)


def test_the_adaptive_kernel_is_a_direct_sum_over_an_invented_catalogue():
    """After Helmstetter, Kagan and Jackson (2007). Ten earthquakes lie closer together than the least width, 5 km."""
    random = np.random.default_rng(3)
    lons = np.append(random.uniform(-93, -83, 50), random.normal(-89.5, 0.01, 10))
    lats = np.append(random.uniform(34, 39, 50), random.normal(36.4, 0.01, 10))
    weights, expected = random.uniform(1, 1.3, 60), 0
    for lon, lat, weight in zip(lons, lats, weights, strict=True):
        width_km = max(np.sort(haversine_km(lon, lat, lons, lats))[3], 5)
        east_km = 6371 * np.cos(np.radians(lat)) * np.radians(np.linspace(-93, -83, 51) - lon)
        north_km = 6371 * np.radians(np.linspace(34, 39, 26) - lat)
        expected += weight * np.outer(np.diff(ndtr(north_km / width_km)), np.diff(ndtr(east_km / width_km)))
    counts = AdaptiveKernel(WeightedEvents(lons, lats, weights), 3).counts(CENTRAL_US)
    assert_close("smoothing-sum", counts, expected, atol=1e-6)


@pytest.mark.parametrize(("lon", "lat"), [(-90, 35), (-179.9, -72)])
def test_each_kernel_keeps_an_earthquakes_weight_and_has_its_width(lon, lat):
    raster = Raster(west=lon % 360 - 8, south=lat - 3, step_deg=0.02, rows=300, columns=800)
    centres = [(edges[:-1] + edges[1:]) / 2 for edges in (raster.lon_edges, raster.lat_edges)]
    distance_km = haversine_km(lon, lat, *np.meshgrid(*centres))
    events = WeightedEvents(np.full(3, lon), lat + np.array([0, 0.1, 0.3]), np.array([2.0, 0, 0]))
    second_neighbour_km = haversine_km(lon, lat, lon, lat + 0.3)
    lost_to_curvature = 50**2 / (6 * 6371**2)  # the fixed kernel is normalised on a plane
    for kernel, total, mean_square_km2 in (
        (FixedKernel(events, 50), 2 * (1 - lost_to_curvature), 50**2),
        (AdaptiveKernel(events, 2), 2, 2 * second_neighbour_km**2),
    ):
        counts = kernel.counts(raster)
        assert counts.sum() == pytest.approx(total, rel=1e-5)
        assert np.average(distance_km**2, weights=counts) == pytest.approx(mean_square_km2, rel=2e-3)
