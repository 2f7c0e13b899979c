"""The NGA-West2 models and those of 2008."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

from elicit.hazard.ground_motion import (
    abrahamson2014,
    boore2014,
    boore_atkinson2008,
    campbell_bozorgnia2008,
    campbell_bozorgnia2014,
    chiou_youngs2008,
    chiou_youngs2014,
    idriss2014,
)
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, HORIZONTAL_COMPONENTS, RUPTURE_FIELDS
from elicit.hazard.ground_motion.nga_west2 import NSHMP_MODELS, nshmp_alias
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.problems import Unreadable
from tests.differences import assert_close, assert_within
from tests.hazard.ground_motion.ruptures import results, scenario_beside
from tests.hazard.ground_motion.verification_rows import (
    RESULT_COLUMNS,
    RUPTURE_COLUMNS,
    read_rows,
    reference_rows,
    scenario_of,
)
from tests.shared import ROOT, figures, shared

REFERENCE_ROWS = {
    "nga_west2_common": 280,
    "abrahamson2014": 310,
    "boore2014_regions": 590,
    "campbell_bozorgnia2014": 390,
    "chiou_youngs2014": 310,
    "idriss2014": 150,
    "boore_atkinson2008": 190,
    "campbell_bozorgnia2008": 190,
    "chiou_youngs2008": 150,
}
WITH_ARGUMENTS = {
    abrahamson2014: ["AbrahamsonEtAl2014(sigma_mu_epsilon=1, usgs_basin_scaling=True)"],
    boore2014: ["BooreEtAl2014(sigma_mu_epsilon=-1)", "BooreEtAl2014NoSOF(al_atik_youngs_epsilon=1)"],
    campbell_bozorgnia2014: [
        "CampbellBozorgnia2014(estimate_ztor=True, usgs_basin_scaling=True)",
        "CampbellBozorgnia2014(estimate_ztor=True, estimate_width=True, estimate_hypo_depth=True)",
    ],
    chiou_youngs2014: ["ChiouYoungs2014NSHMPUpper(region=ITA)"],
    idriss2014: ["Idriss2014(al_atik_youngs_epsilon=1)"],
    boore_atkinson2008: [],
    campbell_bozorgnia2008: [],
    chiou_youngs2008: [],
}
each_family = pytest.mark.parametrize("family", WITH_ARGUMENTS, ids=lambda family: family.__name__.rpartition(".")[2])
PGA, PGV, SA_1 = Measure("PGA"), Measure("PGV"), Measure("SA", 1.0)


def models_of(family):
    return [*family.VARIANTS, *(find_model(name, MODELS) for name in WITH_ARGUMENTS[family])]


def ln_median(name, measure=SA_1, mw=6.5, rx_km=8.0, ground=None, **rupture):
    model = find_model(name, MODELS)
    return model.predict(measure, scenario_beside(model, mw, rx_km, ground or Ground(400), **rupture))[0]


def computed(row, **fields):
    """The row's results by column. A blank input is not given."""
    model = find_model(row["variant"], MODELS)
    blank = {field: None for field, column in RUPTURE_COLUMNS.items() if not row.get(column)}
    filled = defaultdict(str, row) | {RUPTURE_COLUMNS[field]: "nan" for field in blank}
    scenario = replace(scenario_of(filled, model), **blank | fields)
    return dict(zip(RESULT_COLUMNS, results(model, Measure.parse(row["imt"]), scenario)[:, 0], strict=False))


def as_the_authors_have_it(row):
    """The row's results, without OpenQuake's slips."""
    expected = {column: float(row[column]) for column in RESULT_COLUMNS if row[column]}
    name, mw, measure = row["variant"], float(row["mag"]), Measure.parse(row["imt"])
    if name.startswith("Idriss2014"):
        expected["sigma"] += 0.06 * max(mw - 7.5, 0)
    if name == "ChiouYoungs2014Japan":
        c, shares = MODELS[name].table.at(measure), (mw, (5, 6.5))
        expected["phi"] *= np.interp(*shares, (c["sig1"], c["sig2jp"])) / np.interp(*shares, (c["sig1"], c["sig2"]))
        expected["sigma"] = math.hypot(expected["tau"], expected["phi"])
    if name == "CampbellBozorgnia2014(sigma_mu_epsilon=-1.2815)" and 0 < measure.period_s < 0.25:
        # OpenQuake gives max(SA + shift, PGA) + shift. Where PGA is the greater, its row says nothing of SA.
        shift = computed(row | {"imt": "PGA"})["ln_median"] - unshifted(row | {"imt": "PGA"})
        assert expected["ln_median"] == pytest.approx(
            max(unshifted(row) + shift, unshifted(row | {"imt": "PGA"})) + shift, abs=1e-6
        )
        expected["ln_median"] = unshifted(row) + shift
    return expected


