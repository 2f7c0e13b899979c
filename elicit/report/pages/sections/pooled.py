"""The quantities that several experts stated for the same zone."""

from typing import Any

from elicit.report.exhibits import Table
from elicit.report.figures.motion_axes import fractile_name
from elicit.report.findings import Findings
from elicit.report.formatting import percent, significant
from elicit.synthesis.pooling import PANEL

TITLE = "Answers side by side"


def content(findings: Findings) -> dict[str, Any]:
    table = findings.results.extras["pooled_answers"]
    groups = [
        (
            f"{zone}: {quantity} ({unit})",
            [
                ["Pool" if expert == PANEL else expert, percent(weight), *map(significant, values)]
                for expert, weight, *values in rows.iloc[:, 3:].to_numpy()
            ],
        )
        for (zone, quantity, unit), rows in table.groupby(["zone", "quantity", "unit"], sort=False)
    ]
    columns = ["Expert", "Weight", "Mean", *map(fractile_name, table.columns[6:])]
    return {"table": Table("Each expert’s distribution, and their pool.", columns, groups)} if groups else {}
