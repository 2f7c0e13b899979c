"""Where the uncertainty comes from."""

import math
from collections import defaultdict
from collections.abc import Iterator

from markupsafe import Markup

from elicit.report.controls import share_between_experts
from elicit.report.exhibits import Case, Chart, Exhibit, Figure, Paragraph, Table
from elicit.report.figures.charts.bars import range_bars
from elicit.report.figures.motion_axes import years
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, percent, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Sources of uncertainty"
LOWEST_DRAWN = 0.01  # as a multiple of the mean rate
HOW_TO_READ = (
    "A range shows how the rate of exceeding the mean amplitude changes when one kind of answer varies and the others "
    "are averaged: from its 5\N{NO-BREAK SPACE}% to its 95\N{NO-BREAK SPACE}% fractile. Bars are on a logarithmic "
    "scale about the mean. "
)
OF_TREES = (
    "For the panel, all experts are taken at the low end together, and then at the high end; “choice of expert” runs "
    "from the lowest expert’s mean to the highest’s. The variance of that rate is split into the disagreement between "
    "the experts’ means and their own uncertainty."
)
OF_ONE_TREE = "The panel’s ranges are those of the one tree of pooled weights, whose variance is not split by expert."
NO_BARS = [("Nothing uncertain", 0.0, 0.0, "")]


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields the ranges of the rate for the appendix, if the study has any."""
    if findings.results.extras["tornado"].empty:
        return
    of_panel = OF_ONE_TREE if findings.study.pooling == "weights" else OF_TREES
    yield Paragraph(HOW_TO_READ + of_panel, appendix=True, general=True)
    yield _panel_table(findings, site)
    if findings.draws_each_expert:
        yield _experts_figure(findings, site)


def _tornado(findings: Findings, expert: str, site: str, case: Case) -> Markup:
    """Draws the range of the rate for each kind of answer, on a logarithmic scale and with the widest first."""
    bars = []
    for row in findings.records("tornado", expert=expert, **findings.place(site, case)):
        ln_low = math.log(max(row["low"], LOWEST_DRAWN))
        ln_high = math.log(max(row["high"], LOWEST_DRAWN))
        bars.append((row["kind"].capitalize(), ln_low, ln_high, f"× {row['low']:.2f} to {row['high']:.2f}"))
    widest_first = sorted(bars, key=lambda bar: bar[1] - bar[2])
    return range_bars(widest_first or NO_BARS, f"Tornado plot for {expert} at {site}")


def _panel_table(findings: Findings, site: str) -> Table:
    """Gives the range of the panel's rate for each kind of answer and every measure, and the split of its variance."""
    imts = [str(measure) for measure in findings.measures]
    groups = []
    for period in findings.return_periods:
        cells_by_kind: dict[str, dict[str, str]] = defaultdict(dict)
        for imt in imts:
            for row in findings.records("tornado", expert=PANEL, **findings.place(site, Case(imt, period))):
                cells_by_kind[row["kind"].capitalize()][imt] = f"{row['low']:.2f}–{row['high']:.2f}"
        rows = [[kind, *(cells.get(imt, MISSING) for imt in imts)] for kind, cells in cells_by_kind.items()]
        if findings.study.pooling != "weights":
            between = [share_between_experts(findings, site, Case(imt, period)) for imt in imts]
            rows.append(["Variance between experts", *map(percent, between)])
            rows.append(["Variance within experts", *(percent(1 - share) for share in between)])
        groups.append((years(period), rows))
    caption = f"{site_title(site)}: the range of the panel’s rate for each kind of answer, as a multiple of its mean."
    cases = [Case(period=period) for period in findings.return_periods]
    return Table(caption, ["Kind of answer", *imts], groups, cases=cases, appendix=True)


def _experts_figure(findings: Findings, site: str) -> Figure:
    case = findings.usual
    return Figure(
        f"{site_title(site)}: the range of each expert’s rate, as a multiple of its mean, for {case}.",
        [Chart(expert, _tornado(findings, expert, site, case)) for expert in findings.experts],
        data=findings.rows("tornado", **findings.place(site, case)),
        appendix=True,
    )