def unshifted(row):
    return computed(row | {"variant": row["variant"].partition("(")[0]})["ln_median"]


def assert_rows_hold(rows):
    for row in rows:
        ours, expected = computed(row), as_the_authors_have_it(row)
        assert ours.keys() == expected.keys(), row
        assert_close("nga-models", [ours[column] for column in expected], list(expected.values()), atol=1e-6)


@pytest.mark.parametrize(("folder", "count"), REFERENCE_ROWS.items())
def test_every_reference_row(folder, count):
    assert_rows_hold(reference_rows(f"{folder}/verify.csv", count))


# By the USGS program's name, ours and the reference's largest difference in ln median, which it rounds.
USGS_MODELS = {
    "ASK_14": ("AbrahamsonEtAl2014", 0.004),
    "ASK_14_BASIN": ("AbrahamsonEtAl2014(usgs_basin_scaling=True)", 0.004),
    "BSSA_14": ("BooreEtAl2014CaliforniaBasin", 0.0002),
    "BSSA_14_BASIN": ("BooreEtAl2014(region=CAL, usgs_basin_scaling=True)", 0.016),
    "CB_14": ("CampbellBozorgnia2014", 0.001),
    "CB_14_BASIN": ("CampbellBozorgnia2014(usgs_basin_scaling=True)", 0.001),
    "CY_14": ("ChiouYoungs2014", 0.002),
    "CY_14_BASIN": ("ChiouYoungs2014(usgs_basin_scaling=True)", 0.002),
    "IDRISS_14": ("Idriss2014", 0.0001),
}


def test_the_usgs_programs_results():
    table = read_rows(shared("reference/gmm-modern/nga_west2_common/verify_usgs.csv"))
    for theirs, (name, tolerance) in USGS_MODELS.items():
        rows = [row | {"variant": name} for row in table if row["variant"] == theirs]
        assert len(rows) >= 40
        for row in rows:
            # That program has no Ry0, counts Rx = 0 as the hanging wall, and has no floor of PGA for Chiou and Youngs.
            fields = {"rjb_km": np.array([float(row["rjb"])]), "rx_km": np.array([float(row["rx"]) + 1e-9])}
            expected = float(row["ln_median"])
            if theirs.startswith("CY") and 0 < Measure.parse(row["imt"]).period_s <= 0.3:
                expected = max(expected, computed(row | {"imt": "PGA"})["ln_median"])
            ours = computed(row, **fields)
            assert_within("nga-usgs-medians", round(ours["ln_median"] - expected, 5), tolerance)
            assert_close("nga-usgs-sigmas", ours["sigma"], float(row["sigma"]), atol=0.0002)


@pytest.mark.parametrize("name", NSHMP_MODELS)
def test_al_atik_and_youngs_reference_values(name):
    rows = read_rows(figures("reference/gmm-modern/nga_west2_common/sigma_mu.csv"))
    assert len(rows) == 30
    for row in rows:
        inputs = {"measure": Measure.parse(row["imt"]), "mw": float(row["mag"]), "rake_deg": float(row["rake"])}
        shift = ln_median(f"{name}(al_atik_youngs_epsilon=-2)", **inputs) - ln_median(name, **inputs)
        assert_close("al-atik-youngs", shift, -2 * float(row["sigma_mu"]), atol=1e-6)


