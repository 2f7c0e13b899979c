"""Small invented jobs against OpenQuake's results, and small invented panels against separate integrations.

Each rests on one rule that is easy to get wrong. tests/fixtures/README.md gives the origins.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import elicit
from tests.builders import pick
from tests.differences import assert_close
from tests.shared import figures

JOBS = "reference/faults/import"
AS_OPENQUAKE = (
    *("gr-min-half-bin", "gr-max-half-bin", "yc-min-half-bin", "yc-max-half-bin"),
    *("tapered-complex-fault", "tapered-to-its-end", "sites-csv-vs30", "epsilon-star"),
    *("minimum-magnitude-no-default", "maximum-distance-list"),
)
# These keep their plain meaning, and the import says what OpenQuake does instead.
QUIRKS = {
    "after-apply-to-branches": "changes nothing on a path that skips",
    "apply-to-source-type": "ignores applyToSourceType",
    "area-geometry-depths": "replaces only the outline",
    "empty-apply-to-sources": "ignores the whole set",
    "epsilon-star": "epsilon_star",
    "relative-in-a-row": "keeps only the last",
    "source-id-0": "keeps only the sources whose id starts with",
}


def pooled_mean(job, folder):
    """The curves and the spectra."""
    elicit.import_job(figures(JOBS) / job / "job.ini", folder)
    results = elicit.aggregate(folder)
    return (table.query("expert == 'panel' and statistic == 'mean'") for table in (results.curves, results.spectra))


def assert_curves_agree(job, curves):
    expected = pd.read_csv(figures(JOBS) / job / "expected.csv", dtype={"site": str})
    assert curves[["site", "imt"]].to_numpy().tolist() == expected[["site", "imt"]].to_numpy().tolist()
    assert_allclose(curves["level"], expected["level"], rtol=1e-5)
    is_compared = expected["poe"].to_numpy() >= 1e-5
    assert is_compared.any()
    assert_close("small-jobs", curves["poe"][is_compared], expected["poe"][is_compared], rtol=0.03)


def test_every_job_is_listed():
    assert {path.parent.name for path in figures(JOBS).glob("*/job.ini")} == {*AS_OPENQUAKE, *QUIRKS, "use-rates-1"}


@pytest.mark.parametrize("job", AS_OPENQUAKE)
def test_a_job_gives_openquakes_curves(job, tmp_path):
    curves, _ = pooled_mean(job, tmp_path)
    assert_curves_agree(job, curves)


def test_a_job_that_averages_rates_gives_openquakes_curves_and_spectra(tmp_path):
    curves, spectra = pooled_mean("use-rates-1", tmp_path)
    assert_curves_agree("use-rates-1", curves.assign(poe=-np.expm1(-50 * curves["rate"])))
    expected = pd.read_csv(figures(JOBS) / "use-rates-1/expected_spectra.csv")
    columns = ["return_period", "value"]
    assert_close("small-jobs", spectra[columns], expected[columns], rtol=0.03)


@pytest.mark.parametrize(("job", "words"), QUIRKS.items(), ids=QUIRKS)
def test_a_quirk_of_openquake_is_warned_of(job, words, tmp_path):
    problems = elicit.import_job(figures(JOBS) / job / "job.ini", tmp_path)
    assert any(words in problem.message for problem in problems if problem.severity == "warning")


def results_of(panel):
    return elicit.aggregate(figures(f"reference/faults/analysis/{panel}"))


def test_a_tornado_bar_is_the_counts_fractiles_over_its_mean():
    """The count is lognormal, with 5 % at 1 and 95 % at 9."""
    mean_count = 3 * np.exp((np.log(3) / 1.6449) ** 2 / 2)
    bar = results_of("tornado-bars").extras["tornado"].query("expert == 'A' and kind == 'rate'")
    assert_close("tornado", bar[["low", "high"]], [[1 / mean_count, 9 / mean_count]], atol=0.001)


def test_two_depths_under_a_model_of_rjb_are_deaggregated_by_rrup():
    """The values are sums over cells of 0.00125° and bins of 0.01 in magnitude."""
    results = results_of("deaggregation-distance")
    bins = results.deaggregation.query("expert == 'A'")
    mean_km = pick(results.extras["earthquakes"], "distance", expert="A", statistic="mean")
    assert_close("two-depths-distance", mean_km, [24.16], atol=0.01)
    shares = [bins["share"][bins["distance"] < km].sum() for km in (10, 30)]
    assert_close("two-depths-shares", shares, [0.247, 0.477], atol=0.001)


def test_the_tail_of_finite_ruptures_that_strike_towards_the_site():
    """The values are sums over 5,000 magnitudes, at 0.5, 1, 1.5 and 2 g."""
    rates = pick(results_of("finite-rupture-tail").curves, "rate", expert="A", statistic="mean")
    assert_close("rupture-tail", rates[2:], [1.165e-4, 2.375e-5, 3.563e-6, 5.243e-7], rtol=0.02)


def test_a_median_between_two_clusters_of_branches_is_warned_of():
    """Over 40 seeds, a plain sample's median had a standard deviation of 5.7 %."""
    problems = results_of("sampling-error").problems
    assert any("sampling error" in problem.message for problem in problems if problem.severity == "warning")
