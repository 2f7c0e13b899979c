"""Jobs with OpenQuake's results, at the tolerances that come with them."""

import numpy as np
import pandas as pd

import elicit
from elicit.calculator.layout import layouts
from elicit.calculator.site_distances import distances_at
from elicit.calculator.site_hazard import MeasureTables, RockHazard
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.tree import LogicTree
from tests.differences import assert_close, assert_within
from tests.shared import figures, shared

LEAST_POE = 5e-5  # a rate of 1e-6 in 50 years


def imported(job, folder):
    elicit.import_job(figures(f"reference/nrml/{job}"), folder)
    return elicit.load_panel(folder)


def beside(ours, file, keys):
    ours = ours.query("expert == 'panel'").rename(columns={"level": "iml"})
    ours = ours.assign(site=ours["site"].astype(int), stat=ours["statistic"].str.replace("0.", "q0.", n=1))
    expected = pd.read_csv(figures(f"reference/nrml/{file}"))
    both = expected.merge(ours, on=["stat", "site", "imt", *keys], suffixes=("", "_ours"))
    assert len(both) == len(expected)
    return both


def misses(results, file):
    both = beside(results.curves, file, ["iml"]).query("poe >= @LEAST_POE")
    return (both["poe_ours"] / both["poe"] - 1).abs().groupby(both["stat"] == "mean")


def test_case_a(tmp_path):
    results = elicit.aggregate(imported("case-a/job.ini", tmp_path))
    (_, quantiles), (_, mean) = misses(results, "case-a/expected/hazard_curves.csv")
    spectra = results.spectra.assign(poe=(-np.expm1(-50 / results.spectra["return_period"])).round(9))
    both = beside(spectra, "case-a/expected/uhs.csv", ["poe"])
    assert results.sampling["branches"][0] == 120
    assert_within("case-a-mean", mean, 0.01, relative=True)
    assert_within("case-a-quantiles", quantiles, 0.02, relative=True)
    assert_close("case-a-spectra", both["value"], both["iml"], rtol=0.01)


def test_the_disaggregation_of_case_a(tmp_path):
    ours = elicit.aggregate(imported("case-a/job_disagg.ini", tmp_path)).deaggregation.query("expert == 'panel'")
    expected = pd.read_csv(figures("reference/nrml/case-a/expected/disagg_mag_dist.csv"))
    differences = []
    for (imt, poe), bins in expected.groupby(["imt", "target_poe"]):
        own = ours[(ours["imt"] == imt) & np.isclose(ours["return_period"], -50 / np.log1p(-poe))]
        for row, share in zip(bins.itertuples(), np.log1p(-bins["poe"]) / np.log1p(-bins["poe"]).sum(), strict=True):
            inside = own["magnitude"].between(row.mag_lo, row.mag_hi) & own["distance"].between(
                row.dist_lo, row.dist_hi, "left"
            )
            differences.append(own["share"][inside].sum() - share)
    assert_within("case-a-shares", differences, 0.01)


def test_the_mean_of_the_benchmark(tmp_path):
    ((_, mean),) = misses(elicit.aggregate(imported("bench/job.ini", tmp_path)), "bench/expected/mean_quadrature.csv")
    assert_within("benchmark-mean", mean, 0.01, relative=True)


def realizations(panel):
    """Level by realization."""
    study = panel.study
    tree, measure = LogicTree(panel.opinions[0], 0, Timing(study.exposure, "tree")), study.imts[0]
    reach = distances_at(tree, layouts([tree], study.max_distance)[0], study.sites[0])
    rates = RockHazard(tree, study.sites[0], reach, MeasureTables.of(measure)).branches(
        measure.to_axis(study.levels[measure])
    )
    return -np.expm1(-study.exposure * rates)


def assert_each_realization_agrees(case, folder):
    paths = sorted(shared(f"reference/nrml/public/case_{case}/expected").glob("hazard_curve-smltp*"))
    assert paths
    panel = imported(f"public/case_{case}/job.ini", folder)
    assert elicit.aggregate(panel).curves["poe"].notna().all()
    ours = realizations(panel)
    for index, path in enumerate(paths):
        expected = np.array(path.read_text().split(",")[-1].split(), float)
        if case == 17:
            index = int("_b2" in path.name)
        elif case == 21:
            options = (("mfd1", "mfd2", "mfd3"), ("low", "mid", "high"), ("dip30", "dip45", "dip60"))
            index = np.ravel_multi_index(
                [[word in path.name for word in own].index(True) for own in options], (3, 3, 3)
            )
        assert_within("public-jobs", (ours[:, index] - expected) / np.maximum(expected, 1e-9), 0.05, relative=True)


def test_each_realization_of_the_public_jobs(tmp_path):
    for case in (3, 4, 5, 8, 9, 10, 11, 17, 21):
        assert_each_realization_agrees(case, tmp_path / str(case))
