"""A split panel against the ordinary panel of all its pairs, written out in full."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.analyses.split_panel import VARIANCE_PARTS
from tests import common_models
from tests.builders import count, pick, slope, write_common_panel, write_panel, write_response
from tests.split_panels import (
    NO_SOURCES,
    OF_MOTION,
    OF_SOURCES,
    WEIGHTS,
    answers_for,
    given,
    models,
    pair_weights,
    write_pairs,
    write_split,
)

LEVELS = {"levels": {"PGA": [0.01, 0.05, 0.2, 0.8]}, "fractiles": [0.05, 0.16, 0.5, 0.84, 0.95]}


def pooled(results, column="rate"):
    return pick(results.curves, column, expert="panel")


@pytest.fixture(scope="module")
def split(tmp_path_factory):
    return elicit.aggregate(write_split(tmp_path_factory.mktemp("split"), **LEVELS))


@pytest.fixture(scope="module")
def in_full(tmp_path_factory):
    return elicit.aggregate(write_pairs(tmp_path_factory.mktemp("pairs"), **LEVELS))


def test_the_mean_and_fractiles_are_those_of_all_pairs(split, in_full):
    for column in ("rate", "poe"):
        assert_allclose(pooled(split, column), pooled(in_full, column), rtol=1e-9)
    assert pick(split.sampling, "branches", expert="panel") == pick(in_full.sampling, "branches", expert="panel")
    for table, column in (("deaggregation", "share"), ("contributions", "share")):
        assert_allclose(*(pick(getattr(one, table), column, expert="panel") for one in (split, in_full)), atol=1e-7)
    assert [problem for problem in split.problems if "sum to" in problem.message] == []


def test_each_pair_has_its_weight_and_spectrum(split, in_full, tmp_path):
    for row in split.extras["pair_spectra"].itertuples():
        pair = f"{row.source_expert} {row.motion_expert}"
        assert row.weight == pytest.approx(pair_weights()[pair])
        assert_allclose(row.value, pick(in_full.spectra, "value", expert=pair, statistic="mean"), rtol=1e-6)
    weights = {f"{expert} G2": WEIGHTS[expert] for expert in OF_SOURCES}
    with_g2 = elicit.aggregate(write_pairs(tmp_path, of_motion={"G2": OF_MOTION["G2"]}, **given(weights)))
    expected = pick(with_g2.spectra, "value", expert="panel", statistic="mean")
    assert_allclose(pick(split.extras["motion_spectra"], "value", expert="G2"), expected, rtol=1e-6)


def test_the_variance_is_split_as_by_brute_force(split, tmp_path):
    """Every path is an expert with no uncertainty, but for the rift's existence, which is taken from its share."""
    level = float(pick(split.spectra, "value", expert="panel", statistic="mean")[0])
    maxima = {"S1": {6.5: 0.35, 7.5: 0.65}, "S2": {6.2: 0.45, 7.1: 0.55}}
    rows = {g: sheets["Ground motion"] for g, sheets in OF_MOTION.items()}
    choices = {"G1": [(row, row, row["Weight"]) for row in rows["G1"]]}
    choices["G2"] = [(a, b, a["Weight"] * b["Weight"]) for a, b in product(rows["G2"][:2], rows["G2"][2:])]

    def name(s, zone, maximum, row):
        return f"{s} {zone} {maximum} {row['Model']} {row.get('Factor')}"

    alone = {
        name(s, zone["Zone"], maximum, row): {
            "Zones": [zone | {"Credibility": None}],
            "Recurrence": [one for one in OF_SOURCES[s]["Recurrence"] if one["Zone"] in (zone["Zone"], "all")],
            "Maximum": [{"Zone": "all", "Best": maximum}],
            **models((row["Model"], 1, None, row.get("Factor"))),
        }
        for s in OF_SOURCES
        for zone, maximum, row in product(OF_SOURCES[s]["Zones"], maxima[s], [*rows["G1"], *rows["G2"]])
        if row.get("Zones", zone["Region"]).casefold() == zone["Region"].casefold()
    }
    curves = elicit.aggregate(
        write_panel(tmp_path, alone, levels={"PGA": [level]}, fractiles=[], weights="equal")
    ).curves
    rate = dict(zip(curves.expert, curves.rate, strict=True))
    paths = [
        (s, g, WEIGHTS[s] * WEIGHTS[g] * maxima[s][m1] * maxima[s][m2] * weight * chance,
         rate[name(s, "box", m1, in_box)] + (rate[name(s, "rift", m2, in_rift)] if exists else 0))
        for s, g in product(OF_SOURCES, OF_MOTION)
        for m1, m2, (in_box, in_rift, weight) in product(maxima[s], maxima[s], choices[g])
        for exists, chance in ((True, 0.7), (False, 0.3))
    ]  # fmt: skip
    of_source, of_motion, weights, rates = map(np.array, zip(*paths, strict=True))

    def variance_of_means(groups):
        means = [np.average(rates[groups == group], weights=weights[groups == group]) for group in groups]
        return weights @ (np.array(means) - weights @ rates) ** 2

    total = variance_of_means(np.arange(len(rates)))
    by_source, by_motion = variance_of_means(of_source), variance_of_means(of_motion)
    by_pair = variance_of_means(np.char.add(of_source, of_motion))
    expected = np.array([by_source, by_motion, by_pair - by_source - by_motion, total - by_pair]) / total
    table = split.extras["panel_variance"]
    assert tuple(table.part) == VARIANCE_PARTS
    assert_allclose(table.share, expected, rtol=0.01)  # the nodes of size differ with the maximum
    assert table.share.sum() == pytest.approx(1)


