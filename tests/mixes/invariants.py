"""What must hold within the results of one run."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from elicit.calculator.runner import Runner
from elicit.logic_tree.host_zones import total_rate
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.tree import LogicTree

PLACE = ["site", "imt", "return_period"]
LEVEL = ["site", "imt", "level"]
POOLED_MEAN = "expert == 'panel' and statistic == 'mean'"


def assert_same(table, column, reference, reference_column, keys, **tolerances):
    """Every row of `table` has its like in `reference`, with the same number."""
    both = table[[*keys, column]].merge(reference[keys].assign(expected=reference[reference_column]), on=keys)
    assert len(both) == len(table)
    assert_allclose(both[column], both["expected"], **{"rtol": 1e-6, "atol": 1e-13} | tolerances)


def summed(table, keys, column="rate"):
    return table.groupby(keys, as_index=False)[column].sum()


def assert_well_formed(results):
    curves, spectra = results.curves, results.spectra
    assert not spectra["value"].isna().any() or any("empty" in problem.message for problem in results.problems)
    assert curves[["rate", "poe"]].notna().all(axis=None) and curves["poe"].between(0, 1).all()
    steps = curves.groupby(["expert", "site", "imt", "statistic"])[["rate", "poe"]].diff()
    assert (steps.fillna(0) <= 0).all(axis=None)
    for table, keys, column in ((curves, LEVEL, "rate"), (spectra, PLACE, "value")):
        fractiles = table[table["statistic"].str.startswith("0.")]
        assert (fractiles.groupby(["expert", *keys])[column].diff().fillna(0) >= -1e-12).all()
    assert_allclose(results.weights.groupby(["scheme", *PLACE])["weight"].sum(), 1)
    means = spectra.query("statistic == 'mean'").dropna(subset="value")
    for table in (results.contributions, results.deaggregation):
        assert_allclose(table.groupby(["expert", *PLACE])["share"].sum(), [1] * len(means))


def assert_the_synthesis_is_the_weighted_mean(results):
    weights = results.weights[results.weights["scheme"] == results.scheme]
    terms = results.spectra.query("statistic == 'mean'").merge(weights.query("weight > 0"), on=["expert", *PLACE])
    products = (terms["value"] * terms["weight"]).groupby([terms[key] for key in PLACE])
    expected = products.agg(lambda values: values.sum(skipna=False)).reset_index(name="value")
    assert_same(results.spectra.query("statistic == 'synthesis'"), "value", expected, "value", PLACE)


def assert_the_parts_add_up(results):
    extras, pooled = results.extras, results.curves.query(POOLED_MEAN)
    for name in ("band_curves", "zone_curves"):
        assert_same(summed(extras[name], LEVEL), "rate", pooled, "rate", LEVEL)
    keys, means = ["expert", *LEVEL], results.curves.query("statistic == 'mean'")
    if "level_contributions" in extras:
        by_zone = extras["level_contributions"]
        if results.panel.study.levels:
            assert_same(summed(by_zone, keys), "rate", means, "rate", keys)
        by_magnitude = summed(extras["magnitude_contributions"], [*keys, "zone"])
        assert_same(by_magnitude, "rate", by_zone, "rate", [*keys, "zone"], rtol=1e-4)
    if "scatter_curves" in extras:
        assert_same(extras["scatter_curves"], "rate", means, "rate", keys)


def assert_the_levels_have_their_rates(results):
    extras = results.extras
    if results.panel.study.spectrum_rule != "rate":
        return
    terms = extras["pooled_terms"].dropna(subset="level")
    rates = summed(terms.assign(rate=terms["rate"] * terms["weight"]), PLACE)
    assert_allclose(rates["rate"] * rates["return_period"], 1, rtol=0.01)
    pooled = results.spectra.query(POOLED_MEAN)
    if "design_factors" in extras:
        at_design_rate = extras["design_factors"].query("design_rate == 1e-4").assign(return_period=10000)
        assert_same(at_design_rate, "uhrs_design", pooled, "value", PLACE, rtol=0.002)
    if "conditional_spectra" in extras:
        conditional = extras["conditional_spectra"].dropna(subset="value")
        assert_allclose(conditional["rate"] * conditional["return_period"], 1, rtol=0.02)
        at_its_measure = conditional.query("ground == 'site' and imt == conditioning_imt")
        assert_same(at_its_measure, "value", pooled, "value", PLACE, rtol=0.002)
    if "vertical_spectra" in extras:
        vertical = extras["vertical_spectra"].query("spectrum == 'mean'")
        vertical = vertical.rename(columns={"horizontal_return_period": "return_period"})
        assert_same(vertical, "horizontal", pooled, "value", PLACE)
        assert_allclose(vertical["value"], vertical["horizontal"] * vertical["ratio"])


def assert_the_soil_lies_on_the_rock(results):
    """The study's other site is the same place without the soil."""
    if "soil_curves" not in results.extras:
        return
    curves, pooled = results.extras["soil_curves"], results.curves.query(POOLED_MEAN)
    surface = curves.query("horizon == 'surface'")
    assert_same(summed(surface.assign(rate=surface["rate"] * surface["weight"]), LEVEL), "rate", pooled, "rate", LEVEL)
    if results.scheme != "self-ranking" and results.panel.study.spectrum_rule == "rate":
        rock = results.extras["soil_spectra"].query("horizon == 'rock'").assign(site="=site")
        assert_same(rock, "value", results.spectra.query(POOLED_MEAN), "value", PLACE, rtol=0.002)


def assert_the_mean_is_that_of_the_branches(results):
    """The mean is a quadrature that needs no branches. Samples may miss it by four standard errors."""
    study = results.panel.study
    trees = Runner(1).trees(results.panel.opinions, study, Timing(study.exposure, study.method), branched=True)

    def compare(hazards):
        for hazard in hazards:
            is_intensity = hazard.tables.measure.kind == "MMI"
            scale = 100 if hazard.tables.measure.kind == "PSV" else 1
            axis = np.array([4.0, 6, 7]) if is_intensity else np.log([0.01 * scale, 0.05 * scale, 0.2 * scale])
            rates, weights = hazard.branches(axis).astype(float), hazard.branch_weights
            mean = rates @ weights
            standard_error = np.sqrt((rates - mean[:, None]) ** 2 @ weights / len(weights))
            allowed = 1e-4 * mean + 1e-12 + (4 * standard_error if hazard.tree.branching.sampled else 0)
            assert (abs(hazard.mean(axis) - mean) <= allowed).all(), (hazard.mean(axis), mean)

    Runner(1).over_sites(trees, study, compare)


def assert_hosts_keep_their_earthquakes(results):
    for opinion in results.panel.opinions:
        if "host" in opinion.zonation.nested:
            tree = LogicTree(opinion, 0, Timing(50, "tree"))
            size = tree.rates["host"].count_size
            nested = [term for term in tree.terms if term.zone in ("host", "wide", "core")]
            kept = sum(term.multiple * tree.rates[term.zone].mean_above(size) for term in nested)
            assert kept == pytest.approx(total_rate("host", opinion, tree.rates, size), rel=1e-9)


INVARIANTS = (
    assert_well_formed,
    assert_the_synthesis_is_the_weighted_mean,
    assert_the_parts_add_up,
    assert_the_levels_have_their_rates,
    assert_the_soil_lies_on_the_rock,
    assert_the_mean_is_that_of_the_branches,
    assert_hosts_keep_their_earthquakes,
)
