"""Maps as a GIS saves them. All are invented."""

import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pyproj
import pytest
import shapely
from pyogrio import raw

import elicit
from elicit.files import InputFiles
from elicit.output.snapshot import snapshot_bytes, unpack_snapshot
from elicit.panel.anonymity import anonymised
from elicit.panel.geometry import gis_files
from elicit.panel.geometry.base_map import read_base_map
from elicit.problems import Location, Problems, Unreadable
from tests.builders import write_panel

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")

AREA = shapely.box(-90.1, 34.9, -89.9, 35.1).difference(shapely.box(-90.05, 34.95, -90, 35))
TRACE = shapely.LineString([(-90.3, 34.8), (-90.3, 35.0), (-90.25, 35.2)])
UTM = "EPSG:32616"
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Map</name>
<Folder><name>Faults</name><Placemark><name>Río</name>
  <description><![CDATA[<table><tr><td>Bottom</td><td>14</td></tr></table>]]></description>
  <ExtendedData><Data name="dip"><value>60</value></Data></ExtendedData>
  <LineString><coordinates>-90.3,34.8,120 -90.3, 35.0
    -90.25,35.2,0</coordinates></LineString></Placemark></Folder>
<Folder><name>Basin</name><Placemark><name>Untitled Polygon</name><MultiGeometry>
  <Point><coordinates>0.5,0.2</coordinates></Point>
  <Polygon><outerBoundaryIs><LinearRing><coordinates>0,0 1,0 1,1 0,0</coordinates></LinearRing></outerBoundaryIs>
  </Polygon>
