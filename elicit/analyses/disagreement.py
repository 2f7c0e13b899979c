"""How far the experts' disagreement on each set of a common model moves the hazard of the one tree."""

from collections.abc import Sequence

import numpy as np

from elicit.analyses.site_summary import SiteSummary
from elicit.analyses.weight_steps import SetSteps
from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.levels import interpolated_rates, levels_between
from elicit.panel.study.settings import Study
from elicit.result_table import ResultTable
from elicit.synthesis.pooling import Pool

COLUMNS = [
    *("topic", "subject", "site", "imt", "return_period", "rank", "spread"),
    *("pooled", "lowest", "highest", "unit", "lowest_expert", "highest_expert"),
]
REFINEMENT = 16  # of the grid of levels
DECIMALS = 7  # of a ratio of motions: less is noise, which must not decide a rank


def disagreement_rows(
    by_set: Sequence[SetSteps], hazard: SiteHazard, summary: SiteSummary, study: Study
) -> list[tuple]:
    """The rows of the table `disagreement` at one site and measure, where `hazard` is that of the pooled weights."""
    measure, one_tree = summary.measure, summary.one_trees[0]
    axis = one_tree.smooth.axis
    pool = Pool([hazard], [1.0], study)
    # Both curves are read off the same grid, so that its error all but leaves their ratio.
    pooled_on_grid = measure.from_axis(_levels(pool, axis, hazard.mean(axis)[None], study))
    ratios_by_set = []
    for one in by_set:
        levels = _levels(pool, axis, one.rates(hazard, axis)[one.is_known], study)
        ratios = np.round(measure.from_axis(levels) / pooled_on_grid, DECIMALS)
        ratios_by_set.append((np.array(one.experts)[one.is_known], ratios))
    rows = []
    for index, (period, pooled) in enumerate(zip(study.return_periods, one_tree.spectra[0], strict=True)):
        ranges = [_range(experts, ratios[:, index]) for experts, ratios in ratios_by_set]
        spreads = np.array([highest / lowest - 1 for lowest, highest, _ in ranges])
        ranks = np.where(np.isnan(spreads), np.nan, 1 + (spreads > spreads[:, None]).sum(axis=1))  # ties share one
        for one, (lowest, highest, experts), spread, rank in zip(by_set, ranges, spreads, ranks, strict=True):
            place = (*one.weight_set.key, summary.site.name, str(measure), period)
            rows.append((*place, rank, spread, pooled, lowest * pooled, highest * pooled, measure.unit, *experts))
    return rows


def _levels(pool: Pool, axis: Floats, rates: Floats, study: Study) -> Floats:
    """The level at each return period, [curve, period], of curves that are known on `axis`, [curve, level]."""
    target_rates = 1 / np.array(study.return_periods)
    if pool.is_printed:
        return pool.levels_of(lambda _: rates, target_rates)
    fine_axis = np.linspace(axis[0], axis[-1], REFINEMENT * len(axis))
    fine_rates = interpolated_rates(axis, rates, np.tile(fine_axis, (len(rates), 1)))
    return levels_between(fine_axis, np.minimum.accumulate(fine_rates, axis=1), target_rates)


def _range(experts: np.ndarray, ratios: Floats) -> tuple[float, float, tuple[str, str]]:
    """The lowest and the highest of the experts' ratios, and whose they are. One NaN leaves the range unknown."""
    if not len(ratios) or np.isnan(ratios).any():
        return np.nan, np.nan, ("", "")
    lowest, highest = ratios.argmin(), ratios.argmax()
    names = (str(experts[lowest]), str(experts[highest])) if lowest != highest else ("", "")
    return ratios[lowest], ratios[highest], names


def disagreement_tables(rows_by_case: Sequence[Sequence[tuple]]) -> dict[str, ResultTable]:
    """The table `disagreement`, unless there is no set."""
    rows = [row for of_case in rows_by_case for row in of_case]
    return {"disagreement": ResultTable.of_rows(COLUMNS, rows)} if rows else {}
