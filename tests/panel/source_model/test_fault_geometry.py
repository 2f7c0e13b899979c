"""Uncertain dips, depths and rakes on the Faults sheet, against the same faults written out. All are invented."""

import json
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from tests.builders import pick, write_panel

FAULT = {"Zone": "F", "Type": "fault", "Geometry": "-90.1 34.85; -90.1 35.15"}
LAYOUT = [{"Field": field, "Value": value} for field, value in {"Expert": "A", "Scale": "Mw", "Layout": 2}.items()]
SLIP = [{"Quantity": "slip rate", "Branches": "1 (0.4); 3 (0.6)", "Linked": "slip"}, {"Quantity": "b", "Best": 0.9}]


def panel(folder, zones, faults, model="SadighEtAl1997", sheets=(), **settings):
    answers = {"Zones": zones, "Faults": faults, "Recurrence": None, "Ground motion": [{"Model": model}]} | dict(sheets)
    sites = [{"name": "site", "lon": -90.0, "lat": 35.0, "vs30": 800}]
    return write_panel(folder, {"A": answers}, levels={"PGA": [0.05, 0.3, 0.8]}, sites=sites, **settings)


def rows(zone, *answers):
    return [{"Zone": zone} | answer for answer in answers]


def written_out(folder, geometries, recurrence, **options):
    zones = [FAULT | {"Zone": f"F{i}", "Source": "F"} | cells for i, cells in enumerate(geometries)]
    return elicit.aggregate(panel(folder, zones, rows("all", *recurrence), **options))


MIXED = [
    {"Quantity": "slip rate", "Best": 2, "Branch": "slip", "Weight": 0.7},
    {"Quantity": "count", "Size": 5, "Years": 100, "Best": 2, "Branch": "record", "Weight": 0.3},
    {"Quantity": "b", "Best": 0.9},
]


@pytest.mark.parametrize("recurrence", [SLIP, MIXED])
def test_each_geometry_is_a_branch_with_the_rate_of_its_area(tmp_path, recurrence):
    dips, bottoms, rakes = {35: 0.3, 80: 0.7}, {10: 0.45, 18: 0.55}, {"reverse": 0.15, 0: 0.85}
    geometry = [
        {"Quantity": quantity, "Branches": "; ".join(f"{value} ({weight})" for value, weight in weights.items())}
        for quantity, weights in {"dip": dips, "bottom": bottoms, "rake": rakes}.items()
    ]
    results = elicit.aggregate(panel(tmp_path / "a", [FAULT], rows("F", *geometry, *recurrence)))
    geometries = [
        {"Dip": dip, "Bottom": bottom, "Rake": rake, "Weight": dips[dip] * bottoms[bottom] * rakes[rake]}
        for dip, bottom, rake in product(dips, bottoms, rakes)
    ]
    expected = written_out(tmp_path / "b", geometries, recurrence)
    assert_allclose(results.curves["rate"], expected.curves["rate"], rtol=1e-6)
    assert set(results.contributions["zone"]) == {"F"}
    assert {"geometry: dip", "geometry: depth", "geometry: rake"} <= set(results.extras["tornado"]["kind"])


@pytest.mark.parametrize(
    ("answer", "is_median"),
    [({"Quantity": "dip", "Low": 40, "High": 60}, True), ({"Quantity": "rake", "Low": 0, "High": 90}, False)],
)
def test_the_note_on_slip_says_when_its_area_is_one_of_several(tmp_path, answer, is_median):
    problems = elicit.check(panel(tmp_path, [FAULT | {"Bottom": 15}], rows("F", answer, *SLIP)))
    (note,) = (message for message in problems["message"] if "slips over" in message)
    assert ("at the median geometry" in note) == is_median


def test_the_tornado_the_map_and_the_export_have_each_dip(tmp_path):
    answers = [{"Quantity": "dip", "Branches": "30 (0.5); 90 (0.5)"}, {"Quantity": "slip rate", "Best": 1}, SLIP[1]]
    settings = {"map": {"bounds": [-90, 35, -89.9, 35.1], "spacing": 0.1}}
    folder = panel(tmp_path / "a", [FAULT | {"Bottom": 15}], rows("F", *answers), **settings)
    results = elicit.aggregate(folder)
    expected = written_out(tmp_path / "b", [{"Dip": dip, "Bottom": 15, "Weight": 0.5} for dip in (30, 90)], answers[1:])
    bars = [
        table.extras["tornado"].query("expert == 'A' and kind == @kind").select_dtypes("number")
        for table, kind in ((results, "geometry: dip"), (expected, "zonation"))
    ]
    assert len(bars[0]) == 1
    assert_allclose(*bars, rtol=1e-6)
    node = elicit.write_map(folder, tmp_path / "map").table().query("lon == -90 and lat == 35 and expert == 'A'")
    assert_allclose(node["value"], pick(results.spectra, "value", expert="A", statistic="mean"), rtol=5e-3)
    (job,) = elicit.export_jobs(folder, tmp_path / "job")
    again = elicit.import_job(job, tmp_path / "again") and elicit.aggregate(tmp_path / "again")
    assert_allclose(*(pick(r.curves, "rate", expert="panel", statistic="mean") for r in (again, results)), rtol=0.03)


