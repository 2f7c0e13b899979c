"""The models for subduction zones, Japan, Europe and Australia."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from elicit.hazard.ground_motion import (
    abrahamson2015,
    akkar_bommer2010,
    allen2012_australia,
    bindi2014,
    kotha2020,
    parker2020,
    somerville2009,
    zhao2006,
)
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import HORIZONTAL_COMPONENTS, Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.problems import Unreadable
from tests.hazard.ground_motion.verification_rows import assert_rows_hold, reference_rows
from tests.shared import ROOT

REFERENCE_ROWS = {
    "abrahamson2015/verify.csv": 420,
    "akkar_bommer2010/verify.csv": 120,
    "allen2012_australia/verify.csv": 240,
    "bindi2014/verify.csv": 390,
    "kotha2020/verify.csv": 510,
    "kotha2020/verify_regions.csv": 60,
    "parker2020/verify.csv": 1110,
    "somerville2009/verify.csv": 480,
    "zhao2006/verify.csv": 480,
}
FAMILIES = (
    abrahamson2015,
    akkar_bommer2010,
    allen2012_australia,
    bindi2014,
    kotha2020,
    parker2020,
    somerville2009,
    zhao2006,
)
each_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__.rpartition(".")[2])
PGA, PGV = Measure("PGA"), Measure("PGV")


def ln_median(name, imt, mw=7.0, distance_km=80.0, depth_km=50.0, vs30_m_s=760.0, **conditions):
    scenario = Scenario(np.array(mw), np.array(distance_km), Ground(vs30_m_s, **conditions), depth_km)
    return float(find_model(name, MODELS).predict(Measure.parse(imt), scenario)[0])


def results(model, measure, scenario):
    """Median, sigma and any tau and phi along the first axis."""
    parts = [part for part in model.evaluate(measure, scenario) if part is not None]
    shape = np.broadcast_shapes(*map(np.shape, (scenario.size, scenario.depth_km, scenario.distance_km)))
    return np.array([np.broadcast_to(part, shape) for part in parts])


@pytest.mark.parametrize(("file", "count"), REFERENCE_ROWS.items())
def test_every_reference_row(file, count):
    assert_rows_hold(reference_rows(file, count))


@each_family
def test_results_are_finite_far_beyond_the_range(family):
    mw = np.array([0.0, 4, 8, 12])[:, None, None]
    depth_km = np.array([0.0, 15, 700])[:, None]
    distance_km = np.array([0.0, 1e-12, 100, 5000])
    for model in family.VARIANTS:
        measures = model.measures(Ground())
        for measure in (*measures[:3], measures[len(measures) // 2], measures[-1]):
            for ground in (Ground(50, z2pt5_km=0, backarc=True), Ground(5000, z2pt5_km=20, eshm20_region=5)):
                computed = results(model, measure, Scenario(mw, distance_km, ground, depth_km))
                assert np.isfinite(computed).all() and (computed[1:] > 0).all(), (model.name, measure)


@each_family
def test_arrays_of_differing_shapes_give_what_single_numbers_do(family):
    mw = np.array([5.0, 7.7])[:, None, None]
    depth_km = np.array([5.0, 90])[:, None]
    distance_km = np.linspace(3, 400, 8).reshape(2, 2, 2)
    ground, measure = Ground(300, z2pt5_km=2, backarc=True), Measure("SA", 0.33)
    for model in family.VARIANTS:
        together = results(model, measure, Scenario(mw, distance_km, ground, depth_km))
        for i, j, k in ((0, 0, 0), (0, 1, 1), (1, 0, 1), (1, 1, 0)):
            single = Scenario(mw[i, 0, 0], distance_km[i, j, k], ground, float(depth_km[j, 0]))
            np.testing.assert_allclose(together[:, i, j, k], results(model, measure, single), atol=1e-12)


@each_family
def test_uses_lists_exactly_what_changes_the_result(family):
    usual = Scenario(np.array([6.5]), np.array([120.0]), Ground(760), 8.0)
    conditions = {"vs30_m_s": 250, "z1pt0_m": 900, "z2pt5_km": 6, "vs30_measured": True, "backarc": True}
    conditions |= {"eshm20_region": 3, "sediment_km": 2, "site_class": 1}
    changed = {name: replace(usual, ground=replace(usual.ground, **{name: to})) for name, to in conditions.items()}
    changed |= {"depth_km": replace(usual, depth_km=60.0), "rake_deg": replace(usual, rake_deg=90.0)}
    measure = Measure("SA", 2.0)
    for model in family.VARIANTS:
        before = results(model, measure, usual)
        read = {name for name, scenario in changed.items() if (results(model, measure, scenario) != before).any()}
        assert read == model.uses, model.name


@each_family
def test_the_declared_jumps_are_the_real_ones(family):
    def jumps(model, grid, scenario_at):
        steps = [
            np.abs(
                results(model, measure, scenario_at(grid + 1e-7)) - results(model, measure, scenario_at(grid - 1e-7))
            )
            for measure in (PGA, Measure("SA", 2.42))
        ]
        return tuple(grid[np.max(steps, axis=(0, 1)) > 0.005])

    ground, distance_km = Ground(400), np.array([10.0])
    for model in family.VARIANTS:
        in_size = jumps(model, np.arange(300, 950) / 100, lambda mw: Scenario(mw, distance_km, ground, 5.0))
        in_depth = jumps(model, np.arange(1.0, 200), lambda km: Scenario(np.array([7.0]), distance_km, ground, km))
        assert (in_size, in_depth) == (model.jumps_at_sizes, model.jumps_at_depths_km), model.name


@each_family
def test_models_describe_themselves_and_survive_pickling(family):
    page = (ROOT / "docs/methods/models-regional.md").read_text("utf-8")
    assert f"`{family.VARIANTS[0].name}`" in page
    for model in family.VARIANTS:
        assert model.horizontal_component in HORIZONTAL_COMPONENTS
        assert model.reference and model.size_range[0] < model.size_range[1] and model.max_distance_km >= 100
        copy = pickle.loads(pickle.dumps(model))
        assert (copy, hash(copy), copy.uses) == (model, hash(model), model.uses)


@pytest.mark.parametrize("name", ["AbrahamsonEtAl2015SInter", "ParkerEtAl2020SInterCascadia", "BindiEtAl2014Rhyp"])
def test_a_model_of_one_distance_keeps_the_fast_path(name):
    assert not MODELS[name].needs_ruptures


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("AbrahamsonEtAl2015SInter(faba_taper_model='SFunc')", "no argument faba_taper_model"),
        ("ZhaoEtAl2006SInter(cb14_basin_term=True)", "no argument cb14_basin_term"),
        ("BindiEtAl2014Rjb(adjustment_factor=0)", "above 0"),
        ("ParkerEtAl2020SInterB(region='Cascadia', m9_basin_term=True)", "no argument m9_basin_term"),
        ("ParkerEtAl2020SSlab(region='JP')", "JP with JP_Pac"),
        ("ParkerEtAl2020SSlab(region='AK', saturation_region='SA_N')", "not a region"),
        ("ParkerEtAl2020SInterCascadia(basin='Tacoma')", "'out' or 'Seattle'"),
        ("ParkerEtAl2020SInter(region='Cascadia', basin='Seattle')", "ParkerEtAl2020SInterCascadia has"),
        ("ParkerEtAl2020SInterJapanPac(basin='out')", "no term for that basin"),
        ("ParkerEtAl2020SInterCascadiaOut(revision_2022=True)", "one term for all of Cascadia"),
        ("ESHM20IcelandMidStressMidAtten(sigma_mu_epsilon=1)", "no argument sigma_mu_epsilon"),
        ("KothaEtAl2020(c3={'PGA': -0.5})", "no argument c3"),
        ("KothaEtAl2020(dl2l={'PGA': 0.1}, sigma_mu_epsilon=1)", "not both"),
        ("KothaEtAl2020ESHM20(c3={'PGA': -0.5}, c3_epsilon=1)", "not both"),
        ("KothaEtAl2020ESHM20(c3={'PGA': -0.5}, dl2l={'PGV': 0.1})", "no measure in common"),
        ("KothaEtAl2020(dl2l=0.1)", "numbers by measure"),
        ("KothaEtAl2020(dl2l={})", "numbers by measure"),
        ("KothaEtAl2020(dl2l={'peak': 0.1})", "not a measure"),
        ("KothaEtAl2020(dl2l={'SA(9)': 0.1})", r"has no SA\(9.0\)"),
        ("KothaEtAl2020(dl2l={'PGA': '0.1'})", "with a number"),
        ("KothaEtAl2020(dl2l={'PGA': 1e999})", "with a number"),
        ("KothaEtAl2020(dl2l={'SA(1)': 0.1, 'SA(1.0)': 0.2})", "given once"),
    ],
)
def test_arguments_that_cannot_be_honoured_are_refused(name, message):
    with pytest.raises(Unreadable, match=message):
        find_model(name, MODELS)


def test_zhaos_slab_does_not_grow_without_bound_at_the_rupture():
    nearest = [ln_median("ZhaoEtAl2006SSlab", "PGA", distance_km=km) for km in (0.0, 1e-12, 0.1)]
    assert nearest[0] == nearest[1] == nearest[2]


def test_parkers_arguments_give_the_named_variants():
    site = {"vs30_m_s": 400, "z2pt5_km": 7}
    by_arguments = ln_median("ParkerEtAl2020SSlabB(region='Cascadia', basin='Seattle')", "SA(3)", **site)
    assert by_arguments == ln_median("ParkerEtAl2020SSlabCascadiaSeattle", "SA(3)", **site)
    assert "z2pt5_km" not in find_model("ParkerEtAl2020SSlab(region='Cascadia')", MODELS).uses


@pytest.mark.parametrize("z2pt5_km", [None, 0.0])
def test_parker_has_no_basin_term_for_an_unknown_depth(z2pt5_km):
    without = ln_median("ParkerEtAl2020SInter(region='JP', saturation_region='JP_Pac')", "SA(0.06)")
    assert ln_median("ParkerEtAl2020SInterJapanPac", "SA(0.06)", z2pt5_km=z2pt5_km) == without


@pytest.mark.parametrize(("imt", "sigma_mu"), [("PGA", 0.23), (f"SA({math.sqrt(0.6 * 3)})", 0.185), ("SA(5)", 0.14)])
def test_parkers_epistemic_term_for_taiwan(imt, sigma_mu):
    shifted = ln_median("ParkerEtAl2020SInterTaiwanE(sigma_mu_epsilon=2)", imt)
    assert shifted - ln_median("ParkerEtAl2020SInterTaiwanE", imt) == pytest.approx(2 * sigma_mu)


def change_in_2022(name, imt, **inputs):
    return ln_median(f"{name}(revision_2022=True)", imt, **inputs) - ln_median(name, imt, **inputs)


def test_parkers_revision_changes_large_interface_earthquakes_and_cascadias_slab():
    assert change_in_2022("ParkerEtAl2020SInter", "PGV", mw=9) == pytest.approx((1.336 - 1.844) * (9 - 7.9))
    assert change_in_2022("ParkerEtAl2020SSlab", "PGV", mw=8.5) == 0
    assert change_in_2022("ParkerEtAl2020SSlabCascadia", "PGA") == pytest.approx(9.907 - 9.6)
    assert "2022" in find_model("ParkerEtAl2020SSlab(revision_2022=True)", MODELS).reference


def test_parkers_revision_keeps_soil_nonlinear_at_three_seconds():
    pga_g = math.exp(ln_median("ParkerEtAl2020SInter", "PGA"))
    nonlinear = -0.14 * (1 - math.exp(-0.0031 * 560)) * math.log((pga_g + 0.05) / 0.05)
    assert change_in_2022("ParkerEtAl2020SInter", "SA(3)", vs30_m_s=200) == pytest.approx(nonlinear)


def test_parkers_revision_has_its_own_usual_depth_in_cascadia():
    name = "ParkerEtAl2020SInterCascadia(revision_2022=True)"
    usual_km = 10 ** (3.75 - 0.74 * (1 + math.erf(math.log10(400 / 500) / (0.42 * math.sqrt(2))))) / 1000
    twice_as_deep = ln_median(name, "SA(3)", vs30_m_s=400, z2pt5_km=2 * usual_km)
    assert twice_as_deep - ln_median(name, "SA(3)", vs30_m_s=400) == pytest.approx(0.287 * math.log(2))


def test_the_european_branches_lie_at_the_gauss_hermite_nodes():
    stresses = zip(("VLow", "Low", "Mid", "High", "VHigh"), np.polynomial.hermite_e.hermegauss(5)[0], strict=True)
    attenuations = dict(zip(("Fast", "Mid", "Slow"), np.polynomial.hermite_e.hermegauss(3)[0], strict=True))
    for stress, sigma_mu_epsilon in stresses:
        for attenuation, c3_epsilon in attenuations.items():
            crust = MODELS[f"ESHM20ShallowCrust{stress}Stress{attenuation}Atten"]
            iceland = MODELS[f"ESHM20Iceland{stress}Stress{attenuation}Atten"]
            assert (crust.sigma_mu_epsilon, crust.c3_epsilon) == pytest.approx((sigma_mu_epsilon, c3_epsilon), abs=1e-5)
            assert (iceland.stress, iceland.c3_epsilon) == (stress, crust.c3_epsilon)
            assert crust.covers(PGV, Ground()) and not iceland.covers(PGV, Ground())


def test_kothas_tables_by_measure_give_iceland_and_a_region():
    iceland = ln_median("ESHM20IcelandVLowStressMidAtten", "PGA")
    assert ln_median("KothaEtAl2020ESHM20(dl2l={'PGA': -1.320714})", "PGA") == pytest.approx(iceland)
    region_3 = ln_median("KothaEtAl2020ESHM20", "PGA", eshm20_region=3)
    assert ln_median("KothaEtAl2020ESHM20(c3={'PGA': -0.9417171})", "PGA", eshm20_region=1) == pytest.approx(region_3)


def test_kothas_table_by_measure_is_interpolated_and_limits_the_measures():
    model = find_model("KothaEtAl2020(dl2l={'sa(4)': 0.3, 'SA(0.25)': 0.1})", MODELS)
    assert model.name == "KothaEtAl2020(dl2l={'SA(0.25)': 0.1, 'SA(4.0)': 0.3})"
    assert model.describe_measures(Ground()) == "SA(0.25) to SA(4.0)"
    assert ln_median(model.name, "SA(1)") - ln_median("KothaEtAl2020", "SA(1)") == pytest.approx(0.2)
    assert hash(model) == hash(find_model(model.name, MODELS))


def test_an_unknown_european_region_is_refused():
    with pytest.raises(ValueError, match="from 0 to 5"):
        ln_median("KothaEtAl2020ESHM20", "PGV", eshm20_region=6)


def test_akkar_2014_splits_its_sigma():
    model, scenario = MODELS["AkkarEtAlRjb2014"], Scenario(np.array([6.0]), np.array([10.0]), Ground(760))
    tau, phi = model.tau_and_phi(PGA, scenario)
    assert (tau, phi) == (0.3501, 0.6201)
    assert model.predict(PGA, scenario)[1] == pytest.approx(np.hypot(tau, phi))
