"""Outlines and traces as people type them and as a GIS saves them. All are invented."""

import json

import pytest
import shapely

import elicit
from elicit.api.mapping import map_model
from elicit.panel.geometry.fault_traces import join_parts
from elicit.panel.geometry.outlines import parse_geometry
from elicit.panel.geometry.stray_corners import check_corners
from elicit.problems import Location, Problems
from tests.builders import write_panel

TRACE = [[-90.3, 34.6], [-90.3, 35.0], [-90.25, 35.4]]
RING = [[-91, 34], [-91, 36], [-89, 36], [-89, 34], [-91, 34]]
HOLE = [[-90.5, 34.5], [-90, 34.5], [-90, 35], [-90.5, 34.5]]
FAULT = {"Zone": "z", "Type": "fault"}


def feature(kind, coordinates, **properties):
    return {"properties": {"name": "z", **properties}, "geometry": {"type": kind, "coordinates": coordinates}}


def load(folder, zone, features, file="map.geojson"):
    """The zone, and the panel's warnings."""
    write_panel(folder, {"A": {"Zones": [zone]}}, base_map=file if file == "map.geojson" else None)
    (folder / file).write_text(json.dumps({"features": features}))
    panel = elicit.load_panel(folder)
    return panel.opinions[0].zones["z"], [problem for problem in panel.problems if problem.severity == "warning"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("POLYGON ((172 -44, 174 -44, 174 42, 172 -42, 172 -44))", "latitude has the wrong sign"),
        ("POLYGON ((125 -35, 145 -36, 146 20, 126 -19, 125 -35))", "latitude has the wrong sign"),
        ("POLYGON ((172 -44, 174 -44, 174 42, 172 42.5, 172 -44))", "latitude has the wrong sign"),
        ("POLYGON ((-9 37, 7 37, -7 39, -9 39, -9 37))", "longitude has the wrong sign"),
        ("POLYGON ((12 42, 14 42, 44 14, 12 44, 12 42))", "swapped"),
        ("POLYGON ((112 42, 114 42, 14 44, 112 44, 112 42))", "km from the rest"),
        ("-8.5 37; 8.2 37.3", "longitude has the wrong sign"),
        ("20 -5; 20.2 5.3; 20.3 -5.6", "latitude has the wrong sign"),
        ("MULTIPOINT (25 38, 38.4 25.2, 25.5 38.1, 25.1 38.9)", "swapped"),
        ("POLYGON ((-75 -45, -73 -45, -70 -18, -72 -18, -75 -45))", None),
        ("POLYGON ((30 -9, 31 -9, 31 9, 30 9, 30 -9))", None),
        ("POLYGON ((-75 -45, -74 -45, -71 -18, -75 -45))", None),
        ("POLYGON ((178 -20, -178 -20, -178 -15, 178 -15, 178 -20))", None),
        ("95.5 5.5; 100 -0.5; 104.5 -5.8", None),
        ("-1 43; 1.2 43.1", None),
    ],
)
def test_stray_corners(text, words):
    problems = Problems()
    check_corners(parse_geometry(text), "it", Location(), problems)
    assert [words in problem.message for problem in problems] == [True] * bool(words)


@pytest.mark.parametrize(
    ("typed", "properties", "azimuth"),
    [("W (analyst's)", {"dip_direction": "E"}, 90), ("W (analyst's)", {}, 270), ("W", {"dip_direction": "E"}, 270)],
)
def test_the_analysts_dip_direction_gives_way_to_the_experts_map(tmp_path, typed, properties, azimuth):
    row = {**FAULT, "Dip": 50, "Bottom": 12, "Dip direction": typed}
    zone, warnings = load(tmp_path, row, [feature("LineString", TRACE, **properties)], "responses/A.geojson")
    assert (zone.row.dip_direction_deg, warnings) == (azimuth, [])