def test_al_atik_and_youngs_worked_by_hand_and_without_pgv():
    name, inputs = "ChiouYoungs2014(al_atik_youngs_epsilon=1)", {"mw": 7.5, "rake_deg": -90.0}
    shift = ln_median(name, Measure("SA", 3), **inputs) - ln_median("ChiouYoungs2014", Measure("SA", 3), **inputs)
    assert shift == pytest.approx(0.083 + 0.028 + 0.0171 * math.log(3) + 0.038)
    assert not find_model(name, MODELS).covers(PGV, Ground())
    with pytest.raises(ValueError, match="not for PGV"):
        ln_median(name, PGV)


def test_campbell_and_bozorgnias_deep_basin_form():
    def basin(z2pt5_km, period_s, arguments="(usgs_basin_scaling=True)"):
        """At 400 m/s the usual Z2.5 is 1.3 km, which has no term."""
        name, measure = f"CampbellBozorgnia2014{arguments}", Measure("SA", period_s)
        return ln_median(name, measure, ground=Ground(400, z2pt5_km=z2pt5_km)) - ln_median(name, measure)

    assert basin(6, 3.0) == pytest.approx(basin(6, 3.0, "")) and basin(6, 3.0) > 0.3
    assert basin(6, 0.75) == pytest.approx(0.585 * basin(6, 0.75, ""))
    assert basin(6, 0.5) == basin(0.3, 3.0) == 0


@pytest.mark.parametrize("name", NSHMP_MODELS)
def test_the_mean_of_the_usgs_branches_is_a_mixture(name):
    mean = find_model(f"{name}NSHMPMean(al_atik_youngs_epsilon=1)", MODELS)
    branches = [f"{name}{branch}(al_atik_youngs_epsilon=1)" for branch in ("NSHMPLower", "", "NSHMPUpper")]
    assert [weight for weight, _ in mean.mixed_models] == [0.185, 0.63, 0.185]
    assert [model for _, model in mean.mixed_models] == [find_model(branch, MODELS) for branch in branches]
    assert all(model.uses <= mean.uses and not model.mixed_models for _, model in mean.mixed_models)
    assert [ln_median(branch) - ln_median(mean.name) for branch in branches] == pytest.approx([-0.25, 0, 0.25])


def test_the_two_epistemic_tables_class_ten_kilometres_differently():
    at_ten_km = {"rx_km": -10.0, "ztor_km": 0.0, "mw": 5.5}
    plain = ln_median("BooreEtAl2014", **at_ten_km)
    assert ln_median("BooreEtAl2014NSHMPUpper", **at_ten_km) - plain == pytest.approx(0.22)
    assert ln_median("BooreEtAl2014(sigma_mu_epsilon=1)", **at_ten_km) - plain == pytest.approx(0.4 * (2 / 11) ** 0.5)


@pytest.mark.parametrize(
    "arguments", [{}, {"gmpe_name": "Idriss2014", "sgn": 2}, {"gmpe_name": "Campbell2003", "sgn": 1}, {"sgn": [1]}]
)
def test_nshmp2014_needs_a_model_and_a_sign(arguments):
    with pytest.raises(ValueError, match="needs sgn"):
        nshmp_alias("NSHMP2014", arguments)


@each_family
def test_results_are_finite_far_beyond_the_range(family):
    mw, rx_km, ztor_km, dip_deg, width_km, ry0_km = np.ix_(
        [0, 4, 350 / 62, 8, 12], [-5000, -1, 0, 1e-12, 3, 5000], [0, 700], [0.1, 90], [0, 300], [0, 100]
    )
    rupture = {"ztor_km": ztor_km, "dip_deg": dip_deg, "width_km": width_km, "ry0_km": ry0_km}
    grounds = {90: Ground(50, z1pt0_m=20_000, z2pt5_km=30), -90: Ground(5000, z1pt0_m=0, z2pt5_km=0), 0: Ground(50)}
    for model in models_of(family):
        for rake_deg, ground in grounds.items():
            scenario = scenario_beside(model, mw, rx_km, ground, rake_deg=rake_deg, **rupture)
            for measure in (PGA, Measure("SA", 0.2), Measure("SA", 0.75), Measure("SA", 10)):
                values = results(model, measure, scenario)
                assert np.isfinite(values).all() and (values[1:] >= 0).all(), (model.name, measure)


