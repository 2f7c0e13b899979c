"""Models of whole ruptures, against earthquakes drawn one by one."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit import Ground
from tests.builders import count, pick, slope, write_panel
from tests.differences import assert_close
from tests.verification import drawn_ruptures as drawn
from tests.verification.drawn_ruptures import DEGREES_PER_KM, corners_text

LEVELS = [0.01, 0.1, 0.3, 0.6, 1.0, 2.0]
LEAST_CHANCE = 1e-4
NGA_WEST2 = ["AbrahamsonEtAl2014", "CampbellBozorgnia2014", "ChiouYoungs2014", "BooreEtAl2014"]
FAULT = {"Type": "fault", "Geometry": corners_text([(0, 0), (0, 60)]), "Top": 1, "Bottom": 15, "Dip": 40}
TRACE_KM = [(0, 0), (0, 18), (10, 40), (22, 50)]
BOX = corners_text([(0, 0), (60, 0), (60, 40), (0, 40)])
AREA = {"Geometry": BOX, "Rupture": "finite", "Bottom": 20, "Dip": 35, "Depth": "5 (0.5); 12 (0.5)"}
SMALL_VOLUME = {"Type": "volume", "Geometry": corners_text([(0, 0), (6, 0), (6, 4), (0, 4)]), "Top": 2, "Bottom": 25}

# A zone, its models, its sites in km, and how to draw its earthquakes about one of them.
CASES = {
    "dipping fault": (
        FAULT,
        NGA_WEST2,
        [(5, 30), (8, 68), (-4, 20)],
        lambda s: drawn.on_straight_fault(s, 60, 1, 15, 40),
    ),
    "models that jump": (
        FAULT,
        ["Allen2012", "KothaEtAl2020ESHM20", "ChiouYoungs2014NSHMPMean"],
        [(25, 30)],
        lambda site: drawn.on_straight_fault(site, 60, 1, 15, 40),
    ),
    "bent fault": (
        {"Type": "fault", "Geometry": corners_text(TRACE_KM), "Bottom": 12, "Dip": 50},
        NGA_WEST2[:2],
        [(18, 30), (23, 50)],
        lambda site: drawn.on_bent_fault(site, TRACE_KM, 12, 50, log2_count=15),
    ),
    "area": (AREA, NGA_WEST2, [(30, 20), (-15, 45)], lambda site: drawn.in_box(site, (60, 40), (5, 12), (0, 20), 35)),
    "area with a strike": (
        {**AREA, "Strike": 20},
        NGA_WEST2[1:3],
        [(60, 5), (-15, 45)],
        lambda site: drawn.in_box(site, (60, 40), (5, 12), (0, 20), 35, 20),
    ),
    "small volume": (
        {**SMALL_VOLUME, "Rupture": "one-way", "Dip": 50, "Strike": 100},
        NGA_WEST2[1:2],
        [(20, -5)],
        lambda site: drawn.in_box(site, (6, 4), (), (2, 25), 50, 100, one_way=True, log2_count=16),
    ),
}


def panel(folder, zone, models, sites_km, vs30=760, options=None, **settings):
    """Each model is an expert, with one earthquake a year."""
    sheets = {
        "Zones": [{"Zone": "zone", "Scaling": "peer", "Rake": 90, **zone}],
        "Recurrence": [count("zone", 1, years=1), slope()],
    }
    responses = {model: {**sheets, "Ground motion": [{"Model": model, **(options or {})}]} for model in models}
    sites = [
        {"name": f"{x} {y}", "lon": x * DEGREES_PER_KM, "lat": y * DEGREES_PER_KM, "vs30": vs30} for x, y in sites_km
    ]
    return write_panel(folder, responses, sites=sites, weights="equal", **{"levels": {"PGA": LEVELS}, **settings})


@pytest.mark.parametrize("case", CASES)
def test_curves_and_deaggregations(case, tmp_path):
    zone, models, sites_km, draw = CASES[case]
    results = elicit.aggregate(panel(tmp_path, zone, models, sites_km))
    for x, y in sites_km:
        earthquakes = draw((x, y))
        for model in models:
            place = {"expert": model, "site": f"{x} {y}"}
            level = pick(results.spectra, "value", statistic="mean", **place)
            *at_levels, at_spectrum = earthquakes.exceedances(model, "PGA", np.append(LEVELS, level))
            chances, ours = np.mean(at_levels, axis=1), pick(results.curves, "rate", statistic="mean", **place)
            is_likely = chances > LEAST_CHANCE
            assert_close("hanging-wall", ours[is_likely], chances[is_likely], rtol=0.01)

            shares, rrup_km = at_spectrum / at_spectrum.sum(), earthquakes.geometry["rrup_km"]
            share, magnitude, km = (
                pick(results.deaggregation, name, **place) for name in ("share", "magnitude", "distance")
            )
            assert_allclose([share @ magnitude, share @ km], [shares @ earthquakes.sizes, shares @ rrup_km], rtol=0.01)
            assert share[km < 20].sum() == pytest.approx(shares[rrup_km < 20].sum(), abs=0.01)


@pytest.mark.parametrize(("vs30", "sigma"), [(180, None), (760, 0)])
def test_soft_soil_and_no_scatter(tmp_path, vs30, sigma):
    levels, model = [0.05, 0.2, 0.35], "CampbellBozorgnia2014"
    folder = panel(tmp_path, FAULT, [model], [(8, 68)], vs30, {"Sigma": sigma}, levels={"PGA": levels})
    chances = drawn.on_straight_fault((8, 68), 60, 1, 15, 40).exceedances(
        model, "PGA", levels, Ground(vs30), sigma=sigma
    )
    ours = pick(elicit.aggregate(folder).curves, "rate", expert=model, statistic="mean")
    assert_allclose(ours, chances.mean(axis=1), rtol=0.01)


@pytest.mark.parametrize("zone", [AREA, {**AREA, "Strike": 20}, FAULT], ids=["area", "strike", "fault"])
def test_a_map_agrees_with_the_sites(tmp_path, zone):
    sites_km = [(30, 20), (-15, 45), (150, 20)]
    folder = panel(tmp_path / "panel", zone, NGA_WEST2[2:], sites_km, map={"sites": "nodes.csv"})
    pd.DataFrame(np.array(sites_km) * DEGREES_PER_KM, columns=["lon", "lat"]).to_csv(folder / "nodes.csv", index=False)
    table, spectra = elicit.write_map(folder, tmp_path / "map", report=False).table(), elicit.aggregate(folder).spectra
    for model in NGA_WEST2[2:]:
        on_map, at_sites = (pick(values, "value", expert=model, statistic="mean") for values in (table, spectra))
        assert_allclose(on_map, at_sites, rtol=0.005)


def test_many_points_with_a_strike_are_the_sum_of_their_parts(tmp_path):
    """Beyond the nearest few, points are counted on a grid; in zones of a few, each is exact. The latitude is high."""
    places = np.random.default_rng(3).uniform([10.3, 62.2], [13, 63.5], (90, 2))
    zone = {"Type": "point", "Rupture": "finite", "Bottom": 20, "Dip": 35, "Strike": 70, "Rake": 90}
    responses = {}
    for parts in (1, 3):
        outlines = (", ".join(f"({lon} {lat})" for lon, lat in part) for part in np.split(places, parts))
        responses[f"in {parts}"] = {
            "Zones": [{"Zone": f"z{n}", "Geometry": f"MULTIPOINT ({text})", **zone} for n, text in enumerate(outlines)],
            "Recurrence": [count("all", 3 / parts), slope()],
            "Ground motion": [{"Model": "ChiouYoungs2014"}],
        }
    site = {"name": "north", "lon": 10, "lat": 62, "vs30": 760}
    curves = elicit.aggregate(write_panel(tmp_path, responses, sites=[site], levels={"PGA": [0.003, 0.01, 0.1]})).curves
    assert_allclose(*(pick(curves, "rate", expert=name, statistic="mean") for name in responses), rtol=0.005)
