import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from elicit.hazard.sources.edge_rules import EdgeRules
from elicit.hazard.sources.faults import Fault, Faults
from elicit.hazard.sources.scaling import Scaling
from elicit.hazard.sources.surfaces import Surface
from tests.hazard.sources.simulation import KM, assert_same_moments, distances, uniforms

FIXED = Scaling(length=(np.log10(20), 0), width=(np.log10(8), 0))
PLANE = Surface.below(np.array([[0, 0], [0, 60]]) * KM, 5, 17, 37)
DIP, WIDTH = np.radians(37), 12 / np.sin(np.radians(37))
BENT = np.array([[0, 0], [10, 20], [-5, 40], [20, 45], [30, 10.0]])


def to_plane_km(place, along, down, flat):
    """From a site to the part of PLANE, or of its continuation, between two places along strike and two down dip."""
    x, y = place
    nearest = np.clip(x / np.cos(DIP) if flat else x * np.cos(DIP) - 5 * np.sin(DIP), *down)
    depth = 0 if flat else 5 + nearest * np.sin(DIP)
    return np.sqrt((y - np.clip(y, *along)) ** 2 + (x - nearest * np.cos(DIP)) ** 2 + depth**2)


@pytest.mark.parametrize("rule", ["inside", "shifted", "overhang"])
@pytest.mark.parametrize("metric", ["Rrup", "Rjb", "Rhypo", "Repi"])
@pytest.mark.parametrize("place", [(0, 30), (9, 3), (-15, 70), (120, 20)])
def test_floating_ruptures_match_a_simulation(rule, metric, place):
    windows = []
    for u, whole, part in zip(uniforms(2), (60, WIDTH), (20, 8), strict=True):
        focus = part / 2 + u * (whole - part) if rule == "inside" else u * whole
        start = np.clip(focus - part / 2, 0, whole - part) if rule == "shifted" else focus - part / 2
        windows.append((start, start + part) if metric in ("Rrup", "Rjb") else (focus, focus))
    drawn = to_plane_km(place, *windows, flat=metric in ("Rjb", "Repi"))
    assert_same_moments(Fault(PLANE, FIXED, EdgeRules(rule, rule, rule, rule)), place, metric, drawn)


@pytest.mark.parametrize("metric", ["Rrup", "Rjb"])
def test_the_distance_limit_applies_to_the_rupture(metric):
    u, v = uniforms(2)
    windows = (40 * u, 40 * u + 20), ((WIDTH - 8) * v, (WIDTH - 8) * v + 8)
    counted = to_plane_km((5, 90), *windows, flat=False) <= 50
    drawn = to_plane_km((5, 90), *windows, flat=metric == "Rjb")
    assert_same_moments(Fault(PLANE, FIXED), (5, 90), metric, drawn, counted, max_km=50)


@pytest.mark.parametrize("place", [(10, 20), (12, 30), (40, 60)])
def test_ruptures_of_scattered_length_follow_a_bent_trace(place):
    u, v = uniforms(2, 13)
    along = np.concatenate([[0], np.hypot(*np.diff(BENT, axis=0).T).cumsum()])
    scores = ndtri(ndtr(-2) + v * (ndtr(2) - ndtr(-2)))
    length = np.minimum(10 ** (-1.085 + 0.389 * 6.5 + 0.52 * scores), along[-1])
    points = (u * (along[-1] - length))[:, None] + length[:, None] * np.linspace(0, 1, 300)
    x, y = (np.interp(points, along, BENT[:, axis]) - place[axis] for axis in (0, 1))
    line = Surface.between([np.column_stack([BENT * KM, np.full(5, 4)])])
    fault = Fault(line, Scaling(length=(-1.085, 0.389), sigma=0.52, truncation_sigmas=2))
    assert_same_moments(fault, place, "Rrup", np.sqrt(x**2 + y**2 + 16).min(axis=1))


def test_ruptures_cross_the_bands_of_a_plane_and_keep_their_depths():
    profile = np.array([[0, 6], [40, 15], [70, 55.0]])
    edges = [np.array([[x * KM, y * KM, z] for y in np.linspace(0, 60, 2 + n)]) for n, (x, z) in enumerate(profile)]
    fault = Fault(Surface.between(edges), Scaling(length=(np.log10(20), 0), width=(np.log10(30), 0)))
    u, v = uniforms(2, 13)
    points = 61 * v[:, None] + np.linspace(0, 30, 201)
    x, z = (np.interp(points, [0, 41, 91], profile[:, axis]) for axis in (0, 1))
    drawn = np.hypot(np.hypot(x - 55, z).min(axis=1), np.maximum(40 * u - 10, 0))
    assert_same_moments(fault, (55, 10), "Rrup", drawn)
    _, by_depth = distances(fault, (55, 10), "Rrup", by_depth=True)
    assert sum(depth * shares.sum() for depth, shares in by_depth.items()) == pytest.approx(z[:, 100].mean(), rel=0.005)
    assert fault.surface.area_km2 == pytest.approx(60 * 91, rel=1e-4)


def test_a_whole_rupture_has_one_distance():
    assert_same_moments(Fault(PLANE, None), (30, 70), "Rrup", to_plane_km((30, 70), (0, 60), (0, WIDTH), False)[None])


def test_a_third_of_quarter_length_ruptures_cover_the_middle():
    line = Surface.between([np.array([[0, 0, 0], [0, 80 * KM, 0]])])
    _, found = distances(Fault(line, FIXED), (0, 40), "Rrup")
    assert found[None][0] == pytest.approx(1 / 3, abs=0.003)


def vertical(x_km, length_km=100):
    return Fault(Surface.below(np.array([[x_km, 0], [x_km, length_km]]) * KM, 0, 10, 90), FIXED)


def test_faults_share_a_rate_by_length():
    _, found = distances(Faults((vertical(0, 30), vertical(900, 90))), (0, 0), "Rjb")
    assert found[None].sum() == pytest.approx(1 / 4, rel=1e-3)


@pytest.mark.parametrize("place", [(0, 50), (10, 50), (27, 95), (45, 120)])
def test_three_faults_stand_for_a_field(place):
    u, v = uniforms(2)
    drawn = np.hypot(60 * u - 30 - place[0], place[1] - np.clip(place[1], 80 * v, 80 * v + 20))
    assert_same_moments(Faults(tuple(map(vertical, (-20, 0, 20))), spacing_km=20), place, "Rjb", drawn)
