import pytest

import elicit
from elicit.hazard.sites import Ground
from tests.builders import write_panel
from tests.invented_models import Basin, naming, registered
from tests.openquake.jobs import nrml, write_job

REFERENCE = {
    "reference_vs30_type": "measured",
    "reference_depth_to_1pt0km_per_sec": "100",
    "reference_depth_to_2pt5km_per_sec": "-999",
}
XML = nrml("siteModel", '<site lon="-90" lat="35" vs30="300" z1pt0="50" z2pt5="2" backarc="1"/>')


def imported(job):
    problems = elicit.import_job(job, job.parent / "panel")
    return elicit.load_panel(job.parent / "panel"), [one.message for one in problems if one.severity == "warning"]


@pytest.mark.parametrize(
    ("keys", "text", "ground"),
    [
        ({}, "", Ground(760, z1pt0_m=100, vs30_measured=True)),
        (
            {"site_model_file": "ground.csv"},
            "lon,lat,vs30,backarc,region\n-90,35.01,300,1,3\n-80,35,900,0,0\n",
            Ground(300, z1pt0_m=100, vs30_measured=True, backarc=True, eshm20_region=3),
        ),
        (
            {"site_model_file": "ground.csv", "sites": None},
            "lon,lat,vs30measured,z1pt0,z2pt5\n-90,35,0,-999,2\n",
            Ground(760, z2pt5_km=2, vs30_measured=False),
        ),
        ({"site_model_file": "ground.xml"}, XML, Ground(300, None, None, 50, 2, vs30_measured=False, backarc=True)),
        (
            {"sites_csv": "ground.csv", "sites": None},
            "lon,lat,vs30,z1pt0,backarc\n-90,35,300,50,1\n",
            Ground(760, z1pt0_m=100, vs30_measured=True, backarc=True),
        ),
    ],
)
def test_a_job_s_ground_follows_openquake_s_rules(tmp_path, keys, text, ground):
    job = write_job(tmp_path, **REFERENCE, **keys)
    job.with_name(keys.get("site_model_file", "ground.csv")).write_text(text)
    panel, warnings = imported(job)
    assert panel.study.sites[0].ground == ground
    assert any("replace this file's vs30, z1pt0" in warning for warning in warnings) == ("sites_csv" in keys)


def test_an_overriding_vs30_brings_its_own_depths(tmp_path):
    ground = imported(write_job(tmp_path, override_vs30=400, **REFERENCE))[0].study.sites[0].ground
    assert (ground.vs30_m_s, ground.z1pt0_m, ground.z2pt5_km) == pytest.approx((400, 355.7, 1.264), rel=1e-3)


@pytest.mark.parametrize(
    "keys",
    [{"reference_vs30_type": "guessed"}, {"reference_depth_to_1pt0km_per_sec": "-1"}, {"reference_backarc": "2"}],
)
def test_a_wrong_reference_value_is_reported_at_its_key(tmp_path, keys):
    with pytest.raises(elicit.InputError, match=f"key {next(iter(keys))}"):
        imported(write_job(tmp_path, **keys))


@pytest.mark.parametrize(
    ("element", "label"),
    [
        (">[Basin2000]\n   scaled_by = 2", ""),
        (' scaled_by="2">Basin2000', ""),
        (">[ModifiableGMPE]\ngmpe.Basin2000.scaled_by = 2\nset_scale_median_scalar.scaling_factor = 3", " × 3"),
    ],
)
def test_a_job_s_arguments_are_carried_over(tmp_path, element, label):
    job = write_job(tmp_path)
    tree = job.with_name("motion.xml")
    tree.write_text(tree.read_text().replace(">BooreEtAl2014", element))
    with registered(Basin()):
        (choice,) = imported(job)[0].opinions[0].model_choices
    assert choice.label == f"Basin2000(scaled_by=2.0){label}, truncated at 3σ"


def test_a_job_is_told_where_openquake_departs_from_a_model(tmp_path):
    job = write_job(tmp_path, motion={"A": {"ParkerEtAl2020SInterCascadia": 1}}, reference_depth_to_2pt5km_per_sec=3)
    assert any("in metres" in warning for warning in imported(job)[1])
    (remarks,) = elicit.export_jobs(tmp_path / "panel", tmp_path / "jobs").values()
    assert any("in metres" in remark for remark in remarks)


def test_the_ground_and_the_arguments_come_back_from_an_export(tmp_path):
    stated = {"z1pt0": 500, "z2pt5": 3, "vs30_measured": True, "backarc": True, "region": 2}
    sites = [
        {"name": "a", "lon": -90, "lat": 35, "vs30": 400, **stated},
        {"name": "b", "lon": -89, "lat": 35, "vs30": 500},
    ]
    name = "BooreEtAl2014(region='CAL', sof=False)"
    write_panel(tmp_path / "panel", {"A": naming(name, Factor=2)}, sites=sites)
    (job,) = elicit.export_jobs(tmp_path / "panel", tmp_path / "jobs")
    panel, _ = imported(job)
    assert panel.opinions[0].model_choices[0].label == f"{name} × 2"
    assert [site.ground for site in panel.study.sites] == [
        Ground(400, None, None, 500, 3, vs30_measured=True, backarc=True, eshm20_region=2),
        Ground(500, vs30_measured=False, backarc=False, eshm20_region=0),
    ]


def test_a_site_keeps_the_conditions_that_only_borrowed_models_read(tmp_path):
    site = {"name": "a", "lon": -90, "lat": 35, "vs30": 400, "other_conditions": {"xvf": -30, "ec8": "C"}}
    write_panel(tmp_path / "panel", {"A": naming("BooreEtAl2014")}, sites=[site])
    (job,) = elicit.export_jobs(tmp_path / "panel", tmp_path / "jobs")
    header, row = job.with_name("sites.csv").read_text().splitlines()
    assert header.endswith(",ec8,xvf") and row.endswith(",C,-30.0")
    write_panel(tmp_path / "faulty", {"A": naming("BooreEtAl2014")}, sites=[site | {"other_conditions": {"xfv": 1}}])
    with pytest.raises(elicit.InputError, match='Did you mean "xvf"'):
        elicit.load_panel(tmp_path / "faulty")
