"""Seeded random panels that mix the features. For a longer hunt: MIXES=200 pytest tests/test_mixes.py"""

import os
import random
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.logic_tree.host_zones import total_rate
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.tree import LogicTree
from tests.builders import BOX, box, count, great_rows, write_panel, write_response
from tests.openquake.jobs import fault, point, trace, write_job
from tests.shared import ROOT

QUESTIONS = [{"id": f"q{n}", "question": "How many?", "value": 10 + n} for n in range(4)]
TRACE = "-90.6 34.4; -90.45 35; -90.5 35.6"
PLACE = ["site", "imt", "return_period"]


def answer(draw, low, high):
    middle = (low + high) / 2
    return draw.choice(
        [
            {"Best": middle},
            {"Low": low, "High": high},
            {"Low": low, "Best": middle, "High": high},
            {"Low": low - (high - low) / 10, "5%": low, "50%": middle, "95%": high, "High": high + (high - low) / 10},
            {"Branches": f"{low} (0.3); {high} (0.7)"},
            {"Low": low, "High": high, "Linked": "together"},
        ]
    )


def response(draw, *, is_great=False):
    scale = "MMI" if is_great else draw.choice(["Mw", "mbLg", "MMI"])
    unit = 2 if scale == "MMI" else 1

    def size(magnitude):
        return round(2 * magnitude - 3.5 if scale == "MMI" else magnitude, 3)

    dipping = {"Type": "fault", "Geometry": TRACE, "Bottom": 15, "Dip": draw.choice([45, 90])}
    others = [
        {"Type": "point", "Geometry": "-89.6 35.3", "Rupture": draw.choice(["point", "finite"])},
        {"Type": "volume", "Geometry": box(-92, 35, -91.2, 36), "Top": 2, "Bottom": 20},
        {"Geometry": box(-89, 34, -88, 35), "Location sigma": 15},
    ]
    belief = draw.choice(["Credibility", "Weight"])
    zones = [
        {"Zone": "host", "Geometry": BOX, "Covers": draw.choice(["whole", "outside"]), "Depth": "5 (0.5); 12 (0.5)"},
        {"Zone": "wide", "Geometry": box(-90.5, 34.6, -89.6, 35.6), "Within": "host", "Source": "rift", belief: 0.4},
        {"Zone": "core", "Geometry": box(-90.3, 34.8, -90.1, 35.3), "Within": "host", "Source": "rift", belief: 0.5},
        {
            "Zone": "extra",
            **(dipping if is_great or draw.random() < 0.4 else draw.choice(others)),
            "Credibility": draw.choice([1, 0.7]),
        },
    ]
    ranges = {"host": (20, 30), "wide": (8, 12), "core": (3, 6), "extra": (0.5, 2)}
    recurrence = [count(zone, size=size(5), **answer(draw, *ends)) for zone, ends in ranges.items()]
    recurrence.append({"Zone": "all", "Quantity": "b", **answer(draw, 0.8 / unit, 1.1 / unit)})
    if draw.random() < 0.25:
        recurrence.append(
            {
                "Zone": "core",
                "Quantity": draw.choice(["will occur", "will occur evenly"]),
                "Size": size(6),
                "Best": 1,
                "Confidence": 0.2,
            }
        )
    models = draw.sample(["Campbell2003", "ToroEtAl2002", "BooreEtAl2014", "YoungsEtAl1997SSlab", "ChiouYoungs2014"], 2)
    truncation = draw.choice([None, 2, 3])
    return {
        "Scale": scale,
        "Zones": zones,
        "Recurrence": recurrence,
        "Maximum": [
            {"Zone": zone, **answer(draw, size(6.3), size(6.9))}
            for zone in (["host", "wide", "core"] if is_great else ["all"])
        ],
        "Ground motion": [{"Model": model, "Weight": 0.5, "Truncation": truncation} for model in models],
        "Self-ranking": [
            {"Zone": zone, **{c: draw.randint(1, 10) for c in ("Zonation", "Maximum", "Recurrence")}} for zone in ranges
        ],
        "Great earthquakes": great_rows(size) if is_great else None,
        "Calibration": [
            {"Item": q["id"], "5%": draw.uniform(2, 10), "50%": draw.uniform(10.5, 13), "95%": draw.uniform(14, 30)}
            for q in QUESTIONS
        ],
    }


def shuffled(draw, sheets):
    return {name: draw.sample(rows, len(rows)) if isinstance(rows, list) else rows for name, rows in sheets.items()}


def write(folder, settings, rounds, names, order=lambda sheets: sheets):
    write_panel(folder, {}, **settings)
    for place, responses in zip(("responses", "responses/round-2"), rounds, strict=True):
        for expert, sheets in responses.items():
            write_response(folder / place / f"{names[expert]}.xlsx", expert, order(sheets))
    return folder


