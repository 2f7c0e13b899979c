"""Edge rules by side and tables of rupture size, from the workbook to the curve, against ruptures drawn one by one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.hazard.sources.scaling import named_scaling
from elicit.workbook.source_columns import parse_scaling
from tests.builders import count, pick, slope, write_panel
from tests.differences import assert_close
from tests.verification import drawn_ruptures as drawn

LEVELS = [0.05, 0.2, 0.5]
MODELS = ("SadighEtAl1997", "ChiouYoungs2014")  # of one distance, and of whole ruptures
TABLE = "5: 3 x 3; 5.5: 4 x 4; 6: 14 x 6; 6.5: 25 x 12"
LENGTH_KM, TOP_KM, BOTTOM_KM, DIP_DEG = 60, 3, 15, 40
FAULT = {"Type": "fault", "Geometry": drawn.corners_text([(0, LENGTH_KM), (0, 0)]), "Top": TOP_KM, "Bottom": BOTTOM_KM}
FAULT |= {"Dip": DIP_DEG, "Dip direction": "E"}


def from_table(sizes, *_limits_km):
    """TABLE, with the trend of its last two rows carried on to magnitude 7."""
    columns_km = [3, 4, 14, 25, 25 * 25 / 14], [3, 4, 6, 12, 24]
    return [np.exp(np.interp(sizes, [5, 5.5, 6, 6.5, 7], np.log(km))) for km in columns_km]


def panel_of(folder, zone, sites_km=((0, 0),), models=MODELS):
    sheets = {"Zones": [{"Zone": "z", "Rake": 90, **zone}], "Recurrence": [count("z", 100), slope()]}
    responses = {model: sheets | {"Ground motion": [{"Model": model}]} for model in models}
    places = np.array(sites_km) * drawn.DEGREES_PER_KM
    sites = [{"name": f"s{index}", "lon": lon, "lat": lat, "vs30": 760} for index, (lon, lat) in enumerate(places)]
    return write_panel(folder, responses, sites=sites, levels={"PGA": LEVELS}, fractiles=[])


def assert_as_drawn(folder, zone, sites_km, draw):
    curves = elicit.aggregate(panel_of(folder, zone, sites_km), jobs=1).curves
    for index, site_km in enumerate(sites_km):
        earthquakes = draw(site_km)
        for model in MODELS:
            rates = pick(curves, "rate", expert=model, site=f"s{index}", statistic="mean")
            expected = earthquakes.exceedances(model, "PGA", LEVELS).mean(axis=1)
            assert_close("edges-and-sizes", rates, expected, rtol=0.01)


def start_and_focus(u, extent, whole, near_rule, far_rule):
    low = extent / 2 if near_rule == "inside" else 0
    high = whole - extent / 2 if far_rule == "inside" else whole
    focus = low + u * (high - low)
    start = focus - extent / 2
    start = np.where((start < 0) & (near_rule == "shifted"), 0, start)
    return np.where((start + extent > whole) & (far_rule == "shifted"), whole - extent, start), focus


@pytest.mark.parametrize(
    ("edge", "top", "bottom", "south", "north"),
    [
        ("top: overhang; bottom: shifted; north: overhang", "overhang", "shifted", "inside", "overhang"),
        ("shifted, deep edge overhang, N end = inside", "shifted", "overhang", "shifted", "inside"),
        ("ends overhang\nshifted at the northern end and bottom", "inside", "shifted", "overhang", "shifted"),
    ],
)
def test_each_side_of_a_fault_keeps_its_rule(tmp_path, edge, top, bottom, south, north):
    u, v, w = drawn.uniforms(3, 15)
    sizes, weights = drawn.tilted_sizes(w, 1, 5, 7)
    sin, cos = np.sin(np.radians(DIP_DEG)), np.cos(np.radians(DIP_DEG))
    whole_km = (BOTTOM_KM - TOP_KM) / sin
    length, width = from_table(sizes)
    width = np.minimum(width, whole_km)
    start, along = start_and_focus(u, length, LENGTH_KM, south, north)
    upper, down = start_and_focus(v, width, whole_km, top, bottom)
    lower, upper = upper + width, np.maximum(upper, -TOP_KM / sin)

    def draw(site_km):
        place = site_km[1] - start, site_km[0] - upper * cos
        focus = along - start, down - upper
        geometry = drawn.rectangle_geometry(*place, length, lower - upper, TOP_KM + upper * sin, DIP_DEG, focus)
        return drawn.Drawn(sizes, weights, geometry)

    assert_as_drawn(tmp_path, FAULT | {"Edge": edge, "Scaling": TABLE}, [(-4, -6), (18, 66)], draw)


def test_ruptures_in_an_area_take_their_size_from_a_table(tmp_path, monkeypatch):
    def within_layer(sizes, _longest_km, widest_km):
        length, width = from_table(sizes)
        return length, np.minimum(width, widest_km)

    monkeypatch.setattr(drawn, "peer_dimensions", within_layer)
    zone = {"Geometry": drawn.corners_text([(0, 0), (30, 0), (30, 30), (0, 30)]), "Depth": 8, "Bottom": 15}
    zone |= {"Rupture": "finite", "Scaling": TABLE}
    assert_as_drawn(tmp_path, zone, [(35, 10)], lambda km: drawn.in_box(km, (30, 30), [8], (0, 15), 90, log2_count=16))


@pytest.mark.parametrize(
    "zone",
    [
        {"Type": "point", "Geometry": "0.2 0", "Rupture": "mean distance"},
        {"Type": "point", "Geometry": "0.2 0", "Rupture": "one-way"},
        {"Type": "plane", "Geometry": "MULTILINESTRING ((0 0, 0 0.5), (0.2 0, 0.2 0.5))", "Depth": "5; 20"},
    ],
)
def test_a_table_on_a_line_gives_what_the_line_does(tmp_path, zone):
    rates = []
    for name, scaling in enumerate(("5: 1 x 1; 7: 100 x 10", "length = -5 + 1 M; width = -2.5 + 0.5 M")):
        panel = panel_of(tmp_path / str(name), zone | {"Scaling": scaling}, models=MODELS[:1])
        rates.append(pick(elicit.aggregate(panel, jobs=1).curves, "rate", expert="panel", statistic="mean"))
    assert_allclose(*rates, rtol=0.01)


@pytest.mark.parametrize(
    ("cells", "severity", "words"),
    [
        ({"Edge": "east: overhang"}, "error", "Its ends are north and south"),
        ({"Edge": "N overhang; north-east shifted"}, "error", "two rules for its northeast end"),
        ({"Edge": "top inside; shallow shifted"}, "error", "two rules"),
        ({"Edge": "left: overhang"}, "error", "compass"),
        ({"Edge": "overhang, top"}, "error", "one rule for a side"),
        ({"Edge": "top: overhung"}, "error", 'Did you mean "overhang"'),
        ({"Scaling": "6: 8 x 8"}, "error", "only one row"),
        ({"Scaling": "6: 8 x 8; 7: 27"}, "error", "Only some rows"),
        ({"Scaling": "6: 8 x 84; 7: 27 x 27"}, "error", "narrower"),
        ({"Scaling": "6: 8, 7: 27"}, "error", "not a row"),
        ({"Scaling": TABLE, "Scatter": 0.2}, "error", "cannot take"),
        ({"Scaling": TABLE, "Aspect": 2}, "error", "gives the widths"),
        ({"Scaling": "6: 0; 7: 27"}, "warning", "runs from 6 to 7"),
    ],
)
def test_what_cannot_be_meant_is_reported_at_its_cell(tmp_path, cells, severity, words):
    problems = elicit.check(panel_of(tmp_path, FAULT | cells, models=MODELS[:1]))
    (problem,) = [problem for problem in problems.itertuples() if words in f"{problem.message} {problem.remedy}"]
    assert (problem.severity, problem.sheet) == (severity, "Zones")


def length_km(name, magnitude):
    scaling, _ = named_scaling(parse_scaling(name), 0)
    return scaling.dimensions_km(np.array([magnitude]), np.inf, np.inf)[0].item()


def test_the_lengths_of_neqrisk():
    # Its example prints these for relation 2.
    lengths_km = [length_km("Press", size) for size in (3, 3.5, 4)]
    assert_close("neqrisk-lengths", lengths_km, [0.1259, 0.2512, 0.5012], atol=5e-5)
    assert length_km("Der Kiureghian", 7) == pytest.approx(np.exp(1.596 * 7 - 7.56))
    # The three of Thatcher and Hanks are one relation, in which length goes as the stress drop to the power −2/3.
    reduced = [length_km(f"thatcher-hanks-{bars}-bars", 6) * bars ** (2 / 3) for bars in (0.1, 1.7, 100)]
    assert reduced == pytest.approx([reduced[0]] * 3, rel=0.012)  # the listing has two decimals of log10
