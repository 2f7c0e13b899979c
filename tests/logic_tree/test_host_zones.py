import itertools

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import elicit
from tests.brute_force import area_curve, exponential_bins
from tests.builders import count, pick, slope, write_panel

SHAPES = {
    "host": shapely.box(-92, 33, -88, 37),
    "wide": shapely.box(-91, 34, -89, 36),
    "core": shapely.box(-90.4, 34.6, -89.6, 36.6),
    "spot": shapely.box(-90.2, 34.8, -89.8, 35.2),
    "side": shapely.box(-88.8, 33.2, -88.2, 36),
}
COUNTS = {"host": 40, "wide": 20, "core": 12, "spot": 0.2, "side": 9}
LEVELS = [1e-9, 0.05, 0.5]


def sheets(covers="whole", shift=0):
    rows = [
        {"Zone": "host", "Covers": covers},
        {"Zone": "wide", "Within": "host", "Source": "s", "Alternative": "1", "Weight": 0.5},
        {"Zone": "core", "Within": "host", "Source": "s", "Alternative": "2", "Weight": 0.3},
        {"Zone": "spot", "Within": "wide", "Credibility": 0.6},
        {"Zone": "side", "Within": "host", "Credibility": 0.25},
    ]
    for row in rows:
        corners = SHAPES[row["Zone"]].exterior.coords
        row["Geometry"] = "; ".join(f"{(lon + shift + 180) % 360 - 180:.6f} {lat}" for lon, lat in corners)
    return {"Zones": rows, "Recurrence": [*(count(*item) for item in COUNTS.items()), slope()]}


@pytest.fixture(scope="module")
def paths():
    """Each path's weight, and the shape and count of each zone in it."""
    found = []
    for (main, p), (spot, q), (side, r) in itertools.product(
        [("wide", 0.5), ("core", 0.3), (None, 0.2)], [(True, 0.6), (False, 0.4)], [("side", 0.25), (None, 0.75)]
    ):
        zones = {name: (SHAPES[name], COUNTS[name]) for name in ("host", main, side) if name}
        nested = [(name, "host") for name in (main, side) if name] + [("spot", "wide")] * (spot and main == "wide")
        for name, host in nested:
            zones.setdefault(name, (SHAPES[name], COUNTS[name]))
            zones[host] = zones[host][0].difference(SHAPES[name]), zones[host][1] - COUNTS[name]
        found.append((p * q * r, zones))
    return found


def test_nested_zones_match_each_path_by_brute_force(tmp_path, paths):
    shapes = {shape for _, zones in paths for shape, _ in zones.values()}
    unit = {shape: area_curve(shape, (-90, 35), *exponential_bins(0.01, 1, 5, 7, 50), LEVELS) for shape in shapes}
    rates = np.array([sum(n * unit[shape] for shape, n in zones.values()) for _, zones in paths])
    weights = np.array([weight for weight, _ in paths])
    results = elicit.aggregate(write_panel(tmp_path, {"A": sheets()}, levels={"PGA": LEVELS}))
    assert_allclose(pick(results.curves, "rate", expert="A", statistic="mean"), weights @ rates, rtol=0.005)
    for p in (0.05, 0.16, 0.84):
        expected = np.quantile(rates, p, axis=0, weights=weights, method="inverted_cdf")
        assert_allclose(pick(results.curves, "rate", expert="A", statistic=str(p)), expected, rtol=0.01)
    assert pick(results.contributions, "share", expert="A").sum() == pytest.approx(1)


@pytest.mark.parametrize(("covers", "total"), [("whole", 40), ("outside", 40 + 20 + 9)])
def test_earthquakes_are_conserved_in_every_branch(tmp_path, covers, total):
    results = elicit.aggregate(write_panel(tmp_path, {"A": sheets(covers)}, levels={"PGA": [1e-9]}))
    assert_allclose(results.curves["rate"], total / 100, rtol=1e-6)


def test_row_order_and_the_antimeridian_change_nothing(tmp_path):
    plain = elicit.aggregate(write_panel(tmp_path / "1", {"A": sheets()}))
    moved = {name: rows[::-1] for name, rows in sheets(shift=270.1).items()}
    sites = [{"name": "site", "lon": -179.9, "lat": 35, "vs30": 2000}]
    across = elicit.aggregate(write_panel(tmp_path / "2", {"A": moved}, sites=sites))
    assert_allclose(across.spectra["value"], plain.spectra["value"], rtol=1e-5)


def test_counts_are_compared_at_the_hosts_size(tmp_path):
    answers = {
        "Zones": [sheets()["Zones"][0], {"Zone": "wide", "Within": "host", "Geometry": SHAPES["wide"].wkt}],
        "Recurrence": [count("host", 400, size=4), count("wide", 20, years=200), slope(), slope("wide", 0.5)],
    }
    results = elicit.aggregate(write_panel(tmp_path, {"A": answers}, levels={"PGA": [1e-9]}))
    taken = 0.1 * (10**0.5 - 0.1) / (1 - 0.1)
    assert_allclose(results.curves["rate"], 0.1 + (4 - taken) * (0.1 - 0.001) / (1 - 0.001), rtol=1e-6)
