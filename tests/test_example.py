import re
import runpy

import numpy as np
import openpyxl
import pytest
import shapely

import elicit
from elicit.api.scaffold import init_panel
from elicit.workbook.files.formats import read_sheets
from tests.shared import ROOT

EXAMPLE = ROOT / "panels" / "central-us"
DAM = ROOT / "panels" / "dam"


@pytest.fixture(scope="module")
def panel():
    return elicit.load_panel(EXAMPLE)


def cells(folder):
    return {
        (path.relative_to(folder), sheet.title): list(sheet.values)
        for path in folder.rglob("[!~]*.xlsx")
        for sheet in openpyxl.load_workbook(path)
    }


def area_km2(geometry):
    """On a cylindrical equal-area projection."""
    dense = shapely.segmentize(geometry, 0.01)
    flat = shapely.transform(dense, lambda xy: np.c_[np.radians(xy[:, 0]), np.sin(np.radians(xy[:, 1]))])
    return flat.area * 6371**2


def test_the_workbooks_match_their_tables(tmp_path):
    runpy.run_path(str(ROOT / "panels" / "write_responses.py"))["write_responses"]("central-us", tmp_path)
    assert cells(tmp_path) == cells(EXAMPLE / "responses")


@pytest.mark.parametrize("folder", [EXAMPLE, DAM])
def test_the_catalogue_matches_its_script(tmp_path, folder):
    runpy.run_path(str(ROOT / "panels" / "write_catalog.py"))["write_catalog"](tmp_path / "catalog.csv", folder.name)
    assert (tmp_path / "catalog.csv").read_text() == (folder / "synthetic-catalog.csv").read_text()


def test_one_count_comes_from_the_catalogue(panel):
    supplied = {
        (opinion.expert, name)
        for opinion in panel.opinions
        for name, zone in opinion.zones.items()
        if any(row.supplied for branch in zone.recurrence for row in branch.rows)
    }
    assert supplied == {("F", "Northern Illinois")}


def test_the_panel_uses_magnitudes_and_intensity(panel):
    assert [opinion.scale for opinion in panel.opinions] == ["MMI", "Mw", "mbLg", "Mw", "mb", "Mw"]


def test_outlines_have_the_areas_of_tera_table_5_1(panel):
    areas = {name: area_km2(zone.geometry) for name, zone in panel.opinions[0].zones.items()}
    areas["Central Stable"] -= areas["Upper Mississippi"] + areas["Upper Keweenaw"] + areas["Anna"]
    printed = {
        "Reelfoot Rift": 55_890,
        "New Madrid": 16_006,
        "Mississippi": 98_506,
        "Upper Keweenaw": 5_713,
        "Anna": 2_986,
        "Upper Mississippi": 258_056,
        "Central Stable": 1_463_550,
    }
    assert areas == pytest.approx(printed, rel=0.005)


def test_new_madrid_exists_as_in_tera_section_5_4(panel):
    expert = panel.opinions[0]
    assert expert.existence("Reelfoot Rift") + expert.existence("New Madrid") == pytest.approx(0.93)


def test_the_experts_disagree_around_the_synthesis(tmp_path):
    study = elicit.init_panel(tmp_path, example=True) / "panel.toml"
    study.write_text(re.sub(r"(?m)^imts = .*", 'imts = ["PGA"]', study.read_text("utf-8")), "utf-8")  # for speed
    spectra = elicit.aggregate(tmp_path, jobs=1).spectra
    assert spectra["value"].notna().all()
    keys = ["site", "imt", "return_period"]
    own = spectra.query("expert != 'panel' and statistic == 'mean'").groupby(keys)["value"]
    synthesis = spectra.query("statistic == 'synthesis'").groupby(keys)["value"].first()
    assert len(synthesis) == 3 * 4
    assert synthesis.between(own.min(), own.max()).all()
    assert (own.max() / own.min()).median() > 1.5
    assert (synthesis["memphis"] > synthesis["chicago"]).all()


def test_the_dams_workbooks_match_their_tables(tmp_path):
    runpy.run_path(str(DAM.parent / "fill_questionnaires.py"))["write_responses"](tmp_path)
    fresh, kept = (
        {
            path.name: [sheet.rows for sheet in read_sheets(path.read_bytes(), path.name)]
            for path in folder.glob("?.xlsx")
        }
        for folder in (tmp_path, DAM / "responses")
    )
    assert len(fresh) == 4 and fresh == kept, "run panels/fill_questionnaires.py"


def test_the_dams_experts_think_in_different_ways_and_draw_no_warning():
    dam = elicit.load_panel(DAM)
    assert [problem.where.file for problem in dam.problems if problem.severity != "note"] == ["alluvium.csv"]
    a, b, c, d = (opinion.zones for opinion in dam.opinions)
    assert {row.quantity for row in a["Range Front"].recurrence[0].rows} == {"slip rate", "b"}
    assert {"interval", "aperiodicity"} < {row.quantity for row in b["Range Front"].recurrence[0].rows}
    assert (len(a["Range Front"].parts), len(c["Range Front"].parts)) == (0, 3 * 2)
    assert d["Dry Creek"].geometry.length > 1.4 * a["Dry Creek"].geometry.length and "Stepover" in d


def test_the_common_models_workbooks_match_their_tables_and_draw_no_warning(tmp_path):
    folder = init_panel(tmp_path, example="common-model")

    def cells():
        paths = sorted(folder.rglob("*.xlsx"))
        return [[sheet.rows for sheet in read_sheets(path.read_bytes(), path.name)] for path in paths]

    kept = cells()
    runpy.run_path(str(DAM.parent / "fill_questionnaires.py"))["write_weighed_responses"](folder)
    assert len(kept) == 5 and cells() == kept, "run panels/fill_questionnaires.py"
    panel = elicit.load_panel(folder)
    assert [problem.message for problem in panel.problems if problem.severity != "note"] == []
    assert [sorted(set(opinion.zones) - set(panel.common.zones)) for opinion in panel.opinions] == [
        [],
        [],
        [],
        ["Stepover"],
    ]
