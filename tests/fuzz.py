"""Mutates sound input for each parser. Every input must end in a result, or in an error that names a file.

For a long run: python -m tests.fuzz PARSER SECONDS
"""

import itertools
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import numpy as np

import elicit
from tests.builders import BOX, count, great_rows, slope, write_panel
from tests.openquake import jobs

NUMBERS = "0 1 -1 2 7 90 180 360 -90 0.5 1e-9 1e-320 1e9 1e308 1e999 nan inf VII XII EMPTY"
WORDS = ["", "9" * 400, *NUMBERS.split(), *'٣½²±%,;.-()[]{}"= \n\t']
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
SETTINGS = {
    "imts": ["PGA", "SA(1.0)"],
    "exposure": 50,
    "fractiles": [0.16, 0.84],
    "max_distance": 200,
    "weights_return_period": 500,
    "minimum_size": {"Mw": 5},
    "levels": {"PGA": [0.01, 0.1]},
    "probabilities": [{"poe": 0.1, "years": 50}],
    "distance_bands": [30, 100],
    "deaggregation": {"magnitudes": [6], "distances": [20, 40], "epsilons": [0, 1]},
    "structures": [{"name": "tower", "modes": [{"period": 1, "participation": 0.9}]}],
    "design_spectra": [{"name": "old", "values": {"PGA": 0.2, "SA(1.0)": 0.1}}],
    "conversions": [{"from": "ML", "to": "Mw", "coefficients": [0.5, 0.9], "reference": "invented"}],
    "map": {"bounds": [-90, 35, -89.5, 35.5], "spacing": 0.5, "sections": ["-90 35; -89.5 35.5"]},
}
STUDY = "* CLASS ASCII OUTPUT FILE. NQ=   3   QU=   5  50  95\n" + "".join(
    f"{e:5}{name:>9}{i:5}{item:>15} {scale} {e + i} {2 * e + i} {9 * e + i}\n"
    for (e, name), (i, (item, scale)) in itertools.product(
        enumerate("AB", 1), enumerate([("one", "UNI"), ("two", "LOG")], 1)
    )
)
TRUTHS = f"{1:5}{'one':>15} 4 UNI\n{2:5}{'two':>15} 7 LOG\n"
RATES = [
    jobs.EXPONENTIAL,
    '<incrementalMFD minMag="6" binWidth="0.5"><occurRates>0.01 0.002</occurRates></incrementalMFD>',
    '<YoungsCoppersmithMFD minMag="5" bValue="1" binWidth="0.2" characteristicMag="6.5" characteristicRate="0.005"/>',
]
MANY = '<multiMFD kind="incrementalMFD" size="2"><min_mag>5</min_mag><bin_width>0.5</bin_width><occurRates>0.1 0.01 0.2</occurRates><lengths>2 1</lengths></multiMFD>'
EDGES = "<complexFaultGeometry><faultTopEdge>{}</faultTopEdge><faultBottomEdge>{}</faultBottomEdge></complexFaultGeometry>".format(
    jobs.positions("-90.2 34.8 1 -90.2 35.3 2"), jobs.positions("-90.1 34.8 12 -90.1 35.3 14")
)


def mutated(draw, text):
    """A word replaced, a piece cut or repeated, or two words swapped."""
    for _ in range(draw.choice([1, 1, 1, 2, 3])):
        spans = [
            found.span()
            for found in re.finditer(draw.choice([r"-?[\d.]+", r"-?[\d.]+", r"\w+", r"\W", r"<[^<>]*>|.+"]), text)
        ]
        (start, end), (other, stop) = (draw.choice(spans or [(0, 0)]) for _ in range(2))
        new = draw.choice(
            [draw.choice(WORDS)] * 3 + ["", text[other:stop], text[start:end] * 2, text[start:end] + draw.choice(WORDS)]
        )
        text = text[:start] + new + text[end:]
    return text


def one_mutated(draw, cells):
    key = draw.choice(list(cells))
    return cells | {key: mutated(draw, cells[key]).lstrip("=")}


