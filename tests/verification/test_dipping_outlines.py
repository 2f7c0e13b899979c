"""Dipping planes and volumes, against foci drawn one by one."""

import re

import numpy as np
import pytest
import shapely

import elicit
from tests.builders import count, pick, slope, write_panel
from tests.differences import assert_close
from tests.verification import drawn_ruptures as drawn
from tests.verification.drawn_ruptures import DEGREES_PER_KM, corners_text
from tests.verification.test_hanging_wall import LEAST_CHANCE, LEVELS, panel

OUTLINE_KM = [(0, 0), (40, -6), (46, 30), (22, 24), (18, 52), (-4, 44)]
DIP_DEG, DIRECTION_DEG = 30, 70
DOWN_DIP = np.array([np.sin(np.radians(DIRECTION_DEG)), np.cos(np.radians(DIRECTION_DEG))])
SLOPE = np.tan(np.radians(DIP_DEG))
DIPPING = {"Geometry": corners_text(OUTLINE_KM), "Dip": DIP_DEG, "Dip direction": DIRECTION_DEG, "Top": 2}
POINTS = {"Rupture": "point", "Scaling": None}
PLANE = {**DIPPING, "Type": "plane"}
VOLUME = {**DIPPING, "Type": "volume", "Bottom": 14}
WEDGE = {**DIPPING, "Type": "wedge", "Bottom": 33}


def draw(zone, site_km, log2_count=19, sizes=(5, 7)):
    """Foci are drawn in a box, and those that miss the source are thrown away. Ruptures have its strike and dip."""
    u, v, w, deep = drawn.uniforms(4, log2_count)
    outline = shapely.Polygon(OUTLINE_KM)
    west, south, east, north = outline.bounds
    places_km = np.column_stack([west + u * (east - west), south + v * (north - south)])
    is_kept = shapely.contains_xy(outline, *places_km.T)
    corners_down_km, down_km = OUTLINE_KM @ DOWN_DIP, places_km @ DOWN_DIP
    top_km = zone["Top"]
    bottom_km = zone.get("Bottom") or top_km + np.ptp(corners_down_km) * SLOPE
    depth_km = top_km + deep * (bottom_km - top_km)
    if zone["Type"] == "plane":
        depth_km = top_km + (down_km - corners_down_km.min()) * SLOPE
    elif zone["Type"] == "wedge":
        is_kept &= depth_km < bottom_km - (corners_down_km.max() - down_km) * SLOPE
    else:
        places_km += np.outer((depth_km - top_km) / SLOPE, DOWN_DIP)

    to_site_km, depth_km = site_km - places_km[is_kept], depth_km[is_kept]
    magnitudes, weights = drawn.tilted_sizes(w[is_kept], 1, *sizes)
    sin, cos = np.sin(np.radians(DIP_DEG)), np.cos(np.radians(DIP_DEG))
    length_km, width_km = drawn.peer_dimensions(magnitudes, np.inf, (bottom_km - top_km) / sin)
    if zone.get("Rupture") == "point":
        length_km = width_km = 0 * magnitudes
    ztor_km = np.clip(depth_km - width_km / 2 * sin, top_km, bottom_km - width_km * sin)
    focus_km = length_km / 2, (depth_km - ztor_km) / sin
    along_km = to_site_km @ [-DOWN_DIP[1], DOWN_DIP[0]] + focus_km[0]
    across_km = to_site_km @ DOWN_DIP + focus_km[1] * cos
    geometry = drawn.rectangle_geometry(along_km, across_km, length_km, width_km, ztor_km, DIP_DEG, focus_km)
    return drawn.Drawn(magnitudes, weights, geometry)


@pytest.mark.parametrize(
    ("zone", "models", "site_km"),
    [
        (PLANE, ["Campbell2003", "CampbellBozorgnia2014"], (6, 12)),
        (VOLUME | POINTS, ["Campbell2003", "BooreEtAl2014"], (66, 20)),
        (WEDGE | POINTS, ["Campbell2003"], (-3, 20)),
    ],
    ids=["plane", "volume", "wedge"],
)
def test_curves_and_deaggregations(zone, models, site_km, tmp_path):
    results = elicit.aggregate(panel(tmp_path, zone, models, [site_km]))
    earthquakes = draw(zone, site_km, 17)
    for model in models:
        level = pick(results.spectra, "value", statistic="mean", expert=model)
        *at_levels, at_spectrum = earthquakes.exceedances(model, "PGA", np.append(LEVELS, level))
        chances, ours = np.mean(at_levels, axis=1), pick(results.curves, "rate", statistic="mean", expert=model)
        is_likely = chances > LEAST_CHANCE
        assert_close("dipping-outlines", ours[is_likely], chances[is_likely], rtol=0.01)
        share, km = (pick(results.deaggregation, name, expert=model) for name in ("share", "distance"))
        assert share @ km == pytest.approx(np.average(earthquakes.geometry["rrup_km"], weights=at_spectrum), rel=0.01)