def test_a_stray_corner_is_placed_in_its_cell_or_its_map(tmp_path):
    corners = [[-91, 34], [-89, -34], [-89, 36], [-91, 36]]
    zone = {"Zone": "z", "Geometry": "; ".join(f"{lon} {lat}" for lon, lat in corners)}
    _, warnings = load(tmp_path, zone, [feature("Polygon", [corners])])
    assert [str(warning.where) for warning in warnings] == [
        "map.geojson, feature 1",
        "responses/A.xlsx, sheet Zones, cell B2",
    ]


@pytest.mark.parametrize(
    ("parts", "joined", "breaks"),
    [
        ("(0 2, 0 3), (0 0, 0 1), (0 2, 0 1)", "(0 0, 0 1, 0 2, 0 3)", False),
        ("(0 1, 0 0), (0 3, 0 1.0005)", "(0 3, 0 1, 0 0)", False),
        ("(0 0, 0 1), (0 1.02, 0 2)", None, True),
        ("(0 0, 0 1), (0 1, 0.2 2), (0 1, -0.2 2)", None, True),
        ("(0 0, 0 1), (0 1, 0.1 0)", None, True),
        ("(0 0, 0 1), (0.02 0, 0.02 1)", None, False),
        ("(0 0, 1 0, 1 1), (1 1, 0 1, 0 0)", None, True),
    ],
)
def test_parts_are_joined_only_end_to_end(parts, joined, breaks):
    trace = join_parts(shapely.from_wkt(f"MULTILINESTRING ({parts})"))
    assert (trace.lines.wkt, bool(trace.breaks)) == (f"MULTILINESTRING ({joined or parts})", breaks)


@pytest.mark.parametrize(
    "features",
    [
        [feature("MultiLineString", [TRACE[1:], TRACE[:2]])],
        [feature("LineString", TRACE[1:], id=1), feature("LineString", TRACE[:2], id=2)],
    ],
)
def test_a_fault_in_pieces_is_one_fault(tmp_path, features):
    zone, warnings = load(tmp_path, FAULT | {"Bottom": 14}, features)
    assert (zone.geometry, len(zone.source.faults), warnings) == (shapely.MultiLineString([TRACE]), 1, [])


@pytest.mark.parametrize(
    ("words", "parts", "columns"),
    [
        ("1.1 km apart", [TRACE[:2], [[-90.3, 35.01], TRACE[2]]], {}),
        ("opposite directions", [TRACE[:2], TRACE[:0:-1]], {"Dip": 50}),
    ],
)
def test_doubtful_pieces(tmp_path, words, parts, columns):
    _, [warning] = load(tmp_path, FAULT | {"Bottom": 14} | columns, [feature("LineString", part) for part in parts])
    assert words in warning.message


@pytest.mark.parametrize("file", ["map.geojson", "responses/A.geojson"])
@pytest.mark.parametrize(
    "properties",
    [
        {"DIP": 40, "Dip Direction": "west", "rake": 270, "top": "2", "bottom_km": 16, "dip_min": 30},
        {
            "average_dip": "(40,30,50)",
            "dip_dir": "W",
            "slip_type": "Normal",
            "average_rake": None,
            "upper_seis_depth": "(2,,)",
            "lower_seis_depth": "(16.0,12,20)",
        },
    ],
)
def test_a_fault_takes_its_blank_columns_from_the_map(tmp_path, file, properties):
    zone, warnings = load(tmp_path, FAULT, [feature("LineString", TRACE, **properties)], file)
    row = zone.row
    assert (row.dip_deg, row.dip_direction_deg, row.rake_deg, row.top_km, row.bottom_km) == (40, 270, -90, 2, 16)
    assert warnings == []


def test_the_workbook_outranks_the_map(tmp_path):
    zone, warnings = load(tmp_path, FAULT | {"Dip": 70, "Bottom": 14}, [feature("LineString", TRACE, dip=40, bottom=9)])
    assert (zone.row.dip_deg, zone.row.bottom_km, warnings) == (70, 14, [])


