"""Lays out how often each degree of intensity is felt at each site."""

from collections.abc import Sequence

import numpy as np

from elicit.analyses.long_tables import long_table
from elicit.analyses.site_summary import DEGREES, SiteSummary
from elicit.result_table import ResultTable

COLUMNS = "expert site degree rate rate_or_more poe_or_more probability_greatest"


def intensity_tables(summaries: Sequence[SiteSummary]) -> dict[str, ResultTable]:
    """The table "site_intensities", if the study has the measure MMI. XII takes in all that lies above it."""
    blocks = []
    for expert in summaries[0].pools:
        for summary in summaries:
            if curves := summary.degree_curves.get(expert):
                rates, poes = curves.rates[0], curves.poes[0]
                blocks.append((expert, summary.site.name, DEGREES, _by_degree(rates), rates, poes, _by_degree(poes)))
    return {"site_intensities": long_table(COLUMNS, blocks)} if blocks else {}


def _by_degree(or_more: np.ndarray) -> np.ndarray:
    of_next = np.append(or_more[1:], 0.0)
    return np.maximum(or_more - of_next, 0.0)  # where the curve is level, rounding may leave a trace below 0
