import gc
import itertools

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import elicit
from elicit.calculator.site_hazard import SiteHazard
from tests.brute_force import area_curve, exponential_bins
from tests.builders import box, count, pick, slope, write_panel
from tests.differences import assert_close

LEVELS = [0.003, 0.03, 0.1, 0.3, 1.0]
SITE, SQUARE = (-90, 35), shapely.box(-91, 34, -89, 36)


def run(folder, responses=None, **settings):
    return elicit.aggregate(write_panel(folder, responses, **{"levels": {"PGA": LEVELS}, **settings}), jobs=1)


def curve(results, statistic="mean", column="rate", expert="A"):
    return pick(results.curves, column, expert=expert, statistic=statistic)


@pytest.mark.parametrize(
    ("wkt", "model"),
    [
        (SQUARE.wkt, "Campbell2003"),
        (SQUARE.difference(shapely.box(-90.2, 34.8, -89.5, 35.5)).wkt, "ToroEtAl2002"),
        ("POLYGON ((-90 35, -88 35.5, -89 36, -88 37, -90.5 37, -90 35))", "PezeshkEtAl2011"),
        (
            "MULTIPOLYGON (((-88 35, -87.9 35, -87.9 35.1, -88 35)), ((-93 33, -92 33, -92 34, -93 33)))",
            "AtkinsonBoore2006",
        ),
    ],
)
def test_the_mean_matches_brute_force(tmp_path, wkt, model):
    sheets = {"Zones": [{"Zone": "z", "Geometry": wkt}], "Ground motion": [{"Model": model}]}
    expected = area_curve(shapely.from_wkt(wkt), SITE, *exponential_bins(0.05, 1, 5, 7), LEVELS, model)
    found = curve(run(tmp_path, {"A": sheets}))
    assert_close("areas", found[expected > 1e-8], expected[expected > 1e-8], rtol=0.01)


def test_the_distance_limit_applies_to_the_rupture(tmp_path):
    results = run(tmp_path, levels={"PGA": [1e-9]}, max_distance=50)
    square_km2 = 6371**2 * np.radians(2) * (np.sin(np.radians(36)) - np.sin(np.radians(34)))
    assert curve(results) == pytest.approx(0.05 * np.pi * (50**2 - 10**2) / square_km2, rel=1e-4)


def test_a_and_count_have_their_stated_meanings(tmp_path):
    a = {"Recurrence": [{"Zone": "box", "Quantity": "a", "Best": 3.5}, slope()]}
    counted = {"Recurrence": [count("box", 80, size=4, years=175), slope(best=0.9)]}
    results = run(tmp_path, {"A": a, "B": counted}, levels={"PGA": [1e-9]})
    assert curve(results) == pytest.approx(10**-1.5 - 10**-3.5, rel=1e-6)
    assert curve(results, expert="B") == pytest.approx(80 / 175 * (10**-0.9 - 10**-2.7) / (1 - 10**-2.7), rel=1e-6)


def test_the_mean_of_continuous_answers_is_exact(tmp_path):
    rows = [{"Zone": "box", "Quantity": "a", "Best": "3 ± 0.2"}, slope(best="1 ± 0.05")]
    results = run(tmp_path, {"A": {"Recurrence": rows}}, levels={"PGA": [1e-9]})
    mean_above = [10 ** (3 - m) * np.exp(np.log(10) ** 2 * (0.2**2 + (0.05 * m) ** 2) / 2) for m in (5, 7)]
    assert curve(results) == pytest.approx(mean_above[0] - mean_above[1], rel=1e-5)


def test_linked_answers_move_together(tmp_path):
    rows = [{"Zone": "box", "Quantity": "a", "Best": "3 ± 0.25", "Linked": "x"}, slope(best="1 ± 0.05", Linked="x")]
    results = run(tmp_path, {"A": {"Recurrence": rows}}, levels={"PGA": [1e-9]})
    assert curve(results) == pytest.approx(1e-2 - 1e-4 * np.exp((np.log(10) * 0.1) ** 2 / 2), rel=1e-6)
    assert curve(results, "0.95") / curve(results, "0.05") < 1.01


@pytest.mark.parametrize(("label", "expected"), [(None, [0.02, 0.1, 0.18]), ("x", [0.02, 0.02, 0.18])])
@pytest.mark.parametrize("joint", [False, True])
def test_zones_are_independent_unless_linked(tmp_path, label, expected, joint):
    zones = [{"Zone": name, "Geometry": box(-91, 34, -89, 36)} for name in "pq"]
    rows = [count("all", Branches="1 (0.5); 9 (0.5)", Linked=label)]
    if joint:
        rows = [count("all", n, Branch=str(n), Weight=0.5, Linked=label) for n in (1, 9)]
    results = run(tmp_path, {"A": {"Zones": zones, "Recurrence": [*rows, slope()]}}, levels={"PGA": [1e-9]})
    assert_allclose([curve(results, p)[0] for p in ("0.16", "0.5", "0.84")], expected, rtol=1e-5)


