"""Targets for the cells of a workbook."""

from tests.builders import BOX, count, great_rows, slope, weights, write_common_panel, write_panel
from tests.fuzz.mutation import mutated_row, one_mutated
from tests.fuzz.outcomes import computed

ANSWERS = [
    {"Best": "6.5 ± 0.2"},
    {"Low": "6", "Best": "6.5", "High": "7", "Shape": "beta"},
    {"Low": "6", "Best": "6.5", "High": "7", "Shape": "log-triangular"},
    {"5%": "6", "50%": "6.4", "95%": "7"},
    {"5%": "6", "95%": "7", "Low": "5.5", "Shape": "gamma"},
    {"Best": "6.5 +/- 0.2", "Low": "6", "High": "7", "Shape": "lognormal"},
    {"Branches": "6 (0.25); 6.5 (50%); 7 (0.25)"},
]
ZONES = [
    {"Geometry": BOX, "Depth": "5 (0.5); 9 (0.5)"},
    {"Geometry": "POLYGON ((-91 34, -89 34, -89 36, -91 34), (-89.5 34.2, -89.2 34.2, -89.2 34.6, -89.5 34.2))"},
    {"Geometry": "MULTIPOLYGON (((-91 34, -90 34, -90 35, -91 34)), ((-89 35, -88 35, -88 36, -89 35)))"},
    {"Type": "point", "Geometry": "MULTIPOINT (-90 35, -90.2 35.1)", "Rupture": "finite", "Strike": "30", "Dip": "50"},
    {
        "Type": "fault",
        "Geometry": "-90.2 34.8; -90.1 35; -90.2 35.3",
        "Bottom": "15",
        "Dip": "45",
        "Scaling": "area = -4 + 1 M",
    },
    {
        "Type": "plane",
        "Geometry": "MULTILINESTRING ((-89 34, -89 35), (-89.4 34, -89.3 34.5, -89.3 35))",
        "Depth": "5; 25",
    },
]
FAULT = {"Zone": "extra", "Type": "fault", "Geometry": "-90.2 34.8; -90.2 35.1", "Bottom": 12, "Rupture": "whole"}
QUANTITIES = [
    [{"Quantity": "a", "Low": 2, "High": 3}, {"Quantity": "bin width", "Best": 0.25}],
    [
        {"Quantity": "slip rate", "Best": "2 ± 0.5", "Distribution": "characteristic"},
        {"Quantity": "rigidity", "Best": 33},
    ],
    [{"Quantity": "moment rate", "Best": "1e24"}, {"Quantity": "delta a", "Best": 0.2, "Distribution": "normal"}],
    [
        {"Quantity": "interval", "5%": 200, "95%": 900},
        {"Quantity": "magnitude", "Low": 6, "High": 6.6},
        {"Quantity": "magnitude sd", "Best": 0.2},
    ],
    [
        {"Quantity": "count in bin", "Size": 5.5, "Years": 50, "Best": 2},
        {"Quantity": "will occur", "Size": 6, "Best": 1, "Confidence": 0.3},
    ],
    [
        {"Quantity": "count", "Size": 4, "Years": 50, "Best": 9, "Branch": "x", "Weight": 1},
        {"Quantity": "return period", "Size": 6, "Best": 400},
    ],
]
LATER_ZONES = [
    {"Geometry": "34°N 91°W; 34°N 89°30'W; 36 15 N, 89 30 W", "Region": "craton", "Minimum": "5.5"},
    {"Geometry": BOX, "Spatial": "smoothed 50 km", "Cell size": "0.5"},
    {"Geometry": BOX, "Spatial": "adaptive 3"},
    {"Type": "fault", "Geometry": FAULT["Geometry"], "Bottom": "12", "Edge": "shifted; top and N end: overhang"},
    {"Type": "fault", "Geometry": FAULT["Geometry"], "Bottom": "12", "Scaling": "5: 3 x 3; 7: 27 x 12 km"},
]
FAULT_ROWS = [
    [{"Quantity": "dip", "Branches": "50 (0.5); 70 (0.5)"}, {"Quantity": "slip rate", "Best": 2}],
    [{"Quantity": "top", "Low": 0, "High": 3}, {"Quantity": "rake", "Best": "reverse"}],
    [
        {"Quantity": "interval", "Size": 6.8, "Best": 500},
        {"Quantity": "aperiodicity", "Branches": "0.3 (0.5); 0.5 (0.5)"},
        {"Quantity": "years since", "Best": 215},
    ],
]
EPICENTRES = "year,lon,lat,mw\n" + "".join(
    f"{1950 + 5 * n},{n % 4 / 4 - 90.5},{34.5 + n / 10},4.5\n" for n in range(12)
)


