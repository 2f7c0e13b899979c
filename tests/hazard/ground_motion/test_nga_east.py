import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from scipy.stats import chi2

import elicit
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS, is_in_openquake
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.problems import Unreadable
from tests.differences import assert_close
from tests.hazard.ground_motion.verification_rows import assert_rows_hold, reference_rows
from tests.shared import figures, shared

PGA = Measure("PGA")
REFERENCE = "reference/gmm-modern/nga_east"
SINGLE_PRECISION = 5e-6


def predict(name, measure=PGA, mw=6.0, rrup_km=20.0, vs30=3000):
    scenario = Scenario(np.array([mw]), np.array([rrup_km]), Ground(vs30))
    return [part.item() for part in find_model(name, MODELS).predict(measure, scenario)]


def evaluated(tmp_path, table):
    """The results of `elicit scenario` for a table, and its problems."""
    problems = []
    table.to_csv(tmp_path / "rows.csv", index=False)
    return elicit.scenario(tmp_path / "rows.csv", on_problems=problems.extend), problems


def test_a_selection_of_rows_holds():
    """Each model is given only what it lists in `uses`. Hard rock is in the next test."""
    rows = reference_rows("nga_east/verify.csv", 1050)
    assert_rows_hold([row for row in rows if float(row["vs30"]) < 3000], SINGLE_PRECISION)


def test_every_reference_row_holds_but_for_the_epistemic_term_on_hard_rock(tmp_path):
    expected = pd.read_csv(figures(f"{REFERENCE}/verify.csv"))
    results, _ = evaluated(
        tmp_path, expected[["variant", "imt", "mag", "rrup", "vs30"]].rename(columns={"variant": "model"})
    )
    site = pd.read_csv(figures(f"{REFERENCE}/site.csv"), index_col="imt")
    spectral = site.drop(["PGA", "PGV"])
    for row in expected[expected.vs30 >= 3000].itertuples():
        measure = Measure.parse(row.imt)
        s_imp, s_grad = (
            np.interp(math.log(measure.period_s), np.log(spectral.index.astype(float)), spectral[column])
            if measure.period_s
            else site[column][row.imt]
            for column in ("s_imp", "s_grad")
        )
        s = 0.767 * s_imp + 0.233 * s_grad
        model = find_model(row.variant, MODELS)
        epistemic = math.log(0.63 + 0.37 * math.cosh(s)) if model.epistemic_site else model.site_epsilon * s
        expected.loc[row.Index, "ln_median"] -= epistemic
    assert_close("nga-east-medians", results.ln_median, expected.ln_median, atol=SINGLE_PRECISION)
    ours, theirs = (table[["sigma", "tau", "phi"]].fillna(0) for table in (results, expected))  # some have only a total
    assert_close("nga-east-sigmas", ours, theirs, atol=1e-7)


def test_the_medians_are_those_of_the_usgs():
    table = pd.read_csv(figures(f"{REFERENCE}/medians.csv"))
    mw = np.array([[float(name[1:])] for name in table.columns[3:]])
    for (number, imt), rows in table.groupby(["model", "imt"]):
        measure = Measure(imt) if imt.isalpha() else Measure("SA", float(imt))
        ln_median, _ = MODELS[f"NGAEastUSGSSammons{number}"].predict(measure, Scenario(mw, rows.rrup.to_numpy()[None]))
        assert_close("nga-east-tables", np.exp(ln_median).T, rows.iloc[:, 3:], rtol=5e-5)


def test_the_suites_weights_are_the_published_ones():
    suite = find_model("NGAEast(sigma=PANEL, site=central)", MODELS)
    published = pd.read_csv(figures(f"{REFERENCE}/weights.csv"), index_col="imt")
    assert published.shape == (25, 17)
    for imt, weights in published.iterrows():
        measure = Measure(imt) if imt.isalpha() else Measure("SA", float(imt))
        assert_allclose(suite.branch_weights(measure), weights, atol=1e-12)


def test_the_suites_weights_give_the_mean_of_the_usgs_program():
    suite = MODELS["NGAEast"]
    rows = pd.read_csv(shared(f"{REFERENCE}/verify_usgs.csv")).query("imt != 'PGV'")  # its site term differs there
    for (imt, vs30), alike in rows.groupby(["imt", "vs30"]):
        measure = Measure.parse(imt)
        scenario = Scenario(alike.mag.to_numpy(), alike.rrup.to_numpy(), Ground(vs30))
        ln_medians, sigmas = np.swapaxes([branch.predict(measure, scenario) for branch in suite.branches], 0, 1)
        weights = suite.branch_weights(measure)
        assert_close("nga-east-suite-medians", weights @ np.exp(ln_medians), alike["median"], rtol=1e-6, atol=1e-10)
        assert_close("nga-east-suite-sigmas", weights @ sigmas, alike.sigma, rtol=1e-8)


@pytest.mark.parametrize(
    "name", ["NGAEastUSGSSammons1", "NGAEastGMPE(gmpe_table='nga_east_usgs_1.hdf5', site_epsilon=2)"]
)
@pytest.mark.parametrize("vs30", [3000, 4000, None])
def test_hard_rock_has_the_published_value_and_the_edges_hold(name, vs30):
    assert predict(name, PGA, 6, 5, vs30)[0] == pytest.approx(math.log(0.5525))
    assert predict(name, PGA, 3, 0, vs30)[0] == pytest.approx(math.log(0.32059))
    assert predict(name, PGA, 9, 2000, vs30) == predict(name, PGA, 8.2, 1500, vs30)


