"""The nodes of the logic tree that move the pooled mean most."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

from markupsafe import Markup

from elicit.report.exhibits import Case, Chart, Exhibit, Figure, Paragraph, Table
from elicit.report.figures.charts.tornado import Branch, Row, tornado
from elicit.report.findings import Findings
from elicit.report.formatting import percent, significant, site_title

TITLE = "Sources of uncertainty"
HOW_TO_READ = (
    "A tornado plot has a row for each of the nodes that matter most. A symbol is the pooled mean if that branch is "
    "right and all else is averaged, and its area is the branch’s weight. A continuous answer is shown at five "
    "percentiles. A node of one expert, who is named before it, moves only that expert’s part of the mean."
)
MOST_DRAWN = 8
MOST_LISTED_BRANCHES = 20


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields the tornado of each case, and for the appendix the branches of the usual one."""
    units = {str(measure): measure.unit for measure in findings.measures}
    charts = []
    for case in findings.cases:
        rows, mean = _rows(findings, site, case)
        if rows:
            axis_title = f"{case} ({units[str(case.imt)]}), given the branch"
            charts.append(Chart("", tornado(rows, mean, axis_title, f"Tornado plot at {site}, {case}"), case=case))
    if not charts:
        return
    usual = findings.usual
    caption = f"{site_title(site)}: the pooled mean when one node of the logic tree takes each of its branches."
    data = findings.rows("node_tornado", **findings.place(site, usual))
    if findings.rows("node_tornado", site=site)["value"].isna().any():
        caption += " A hollow symbol is a branch whose curve never reaches the return period."
    yield Paragraph(HOW_TO_READ, general=True)
    of_download = Markup('{} <span class="on-screen">The download is for {}.</span>').format(caption, str(usual))
    yield Figure(of_download, charts, data=data, layout="wide")
    if rows := _rows(findings, site, usual)[0]:
        caption = f"{site_title(site)}: the tornado by node for {usual}. The other cases are in node_tornado.csv."
        yield _table(rows, caption, units[str(usual.imt)])


def _rows(findings: Findings, site: str, case: Case) -> tuple[list[Row], float]:
    """Gives the leading nodes of one case, and its mean."""
    records = findings.records("node_tornado", **findings.place(site, case))
    rows = []
    for (_, node, experts, share), of_node in groupby(records, itemgetter("rank", "node", "experts", "share")):
        branches = [Branch(one["branch"].replace(" percentile)", ")"), one["weight"], one["value"]) for one in of_node]
        rows.append(Row(_name(node, experts, findings), share, branches))
    return rows[:MOST_DRAWN], records[0]["mean"] if records else 0.0


def _name(node: str, experts: str, findings: Findings) -> str:
    """Puts the experts whose node it is before its name, unless it is everyone's."""
    if not experts or experts == "; ".join(findings.experts):
        return node[0].upper() + node[1:]
    count = experts.count("; ") + 1
    return f"{experts.replace('; ', ', ') if count <= 3 else f'{count} experts'} · {node}"


def _table(rows: list[Row], caption: str, unit: str) -> Table:
    def listed(row: Row) -> str:
        heaviest = sorted(row.branches, key=lambda branch: -branch.weight)[:MOST_LISTED_BRANCHES]
        texts = [f"{one.label} [{one.weight:.2g}] {significant(one.value)}" for one in row.branches if one in heaviest]
        return "; ".join(texts) + (" …" if len(texts) < len(row.branches) else "")

    cells = [[row.name, listed(row), percent(row.share, 1)] for row in rows]
    columns = ["Node", f"Each branch, its [weight], and the pooled mean given it in {unit}", "Share of variance"]
    return Table(caption, columns, [("", cells)], text_columns=2, appendix=True)