@pytest.mark.parametrize(
    ("name", "value"), [("dip_dir", "N"), ("rake", "(,60,120)"), ("top", 2000), ("top", 20), ("slip_type", 2)]
)
def test_a_property_that_cannot_be_used_is_named(tmp_path, name, value):
    fault = FAULT | {"Bottom": 14, "Dip": 60}
    _, [warning] = load(tmp_path, fault, [feature("LineString", TRACE, **{name: value})])
    assert f'"{name}" of its feature in map.geojson' in warning.message


@pytest.mark.parametrize(
    ("words", "drawn"),
    [('"depth"', feature("Polygon", [RING], depth=5)), ("open line", feature("LineString", RING[:3]))],
)
def test_a_doubtful_area(tmp_path, words, drawn):
    _, [warning] = load(tmp_path, {"Zone": "z"}, [drawn])
    assert words in warning.message


@pytest.mark.parametrize(
    "features",
    [
        [{"attributes": {"NAME": "z"}, "geometry": {"rings": [HOLE, RING]}}],
        [
            {
                "id": "z",
                "geometry": {
                    "type": "GeometryCollection",
                    "geometries": [
                        feature("Point", [-90, 35])["geometry"],
                        feature("Polygon", [RING, HOLE])["geometry"],
                    ],
                },
            }
        ],
        [
            feature("Polygon", [[[-91, 34], [-89, 34], [-89, 35.5], [-91, 35.5]], HOLE]),
            feature("Polygon", [[[-91, 35.5], [-89, 35.5], [-89, 36], [-91, 36]]]),
        ],
    ],
)
def test_an_area_as_a_gis_saves_it(tmp_path, features):
    zone, warnings = load(tmp_path, {"Zone": "z"}, features)
    assert zone.geometry.equals(shapely.Polygon(RING, [HOLE]))
    assert warnings == []


@pytest.mark.parametrize(
    ("file", "content", "words"),
    [
        ("zones.shp", b"\x00\x00\x27\x0a\x00\x00", "shapefile lacks its .shx and .dbf"),
        ("zones.geojson", b"SQLite format 3\x00", "not a whole GeoPackage"),
        ("zones.xml", b'<?xml version="1.0"?>\n<kml>', "line 2: This is not valid XML"),
        ("zones.json", b'{"type": "Topology"}', "TopoJSON"),
        ("zones.gml", b"<FeatureCollection/>", "GML"),
        ("zones.dbf", b"", "Name the map itself"),
        ("zones.kmz", b"PK\x03\x04", "archive is damaged"),
        ("zones.gpkg", b"", "not a .gpkg file"),
    ],
)
def test_a_file_that_cannot_be_read_is_named(tmp_path, file, content, words):
    (write_panel(tmp_path, base_map=file) / file).write_bytes(content)
    with pytest.raises(elicit.InputError, match=words):
        elicit.load_panel(tmp_path)


def test_a_stray_corner_of_a_map_polygon(tmp_path):
    folder = write_panel(tmp_path / "panel", map={"polygon": "-91 34; -89 -34; -89 36; -91 36", "spacing": 1.0})
    problems = map_model(elicit.load_panel(folder), None)[-1]
    assert ["key map" in p.where.cell for p in problems if "wrong sign" in p.message] == [True]


def test_an_own_map_does_not_name_an_anonymous_expert(tmp_path):
    write_panel(tmp_path, {"Okafor": {"Zones": [FAULT]}}, anonymous=True)
    own_map = {"features": [feature("LineString", TRACE, bottom=14)]}
    (tmp_path / "responses" / "Okafor.geojson").write_text(json.dumps(own_map))
    said = " ".join(map(str, elicit.aggregate(tmp_path, jobs=1).problems))
    assert "takes Bottom 14" in said
    assert "Okafor" not in said