def test_sampled_trees_suites_and_weights_by_period(tmp_path):
    recurrence = [count("box", 4, Low=2, High=9), count("rift", 1), slope()]
    of_sources = {expert: sheets | {"Recurrence": recurrence} for expert, sheets in OF_SOURCES.items()}
    by_period = models(("Campbell2003", "0.2 at PGA; 1 at SA(1.0)"), ("ToroEtAl2002", "0.8 at PGA; 0 at SA(1.0)"))
    of_motion = {"G1": by_period, "G2": models(("NGAEast", 1, "Craton"), ("Campbell2003", 1, "Margin", 2))}
    settings = {"imts": ["PGA", "SA(1.0)"], "fractiles": [0.16, 0.5, 0.84]}
    split = elicit.aggregate(write_split(tmp_path / "split", of_sources, of_motion, **settings))
    in_full = elicit.aggregate(write_pairs(tmp_path / "pairs", of_sources, of_motion, **settings))
    assert set(split.sampling.method) == {"sampled"}
    for statistic, tolerance in {"mean": 0.002, "0.16": 0.02, "0.5": 0.02, "0.84": 0.02}.items():
        spectra = (pick(one.spectra, "value", expert="panel", statistic=statistic) for one in (split, in_full))
        assert_allclose(*spectra, rtol=tolerance)
    of_pair = pick(split.extras["pair_spectra"], "value", source_expert="S2", motion_expert="G1")
    assert_allclose(of_pair, pick(in_full.spectra, "value", expert="S2 G1", statistic="mean"), rtol=0.002)


def test_a_common_workbook_with_an_expert_on_both_panels(tmp_path):
    answers = {"S": (0.8, 0.1, 0.3, None), "B": (0.2, 0.6, 0.9, 0.15), "G": (None, None, None, 0.7)}
    responses = {expert: common_models.weights_sheet(*weights) for expert, weights in answers.items()}
    responses["S"] |= answers_for("S", "sources")
    responses["G"] |= answers_for("G", "ground motion") | {"Self-ranking": None}
    common = common_models.sheets(*common_models.COMMON_WEIGHTS)
    split = elicit.aggregate(write_common_panel(tmp_path / "split", common, responses, weights="equal", **LEVELS))
    pairs = {s + g: common_models.sheets(*answers[s][:3], answers[g][3]) for s, g in product("SB", "BG")}
    in_full = elicit.aggregate(write_panel(tmp_path / "pairs", pairs, weights="equal", **LEVELS))
    assert_allclose(pooled(split), pooled(in_full), rtol=1e-9)
    table = split.extras["tree_weights"]
    assert_allclose(pick(table, "weight", expert="panel")[::2], [0.5, 0.35, 0.6, 0.425])
    assert set(pick(table, "expert", topic="Ground motion")) == {"B", "G", "panel"}
    assert set(pick(table, "expert", topic="Zones")) == {"B", "S", "panel"}
    assert [problem for problem in split.problems if "No weights are given" in problem.message] == []


def test_a_common_job(tmp_path):
    answers = {"S1": (0.8, 1.0), "S2": (0.1, 0.4), "G1": (0.25,), "G2": (1.0,)}
    folder = tmp_path / "split"
    elicit.import_job(common_models.job(tmp_path / "job"), folder, common=True)
    for expert, weights in answers.items():
        is_of_sources = expert in OF_SOURCES
        rows = common_models.job_weights_sheet(*(weights * 3)[:3])["Weights"]
        sheets = answers_for(expert, "sources" if is_of_sources else "ground motion")
        sheets["Weights"] = rows[:4] if is_of_sources else rows[4:]
        write_response(folder / f"responses/{expert}.xlsx", expert, NO_SOURCES | {"Ground motion": None} | sheets)
    for s, g in product(OF_SOURCES, OF_MOTION):
        job = common_models.job(tmp_path / (s + g), *answers[s], *answers[g])
        elicit.import_job(job, tmp_path / "pairs", expert=s + g)
    for settings in (folder / "panel.toml", tmp_path / "pairs/panel.toml"):
        settings.write_text(settings.read_text().replace("fractiles = []", "fractiles = [0.17, 0.53, 0.86]"))
    split, in_full = elicit.aggregate(folder), elicit.aggregate(tmp_path / "pairs")
    assert_allclose(pooled(split), pooled(in_full), rtol=1e-9)
    assert "0.53" in set(split.curves.statistic)
    elicit.export_jobs(folder, tmp_path / "out", experts=["S1"])
    assert ">0.625<" in (tmp_path / "out/S1/jobs/1/motion.xml").read_text()
