import json

import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.output.snapshot import snapshot_bytes, unpack_snapshot
from tests.builders import write_panel
from tests.shared import ROOT

TRIANGLE = {"type": "Polygon", "coordinates": [[[-91, 34], [-89, 34], [-89, 36], [-91, 34]]]}
MAP = json.dumps({"type": "Feature", "properties": {"name": "box"}, "geometry": TRIANGLE})


def copy_of(panel, folder):
    (folder / "inputs.zip").write_bytes(snapshot_bytes(panel, panel.study.weights))
    unpack_snapshot(folder / "inputs.zip", folder / "copy")
    return elicit.load_panel(folder / "copy")


@pytest.mark.parametrize("name", ["central-us", "neqrisk", "subduction"])
def test_the_snapshot_holds_the_same_zones(tmp_path, name):
    panel = elicit.load_panel(ROOT / "panels" / name)
    for own, copy in zip(panel.opinions, copy_of(panel, tmp_path).opinions, strict=True):
        for zone, same in zip(own.zones.values(), copy.zones.values(), strict=True):
            assert zone.geometry.equals(same.geometry) and zone.models == same.models
            assert_allclose(ZoneRates(zone, own).mean_above(6), ZoneRates(same, copy).mean_above(6))


def test_a_file_outside_the_panel_moves_inside(tmp_path):
    (tmp_path / "map.geojson").write_text(MAP)
    folder = write_panel(tmp_path / "panel", {"A": {"Zones": [{"Zone": "box"}]}}, base_map="../map.geojson")
    (tmp_path / "far").mkdir()
    assert copy_of(elicit.load_panel(folder), tmp_path / "far").opinions[0].zones["box"].geometry.area == 2
