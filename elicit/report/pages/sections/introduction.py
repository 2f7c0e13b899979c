"""What the report holds, and the two ways in which the experts' results are combined."""

import itertools
from typing import Any

from elicit.report.figures.motion_axes import years
from elicit.report.findings import Findings
from elicit.synthesis.pooling import PANEL

TITLE = "Introduction"


def content(findings: Findings) -> dict[str, Any]:
    """Gives how far the synthesis lies from the pooled mean."""
    return {"ratios": _extreme_ratios(findings)}


def _extreme_ratios(findings: Findings) -> list[tuple[float, str]]:
    """Gives the least and the greatest ratio of the synthesis to the pooled mean, and where each is."""
    measures = [measure for measure in findings.measures if measure.kind != "MMI"]  # intensities have no ratio
    ratios = []
    for site, measure, period in itertools.product(findings.sites, measures, findings.return_periods):
        mean = findings.value(PANEL, site, measure, period, "mean")
        synthesis = findings.value(PANEL, site, measure, period, "synthesis")
        if mean > 0 and synthesis > 0:
            ratios.append((synthesis / mean, f"{measure} at {site}, {years(period)}"))
    return [min(ratios), max(ratios)] if ratios else []
