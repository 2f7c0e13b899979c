"""The methods, and the ground-motion models that were used."""

from typing import Any

from elicit.report.exhibits import Table
from elicit.report.findings import Findings

TITLE = "Appendix: methods"


def content(findings: Findings) -> dict[str, Any]:
    zones = [zone for opinion in findings.results.panel.opinions for zone in opinion.zones.values()]
    models = {choice.model.name: choice.model for zone in zones for choice in zone.models.choices}
    rows = [[name, model.reference, model.scale, model.metric] for name, model in sorted(models.items())]
    return {"models": Table("The ground-motion models.", ["Model", "Reference", "Size", "Distance"], [("", rows)], 4)}
