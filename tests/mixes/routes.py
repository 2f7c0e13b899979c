"""Other ways to the results of `aggregate`. Each takes the mix, its panel folder and those results."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import elicit
from tests.browser import opened
from tests.mixes.invariants import PLACE, POOLED_MEAN, assert_same
from tests.workshop_page import mean_levels, move_at_random, page_levels, saved_results

MAP_ERROR = 0.005
WORKSHOP_ERROR = 0.001
EXPORT_ERROR = 0.05  # of a rate, which is about 2 % of a level
ALWAYS_AMONG_CAUSES = {"split panel", "imported job", "common job"}


def by_map(mix, panel, results):
    if "pooled weights" in mix.features:
        with pytest.raises(elicit.InputError, match="Maps pool the experts' whole trees"):
            elicit.write_map(panel, panel.parent / "results")
        return
    table = elicit.write_map(panel, panel.parent / "results", jobs=1, report=mix.route == "verify").table()
    site = mix.settings["sites"][0]
    node = table[np.isclose(table["lon"], site["lon"]) & np.isclose(table["lat"], site["lat"])].assign(site="=site")
    node = node[node["return_period"].isin(mix.settings["return_periods"]) & (node["statistic"] != "spread")]
    is_of_medians = node["statistic"].str.endswith("-without-scatter")
    keys = ["expert", *PLACE, "statistic"]
    assert len(node) >= 8
    assert_same(node[~is_of_medians], "value", results.spectra, "value", keys, rtol=MAP_ERROR)
    if "map without scatter" in mix.features:
        medians = node[is_of_medians].replace("-without-scatter", "", regex=True)
        assert_same(medians, "value", results.extras["scatter_spectra"], "value_without_scatter", keys, rtol=MAP_ERROR)


def in_another_order(mix, panel, results):
    """Of the rows and the experts' files, and with two workers."""

    def shuffled(sheets):
        return {name: rows and mix.draws.sample(rows, len(rows)) for name, rows in sheets.items()}

    folder = mix.write(panel.parent / "again", shuffled, lambda expert: 200 - ord(expert))
    again = elicit.aggregate(folder, jobs=2)
    keys = ["expert", *PLACE, "statistic"]
    if "anonymous" in mix.features:
        assert_same(again.spectra.query("expert == 'panel'"), "value", results.spectra, "value", keys, rtol=1e-9)
    else:
        pd.testing.assert_frame_equal(again.spectra, results.spectra, rtol=1e-9)


def written_out(mix, panel, results):
    """Each expert's tree of a common model, or each pair of a split panel, as an expert of an ordinary panel."""
    experts = [{"id": expert, "weight": weight} for expert, weight in mix.weights_in_full.items()]
    settings = mix.settings | {"experts": experts, "common_model": None, "pooled_tree": None}
    ordinary = replace(mix, settings=settings, responses=mix.in_full, common=None)
    in_full = elicit.aggregate(ordinary.write(panel.parent / "in full"), jobs=1)
    is_exact = "common model" in mix.features or "sampled" not in {*results.sampling["method"]}
    rows = "expert == 'panel' and statistic != 'synthesis'" if is_exact else POOLED_MEAN
    assert_same(
        in_full.spectra.query(rows), "value", results.spectra, "value", [*PLACE, "expert", "statistic"], rtol=2e-3
    )


def by_workshop(mix, panel, results):
    with opened(elicit.write_workshop(panel, panel.parent / "workshop", jobs=1)) as page:
        assert_allclose(page_levels(page), mean_levels(results), rtol=WORKSHOP_ERROR)
        move_at_random(page, mix.draws.randrange(1000), experts=True)
        moved = saved_results(page, panel, panel / "workshop-weights.csv")
        assert_allclose(page_levels(page), mean_levels(moved), rtol=WORKSHOP_ERROR)


def by_verify(mix, panel, results):
    elicit.write_results(results, panel.parent / "results", jobs=1)
    problems = elicit.verify(panel.parent / "results", panel, jobs=1)
    assert problems.query("severity == 'error'")["message"].tolist() == []


def by_export(mix, panel, results):
    expert = results.panel.opinions[0].expert
    (job,) = elicit.export_jobs(panel, panel.parent / "jobs", experts=[expert])
    elicit.import_job(job, panel.parent / "back")
    curves = elicit.aggregate(panel.parent / "back", jobs=1).curves.query(f"{POOLED_MEAN} and rate > 0")
    ours = results.curves[results.curves["expert"] == expert].query("statistic == 'mean' and rate > 1e-5")
    assert set(curves["imt"]) == {imt for imt in results.curves["imt"] if "%" not in imt}
    for imt, curve in curves.groupby("imt"):
        own_curve = ours[ours["imt"] == imt]
        ln_rates = np.interp(np.log(own_curve["level"]), np.log(curve["level"]), np.log(curve["rate"]))
        assert_allclose(np.exp(ln_rates), own_curve["rate"], rtol=EXPORT_ERROR)


def by_feedback(mix, panel, results):
    """Workbooks that come back untouched change nothing."""
    elicit.write_results(results, panel.parent / "first", report=False, jobs=1)
    elicit.write_feedback(results, panel.parent / "feedback")
    shutil.copytree(panel.parent / "feedback", panel / "responses/round-2", ignore=shutil.ignore_patterns("*.html"))
    elicit.write_results(elicit.aggregate(panel, jobs=1), panel.parent / "second", report=False, jobs=1)
    unchanged = elicit.compare(panel.parent / "first", panel.parent / "second")
    assert unchanged.answers.empty and not unchanged.spectra["change"].dropna().any()
    assert not unchanged.causes["change"].dropna().any()
    assert unchanged.causes.empty or mix.features & ALWAYS_AMONG_CAUSES


def by_sensitivity(mix, panel, results):
    cases = elicit.sensitivity(panel, jobs=1).extras["sensitivity"].dropna(subset="ratio")
    keys = ["expert", *PLACE, "statistic"]
    assert_same(cases.assign(base=cases["value"] / cases["ratio"]), "base", results.spectra, "value", keys, rtol=2e-3)
    # A larger maximum spends a slip rate on fewer earthquakes, so it may lower the hazard.
    raising = ["more"] if "slip rate" in mix.features else ["more", "No upper cutoff"]
    assert (cases[cases["case"].isin(raising) & (cases["expert"] != "panel")]["ratio"] > 0.995).all()


FURTHER_ROUTES = {
    "order": in_another_order,
    "workshop": by_workshop,
    "written out": written_out,
    "verify": by_verify,
    "export": by_export,
    "feedback": by_feedback,
    "sensitivity": by_sensitivity,
}