</MultiGeometry></Placemark></Folder></Document></kml>
"""


def projected(geometry, system):
    transformer = pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True)
    return shapely.transform(geometry, transformer.transform, interleaved=False)


def save(path, geometry, system=UTM, layer=None, encoding=None, **properties):
    """Saves one feature, whose coordinates are in that system already."""
    columns = [np.array([value], object if isinstance(value, str) else float) for value in properties.values()]
    kind = geometry.geom_type + (" Z" if geometry.has_z else "")
    options = {"geometry_type": kind, "crs": system, "layer": layer, "encoding": encoding}
    options["driver"] = "KML" if path.suffix == ".kml" else None
    raw.write(str(path), shapely.to_wkb([geometry]), columns, list(properties), **options)
    return path


def zipped(path, *members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/._map.shp", "x")
        for member in members:
            archive.write(member, f"folder/{member.name}")
            member.unlink()
    return path


def read(path):
    """The map, and the text of its warnings and errors."""
    problems = Problems()
    base_map = read_base_map(InputFiles(path.parent), path.name, Location("panel.toml"), problems)
    return base_map, " ".join(str(problem) for problem in problems if problem.severity != "note")


@pytest.mark.parametrize(
    ("name", "system"),
    [
        ("map.shp", UTM),
        ("map.shp", "EPSG:2274"),  # in feet
        ("map.zip", "ESRI:102003"),
        ("map.gpkg", "EPSG:4326"),
        ("map.gpkg", "EPSG:3857"),
        ("map.geojson", UTM),
        ("map.kml", "EPSG:4326"),
        ("map.kmz", "EPSG:4326"),
    ],
)
def test_one_area_in_each_format(tmp_path, name, system):
    saved_name = name.replace(".zip", ".shp").replace(".kmz", ".kml")
    save(tmp_path / saved_name, shapely.force_3d(projected(AREA, system), 300), system, name="Río")
    if saved_name != name:
        zipped(tmp_path / name, *tmp_path.iterdir())
    base_map, said = read(tmp_path / name)
    assert (base_map.names, said) == (("Río",), "")
    assert base_map.find("río").normalize().equals_exact(AREA.normalize(), 1e-7)
    assert not base_map.find("río").has_z


def test_a_datum_is_shifted(tmp_path):
    """At Greenwich, the zero meridian of the British datum lies some 110 m west of that of WGS 84."""
    base_map, said = read(save(tmp_path / "map.shp", shapely.Point(0, 51.4772), "EPSG:4277", name="a"))
    assert said == ""
    assert base_map.find("a").x * 111_195 * np.cos(np.radians(51.48)) == pytest.approx(-110, abs=15)


def test_east_comes_first_in_a_system_that_lists_north_first(tmp_path):
    base_map, _ = read(save(tmp_path / "map.gpkg", shapely.Point(1_600_000, 10_000_000 - 4.5e6), "EPSG:2193", name="a"))
    assert base_map.find("a").x == pytest.approx(173)  # the central meridian


@pytest.mark.parametrize(
    ("system", "ends"), [("EPSG:5070", [(-110, 45), (-80, 45)]), ("EPSG:32660", [(178, -40), (-178, -40)])]
)
def test_a_long_edge_keeps_its_course(tmp_path, system, ends):
    edge = projected(shapely.LineString(ends), system)
    base_map, _ = read(save(tmp_path / "map.gpkg", edge, system, name="a"))
    corners = shapely.get_coordinates(base_map.find("a"))
    corners[:, 0] = np.unwrap(corners[:, 0], period=360)
    along = projected(shapely.segmentize(shapely.LineString(corners), 0.01), system)
    assert shapely.distance(shapely.points(along.coords), edge).max() < 26  # metres
    assert len(corners) < 300


@pytest.mark.parametrize(
    ("geometry", "prj", "words"),
    [
        (projected(TRACE, UTM), None, "error: map.shp: The map states no projection"),
        (TRACE, None, "warning: map.shp: The map states no projection"),
        (TRACE, UTM, "look like degrees"),
        (projected(TRACE, UTM), "EPSG:4326", "not on the globe"),
        (projected(TRACE, UTM), "UTM", "is not known"),
        (projected(TRACE, UTM), "EPSG:999999", "is not known"),
        (projected(TRACE, UTM), 'LOCAL_CS["Dam grid",UNIT["metre",1]]', "not tied to the Earth"),
        (projected(TRACE, UTM), "+proj=utm +zone=16 +nadgrids=shift.gsb", "refers to another file"),
        (projected(TRACE, UTM), "+proj=utm +zone=16 +ellps=bessel", "No shift is known"),
        (shapely.Point(5.5e6, 1.6e6), "EPSG:2193", "far outside"),
    ],
)
def test_a_doubtful_projection(tmp_path, geometry, prj, words):
    save(tmp_path / "map.shp", geometry, None, name="a")
    if prj:
        (tmp_path / "map.PRJ").write_text(prj)
    assert words in read(tmp_path / "map.shp")[1]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_geopackage_with_no_projection(tmp_path):
    assert "states no projection" in read(save(tmp_path / "map.gpkg", projected(TRACE, UTM), None, name="a"))[1]


@pytest.mark.parametrize(
    ("name", "encoding", "cpg", "language", "is_doubted"),
    [
        ("Разлом", "cp1251", "ANSI 1251", 0, False),
        ("Разлом", "cp1251", None, 0xC9, False),
        ("Разлом", "utf-8", None, 0x57, False),
        ("Río", "cp1252", "88591", 0, False),
        ("Río", "cp1252", None, 0, True),
        ("Río", "cp1252", "UTF-8", 0, True),
    ],
)
def test_the_encoding_of_a_table(tmp_path, name, encoding, cpg, language, is_doubted):
    save(tmp_path / "map.shp", TRACE, "EPSG:4326", encoding=encoding, name=name)
    table = bytearray((tmp_path / "map.dbf").read_bytes())
    table[29] = language
    (tmp_path / "map.dbf").write_bytes(table)
    (tmp_path / "map.cpg").write_text(cpg or "")
    base_map, said = read(tmp_path / "map.shp")
    assert (base_map.names, "Windows-1252" in said) == ((name,), is_doubted)


def test_layers_have_their_own_systems_and_names(tmp_path):
    save(tmp_path / "map.gpkg", projected(TRACE, UTM), layer="faults", name="Rift")
    base_map, _ = read(save(tmp_path / "map.gpkg", AREA, "EPSG:4326", layer="areas", name="Rift"))
    assert base_map.find("faults/Rift").equals_exact(TRACE, 1e-7) and base_map.find("areas/Rift").equals(AREA)
    with pytest.raises(Unreadable, match='"areas/Rift", "faults/Rift"'):
        base_map.find("Rift")


def test_kml_as_google_earth_saves_it(tmp_path):
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink></Document>"
    (tmp_path / "other.kml").write_text(KML.replace("Río", "Other"), "utf-8")
    (tmp_path / "map.kml").write_text(KML.replace("</Document>", link), "utf-8")
    base_map, said = read(tmp_path / "map.kml")
    assert base_map.names == ("Río", "Basin") and "not followed" in said
    assert (base_map.find("Río"), base_map.find("Basin").area) == (TRACE, 0.5)
    assert base_map.properties("Río") == [{"Bottom": "14", "dip": "60", "name": "Río"}]


def test_only_the_file_itself_is_read(tmp_path, monkeypatch):
    other = save(tmp_path / "other.gpkg", TRACE, "EPSG:4326", name="a")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    (tmp_path / "map.shp").write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    assert "is not read" in read(tmp_path / "map.shp")[1]
    with closing(sqlite3.connect(other)) as database:
        database.executescript(
            "CREATE VIEW seen AS SELECT * FROM other;"
            "INSERT INTO gpkg_geometry_columns VALUES ('seen', 'geom', 'LINESTRING', 4326, 0, 0)"
        )
        base_map, said = read(other)
        assert base_map.names == ("a",) and "1 of the 2 layers are views" in said
        database.execute("CREATE VIRTUAL TABLE words USING fts5(word)")
    assert "is virtual" in read(other)[1]
    monkeypatch.setattr(gis_files, "MOST_UNPACKED_BYTES", 1000)
    assert "unpacks to over" in read(zipped(tmp_path / "map.zip", other))[1]


@pytest.mark.parametrize("suffix", [".shp", ".shx", ".dbf"])
def test_a_shapefile_that_is_cut_short(tmp_path, suffix):
    part = save(tmp_path / "map.shp", TRACE, "EPSG:4326", name="a").with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:-16])
    assert "not a whole shapefile" in read(tmp_path / "map.shp")[1]


def warnings_of(panel):
    return [problem.message for problem in panel.problems if problem.severity == "warning"]


def from_snapshot(panel, folder):
    folder.mkdir()
    (folder / "inputs.zip").write_bytes(snapshot_bytes(panel, "equal"))
    unpack_snapshot(folder / "inputs.zip", folder)
    return elicit.load_panel(folder)


@pytest.mark.parametrize("file", ["panel/map.shp", "elsewhere.shp", "panel/responses/A.shp"])
def test_a_fault_from_a_shapefile_is_recorded_and_kept(tmp_path, file):
    base_map = {"panel/map.shp": "map.shp", "elsewhere.shp": "../elsewhere.shp"}.get(file)
    folder = write_panel(tmp_path / "panel", {"A": {"Zones": [{"Zone": "z", "Type": "fault"}]}}, base_map=base_map)
    cut_names = {"average_di": "(40,30,50)", "average_ra": 90, "upper_seis": 2, "lower_dept": 16, "dip_direct": "W"}
    save(tmp_path / file, projected(TRACE, UTM), name="z", id=np.nan, **cut_names)
    (tmp_path / f"{file}.xml").write_text("<metadata/>")
    panel = elicit.load_panel(folder)
    assert warnings_of(panel) == []
    assert {name[-4:] for name in panel.input_hashes} == {"toml", "xlsx", ".shp", ".shx", ".dbf", ".prj", ".cpg"}
    for zone in (kept.opinions[0].zones["z"] for kept in (panel, from_snapshot(panel, tmp_path / "kept"))):
        row = zone.row
        assert (row.dip_deg, row.dip_direction_deg, row.rake_deg, row.top_km, row.bottom_km) == (40, 270, 90, 2, 16)
        assert zone.geometry.equals_exact(shapely.MultiLineString([TRACE]), 1e-7)
    assert len(list((tmp_path / "kept").rglob("*.prj"))) == 1


def test_names_that_were_cut_alike_are_not_read(tmp_path):
    write_panel(tmp_path, {"A": {"Zones": [{"Zone": "z", "Type": "fault", "Bottom": 14}]}}, base_map="map.shp")
    save(tmp_path / "map.shp", TRACE, "EPSG:4326", name="z", upper_dept=1, upper_de_1=3, average_ra=2)
    (warning,) = warnings_of(elicit.load_panel(tmp_path))
    assert '"upper_dept", "average_ra"' in warning


def test_an_anonymous_expert_in_a_later_round(tmp_path):
    folder = write_panel(tmp_path / "panel", {"Okafor": {"Zones": [{"Zone": "z"}]}}, anonymous=True)
    later = folder / "responses" / "round-2"
    later.mkdir()
    (later / "Okafor.xlsx").write_bytes((folder / "responses" / "Okafor.xlsx").read_bytes())
    (folder / "responses" / "Okafor.kml").write_text("damaged, and replaced")
    save(later / "Okafor.gpkg", projected(AREA, UTM), layer="Okafor_zones", name="z")
    save(later / "Okafor.gpkg", projected(TRACE, UTM), layer="Okafor_notes", name="y")
    panel = anonymised(elicit.load_panel(folder))
    assert panel.opinions[0].zones["z"].geometry.area == pytest.approx(AREA.area)
    assert "Okafor" not in f"{panel.problems} {panel.input_hashes}"
    assert b"Okafor" not in snapshot_bytes(panel, "equal")


@pytest.mark.parametrize("declares_layout", [False, True])
def test_a_map_that_once_lay_unread_changes_nothing(tmp_path, declares_layout):
    fields = [{"Field": "Expert", "Value": "A"}, {"Field": "Scale", "Value": "Mw"}]
    fields += [{"Field": "Layout", "Value": 2}] if declares_layout else []
    write_panel(tmp_path, {"A": {"Zones": [{"Zone": "z"}], "Expert": fields}}, base_map="map.geojson")
    box = shapely.box(-91, 34, -89, 36)
    (tmp_path / "map.geojson").write_text(json.dumps({"features": [{"id": "z", "geometry": box.__geo_interface__}]}))
    save(tmp_path / "responses" / "A.shp", AREA, "EPSG:4326", name="z")
    panel = elicit.load_panel(tmp_path)
    assert panel.opinions[0].zones["z"].geometry.equals(AREA if declares_layout else box)
    assert ("responses/A.shp" in panel.input_hashes) == declares_layout
    assert ["not read" in warning for warning in warnings_of(panel)] == ([] if declares_layout else [True])

    (tmp_path / "responses" / "A.kmz").write_bytes(b"damaged")
    errors = elicit.check(tmp_path).query("severity == 'error'")["message"]
    assert any("both maps for one workbook" in message for message in errors) == declares_layout == (len(errors) > 0)