def sheets(zone, **others):
    return {"A": {"Zones": [{"Zone": "zone", **zone}], **others}}


SITE = [{"name": "site", "lon": 10 * DEGREES_PER_KM, "lat": 0.0, "vs30": 760}]


def test_a_plane_slips_over_its_true_area_and_its_bottom_can_give_its_dip(tmp_path):
    bottom_km = 2 + np.ptp(OUTLINE_KM @ DOWN_DIP) * SLOPE
    slip = [{"Zone": "zone", "Quantity": "slip rate", "Best": 1}, slope()]
    folder = write_panel(tmp_path, sheets(PLANE | {"Dip": None, "Bottom": bottom_km}, Recurrence=slip), sites=SITE)
    zone = elicit.load_panel(folder).opinions[0].zones["zone"]
    assert zone.fault_km2 == pytest.approx(shapely.Polygon(OUTLINE_KM).area / np.cos(np.radians(DIP_DEG)), rel=1e-4)


def test_a_map_of_a_volume_agrees_with_its_site(tmp_path):
    profile = {"profile": f"{SITE[0]['lon']} 0; 0.6 0", "spacing": 0.5}
    folder = write_panel(tmp_path / "panel", sheets(VOLUME), sites=SITE, map=profile)
    table = elicit.write_map(folder, tmp_path / "map", report=False).table().sort_values("lon")
    at_site = pick(elicit.aggregate(folder).spectra, "value", expert="A", statistic="mean")
    assert pick(table, "value", expert="A", statistic="mean")[0] == pytest.approx(at_site.item(), rel=0.005)


def test_a_wedge_is_exported_as_layers_and_a_plane_is_refused(tmp_path):
    wedge = write_panel(tmp_path / "wedge", sheets(WEDGE, Recurrence=[count("zone", 5), slope()]), sites=SITE)
    elicit.export_jobs(wedge, tmp_path / "job")
    text = next((tmp_path / "job").rglob("source_model_1.xml")).read_text()
    rates = [sum(map(float, words.split())) for words in re.findall("<occurRates>(.*?)<", text)]
    depths_km = np.array(re.findall(r' depth="(.*?)"', text), float)
    assert sum(rates) == pytest.approx(0.05, rel=1e-4)
    mean_depth_km = draw(WEDGE, (0, 0), 15).geometry["depth_km"].mean()
    assert np.average(depths_km, weights=rates) == pytest.approx(mean_depth_km, rel=0.005)
    with pytest.raises(elicit.InputError, match="a plane that is given by its outline, which cannot be exported"):
        elicit.export_jobs(write_panel(tmp_path / "plane", sheets(PLANE), sites=SITE), tmp_path / "other")


def test_what_does_not_fit_is_refused_at_its_cell(tmp_path):
    cases = {
        "needs a Dip or a Bottom": PLANE | {"Bottom": 20},
        "needs a Dip direction": PLANE | {"Dip direction": None, "Geometry": "POLYGON ((0 0, 1 0, 0 1, 0 0))"},
        "either a Depth": PLANE | {"Depth": 5},
        "cannot be floating": PLANE | {"Rupture": "floating"},
        "has a Edge": PLANE | {"Edge": "shifted"},
        "would reach a depth": PLANE | {"Dip": 89},
        "is vertical": VOLUME | {"Dip": 90},
        "has no Dip for its sides": VOLUME | {"Dip": None},
        "a Dip but no Dip direction": VOLUME | {"Dip direction": None},
        "km sideways": VOLUME | {"Dip": 1, "Bottom": 100},
        "wedge with no Dip direction": WEDGE | {"Dip direction": None},
        "no Bottom": WEDGE | {"Bottom": None},
        "cannot be smoothed": WEDGE | {"Spatial": "adaptive 3"},
        "cannot be a host": {"Geometry": corners_text([(5, 5), (9, 5), (9, 9)]), "Within": "zone 0"},
    }
    zones = [{"Zone": f"zone {number}", **zone} for number, zone in enumerate(cases.values())]
    problems = elicit.check(write_panel(tmp_path, {"A": {"Zones": zones}}, sites=SITE))
    errors = problems[problems["severity"] == "error"]
    for number, words in enumerate(cases):
        (cell,) = errors["cell"][errors["message"].str.contains(words)]
        assert cell[1:] == str(number + 2)
