import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.special import ndtr

import elicit
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from tests.brute_force import exponential_bins, haversine_km, mesh
from tests.builders import BOX, box, count, pick, slope, write_panel
from tests.shared import ROOT

TORO = {"Ground motion": [{"Model": "ToroEtAl2002"}], "Zones": [{"Zone": "box", "Geometry": BOX, "Depth": 18}]}
PLACE = ["expert", "site", "imt", "return_period"]


def test_a_model_of_another_distance_against_brute_force(tmp_path):
    results = elicit.aggregate(write_panel(tmp_path, {"A": TORO}))
    level = pick(results.spectra, "value", expert="A", statistic="mean")[0]
    lon, lat, areas = mesh(shapely.box(-91, 34, -89, 36), 200)
    sizes, rates = exponential_bins(0.05, 1, 5, 7, 40)
    flat_km = haversine_km(-90, 35, lon, lat)
    median, sigma = MODELS["ToroEtAl2002"].predict(elicit.Measure("PGA"), Scenario(sizes[:, None], flat_km[None]))
    epsilon, rupture_km = (np.log(level) - median) / sigma, np.hypot(flat_km, 18)
    shares = rates[:, None] * areas * ndtr(-epsilon)
    shares /= shares.sum()
    rows = results.deaggregation.query("expert == 'A'")
    means = [np.sum(shares * values) for values in (sizes[:, None], rupture_km, epsilon)]
    assert_allclose(rows["share"] @ rows[["magnitude", "distance", "epsilon"]], means, rtol=0.005)
    ours = rows.query("5.5 <= magnitude < 6 and 20 <= distance < 30 and epsilon >= 0")["share"].sum()
    inside = (abs(sizes - 5.75) < 0.25)[:, None] & (abs(rupture_km - 25) < 5) & (epsilon >= 0)
    assert ours == pytest.approx(shares[inside].sum(), abs=0.002)


@pytest.mark.parametrize("panel", ["subduction", "neqrisk", "tera-1979"])
def test_shares_sum_to_one_and_bands_to_the_whole(tmp_path, panel):
    if panel == "tera-1979":
        results = elicit.aggregate(write_panel(tmp_path, {"A": TORO, "B": {}}, method=panel))
    else:
        results = elicit.aggregate(ROOT / "panels" / panel)
    totals = results.deaggregation.groupby(PLACE)["share"].sum()
    assert len(totals) == results.spectra.query("statistic == 'mean'")["value"].count()
    assert_allclose(totals, 1)
    bands = results.extras["band_curves"].groupby(["site", "imt", "level"], sort=False)["rate"].sum()
    assert_allclose(bands, pick(results.curves, "rate", expert="panel", statistic="mean"), rtol=1e-7, atol=1e-15)


def test_a_band_is_the_hazard_within_its_distance(tmp_path):
    whole = elicit.aggregate(write_panel(tmp_path / "whole", {"A": TORO}, distance_bands=[45]))
    near = elicit.aggregate(write_panel(tmp_path / "near", {"A": TORO}, max_distance=45))
    ours = pick(whole.extras["band_spectra"], "value", band="0 to 45 km")
    assert_allclose(ours, pick(near.spectra, "value", expert="A", statistic="mean"), rtol=0.002)


def test_the_tornado_and_the_variance_of_counts(tmp_path):
    uniform = {"Recurrence": [count("all", Low=2, High=10), slope()]}
    doubted = {
        "Zones": [{"Zone": "box", "Geometry": BOX, "Credibility": 0.5}],
        "Recurrence": [count("all", 4), slope()],
    }
    extras = elicit.aggregate(write_panel(tmp_path, {"A": uniform, "B": doubted}, weights="equal")).extras
    ends = extras["tornado"].set_index(["expert", "kind"])[["low", "high"]]
    assert_allclose(ends.loc["A", "rate"], [2.4 / 6, 9.6 / 6], atol=0.25 / 6)  # within half a stratum
    assert_allclose(ends.loc["B", "zonation"], [0, 2], atol=1e-9)
    assert_allclose(ends.loc["panel", "choice of expert"], [2 / 4, 6 / 4])
    between, within = 4, (64 / 12 + 4) / 2
    assert_allclose(extras["variance"]["between"], between / (between + within), rtol=1e-3)


def test_design_loads_and_spectra(tmp_path):
    zones = [
        {"Zone": "near", "Geometry": box(-90.1, 34.9, -89.9, 35.1)},
        {"Zone": "far", "Geometry": box(-93, 34, -92, 36)},
    ]
    recurrence = [count("near", 0.5), count("far", 60), slope()]
    settings = {
        "imts": ["PGA", "SA(0.1)", "SA(1.0)"],
        "structures": [
            {"name": "one", "modes": [{"period": 1.0, "participation": 2}]},
            {"name": "two", "modes": [{"period": 1.0, "participation": 3}, {"period": 0.1, "participation": 0.4}]},
        ],
    }
    responses = {"A": {"Zones": zones, "Recurrence": recurrence}}
    results = elicit.aggregate(write_panel(tmp_path / "first", responses, **settings))
    pga, _, long = pick(results.spectra, "value", statistic="synthesis")
    loads = results.extras["design_loads"].set_index(["structure", "band"])["value"]
    assert loads["one", "all bands"] == pytest.approx(2 * long, rel=0.002)  # one mode needs no bands

    # Each band's load reaches the design load at rates that add up to 1/1000.
    periods = np.geomspace(900, 3e5, 40).tolist()
    own = elicit.aggregate(write_panel(tmp_path / "second", responses, return_periods=periods, **settings))
    curves = own.extras["design_loads"].query("structure == 'two' and band in ['0 to 30 km', 'over 100 km']")
    load = np.log(loads["two", "all bands"])
    rates = [np.exp(np.interp(load, np.log(c["value"]), -np.log(periods))) for _, c in curves.groupby("band")]
    assert sum(rates) == pytest.approx(1e-3, rel=0.005)

    stated = [{"name": "ours", "values": {"PGA": pga, "SA(0.5)": 4 * long, "SA(2.0)": long / 4}}]
    design = elicit.aggregate(write_panel(tmp_path / "third", responses, design_spectra=stated, **settings)).extras
    assert_allclose(pick(design["design_spectra"], "implied_return_period", spectrum="ours"), [1000, 1000], rtol=0.003)
    guide = pick(design["design_spectra"], "value", spectrum="Regulatory Guide 1.60", imt="SA(0.1)")
    assert_allclose(guide, pga * 2.61 ** (np.log(3.3) / np.log(33 / 9)))
