import pytest

import elicit
from tests.builders import BOX, box, pick, write_panel
from tests.invented_models import Basin, messages, naming, registered
from tests.openquake.jobs import point, write_job

SITES = [{"name": "site", "lon": -90, "lat": 35, "vs30": 760}]


def remarks(folder, model, severity="warning", **zone):
    write_panel(folder, {"A": naming(model) | {"Zones": [{"Zone": "box", "Geometry": BOX, **zone}]}}, sites=SITES)
    return " ".join(messages(folder, severity))


@pytest.mark.parametrize(
    ("model", "depth_km", "words"),
    [
        ("BooreEtAl2014", 80, "takes no account of depth"),
        ("ChiouYoungs2014", 80, "made for the crust"),
        (
            "AbrahamsonEtAl2015SSlab",
            None,
            "10 km deep, and AbrahamsonEtAl2015SSlab is made for earthquakes within a slab",
        ),
        ("AbrahamsonEtAl2015SSlab", 80, ""),
        ("ChiouYoungs2014", 12, ""),
    ],
)
def test_a_model_for_another_depth_is_doubted(tmp_path, model, depth_km, words):
    warnings = remarks(tmp_path, model, Depth=depth_km)
    assert words in warnings if words else not warnings


def test_points_are_noted_for_a_model_that_reads_a_plane(tmp_path):
    assert "having no width" in remarks(tmp_path, "ChiouYoungs2014", "note")
    assert "no width" not in remarks(tmp_path, "ChiouYoungs2014", "note", Rupture="finite")
    assert "no width" not in remarks(tmp_path, "BooreEtAl2014", "note")


def test_what_adds_no_hazard_is_not_extrapolated(tmp_path):
    assert "extrapolated" not in remarks(tmp_path, "SadighEtAl1997", Geometry=box(-99, 34, -98, 36))
    job = write_job(
        tmp_path / "job",
        point("near", "-91.5 35") + point("other", region="B"),
        motion={"A": {"SadighEtAl1997": 1}, "B": {"BooreEtAl2014": 1}},
        maximum_distance='{"A": 100, "B": 300}',
    )
    assert not [one for one in elicit.import_job(job, tmp_path / "panel") if "extrapolated" in one.message]


def test_a_mix_of_components_is_named_once_unless_it_is_converted(tmp_path):
    mix = {"A": naming("BooreEtAl2014", "AkkarEtAlRjb2014", "BooreAtkinson2008")}
    (warning,) = messages(write_panel(tmp_path, mix, sites=SITES), "warning")
    for part in ("RotD50: BooreEtAl2014", "geometric mean: AkkarEtAlRjb2014", "GMRotI50: BooreAtkinson2008"):
        assert part in warning
    assert not messages(write_panel(tmp_path, mix, sites=SITES, horiz_comp_to_geom_mean=True), "warning")


def test_a_model_that_cannot_be_converted_is_named(tmp_path):
    with registered(Basin(horizontal_component="RotD100")):
        write_panel(tmp_path, {"A": naming("Basin2000")}, horiz_comp_to_geom_mean=True)
        assert messages(tmp_path, "warning") == ["Basin2000 is RotD100, and is not converted to the geometric mean."]


def test_a_job_s_conversion_lowers_the_hazard_by_the_published_ratio_and_is_exported(tmp_path):
    amplitudes = []
    for flag in ("false", "true"):
        job = write_job(tmp_path / flag, horiz_comp_to_geom_mean=flag)
        elicit.import_job(job, panel := tmp_path / flag / "panel")
        amplitudes.append(pick(elicit.aggregate(panel).spectra, "value", statistic="synthesis"))
    assert amplitudes[0] / amplitudes[1] == pytest.approx(1.009, abs=0.001)
    (exported,) = elicit.export_jobs(panel, tmp_path / "jobs")
    assert "horiz_comp_to_geom_mean = true" in exported.read_text()
