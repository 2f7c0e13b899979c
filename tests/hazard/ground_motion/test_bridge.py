"""Models borrowed from OpenQuake. The checks that call that program are one test, which skips where it is absent.

Our own models are compared with its stored values in test_every_variant.py and test_components.py.
"""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.hazard.ground_motion import bridge
from elicit.hazard.ground_motion.components import as_geometric_mean
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.names import parse_model_name
from elicit.hazard.ground_motion.openquake_classes import refuse_files
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.sites import Ground
from elicit.problems import Unreadable
from tests.builders import pick, write_panel
from tests.invented_models import messages, naming
from tests.openquake.jobs import write_job

KM = np.array([[3.0, 40.0, 180.0]])
RUPTURES = Scenario(
    np.array([[7.4], [5.2], [6.3]]),
    KM + 4,
    depth_km=np.array([[12.0], [6.0], [9.0]]),
    rake_deg=90,
    rrup_km=KM + 4,
    rjb_km=KM - 3,
    rx_km=KM * [1, -1, 1],
    ry0_km=KM / 3 - 1,
    ztor_km=np.array([[1.0], [5.0], [3.0]]),
    dip_deg=np.array(40.0),
    width_km=np.array([[20.0], [3.0], [10.0]]),
)
GROUNDS = [Ground(400), Ground(300, None, None, 600, 4, vs30_measured=True, backarc=True, eshm20_region=3)]
MEASURES = [elicit.Measure("PGA"), elicit.Measure("SA", 2.0)]
ALSO_OURS = [
    "BooreEtAl2014CaliforniaBasin(sof=False)",
    "YoungsEtAl1997SInter",
    "ToroEtAl2002",
    "AbrahamsonEtAl2014(region=JPN)",
    "CampbellBozorgnia2014",
    "ChiouYoungs2014",
    "AbrahamsonEtAl2015SSlab",
    "KothaEtAl2020ESHM20(c3_epsilon=1)",
]
OF_EACH_COMPONENT = ["BooreEtAl2014", "BooreAtkinson2008", "AmbraseysEtAl2005", "AtkinsonBoore2003SInter"]
REFUSED = [
    ("YuEtAl2013Ms", "needs azimuth"),
    ("KuehnEtAl2020SInter(regoin=JPN)", "no argument regoin"),
    ("ChiouYoungs2014(regoin=JPN)", "it takes region"),
    ("KuehnEtAl2020SInterJapan(region=CAS)", "already sets region"),
    ("GMPETable(gmpe_table='table')", "may name a file"),
    ("ModifiableGMPE(gmpe={'GMPETable': {'gmpe_table': 'table'}})", "may name a file"),
    ("KuehnEtAl2020SInter(region='../table')", "may name a file"),
    ("NSHMP2014(gmpe_name=CauzziEtAl2014, sgn=0)", "mixture"),
    ("CauzziEtAll2014", 'Did you mean "CauzziEtAl2014"'),
]


def borrowed(text):
    return bridge.openquake_model(*parse_model_name(text))


def check_its_models_agree_with_ours_of_the_same_name(name):
    theirs, ours = pickle.loads(pickle.dumps(borrowed(name))), find_model(name, MODELS)
    assert (theirs.name, theirs.metric, theirs.horizontal_component) == (
        ours.name,
        ours.metric,
        ours.horizontal_component,
    )
    for scenario in (replace(RUPTURES, ground=ground) for ground in GROUNDS):
        scenario = replace(scenario, depth_km=30.0) if name.startswith("Youngs") else scenario
        for measure in MEASURES:
            pairs = [*zip(theirs.predict(measure, scenario), ours.predict(measure, scenario), strict=True)]
            if parts := ours.tau_and_phi(measure, scenario):
                pairs += zip(theirs.tau_and_phi(measure, scenario), parts, strict=True)
            for pair in pairs:
                assert_allclose(*np.broadcast_arrays(*pair), atol=1e-5)


def check_components_are_converted_as_it_converts_them(name):
    from openquake.hazardlib import valid
    from openquake.hazardlib.contexts import simple_cmaker

    model, scenario = borrowed(name), replace(bridge.PROBE, ground=Ground(500))
    for imt in ("PGA", "SA(0.05)", "SA(0.3)", "SA(2.0)"):
        maker = simple_cmaker([valid.gsim(name)], [imt], horiz_comp_to_geom_mean=True)
        context = maker.new_ctx(1)
        for key, value in model.openquake_inputs(scenario).items():
            context[key] = value
        converted = as_geometric_mean(model).predict(elicit.Measure.parse(imt), scenario)
        assert_allclose(converted, maker.get_mean_stds([context])[:2, 0, 0], atol=1e-9)


def check_only_a_model_of_one_distance_and_no_depth_keeps_the_fast_path():
    names = ("CauzziEtAl2014", "AtkinsonBoore2003SSlab", "AbrahamsonSilva2008")
    assert [find_model(name, MODELS).needs_ruptures for name in names] == [False, True, True]


