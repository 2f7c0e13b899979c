"""The panel's hazard in each way of combining the experts' weights of a common model."""

from collections.abc import Mapping, Sequence

import numpy as np

from elicit.analyses.long_tables import long_table, period_s, statistic_names
from elicit.analyses.site_summary import SiteSummary
from elicit.panel.study.settings import Study
from elicit.result_table import ResultTable
from elicit.synthesis.tree_weights import WHOLE_TREES


def combined_tables(
    summaries: Sequence[SiteSummary], tree_by_stage: Mapping[str, int], study: Study
) -> dict[str, ResultTable]:
    """The tables combined_spectra and combined_curves, or none if there is no tree of pooled weights.

    `tree_by_stage` has the index of each stage among a summary's `one_trees`. The `ratio` is to the way before.
    """
    if not tree_by_stage:
        return {}
    statistics = np.array(statistic_names(study), object)
    years = np.array(study.return_periods)[:, None]
    spectra, curves = [], []
    for summary in summaries:
        pools = {WHOLE_TREES: summary.whole_trees}
        pools |= {stage: summary.one_trees[index] for stage, index in tree_by_stage.items()}
        site, measure = summary.site.name, summary.measure
        before = summary.whole_trees.spectra.T
        for way, pool in pools.items():
            values, printed = pool.spectra.T, pool.printed
            ratios = values / before
            spectra.append(
                (way, site, str(measure), period_s(measure), years, statistics, values, measure.unit, ratios)
            )
            levels = study.levels.get(measure) or measure.from_axis(printed.axis)
            curves.append((way, site, str(measure), statistics[:, None], levels, printed.rates, printed.poes))
            before = values
    return {
        "combined_spectra": long_table("way site imt period return_period statistic value unit ratio", spectra),
        "combined_curves": long_table("way site imt statistic level rate poe", curves),
    }
