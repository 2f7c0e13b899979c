"""The quantities that several experts stated for the same zone."""

from typing import Any

from elicit.report.exhibits import Table
from elicit.report.figures.motion_axes import fractile_name
from elicit.report.findings import Findings
from elicit.report.formatting import percent, significant
from elicit.report.pages.weights_feedback import own_part
from elicit.synthesis.pooling import PANEL

TITLE = "Answers side by side"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the table of the experts' distributions and their pool, or nothing if they share no quantity."""
    table = findings.results.extras["pooled_answers"]
    panel = findings.results.panel
    if panel.common:  # what all of them inherit is no answer of theirs
        stated_zones = {name.casefold() for opinion in panel.opinions for name in own_part(opinion).zones}
        table = table[table["zone"].map(lambda zone: zone.casefold() in stated_zones).astype(bool)]
    fractiles = table.columns.drop(["zone", "quantity", "unit", "expert", "weight", "mean"])
    groups = []
    for (zone, quantity, unit), answers in table.groupby(["zone", "quantity", "unit"], sort=False):
        rows = [
            ["Pool" if expert == PANEL else expert, percent(weight), *map(significant, mean_and_fractiles)]
            for expert, weight, *mean_and_fractiles in answers[["expert", "weight", "mean", *fractiles]].to_numpy()
        ]
        groups.append((f"{zone}: {quantity} ({unit})", rows))
    if not groups:
        return {}
    columns = ["Expert", "Weight", "Mean", *map(fractile_name, fractiles)]
    return {"table": Table("Each expert’s distribution, and their pool.", columns, groups)}