def check_an_argument_that_only_it_has_borrows_the_model():
    model = find_model("chiouyoungs2014(alpha_nm = 1)", MODELS)
    assert isinstance(model, bridge.Bridged) and model == find_model("ChiouYoungs2014(alpha_nm=1.0)", MODELS)


def check_what_cannot_be_borrowed_is_refused_with_the_reason(name, words):
    with pytest.raises(Unreadable, match=words):
        find_model(name, MODELS)


def check_a_model_that_took_the_mark_of_a_missing_depth_for_a_depth_would_be_refused():
    with pytest.MonkeyPatch.context() as patch, pytest.raises(elicit.InputError, match="no default for z2pt5"):
        patch.setattr(bridge, "NOT_GIVEN", -998.0)  # which it does not know as a mark
        borrowed("SiEtAl2020SInter").predict(MEASURES[1], replace(RUPTURES, ground=Ground(400)))


def check_a_model_with_no_sigma_is_doubted(tmp_path):
    assert "no sigma" in messages(write_panel(tmp_path, {"A": naming("YenierAtkinson2015BSSA")}), "warning")[0]


def check_a_workbook_names_one_and_exports_it_with_its_arguments(tmp_path):
    sites = [{"name": "site", "lon": -90, "lat": 35, "vs30": 500}]
    write_panel(tmp_path, {"A": naming("abrahamsongulerce2020sinterjapan(sigma_mu_epsilon=1)")}, sites=sites)
    assert elicit.aggregate(tmp_path).spectra["value"].between(0.01, 5).all()
    (job,) = elicit.export_jobs(tmp_path, tmp_path / "jobs")
    written = job.with_name("gsim_logic_tree.xml").read_text()
    assert '[AbrahamsonGulerce2020SInter]\nregion = "JPN"\nsigma_mu_epsilon = 1.0' in written


def check_a_site_gives_a_borrowed_model_the_conditions_that_only_it_reads(tmp_path):
    """The back-arc attenuates more, and it lies where xvf is negative."""
    job = write_job(
        tmp_path,
        motion={"A": {"[BCHydroESHM20SSlab]\nfaba_taper_model = 'Step'": 1}},
        sites=None,
        site_model_file="ground.csv",
    )
    job.with_name("ground.csv").write_text("lon,lat,xvf,slope\n-89,35,100,x\n-89,35,-100,x\n")
    elicit.import_job(job, tmp_path / "panel")
    results = elicit.aggregate(tmp_path / "panel")
    assert dict(results.panel.study.sites[1].ground.other_conditions) == {"xvf": -100, "lon": -89, "lat": 35}
    fore_arc, back_arc = (pick(results.curves, "rate", expert="panel", statistic="mean", site=site) for site in "12")
    assert fore_arc[1] > 1.2 * back_arc[1]
    job.with_name("ground.csv").write_text("lon,lat\n-89,35\n")
    with pytest.raises(elicit.InputError, match="needs the xvf"):
        elicit.import_job(job, tmp_path / "other")


def check_only_a_bare_name_finds_one_of_openquake_s_own_tables():
    assert borrowed("NGAEastGMPE(gmpe_table='NGAEast_DARRAGH_1CCSP.hdf5')").covers(MEASURES[0], Ground(3000))
    with pytest.raises(ValueError, match="may name a file"):
        borrowed("NGAEastGMPE(gmpe_table='../NGAEast_DARRAGH_1CCSP.hdf5')")


def test_with_openquake_installed(tmp_path_factory):
    pytest.importorskip("openquake.hazardlib")
    for name in ALSO_OURS:
        check_its_models_agree_with_ours_of_the_same_name(name)
    for name in OF_EACH_COMPONENT:
        check_components_are_converted_as_it_converts_them(name)
    for name, words in REFUSED:
        check_what_cannot_be_borrowed_is_refused_with_the_reason(name, words)
    check_only_a_model_of_one_distance_and_no_depth_keeps_the_fast_path()
    check_an_argument_that_only_it_has_borrows_the_model()
    check_a_model_that_took_the_mark_of_a_missing_depth_for_a_depth_would_be_refused()
    check_a_model_with_no_sigma_is_doubted(tmp_path_factory.mktemp("panel"))
    check_a_workbook_names_one_and_exports_it_with_its_arguments(tmp_path_factory.mktemp("panel"))
    check_a_site_gives_a_borrowed_model_the_conditions_that_only_it_reads(tmp_path_factory.mktemp("panel"))
    check_only_a_bare_name_finds_one_of_openquake_s_own_tables()


@pytest.mark.parametrize("name", [name for name, words in REFUSED if words == "may name a file"])
def test_an_argument_that_may_name_a_file_is_refused_before_openquake_sees_it(name):
    with pytest.raises(ValueError, match="may name a file"):
        refuse_files(*parse_model_name(name))
