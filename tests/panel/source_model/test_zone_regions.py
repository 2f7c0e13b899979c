import datetime
import json

import openpyxl
import pytest

import elicit
from tests.builders import BOX, write_panel
from tests.invented_models import messages

TORO, CAMPBELL, SILVA = "ToroEtAl2002", "Campbell2003", "SilvaEtAl2002DoubleCornerSaturation"


def sheets(regions, *rows):
    """`regions` are by zone, and each row is a model, its weight and its zones."""
    return {
        "Zones": [{"Zone": zone, "Geometry": BOX, "Region": region} for zone, region in regions.items()],
        "Ground motion": [dict(zip(("Model", "Weight", "Zones"), row, strict=True)) for row in rows],
    }


def models_by_zone(folder):
    (opinion,) = elicit.load_panel(folder).opinions
    return {
        name: {choice.label: weight for choice, weight in zip(zone.models.choices, zone.models.weights, strict=True)}
        for name, zone in opinion.zones.items()
    }


def test_a_zone_s_rows_outrank_its_region_s_and_those_the_general_ones(tmp_path):
    regions = {"a": "Stable, old", "b": "stable,OLD", "c": "Active", "d": None}
    rows = [(TORO, 1, " STABLE, old"), (CAMPBELL, 1, "b"), (SILVA, 1, None)]
    write_panel(tmp_path, {"A": sheets(regions, *rows)})
    assert models_by_zone(tmp_path) == {"a": {TORO: 1}, "b": {CAMPBELL: 1}, "c": {SILVA: 1}, "d": {SILVA: 1}}


def test_weights_that_fall_short_are_made_up_from_the_next_rank(tmp_path):
    rows = [(TORO, 0.2, "a; b"), (CAMPBELL, 0.3, "Stable"), (SILVA, 0.5, None)]
    write_panel(tmp_path, {"A": sheets({"a": "Stable", "b": "Stable"}, *rows)})
    assert models_by_zone(tmp_path)["a"] == pytest.approx({TORO: 0.2, CAMPBELL: 0.3, SILVA: 0.5})


def test_a_misspelt_region_gets_a_suggestion(tmp_path):
    write_panel(tmp_path, {"A": sheets({"a": "Cratonic"}, (TORO, 1, "Kratonic"))})
    with pytest.raises(elicit.InputError, match=r'C2: Unknown zone or region "Kratonic". Did you mean "Cratonic"'):
        elicit.load_panel(tmp_path)


def test_a_name_of_both_means_the_zone(tmp_path):
    write_panel(tmp_path, {"A": sheets({"coast": None, "b": "Coast"}, (TORO, 1, "Coast"), (SILVA, 1, None))})
    assert models_by_zone(tmp_path) == {"coast": {TORO: 1}, "b": {SILVA: 1}}
    assert any("both a zone and a region" in warning for warning in messages(tmp_path, "warning"))


def test_a_workbook_s_own_columns_of_that_name_change_nothing(tmp_path):
    answers = sheets({"a": datetime.date(2020, 1, 2), "b": "a, b", "c": True}, (TORO, 1, "a, b"), (SILVA, 1, None))
    answers["Zones"] += [{"Region": "A remark below the table"}]
    answers["Zones"][0]["REGION"] = "another"
    write_panel(tmp_path, {"A": answers})
    assert models_by_zone(tmp_path) == {"a": {TORO: 1}, "b": {TORO: 1}, "c": {SILVA: 1}}
    assert sum("not read" in warning for warning in messages(tmp_path, "warning")) == 4


def test_the_base_map_gives_a_blank_region(tmp_path):
    answers = sheets({}, (TORO, 1, "stable"), (SILVA, 1, None)) | {
        "Zones": [{"Zone": "a"}, {"Zone": "b", "Region": "x"}]
    }
    write_panel(tmp_path, {"A": answers}, base_map="zones.geojson")
    outline = {"type": "Polygon", "coordinates": [[[-91, 34], [-89, 34], [-89, 36], [-91, 34]]]}
    features = [{"properties": {"zone": zone, "Region": "Stable"}, "geometry": outline} for zone in "ab"]
    (tmp_path / "zones.geojson").write_text(json.dumps({"features": features}))
    assert models_by_zone(tmp_path) == {"a": {TORO: 1}, "b": {SILVA: 1}}


def test_regions_are_carried_to_the_next_round_the_answers_and_a_job(tmp_path):
    regions = {"a": "Stable", "b": "Stable", "c": "Rift", "d": "Côast & <shelf>"}
    rows = [(TORO, 1, "Stable"), (CAMPBELL, 1, "b"), (SILVA, 1, None)]
    panel = write_panel(tmp_path / "panel", {"A": sheets(regions, *rows)})
    results = elicit.aggregate(panel)
    elicit.write_feedback(results, tmp_path / "feedback")
    header, *typed = openpyxl.load_workbook(tmp_path / "feedback/A.xlsx")["Zones"].iter_rows(4, 8, values_only=True)
    assert [row[header.index("Region")] for row in typed] == list(regions.values())
    assert results.extras["answers"]["answer"].str.contains("Region: Rift").sum() == 1
    (job,) = elicit.export_jobs(panel, tmp_path / "jobs")
    elicit.import_job(job, tmp_path / "back")
    (opinion,) = elicit.load_panel(tmp_path / "back").opinions
    exported = {name[0]: zone.row.region for name, zone in opinion.zones.items()}
    assert exported == {"a": "Stable", "b": "Stable (2)", **dict.fromkeys("cd", "Coast and shelf + Rift")}
