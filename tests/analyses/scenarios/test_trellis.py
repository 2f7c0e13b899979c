"""Spectra and trellises, in the page of scenarios and in the data booklet. The earthquakes are invented."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.analyses.scenarios.evaluation import evaluate_file
from elicit.analyses.scenarios.geometry import CRUST, INTERFACE, SLAB, rupture_inputs
from elicit.analyses.scenarios.spectra import levels_of, spectra_of, stated_earthquakes
from elicit.analyses.scenarios.study_models import sample_models
from elicit.analyses.scenarios.trellis import trellises, trellises_of_table
from elicit.api.loading import read_setting
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import ROCK
from elicit.problems import Problems
from tests.browser import opened
from tests.builders import write_panel

PGA = elicit.Measure("PGA")
TABLE = """name,model,imt,mag,rake,dip,ztor,rrup,rjb,rx,vs30,z1pt0,hypo_depth
<b>Near</b>,BooreEtAl2014,PGA,6.5,90,,,,10,,400
<b>Near</b>,ChiouYoungs2014,SA(0.33),6.5,90,30,2,12,10,-10,400
Basin,ChiouYoungs2014,SA(0.33),6.5,90,30,2,12,10,-10,400,900
Far,Campbell2003,PGA,6.5,,,,100
Deep,YoungsEtAl1997SSlab,PGA,7,,,,100,,,760,,70
Felt,AllenEtAl2012,MMI,6,,,,20
"""


@pytest.fixture
def quakes(tmp_path):
    (tmp_path / "quakes.csv").write_text(TABLE)
    return tmp_path / "quakes.csv"


@pytest.mark.parametrize("setting", [CRUST, INTERFACE, SLAB, replace(CRUST, dip_deg=30, focal_depth_km=1)])
def test_the_distances_are_those_of_points_on_the_rupture(setting):
    magnitudes, rjb_km = (grid.ravel() for grid in np.meshgrid([4.5, 6.5, 9.0], [1.0, 20.0, 300.0]))
    rupture = rupture_inputs(setting, magnitudes, rjb_km)
    down_dip_km = np.linspace(0, 1, 20_001)[:, None] * rupture["width_km"]
    across_km = rupture["rx_km"] - down_dip_km * np.cos(np.radians(setting.dip_deg))
    depths_km = rupture["ztor_km"] + down_dip_km * np.sin(np.radians(setting.dip_deg))
    from_focal_depth_km = np.abs(depths_km - setting.focal_depth_km)
    focus = from_focal_depth_km.argmin(axis=0), np.arange(len(rjb_km))
    assert depths_km.min() >= 0 and from_focal_depth_km[focus].max() < 0.01
    assert_allclose(across_km.min(axis=0), rjb_km)
    assert_allclose(np.hypot(across_km, depths_km).min(axis=0), rupture["rrup_km"], rtol=1e-6)
    assert_allclose(across_km[focus], rupture["repi_km"], atol=0.01)
    assert_allclose(np.hypot(across_km, depths_km)[focus], rupture["rhypo_km"], atol=0.01)


def test_every_model_has_values_in_its_trellis():
    for trellis in trellises(MODELS.values(), elicit.Ground()):
        for model in trellis.models:
            levels = levels_of(model, model.measures(ROCK)[:1], trellis.inputs(model, trellis.sizes, 30.0))
            assert (levels[1] > levels[0]).all(), model.name


def test_a_trellis_converts_sizes_or_keeps_scales_apart():
    names = ("Campbell2003", "ToroEtAl1997MblgNSHMP2008", "WoodwardClyde1982")
    by_mw, by_ms = trellises([MODELS[name] for name in names], elicit.Ground())
    assert (by_mw.scale, len(by_mw.models), by_ms.scale) == ("Mw", 2, "Ms")
    assert_allclose(by_mw.inputs(MODELS[names[1]], 2.715 - 0.277 * 6 + 0.127 * 36, 10)["size"], 6)


def test_rows_join_into_earthquakes_only_across_what_their_models_ignore(quakes):
    evaluated = evaluate_file(quakes)
    earthquakes = [earthquake.rows.tolist() for earthquake in stated_earthquakes(evaluated.rows)]
    assert earthquakes == [[0, 1], [0, 2], [3], [4], [5]]

    stated = elicit.Measure("SA", 0.33)
    spectra = spectra_of(MODELS["ChiouYoungs2014"], Measure("SA"), evaluated.rows.inputs_at(np.array([2])), [stated])
    assert (spectra.measures[0], spectra.measures[-1]) == (PGA, elicit.Measure("SA", 10.0))
    assert_allclose(spectra.levels[:, spectra.measures.index(stated), 0], evaluated.results[["median", "p84"]].iloc[2])


def test_a_trellis_takes_its_mechanism_and_ground_from_the_first_earthquake(quakes):
    crust, slab = trellises_of_table(evaluate_file(quakes).rows)
    assert (crust.setting.rake_deg, crust.setting.dip_deg, crust.ground) == (90, 30, elicit.Ground(400))
    assert (slab.setting.name, slab.setting.focal_depth_km) == (SLAB.name, 70)


def test_the_page_in_a_browser(quakes, tmp_path):
    elicit.scenario(quakes, tmp_path / "out")
    with opened(tmp_path / "out/scenarios.html") as page:
        text = page.inner_text("main")
        assert page.locator("#trellis-1 figure:has(.trellis):visible").count() == 4
    assert "<b>Near</b>: Mw 6.5 at Rrup 12 km" in text and "No value" not in text
    assert all(f"against {axis}" in text for axis in ("distance", "magnitude", "period"))


def test_the_page_of_every_model_stays_small(tmp_path):
    row = "{},{},{},90,45,2,10,6,30,28,-28,0,33,32,760,1,1"
    rows = [row.format(name, model.measures(ROCK)[0], size) for size in range(5, 8) for name, model in MODELS.items()]
    headers = "model,imt,mag,rake,dip,ztor,width,hypo_depth,rrup,rjb,rx,ry0,rhypo,repi,vs30,sediment_depth,site_class"
    (tmp_path / "all.csv").write_text("\n".join([headers, *rows]))
    elicit.scenario(tmp_path / "all.csv", tmp_path, on_problems=print)
    page = (tmp_path / "scenarios.html").read_text("utf-8")
    assert len(page) < 1_000_000 and f"of the {len(MODELS)} models" in page


def test_the_booklet_plots_the_studys_models_on_its_grounds(tmp_path):
    sites = [{"name": f"site {vs30}", "lon": -90, "lat": 35, "vs30": vs30} for vs30 in (500, 250, 900)]
    models = {"ChiouYoungs2014": 1.0, "AbrahamsonEtAl2014NSHMPMean": 0.0}
    panel = write_panel(tmp_path / "panel", {}, sites=sites, ground_motion=models, imts=["PGA", "SA(1.0)"])
    booklet = elicit.write_questionnaires(panel, tmp_path / "out")[-1].read_text("utf-8")
    assert [f"Vs30 {vs30} m/s" in booklet for vs30 in (250, 500, 900)] == [True, False, True]
    assert booklet.count("SA(1.0) against distance") == 2
    assert all(f"<title>{name}</title>" in booklet for name in models)


@pytest.mark.parametrize("vs30", [300, 2000])
def test_a_study_that_names_no_model_gets_a_few_that_suit_its_ground(tmp_path, vs30):
    panel = write_panel(tmp_path, {}, sites=[{"name": "site", "lon": -90, "lat": 35, "vs30": vs30}])
    models = sample_models(read_setting(panel, Problems())[1])
    assert 3 <= len({model.reference for model in models}) == len(models) <= 6
    assert all(model.vs30_range_m_s[0] <= vs30 <= model.vs30_range_m_s[1] for model in models[:3])
