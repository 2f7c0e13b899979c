"""Renewal models from the workbook to the results, against SciPy's inverse Gaussian distribution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import elicit
from elicit.analyses.answer_influence import answer_influences
from elicit.hazard.time.renewal import Exposure
from elicit.logic_tree.terms import HazardTerms
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.zone_rates import zone_rates
from tests.builders import BOX, count, pick, slope, write_panel

FAULT = {"Zone": "fault", "Type": "fault", "Geometry": "-90.2 34.7; -90.2 35.3", "Top": 0, "Bottom": 15}
LEVELS = {"PGA": [0.05, 0.3, 1.0]}


def row(quantity, best=None, zone="fault", **columns):
    return {"Zone": zone, "Quantity": quantity, "Best": best, **columns}


def interval(years=500, **columns):
    return row("interval", years, Size=7, **columns)


RENEWAL = [row("aperiodicity", 0.5), row("years since", 400)]


def equivalent_rate(mean, aperiodicity, elapsed, years=50):
    wait = stats.invgauss(aperiodicity**2, scale=mean / aperiodicity**2)
    return (wait.logsf(elapsed) - wait.logsf(elapsed + years)) / years


def panel(folder, rows, zones=(FAULT,), **settings):
    return write_panel(folder, {"A": {"Zones": list(zones), "Recurrence": rows}}, **{"levels": LEVELS, **settings})


def curve(results, statistic="mean"):
    return pick(results.curves, "rate", expert="A", statistic=statistic)


def rates_of(folder, rows, exposure):
    return zone_rates(elicit.load_panel(panel(folder, rows)).opinions[0], exposure)["fault"]


def test_every_window_takes_its_own_equivalent_rate(tmp_path):
    def as_poisson(name, rate, **settings):
        return elicit.aggregate(panel(tmp_path / name, [interval(1 / rate)], **settings))

    settings = {"return_periods": [5000], "probabilities": [{"poe": 0.02, "years": 100}]}
    results = elicit.aggregate(panel(tmp_path / "renewal", [interval(), *RENEWAL], **settings))
    now = as_poisson("now", equivalent_rate(500, 0.5, 400), **settings)
    assert_allclose(curve(results), curve(now), rtol=1e-6)
    assert_allclose(results.deaggregation.select_dtypes("number"), now.deaggregation.select_dtypes("number"), 1e-5)

    century = as_poisson("century", equivalent_rate(500, 0.5, 400, 100), **settings)
    assert_allclose(results.extras["probabilities"]["value"], century.extras["probabilities"]["value"], rtol=1e-5)

    window = results.extras["window"]
    for name, rate, keys in (
        ("later", equivalent_rate(500, 0.5, 550), {"occurrence": "renewal", "start": 150}),
        ("long run", 1 / 500, {"occurrence": "Poisson"}),
    ):
        expected = pick(as_poisson(name, rate, return_periods=[5000]).spectra, "value", statistic="synthesis")
        assert_allclose(pick(window, "value", statistic="synthesis", **keys), expected, rtol=1e-5)

    occurrence = results.extras["occurrence"]
    chances = pick(occurrence, "value", item="renewal chance of an earthquake in the years")
    assert_allclose(chances, [-np.expm1(-years * equivalent_rate(500, 0.5, 400, years)) for years in (50, 100)])
    assert_allclose(
        pick(occurrence, "value", item="Poisson chance of an earthquake in the years"), -np.expm1([-0.1, -0.2])
    )
    elicit.write_results(results, tmp_path / "out")
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert (
        "Renewal chance of an earthquake in 100 years" in report and "Poisson chance of an earthquake in 50" in report
    )


def test_uncertain_answers_are_in_the_mean_the_fractiles_and_the_tornado(tmp_path):
    rows = [
        interval(),
        row("aperiodicity", Branches="0.3 (0.4); 0.7 (0.6)"),
        row("years since", Branches="200 (0.5); 450 (0.5)"),
    ]
    results = elicit.aggregate(panel(tmp_path / "renewal", rows, fractiles=[0.05, 0.95]))
    per_earthquake = 500 * curve(elicit.aggregate(panel(tmp_path / "poisson", [interval()])))
    rates = equivalent_rate(500, np.array([[0.3], [0.7]]), np.array([200, 450]))
    assert_allclose(curve(results), per_earthquake * ([0.4, 0.6] @ rates).mean(), rtol=1e-6)
    assert_allclose(curve(results, "0.05"), per_earthquake * rates.min(), rtol=1e-5)
    assert_allclose(curve(results, "0.95"), per_earthquake * rates.max(), rtol=1e-5)
    bars = results.extras["tornado"].query("expert == 'A'")
    for kind, given in (("aperiodicity", rates.mean(axis=1)), ("elapsed time", [0.4, 0.6] @ rates)):
        expected = np.sort(given) / ([0.4, 0.6] @ rates).mean()
        assert_allclose([pick(bars, end, kind=kind)[0] for end in ("low", "high")], expected, rtol=1e-5)

    loaded = results.panel
    influences = {item.question: item for item in answer_influences(loaded.opinions[0], loaded.study, 0, 0.3)}
    by_time = [0.4, 0.6] @ rates
    influence = influences["fault: years since"]
    assert_allclose([influence.least, influence.most], by_time / by_time.mean(), rtol=1e-6)


def test_the_mean_over_many_continuous_answers_agrees_with_a_fine_grid(tmp_path):
    rows = [
        row("interval", Low=300, High=900),
        row("magnitude", Low=6.8, High=7.2),
        row("aperiodicity", Low=0.2, High=0.8),
        row("years since", Low=100, High=300),
    ]
    rates = rates_of(tmp_path, rows, Exposure(50))
    steps = (np.arange(60) + 0.5) / 60
    grid = np.meshgrid(300 + 600 * steps, 0.2 + 0.6 * steps, 100 + 200 * steps)
    assert rates.weighted_means.sum() == pytest.approx(equivalent_rate(*grid).mean(), rel=1e-3)


def test_a_slip_rate_sets_the_interval_and_only_characteristic_earthquakes_renew(tmp_path):
    rows = [row("slip rate", 2, Distribution="characteristic"), slope("fault"), *RENEWAL]
    in_window, long_run = (rates_of(tmp_path / str(n), rows, window) for n, window in enumerate([Exposure(50), None]))
    large = long_run.mean_above(6.5)
    assert in_window.mean(np.array([6.5])) == pytest.approx(equivalent_rate(1 / large, 0.5, 400))
    is_small = long_run.nodes < 6.45
    assert_allclose(in_window.weighted_means[0, is_small], long_run.weighted_means[0, is_small])

    beside_count = [count("fault", 5), slope("fault"), row("interval", 500, Size=7.5), *RENEWAL]
    in_window = rates_of(tmp_path / "extra", beside_count, Exposure(50))
    assert in_window.weighted_means.sum() == pytest.approx(0.05 + equivalent_rate(500, 0.5, 400))


def test_an_open_interval_may_be_a_rival_of_poisson(tmp_path):
    rows = [
        interval(Branch="poisson", Weight=0.25),
        interval(Branch="renewal", Weight=0.75),
        row("aperiodicity", 0.5, Branch="renewal"),
        row("quiet for at least", 215),
    ]
    expected = 0.25 / 500 - 0.75 * np.log1p(-0.1573444) / 50  # the chance is from the table of test_renewal.py
    assert rates_of(tmp_path, rows, Exposure(50)).weighted_means.sum() == pytest.approx(expected, rel=1e-6)


def test_a_host_gives_up_the_long_run_rate(tmp_path):
    zones = [{"Zone": "box", "Geometry": BOX}, {**FAULT, "Within": "box"}]
    rows = [count("box", 1), slope("box"), interval(200)]
    host_rates = []
    for name, renewal in (("poisson", []), ("renewal", RENEWAL)):
        folder = panel(tmp_path / name, [*rows, *renewal], zones)
        opinion = elicit.load_panel(folder).opinions[0]
        terms = HazardTerms(opinion, 0, Timing(50, "tree"))
        host_rates.append(terms.terms[0].mean_rates.sum())
    assert_allclose(host_rates, 0.01 - 1 / 200)


def test_maps_what_if_runs_the_1979_method_and_export_take_the_equivalent_rate(tmp_path):
    settings = {"compare_methods": True, "map": {"bounds": [-90.5, 35, -90, 35.5], "spacing": 0.5}}
    renewal = panel(tmp_path / "renewal", [interval(), *RENEWAL], **settings)
    poisson = panel(tmp_path / "poisson", [interval(1 / equivalent_rate(500, 0.5, 400))], **settings)
    for values in (
        lambda folder: elicit.aggregate(folder).extras["methods"]["value"],
        lambda folder: elicit.write_map(folder, folder / "map", report=False).table()["value"],
        lambda folder: elicit.sensitivity(folder).extras["sensitivity"]["value"],
    ):
        assert_allclose(values(renewal), values(poisson), rtol=1e-5)
    (job, remarks), (poisson_job, _) = (
        elicit.export_jobs(folder, folder.with_suffix(".out")).popitem() for folder in (renewal, poisson)
    )
    assert "hold for the next 50 years" in " ".join(remarks)
    models = [sorted(path.read_text() for path in folder.glob("*.xml")) for folder in (job.parent, poisson_job.parent)]
    assert models[0] == models[1] != []


@pytest.mark.parametrize(
    ("mean", "aperiodicity", "elapsed", "severity", "words"),
    [
        (500, 0.5, 500, "warning", "overstates the chance of the rare motions from those earthquakes by 10 %"),
        (500, 0.5, 215, "note", "at a start in 25 years"),
        (60, 2.5, 200, "warning", "understates"),
        (5000, 0.5, 4000, None, ""),
    ],
)
def test_a_large_chance_is_pointed_out(tmp_path, mean, aperiodicity, elapsed, severity, words):
    rows = [interval(mean), row("aperiodicity", aperiodicity), row("years since", elapsed)]
    problems = [
        problem for problem in elicit.load_panel(panel(tmp_path, rows)).problems if "Poisson" in problem.message
    ]
    assert [(problem.severity, words in problem.message) for problem in problems] == [(severity, True)] * bool(severity)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([interval(), RENEWAL[0]], "no elapsed time"),
        ([interval(), RENEWAL[1]], "no aperiodicity"),
        ([interval(), *RENEWAL, row("quiet for at least", 300)], "second elapsed time"),
        ([interval(), RENEWAL[0], row("years since", 300, "all")], "belongs to one zone"),
        ([row("slip rate", 2), slope("fault"), *RENEWAL], "no characteristic earthquakes"),
        ([interval(), *RENEWAL, row("delta a", 0.2, Distribution="uniform")], "cannot take a delta a"),
    ],
)
def test_a_model_that_is_incomplete_or_has_nothing_to_time_is_refused(tmp_path, rows, words):
    with pytest.raises(elicit.InputError, match=words):
        elicit.load_panel(panel(tmp_path, rows))


def test_an_aperiodicity_for_all_applies_to_the_zones_that_have_an_elapsed_time(tmp_path):
    zones = [{"Zone": "box", "Geometry": BOX}, FAULT, {**FAULT, "Zone": "other", "Geometry": "-89.5 35; -89.5 35.6"}]
    rows = [
        count("box", 1),
        slope("box"),
        interval(),
        interval(zone="other"),
        row("aperiodicity", 0.5, "all"),
        RENEWAL[1],
    ]
    loaded = elicit.load_panel(panel(tmp_path, rows, zones))
    rates = {name: rates.weighted_means.sum() for name, rates in zone_rates(loaded.opinions[0], Exposure(50)).items()}
    assert rates == pytest.approx({"box": 0.01, "fault": equivalent_rate(500, 0.5, 400), "other": 1 / 500})
    assert [problem.message for problem in loaded.problems if "stays Poisson" in problem.message] == [
        'Zone "other" has no elapsed time, so it stays Poisson.'
    ]