@each_family
def test_arrays_of_differing_shapes_give_what_single_numbers_do(family):
    inputs = {
        "mw": np.array([5.0, 7.2])[:, None, None],
        "rx_km": np.array([-9.0, 3, 14, 120]),
        "dip_deg": np.array([[35.0], [90]]),
        "ztor_km": np.array([6.0, 0.5])[:, None, None],
    }
    ground, measure = Ground(300, z1pt0_m=450, z2pt5_km=4), Measure("SA", 0.22)
    for model in models_of(family):
        together = results(model, measure, scenario_beside(model, ground=ground, **inputs))
        for index in ((0, 0, 0), (0, 1, 1), (1, 0, 1), (1, 0, 2), (1, 1, 2), (1, 0, 3)):
            single = {name: np.broadcast_to(values, (2, 2, 4))[index] for name, values in inputs.items()}
            alone = results(model, measure, scenario_beside(model, ground=ground, **single))
            np.testing.assert_allclose(together[:, *index], alone, atol=1e-12)


@each_family
def test_uses_lists_exactly_what_changes_the_result(family):
    conditions = {"vs30_m_s": 250, "z1pt0_m": 900, "z2pt5_km": 6, "vs30_measured": True, "backarc": True}
    conditions |= {"eshm20_region": 3, "sediment_km": 2, "site_class": 1}
    mw, rx_km = np.array([[5.0], [7.0]]), np.array([1.0, 4, 14, 40])
    for model in models_of(family):
        usual = scenario_beside(model, mw, rx_km, Ground(500), ry0_km=4.0, dip_deg=75.0)
        changed = {name: replace(usual, ground=replace(usual.ground, **{name: to})) for name, to in conditions.items()}
        changed |= {name: replace(usual, **{name: getattr(usual, name) * 0.3}) for name in RUPTURE_FIELDS}
        changed |= {"depth_km": replace(usual, depth_km=15.0), "rake_deg": replace(usual, rake_deg=-90.0)}
        changed["reverse"] = replace(usual, rake_deg=90.0)
        read = {
            "rake_deg" if name == "reverse" else name
            for name, scenario in changed.items()
            for _, part in model.mixed_models or [(1, model)]
            if (results(part, SA_1, scenario) != results(part, SA_1, usual)).any()
        }
        assert read == model.uses - {DISTANCE_FIELDS[model.metric]}, model.name


@each_family
def test_the_declared_jumps_are_the_real_ones(family):
    def jumps(model, grid, scenario_at):
        steps = [
            results(part, measure, scenario_at(grid + 1e-7)) - results(part, measure, scenario_at(grid - 1e-7))
            for measure in (PGA, Measure("SA", 0.75), Measure("SA", 7.5))
            for _, part in model.mixed_models or [(1, model)]
        ]
        return tuple(grid[np.abs(steps).reshape(-1, len(grid)).max(axis=0) > 0.005])

    for model in models_of(family):
        sizes, distances_km = np.arange(300, 900) / 100, np.arange(1.0, 300)
        in_size = jumps(model, sizes, lambda mw, model=model: scenario_beside(model, mw, 15.0, Ground(300)))
        in_rrup = jumps(
            model,
            distances_km,
            lambda km, model=model: scenario_beside(model, [[6.5], [7.2]], -km, Ground(300), ztor_km=0.0),
        )
        assert (in_size, in_rrup) == (model.jumps_at_sizes, getattr(model, "jumps_at_rrup_km", ())), model.name


@each_family
def test_models_describe_themselves(family):
    assert f"`{family.VARIANTS[0].name}`" in (ROOT / "docs/methods/models-nga.md").read_text("utf-8")
    assert all(model.horizontal_component in HORIZONTAL_COMPONENTS for model in family.VARIANTS)
    assert all(model.vs30_range_m_s for model in family.VARIANTS)


@pytest.mark.parametrize(
    "name",
    ["BooreEtAl2014", "BooreEtAl2014LowQJapanBasin", "Idriss2014(al_atik_youngs_epsilon=1)", "BooreAtkinson2011"],
)
def test_a_model_of_one_distance_keeps_the_fast_path(name):
    assert not find_model(name, MODELS).needs_ruptures


