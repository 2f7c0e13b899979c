"""Every built-in model is held to values from outside elicit, in any clone."""

import math
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from elicit.hazard.ground_motion.intensity import MMI, REFERENCES, IntensityConversion
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from tests.differences import assert_close
from tests.hazard.ground_motion.test_registry import BUILT_IN, predict
from tests.hazard.ground_motion.verification_rows import OPENQUAKE_VALUES, assert_rows_hold, read_rows
from tests.shared import SELECTION, figures

TABLES = files("elicit.hazard.ground_motion") / "tables"
TRIFUNAC_LEE = [name for name in MODELS if name.startswith("TrifunacLee1985")]
# The first three are below. The others are in test_nga_east.py and panel/study/test_own_models.py.
WITHOUT_ROWS = {"ToroEtAl2002Aleatory", "YoungsEtAl1997SInterUSGSSoil", "YoungsEtAl1997SSlabUSGSSoil"}
WITHOUT_ROWS |= {"NGAEast", "WoodwardClyde1982"}
# The tables that were read from the report's scan a second time. For the other five, only the equations are checked.
READ_TWICE = {
    "psv_magnitude_depth": "psv05-magnitude-depth",
    "psv_intensity_depth": "psv05-intensity-depth",
    "fourier_magnitude_site": "fourier-magnitude-site",
}


def test_no_model_is_left_unverified():
    tables = [*SELECTION.glob("reference/gmm*/*/verify.csv"), OPENQUAKE_VALUES / "variants.csv"]
    with_rows = {row["variant"] for table in tables for row in read_rows(table)}
    assert BUILT_IN.keys() - with_rows == {*WITHOUT_ROWS, *TRIFUNAC_LEE}


def test_the_variants_that_the_reference_tables_lack():
    assert_rows_hold(read_rows(OPENQUAKE_VALUES / "variants.csv"), recorded_as="other-variants")


def test_toros_aleatory_form_is_openquakes_without_the_epistemic_term():
    rows = pd.read_csv(figures("reference/gmm/toro2002/verify.csv")).query("variant == 'ToroEtAl2002'")
    assert len(rows) > 100
    for row in rows.itertuples():
        measure = Measure.parse(row.imt)
        epistemic = 0.36 + 0.07 * (row.mag - 6) if measure.period_s < 1 else 0.34 + 0.06 * (row.mag - 6)
        expected = [row.ln_median, math.sqrt(row.sigma**2 - epistemic**2)]
        ours = predict("ToroEtAl2002Aleatory", measure, row.mag, row.dist)
        assert_close("derived-variants", ours, expected, atol=1e-6)


@pytest.mark.parametrize("name", ["YoungsEtAl1997SInter", "YoungsEtAl1997SSlab"])
def test_the_usgs_soil_of_youngs_is_openquakes_with_the_other_c2(name):
    soil = pd.read_csv(figures("reference/gmm/youngs1997/soil.csv"), index_col="imt")
    changes = soil["C2_usgs"] - soil["C2"]
    spectral = changes.drop("PGA")
    rows = pd.read_csv(figures("reference/gmm/youngs1997/verify.csv")).query("variant == @name")
    assert 20 < (rows["vs30"] < 760).sum() < len(rows)
    for row in rows.itertuples():
        measure, change = Measure.parse(row.imt), changes["PGA"]
        if measure.period_s:
            change = np.interp(math.log(measure.period_s), np.log(spectral.index.astype(float)), spectral)
        shift = change * (10 - row.mag) ** 3 if row.vs30 < 760 else 0
        ours = predict(f"{name}USGSSoil", measure, row.mag, row.dist, row.vs30, row.hypo_depth)
        assert_close("derived-variants", ours, [row.ln_median + shift, row.sigma], atol=1e-6)


def listing(name):
    """The rows at 5 % damping of the table that a model's name calls for, and whether it is by depth of sediments."""
    is_by_depth = "SiteClass" not in name if "PSV" in name else "Depth" in name
    kind, size = "psv" if "PSV" in name else "fourier", "intensity" if "Intensity" in name else "magnitude"
    table = f"{kind}_{size}_{'depth' if is_by_depth else 'site'}"
    if table in READ_TWICE:
        return pd.read_csv(figures(f"reference/neqrisk/{READ_TWICE[table]}.csv")).query("period < 14"), is_by_depth
    rows = pd.read_csv(TABLES / f"trifunac_lee_{table}.csv", comment="#")
    return rows.assign(period=pd.to_numeric(rows["imt"], errors="coerce")).dropna(), is_by_depth


