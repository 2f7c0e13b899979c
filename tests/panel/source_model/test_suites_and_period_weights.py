"""One earthquake a year of size 6, 50 km from the site, so that each branch's curve has a closed form."""

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import elicit
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.report.figures.logic_tree import tree_figure
from tests.builders import pick, write_panel
from tests.hazard.sources.simulation import KM
from tests.openquake.jobs import write_job

LEVELS = np.array([0.02, 0.1, 0.3])
IMTS = ["PGA", "SA(0.1)", "SA(1.0)"]
SUITE = MODELS["NGAEast"]
BY_PERIOD = [
    {"Model": "NGAEast", "Weight": "0.3 at PGA; 0.5 at 1 s"},
    {"Model": "Campbell2003", "Weight": "70% at PGA; 50% at 1 s"},
]


def panel_of(folder, rows, imts=IMTS, vs30=2000, sheets=None, **settings):
    one_earthquake = {
        "Zones": [{"Zone": "p", "Type": "point", "Geometry": f"{30 * KM} 0", "Depth": 40}],
        "Recurrence": [{"Zone": "p", "Quantity": "interval", "Size": 6, "Best": 1}],
        "Maximum": None,
        "Ground motion": rows,
    }
    sites = [{"name": "s", "lon": 0, "lat": 0} | ({"vs30": vs30} if vs30 else {})]
    levels = dict.fromkeys(imts, LEVELS.tolist())
    return write_panel(
        folder, {"A": one_earthquake | (sheets or {})}, sites=sites, imts=imts, levels=levels, **settings
    )


def chances(model, imt, vs30=2000, factor=1.0):
    ln_median, sigma = model.predict(Measure.parse(imt), Scenario(np.array([6.0]), np.array([50.0]), Ground(vs30)))
    return ndtr((ln_median + np.log(factor / LEVELS)) / sigma)


def suite_chances(imt, **options):
    return SUITE.branch_weights(Measure.parse(imt)) @ [chances(branch, imt, **options) for branch in SUITE.branches]


def rates(results, imt, statistic="mean"):
    return pick(results.curves, "rate", expert="A", statistic=statistic, imt=imt)


def models_of(folder, zone="p"):
    return elicit.load_panel(folder).opinions[0].zones[zone].models


def test_the_suites_branches_give_the_mean_and_the_fractiles_at_each_period(tmp_path):
    results = elicit.aggregate(panel_of(tmp_path, [{"Model": "NGAEast", "Factor": 1.5}], vs30=760, fractiles=[0.16]))
    (fractile,) = set(results.curves.statistic) - {"mean", "synthesis"}
    for imt in IMTS:
        assert_allclose(rates(results, imt), suite_chances(imt, vs30=760, factor=1.5), rtol=3e-3)
        branches = [chances(branch, imt, 760, 1.5) for branch in SUITE.branches]
        weights = SUITE.branch_weights(Measure.parse(imt))
        expected = np.quantile(branches, 0.16, axis=0, weights=weights, method="inverted_cdf")
        assert_allclose(rates(results, imt, fractile), expected, rtol=5e-3)


def test_weights_are_interpolated_in_ln_period_and_drawn_for_each_measure(tmp_path):
    results = elicit.aggregate(panel_of(tmp_path, BY_PERIOD))
    for imt, weight in zip(IMTS, (0.3, 0.4, 0.5), strict=True):
        expected = weight * suite_chances(imt) + (1 - weight) * chances(MODELS["Campbell2003"], imt)
        assert_allclose(rates(results, imt), expected, rtol=3e-3)
    figure = tree_figure(results.panel.opinions[0])
    assert "NGAEast stands for 34 branches, whose weights depend on the period." in figure.caption
    drawn = figure.data
    assert drawn.node.unique().tolist() == [f"Ground motion, for {imt}" for imt in IMTS]
    assert pick(drawn, "weight", branch="NGAEast").tolist() == [0.3, 0.4, 0.5]


def test_a_model_may_lack_a_measure_at_which_it_has_no_weight(tmp_path):
    rows = [
        {"Model": "NGAEast", "Weight": "0.5 at PGA; 1 at PGV"},
        {"Model": "Campbell2003", "Weight": "0.5 at PGA; 0 at PGV"},
    ]
    results = elicit.aggregate(panel_of(tmp_path / "panel", rows, ["PGA", "PGV"]))
    assert_allclose(rates(results, "PGV"), suite_chances("PGV"), rtol=3e-3)
    with pytest.raises(elicit.InputError, match="Campbell2003 lacks PGV"):
        elicit.export_jobs(tmp_path / "panel", tmp_path / "jobs")


@pytest.mark.parametrize(
    ("weights", "imts", "words"),
    [
        (("0.3 at PGA; 0.5 at 1 s", 0.7), IMTS, r"cell B2: .* sum to 1.1 at SA\(0.1\), 1.2 at SA\(1.0\)\."),
        (("0.3 at PGA", 0.7), ["PGA", "PGV"], "cell B2: NGAEast has no weight for PGV"),
        ((0.3, "0.7 at PGA; 1 s"), IMTS, 'cell B3: "1 s" is not a weight'),
        (("0.3 at PGA", None), IMTS, "cell B3: BooreEtAl2014 has no weight"),
    ],
)
def test_faulty_weights_are_located(tmp_path, weights, imts, words):
    rows = [
        {"Model": name, "Weight": weight} for name, weight in zip(("NGAEast", "BooreEtAl2014"), weights, strict=True)
    ]
    with pytest.raises(elicit.InputError, match=words):
        elicit.load_panel(panel_of(tmp_path, rows, imts))


