"""How the fractiles were computed, and how well."""

import math
from typing import Any

from elicit.report.exhibits import Table
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, percent, plain, power_of_ten

TITLE = "Sampling error"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the table of each logic tree's size and sampling error."""
    rows = [
        [
            row["expert"],
            row["method"],
            _paths(row["log10_paths"]),
            plain(row["branches"]),
            percent(row["typical_error"], 2),
            percent(row["largest_error"], 2),
        ]
        for row in findings.results.sampling.to_dict("records")
    ]
    columns = ["Expert", "Method", "Paths in the tree", "Branches computed", "Typical error", "Largest error"]
    caption = (
        "The size of each logic tree, and the median and greatest relative standard error of its fractile spectra."
    )
    return {"errors": Table(caption, columns, [("", rows)], text_columns=2)}


def _paths(log10_paths: float) -> str:
    """Writes the number of paths through a tree, as a power of ten if there are very many."""
    if math.isinf(log10_paths):
        return "continuous"
    if math.isnan(log10_paths):
        return MISSING
    return plain(round(10**log10_paths)) if log10_paths < 7 else f"about {power_of_ten(round(log10_paths))}"