def log10_by_magnitude(c, m, r_km, h_km):
    m1 = min(m, -(1 + c.a) / (2 * c.e))
    m2 = max(m1, -c.a / (2 * c.e))
    s = 0.2 + (m - 3) * (c.s65 - 0.2) / 3.5
    s0 = min(c.period / 2, s / 2)
    k = -200 * c.a0 * (1 - s0**2 / s**2) / math.log(10)
    r = min(r_km, (k + math.sqrt(k**2 - 4 * h_km**2)) / 2)
    delta = s / math.sqrt(math.log((s**2 + r**2 + h_km**2) / (s0**2 + r**2 + h_km**2)))
    return m1 + c.a0 * math.log10(delta) - (r_km - r) / 200 + c.a * m2 + c.e * m2**2


def chances_of_at_most_each_drop(name, r_km):
    decay = pd.read_csv(figures("reference/neqrisk/intensity-decay.csv"))
    return ndtr((decay["mu_east" if "East" in name else "mu_west"] - math.log10(r_km)) / decay["sigma"]).to_numpy()


def chance_beyond(c, residuals):
    if hasattr(c, "alpha"):
        return 1 - (1 - np.exp(-np.exp(c.alpha * residuals + c.beta))) ** c.n
    return ndtr((c.mu - residuals) / c.sigma)


@pytest.mark.parametrize("name", [name for name in TRIFUNAC_LEE if "MMI" not in name])
def test_trifunac_and_lees_spectra_follow_the_reports_equations(name):
    rows, is_by_depth = listing(name)
    assert len(rows) >= 9
    log10_inches = np.linspace(-4, 2, 13)
    for c in rows.itertuples():
        measure = Measure("PSV" if "PSV" in name else "FAS", c.period)
        site = c.b * (2.3 if is_by_depth else 1) + (c.c if "Vertical" in name else 0) + c.d
        for size, r_km in ((4.0, 8.0), (6.5, 60.0), (8.0, 450.0)):
            if "Intensity" in name:
                chances = np.diff(chances_of_at_most_each_drop(name, r_km), prepend=0)
                predictions = c.a * (size - np.arange(len(chances))) + site
                expected = chance_beyond(c, log10_inches[:, None] - predictions) @ chances
            else:
                expected = chance_beyond(c, log10_inches - log10_by_magnitude(c, size, r_km, 5.0) - site)
            scenario = Scenario(np.array([[size]]), np.array([[r_km]]), Ground(None, 2.3, 1), 5.0)
            ours = MODELS[name].exceedance(measure, scenario, np.log(2.54 * 10**log10_inches))
            assert_close("trifunac-lee", ours.ravel(), expected, atol=1e-9)


@pytest.mark.parametrize("name", [name for name in TRIFUNAC_LEE if "MMI" in name])
def test_trifunac_and_lees_intensity_follows_the_reports_table(name):
    for r_km in (8.0, 60.0, 450.0):
        scenario = Scenario(np.array([[12.0]]), np.array([[r_km]]), Ground())
        ours = MODELS[name].exceedance(MMI, scenario, 11.5 - np.arange(12))
        assert_close("trifunac-lee", ours.ravel(), chances_of_at_most_each_drop(name, r_km), atol=1e-9)


def test_the_conversions_to_intensity_and_back_are_the_published_ones():
    published = pd.read_csv(figures("reference/legacy/intensity_conversions.csv"))
    assert set(published["model"]) == REFERENCES.keys()
    for c in published.itertuples():
        conversion, measure = IntensityConversion(c.model), Measure.parse(c.measure)
        for a, b, log10_y in ((c.a_low, c.b_low, c.log10_y_break - 0.5), (c.a_high, c.b_high, c.log10_y_break + 0.5)):
            ln_motion = np.log([10**log10_y / (1 if c.measure == "PGV" else 981)])
            intensity = np.array([a + b * log10_y])
            one_sigma_above = (
                conversion.exceedance(measure, ln_motion, MMI, intensity + c.sigma_mmi),
                conversion.exceedance(MMI, intensity, measure, ln_motion + math.log(10) * c.sigma_log10_y),
            )
            assert_close("intensity-conversions", one_sigma_above, ndtr(-1), rtol=1e-9)
