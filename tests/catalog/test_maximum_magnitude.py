"""The tables in data/ were computed for this project: the Bayesian one by adaptive quadrature, and Kijko's with the
toolkit of OpenQuake 3.26.2. A blank in the latter means that there is no solution."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import elicit
from elicit.catalog.maximum_magnitude import MagnitudeSample, bayesian_maximum, kijko_maximum, magnitude_sample
from tests.builders import write_panel
from tests.catalog.records import read
from tests.differences import assert_close

DATA = Path(__file__).parent / "data"
MILLER_RICE = np.array([0.034893, 0.211702, 0.5, 0.788298, 0.965107])
COMPLETENESS = [{"size": 4.0, "since": 1950}, {"size": 5.0, "since": 1800}]


def test_the_bayesian_maximum_agrees_with_quadrature():
    for row in pd.read_csv(DATA / "mmax_bayes.csv").fillna(0).itertuples():
        maximum = bayesian_maximum(MagnitudeSample(row.n, row.m_min, row.m_obs, row.b), row.prior_mean, row.prior_sd)
        expected = [row.mean, row.sd, row.m1, row.m2, row.m3, row.m4, row.m5]
        assert_close("maximum-bayes", [maximum.mean, maximum.sd, *maximum.fractiles(MILLER_RICE)], expected, atol=1e-3)
    assert bayesian_maximum(MagnitudeSample(100, 4.5, 8.3, 1), 7.2, 0.64) is None


def test_kijkos_maximum_agrees_with_openquake_or_has_no_solution():
    for row in pd.read_csv(DATA / "mmax_kijko.csv").itertuples():
        estimate = kijko_maximum(MagnitudeSample(row.n, row.m_min, row.m_obs, row.b, row.b_sd), row.m_obs_sd)
        if math.isnan(row.mmax):
            assert estimate is None
        else:
            assert_close("maximum-kijko", estimate, [row.mmax, row.mmax_sd], atol=1e-4)


def catalog(sizes_and_years):
    rows = (f"{-90 + index / 1000},35,{year},{size}" for index, (size, year) in enumerate(sizes_and_years))
    return "\n".join(["lon,lat,year,mw", *rows])


def test_the_sample_is_what_the_longest_period_would_hold_if_it_were_complete(tmp_path):
    small = [(4.2, 1950 + index % 50) for index in range(68)] + [(4.7, 1950 + index) for index in range(22)]
    large = [(5.2, 1800 + 7 * index) for index in range(27)] + [(5.7, 1810 + 20 * index) for index in range(9)]
    text = catalog([*small, *large, (6.1, 1900), (6.2, 1930), (6.3, 1960), (6.6, 1980)])
    record, _ = read(tmp_path / "c.csv", text, completeness=COMPLETENESS, decluster=False, last_year=1999)
    sample, years = magnitude_sample(record.within(shapely.box(-91, 34, -89, 36), "Mw"))
    assert (years, sample.m_min, sample.m_obs) == (200, 4.0, 6.6)
    assert (sample.n, sample.b) == pytest.approx((400, 1), rel=0.02)  # the counts are those of 2 a year, with b = 1


@pytest.mark.parametrize(("largest", "kijko"), [(4.4, "good to"), (7.5, "No solution")])
def test_the_booklet_shows_both_as_data_and_says_what_is_unchecked(tmp_path, largest, kijko):
    options = {"completeness": COMPLETENESS[:1], "decluster": False}
    panel = write_panel(tmp_path / "panel", {}, catalog="c.csv", catalog_options=options)
    (panel / "c.csv").write_text(catalog([*((4.1, 1950 + index) for index in range(40)), (largest, 1990)]))
    booklet = elicit.write_questionnaires(panel, tmp_path / "out")[-1].read_text("utf-8")
    assert "not suggested answers. The Bayesian formula, its priors and its limits of 5.5 and 8.25" in booklet
    assert len(re.findall(r"Prior \d\.\d\d ± 0\.\d\d, unchecked", booklet)) == 3
    assert kijko in booklet
    has_fit = "too few for a fit" not in booklet
    assert has_fit == (largest == 7.5) == ("Weichert&#39;s fit" in booklet)
