"""Conditional spectra through `aggregate`, against direct sums over earthquakes."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import truncnorm

import elicit
from elicit import Ground, Measure, Scenario
from elicit.analyses.conditional import earthquakes, spectra
from elicit.analyses.conditional.correlation import correlation
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.registry import MODELS
from tests import common_models, split_panels
from tests.analyses.conditional import eight_earthquakes as eight
from tests.builders import STUDY, count, great_rows, pick, slope, write_common_panel, write_panel
from tests.differences import assert_close
from tests.verification import drawn_ruptures as drawn
from tests.verification import test_hanging_wall as hanging_wall

IMTS = ["PGA", "SA(0.2)", "SA(1.0)"]
NEAR, FAR = (5.5, 12, 0.004), (7.5, 90, 0.001)  # Mw, Rrup in km and the annual rate


def asking(*conditioned_on, imts=IMTS, **options):
    return {"imts": imts, "fractiles": [], "conditional_spectra": {"conditioned_on": conditioned_on, **options}}


def points(quakes, *models, **columns):
    """Sheets with a zone for each earthquake, 6 km deep and north of the site."""
    zones, recurrence = [], []
    for index, (mw, rrup_km, rate) in enumerate(quakes):
        lat = 35 + math.sqrt(rrup_km**2 - 36) * drawn.DEGREES_PER_KM
        zones.append({"Zone": f"z{index}", "Type": "point", "Geometry": f"-90 {lat}", "Depth": 6, **columns})
        recurrence.append({"Zone": f"z{index}", "Quantity": "magnitude", "Best": mw})
        recurrence.append({"Zone": f"z{index}", "Quantity": "interval", "Best": 1 / rate})
    return {"Zones": zones, "Recurrence": recurrence, "Maximum": None} | ({"Ground motion": models} if models else {})


def table_of(folder):
    return elicit.aggregate(folder).extras["conditional_spectra"]


class Part(NamedTuple):
    """Earthquakes under one model. The medians and sigmas are [measure of IMTS, earthquake]."""

    rates: np.ndarray
    ln_medians: np.ndarray
    sigmas: np.ndarray
    limits: tuple = (-np.inf, np.inf)


def at_points(quakes, model, weight):
    mw, rrup_km, rates = np.transpose(quakes)
    model = MODELS[model] if isinstance(model, str) else model
    laws = [
        np.broadcast_arrays(*model.predict(Measure.parse(imt), Scenario(mw, rrup_km, Ground(2000)))) for imt in IMTS
    ]
    return Part(weight * rates, *np.swapaxes(laws, 0, 1))


def assert_is_the_direct_sum(rows, parts, tolerance):
    """`rows` are one spectrum's. The sum is taken at its own level."""
    at = IMTS.index(rows["conditioning_imt"].iloc[0])
    periods_s = [0.01, 0.2, 1.0]
    rho = np.array([[correlation(periods_s[at], period_s)] for period_s in periods_s])
    weights, means, variances = [], [], []
    for rates, mu, sigma, limits in parts:
        epsilon = (np.log(rows["uniform_hazard"].iloc[at]) - mu[at]) / sigma[at]
        if rows["weights"].iloc[0] == "exceedance":
            weights.append(rates * truncnorm.sf(epsilon, *limits))
        else:
            weights.append(rates * truncnorm.pdf(epsilon, *limits) / sigma[at])
        means.append(mu + rho * epsilon * sigma)
        variances.append(sigma**2 * (1 - rho**2))
    weights, means, variances = map(np.hstack, (weights, means, variances))
    mean = np.average(means, 1, weights)
    sigma = np.sqrt(np.average(variances + (means - mean[:, None]) ** 2, 1, weights))
    assert_close("conditional-sums", [np.log(rows["value"]), rows["sigma"]], [mean, sigma], atol=tolerance)


@pytest.mark.parametrize("weights", ["exceedance", "occurrence"])
def test_the_site_of_eight_earthquakes(tmp_path, monkeypatch, weights):
    monkeypatch.setattr(spectra, "RATE_TOLERANCE", 1e-9)  # the weights sum to the hazard's own rate, or it warns
    imts = ["PGA", *(f"SA({period_s})" for period_s in eight.PERIODS_S[1:])]
    settings = asking("SA(0.1)", "SA(1.0)", imts=imts, weights=weights, return_periods=[10000])
    results = elicit.aggregate(write_panel(tmp_path, {"A": points(eight.EARTHQUAKES)}, **settings))
    table = results.extras["conditional_spectra"]
    assert set(table["weights"]) == {weights}
    assert not any("but the hazard curve has" in problem.message for problem in results.problems)
    for period_s in (0.1, 1.0):
        rows = table[table["conditioning_imt"] == f"SA({period_s})"]
        ours = np.array([np.log(rows["value"]), rows["sigma"]])
        assert_close("conditional-sums", ours, eight.SPECTRA[period_s, weights], atol=1e-3)


