"""Many models that are tabulated together give what they give one by one."""

import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.calculator import layout
from tests.builders import BOX, count, great_rows, slope, write_panel

MODELS = [
    {"Model": model, "Factor": factor, "Weight": weight, "Truncation": truncation}
    for model, truncation in (("Campbell2003", 3), ("ToroEtAl2002", None), ("PezeshkEtAl2011", 3))
    for factor, weight in ((0.7, 0.05), (1, 0.15), (1.4, 0.1))
] + [{"Model": "Campbell2003", "Sigma": 0.45, "Weight": 0.1, "Sides": "upper", "Truncation": 2}]
SHEETS = {
    "Zones": [
        {"Zone": "box", "Geometry": BOX},
        {"Zone": "extra", "Type": "fault", "Geometry": "-89.7 34.6; -89.6 35.4", "Bottom": 15, "Rupture": "whole"},
    ],
    "Recurrence": [count("box", Branches="3 (0.5); 8 (0.5)"), count("extra", 2), slope()],
    "Maximum": [{"Zone": "box", "Branches": "6.5 (0.3); 7 (0.7)"}, {"Zone": "extra", "Best": 7}],
    "Ground motion": MODELS,
}


@pytest.mark.parametrize("great", [None, great_rows(float)])
def test_a_suite_gives_the_results_of_its_models(tmp_path, monkeypatch, great):
    sheets = SHEETS | {"Great earthquakes": great}
    panel = write_panel(tmp_path / "panel", {"A": sheets}, map={"bounds": [-90, 35, -89.5, 35.5], "spacing": 0.5})
    together = elicit.aggregate(panel)
    node = elicit.write_map(panel, tmp_path / "map").table().query("lon == -90 and lat == 35 and expert == 'A'")
    monkeypatch.setattr(layout, "MOST_SINGLE_MODELS", 100)
    apart = elicit.aggregate(panel)

    is_likely = apart.curves["rate"] > 1e-7
    assert_allclose(together.curves["rate"][is_likely], apart.curves["rate"][is_likely], rtol=2e-3)
    assert_allclose(together.contributions["share"], apart.contributions["share"], atol=1e-4)
    for table in ("earthquakes", "band_spectra", "tornado"):
        numbers = [results.extras[table].select_dtypes("number") for results in (together, apart)]
        assert_allclose(*numbers, rtol=2e-3, atol=2e-3)
    assert_allclose(together.deaggregation["share"].nlargest(30), apart.deaggregation["share"].nlargest(30), atol=3e-4)
    assert_allclose(node["value"], apart.spectra.query("expert == 'A' and statistic == 'mean'")["value"], rtol=2e-3)