def assert_the_invariants(results):
    curves, spectra = results.curves, results.spectra
    means = spectra.query("statistic == 'mean'").dropna(subset="value")
    assert spectra["value"].isna().any() == any("are empty" in problem.message for problem in results.problems)
    assert curves[["rate", "poe"]].notna().all(axis=None) and curves["poe"].between(0, 1).all()
    assert (curves.groupby(["expert", "site", "imt", "statistic"])[["rate", "poe"]].diff().fillna(0) <= 0).all(
        axis=None
    )
    for table, keys, column in (
        (curves, ["expert", "site", "imt", "level"], "rate"),
        (spectra, ["expert", *PLACE], "value"),
    ):
        fractiles = table[table["statistic"].str.startswith("0.")]
        assert (fractiles.groupby(keys)[column].diff().fillna(0) >= -1e-12).all()
    assert_allclose(results.weights.groupby(["scheme", *PLACE])["weight"].sum(), 1)
    for table in (results.contributions, results.deaggregation):
        assert_allclose(table.groupby(["expert", *PLACE])["share"].sum(), [1] * len(means))
    bands = results.extras["band_curves"].groupby(["site", "imt", "level"], sort=False)["rate"].sum()
    assert_allclose(bands, curves.query("expert == 'panel' and statistic == 'mean'")["rate"], rtol=1e-6, atol=1e-13)
    own = spectra.query("expert != 'panel' and statistic == 'mean'").groupby(PLACE)["value"]
    synthesis = spectra.query("statistic == 'synthesis'").groupby(PLACE)["value"].first()
    synthesis = synthesis.fillna(own.min())
    assert synthesis.between(own.min() * (1 - 1e-12), own.max() * (1 + 1e-12)).eq(own.count() > 0).all()


@pytest.mark.parametrize("seed", range(int(os.environ.get("MIXES", 2))))
@pytest.mark.slow
def test_the_invariants(tmp_path, seed):
    """The first mix has a semi-Markov fault in intensity, under Cooke's weights, in a second round, on a map."""
    draw = random.Random(seed)
    is_great = seed % 4 == 0
    rounds = [{"A": response(draw), "B": response(draw)}, {"B": response(draw, is_great=is_great)}]
    settings = {
        "imts": draw.choice([["PGA"], ["SA(1.0)"], ["PSV(0.2)"], ["MMI"]]),
        "intensity_conversion": "worden_2012",
        "return_periods": [100, 2500],
        "minimum_size": {"Mw": 5, "mbLg": 5, "MMI": 6.5},
        "weights": "cooke" if is_great else draw.choice(["self-ranking", "equal", "cooke"]),
        "calibration": QUESTIONS,
        "method": "tree" if is_great else draw.choice(["tree", "tree", "tera-1979"]),
        "fractile_rule": draw.choice(["lowest", "interpolated"]),
        "max_distance": draw.choice([150, 500]),
        "sites": [{"name": "site", "lon": -90.25, "lat": 35, "vs30": 1200}],
        "map": {"bounds": [-90.25, 35, -90, 35.25], "spacing": 0.25},
    }
    panel = write(tmp_path / "panel", settings, rounds, {"A": "1", "B": "2"})
    results = elicit.aggregate(panel)
    spectra = results.spectra
    assert_the_invariants(results)

    for opinion in results.panel.opinions:
        tree = LogicTree(opinion, 0, Timing(50, "tree"))
        size = tree.rates["host"].count_size
        nested = [term for term in tree.terms if term.zone != "extra" and term.occurrence is None]
        kept = sum(term.multiple * tree.rates[term.zone].mean_above(size) for term in nested)
        assert kept == pytest.approx(total_rate("host", opinion, tree.rates, size), rel=1e-9)

    again = elicit.aggregate(
        write(tmp_path / "again", settings, rounds, {"A": "2", "B": "1"}, lambda s: shuffled(draw, s))
    )
    pd.testing.assert_frame_equal(again.spectra, spectra, rtol=1e-9)

    node = elicit.write_map(panel, tmp_path / "map").table().query("lon == -90.25 and lat == 35")
    both = node.merge(spectra, on=["expert", "return_period", "statistic"])
    assert len(both) == 8
    assert_allclose(both["value_x"], both["value_y"], rtol=0.005)

    elicit.write_results(results, tmp_path / "second")
    elicit.write_results(elicit.aggregate(panel, round=1), tmp_path / "first", report=False)
    assert set(elicit.compare(tmp_path / "first", tmp_path / "second", tmp_path / "page").causes["expert"]) == {"B"}
    assert len(elicit.write_feedback(results, tmp_path / "feedback")) == 4


