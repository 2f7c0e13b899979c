import numpy as np
import pytest
from numpy.testing import assert_allclose

from elicit import Measure
from elicit.analyses.conditional.conditioning import Conditioning
from elicit.analyses.conditional.correlation import correlation
from elicit.analyses.conditional.earthquakes import Earthquakes
from elicit.analyses.conditional.moments import Moments
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.registry import MODELS
from tests.analyses.conditional import eight_earthquakes as site
from tests.differences import assert_close

MEASURES = [Measure("PGA"), *(Measure("SA", period_s) for period_s in site.PERIODS_S[1:])]


def test_the_correlations():
    periods_s = list(site.CORRELATIONS)
    for index, (shorter_s, expected) in enumerate(site.CORRELATIONS.items()):
        ours = [correlation(shorter_s, longer_s) for longer_s in periods_s[index:]]
        assert_close("correlation", ours, expected, atol=1e-7)
        assert_allclose([correlation(longer_s, shorter_s) for longer_s in periods_s[index:]], expected, atol=1e-7)
    for beyond_s in (0.005, 12):
        with pytest.raises(ValueError, match="to 10 s"):
            correlation(1, beyond_s)


@pytest.mark.parametrize(("period_s", "weights"), site.SPECTRA)
def test_the_spectra_of_eight_earthquakes(period_s, weights):
    rates = np.array([rate for *_, rate in site.EARTHQUAKES])
    if is_one_earthquake := weights.startswith("event"):
        rates = np.eye(8)[int(weights[-1]) - 1]
    axis = np.log([site.LEVELS_G[period_s]])
    moments = Moments(Conditioning(Measure("SA", period_s), axis, axis, np.array([1e-4]), {}, {}), MEASURES, weights)
    laws = dict(zip(MEASURES, np.transpose([site.LN_MEDIANS, site.SIGMAS], (2, 0, 1)), strict=True))
    moments.add(Earthquakes(ModelChoice(MODELS["Campbell2003"]), rates[None], laws.__getitem__), 0)
    assert_close("conditional-formulas", np.vstack(moments.spectra()), site.SPECTRA[period_s, weights], atol=1e-5)
    assert is_one_earthquake or moments.rates == pytest.approx(1e-4, rel=1e-5)