def test_a_small_tree_matches_its_paths_one_by_one(tmp_path):
    sheets = {
        "Recurrence": [
            count("box", 4, Branch="low", Weight=0.3),
            slope("box", 1.1, Branch="low"),
            count("box", 9, Branch="high", Weight=0.7),
            slope("box", 0.8, Branch="high", Weight=0.7),
        ],
        "Maximum": [{"Zone": "all", "Branches": "6.2 (0.35); 7.33 (0.65)"}],
        "Ground motion": [{"Model": "Campbell2003", "Weight": 0.4}, {"Model": "ToroEtAl2002", "Weight": 0.6}],
    }
    results = run(tmp_path, {"A": sheets})
    paths = itertools.product(
        [(0.04, 1.1, 0.3), (0.09, 0.8, 0.7)],
        [(6.2, 0.35), (7.33, 0.65)],
        [("Campbell2003", 0.4), ("ToroEtAl2002", 0.6)],
    )
    rates, weights = map(
        np.array,
        zip(
            *(
                (area_curve(SQUARE, SITE, *exponential_bins(n, b, 5, top, 80), LEVELS, model), u * v * w)
                for (n, b, u), (top, v), (model, w) in paths
            ),
            strict=True,
        ),
    )
    assert_close("small-tree", curve(results), weights @ rates, rtol=0.005)
    assert_close("small-tree", curve(results, column="poe"), weights @ -np.expm1(-50 * rates), rtol=0.005)
    for p in (0.05, 0.5, 0.84):
        expected = np.quantile(rates, p, axis=0, weights=weights, method="inverted_cdf")
        assert_close("small-tree", curve(results, str(p)), expected, rtol=0.005)
    assert pick(results.sampling, "method", expert="A") == "enumerated"


def test_sampled_fractiles_and_probabilities_match_a_closed_form(tmp_path):
    results = run(tmp_path, {"A": {"Recurrence": [count("box", Low=1, High=9), slope()]}})
    per_count = curve(results) / 5
    assert_allclose(curve(results, "0.16"), (1 + 8 * 0.16) * per_count, rtol=1e-3)
    x = 50 * per_count
    assert_allclose(curve(results, column="poe"), 1 - (np.exp(-x) - np.exp(-9 * x)) / (8 * x), rtol=1e-4)


def test_the_stated_sampling_error_covers_the_change_with_the_seed(tmp_path):
    sheets = {
        "Zones": [{"Zone": f"z{i}", "Geometry": box(-91, 34, -89, 36), "Credibility": 0.8} for i in range(4)],
        "Recurrence": [count("all", Low=1, High=9), slope(best="1 ± 0.15")],
    }
    runs = [run(tmp_path / str(seed), {"A": sheets}, seed=seed) for seed in range(5)]
    values = np.log([pick(results.spectra, "value", expert="A")[1:] for results in runs])
    scatter = np.median(values.std(axis=0, ddof=1))
    assert scatter / 2 < pick(runs[0].sampling, "typical_error", expert="A")[0] < scatter * 5


def test_spectra_lie_on_the_curve_whatever_is_printed(tmp_path):
    first = run(tmp_path / "1", return_periods=[25, 1000, 1e6])
    values = pick(first.spectra, "value", expert="A", statistic="mean")
    second = run(tmp_path / "2", return_periods=[25, 1000, 1e6], levels={"PGA": values.tolist()})
    assert_allclose(curve(second), [1 / 25, 1e-3, 1e-6], rtol=2e-3)
    assert second.spectra.equals(first.spectra)


def test_a_return_period_out_of_reach_is_empty_with_a_warning(tmp_path):
    results = run(tmp_path, return_periods=[10, 1000])
    assert np.isnan(pick(results.spectra, "value", return_period=10)).all()
    assert np.isfinite(pick(results.spectra, "value", return_period=1000)).all()
    assert any("never reaches" in problem.message for problem in results.problems)


def test_printed_levels_that_end_too_soon_have_their_own_remedy(tmp_path):
    results = run(tmp_path, spectrum_rule="printed-poe", levels={"PGA": [0.001, 0.002]})
    remedies = [problem.remedy for problem in results.problems if "never reaches" in problem.message]
    assert remedies and all(remedy.startswith("Widen the levels") for remedy in remedies)


