"""The works that the report cites."""

from typing import Any

from elicit.report.findings import Findings

TITLE = "References"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the number of each citation, in order."""
    return {"numbers": findings.bibliography.numbers}