def computed(folder):
    results = elicit.aggregate(folder, jobs=1)
    assert np.isfinite(results.curves[["rate", "poe"]].to_numpy()).all()
    return results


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
    index = draw.randrange(len(rows))
    rows[index] = one_mutated(draw, {key: str(value) for key, value in rows[index].items() if value is not None})
    method = draw.choice(["tree", "tree", "tera-1979"])
    yield rows, method
    computed(write_panel(folder, {"A": sheets}, method=method))


def study(draw, folder):
    path = write_panel(folder, **SETTINGS) / "panel.toml"
    lines = path.read_text("utf-8").splitlines()
    index = draw.randrange(len(lines))
    lines[index] = mutated(draw, lines[index])
    path.write_text("\n".join(lines), "utf-8")
    yield lines[index]
    elicit.write_results(computed(folder), folder / "out")
    elicit.write_map(folder, folder / "map")


def geometry(draw, folder):
    cells = one_mutated(draw, draw.choice(ZONES))
    yield cells
    computed(write_panel(folder, {"A": {"Zones": [{"Zone": "zone", **cells}]}}))


def excalibur(draw, folder):
    files = one_mutated(draw, {"study.dtt": STUDY, "study.rls": TRUTHS})
    yield files
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    assert np.isfinite(elicit.score(folder / "study.dtt")["experts"]["calibration"]).all()


def job(draw, folder):
    outline = "<gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>-91 34 -89 34 -89 36</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"
    source = draw.choice(
        [
            jobs.point(rates=draw.choice(RATES), planes=[(0.5, 0, 90, 0), (0.5, 40, 50, 90)]),
            jobs.diffuse("area", "a", outline, sizing=jobs.SIZING.replace("WC1994", "PointMSR")),
            jobs.diffuse("multiPoint", "m", "<gml:posList>-90 35.1 -90.2 35</gml:posList>", MANY),
            jobs.fault("simple", jobs.trace(), draw.choice(RATES)),
            jobs.fault(draw.choice(["complex", "characteristic"]), EDGES),
        ]
    )
    steps = jobs.branch_set(draw.choice(["bGRRelative", "maxMagGRRelative"]), {"-0.1": 0.5, "0.2": 0.5}, Branches="m0")
    more = {
        "poes": "0.1",
        "quantiles": "0.5",
        "mag_bin_width": "0.5",
        "disagg_bin_edges": '{"dist": [0, 50, 200]}',
        "minimum_magnitude": "5",
    }
    path = jobs.write_job(folder / "job", source, steps * (jobs.EXPONENTIAL in source), **more)
    target = path.with_name(
        draw.choice(["job.ini", "job.ini", "model.xml", "model.xml", "model.xml", "tree.xml", "motion.xml"])
    )
    target.write_text(text := mutated(draw, target.read_text()), "utf-8")
    yield text
    elicit.import_job(path, folder / "panel")
    computed(folder / "panel")


PARSERS = {parser.__name__: parser for parser in (answers, workbook, study, geometry, excalibur, job)}


def try_seed(parser, seed):
    """The input, and whether it gave a result."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="error", category=Warning):
        steps = PARSERS[parser](random.Random(seed), Path(folder))
        given = next(steps)
        try:
            next(steps, None)
        except elicit.InputError as error:
            errors = [problem for problem in error.problems if problem.severity == "error"]
            assert errors and all(problem.where.file and problem.remedy for problem in errors), given
            return given, False
        except Exception as error:
            error.add_note(f"{parser} {seed}: {given!r}")
            raise
        return given, True


if __name__ == "__main__":
    end, places, sound = time.monotonic() + float(sys.argv[2]), set(), 0
    for seed in itertools.count(int(sys.argv[3]) if sys.argv[3:] else 0):
        start = time.monotonic()
        try:
            given, is_sound = try_seed(sys.argv[1], seed)
            sound += is_sound
            if time.monotonic() > start + 10:
                print(f"Slow: {seed} {given!r}", flush=True)
        except Exception as error:
            frames = [
                frame for frame in traceback.extract_tb(error.__traceback__) if "site-packages" not in frame.filename
            ]
            if (place := f"{frames[-1].filename}:{frames[-1].lineno}") not in places:
                places.add(place)
                print(place, repr(error)[:200], *getattr(error, "__notes__", ()), flush=True)
        if start > end:
            sys.exit(f"{sys.argv[1]}: up to seed {seed}, {sound} results, {len(places)} faults")
