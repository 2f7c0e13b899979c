import json
import re

import pytest
from numpy.testing import assert_allclose

import elicit
from tests.builders import BOX, box, count, pick, slope, write_panel, write_response

MORE = {"Recurrence": [count("all", 9, Rationale="<b>new</b> trench"), slope()]}
LARGER = {"Maximum": [{"Zone": "all", "Best": 7.6}]}


def compared(tmp_path, second, later=None):
    panel = write_panel(tmp_path / "panel", {"A": {}, "NA": {}}, weights="equal")
    elicit.write_results(elicit.aggregate(panel), tmp_path / "a", report=False)
    write_panel(panel, {}, weights="equal", **(later or {}))
    for expert, sheets in second.items():
        write_response(panel / f"responses/round-2/{expert}.xlsx", expert, sheets)
    elicit.write_results(elicit.aggregate(panel), tmp_path / "b", report=False)
    found = elicit.compare(tmp_path / "a", tmp_path / "b", tmp_path / "out")
    total = pick(found.spectra, "change", statistic="synthesis")
    assert_allclose(found.causes["change"].sum(), total, atol=1e-9)
    return found


def test_each_expert_causes_half_of_their_own_change(tmp_path):
    found = compared(tmp_path, {"A": MORE, "NA": LARGER})
    for expert, kind in (("A", "recurrence"), ("NA", "maximum")):
        own = pick(found.spectra, "change", expert=expert, statistic="mean")
        assert_allclose(pick(found.causes, "change", expert=expert, kind=kind), own / 2, rtol=1e-6)
    assert found.answers["question"].tolist() == ["all, count", "all"]
    page = (tmp_path / "out/comparison.html").read_text("utf-8")
    assert "&lt;b&gt;new&lt;/b&gt; trench" in page

    words = " ".join(re.sub(r"<[^>]*>", " ", page).split())
    pooled = found.spectra.query("expert == 'panel'").set_index("statistic").loc[["mean", "synthesis"]]
    expected = pooled.assign(percent=100 * pooled["change"] / pooled["before"])[["before", "after", "percent"]]
    sentences = re.findall(r"The (pooled mean|synthesis) moved most .*? by (\S+) % , from (\S+) to (\S+) g", words)
    assert [name for name, *_ in sentences] == ["pooled mean", "synthesis"]
    assert_allclose(
        [[float(text) for text in (*levels, change)] for _, change, *levels in sentences], expected, rtol=5e-3
    )
    row = " ".join(f"{before} {after} {change} %" for _, change, before, after in sentences)
    assert f"PGA g {row}" in words


def test_two_kinds_take_the_mean_of_both_orders(tmp_path):
    found = compared(tmp_path, {"A": MORE | LARGER})
    cases = {"none": {}, "more": MORE, "larger": LARGER, "both": MORE | LARGER}
    spectra = elicit.aggregate(write_panel(tmp_path / "cases", cases)).spectra
    none, more, larger, both = (pick(spectra, "value", expert=name, statistic="mean") for name in cases)
    assert_allclose(pick(found.causes, "change", kind="recurrence"), (more - none + both - larger) / 4, rtol=1e-6)


def test_a_new_zone_moves_with_its_recurrence_and_a_new_expert_joins(tmp_path):
    zones = [{"Zone": "box", "Geometry": BOX}, {"Zone": "new", "Geometry": box(-90, 35, -89, 36)}]
    found = compared(
        tmp_path, {"A": {"Zones": zones, "Recurrence": [count("box", 5), count("new", 2), slope()]}, "C": MORE}
    )
    assert set(found.causes["kind"]) == {"zonation and recurrence", "joined"}


def test_a_change_of_settings_is_not_blamed_on_an_expert(tmp_path):
    found = compared(tmp_path, {}, {"max_distance": 30})
    assert found.causes["kind"].tolist() == ["settings and other files"]
    assert found.answers.empty and found.settings["setting"].tolist() == ["max_distance"]


def test_equal_runs_differ_in_nothing(tmp_path):
    assert compared(tmp_path, {"A": {}}).causes.empty


@pytest.mark.parametrize(("change", "words"), [({"format": 2}, "Upgrade"), ({"results": []}, "not a manifest")])
def test_unsound_results_are_refused(tmp_path, change, words):
    compared(tmp_path, {})
    path = tmp_path / "a/manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(elicit.InputError, match=words):
        elicit.compare(tmp_path / "a", tmp_path / "b")


@pytest.mark.parametrize("expert", ["A", "another"])
def test_a_job_is_compared_at_the_measures_that_both_runs_have(tmp_path, expert):
    (job,) = elicit.export_jobs(write_panel(tmp_path / "first"), tmp_path / "jobs")
    elicit.import_job(job, tmp_path / "imported", expert=expert)
    sites = [{"name": "1", "lon": -90.0, "lat": 35.0, "vs30": 2000}]
    settings = {"imts": ["PGA", "MMI"], "intensity_conversion": "worden_2012", "sites": sites, "weights": "equal"}
    write_panel(tmp_path / "later", {"A": MORE}, **settings)
    for name in ("imported", "later"):
        elicit.write_results(elicit.aggregate(tmp_path / name), tmp_path / f"{name}-results", report=False)
    found = elicit.compare(tmp_path / "imported-results", tmp_path / "later-results", tmp_path / "out")
    assert set(found.spectra["imt"]) == {"PGA"}
    (total,) = pick(found.spectra, "change", statistic="synthesis")
    assert_allclose(found.causes.loc[found.causes["expert"] != "panel", "change"].sum(), total, rtol=0.05)
