"""The conditional spectra of every site, from all the earthquakes and models of the panel's pool."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from elicit.analyses.conditional.checks import KEY, RESULT
from elicit.analyses.conditional.conditioning import Conditioning, conditional_return_periods
from elicit.analyses.conditional.correlation import correlated_measures
from elicit.analyses.conditional.earthquakes import earthquakes_about
from elicit.analyses.conditional.moments import Moments
from elicit.analyses.conditional.source_rates import source_rates
from elicit.analyses.long_tables import long_table, period_s
from elicit.analyses.site_summary import SiteSummary
from elicit.arrays import Floats
from elicit.calculator.costs import Feature, costing
from elicit.calculator.layout import Layout, layouts
from elicit.calculator.workers import Workers
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.logic_tree.tree import LogicTree
from elicit.panel.study.settings import Study
from elicit.problems import Problems, Qualified
from elicit.result_table import ResultTable

COLUMNS = "site ground conditioning_imt return_period weights imt period value sigma uniform_hazard unit rate"
AT_SITE, BENEATH_SOIL = "site", "rock beneath"
RATE_TOLERANCE = 0.02


class _Spectra(NamedTuple):
    """Those at one site and conditioning measure, as `Moments` gives them."""

    ln_means: Floats
    sigmas: Floats
    rates: Floats


def conditional_tables(
    summaries: Sequence[SiteSummary], trees: Sequence[LogicTree], study: Study, workers: Workers, problems: Problems
) -> dict[str, ResultTable]:
    """The table "conditional_spectra", if the study asks for it.

    Parameters
    ----------
    summaries
        The detailed summary of every site and measure.
    trees
        Those from which the summaries were computed. Of the trees of pooled weights, the last is the panel's.
    study, workers, problems
        The settings, what shares out the sites, and what takes the warnings.
    """
    options = study.conditional_spectra
    if options is None:
        return {}
    measures = correlated_measures(study.imts)
    hazard = {(summary.site.name, summary.measure): summary.conditioning for summary in summaries}
    pooled = {key: conditioning for key, conditioning in hazard.items() if conditioning}
    experts = {expert for conditioning in pooled.values() for expert in conditioning.expert_weights}
    trees = list({tree.opinion.expert: tree for tree in trees if tree.opinion.expert in experts}.values())
    at_site = partial(_site_spectra, trees, layouts(trees, study.max_distance), measures, options.weights)
    calls = [
        partial(at_site, site, [pooled[site.name, measure] for measure in options.conditioned_on])
        for site in study.sites
    ]

    years = np.array(conditional_return_periods(study))
    imts = np.array([str(measure) for measure in measures], object)
    periods_s = np.array([period_s(measure) for measure in measures])
    units = np.array([measure.unit for measure in measures], object)
    blocks = []
    for site, by_conditioning in zip(study.sites, workers.each(calls, are_alike=True), strict=True):
        ground = BENEATH_SOIL if site.amplification else AT_SITE
        uniform_hazard = np.exp([pooled[site.name, measure].ln_levels for measure in measures]).T
        for measure, (ln_means, sigmas, rates) in zip(options.conditioned_on, by_conditioning, strict=True):
            conditioning = pooled[site.name, measure]
            rates = np.where(np.isnan(conditioning.ln_levels), np.nan, rates)
            _check_rates(site, conditioning, rates, study, problems)
            case = (site.name, ground, str(measure), years[:, None], options.weights)
            blocks.append((*case, imts, periods_s, np.exp(ln_means), sigmas, uniform_hazard, units, rates[:, None]))
    return {"conditional_spectra": long_table(COLUMNS, blocks)}


@costing(Feature.CONDITIONAL_SPECTRA)
def _site_spectra(
    trees: Sequence[LogicTree],
    tree_layouts: Sequence[Layout],
    measures: Sequence[Measure],
    weights: str,
    site: Site,
    conditionings: Sequence[Conditioning],
) -> list[_Spectra]:
    """The spectra for each conditioning measure, from one pass over the site's earthquakes."""
    by_conditioning = [Moments(conditioning, measures, weights) for conditioning in conditionings]
    for earthquakes in earthquakes_about(site, source_rates(trees, tree_layouts, conditionings)):
        for row, moments in enumerate(by_conditioning):
            moments.add(earthquakes, row)
    return [_Spectra(*moments.spectra(), moments.rates) for moments in by_conditioning]


def _check_rates(site: Site, conditioning: Conditioning, rates: Floats, study: Study, problems: Problems) -> None:
    """Warns where there is no level, or where the earthquakes' rates do not add up to the hazard's own."""
    subject = f"At {site.name}, the spectrum that is conditioned on {conditioning.measure}"
    qualified = partial(Qualified, (site.name,), (str(conditioning.measure),), RESULT)
    for years, ln_level, rate, hazard_rate in zip(
        conditional_return_periods(study), conditioning.ln_levels, rates, conditioning.rates, strict=True
    ):
        if np.isnan(ln_level):
            problems.warn(
                study.where(KEY),
                f"{subject} is empty at {years:g} years: the mean curve never reaches that rate.",
                "Use a longer return period.",
                qualified(f"Empty at {years:g} years"),
            )
        elif not abs(rate - hazard_rate) <= RATE_TOLERANCE * hazard_rate:
            problems.warn(
                study.where(KEY),
                f"{subject} at {years:g} years rests on earthquakes that exceed its level {rate:.3g} times a year, "
                f"but the hazard curve has {hazard_rate:.3g}. That happens where the scatter is narrow or cut off.",
                "Treat that spectrum as approximate.",
                qualified(f"Approximate at {years:g} years"),
            )
