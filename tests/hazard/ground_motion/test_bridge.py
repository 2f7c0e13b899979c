"""These run only in an environment that has both elicit and OpenQuake."""

from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.hazard.ground_motion.bridge import openquake_model
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.sites import Ground
from tests.builders import write_panel

pytestmark = pytest.mark.skipif(not find_spec("openquake"), reason="needs OpenQuake")


@pytest.mark.parametrize("name", ["BooreEtAl2014", "YoungsEtAl1997SInter", "ToroEtAl2002"])
def test_its_models_agree_with_ours_of_the_same_name(name):
    scenario = Scenario(np.array([[5.2], [7.4]]), np.array([[3.0, 40.0, 180.0]]), Ground(500), 30, 90)
    for measure in map(elicit.Measure.parse, ("PGA", "SA(1.0)")):
        assert_allclose(
            openquake_model(name).predict(measure, scenario), MODELS[name].predict(measure, scenario), atol=1e-5
        )


def test_a_workbook_names_one_and_is_told_what_another_needs(tmp_path):
    results = elicit.aggregate(write_panel(tmp_path, {"A": {"Ground motion": [{"Model": "bindietal2014rjb"}]}}))
    assert results.spectra["value"].between(0.01, 1).all()
    with pytest.raises(elicit.InputError, match=r"needs .*ztor"):
        elicit.aggregate(write_panel(tmp_path, {"A": {"Ground motion": [{"Model": "ChiouYoungs2014"}]}}))