@pytest.mark.parametrize("weights", ["exceedance", "occurrence"])
def test_experts_count_by_their_weights_with_their_own_changes(tmp_path, weights):
    responses = {
        "A": points([NEAR, FAR], {"Model": "Campbell2003", "Sigma": 0.8, "Factor": 1.3, "Truncation": 2}),
        "B": points([FAR], {"Model": "PezeshkEtAl2011", "Truncation": 2.5, "Sides": "upper"}),
    }
    settings = asking("SA(1.0)", weights=weights) | split_panels.given({"A": 0.3, "B": 0.7})
    results = elicit.aggregate(write_panel(tmp_path, responses, **settings))
    table = results.extras["conditional_spectra"]
    rates, ln_medians, sigmas, _ = at_points([NEAR, FAR], "Campbell2003", 0.3)
    of_a = Part(rates, ln_medians + math.log(1.3), np.full_like(sigmas, 0.8), (-2, 2))
    of_b = at_points([FAR], "PezeshkEtAl2011", 0.7)._replace(limits=(-np.inf, 2.5))
    assert_is_the_direct_sum(table, [of_a, of_b], 1e-3)
    assert_allclose(table["uniform_hazard"], pick(results.spectra, "value", expert="panel", statistic="mean"))
    assert table["value"].iloc[2] == pytest.approx(table["uniform_hazard"].iloc[2]) and table["sigma"].iloc[2] == 0


def test_models_count_by_their_weights_at_the_conditioning_period(tmp_path):
    """Campbell's model has no weight at PGA, but its PGA is part of the spectrum that is conditioned on 1 s."""
    models = [
        {"Model": "NGAEast", "Weight": "1 at PGA; 0.6 at 1 s"},
        {"Model": "Campbell2003", "Weight": "0 at PGA; 0.4 at 1 s"},
    ]
    table = table_of(write_panel(tmp_path, {"A": points([NEAR, FAR], *models)}, **asking("PGA", "SA(1.0)")))
    suite = find_model("NGAEast", MODELS)
    for imt, of_suite in (("PGA", 1.0), ("SA(1.0)", 0.6)):
        branches = zip(suite.branches, of_suite * suite.branch_weights(Measure.parse(imt)), strict=True)
        parts = [at_points([NEAR, FAR], *branch) for branch in (*branches, ("Campbell2003", 1 - of_suite))]
        assert_is_the_direct_sum(table[table["conditioning_imt"] == imt], parts, 2e-3)
    assert_allclose(table["rate"], 1e-3, rtol=2e-3)


@pytest.mark.parametrize("source", ["fault", "area"])
def test_whole_ruptures_against_earthquakes_drawn_one_by_one(tmp_path, monkeypatch, source):
    monkeypatch.setattr(earthquakes, "HELD_BYTES", 3e6)  # so that the area's rates are released several times
    if source == "fault":
        zone, site_km, name, weights = hanging_wall.FAULT, (5, 30), "CampbellBozorgnia2014", "occurrence"
        quakes = drawn.on_straight_fault(site_km, 60, 1, 15, 40, log2_count=14)
    else:
        zone, site_km, name, weights = hanging_wall.AREA, (-15, 45), "AbrahamsonEtAl2014", "exceedance"
        quakes = drawn.in_box(site_km, (60, 40), (5, 12), (0, 20), 35, log2_count=15)
    settings = asking("SA(1.0)", weights=weights) | {"return_periods": [200], "max_distance": 120}
    table = table_of(hanging_wall.panel(tmp_path, zone, [name], [site_km], **settings))
    laws = [np.broadcast_arrays(*quakes.law(MODELS[name], imt, Ground(760), 90)) for imt in IMTS]
    assert_is_the_direct_sum(table, [Part(quakes.weights, *np.swapaxes(laws, 0, 1))], 0.005)
    assert_allclose(table["rate"], 1 / 200, rtol=0.005)


