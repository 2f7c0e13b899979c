import itertools
import math

from elicit.cli.summary import show_summary
from elicit.result_table import ResultTable


def spectra(sites, imts, years, synthesis=0.25):
    values = [("panel", "synthesis", synthesis), ("panel", "mean", 0.5), ("panel", "0.5", 7.0), ("A", "mean", 9.0)]
    rows = [(*place, *value, "g") for *place, value in itertools.product(sites, imts, years, values)]
    return ResultTable.of_rows(["site", "imt", "return_period", "expert", "statistic", "value", "unit"], rows)


def test_a_small_study_is_shown_whole_with_names_as_typed(capsys):
    name = "[/bold] :smile: " + "x" * 100
    show_summary(spectra([name], ["PGA"], [475.0, 1e6]), "equal")
    out = " ".join(capsys.readouterr().out.split())
    assert "475 yr 1,000,000 yr" in out
    assert out.endswith(f"{name} PGA, g synthesis 0.250 0.250 mean 0.500 0.500")


def test_a_large_study_is_cut_short_and_says_so(capsys):
    imts = ["PGA", "SA(0.05)", "SA(0.1)", "SA(0.2)", "SA(1.0)"]
    show_summary(spectra([f"site{i}" for i in range(50)], imts, range(100, 1001, 100)), "equal")
    out = capsys.readouterr().out
    assert len(out.splitlines()) < 30
    assert all(text in out for text in ("SA(1.0)", "100 yr", "1,000 yr", "excerpt"))


def test_an_empty_value_is_explained(capsys):
    show_summary(spectra(["site"], ["PGA"], [10], synthesis=math.nan), "equal")
    out = capsys.readouterr().out
    assert "synthesis - mean 0.500" in " ".join(out.split())
    assert "never reaches" in out
