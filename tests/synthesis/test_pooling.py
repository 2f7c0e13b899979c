"""Levels of the pooled branches. The panel is invented."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.synthesis.pooling import TOLERANCE
from tests.builders import count, pick, slope, write_panel


def test_a_fractile_has_its_level_where_it_passes_from_one_branch_to_another(tmp_path):
    """The two experts' curves cross, so the low fractile is the lesser of their levels and the high one the greater."""
    responses = {
        "narrow": {"Ground motion": [{"Model": "Campbell2003", "Weight": 1, "Sigma": 0.35, "Factor": 1.4}]},
        "wide": {"Ground motion": [{"Model": "Campbell2003", "Weight": 1, "Sigma": 0.7}]},
    }
    periods_years = np.geomspace(60, 30000, 50).round().tolist()
    panel = write_panel(tmp_path, responses, weights="equal", fractiles=[0.25, 0.75], return_periods=periods_years)
    spectra = elicit.aggregate(panel).spectra
    narrow, wide = (pick(spectra, "value", expert=expert, statistic="mean") for expert in responses)
    assert narrow[0] > wide[0] and narrow[-1] < wide[-1]
    assert_allclose(pick(spectra, "value", expert="panel", statistic="0.25"), np.minimum(narrow, wide), rtol=TOLERANCE)
    assert_allclose(pick(spectra, "value", expert="panel", statistic="0.75"), np.maximum(narrow, wide), rtol=TOLERANCE)


@pytest.mark.parametrize(("model", "rupture"), [("AkkarEtAlRjb2014", {}), ("ChiouYoungs2014", {"Rupture": "whole"})])
def test_a_level_is_found_beside_the_kink_of_a_model_that_saturates(tmp_path, model, rupture):
    """Above the fault, Rjb is 0 and the large sizes have nearly one median, so their scatter is cut off together."""
    fault = {"Zone": "fault", "Type": "fault", "Geometry": "-90.1 34.8; -90.1 35.2", "Bottom": 15, "Dip": 45}
    sheets = {
        "Zones": [fault | rupture],
        "Recurrence": [count("fault", 1, size=6), slope()],
        "Maximum": [{"Zone": "all", "Best": 7.5}],
        "Ground motion": [
            {"Model": model, "Weight": 0.5, "Truncation": 2},
            {"Model": "BooreEtAl2014", "Weight": 0.5},
        ],
    }
    settings = {
        "imts": ["SA(0.2)"],
        "minimum_size": {"Mw": 6.5},
        "return_periods": np.geomspace(2000, 100_000, 50).round().tolist(),
        "sites": [{"name": "site", "lon": -90.0, "lat": 35.0, "vs30": 270}],
    }
    terms = elicit.aggregate(write_panel(tmp_path, {"A": sheets}, **settings)).extras["pooled_terms"]
    assert_allclose(terms["rate"] * terms["return_period"], 1, rtol=0.015)


def test_a_level_is_found_beside_a_corner_of_the_soil(tmp_path):
    (tmp_path / "soil.csv").write_text("imt,level,factor\nPGA,0.05,1.8\nPGA,0.5,0.8\n")
    rock = {"name": "rock", "lon": -90.0, "lat": 35.0, "vs30": 2000}
    sites = [rock, rock | {"name": "soil", "amplification": "soil.csv"}]
    panel = write_panel(tmp_path, sites=sites, return_periods=np.geomspace(50, 300, 50).round(1).tolist())
    spectra = elicit.aggregate(panel).spectra
    on_rock, on_soil = (pick(spectra, "value", site=site["name"], expert="A", statistic="mean") for site in sites)
    assert on_rock[0] < 0.04 and on_rock[-1] > 0.06
    factors = np.exp(np.interp(np.log(on_rock), np.log([0.05, 0.5]), np.log([1.8, 0.8])))
    assert_allclose(on_soil, on_rock * factors, rtol=TOLERANCE)
