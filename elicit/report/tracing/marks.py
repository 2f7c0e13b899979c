"""Marks a value in the report as one that the reader can click, to see how it was made."""

from markupsafe import Markup, escape

from elicit.report.findings import Findings
from elicit.report.formatting import MISSING


def site_anchor(findings: Findings, site: str) -> str:
    """The id of the tables that show how a site's values were made."""
    return f"made-{findings.sites.index(site)}"


def traced(
    findings: Findings, text: str, site: str, imt: str, period: float | None, kind: str, expert: str = ""
) -> Markup:
    """A value as a link to the tables of its making. With JavaScript, a click opens that value's own chain instead.

    Parameters
    ----------
    text
        The value as it is to be shown. A missing one is not marked.
    site, imt, period
        Where it stands. The return period is in years, and None for a design value that has none.
    kind
        "synthesis", "mean", a fractile such as "0.84", or the name of a standard's spectrum such as "GMRS".
    expert
        Whose mean it is, if it is not the panel's.
    """
    imts = [str(measure) for measure in findings.measures]
    if text == MISSING or site not in findings.sites or str(imt) not in imts:
        return escape(text)
    period_index = "" if period is None else findings.return_periods.index(period)
    place = f"{kind}|{imts.index(str(imt))}|{period_index}"
    if expert in findings.experts:
        place += f"|{findings.experts.index(expert)}"
    return Markup('<a href="#{}" data-trace="{}">{}</a>').format(site_anchor(findings, site), place, text)
