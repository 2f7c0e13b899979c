import json

import pytest

from elicit.files import InputFiles
from elicit.panel.geometry.base_map import read_base_map
from elicit.problems import Location, Problems, Unreadable
from tests.shared import figures, if_shared


def feature(lon, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Point", "coordinates": [lon, 0]}}


def read(folder, document):
    (folder / "map.json").write_text(document if isinstance(document, str) else json.dumps(document))
    problems = Problems()
    return read_base_map(InputFiles(folder), "map.json", Location("panel.toml"), problems), list(problems)


def test_features_are_found_by_any_of_their_names(tmp_path):
    features = [feature(1, NAME="New Madrid", id=2), feature(2, zone=2.0), feature(3) | {"id": "own"}, feature(4)]
    crs = {"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
    base_map, [warning] = read(tmp_path, {"features": features, "crs": crs})
    assert base_map.names == ("New Madrid", "2", "own")
    assert [base_map.find(name).x for name in (" newmadrid", "2", "2.0", "OWN")] == [1, 2, 2, 3]
    assert base_map.find("other") is None
    assert (warning.severity, warning.where.cell) == ("warning", "feature 4")


def test_a_repeated_name_is_ambiguous(tmp_path):
    base_map, _ = read(tmp_path, {"features": [feature(1, name="Rift", id=1), feature(2, name="rift", id=2)]})
    assert base_map.names == ("1", "2")
    with pytest.raises(Unreadable, match=r'ambiguous.*"1", "2"'):
        base_map.find("Rift")


@pytest.mark.parametrize(
    "geometry",
    [None, "a", {"type": "Polygon", "coordinates": [[1, 2]]}, {"type": "Point", "coordinates": [5e5, 4e6]}],
)
def test_a_bad_geometry_spoils_only_its_feature(tmp_path, geometry):
    base_map, _ = read(tmp_path, {"features": [feature(1, id="a"), feature(2, id="b") | {"geometry": geometry}]})
    assert base_map.find("a").x == 1
    with pytest.raises(Unreadable, match='Feature "b"'):
        base_map.find("b")


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ('{\n"features": [', "line 2"),
        ([], "not a GeoJSON"),
        ({"features": [feature(1)]}, "no feature with a name"),
        ({"features": [feature(1, id=1)], "crs": {"properties": {"name": "EPSG:32616"}}}, "look like degrees"),
    ],
)
def test_unusable_maps_are_refused(tmp_path, document, words):
    base_map, [error] = read(tmp_path, document)
    assert base_map is None
    assert words in str(error)


def test_every_zone_of_a_whole_map_has_a_name_of_its_own(tmp_path):
    """Names repeat on the published map."""
    for path in filter(
        None, [figures("panels/tiny/zones.geojson"), if_shared("reference/catalog/zones_ceus_ssc.geojson")]
    ):
        document = json.loads(path.read_text())
        base_map, _ = read(tmp_path, document)
        assert len({name for name in base_map.names if base_map.find(name).area > 0}) == len(document["features"])
