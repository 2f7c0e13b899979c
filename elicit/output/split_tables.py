"""The tables of a split panel: its pairs, its ground-motion experts, and the variance between its two panels."""

from collections.abc import Sequence

import numpy as np

from elicit.analyses.long_tables import long_table, period_s
from elicit.analyses.site_summary import SiteSummary
from elicit.analyses.split_panel import VARIANCE_PARTS
from elicit.panel.panel import Panel
from elicit.panel.study.analysis_settings import SCHEMES
from elicit.result_table import ResultTable
from elicit.synthesis.motion_weights import motion_weights


def split_tables(summaries: Sequence[SiteSummary], panel: Panel) -> dict[str, ResultTable]:
    """The tables pair_spectra, motion_spectra, motion_weights and panel_variance, or none if the panel is not split."""
    if not panel.motion_opinions:
        return {}
    source_experts = np.array([opinion.expert for opinion in panel.opinions], object)[:, None, None]
    motion_experts = np.array(list(panel.motion_weights), object)[:, None]
    years = np.array(panel.study.return_periods)
    pairs, of_motion, variances = [], [], []
    for summary in summaries:
        split, site, measure = summary.split, summary.site.name, summary.measure
        assert split
        place = (site, str(measure), period_s(measure), years)
        pair_weights = split.pair_weights[..., None]
        pairs.append((source_experts, motion_experts, *place, pair_weights, split.pair_spectra, measure.unit))
        of_motion.append((motion_experts, *place, split.motion_spectra, measure.unit))
        variances.append(
            (site, str(measure), years[:, None], np.array(VARIANCE_PARTS, object), split.variance_shares.T)
        )
    weights = [
        (scheme, expert, weight)
        for scheme in SCHEMES
        for expert, weight in (motion_weights(panel, scheme) or {}).items()
    ]
    return {
        "pair_spectra": long_table(
            "source_expert motion_expert site imt period return_period weight value unit", pairs
        ),
        "motion_spectra": long_table("expert site imt period return_period value unit", of_motion),
        "motion_weights": ResultTable.of_rows(["scheme", "expert", "weight"], weights),
        "panel_variance": long_table("site imt return_period part share", variances),
    }
