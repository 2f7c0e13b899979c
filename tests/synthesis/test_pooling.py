"""Levels of the pooled branches. The panel is invented."""

import numpy as np
from numpy.testing import assert_allclose

import elicit
from elicit.synthesis.pooling import TOLERANCE
from tests.builders import pick, write_panel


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