def further_features(draw, folder):
    """Settings that each add one, with the files that they name."""
    (folder / "soil.csv").write_text("imt,level,factor\nPGA,0.05,1.8\nPGA,0.5,1.1\nSA(1.0),0.1,2\n")
    (folder / "ground.csv").write_text("lon,lat,vs30\n-91,34,400\n-89,34,900\n-90,36,1300\n")
    shutil.copy(ROOT / "panels/central-us/synthetic-catalog.csv", folder / "catalog.csv")
    options = [
        {"anonymous": True},
        {"catalog": "catalog.csv", "opinion_years": 20, "experts_saw_catalog": False},
        {"probabilities": [{"poe": 0.1, "years": 50}]},
        {"compare_methods": True},
        {"method": "tera-1979"},
        {"spectrum_rule": "printed-poe", "fractile_rule": "interpolated"},
        {"levels": {"PGA": [0.013, 0.2]}},
        {"weights": "given", "experts": [{"id": name, "weight": w} for name, w in (("A", 0.7), ("B", 0.3), ("J", 0))]},
        {"sites": [{"name": "=soil", "lon": 269.75, "lat": 35, "vs30": 760, "amplification": "soil.csv"}]},
        {"structures": [{"name": "tower", "modes": [{"period": 1, "participation": 0.9}]}]},
        {"what_if": [{"name": "more", "zones": ["core"], "rate_factor": 2, "motion_factor": 1.3}]},
        {"map": {"polygon": "-90.3 35; -90 35; -90 35.3", "spacing": 0.25, "vs30": "ground.csv", "fractiles": [0.5]}},
    ]
    return {key: value for option in options if draw.random() < 0.35 for key, value in option.items()}


@pytest.mark.parametrize("seed", range(int(os.environ.get("MIXES", 1))))
@pytest.mark.slow
def test_the_commands_follow_one_another(tmp_path, seed):
    """With a job among the experts. What a command cannot take, it must refuse by name."""
    draw, panel = random.Random(seed), tmp_path / "panel"
    responses = {"A": response(draw), "B": response(draw, is_great=draw.random() < 0.3)}
    panel.mkdir()
    settings = {
        "imts": ["PGA", "SA(1.0)"],
        "minimum_size": {"Mw": 5, "mbLg": 5, "MMI": 6.5},
        "weights": "equal",
        "calibration": QUESTIONS,
        "max_distance": 200,
        "map": {"profile": "-90.25 35; -90 35", "spacing": 0.25},
    } | further_features(draw, panel)
    write_panel(panel, responses, **settings)
    job = write_job(tmp_path / "job", draw.choice([point(), fault("simple", trace())]))
    if "method" in settings or "compare_methods" in settings:
        with pytest.raises(elicit.InputError, match="1979 method cannot take a job"):
            elicit.import_job(job, panel, expert="J")
    else:
        elicit.import_job(job, panel, expert="J")
    results = elicit.sensitivity(panel, jobs=1)
    assert_the_invariants(results)
    ratios = results.extras["sensitivity"].query("case in ['more', 'No upper cutoff'] and expert != 'panel'")
    assert (ratios["ratio"].dropna() > 0.995).all()

    elicit.write_results(results, tmp_path / "first")
    elicit.write_map(panel, tmp_path / "first", jobs=2)
    assert elicit.verify(tmp_path / "first", panel, jobs=2).query("severity == 'error'")["message"].tolist() == []

    elicit.write_feedback(results, tmp_path / "feedback")
    shutil.copytree(tmp_path / "feedback", panel / "responses/round-2", ignore=shutil.ignore_patterns("*.html"))
    elicit.write_results(elicit.aggregate(panel), tmp_path / "second", report=False)
    unchanged = elicit.compare(tmp_path / "first", tmp_path / "second")
    assert unchanged.answers.empty and unchanged.causes.empty and not unchanged.spectra["change"].dropna().any()

    for opinion in results.panel.opinions:
        try:
            (exported,) = elicit.export_jobs(panel, tmp_path / "jobs", experts=[opinion.expert])
        except elicit.InputError as error:
            assert re.search("cannot be exported|OpenQuake has no form", str(error))
        else:
            elicit.import_job(exported, back := tmp_path / f"back-{opinion.expert}")
            ours = results.spectra.query("expert == @opinion.expert and statistic == 'mean'")
            curves = elicit.aggregate(back).curves.query("expert == 'panel' and statistic == 'mean' and rate > 0")
            for imt, value in zip(ours["imt"], ours["value"], strict=True) if "levels" not in settings else ():
                rates, levels = np.log(curves[curves["imt"] == imt][["rate", "level"]].to_numpy()[::-1].T)
                assert np.exp(np.interp(np.log(1e-3), rates, levels)) == pytest.approx(value, rel=0.03)
