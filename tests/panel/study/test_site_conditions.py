import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.hazard.sites import Ground
from elicit.panel.study.map_nodes import read_nodes
from elicit.problems import Problems
from tests.builders import pick, write_panel
from tests.invented_models import Basin, messages, naming, registered

STATED = {"z1pt0": 500, "z2pt5": 3, "vs30_measured": True, "backarc": True, "region": 2}
STATED_OVER_DEFAULT = 3 * 2 * 1.1 * 0.5 * 1.2
BASIN = {"A": naming("Basin2000")}


@pytest.fixture(autouse=True)
def _basin():
    with registered(Basin()):
        yield


def site(name="site", **ground):
    return {"name": name, "lon": -90, "lat": 35, "vs30": 400, **ground}


def map_grounds(folder, rows, **options):
    panel = elicit.load_panel(write_panel(folder, BASIN, map=options))
    (folder / "ground.csv").write_text(rows)
    return [node.ground for node in read_nodes(panel.study, panel.files, Problems(), Basin.uses).sites()]


def test_a_site_s_conditions_reach_the_model_and_a_missing_one_is_noted(tmp_path):
    write_panel(tmp_path, BASIN, sites=[site("stated", **STATED), site("bare", z1pt0=-999)])
    stated, bare = pick(elicit.aggregate(tmp_path).spectra, "value", statistic="synthesis")
    assert stated / bare == pytest.approx(STATED_OVER_DEFAULT, rel=0.002)
    notes = [note for note in messages(tmp_path, "note") if "Basin2000" in note]
    assert [note.split()[1] for note in notes] == ["vs30_measured", "z1pt0", "z2pt5", "backarc", "region"]
    assert all("for bare, so" in note for note in notes) and not messages(tmp_path, "warning")


@pytest.mark.parametrize("ground", [{"z1pt0": -5}, {"backarc": "yes"}, {"region": 6}, {"region": 1.5}, {"z2pt5": True}])
def test_an_impossible_condition_is_refused_at_its_key(tmp_path, ground):
    with pytest.raises(elicit.InputError, match=rf"sites\[1\].{next(iter(ground))}"):
        elicit.load_panel(write_panel(tmp_path, sites=[site(**ground)]))


@pytest.mark.parametrize(
    ("ground", "slip"),
    [({"z1pt0": 0.35}, "in kilometres"), ({"z2pt5": 1500}, "in metres"), ({"z1pt0": 900, "z2pt5": 0.5}, "deeper")],
)
def test_a_depth_in_the_other_unit_is_doubted(tmp_path, ground, slip):
    write_panel(tmp_path, BASIN, sites=[site(**ground), site("rock", vs30=1500, z1pt0=1, z2pt5=0.1)])
    (warning,) = messages(tmp_path, "warning")
    assert warning.startswith("At site, ") and slip in warning


def test_a_map_s_table_of_sites_gives_each_its_own_ground(tmp_path):
    write_panel(tmp_path, BASIN, map={"sites": "sites.csv"})
    rows = "lon,lat,Z1.0 (m),z2pt5,vs30measured,backarc,region\n-90,35,500,3,TRUE,yes,2\n-90,35,,-999,0,no,\n"
    (tmp_path / "sites.csv").write_text(rows)
    stated, bare = pick(elicit.write_map(tmp_path, tmp_path / "out").table(), "value", statistic="synthesis")
    assert stated / bare == pytest.approx(STATED_OVER_DEFAULT, rel=0.005)
    assert "Back-arc" in (tmp_path / "out/atlas.html").read_text("utf-8")


def test_only_a_depth_is_interpolated_between_rows(tmp_path):
    rows = "lon,lat,z1pt0,backarc,region\n-90,35,100,0,1\n-89,35,500,1,5\n-88,35,-999,1,\n"
    files = dict.fromkeys(("z1pt0", "backarc", "region"), "ground.csv")
    grounds = map_grounds(tmp_path, rows, profile="-90 35; -88.4 35", spacing=0.4, z2pt5=2, vs30_measured=True, **files)
    assert_allclose(np.array([ground.z1pt0_m for ground in grounds], float), [100, 260, 420, 500, np.nan])
    assert [ground.backarc for ground in grounds] == [False, False, True, True, True]
    assert [ground.eshm20_region for ground in grounds] == [1, 1, 5, 5, None]
    assert grounds[0] == Ground(2000, z1pt0_m=100, z2pt5_km=2, vs30_measured=True, backarc=False, eshm20_region=1)


@pytest.mark.parametrize(
    ("header", "cell"), [("region", "North"), ("z1pt0 (km)", "0.3"), ("backarc", "0.5"), ("z1pt0", '"1,250"')]
)
def test_a_table_s_own_column_is_a_fault_only_if_a_model_reads_it(tmp_path, header, cell):
    with pytest.raises(elicit.InputError, match=r"ground\.csv, line"):
        map_grounds(tmp_path, f"lon,lat,vs30,{header}\n-90,35,2500,{cell}\n", sites="ground.csv")
    panel, problems = elicit.load_panel(write_panel(tmp_path, map={"sites": "ground.csv"})), Problems()
    assert read_nodes(panel.study, panel.files, problems).sites()[0].ground == Ground(2500)
    (warning,) = problems
    assert warning.severity == "warning" and "not read" in warning.message
