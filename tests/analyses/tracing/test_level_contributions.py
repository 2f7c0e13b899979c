import numpy as np
import pytest

import elicit
from tests.builders import box, count, great_rows, pick, slope, write_panel
from tests.differences import assert_close

EDGES = [5.5, 6.0, 6.5, 7.0]
ZONES = [
    {"Zone": "box", "Geometry": box(-90.2, 34.8, -89.8, 35.2), "Minimum": 5.5},
    {"Zone": "extra", "Type": "fault", "Geometry": "-89.9 34.8; -89.9 35.2", "Bottom": 15, "Rupture": "whole"},
]
MODELS = {
    "table": [{"Model": "SadighEtAl1997", "Truncation": 3}],
    "ruptures": [{"Model": "ChiouYoungs2014"}],
    "suite": [{"Model": "SadighEtAl1997", "Factor": 0.5 + step / 10, "Weight": 0.1} for step in range(10)],
}
SHEETS = {"Zones": ZONES, "Recurrence": [count("box", 5), count("extra", 2), slope()]}
SHEETS["Great earthquakes"] = great_rows(float)


@pytest.mark.parametrize("soil", [{}, {"amplification": "soil.csv"}])
def test_they_add_up_to_the_curve_and_agree_with_the_deaggregation(tmp_path, soil):
    def run(**settings):
        responses = {path: SHEETS | {"Ground motion": models} for path, models in MODELS.items()}
        site = {"name": "site", "lon": -90.0, "lat": 35.0, "vs30": 760, **soil}
        write_panel(tmp_path, responses, sites=[site], deaggregation={"magnitudes": EDGES}, fractiles=[], **settings)
        (tmp_path / "soil.csv").write_text("imt,level,factor,sigma\nPGA,0.01,2,0.3\nPGA,1,0.9,0.3\n")
        return elicit.aggregate(tmp_path, jobs=1)

    first = run()
    assert "level_contributions" not in first.extras
    level_of = first.spectra.query("statistic == 'mean'").set_index("expert")["value"].to_dict()
    levels = {"PGA": list(level_of.values())}
    results = run(levels=levels, contribution_levels=levels)
    by_zone, by_magnitude = (results.extras[f"{kind}_contributions"] for kind in ("level", "magnitude"))
    assert set(level_of) == {*MODELS, "panel"}
    for expert, level in level_of.items():
        curve = pick(results.curves, "rate", expert=expert, statistic="mean")
        for table in (by_zone, by_magnitude):
            sums = table[table["expert"] == expert].groupby("level")["rate"].sum()
            assert_close("contributions-sum", sums, curve, rtol=1e-6)
        at_period = first.contributions.query("expert == @expert").set_index("zone")["share"]
        at_level = by_zone[(by_zone["expert"] == expert) & (by_zone["level"] == level)].set_index("zone")["share"]
        assert_close("contributions-shares", at_level[at_period.index], at_period, atol=1e-3)
        bins = first.deaggregation.query("expert == @expert")
        expected = np.bincount(np.searchsorted(EDGES, bins["magnitude"], "right"), bins["share"])
        rows = by_magnitude[(by_magnitude["expert"] == expert) & (by_magnitude["level"] == level)]
        shares = np.bincount(np.searchsorted(EDGES, rows["magnitude_from"].fillna(0), "right"), rows["share"])
        assert_close("contributions-shares", shares, expected, atol=1e-3)


def test_a_level_that_nothing_exceeds_has_no_shares(tmp_path):
    sheets = {"Ground motion": [{"Model": "Campbell2003", "Truncation": 1}]}
    results = elicit.aggregate(write_panel(tmp_path / "panel", {"A": sheets}, contribution_levels={"PGA": [100]}))
    by_zone = results.extras["level_contributions"]
    assert by_zone["rate"].tolist() == [0, 0]
    assert by_zone["share"].isna().all()
    assert results.extras["magnitude_contributions"].empty
    elicit.write_results(results, tmp_path / "out")
    assert "expected exceedances of each level" in (tmp_path / "out/report.html").read_text("utf-8")


def test_levels_of_another_measure_are_refused(tmp_path):
    problems = elicit.check(write_panel(tmp_path, contribution_levels={"PGV": [10]}))
    assert pick(problems, "message", severity="error").tolist() == ["PGV has levels but is not in imts."]