@pytest.mark.parametrize(
    ("name", "field", "estimate_km"),
    [
        ("AbrahamsonEtAl2014", "ztor_km", 7.8 * (7.2 - 6.5) / 2.2),
        ("AbrahamsonEtAl2014", "width_km", 10**1.175),
        ("ChiouYoungs2014", "ztor_km", (2.673 - 1.136 * 1.53) ** 2),
        ("CampbellBozorgnia2014", "ztor_km", (2.673 - 1.136 * 1.53) ** 2),
        ("CampbellBozorgnia2014", "width_km", 10 ** (2.43 / 1.96)),
    ],
)
def test_a_missing_input_takes_the_authors_estimate(name, field, estimate_km):
    model = MODELS[name]
    scenario = scenario_beside(model, 6.5, 8.0, Ground(400))
    missing, estimated = (replace(scenario, **{field: value}) for value in (None, np.array(estimate_km)))
    assert field in model.estimates
    np.testing.assert_allclose(results(model, PGA, missing), results(model, PGA, estimated))


def test_without_ry0_abrahamsons_hanging_wall_fades_with_rjb():
    model = MODELS["AbrahamsonEtAl2014"]
    scenario = scenario_beside(model, 7.0, 15.0, Ground(1000))
    footwall = model.predict(PGA, replace(scenario, rx_km=-scenario.rx_km))[0]
    with_ry0, without = (model.predict(PGA, replace(scenario, ry0_km=ry0))[0] - footwall for ry0 in (np.array(0), None))
    assert with_ry0 > 0.1 and without == pytest.approx(with_ry0 * (1 - scenario.rjb_km / 30))


def test_an_estimated_width_ends_at_the_ruptures_bottom():
    estimated = "CampbellBozorgnia2014(estimate_width=True)"
    assert ln_median(estimated, width_km=6.0) == pytest.approx(ln_median("CampbellBozorgnia2014", width_km=6.0))
    assert ln_median(estimated, width_km=30.0) != pytest.approx(ln_median("CampbellBozorgnia2014", width_km=30.0))


def test_an_input_with_no_estimate_is_never_assumed():
    model = MODELS["ChiouYoungs2014"]
    with pytest.raises(ValueError, match="rx_km"):
        model.predict(PGA, replace(scenario_beside(model, 6.5, 8.0, Ground(400)), rx_km=None))


@pytest.mark.parametrize(
    ("name", "alias"),
    [
        ("AbrahamsonEtAl2014(region=TWN)", "AbrahamsonEtAl2014RegTWN"),
        ("BooreEtAl2014LowQ(region=JPN, sof=0)", "BooreEtAl2014LowQJapanBasinNoSOF"),
        ("CampbellBozorgnia2014(SJ=true)", "CampbellBozorgnia2014JapanSite"),
        ("ChiouYoungs2014(region=WEN)", "ChiouYoungs2014Wenchuan"),
    ],
)
def test_arguments_give_the_named_variants(name, alias):
    assert replace(find_model(name, MODELS), name=alias) == MODELS[alias]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("AbrahamsonEtAl2014(region=ITA)", "one of CHN, JPN, TWN"),
        ("AbrahamsonEtAl2014(cybershake_basin_adj=True)", "no argument cybershake_basin_adj"),
        ("BooreEtAl2014(usgs_basin_scaling=True)", "no basin term to scale"),
        ("BooreEtAl2014NoSOF(sof=True)", "already means sof=False"),
        ("CampbellBozorgnia2014(sigma_mu_epsilon=1e9)", "from -10 to 10"),
        ("ChiouYoungs2014Japan(region=ITA)", "already means region='JPN'"),
        ("ChiouYoungs2014Japan(usgs_basin_scaling=True)", "does not apply"),
        ("Idriss2014(sigma_mu_epsilon=1)", "it takes al_atik_youngs_epsilon"),
        ("ChiouYoungs2008(region=CAL)", "it takes none"),
    ],
)
def test_arguments_that_cannot_be_honoured_are_refused(name, message):
    with pytest.raises(Unreadable, match=message):
        find_model(name, MODELS)
