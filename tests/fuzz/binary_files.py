"""Targets for workbooks as files, and for the maps of a GIS."""

import tempfile
from functools import cache
from pathlib import Path

import shapely

from elicit.problems import Problems
from elicit.workbook.marking.copy import marked_copy
from elicit.workbook.reader import read_response
from tests.builders import contents
from tests.fuzz.mutation import mutated, mutated_archive, mutated_bytes, zipped
from tests.fuzz.text_files import catalog, spectra
from tests.panel.geometry.test_gis_files import UTM, projected, save

# One workbook as LibreOffice saves it in each format, with formulas, merged cells, rich text, a comment and dates.
WORKBOOKS = Path(__file__).with_name("workbooks")
READ_PARTS = {"xlsx": r"sheet\d|workbook|sharedStrings|styles|comments|Types", "ods": "content|styles.xml|mimetype"}


def spreadsheet(suffix, draw, folder):
    """The workbook is read as answers, which are then marked, or as a catalogue."""
    data = (WORKBOOKS / f"A.{suffix}").read_bytes()
    is_by_part = suffix in READ_PARTS and draw.random() < 0.95
    data = mutated_archive(draw, data, READ_PARTS[suffix]) if is_by_part else mutated_bytes(draw, data)
    yield suffix
    if draw.random() < 0.2:
        (folder / f"events.{suffix}").write_bytes(data)
        catalog(folder / f"events.{suffix}")
        return
    problems = Problems()
    read_response(data, f"A.{suffix}", problems)
    marked_copy(data, f"A.{suffix}", list(problems))
    problems.raise_errors()


@cache
def gis_files(name):
    with tempfile.TemporaryDirectory() as folder:
        save(Path(folder, name), projected(shapely.box(-91, 34, -89, 36), UTM), zone="box", region="craton")
        return {str(path): data for path, data in sorted(contents(Path(folder)).items())}


def gis(draw, folder):
    """Shapefiles, loose and zipped, and GeoPackages."""
    name = draw.choice(["map.shp", "map.shp", "map.gpkg", "map.zip"])
    files = {name: zipped(gis_files("map.shp"))} if name == "map.zip" else dict(gis_files(name))
    part = draw.choice(list(files))
    is_text = part.endswith((".prj", ".cpg"))
    files[part] = mutated(draw, files[part].decode()).encode() if is_text else mutated_bytes(draw, files[part])
    yield part, files[part][:600]
    for part, data in files.items():
        (folder / part).write_bytes(data)
    spectra(folder / name, {"Zones": [{"Zone": "box"}]}, base_map=name)
