"""From a value in the report to a cell of a workbook, by keyboard and without a script. All of it is invented."""

import re

import pytest

import elicit
from elicit.report.pages.hazard_report import render_report
from tests.browser import opened
from tests.builders import BOX, box, count, pick, slope, write_panel

HOSTILE = '</script><img src=x onerror="alert(1)"> {{ 7 }}'
ZONE = "<b>rift</b>"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traced")
    rift = {"Zone": ZONE, "Geometry": box(-90.2, 34.8, -89.8, 35.2), "Credibility": 0.6}
    of_b = {
        "Zones": [{"Zone": "box", "Geometry": BOX}, rift],
        "Recurrence": [count("box", 2), count(ZONE, 3, Rationale=HOSTILE), slope()],
        "Self-ranking": [{"Zone": "all", "Zonation": 2, "Maximum": 3, "Recurrence": 6}],
    }
    panel = write_panel(
        folder / "panel",
        {"A": {}, "B": of_b},
        weights="self-ranking",
        standards=["gmrs"],
        imts=["PGA", "SA(0.1)", "SA(0.2)", "SA(0.4)", "SA(1.0)"],
    )
    results = elicit.aggregate(panel, jobs=1)
    (folder / "report.html").write_text(render_report(results), "utf-8")
    return results, folder / "report.html"


def test_the_terms_of_the_pooled_mean_sum_to_its_rate(study):
    for table in ("pooled_terms", "design_terms"):
        terms = study[0].extras[table]
        products = terms["weight"] * terms["rate"] * terms["return_period"]
        sums = products.groupby([terms["imt"], terms["return_period"]]).sum()
        assert sums.to_numpy() == pytest.approx(1, rel=0.005)


def test_without_a_script_a_value_links_to_tables_of_its_sum_and_its_cells(study):
    results, path = study
    page = path.read_text("utf-8")
    (anchor,) = set(re.findall(r'<a href="#([\w-]+)" data-trace', page))
    tables = page[page.index(f'id="{anchor}"') : page.index("<dialog")]
    (mean, *_), (value, *products) = (
        re.search(r"<td>PGA, g</td><td>(.*?)</td><td>(.*?)</td><td>(.*?)</td>", table).groups()
        for table in tables.split("<table")[1:3]
    )
    assert mean == f"{pick(results.spectra, 'value', expert='panel', statistic='mean', imt='PGA')[0]:#.3g}"
    assert value == f"{pick(results.spectra, 'value', statistic='synthesis', imt='PGA')[0]:#.3g}"
    factors = [[float(number) for number in product.split(" × ")] for product in products]
    assert sum(amount * weight for amount, weight in factors) == pytest.approx(float(value), rel=0.003)
    assert re.search(r"&lt;b&gt;rift.*responses/B.xlsx: Zones B3–C3; Recurrence C3–E3", tables)


def test_the_keyboard_leads_from_a_value_to_a_reason(study):
    results, path = study

    def column(step, index):
        return page.locator("#chain section").nth(step).locator(f"tbody td:nth-child({index})").all_inner_texts()

    with opened(path) as page:
        link = page.locator('a[data-trace^="synthesis|0|"]:visible').first
        link.focus()
        page.keyboard.press("Enter")
        assert column(0, 2) == ["8.660", "7.000"]  # the scores: √75 and √49
        assert column(0, 3) == ["0.5530", "0.4470"]
        assert column(0, 4) == [
            f"{one:#.4g}" for one in pick(results.spectra, "value", statistic="mean", imt="PGA")[:2]
        ]
        for key in ("Tab", "Tab", "Enter", "Tab", "Enter"):  # to expert B, and to B's first zone
            page.keyboard.press(key)
        assert column(1, 1) == [ZONE, "box"]
        row = page.locator("#chain tr", has_text=HOSTILE).inner_text()
        assert all(text in row for text in ("Best: 3", "responses/B.xlsx", "sheet Recurrence, C3 D3 E3"))
        page.keyboard.press("Escape")
        assert link.evaluate("link => link === document.activeElement")

        page.locator('a[data-trace^="GMRS|0|"]:visible').first.click()
        page.get_by_role("button", name="The pooled mean at 100,000 years").click()
        assert page.locator("#chain tfoot").inner_text().split("\t")[-1].strip() == "1.000 × 10⁻⁵"
        page.get_by_role("button", name="Close").click()

        titles = page.evaluate("""() => [...document.querySelectorAll("a[data-trace]")].map((link) => {
            link.click();
            const dialog = document.getElementById("chain");
            const title = dialog.open ? dialog.querySelector("h3").textContent : "";
            dialog.close();
            return [link.textContent, title];
        })""")
        for text, title in titles:
            assert float(title.split()[-2]) == pytest.approx(float(text.split()[0]), rel=0.006), title
