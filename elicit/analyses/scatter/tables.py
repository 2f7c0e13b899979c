"""The sites' mean curves and spectra with and without scatter, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from elicit.analyses.long_tables import long_table
from elicit.analyses.scatter.medians import median_opinion, median_site
from elicit.analyses.site_summary import SiteSummary
from elicit.arrays import Floats
from elicit.calculator.runner import Runner
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.measures import Measure
from elicit.logic_tree.time_processes import Timing
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import PANEL, Pool
from elicit.synthesis.weighing import Weighing

Axes = Mapping[tuple[str, Measure], Floats]  # by site and measure, the levels of the curves on the measure's axis
KEYS = ["expert", "site", "imt", "return_period", "statistic", "exposure", "is_stated"]
COLUMNS = [
    *("expert", "site", "imt", "period", "return_period", "poe", "exposure", "statistic"),
    *("value", "value_without_scatter", "ratio", "unit"),
]


class _Target(NamedTuple):
    """A return period, with its exposure time, and whether it comes from one of the study's `probabilities`."""

    return_period: float
    exposure_years: float
    is_stated: bool


class _Means(NamedTuple):
    """At one site and measure. Rows are the experts and the pool; `amplitudes` has the synthesis after those."""

    rates: Floats  # [row, level], a year
    amplitudes: Floats  # [row, return period], in the measure's unit


def scatter_tables(
    panel: Panel,
    opinions: Sequence[Opinion],
    scheme: str,
    runner: Runner,
    summaries: Sequence[SiteSummary],
    spectra: pd.DataFrame,
    probabilities: pd.DataFrame | None,
) -> dict[str, pd.DataFrame]:
    """The tables "scatter_curves" and "scatter_spectra", of a study that asks for them.

    Parameters
    ----------
    opinions
        The experts', and then those of any trees of pooled weights.
    scheme
        The scheme of weights.
    summaries, spectra, probabilities
        The results with scatter. The last is None if the study states no probabilities.
    """
    study = panel.study
    counted = [*panel.opinions, opinions[-1]] if study.pooling == "weights" else panel.opinions
    medians = [median_opinion(opinion) for opinion in counted]
    median_study = study.model_copy(update={"sites": tuple(map(median_site, study.sites)), "fractiles": ()})
    axes = {(one.site.name, one.measure): one.pools[PANEL].printed.axis for one in summaries}

    tables = {}
    amplitude_tables = []
    for targets in _runs(panel):
        has_curves = not targets[0].is_stated
        periods_years = tuple(sorted({target.return_period for target in targets}))
        levels = study.levels if has_curves else {}  # as in the runs with scatter
        settings = median_study.model_copy(update={"return_periods": periods_years, "levels": levels})
        trees = runner.trees(medians, settings, Timing(targets[0].exposure_years, study.method), branched=False)
        task = partial(_means, study=settings, scheme=scheme, axes=axes if has_curves else {})
        by_place = runner.over_sites(trees, settings, task)
        amplitude_tables.append(_amplitude_table(summaries, by_place, targets, periods_years))
        if has_curves:
            tables["scatter_curves"] = _curve_table(summaries, by_place, study)

    poes = -np.expm1(-study.exposure / spectra["return_period"])
    with_scatter = [spectra.assign(poe=poes, exposure=study.exposure, is_stated=False)]
    if probabilities is not None:
        with_scatter.append(probabilities.assign(is_stated=True))
    both = pd.concat(with_scatter).merge(pd.concat(amplitude_tables), on=KEYS)  # which leaves out the fractiles
    tables["scatter_spectra"] = both.assign(ratio=both["value"] / both["value_without_scatter"])[COLUMNS]
    return tables


def _runs(panel: Panel) -> Iterator[list[_Target]]:
    """The targets of each run, those of the study's return periods first. Poisson rates serve every exposure time."""
    study = panel.study
    usual = [_Target(period, study.exposure, False) for period in study.return_periods]
    stated = sorted({_Target(one.return_period, one.years, True) for one in study.probabilities})
    if not panel.is_time_dependent and study.spectrum_rule == "rate":
        yield usual + stated
        return
    yield usual
    for exposure_years in sorted({target.exposure_years for target in stated}):
        yield [target for target in stated if target.exposure_years == exposure_years]


def _means(hazards: Sequence[SiteHazard], study: Study, scheme: str, axes: Axes) -> _Means:
    if study.pooling == "weights":
        weighing = Weighing(hazards[:-1], study, scheme, Pool(hazards[-1:], [1.0], study))
    else:
        weighing = Weighing(hazards, study, scheme)
    measure = hazards[0].tables.measure
    levels = np.array([mean.levels[: len(study.return_periods)] for mean in weighing.means.values()])
    amplitudes = np.vstack([measure.from_axis(levels), weighing.synthesis])
    if not axes:
        return _Means(np.empty(0), amplitudes)
    axis = axes[hazards[0].site.name, measure]
    return _Means(np.vstack([pool.mean(axis) for pool in weighing.pools.values()]), amplitudes)


def _curve_table(summaries: Sequence[SiteSummary], by_place: Sequence[_Means], study: Study) -> pd.DataFrame:
    blocks = []
    for row, expert in enumerate(summaries[0].pools):
        for summary, means in zip(summaries, by_place, strict=True):
            curves = summary.pools[expert].printed
            levels = study.levels.get(summary.measure) or summary.measure.from_axis(curves.axis)
            blocks.append((expert, summary.site.name, str(summary.measure), levels, curves.rates[0], means.rates[row]))
    return long_table("expert site imt level rate rate_without_scatter", blocks).frame()


def _amplitude_table(
    summaries: Sequence[SiteSummary],
    by_place: Sequence[_Means],
    targets: Sequence[_Target],
    periods_years: Sequence[float],
) -> pd.DataFrame:
    """The levels without scatter, with the columns `KEYS` by which they are matched to those with it."""
    experts = np.array([*summaries[0].pools, PANEL], object)
    statistics = np.array(["mean"] * (len(experts) - 1) + ["synthesis"], object)
    blocks = []
    for summary, means in zip(summaries, by_place, strict=True):
        for period, exposure_years, is_stated in targets:
            labels = (experts, summary.site.name, str(summary.measure), period, statistics, exposure_years, is_stated)
            blocks.append((*labels, means.amplitudes[:, periods_years.index(period)]))
    return long_table(" ".join([*KEYS, "value_without_scatter"]), blocks).frame()
