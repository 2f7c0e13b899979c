"""Vertical spectra through a whole study. The panels are invented."""

import math

import numpy as np
import pytest

import elicit
from elicit.analyses.spectral_ratios.vertical_ratios import rock_pga_g
from elicit.hazard.ground_motion import rezaeian2014
from elicit.hazard.ground_motion.gulerce_abrahamson2011 import Earthquake, ln_ratio_and_sigma
from elicit.hazard.measures import Measure
from elicit.report.pages.hazard_report import render_report
from tests.analyses.spectral_ratios.test_dampings import ACTIVE, ON_760, messages, small_panel
from tests.builders import BOX, box, count, pick, slope, write_panel

ON_SOIL = [ON_760[0] | {"amplification": "soil.csv"}]


def test_each_ordinate_takes_the_ratio_at_its_own_mean_earthquake(tmp_path):
    sheets = {
        "Zones": [{"Zone": "normal", "Geometry": BOX, "Rake": -90}, {"Zone": "reverse", "Geometry": BOX, "Rake": 90}],
        "Recurrence": [count("normal", 15), count("reverse", 5), slope()],
        "Ground motion": [{"Model": "BooreEtAl2014NoSOF"}],
    }
    imts = ["PGA", "PSV(1.0)", "PSV(1.0, 2%)"]
    settings = {"imts": imts, "return_periods": [500, 10_000], "sites": ON_760, "standards": ["gmrs"]}
    results = elicit.aggregate(
        write_panel(tmp_path, {"A": sheets}, vertical={"vs30": {"site": 300}}, **settings), jobs=1
    )
    table = results.extras["vertical_spectra"]
    for row in table[table["spectrum"] == "mean"].itertuples():
        place = {"expert": "panel", "imt": row.imt, "return_period": row.horizontal_return_period}
        shares, mw, rrup_km = (
            pick(results.deaggregation, name, **place) for name in ("share", "magnitude", "distance")
        )
        earthquake, measure = Earthquake(shares @ mw, shares @ rrup_km, 0.25, 0.75), Measure.parse(row.imt)
        ln_ratio, _ = ln_ratio_and_sigma(measure, earthquake, 300, rock_pga_g(earthquake))
        if measure.has_other_damping:
            ln_ratio += rezaeian2014.ln_factor(measure, "vertical", *earthquake[:2])
            ln_ratio -= rezaeian2014.ln_factor(measure, "horizontal", *earthquake[:2])
        (horizontal,) = pick(results.spectra, "value", statistic="mean", **place)
        assert row.value == pytest.approx(horizontal * math.exp(ln_ratio), rel=2e-4)
    ratios = pick(table, "ratio", spectrum="mean", horizontal_return_period=10_000)
    gmrs = pick(results.extras["design_spectra"], "value", spectrum="GMRS")
    assert pick(table, "value", spectrum="GMRS") == pytest.approx(gmrs * ratios)
    assert len(table) == 15
    page = render_report(results)
    assert "have no return period of their own" in page
    assert "were not checked against the paper" in page


def test_the_rock_pga_is_that_of_a_plain_rupture(tmp_path):
    columns = "model,imt,mag,rrup,rjb,rx,ry0,ztor,dip,width,rake,vs30"
    (tmp_path / "row.csv").write_text(f"{columns}\nChiouYoungs2014,PGA,7.5,20,20,-20,0,0,90,15,0,1100")
    (median,) = elicit.scenario(tmp_path / "row.csv")["median"]
    assert rock_pga_g(Earthquake(7.5, 20, 0, 0)) == pytest.approx(median)


def test_far_earthquakes_and_other_crust_are_warned_of(tmp_path):
    far = {"Geometry": box(-87, 34, -86, 35)}
    folder = small_panel(tmp_path, [{"Model": "Campbell2003"}], far, imts=["PGA"], vertical={})
    problems = elicit.aggregate(folder, jobs=1).problems
    on_vertical = [
        problem.message for problem in problems if problem.qualifies and problem.qualifies.result == "vertical"
    ]
    assert "made for active shallow crust, but models for other regions" in on_vertical[0]
    assert "At site it is extrapolated" in on_vertical[1]


def test_a_studys_own_ratios_need_no_vs30_and_draw_no_such_warning(tmp_path):
    imts = ["PGA", "SA(0.2)", "SA(1.0)"]
    folder = small_panel(tmp_path, [{"Model": "Campbell2003"}], imts=imts, sites=ON_SOIL, vertical={"ratios": "vh.csv"})
    (folder / "soil.csv").write_text("imt,factor\nPGA,2\n0.1,2\n2,2")
    (folder / "vh.csv").write_text("imt,ratio,site\nPGA,0.5,\nPGA,0.9,Site\n0.1,1,site\n0.4,0.64,site")
    results = elicit.aggregate(folder, jobs=1)
    horizontal = pick(results.spectra, "value", expert="panel", statistic="mean")[:2]
    assert pick(results.extras["vertical_spectra"], "value", spectrum="mean") == pytest.approx(
        horizontal * np.array([0.9, 0.8])
    )
    warnings = [problem.message for problem in results.problems if problem.severity == "warning"]
    assert [message for message in warnings if "V/H" in message] == [
        "No ratio of V/H comes from vh.csv for SA(1.0), so the vertical spectra lack them."
    ]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sites": ON_SOIL}, "needs the Vs30 at the surface of site, and its own is that beneath its soil"),
        ({"component": "vertical"}, "already that of vertical motion"),
        ({"vertical": {"vs30": {"sight": 300}}}, '"sight", which is no site'),
        ({"vertical": {"ratios": "soil.csv"}, "imts": ["PGV"]}, "for any measure at site"),
    ],
)
def test_what_cannot_be_given_is_refused_before_the_run(tmp_path, settings, words):
    folder = small_panel(tmp_path, ACTIVE, **{"imts": ["PGA"], "vertical": {}} | settings)
    (folder / "soil.csv").write_text("imt,factor\nPGA,2")
    assert words in messages(folder, "error")
