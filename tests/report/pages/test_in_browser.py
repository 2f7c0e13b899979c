import io

import openpyxl
import pandas as pd
import pytest

import elicit
from tests.browser import opened
from tests.builders import count, slope, write_panel
from tests.report.invented import invented_results

HOSTILE = '=1+1 <img src=x onerror="alert(1)"> $x$ {{ 7 }}'


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    elicit.write_results(invented_results(sites=["dam", 'the "weir"']), folder)
    return folder / "report.html"


def test_the_switches_and_the_downloads(report):
    with opened(report) as page:
        shown = page.locator(".chapter div:has(> svg[aria-label^='Deaggregation for panel']) > h4:visible")
        assert [title.split(":")[0] for title in shown.all_inner_texts()] == ["PGA at 1,000 years"] * 2
        page.select_option("[name=site]", 'the "weir"')
        page.select_option("[name=imt]", "SA(1.0)")
        page.select_option("[name=period]", label="200")
        assert [title.split(":")[0] for title in shown.all_inner_texts()] == ["SA(1.0) at 200 years"]
        assert page.locator(".chapter[data-site] h2:visible").all_inner_texts() == ['3the "weir"']
        assert page.locator("figure:has(.charts)").count() == page.locator("a[download]").count()
        with page.expect_download() as download:
            page.locator("#site-2 figure:has(svg[aria-label*='every return period']) a[download]").click()
        assert len(pd.read_csv(download.value.path()).query("statistic == 'mean'")) == 3 * 2
        page.locator("nav a", has_text="dam").click()
        assert page.locator("#site-1").is_visible() and not page.locator("#site-2").is_visible()
        assert page.pdf().count(b"/Type /Page\n") > 10


def test_it_reads_without_javascript(report):
    with opened(report, java_script_enabled=False) as page:
        assert not page.locator("#switches").is_visible()
        assert page.locator(".chapter svg[aria-label^='Hazard curves for PGA']:visible").count() == 2


def test_the_analysts_text_logo_and_templates_and_hostile_reasons(tmp_path):
    panel = write_panel(
        tmp_path / "panel",
        {"A": {"Recurrence": [count("all", 5, Rationale=f" {HOSTILE}"), slope()]}},
        report={"text": "words.txt", "logo": "logo.svg", "templates": "look", "outline": "coast.json"},
    )
    (panel / "words.txt").write_text(f"For the <b>owner</b>.\n\n{HOSTILE}")
    (panel / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"/>')
    (panel / "coast.json").write_text(
        '{"type":"Feature","geometry":{"type":"LineString","coordinates":[[-91,34],[-89,35]]}}'
    )
    (panel / "look").mkdir()
    (panel / "look/report.html").write_text('{% extends "default/report.html" %}{% block kind %}Draft{% endblock %}')
    elicit.write_results(elicit.aggregate(panel), tmp_path / "out")
    with opened(tmp_path / "out/report.html") as page:
        assert page.locator("header .kicker").text_content() == "Draft"
        assert page.locator("img").count() == page.locator("#summary path.coast").count() == 1
        assert page.get_by_text(HOSTILE).count() == 2 and page.get_by_text("<b>owner</b>").count() == 1
    assert f"'{HOSTILE}" in pd.read_csv(tmp_path / "out/answers.csv")["rationale"].tolist()
    sheet = openpyxl.load_workbook(io.BytesIO((tmp_path / "out/results.xlsx").read_bytes()))["answers"]
    assert [cell.data_type for cell in sheet["F"] if cell.value == HOSTILE] == ["s"]
    assert elicit.verify(tmp_path / "out", panel)["severity"].tolist() == ["note"]

    (panel / "look/report.html").write_text("\n{% if %}")
    with pytest.raises(elicit.InputError, match=r"look/report\.html, line 2"):
        elicit.write_results(elicit.aggregate(panel), tmp_path / "out")
