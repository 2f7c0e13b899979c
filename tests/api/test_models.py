import numpy as np
import pytest
from typer.testing import CliRunner

import elicit
from elicit.cli import app
from elicit.hazard.ground_motion.registry import MODELS
from tests.builders import pick, write_panel
from tests.invented_models import registered


class OnSoil(elicit.GroundMotionModel):
    name, reference, size_range, max_distance_km = "OnSoil", "Invented", (5, 8), 500

    def measures(self, ground):
        return (elicit.Measure("PGA"),)

    def predict(self, measure, scenario):
        return scenario.size - 4 - 1.3 * np.log(scenario.distance_km + 10) + np.log(800 / scenario.ground.vs30_m_s), 0.6


def test_a_model_must_list_what_it_reads(tmp_path):
    """Otherwise every site would get the first one's table."""
    model = OnSoil()
    with pytest.raises(ValueError, match="reads vs30_m_s"):
        elicit.register_model(model)
    model.uses = frozenset({"vs30_m_s"})
    elicit.register_model(model)
    try:
        sites = [{"name": str(vs30), "lon": -90, "lat": 35, "vs30": vs30} for vs30 in (400, 800)]
        results = elicit.aggregate(write_panel(tmp_path, {"A": {"Ground motion": [{"Model": "OnSoil"}]}}, sites=sites))
    finally:
        del MODELS["OnSoil"]
    soft, firm = pick(results.spectra, "value", statistic="synthesis")
    assert soft == pytest.approx(2 * firm, rel=0.002)


class Reading(OnSoil):
    """Its longer period alone depends on one field."""

    name = "Reading"

    def __init__(self, field):
        self.field = field

    def measures(self, ground):
        return (elicit.Measure("PGA"), elicit.Measure("SA", 3.0))

    def predict(self, measure, scenario):
        value = getattr(scenario.ground if hasattr(scenario.ground, self.field) else scenario, self.field)
        return scenario.size - np.log(scenario.distance_km) + measure.period_s * (0 if value is None else value), 0.6


@pytest.mark.parametrize("field", ["z1pt0_m", "z2pt5_km", "backarc", "eshm20_region", "rx_km", "ztor_km", "dip_deg"])
def test_so_it_must_with_basins_and_ruptures(field):
    model = Reading(field)
    with pytest.raises(ValueError, match=f"reads {field}, so"):
        elicit.register_model(model)
    model.uses = frozenset({field})
    with registered(model):
        assert pick(elicit.models(), "uses", name="Reading")[0] in field


def test_the_list_has_each_model_s_component_and_arguments():
    (row,) = elicit.models().query("name == 'ChiouYoungs2014'").to_dict("records")
    assert (row["horizontal_component"], row["component"]) == ("RotD50", "horizontal")
    assert "region" in row["arguments"] and {"z1pt0", "rx", "ztor"} <= set(row["uses"].split(", "))


def test_the_command_names_every_model_or_those_that_mention_a_word():
    listed = CliRunner().invoke(app, ["models"]).output
    assert set(MODELS) <= set(listed.replace(",", " ").split())
    filtered = CliRunner().invoke(app, ["models", "idriss"]).output
    assert "Idriss2014NSHMPMean" in filtered and "Campbell" not in filtered
