import re

import elicit
from elicit.report.figures.density_maps import SHADES, density_figure
from tests.builders import write_panel


def test_a_grids_cells_are_shaded_by_their_multiple_of_the_mean(tmp_path):
    write_panel(tmp_path, {"A": {"Zones": [{"Zone": "g", "Type": "grid", "Geometry": "g.csv", "Cell size": 0.5}]}})
    rates = [28, 1, 1, 1, 1, 1, 1, 1, 1]  # 7 and 0.25 times their mean
    rows = [f"{-90.5 + index % 3 / 2},{34.5 + index // 3 / 2},{rate}" for index, rate in enumerate(rates)]
    (tmp_path / "responses/g.csv").write_text("\n".join(["lon,lat,rate", *rows]))
    (chart,) = density_figure(elicit.load_panel(tmp_path).opinions[0]).charts
    paths = {
        style.label: path
        for style in SHADES
        for path in re.findall(r"<path [^>]*>", chart.svg)
        if f'"shade {style.classes}"' in path
    }
    outlines = {label: re.search(r' d="([^"]*)"', path)[1] for label, path in paths.items()}
    assert list(outlines)[-1] == "5"
    assert outlines["under 0.1"] == outlines["0.2"] != outlines["0.5"]