def test_continuous_answers_give_the_mean_of_many_geometries(tmp_path):
    geometry = [{"Quantity": "dip", "Low": 30, "High": 70}, {"Quantity": "bottom", "Low": 10, "High": 20}]
    results = elicit.aggregate(panel(tmp_path / "a", [FAULT], rows("F", *geometry, *SLIP)))
    steps = (np.arange(8) + 0.5) / 8
    geometries = [{"Dip": 30 + 40 * u, "Bottom": 10 + 10 * v, "Weight": 1 / 64} for u, v in product(steps, steps)]
    expected = written_out(tmp_path / "b", geometries, SLIP, fractiles=[])
    assert_allclose(*(pick(r.curves, "rate", expert="A", statistic="mean") for r in (results, expected)), rtol=0.01)


def test_a_cluster_may_have_an_uncertain_dip(tmp_path):
    other = FAULT | {"Zone": "G", "Geometry": "-89.8 34.9; -89.8 35.2", "Bottom": 15, "Cluster": "C"}
    fault = FAULT | {"Bottom": 15, "Cluster": "C"}
    interval = rows("all", {"Quantity": "interval", "Size": 6.8, "Best": 400})
    dip = rows("F", {"Quantity": "dip", "Branches": "30 (0.4); 90 (0.6)"})
    rivals = [fault | {"Zone": f"F{dip}", "Source": "F", "Dip": dip, "Weight": w} for dip, w in ((30, 0.4), (90, 0.6))]
    results = elicit.aggregate(panel(tmp_path / "a", [fault, other], interval + dip))
    expected = elicit.aggregate(panel(tmp_path / "b", [*rivals, other], interval))
    assert_allclose(results.curves["rate"], expected.curves["rate"], rtol=1e-6)


def test_an_answer_comes_before_the_analysts_value_and_that_before_the_base_map(tmp_path):
    sent = [{"Quantity": "dip", "Analyst's value": 60, "Best": "45°"}, {"Quantity": "bottom", "Analyst's value": 12}]
    folder = panel(tmp_path, [{"Zone": "F", "Type": "fault"}], rows("F", *sent, *SLIP), base_map="map.geojson")
    properties = {"zone": "F", "dip": 70, "bottom": 20, "rake": 90}
    line = {"type": "LineString", "coordinates": [[-90.1, 34.85], [-90.1, 35.15]]}
    features = [{"type": "Feature", "properties": properties, "geometry": line}]
    (folder / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    row = elicit.load_panel(folder).opinions[0].zones["F"].row
    assert (row.dip_deg, row.bottom_km, row.rake_deg) == (45, 12, 90)


@pytest.mark.parametrize(
    ("zone", "answer", "message"),
    [
        ({"Dip": 60}, {"Quantity": "dip", "Best": 50}, "also given on the Zones sheet"),
        ({}, {"Quantity": "dip", "Best": 120}, "sheet Faults, cell C2"),
        ({}, {"Quantity": "top", "Low": 0, "High": 25}, "with its top at"),
        ({}, {"Quantity": "dip", "Low": 40, "High": 60, "Linked": "slip"}, "cannot be Linked"),
        ({}, {"Quantity": "dip", "Best": 40, "Branch": "a", "Weight": 1}, "takes no Branch"),
        ({"Type": "area", "Geometry": "-91 34; -89 34; -89 36"}, {"Quantity": "dip", "Best": 40}, "has the Type area"),
    ],
)
def test_what_does_not_fit_is_refused(tmp_path, zone, answer, message):
    folder = panel(tmp_path, [FAULT | {"Bottom": 15} | zone], rows("F", answer, *SLIP), sheets={"Expert": LAYOUT})
    with pytest.raises(elicit.InputError, match=message):
        elicit.load_panel(folder)


@pytest.mark.parametrize("sheet", [[{"Name": "F", "Length": 30}], rows("F", {"Quantity": "dip", "Best": "steep"})])
def test_a_released_workbook_may_have_a_sheet_of_its_own_by_that_name(tmp_path, sheet):
    folder = panel(tmp_path, [FAULT | {"Bottom": 15}], sheet, sheets={"Recurrence": rows("F", *SLIP)})
    assert 'The sheet "Faults" is not read' in str(elicit.load_panel(folder).problems)