def test_a_site_beyond_every_zone_has_no_hazard(tmp_path):
    results = run(tmp_path, {"A": {}, "B": {}}, sites=[{"name": "far", "lon": 90, "lat": -35, "vs30": 2000}])
    assert not results.curves["rate"].any()
    assert results.spectra["value"].isna().all()
    assert_allclose(results.weights["weight"], 0.5)


def test_intensity_answers_reach_the_model_through_the_conversions(tmp_path):
    sheets = {
        "Scale": "MMI",
        "Recurrence": [count("box", 200, size=4.25, years=175), slope(best=0.5)],
        "Maximum": [{"Zone": "all", "Best": 9.5}],
    }
    intensity, rates = exponential_bins(200 / 175, 0.5, 4.25, 9.5)
    mb = (intensity + 3.5) / 2
    expected = area_curve(SQUARE, SITE, 2.715 - 0.277 * mb + 0.127 * mb**2, rates, LEVELS)
    assert_allclose(curve(run(tmp_path, {"A": sheets})), expected, rtol=0.005)


def test_each_zone_can_have_its_own_models(tmp_path):
    sheets = {
        "Zones": [{"Zone": name, "Geometry": SQUARE.wkt} for name in "pq"],
        "Ground motion": [{"Model": "Campbell2003", "Weight": 1}, {"Model": "ToroEtAl2002", "Weight": 1, "Zones": "q"}],
    }
    bins = exponential_bins(0.05, 1, 5, 7)
    expected = sum(area_curve(SQUARE, SITE, *bins, LEVELS, model) for model in ("Campbell2003", "ToroEtAl2002"))
    assert_allclose(curve(run(tmp_path, {"A": sheets})), expected, rtol=0.005)


def test_the_synthesis_follows_the_1979_formula(tmp_path):
    ranks = [
        {"Zone": "near", "Zonation": 2, "Maximum": 3, "Recurrence": 6},
        {"Zone": "all", "Zonation": 1, "Maximum": 2, "Recurrence": 2},
    ]
    zones = [{"Zone": "near", "Geometry": SQUARE.wkt}, {"Zone": "far", "Geometry": box(-89.9, 34, -88, 36)}]
    experts = [{"id": "A", "weight": 0.25}, {"id": "B", "weight": 0.75}]
    results = run(tmp_path, {"A": {"Zones": zones, "Self-ranking": ranks}, "B": {}}, experts=experts)
    near = pick(results.contributions, "share", expert="A", zone="near")[0]
    scores = np.array([7 * near + 3 * (1 - near), np.sqrt(75)])
    weights = scores / scores.sum()
    assert_allclose(pick(results.weights, "weight", scheme="self-ranking"), weights)
    assert_allclose(pick(results.weights, "weight", scheme="given"), [0.25, 0.75])
    levels = pick(results.spectra, "value", statistic="mean")[:2]
    assert pick(results.spectra, "value", statistic="synthesis") == pytest.approx(weights @ levels)
    assert_allclose(curve(results, expert="panel"), weights @ [curve(results), curve(results, expert="B")])
    given = elicit.aggregate(tmp_path, weights="given")
    assert pick(given.spectra, "value", statistic="synthesis") == pytest.approx(levels @ [0.25, 0.75])


def test_forty_nested_zones_with_27_branches_each(tmp_path):
    corners = [(-92 + 0.5 * i, 34 + 0.5 * j) for i in range(8) for j in range(5)]
    zones = [
        {"Zone": f"z{k}", "Geometry": box(x, y, x + 0.4, y + 0.4), "Within": "host", "Credibility": 0.5}
        for k, (x, y) in enumerate(corners)
    ]
    sheets = {
        "Zones": [{"Zone": "host", "Geometry": box(-92, 33, -88, 37)}, *zones],
        "Recurrence": [
            count("host", 100),
            count("all", Branches="1 (0.2); 2 (0.6); 3 (0.2)"),
            slope(best=None, Branches="0.9 (0.2); 1 (0.6); 1.1 (0.2)"),
        ],
        "Maximum": [{"Zone": "all", "Branches": "6 (0.2); 6.5 (0.6); 7 (0.2)"}],
    }
    results = run(tmp_path, {"A": sheets}, levels={"PGA": [1e-9]})
    assert pick(results.sampling, "log10_paths", expert="A") > 57
    assert curve(results) == pytest.approx(1.0, rel=1e-6)


def test_a_finished_site_is_freed_without_a_garbage_collection(tmp_path):
    panel = write_panel(tmp_path, {"A": {}, "B": {}})
    gc.collect()
    gc.disable()
    try:
        before = sum(type(thing) is SiteHazard for thing in gc.get_objects())
        elicit.aggregate(panel, jobs=1)
        assert sum(type(thing) is SiteHazard for thing in gc.get_objects()) == before
    finally:
        gc.enable()
