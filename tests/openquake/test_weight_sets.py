"""An imported job as the common model."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from tests.builders import count, pick, slope, weights, write_response
from tests.common_models import job, job_weights_sheet
from tests.openquake.jobs import branch_set, write_job

ANSWERS = {"A": (0.8, 1.0, 0.25), "B": (0.1, 0.4, 0.6)}
INHERITS = dict.fromkeys(("Zones", "Recurrence", "Maximum", "Ground motion", "Self-ranking"))


def weighed_panel(folder, job_file, sheets_by_expert):
    elicit.import_job(job_file, folder, common=True)
    for expert, sheets in sheets_by_expert.items():
        write_response(folder / f"responses/{expert}.xlsx", expert, INHERITS | sheets)
    return folder


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("common")
    sheets = {expert: job_weights_sheet(*answers) for expert, answers in ANSWERS.items()}
    return weighed_panel(folder / "panel", job(folder / "job", small=0.0), sheets)


def test_weights_give_the_results_of_the_jobs_in_full(panel, tmp_path):
    for expert, answers in ANSWERS.items():
        elicit.import_job(job(tmp_path / expert, *answers), tmp_path / "full", expert=expert)
    results, in_full = elicit.aggregate(panel), elicit.aggregate(tmp_path / "full")
    assert_allclose(results.curves.rate, in_full.curves.rate, rtol=1e-9)
    assert set(pick(results.contributions, "zone", expert="A")) < set(pick(results.contributions, "zone", expert="B"))
    elicit.write_results(results, tmp_path / "out")
    assert "error" not in elicit.verify(tmp_path / "out", panel).severity.tolist()


def test_the_job_comes_back_with_only_its_weights_changed(panel, tmp_path):
    jobs = elicit.export_jobs(panel, tmp_path / "out")
    assert [path.parent.name for path in jobs] == ["A", "B", "panel"]
    pooled = job(tmp_path / "pooled", *np.mean(list(ANSWERS.values()), axis=0))
    weight = re.compile("(?<=<uncertaintyWeight>)[^<]*")
    for name in ("tree.xml", "motion.xml", "model.xml"):
        exported, expected = (tmp_path / "out/panel/jobs/1" / name).read_text(), pooled.with_name(name).read_text()
        assert weight.sub("", exported) == weight.sub("", expected)
        assert_allclose(np.array(weight.findall(exported), float), np.array(weight.findall(expected), float))


def test_an_id_that_both_trees_use_must_be_told_apart(tmp_path):
    sets = branch_set("maxMagGRAbsolute", {6.5: 0.5, 7.2: 0.5}, "A", Sources="p")
    job_file = write_job(tmp_path / "job", sets=sets, motion={"A": {"BooreEtAl2014": 0.5, "AkkarEtAlRjb2014": 0.5}})
    rows = {"A": {"Weights": weights("Job", "A", {"A0": 1})}, "B": {"Weights": weights("Job", "A #2", {"A0": 1})}}
    errors = elicit.check(weighed_panel(tmp_path / "panel", job_file, rows)).query("severity == 'error'")
    assert errors[["file", "cell"]].to_numpy().tolist() == [["responses/A.xlsx", "B2"]]


def test_an_experts_zone_replaces_a_source_or_joins_every_path(tmp_path):
    """The job's fault and the expert's point are independent but for their model, so brute force gives every path."""
    own = {
        "Zones": [{"Zone": "P", "Type": "point", "Geometry": "-90.1 35.1", "Credibility": 0.7}],
        "Recurrence": [count("P", Branches="2 (0.4); 30 (0.6)"), slope()],
        "Maximum": [{"Zone": "P", "Best": 6.8}],
    }
    folder = weighed_panel(tmp_path / "panel", job(tmp_path / "job"), {"A": own | job_weights_sheet(0.5, 0.35, 0.2)})
    study = folder / "panel.toml"
    study.write_text(
        study.read_text().replace("fractiles = []", "fractiles = [0.16, 0.84]").replace("interpolated", "lowest")
    )
    results = elicit.aggregate(folder)
    assert set(results.contributions.zone) == {"P", "f (dip0)", "f (dip1)"}

    def curve(name, sheets, first_weights):
        path = weighed_panel(
            tmp_path / name, tmp_path / "job/job.ini", {"A": sheets | job_weights_sheet(*first_weights)}
        )
        return pick(elicit.aggregate(path).curves, "rate", expert="A", statistic="mean")

    absent = own | {"Zones": [own["Zones"][0] | {"Credibility": 0}]}
    curves, chances = [], []
    for boore, model_chance in ((1, 0.2), (0, 0.8)):
        faults = {shallow: curve(f"f{boore}{shallow}", absent, (0.5, shallow, boore)) for shallow in (1, 0)}
        per_count = (curve(f"p{boore}", own, (0.5, 1, boore)) - faults[1]) / (0.7 * 18.8)
        for shallow, dip_chance in ((1, 0.35), (0, 0.65)):
            for number, chance in ((0, 0.3), (2, 0.28), (30, 0.42)):
                curves.append(faults[shallow] + number * per_count)
                chances.append(model_chance * dip_chance * chance)
    assert_allclose(pick(results.curves, "rate", expert="A", statistic="mean"), np.array(chances) @ curves, rtol=1e-3)
    for fractile in (0.16, 0.84):
        expected = np.quantile(curves, fractile, axis=0, weights=chances, method="inverted_cdf")
        assert_allclose(pick(results.curves, "rate", expert="A", statistic=str(fractile)), expected, rtol=1e-3)
    elicit.write_results(results, tmp_path / "out")
    with pytest.raises(elicit.InputError, match="own zones cannot be exported"):
        elicit.export_jobs(folder, tmp_path / "jobs")
