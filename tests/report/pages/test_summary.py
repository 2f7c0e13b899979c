import datetime
import re
from dataclasses import replace

import numpy as np
import pydantic
import pytest

import elicit
from elicit.panel.study.analysis_settings import ReportOptions
from elicit.problems import Location, Problem, Qualified
from elicit.report import study_words
from elicit.report.figures.charts.columns import ColumnCharts, columns_of
from elicit.report.findings import Findings
from elicit.report.formatting import significant
from elicit.report.headline_values import qualified_rows, uniform_spectrum
from elicit.report.pages.hazard_report import render_report
from tests.browser import opened
from tests.builders import pick, write_panel
from tests.report.invented import invented_results, table_rows

COVER = {"prepared_by": "Makers & Co", "revision": 3, "date": "March 2026", "design_return_period": 200}


@pytest.fixture(scope="module")
def results():
    named = [{"id": "A", "name": "Ann Invented"}, {"id": "B"}]
    results = invented_results(sites=["dam", "weir"], imts=["PGA", "SA(1.0)"], standards=["gmrs"], report=COVER)
    experts = type(results.panel.study).model_validate({**results.panel.study.stated, "experts": named}).experts
    return replace(
        results, panel=replace(results.panel, study=results.panel.study.model_copy(update={"experts": experts}))
    )


@pytest.fixture(scope="module")
def page(results):
    return render_report(results)


def text_of(html):
    return " ".join(re.sub(r"<.*?>", " ", html).split())


def test_the_cover_says_what_is_stated_and_what_is_not(page):
    cover = text_of(page[page.index("<header>") : page.index("</header>")])
    assert cover.endswith("Prepared by Makers &amp; Co Prepared for Not stated Revision 3 Date March 2026")
    assert "warning" not in cover


def test_a_date_may_be_tomls_and_a_revision_keeps_its_zeros():
    assert ReportOptions(date=datetime.date(2026, 3, 2)).date == "2026-03-02"
    with pytest.raises(pydantic.ValidationError, match="decimal point"):
        ReportOptions(revision=1.10)


def test_a_design_return_period_that_is_not_computed_is_a_warning(tmp_path):
    panel = elicit.load_panel(write_panel(tmp_path, report={"design_return_period": 2475}))
    assert any("2,475 years is not one of return_periods" in problem.message for problem in panel.problems)


def test_the_summary_stands_alone(results, page):
    summary = text_of(page[page.index('id="summary"') : page.index('id="contents"')])
    for words in (
        "Vs30 2,000 m/s",
        "Horizontal (geometric mean)",
        "5 % of critical",
        "A Ann Invented",
        "No compliance",
    ):
        assert words in summary
    assert "spectrum (GMRS) and the pooled mean at 200 years for design" in summary

    gmrs = pick(results.extras["design_spectra"], "value", site="weir", spectrum="GMRS")
    assert ["weir", "GMRS", *map(significant, gmrs)] in table_rows(page, "table-s.1")

    place = {"site": "dam", "imt": "PGA", "return_period": 200}
    low, high, mean = (
        pick(results.spectra, "value", **place, statistic="mean", expert=one)[0] for one in ("A", "B", "panel")
    )
    row = table_rows(page, "table-s.4")[0]
    assert row[2] == significant(mean)
    assert row[-3:] == [f"{significant(low)} (A)", f"{significant(high)} (B)", f"× {high / low:.2f}"]


def test_a_warning_is_marked_at_the_widest_place_that_it_qualifies(results):
    scopes = (Qualified(), Qualified(sites=("weir",)), Qualified(sites=("dam",), imts=("SA(1.0)",)), None)
    problems = tuple(Problem("warning", Location("panel.toml"), "Doubt.", "", scope) for scope in scopes)
    findings = Findings(replace(results, problems=problems))
    spectra = [uniform_spectrum(findings, site, 200) for site in findings.sites]
    rows, warnings = qualified_rows(findings, spectra, findings.measures)
    marks = [[re.findall(r">(W\d)<", cell) for cell in (on_row, *cells)] for on_row, cells in rows]
    assert marks == [[[], [], ["W3"]], [["W2"], [], []]]
    assert [warning.label for warning in warnings] == ["W1", "W2", "W3"]


def test_a_lone_damping_is_not_called_five_percent(results):
    findings = Findings(results)
    findings.measures = [findings.measures[0], replace(findings.measures[1], damping_percent=2.0)]
    assert study_words.damping(findings).startswith("2\N{NO-BREAK SPACE}%")


def test_columns_are_as_high_as_their_shares_and_drawn_from_the_back(results):
    study = results.panel.study
    rows = np.array([[5.2, 15, 0.5, 0.15], [5.3, 16, 1.5, 0.45], [7.2, 120, -1.5, 0.399], [6.2, 60, 0.5, 0.001]])
    chart = ColumnCharts(study, "Mw").render(columns_of(rows, study), "")
    boxes = re.findall(r'class="(e\d)" d="M(\d+) (\d+)h\d+l\d+-\d+v-(\d+)', chart)
    assert [shade for shade, *_ in boxes] == ["e0", "e2", "e3"]
    (far_x, far_y, far), (near_x, near_y, lower), (_, upper_y, upper) = (map(int, box[1:]) for box in boxes)
    assert far_x > near_x and far_y < near_y and upper_y == near_y - lower
    assert np.array([far, lower, upper]) / (lower + upper) == pytest.approx([0.399 / 0.6, 0.25, 0.75], abs=0.01)


def test_fifteen_experts_and_ten_sites_have_a_cover_and_two_pages(tmp_path):
    experts, sites = [f"Expert {n:02}" for n in range(15)], [f"A site with a long name, number {n}" for n in range(10)]
    settings = {"imts": ["PGA"], "return_periods": [200, 1000, 4000], "fractiles": [], "weights": "equal"}
    (tmp_path / "report.html").write_text(
        render_report(invented_results(experts, ["wide"], sites, **settings)), "utf-8"
    )
    with opened(tmp_path / "report.html") as page:
        page.evaluate("document.querySelectorAll('section:not(#summary)').forEach(section => section.remove())")
        assert page.locator("#summary .panel li").count() == 15
        assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 3
