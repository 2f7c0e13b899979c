"""How often each degree of intensity is felt at a site."""

from collections.abc import Iterator

from elicit.hazard.ground_motion.intensity import MMI
from elicit.report.exhibits import Exhibit, Paragraph, Table
from elicit.report.findings import Findings
from elicit.report.formatting import percent, plain, significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Degrees of intensity"
NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Gives the pooled mean's table for the appendix, if the study has the measure MMI."""
    if MMI not in findings.measures:
        return
    yield Paragraph(
        "A degree takes in the intensities within half a degree of it. Only the study’s earthquakes are counted, so "
        "the low degrees lack those below its minimum size and beyond its greatest distance.",
        appendix=True,
        general=True,
    )
    cells = [
        [
            NUMERALS[row["degree"] - 1],
            *(significant(row[name]) if row[name] else "0" for name in ("rate", "rate_or_more")),
            *(percent(row[name], 2) for name in ("poe_or_more", "probability_greatest")),
        ]
        for row in findings.records("site_intensities", expert=PANEL, site=site)
    ]
    exposure = findings.study.exposure
    span = "in a year" if exposure == 1 else f"in {plain(exposure)} years"
    columns = [
        "Degree",
        "This degree\nper year",
        "This or more\nper year",
        f"Chance of this or more\n{span}",
        f"Chance that it is the greatest\n{span}",
    ]
    caption = f"{site_title(site)}: the distribution of intensity, as the pooled mean."
    yield Table(caption, columns, [("", cells)], appendix=True)