def test_each_part_of_a_mixture_has_its_own_epsilon(tmp_path):
    name = "AvgPoeGMPE(a={'Campbell2003': {'weight': 0.3}}, b={'PezeshkEtAl2011': {'weight': 0.7}})"
    table = table_of(write_panel(tmp_path, {"A": points([NEAR, FAR], {"Model": name})}, **asking("PGA")))
    parts = [at_points([NEAR, FAR], "Campbell2003", 0.3), at_points([NEAR, FAR], "PezeshkEtAl2011", 0.7)]
    assert_is_the_direct_sum(table, parts, 1e-3)


def test_a_cluster_counts_its_episodes_once(tmp_path):
    """Both earthquakes of an episode often exceed the level, so their exceedances would add up to too high a rate."""
    of_cluster, alone = [(7.0, 30, 0.002), (7.5, 40, 0.002)], [NEAR]
    sheets = points([*of_cluster, *alone], Cluster="together")
    sheets["Zones"][2]["Cluster"] = None
    table = table_of(write_panel(tmp_path, {"A": sheets}, **asking("SA(1.0)")))
    cluster = at_points(of_cluster, "Campbell2003", 1)
    epsilon = (np.log(table["value"].iloc[2]) - cluster.ln_medians[2]) / cluster.sigmas[2]
    chances = truncnorm.sf(epsilon, -np.inf, np.inf)
    episodes = (1 - np.prod(1 - chances)) / chances.sum()
    assert episodes < 0.9
    parts = [cluster._replace(rates=episodes * cluster.rates), at_points(alone, "Campbell2003", 1)]
    assert_is_the_direct_sum(table, parts, 1e-3)
    assert_allclose(table["rate"], 1e-3, rtol=1e-3)


def test_the_weights_of_processes_and_depths_sum_to_the_hazard(tmp_path):
    fault = {"Zone": "extra", "Type": "fault", "Geometry": "-90.3 34.6; -90.3 35.4", "Bottom": 15}
    prediction = {"Zone": "box", "Quantity": "will occur evenly", "Size": 6.5, "Best": 1, "Confidence": 0.3}
    sheets = {
        "Zones": [{"Zone": "box", "Geometry": "-91 34; -89 34; -89 36; -91 36", "Depth": "5 (0.5); 30 (0.5)"}, fault],
        "Recurrence": [count("box", 5), count("extra", 1), slope(), prediction],
        "Maximum": [{"Zone": "box", "Best": 7}],
        "Ground motion": [{"Model": "YoungsEtAl1997SSlab"}],
        "Great earthquakes": great_rows(float),
    }
    table = table_of(write_panel(tmp_path, {"A": sheets}, **asking("PGA", imts=IMTS[:2], return_periods=[200, 5000])))
    assert_allclose(table["rate"] * table["return_period"], 1, rtol=2e-3)


def test_a_split_panel_is_the_panel_of_its_pairs(tmp_path):
    settings = asking("SA(1.0)", imts=IMTS[1:]) | {"max_distance": 40}
    split = table_of(split_panels.write_split(tmp_path / "split", **settings))
    pairs = table_of(split_panels.write_pairs(tmp_path / "pairs", **settings))
    assert_allclose(split[["value", "sigma", "rate"]], pairs[["value", "sigma", "rate"]], rtol=1e-6)


def test_pooled_weights_give_the_spectra_of_the_one_tree(tmp_path):
    settings = asking("SA(1.0)", imts=IMTS[1:]) | {"max_distance": 40, "weights": "equal"}
    responses = {"A": common_models.weights_sheet(*[0.1] * 4), "B": common_models.weights_sheet(*[0.7] * 4)}
    common = common_models.sheets(*common_models.COMMON_WEIGHTS)
    pooled = table_of(write_common_panel(tmp_path / "pooled", common, responses, pooling="weights", **settings))
    written_out = table_of(write_panel(tmp_path / "one", {"A": common_models.sheets(*[0.4] * 4)}, **settings))
    assert_allclose(pooled[["value", "sigma"]], written_out[["value", "sigma"]], rtol=1e-6)


