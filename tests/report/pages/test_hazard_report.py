import math
import re
from xml.etree import ElementTree

import pytest
from markupsafe import escape

import elicit
from elicit.problems import Location, Problem
from elicit.report.pages.hazard_report import render_report
from elicit.report.pages.site.contributions import leading
from tests.builders import write_panel
from tests.report.invented import invented_results, table_rows


def assert_sound(page):
    """Every chart is well formed and holds only numbers, and every link leads to one place in the page."""
    charts = re.findall(r"(?m)^<div[^>]*>(?:<h4>.*</h4>)?(<svg.*</svg>)$", page)
    assert charts
    for chart in charts:
        for path in ElementTree.fromstring(chart).iter("path"):
            assert re.fullmatch(r"[MHVLlmhvaz\d. -]+", path.get("d"))
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href|src)="(?!data:)([^"]+)"', page)) <= {f"#{name}" for name in ids}
    assert not re.search(r"\b(nan|inf|None)\b|url\(|@import", re.sub(r'"data:[^"]*"', "", page))


@pytest.mark.parametrize(
    "settings",
    [
        {"experts": ["A"], "imts": ["PGA"], "return_periods": [475], "fractiles": []},
        {"experts": [f"E{n}" for n in range(15)], "zones": [f"z{n}" for n in range(9)]},
        {
            "imts": ["MMI", "PSV(0.1)", "PSV(1.0)", "SA(1.0)"],
            "intensity_conversion": "worden_2012",
            "fractiles": [0.84],
        },
    ],
)
def test_panels_of_every_shape(settings):
    assert_sound(render_report(invented_results(**settings)))


def test_the_summary_has_the_pooled_mean_and_the_chapter_the_synthesis_too():
    results = invented_results()
    spectra = results.spectra
    spectra["value"] = 0.1 / (1 + spectra["period"]) * spectra["statistic"].map({"synthesis": 0.8}).fillna(1)
    page = render_report(results)
    # 0.1 / (1 + period); then 1 − exp(−50/1000), and 0.8 times as much.
    assert ["", "Mean, 1,000 years", "0.100", "0.0833", "0.0500"] in table_rows(page, "table-s.1")
    assert table_rows(page, "table-2.1")[-1] == ["1,000", "4.9\N{NO-BREAK SPACE}%", "0.0800", "0.0667", "0.0400"]
    assert "the synthesis is <b>0.80</b> times the pooled mean" in page


def test_empty_results_are_shown_as_empty():
    results = invented_results()
    results.spectra["value"] = results.weights["weight"] = results.contributions["share"] = math.nan
    results.smooth_curves["rate"] = 0.0
    page = render_report(results)
    assert_sound(page)
    assert "<td>–</td><td>–</td><td>–</td>" in page


def test_markup_stays_text_and_every_problem_shows():
    name = '<script>"$x$" & {{ 1 }}'
    problems = [Problem(kind, Location(name), f"{kind} {n} {name}") for kind in ("warning", "note") for n in range(30)]
    page = render_report(invented_results([name], [name], [name], problems=problems, title=name))
    assert_sound(page)
    assert page.count("<script") == 3  # the switches, and the click-through with its data
    assert all(escape(problem.message) in page for problem in problems)


def test_a_map_across_the_antimeridian_stays_in_one_piece():
    page = render_report(invented_results(lon=180, sites=["a", "b"]))
    assert all(f">{label}</text>" in page for label in ("178°E", "180°", "178°W"))
    assert "<span>core</span><span>50\N{NO-BREAK SPACE}%</span>" in page


def test_small_contributions_are_gathered_and_none_is_lost():
    bars = leading({str(n): n / 55 for n in range(1, 11)})
    assert [name for name, _ in bars] == ["10", "9", "8", "7", "6", "5 other zones"]
    assert sum(share for _, share in bars) == pytest.approx(1)


def test_sizes_that_cannot_be_converted_are_not_called_mw(tmp_path):
    sheets = {"Scale": "Ms", "Ground motion": [{"Model": "WoodwardClyde1982"}]}
    page = render_report(elicit.aggregate(write_panel(tmp_path, {"A": sheets}, minimum_size={"Ms": 5})))
    assert "Magnitude (Ms)" in page and "deaggregated sizes stay in Ms" in page and not re.search(r"Mw \d|\(Mw\)", page)
