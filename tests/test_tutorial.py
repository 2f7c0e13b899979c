import contextlib
import re
from pathlib import Path

import pandas as pd
import pytest

from tests.browser import opened
from tests.builders import pick
from tests.shared import ROOT
from tests.tutorial.cells import type_into
from tests.tutorial.reader import LAPTOP, NAMED_PATH, TUTORIAL, Reader, assert_printed, run, untick

TEXT = TUTORIAL.read_text("utf-8")
PROSE = " ".join(TEXT.split())


def mean_pga(folder, expert):
    spectra = pd.read_csv(f"reports/{folder}/spectra.csv")
    (level,) = pick(spectra, "value", expert=expert, imt="PGA", return_period=2475, statistic="mean")
    return f"{level:.3f} g"


def assert_quotes_the_data(reader):
    booklet = " ".join(Path("questionnaires/study/data-booklet.html").read_text("utf-8").split())
    b_value, largest = re.search(r"gives b = ([\d.]+)", booklet)[1], re.search(r"largest is (Mw [\d.]+\d)", booklet)[1]
    assert f"of {b_value}, and a largest earthquake of {largest}." in PROSE
    assert f"as you draw: {reader.drawn_total.split()[0]} here" in PROSE


def assert_quotes_the_results():
    first, final = mean_pga("first", "panel"), mean_pga("final", "panel")
    assert f"a PGA of {first} at 2,475 years" in PROSE
    assert "A's mean PGA is {}, B's is {} and C's is {}.".format(*(mean_pga("first", id) for id in "ABC")) in PROSE
    assert f"at 2,475 years from {first} to {final}." in PROSE
    assert pd.read_csv("reports/comparison/changed_causes.csv")["expert"].unique().tolist() == ["B"]
    change = re.search(r"look for about (\S+) % beside", PROSE)[1]
    comparison = " ".join(re.sub("<[^>]*>", " ", Path("reports/comparison/comparison.html").read_text("utf-8")).split())
    assert f"PGA {first[-1]} {first[:-2]} {final[:-2]} {change} %" in comparison
    nodes = pd.read_csv("reports/first/node_tornado.csv").query("imt == 'PGA' and return_period == 2475")
    of_ranges = nodes[nodes["branch"].str.contains("percentile")].iloc[0]
    assert of_ranges["node"] == "Rift: b" and f"the rift's b-value, at {100 * of_ranges['share']:.0f} %" in PROSE
    cases = pd.read_csv("reports/final/sensitivity.csv")
    rise = 100 * (pick(cases, "ratio", case="All credibilities 100 %", expert="panel", statistic="mean") - 1)
    assert f"raise the pooled mean by {rise.min():.0f} to {rise.max():.0f} %" in PROSE
    report = Path("reports/final/report.html").read_text("utf-8")
    assert all(words in report for words in ("Hazard input document", "Mw 5†", "1,000 years†"))
    assert report.count('class="unprinted ') == 3 and "for three long tables it has only the caption" in PROSE
    assert all(reason in report for reason in re.findall(r"Rationale `(.*?)`", TEXT))


def assert_quotes_the_workshop():
    with opened(Path("reports/study/workshop/workshop.html").resolve(), viewport=LAPTOP) as page:
        shares = dict(re.findall(r"(.+)\n(\d+) %", page.inner_text("#ranking").replace("\xa0", " ")))
        quoted = (shares[node] for node in ("Experts", "A · Ground motion: default", "A · Zones: Rift"))
        assert "have {} %, A's ground-motion models {} %, and the rift {} %.".format(*quoted) in PROSE
        assert page.is_visible("#omissions") and "(b, count, maximum)" in page.inner_text("#omissions")
        assert f"rises from {page.text_content('#level')} to {untick(page, 'none')}," in PROSE
        without_rift = re.search(r"([\d.]+ g)\s*none", page.text_content("#levels"))[1]
        assert f"with no rift it would be {without_rift}." in PROSE
        page.click("#reset")
        assert f"falls only to {untick(page, '7.8')}." in PROSE
        page.click("#reset")
        assert f"The PGA rises to {untick(page, 'AtkinsonBoore2006')}," in PROSE


@pytest.mark.slow
def test_the_tutorial_can_be_followed_and_gives_what_it_quotes(tmp_path):
    with contextlib.chdir(tmp_path):
        reader = Reader()
        reader.follow(TEXT)
        assert [path for path in NAMED_PATH.findall(TEXT) if not Path(path).exists()] == []
        assert_quotes_the_data(reader)
        assert_quotes_the_results()
        assert_quotes_the_workshop()

        type_into(Path("study/responses/A.xlsx"), "Maximum", {"F10": "6.9"})
        status, printed = run("elicit verify reports/final study")
        assert status == 1 and "A.xlsx" in printed


def test_a_quotation_may_be_wrapped_and_cut_but_not_changed():
    assert_printed("mean\n  0.205 …", "mean 0.205\nWrote 23 files")
    for quoted in ("mean 0.206 …", "mean 0.205", "mean 0.2\n…"):
        with pytest.raises(AssertionError):
            assert_printed(quoted, "mean 0.205\nWrote 23 files")


def test_every_picture_is_used_and_can_be_redrawn():
    pytest.importorskip("playwright")
    from docs.pictures import of_examples, of_tutorial

    pages = "".join(page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
    stored = {path.name for path in (ROOT / "docs/images").iterdir()}
    assert stored == set(re.findall(r"images/([\w-]+\.png)", pages)) == {*of_tutorial.PICTURES, *of_examples.PICTURES}
    assert set(of_tutorial.PICTURES) == set(re.findall(r"images/([\w-]+\.png)", TEXT))
