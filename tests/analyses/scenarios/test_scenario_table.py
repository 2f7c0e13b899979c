"""`elicit.scenario`, from file to results. The earthquakes are invented."""

import csv
import math
import re

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import elicit
from elicit.hazard.ground_motion.registry import MODELS
from tests.differences import assert_close
from tests.shared import ROOT, figures, if_shared

CHIOU_YOUNGS = "model,imt,mag,rake,dip,ztor,rrup,rjb,rx,vs30{}\nChiouYoungs2014,SA(1.0),6.5,90,45,2,12,10,-10,400{}\n"


@pytest.fixture
def evaluate(tmp_path):
    """Gives the results of a CSV text, and its problems."""

    def results_and_problems(text, out=None):
        (tmp_path / "quakes.csv").write_text(text, "utf-8")
        problems = []
        return elicit.scenario(tmp_path / "quakes.csv", out, report=False, on_problems=problems.extend), problems

    return results_and_problems


def errors_of(evaluate, text):
    with pytest.raises(elicit.InputError) as raised:
        evaluate(text)
    return {problem.where.cell: problem.message for problem in raised.value.problems if problem.severity == "error"}


def rows_of(path):
    return list(csv.reader(path.read_text("utf-8").splitlines(keepends=True)))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_values_of_openquake_hold_but_for_its_three_slips():
    checked = 0
    for path in sorted(figures("reference/gmm-modern").glob("*/verify*.csv")):
        if path.parent.name == "nga_east" or path.name == "verify_usgs.csv":
            continue
        table = elicit.scenario(path)
        model, period_s = table["variant"], table["imt"].map(lambda imt: elicit.Measure.parse(imt).period_s)
        slips_in_sigma = (model.str.startswith("Idriss2014") & (table["mag"] > 7.5)) | (model == "ChiouYoungs2014Japan")
        slips_in_median = model.str.match(r"CampbellBozorgnia2014\(sigma_mu") & period_s.between(0, 0.25, "neither")
        for column in ("ln_median", "sigma", "tau", "phi"):
            held = table[~(slips_in_median if column == "ln_median" else slips_in_sigma)]
            expected = held[f"input_{column}"].replace("", "nan").astype(float)
            assert held[column].isna().equals(expected.isna()), f"{path.parent.name}: {column}"
            if expected.notna().any():  # some models have no tau and phi
                assert_close("modern-models", held[column].dropna(), expected.dropna(), atol=1e-6)
        checked += len(table)
    assert checked > (6000 if if_shared("reference/gmm-modern") else 2000)