def answers(draw, folder):
    cells = one_mutated(draw, draw.choice(ANSWERS))
    counted = [
        {"Zone": "all", "Quantity": "count", "Size": 5, "Years": 100, **cells},
        {"Zone": "all", "Quantity": "b", "Best": 1},
    ]
    sheets = draw.choice([{"Maximum": [{"Zone": "all", **cells}]}, {"Recurrence": counted}])
    yield cells
    computed(write_panel(folder, {"A": sheets}))


def workbook(draw, folder):
    """Any cell of the sheets that `answers` and `geometry` leave alone."""
    sheets = {
        "Zones": [{"Zone": "box", "Geometry": BOX, "Credibility": "80%"}, FAULT | {"Within": "box", "Weight": 0.5}],
        "Recurrence": [count("box", 50), slope(), *({"Zone": "extra", **row} for row in draw.choice(QUANTITIES))],
        "Maximum": [{"Zone": "all", "Horizon": 1000, "Best": 7}],
        "Ground motion": [{"Model": "Campbell2003", "Weight": 1, "Sigma": 0.6, "Truncation": 3, "Factor": 1.2}],
        "Great earthquakes": great_rows(float) * (draw.random() < 0.3),
    }
    rows = draw.choice([rows for rows in sheets.values() if rows] + [sheets["Recurrence"]] * 2)
    mutated_row(draw, rows)
    method = draw.choice(["tree", "tree", "tera-1979"])
    yield rows, method
    computed(write_panel(folder, {"A": sheets}, method=method))


def geometry(draw, folder):
    cells = one_mutated(draw, draw.choice(ZONES))
    yield cells
    computed(write_panel(folder, {"A": {"Zones": [{"Zone": "zone", **cells}]}}))


def sources(draw, folder):
    """The Faults sheet, renewal, clusters, smoothing, and the cells on the sizes and edges of ruptures."""
    if draw.random() < 0.5:
        cells = one_mutated(draw, draw.choice(LATER_ZONES))
        sheets = {"Zones": [{"Zone": "zone", **cells}]}
    else:
        rows = [{"Zone": "extra", **row} for row in draw.choice(FAULT_ROWS)]
        sheets = {"Zones": [FAULT | draw.choice([{}, {"Cluster": "one"}])], "Faults": rows}
        mutated_row(draw, draw.choice([rows, rows, rows, sheets["Zones"]]))
    yield sheets
    (folder / "events.csv").write_text(EPICENTRES)
    options = {"completeness": [{"size": 4, "since": 1950}]}
    computed(write_panel(folder, {"A": sheets}, catalog="events.csv", catalog_options=options))


def tree_weights(draw, folder):
    """The Weights sheet, and the common model's weights by period."""
    models = [
        {"Model": "Campbell2003", "Weight": "0.3 at PGA; 50% at 1 s"},
        {"Model": "ToroEtAl2002", "Weight": "PGA: 0.7; 0.5 @ 1 Hz"},
    ]
    rows = weights("Maximum", "all", {"6.5": 0.2, "7": 0.8})
    if draw.random() < 0.5:
        rows += weights("Ground motion", None, {"Campbell2003": "40%", "ToroEtAl2002": "60%"})
        models = [row | {"Weight": 0.5} for row in models]
    mutated_row(draw, draw.choice([rows, models]))
    yield rows, models
    common = {"Maximum": [{"Zone": "all", "Branches": "6.5 (0.5); 7 (0.5)"}], "Ground motion": models}
    computed(write_common_panel(folder, common, {"A": {"Weights": rows}}, pooling=draw.choice(["trees", "weights"])))
