"""Results of a small invented panel, for tests of the report."""

import html
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import elicit
from tests.builders import box, write_panel


def invented_results(experts=("A", "B"), zones=("wide", "core"), sites=("dam",), lon=-90, problems=(), **settings):
    """The zones are boxes about the first site, of which the nth exists with probability 1/n."""
    places = [{"name": s, "lon": (lon + i / 2 + 180) % 360 - 180, "lat": 35, "vs30": 2000} for i, s in enumerate(sites)]
    rows = [
        {"Zone": name, "Geometry": box(lon - 4 / n, 35 - 3 / n, lon + 4 / n, 35 + 3 / n), "Credibility": 1 / n}
        for n, name in enumerate(zones, start=1)
    ]
    responses = {
        name: {"Zones": rows, "Maximum": [{"Zone": "all", "Best": 7 + i / 20}]} for i, name in enumerate(experts)
    }
    defaults = {"imts": ["PGA", "SA(0.2)", "SA(1.0)"], "return_periods": [200, 1000], "sites": places}
    with tempfile.TemporaryDirectory() as folder:
        results = elicit.aggregate(write_panel(Path(folder) / "invented", responses, **defaults | settings), jobs=1)
    return replace(results, problems=tuple(problems))


def table_rows(page, table_id):
    """The text of each cell of a table of the report, by row."""
    table = page.partition(f'id="{table_id}"')[2].partition("</table>")[0]
    rows = (re.findall(r"<td>(.*?)</td>", row) for row in table.split("<tr>"))
    return [[html.unescape(re.sub(r"<.*?>", "", cell)) for cell in row] for row in rows if row]