def test_rows_keep_their_order_and_their_text_and_each_has_its_own_inputs(evaluate, tmp_path):
    typed = [
        ["id", "model", "imt", "mag", "rake", "rjb", "rrup", "vs30", "Sigma", "region", "id"],
        ["007", "BooreEtAl2014", "PGA", "6.50", "-90", "10", "", "300", "9", "Utah", 'a "b",\nc'],
        ["#2", "campbell2003", "SA(1)", "7", "", "", "20", "", "", "", "-1.5e3"],
        ["NA", "BooreEtAl2014", "PGA", "5", "90", "30", "", "760", "", "", "=1+1"],
        ["", "BooreEtAl2014", "PGA", "7", "-90", "50", "", "300", "", "", ""],
    ]
    with (tmp_path / "typed.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows(typed)
    table, problems = evaluate((tmp_path / "typed.csv").read_text(), tmp_path / "out")

    written = rows_of(tmp_path / "out/scenarios.csv")
    typed[0][8], typed[3][10] = "input_Sigma", "'=1+1"
    assert [row[:11] for row in written] == typed
    assert written[0][11:] == ["ln_median", "sigma", "tau", "phi", "median", "p84", "unit"]
    assert list(table) == written[0] and table["mag"].tolist() == [6.5, 7, 5, 7] and table["region"][0] == "Utah"
    assert [problem.severity for problem in problems] == ["note"]
    for row, size, rake, rjb, vs30 in ((1, 6.5, -90, 10, 300), (3, 5, 90, 30, 760), (4, 7, -90, 50, 300)):
        scenario = elicit.Scenario(np.array([size]), np.array([rjb]), elicit.Ground(vs30), rake_deg=rake)
        (median,), (sigma,) = MODELS["BooreEtAl2014"].predict(elicit.Measure("PGA"), scenario)
        results = [float(written[row][column]) for column in (11, 12, 15, 16)]
        assert_allclose(results, [median, sigma, math.exp(median), math.exp(median + sigma)], rtol=1e-9)
    assert written[2][13:15] == ["", ""]


def test_one_run_finds_every_error_at_its_cell(evaluate):
    errors = errors_of(
        evaluate,
        """model,imt,mag,rake,rjb,rrup,vs30,dip,rx
BooreEtAl2014,PGA,6,,10,,760
BooreEtAl2014,PGA,6,0,,10,760
Campbel2003,PGA,6,,,10
Campbell2003,SA(9),6,,,10
Campbell2003,1.0,six,,,-10
YoungsEtAl1997SSlab,PGA,7,,,80,760
ChiouYoungs2014(region=1, SJ=2),PGA,6,0,10,10,760,90,10
Campbell2003(a=1),PGA,6,,,10
BooreEtAl2014,PGA,6,0,10,,"1,100"
AbrahamsonEtAl2014,PGA,7,90,,10,760,45,10
""",
    )
    cells = ["2, column rake", "3, column rjb", "4, column model", "5, column imt", "6, column imt", "6, column mag"]
    cells += ["6, column rrup", "7, column hypo_depth", "8", "9, column model", "10, column vs30", "11, column rjb"]
    assert set(errors) == {f"line {cell}" for cell in cells}
    assert errors["line 3, column rjb"] == "The rjb is needed by BooreEtAl2014."


def test_an_error_in_many_rows_is_not_said_for_each(evaluate):
    errors = errors_of(evaluate, "model,imt,mag\n" + "Campbell2003,PGA,6\n" * 100)
    assert len(errors) == 11 and errors["line 12, column rrup"].endswith("lines 13, 14, 15, 16 and 85 more.")


def test_optional_inputs_are_understood_or_defaulted_with_a_word(evaluate):
    def results(headers, cells):
        table, problems = evaluate(CHIOU_YOUNGS.format(headers, cells))
        return (table["ln_median"][0], table["sigma"][0]), [problem.severity for problem in problems]

    default, said = results("", "")
    assert said == ["note", "note"]
    assert results(",z1pt0,vs30_measured", ",-999,0") == (default, ["note"])
    stated, said = results(",z1pt0,vs30_measured", ",900,1")
    assert stated[0] > default[0] and stated[1] < default[1] and not said
    assert results(",Z1.0 (m),Vs30 measured", ",900,TRUE") == (stated, [])
    assert results(",z1pto,is measured", ",900,1") == (default, ["warning", "warning", "note", "note"])
    assert results(",z1pt0,vs30_measured", ",0.9,1")[1] == ["warning"]
    assert "is not in m." in errors_of(evaluate, CHIOU_YOUNGS.format(",Z1.0_km", ",0.9"))["line 1"]
    assert "Two columns" in errors_of(evaluate, CHIOU_YOUNGS.format(",Rjb", ",3"))["line 1"]


def test_a_models_own_estimate_gets_a_note(evaluate):
    _, problems = evaluate(CHIOU_YOUNGS.format("", "").replace("45,2,", "45,,"))
    assert any("No ztor" in problem.message and "estimate" in problem.message for problem in problems)


def test_decimal_commas(evaluate):
    points, _ = evaluate("model,imt,mag,rrup\nCampbell2003,PGA,6.5,12.125")
    commas, _ = evaluate("A title\nmodel;imt;mag;rrup\nCampbell2003;PGA;6,5;12,125")
    assert commas.equals(points)
    assert "thousands" in str(errors_of(evaluate, "model;imt;mag;rrup\nCampbell2003;PGA;6,5;1.250"))


def test_doubtful_rows_share_a_warning_which_python_also_issues(evaluate, tmp_path):
    table, problems = evaluate("model,imt,mag,rrup,rjb\n" + "Campbell2003,PGA,9,10,20\n" * 50)
    assert [(problem.severity, problem.where.cell) for problem in problems] == [
        ("warning", "line 2, column rrup"),
        ("warning", "line 2, column mag"),
    ]
    with pytest.warns(UserWarning, match="no rupture has these values"):
        assert elicit.scenario(tmp_path / "quakes.csv").equals(table)


def test_intensity_pseudo_velocity_and_other_scales(evaluate):
    table, problems = evaluate(
        "model,imt,mag,rrup,rjb\nAllenEtAl2012,MMI,6,20\nCampbell2003,SA(2),6,20\nCampbell2003,PSV(2),6,20\n"
        "ToroEtAl1997MblgNSHMP2008,PGA,6,,20"
    )
    intensity, acceleration, velocity, _ = table.to_dict("records")
    assert intensity["median"] == intensity["ln_median"] == pytest.approx(intensity["p84"] - intensity["sigma"])
    assert velocity["p84"] == pytest.approx(acceleration["p84"] * 980.665 / math.pi)
    assert table["unit"].tolist() == ["MMI", "g", "cm/s", "g"]
    assert ["mbLg" in problem.message for problem in problems if problem.severity == "warning"] == [True]


def test_the_percentiles_of_a_mixture(evaluate):
    names = [f"BooreEtAl2014{branch}" for branch in ("NSHMPLower", "", "NSHMPUpper", "NSHMPMean")]
    table, _ = evaluate("model,imt,mag,rake,rjb,rrup,vs30\n" + "\n".join(f"{name},PGA,7,0,5,5,760" for name in names))
    branches, mixture = table[:3], table.iloc[3]
    chances = norm.cdf(np.log([[mixture["median"]], [mixture["p84"]]]), branches["ln_median"], branches["sigma"])
    assert_allclose(chances @ [0.185, 0.63, 0.185], norm.cdf([0, 1]))
    assert mixture["sigma"] == pytest.approx(math.sqrt(table["sigma"][1] ** 2 + 2 * 0.185 * 0.4**2))


@pytest.mark.parametrize("name", ["TrifunacLee1985PSV", "TrifunacLee1985PSVIntensityEast"])
def test_the_percentiles_of_a_residual_that_is_not_normal(evaluate, name):
    table, _ = evaluate(f"model,imt,mag,rjb,hypo_depth,sediment_depth\n{name},PSV(1),7,30,8,2")
    scenario = elicit.Scenario(np.array([[7.0]]), np.array([[30.0]]), elicit.Ground(sediment_km=2), 8.0)
    levels = np.log([table["median"][0], table["p84"][0]])
    chances = MODELS[name].exceedance(elicit.Measure("PSV", 1.0), scenario, levels)
    assert_allclose(chances.ravel(), norm.sf([0, 1]), atol=1e-8)
    assert table["sigma"].isna().all()


def test_a_workbook_is_read_and_its_errors_name_sheet_and_cell(evaluate, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Quakes")
    for row in (["A title"], [], ["Model", "IMT", "Mw", "Rrup (km)"], ["Campbell2003", "PGA", 6.5, 12.5]):
        sheet.append(row)
    book.save(tmp_path / "quakes.xlsx")
    expected, _ = evaluate("model,imt,mag,rrup\nCampbell2003,PGA,6.5,12.5")
    assert elicit.scenario(tmp_path / "quakes.xlsx")["p84"].equals(expected["p84"])
    sheet.append(["Campbell2003", "PGA", 6.5])
    book.save(tmp_path / "quakes.xlsx")
    with pytest.raises(elicit.InputError, match="sheet Quakes, cell D5: The rrup is needed"):
        elicit.scenario(tmp_path / "quakes.xlsx")


def test_results_can_be_run_again_but_never_replace_an_input(evaluate, tmp_path):
    text = "model,imt,mag,rrup\nCampbell2003,PGA,6.5,12.5"
    first, _ = evaluate(text, tmp_path / "first")
    evaluate(text, tmp_path / "first")
    again = elicit.scenario(tmp_path / "first/scenarios.csv")
    assert again["p84"].equals(first["p84"]) and again.columns.is_unique and "input_p84" in again
    with pytest.raises(elicit.InputError, match="This is the input"):
        elicit.scenario(tmp_path / "first/scenarios.csv", tmp_path / "first")
    (tmp_path / "scenarios.csv").write_text(text)
    with pytest.raises(elicit.InputError, match="not an earlier result"):
        evaluate(text, tmp_path)
    assert (tmp_path / "scenarios.csv").read_text() == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "No row of headers"),
        ("model,imt\n", "no rows"),
        ("model,imt\n" + "a,b\n" * 50_001, "past the limit"),
        ("model,imt\n" + "".join(f"m{index},PGA\n" for index in range(1001)), "over the limit"),
        ('model,imt,mag,rrup,note\nCampbell2003,PGA,6,10,"open\nCampbell2003,PGA,6,10,x\n', "quote is left open"),
    ],
    ids=["empty", "headers", "rows", "models", "quote"],
)
def test_refusals(evaluate, text, message):
    with pytest.raises(elicit.InputError, match=message):
        evaluate(text)


def test_the_example_in_the_manual_needs_no_warning(evaluate):
    (example,) = re.findall(r"(?s)```csv\n(.*?)```", (ROOT / "docs/reference/scenarios.md").read_text("utf-8"))
    table, problems = evaluate(example)
    assert len(table) == 4 and {problem.severity for problem in problems} == {"note"}
