import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from tests.builders import count, pick, slope, write_panel
from tests.shared import ROOT


def poes(folder, rows):
    results = elicit.aggregate(write_panel(folder, {"A": {"Recurrence": rows}}, levels={"PGA": [0.01, 0.05, 0.2, 1]}))
    rates, found = (pick(results.curves, column, expert="A", statistic="mean") for column in ("rate", "poe"))
    assert_allclose(rates, -np.log1p(-found) / 50, rtol=1e-6)
    return found


@pytest.mark.parametrize("seed", range(3))
def test_literal_seismicity_is_above_poisson(tmp_path, seed):
    rng = np.random.default_rng(seed)
    row = {"Zone": "box", "Size": round(rng.uniform(5, 6.5), 2), "Best": int(rng.integers(1, 4)), "Years": 50}
    even, anywhere, poisson = (
        poes(tmp_path / name, [{**row, "Quantity": name}])
        for name in ("will occur evenly", "will occur", "count in bin")
    )
    assert np.all(even > anywhere) and np.all(anywhere > poisson)
    assert_allclose(anywhere, 1 - (1 + np.log1p(-poisson) / row["Best"]) ** row["Best"], rtol=1e-6)


def test_a_prediction_has_a_confidence_and_mixes_with_poisson(tmp_path):
    sure, ordinary = {"Zone": "box", "Quantity": "will occur", "Size": 6, "Best": 1}, [count("box", 5), slope()]
    mixed = poes(tmp_path / "1", [*ordinary, {**sure, "Confidence": "30%"}])
    assert_allclose(1 - mixed, (1 - 0.3 * poes(tmp_path / "2", [sure])) * (1 - poes(tmp_path / "3", ordinary)))


def test_stated_probabilities_are_return_periods(tmp_path):
    stated = [{"poe": 0.1, "years": 50}, {"poe": 1 - math.exp(-50 / 200), "years": 50}, {"poe": 0.75, "years": 100}]
    results = elicit.aggregate(write_panel(tmp_path, return_periods=[72.135, 200, 474.56], probabilities=stated))
    table = results.extras["probabilities"].sort_values("return_period")
    assert_allclose(*(pick(found, "value", statistic="synthesis") for found in (table, results.spectra)), rtol=1e-4)
    assert pick(table, "poe", statistic="synthesis")[1] == pytest.approx(0.22, abs=0.002)


@pytest.mark.parametrize(
    ("row", "recorded", "years", "total"),
    [
        (count("box", 16, years=50), 12, 50, 28),
        (count("box", 21.5, years=125), 17, 125, 38.5),
        ({**count("box", 2, size=5.25, years=50), "Quantity": "count in bin"}, 12, 50, 14),
    ],
)
def test_expert_and_record_add_their_counts_and_years(tmp_path, row, recorded, years, total):
    options = {"completeness": [{"size": 5.0, "since": 2000 - years}], "last_year": 1999, "decluster": False}
    write_panel(
        tmp_path, {"A": {"Recurrence": [row, slope()]}}, catalog="c.csv", catalog_options=options, opinion_years=years
    )
    lines = [f"{year},6,1,-90,35,5.2\n" for year in np.linspace(2000 - years, 1999, recorded).astype(int)]
    (tmp_path / "c.csv").write_text("year,month,day,longitude,latitude,mw\n" + "".join(lines))
    panel = elicit.load_panel(tmp_path)
    (combined,) = panel.opinions[0].zones["box"].recurrence[0].activities
    assert (combined.answer.distribution.mean, combined.years) == pytest.approx((total, 2 * years), rel=1e-3)
    assert any("counts the record twice" in problem.message for problem in panel.problems)


def great(item, value=None, **columns):
    return {"Zone": "box", "Item": item, "Value": value, **columns}


GREAT = [
    great("states", "7; 7.5; 8"),
    great("last size", 7.2),
    great("years since", 40),
    great("next size", **{"25%": 7.2, "50%": 7.4, "75%": 7.6, "100%": 8}),
    great("waiting time", "90; 60", **{"25%": 60, "50%": 80, "75%": 110, "100%": 300}),
]


def test_great_earthquakes_add_to_the_poisson_ones_below_them(tmp_path):
    quiet = {"Recurrence": [count("box", 0.5), slope()], "Maximum": None, "Great earthquakes": GREAT}
    results = elicit.aggregate(write_panel(tmp_path, {"A": quiet}, levels={"PGA": [1e-9]}))
    (source,) = results.panel.opinions[0].great
    waited = source.process.passed(np.array([40.0, 90.0]))[0].sum(axis=0)
    none = math.exp(-0.25) * (1 - waited[1]) / (1 - waited[0])
    assert pick(results.curves, "poe", expert="A", statistic="mean") == pytest.approx(1 - none, rel=1e-5)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (GREAT[:-1], "0 rows for its waiting time from state 1 to state 1"),
        ([*GREAT[:2], great("years since", 400), *GREAT[3:]], "C4: More years have passed"),
        ([*GREAT, great("share", 1, Segment="bax")], 'Did you mean "box"'),
    ],
)
def test_faults_of_the_sheet_are_located(tmp_path, rows, words):
    with pytest.raises(elicit.InputError, match=f"Great earthquakes.*{words}"):
        elicit.load_panel(write_panel(tmp_path, {"A": {"Great earthquakes": rows}}))


@pytest.mark.slow
def test_the_subduction_panel_runs_to_a_report(tmp_path):
    results = elicit.aggregate(ROOT / "panels/subduction")
    written = {path.name for path in elicit.write_results(results, tmp_path)}
    assert {"window.csv", "occurrence.csv", "methods.csv", "probabilities.csv"} <= written
    assert "equivalent one" in (tmp_path / "report.html").read_text("utf-8")
    assert_allclose(results.contributions.groupby(["expert", "imt", "return_period"])["share"].sum(), 1)
    window = results.extras["window"]
    later = pick(window, "value", statistic="synthesis", return_period=500, occurrence="semi-Markov")
    assert np.all(np.diff(later[:4]) > 0)
