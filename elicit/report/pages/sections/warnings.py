"""Every warning of the run, numbered."""

from itertools import groupby
from typing import Any

from markupsafe import Markup

from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Qualified
from elicit.report.exhibits import Table
from elicit.report.findings import Findings
from elicit.report.numbered_warnings import NumberedWarning

TITLE = "Warnings"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the table of the warnings, or None if there are none."""
    groups = [
        (group, [_row(warning, findings) for warning in warnings])
        for group, warnings in groupby(findings.numbered_warnings, key=lambda warning: warning.group)
    ]
    table = Table("The warnings of the run.", ["Number", "Warning", "Where"], groups, text_columns=3)
    return {"warnings": table if groups else None}


def _row(warning: NumberedWarning, findings: Findings) -> list[str]:
    problem = warning.problem
    words = Markup("{} <i>{}</i>").format(problem.message, problem.remedy)
    if problem.qualifies:
        words += Markup(" <small>It qualifies {}.</small>").format(_values(problem.qualifies, findings))
    return [Markup('<b id="{}">{}</b>').format(warning.anchor, warning.label), words, str(problem.where)]


def _values(qualified: Qualified, findings: Findings) -> str:
    """Says in words which values a warning qualifies."""
    words = f"the values ({qualified.result})" if qualified.result else "the values"
    if qualified.imts:
        words += f" of {listed_briefly(qualified.imts)}"
    is_everywhere = len(qualified.sites) in (0, len(findings.study.sites))
    return f"{words} at {'every site' if is_everywhere else listed_briefly(qualified.sites)}"
