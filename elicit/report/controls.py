"""What controls a value of the pooled mean, and how far the experts differ about it."""

import math
from typing import Any, NamedTuple

from elicit.hazard.measures import Measure
from elicit.report.exhibits import Case
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, significant
from elicit.synthesis.pooling import PANEL


class Spread(NamedTuple):
    """The experts with the lowest and the highest mean, and those levels. A level that an expert lacks is NaN."""

    lowest_expert: str
    lowest: float
    highest_expert: str
    highest: float

    def width(self, measure: Measure) -> str:
        """Writes the highest over the lowest, or for intensity their difference."""
        if not self.lowest > 0:
            return MISSING
        return f"+ {self.highest - self.lowest:.1f}" if measure.kind == "MMI" else f"× {self.highest / self.lowest:.2f}"


def spread(findings: Findings, site: str, measure: Measure, period: float) -> Spread:
    """Gives the extremes of the experts' means. An expert whose curve never has that rate is the lowest."""
    levels = {expert: findings.value(expert, site, measure, period, "mean") for expert in findings.experts}
    rising = sorted(levels, key=lambda expert: -math.inf if math.isnan(levels[expert]) else levels[expert])
    return Spread(rising[0], levels[rising[0]], rising[-1], levels[rising[-1]])


def zone_shares(findings: Findings, expert: str, site: str, case: Case) -> dict[str, float]:
    """Gives each zone's share of an expert's mean rate of exceedance, or of the panel's."""
    rows = findings.records("contributions", expert=expert, **findings.place(site, case))
    return {row["zone"]: row["share"] for row in rows}


def leading_zone(findings: Findings, site: str, case: Case) -> tuple[str, float]:
    """Gives the zone with the largest share of the pooled mean rate, and that share."""
    shares = zone_shares(findings, PANEL, site, case)
    return max(shares.items(), key=lambda item: item[1], default=(MISSING, math.nan))


def earthquake(findings: Findings, site: str, case: Case, statistic: str, expert: str = PANEL) -> dict[str, Any]:
    """Gives the "mean" or the "modal" earthquake as a row of the table earthquakes, or nothing if there is none."""
    rows = findings.records("earthquakes", expert=expert, **findings.place(site, case))
    return next((row for row in rows if row["statistic"] == statistic), {})


def earthquake_cells(row: dict[str, Any]) -> list[str]:
    """Writes an earthquake's size, its distance in km and its epsilon."""
    if not row:
        return [MISSING] * 3
    return [f"{row['magnitude']:.2f}", significant(row["distance"]), f"{row['epsilon']:z.2f}".replace("-", "−")]


def share_between_experts(findings: Findings, site: str, case: Case) -> float:
    """Gives the share of the variance of the rate that the experts' disagreement makes, or NaN if it has none."""
    return next((row["between"] for row in findings.records("variance", **findings.place(site, case))), math.nan)