def test_a_table_of_sizes_by_distances_is_the_same_as_its_cells():
    model, measure = MODELS["NGAEastUSGSSammons7"], Measure("SA", 0.35)
    mw, rrup_km = np.array([[3.5], [5.25], [8.1], [9]]), np.array([[0, 0.3, 77, 1500, 3000]])
    table, _ = model.predict(measure, Scenario(mw, rrup_km, Ground(400)))
    cells, _ = model.predict(measure, Scenario(*map(np.ravel, np.broadcast_arrays(mw, rrup_km)), Ground(400)))
    assert_allclose(table.ravel(), cells, atol=1e-12)
    assert not model.needs_ruptures


@pytest.mark.parametrize(
    ("arguments", "count", "first_share"),
    [
        ("", 34, 0.8),
        ("(sigma=PANEL, site=central)", 17, 1),
        ("(site=branches)", 102, 0.8 * 0.185),
        ("(sigma=ergodic)", 153, 0.8 * 0.185),
        ("(sigma=single-station)", 153, 0.8 * 0.185),
        ("(sigma='Single station')", 153, 0.8 * 0.185),
    ],
)
def test_each_branch_of_the_suite_has_a_name_and_a_weight(arguments, count, first_share):
    suite = find_model(f"NGAEast{arguments}", MODELS)
    assert [find_model(branch.name, MODELS) for branch in suite.branches] == list(suite.branches)
    assert len(set(suite.branches)) == count
    assert suite.branch_weights(PGA)[count // 17] == pytest.approx(0.1606 * first_share)  # of the second median
    for measure in (*suite.measures(Ground()), Measure("SA", 0.6)):
        assert suite.branch_weights(measure).sum() == pytest.approx(1, abs=1e-12)
    assert ("from memory" in suite.caveat) == (count == 153)


@pytest.mark.parametrize(("word", "phi_s2s", "its_sd"), [("single_station", 0, 0), ("ergodic", 0.4608, 0.0238)])
def test_the_first_sigma_branches_are_quantiles_of_the_global_model(word, phi_s2s, its_sd):
    variance, sd = 0.3508**2 + 0.3505**2 + phi_s2s**2, math.hypot(0.0491, 0.0412, its_sd)
    expected = np.sqrt(sd**2 / (2 * variance) * chi2.ppf([0.05, 0.5, 0.95], 2 * variance**2 / sd**2))
    branches = find_model(f"NGAEast(sigma={word})", MODELS).branches
    assert_allclose([predict(branch.name, mw=7)[1] for branch in branches[:3]], expected)


def test_a_scenario_of_the_suite_is_the_mixture_of_its_branches(tmp_path):
    suite = find_model("NGAEast(sigma=ergodic)", MODELS)
    names = [suite.name, *(branch.name for branch in suite.branches)]
    results, problems = evaluated(tmp_path, pd.DataFrame({"model": names, "imt": "PSV(3.0)", "mag": 7, "rrup": 60}))
    mixture, branches = results.iloc[0], results.iloc[1:]
    weights = suite.branch_weights(Measure("SA", 3.0))
    for level, chance in ((mixture["median"], 0.5), (mixture.p84, ndtr(-1))):
        assert weights @ ndtr((branches.ln_median - math.log(level)) / branches.sigma) == pytest.approx(chance)
    assert sum("from memory" in problem.message for problem in problems) == 1
    assert ["taken as 3000 m/s" in problem.message for problem in problems if problem.severity == "warning"] == [True]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("NGAEast(sigma=total)", "usgs, epri, panel, ergodic, single-station"),
        ("NGAEast(site=None)", "site of NGAEast must be text"),
        ("NGAEastUSGSGMPE", "gmpe_table of NGAEastUSGSGMPE must be"),
        ("NGAEastUSGSGMPE(gmpe_table='nga_east_usgs_18.hdf5')", "nga_east_usgs_17"),
        ("NGAEastUSGSSammons1(sigma_model=OTHER)", "COLLAPSED, EPRI, PANEL"),
        ("NGAEastUSGSSammons1(site_epsilon=1)", "only with epistemic_site=False"),
        ("NGAEastGMPE(gmpe_table='nga_east_usgs_1.hdf5', tau_quantile=1)", "between 0 and 1"),
        ("NGAEastGMPE(gmpe_table='nga_east_usgs_1.hdf5', sigma_quantile=0.5)", "no argument sigma_quantile"),
    ],
)
def test_a_wrong_argument_is_refused(name, words):
    with pytest.raises(Unreadable, match=words):
        find_model(name, MODELS)


def test_openquakes_spellings_are_taken():
    model = find_model("ngaeastgmpe(gmpe_table='tables/nga_east_usgs_2.hdf5', phi_s2ss_model=None)", MODELS)
    assert model.name == "NGAEastGMPE(gmpe_table='nga_east_usgs_2.hdf5')"
    assert not is_in_openquake(model) and not is_in_openquake(MODELS["NGAEast"])
    assert all(map(is_in_openquake, MODELS["NGAEast"].branches))
