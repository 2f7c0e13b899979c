"""What the report says once, what it leaves off paper, and whose weights it shows."""

import re

import pytest

from elicit.report import findings as findings_module
from elicit.report.findings import Findings
from elicit.report.formatting import percent
from elicit.report.pages.hazard_report import render_report
from elicit.report.pages.site import contributions, node_tornado
from elicit.report.pages.site_parts import site_parts
from elicit.report.study_words import panellists
from tests.report.invented import invented_results


@pytest.fixture(scope="module")
def four_sites():
    return invented_results(sites=("a", "b", "c", "d"), imts=["PGA"])


def captions(parts):
    return [exhibit.caption for _, exhibits in parts for exhibit in exhibits if hasattr(exhibit, "caption")]


def test_an_explanation_that_holds_for_every_site_is_given_once(four_sites):
    page = render_report(four_sites)
    assert page.count(contributions.HOW_TO_READ) == page.count(node_tornado.HOW_TO_READ) == 1
    assert page.index(node_tornado.HOW_TO_READ) < page.index('id="site-1"')


def test_with_many_sites_paper_keeps_the_main_tables_and_the_screen_keeps_all(four_sites, monkeypatch):
    _, abridged = site_parts(Findings(four_sites))
    printed, on_screen = captions(abridged.printed["b"]), captions(abridged.on_screen["b"])
    assert [re.split("[,.]", caption)[0] for caption in printed] == [
        "b: the pooled results and the synthesis",
        "b: the shares of the pooled mean rate",
        "b: how the weights and the synthesis are reached",
    ]
    page = render_report(four_sites)
    on_paper = page.partition('id="site-2-further"')[2].partition('class="on-screen"')[0]
    assert re.findall(r"<b>(Table \S+)</b>", on_paper) == ["Table A.2.1", "Table A.2.2", "Table A.2.3"]
    assert "only the main tables of this appendix are printed" in page

    monkeypatch.setattr(findings_module, "MOST_SITES_IN_FULL", 4)
    _, whole = site_parts(Findings(four_sites))
    assert sorted(captions(whole.printed["b"])) == sorted(printed + on_screen)
    assert not whole.on_screen["b"]


def test_a_crowded_study_says_where_each_experts_results_are(four_sites, monkeypatch):
    assert "each expert’s deaggregation" in render_report(four_sites)
    monkeypatch.setattr(findings_module, "MOST_EXPERT_CHARTS", 7)
    page = render_report(four_sites)
    assert "each expert’s deaggregation" not in page
    assert "too large for each expert’s results to be drawn" in page


def test_the_weights_beside_the_names_are_those_of_the_pooled_mean(four_sites):
    findings = Findings(four_sites)
    findings.usual = findings.cases[0]  # 200 years, and the pool is weighed at 1,000
    weights = four_sites.weights.copy()
    weights.loc[weights["return_period"] == 200, "weight"] = 0.01
    findings._tables["weights"] = weights
    in_pool = four_sites.extras["pooled_terms"].groupby("expert")["weight"].first()
    assert [member.weight for member in panellists(findings)] == [percent(weight) for weight in in_pool]


def test_experts_with_the_same_zones_share_one_map(four_sites):
    page = render_report(four_sites)
    assert page.count("Map of the zones of") == page.count("The map of zones is that of expert A.") == 1
