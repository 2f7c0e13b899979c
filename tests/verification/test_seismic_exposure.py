"""Sample problem 2 of Woodward-Clyde (1982): the table of source by magnitude in its figure 41.

The inputs are those of figure 40, for the two nearest sources and the Poisson magnitudes. Places are the km that it
prints for its map projection. The table is held to ruptures drawn one by one. Its ratio to the printed one is only
shown, since that is not reproduced: see docs/verification.md.
"""

import numpy as np
from scipy.stats import truncnorm

import elicit
from tests.builders import write_panel
from tests.differences import assert_close, record_line
from tests.verification.drawn_ruptures import corners_text, uniforms

SITE_KM = np.array([487.285, 602.557])
# Node 7's y is misread in the scan. This one gives the printed lengths of the sides that meet there.
NODES_KM = {3: (326.902, 363.761), 5: (461.833, 168.959), 6: (641.309, 313.912), 7: (496.476, 497.591)}
NODES_KM |= {8: (710.637, 686.805), 12: (922.053, 556.544)}
MAGNITUDES = [5.05, 5.55, 6.05, 6.55, 7.05, 7.55]
SIDES_KM = [2.7, 4.7, 8.4, 15, 27, 47]  # these ruptures are square
SIZES = "; ".join(f"{size}: {km} x {km}" for size, km in zip(MAGNITUDES, SIDES_KM, strict=True))
SOURCES = {  # the nodes of the top and the bottom, the boundary conditions, and the earthquakes in 75 years
    "2": ((5, 6), (3, 7), "overhang; southwest: shifted", [34.090, 3.431, 5.416, 2.111, 1.274, 0.114]),
    "3": ((6, 12), (7, 8), "overhang", [33.512, 13.311, 5.324, 2.075, 1.253, 0.112]),
}
EXCEEDANCES = 2.6586  # of 120 cm/s² in 40 years, from all the sources
LEVELS_CM_S2 = (100, 120)  # the printed level may stand for the step from 100 up
PERCENT = {
    "2": [8.4871, 2.1571, 7.5948, 5.4255, 6.0074, 0.7782],
    "3": [12.2650, 11.1503, 8.9943, 6.3910, 6.2961, 0.8477],
}


def drawn_exceedances(top, bottom, edge, counts):
    """By magnitude, in 40 years. Both planes are listed from their southwest end."""
    rows = [(top, 20), (bottom, 40)]
    corners = np.array([[[*(NODES_KM[node] - SITE_KM), depth] for node in nodes] for nodes, depth in rows])
    length_km, width_km = (np.linalg.norm(np.diff(corners, axis=axis), axis=-1).mean() for axis in (1, 0))
    foci_along, foci_down = uniforms(2, 11)[:, :, None, None, None]
    parts = np.linspace(0, 1, 5)
    exceedances = []
    for size, side_km, number in zip(MAGNITUDES, SIDES_KM, counts, strict=True):
        start = foci_along - side_km / length_km / 2
        along = (np.maximum(start, 0) if "shifted" in edge else start) + parts[:, None, None] * side_km / length_km
        down = foci_down + (parts[:, None] - 0.5) * side_km / width_km
        upper, lower = (first + along * (last - first) for first, last in corners)
        rrup_km = np.linalg.norm(upper + down * (lower - upper), axis=-1).min(axis=(1, 2))
        median = 210 * np.exp(0.5 * size) / (rrup_km + 0.864 * np.exp(0.463 * size)) ** 0.85
        exceedances.append(number * 40 / 75 * truncnorm.sf(np.log(120 / median) / 0.606, -3, 3).mean())
    return exceedances


def test_the_table_of_source_by_magnitude(tmp_path):
    def line(nodes):
        return f"({corners_text([NODES_KM[node] - SITE_KM for node in nodes]).replace(';', ',')})"

    zones, bins = [], []
    for name, (top, bottom, edge, counts) in SOURCES.items():
        geometry = f"MULTILINESTRING ({line(top)}, {line(bottom)})"
        zones.append(
            {"Zone": name, "Type": "plane", "Geometry": geometry, "Depth": "20; 40", "Edge": edge, "Scaling": SIZES}
        )
        for size, number in zip(MAGNITUDES, counts, strict=True):
            bins.append({"Zone": name, "Quantity": "count in bin", "Size": size, "Years": 75, "Best": number})
    sheets = {
        "Zones": zones,
        "Recurrence": bins,
        "Maximum": None,
        "Ground motion": [{"Model": "Deep", "Truncation": 3}],
    }
    write_panel(
        tmp_path,
        {"A": sheets},
        sites=[{"name": "site", "lon": 0, "lat": 0}],
        models=[
            {"name": "Deep", "form": "woodward-clyde", "file": "deep.csv", "scale": "Mw", "reference": "Figure 40"}
        ],
        exposure=40,
        contribution_levels={"PGA": [level / 980.665 for level in LEVELS_CM_S2]},
    )
    (tmp_path / "deep.csv").write_text("imt,unit,b1,b2,b4,c1,c2,sigma\nPGA,cm/s2,210,0.5,0.85,0.864,0.463,0.606\n")
    table = elicit.aggregate(tmp_path).extras["magnitude_contributions"]
    for name, percentages in PERCENT.items():
        printed = EXCEEDANCES * np.array(percentages) / 100
        rows = table[(table["expert"] == "A") & (table["zone"] == name)].groupby("level")
        ours = {level: 40 * at["rate"].to_numpy() for level, (_, at) in zip(LEVELS_CM_S2, rows, strict=True)}
        for level, numbers in ours.items():
            ratios = {f"M {size}": f"{ratio:.2f}" for size, ratio in zip(MAGNITUDES, numbers / printed, strict=True)}
            record_line("seismic-exposure", {"Our level and the source": f"{level} cm/s², source {name}"} | ratios)
        assert_close("seismic-exposure", ours[120], drawn_exceedances(*SOURCES[name]), rtol=0.01)