def test_rounded_weights_are_scaled_between_their_periods_too(tmp_path):
    rows = [{"Model": "Campbell2003", "Factor": factor, "Weight": "0.33 at PGA; 0.333 at 3 s"} for factor in (1, 2, 3)]
    assert_allclose([weights for _, weights in models_of(panel_of(tmp_path, rows)).weights_by_measure], 1 / 3)


def test_a_zones_own_model_is_topped_up_and_the_maps_measures_have_weights(tmp_path):
    rows = [{**BY_PERIOD[0], "Zones": "p"}, BY_PERIOD[1]]
    models = models_of(
        panel_of(tmp_path, rows, ["PGA"], map={"imts": ["SA(2.0)"], "bounds": [0, 0, 1, 1], "spacing": 1})
    )
    assert [(str(measure), weights[0]) for measure, weights in models.weights_by_measure] == [
        ("PGA", 0.7),
        ("SA(2.0)", 0.5),
    ]
    assert models.weights[0] == pytest.approx(0.6)


def test_remarks_speak_of_the_suite_once(tmp_path):
    sheets = {"Recurrence": [{"Zone": "p", "Quantity": "interval", "Size": 8.5, "Best": 10_000}]}
    rows = [{"Model": "NGAEast(sigma=ergodic)"}]
    panel = elicit.load_panel(panel_of(tmp_path, rows, vs30=None, sheets=sheets, horiz_comp_to_geom_mean=True))
    remarks = [problem for problem in panel.problems if "NGAEast" in problem.message]
    assert {problem.where.cell for problem in remarks} == {"A2"}
    for remark, words in zip(remarks, ("from memory", "geometric mean", "3000 m/s", "at the edge"), strict=True):
        assert words in remark.message
    choices = panel.opinions[0].zones["p"].models.choices
    assert [choice.model.horizontal_component for choice in choices] == ["geometric mean"] * 153


def test_the_suite_serves_as_a_default_and_in_a_what_if_run(tmp_path):
    default = panel_of(tmp_path / "default", None, ground_motion={"ngaeast": 1})
    case = {"name": "suite", "ground_motion": {"NGAEast": 1}}
    other = panel_of(tmp_path / "other", [{"Model": "Campbell2003"}], what_if=[case])
    values = pick(elicit.sensitivity(other).extras["sensitivity"], "value", case="suite", expert="A")
    assert_allclose(values, pick(elicit.aggregate(default).spectra, "value", expert="A", statistic="mean"), rtol=1e-3)


def test_feedback_and_the_next_round_keep_the_rows(tmp_path):
    panel = panel_of(tmp_path / "panel", BY_PERIOD, anonymous=True)
    written = elicit.write_feedback(elicit.aggregate(panel), tmp_path / "out")
    (page,) = (path.read_text("utf-8") for path in written if path.suffix == ".html")
    assert "mix horizontal components" in page and "panel.toml" not in page
    (workbook,) = (path for path in written if path.suffix == ".xlsx")
    assert BY_PERIOD[0]["Weight"] in [row[1] for row in openpyxl.load_workbook(workbook)["Ground motion"].values]


@pytest.mark.parametrize("vs30", [760, 3000])
def test_an_export_has_the_branches_with_their_weights(tmp_path, vs30):
    panel = panel_of(tmp_path / "panel", BY_PERIOD, vs30=vs30)
    ((job, remarks),) = elicit.export_jobs(panel, tmp_path / "jobs").items()
    tree = job.with_name("gsim_logic_tree.xml").read_text("utf-8")
    assert tree.count("epistemic_site = false") == (34 if vs30 == 3000 else 0)
    assert not any("differs" in remark for remark in remarks)
    elicit.import_job(job, tmp_path / "back")
    back = next(iter(elicit.load_panel(tmp_path / "back").opinions[0].zones.values())).models
    for measure, weights in models_of(panel).weights_by_measure:
        assert_allclose(back.for_measure(measure).weights, weights, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "vs30", "words"),
    [("NGAEast(sigma=ergodic)", 760, "only with the USGS's sigma"), ("NGAEast", None, "needs the vs30")],
)
def test_an_export_that_would_differ_is_refused_once(tmp_path, name, vs30, words):
    with pytest.raises(elicit.InputError, match=words) as refusal:
        elicit.export_jobs(panel_of(tmp_path / "panel", [{"Model": name}], vs30=vs30), tmp_path / "jobs")
    assert len(str(refusal.value).splitlines()) == 1


def test_a_job_may_name_the_suite(tmp_path):
    levels = '{"PGA": [0.02, 0.1], "SA(3.0)": [0.002, 0.01]}'
    named = write_job(tmp_path / "named", motion={"A": {"NGAEast": 1}}, intensity_measure_types_and_levels=levels)
    elicit.import_job(named, tmp_path / "suite")
    curves = elicit.aggregate(tmp_path / "suite").curves
    weights = SUITE.branch_weights(Measure("SA", 3.0))
    texts = [
        f'[NGAEastUSGSGMPE]\ngmpe_table = "{branch.gmpe_table}"\nsigma_model = "{branch.sigma_model}"'
        for branch in SUITE.branches
    ]
    motion = {"A": dict(zip(texts, weights, strict=True))}
    listed = write_job(tmp_path / "listed", motion=motion, intensity_measure_types_and_levels=levels)
    elicit.import_job(listed, tmp_path / "branches")
    expected = elicit.aggregate(tmp_path / "branches").curves
    assert_allclose(*(pick(table, "rate", imt="SA(3.0)", expert="panel") for table in (curves, expected)), rtol=1e-9)
    with pytest.raises(elicit.InputError, match="names the suite NGAEast"):
        elicit.export_jobs(tmp_path / "suite", tmp_path / "jobs")