def test_an_amplified_site_has_the_spectra_of_its_rock_and_the_report_says_so(tmp_path):
    (site,) = STUDY["sites"]
    sites = [site, site | {"name": "soil", "amplification": "soil.csv"}]
    settings = asking("PSV(1.0)", imts=[*IMTS, "PSV(1.0)"], return_periods=[200, 2000])
    folder = write_panel(tmp_path / "panel", {"A": points([NEAR, FAR])}, sites=sites, **settings)
    (folder / "soil.csv").write_text("imt,factor,sigma\n" + "".join(f"{imt},2,0.3\n" for imt in settings["imts"]))
    results = elicit.aggregate(folder)
    on_rock, beneath = (rows for _, rows in results.extras["conditional_spectra"].groupby("site"))
    assert (set(on_rock["ground"]), set(beneath["ground"])) == ({"site"}, {"rock beneath"})
    assert_allclose(beneath[["value", "sigma", "uniform_hazard"]], on_rock[["value", "sigma", "uniform_hazard"]])
    assert_allclose(pick(on_rock, "value", imt="PSV(1.0)"), pick(on_rock, "value", imt="SA(1.0)") * 980.665 / math.tau)

    elicit.write_results(results, tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "site: conditional mean spectra at 2,000 years" in page and "(exceedance weights)" in page
    assert "soil: conditional mean spectra of the rock beneath the soil at 2,000 years" in page
    assert (
        "The correlation is used outside active crust" in page and (tmp_path / "out/conditional_spectra.csv").exists()
    )


def test_what_cannot_be_computed_is_left_empty_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(spectra, "RATE_TOLERANCE", -1)
    models = [
        {"Model": "ToroEtAl2002", "Weight": "0.5 at 1 s; 0 at 2 s"},
        {"Model": "Campbell2003", "Weight": "0.5 at 1 s; 1 at 2 s"},
    ]
    imts = ["SA(1.0)", "SA(3.0)"]
    settings = asking(*imts, imts=imts, return_periods=[10, 1000])
    results = elicit.aggregate(write_panel(tmp_path, {"A": points([NEAR, FAR], *models)}, **settings))
    values = results.extras["conditional_spectra"].dropna(subset="value")
    assert set(values["return_period"]) == {1000}
    assert values[["conditioning_imt", "imt"]].to_numpy().tolist() == [[imts[0]] * 2, imts[::-1], [imts[1]] * 2]
    warnings = " ".join(problem.message for problem in results.problems if problem.severity == "warning")
    assert "ToroEtAl2002 has weight at SA(1.0) but no median and sigma for SA(3.0)" in warnings
    assert "is empty at 10 years" in warnings and "but the hazard curve has 0.001" in warnings


@pytest.mark.parametrize(
    ("settings", "row", "severity", "words"),
    [
        (asking("SA(2.0)"), {}, "error", "it is not in imts"),
        (asking("PGV"), {}, "error", "it is not PGA, or SA or PSV at 5 %"),
        (asking("SA(1.0, 2%)"), {}, "error", "it is not PGA, or SA or PSV at 5 %"),
        (asking("SA(12)"), {}, "error", "holds for 0.01 to 10 s"),
        (asking("PGA", imts=["PGA", "SA(12)"]), {}, "warning", "leave out SA(12.0)"),
        (asking("PGA"), {}, "warning", "made for active crust, but Campbell2003"),
        (asking("PGA", weights="equal"), {}, "error", "not a known weighting of earthquakes"),
        (asking(*IMTS, return_periods=list(range(100, 140))), {}, "error", "120 conditional spectra"),
        (asking("PGA"), {"Sigma": 0}, "error", "expert A gives weight to Campbell2003, with no scatter"),
        (asking("PGA"), {"Truncation": 0}, "error", "with no scatter"),
        (
            asking("PGA", imts=["PGA"]),
            {"Model": "AllenEtAl2012", "Conversion": "worden_2012"},
            "error",
            "only through a conversion from intensity",
        ),
        (
            asking("PSV(1.0)", imts=["PSV(1.0)"]) | {"sites": [STUDY["sites"][0] | {"sediment_depth": 0}]},
            {"Model": "TrifunacLee1985PSVIntensityEast"},
            "error",
            "whose residual is not lognormal",
        ),
    ],
)
def test_check_finds_what_stands_in_the_way(tmp_path, settings, row, severity, words):
    problems = elicit.check(
        write_panel(tmp_path, {"A": {"Ground motion": [{"Model": "Campbell2003", **row}]}}, **settings)
    )
    (problem,) = problems[problems["message"].str.contains(words, regex=False)].itertuples()
    assert problem.severity == severity and "conditional_spectra" in problem.cell and problem.remedy
