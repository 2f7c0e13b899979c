"""The methods, with the source of each model and method that was used."""

from itertools import groupby
from typing import Any

from elicit.report.exhibits import Table
from elicit.report.findings import Findings
from elicit.report.references import works

TITLE = "Methods"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the table of what was used, and says which further methods apply."""
    opinions, bibliography = findings.results.panel.opinions, findings.bibliography
    groups = [
        (topic, [[use.subject, bibliography.cite(*use.references)] for use in uses])
        for topic, uses in groupby(bibliography.uses, key=lambda use: use.topic)
    ]
    branches = [branch for one in opinions for zone in one.stated_zones.values() for branch in zone.recurrence]
    soils = [site.amplification for site in findings.study.sites if site.amplification]
    return {
        "used": Table("The models and methods that this study used.", ["What", "Source"], groups, text_columns=2),
        "works": works,
        "laws": {branch.law for branch in branches},
        "quantities": {row.quantity for branch in branches for row in branch.rows},
        "has_clusters": any(opinion.clusters for opinion in opinions),
        "has_mean_distances": any(row.rupture == "mean distance" for one in opinions for row in one.response.zones),
        "has_soil": bool(soils),
        "has_soil_scatter": any(soil.has_scatter for soil in soils),
    }
