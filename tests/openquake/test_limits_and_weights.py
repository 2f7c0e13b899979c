"""What a job counts, and weights that depend on the measure. The jobs are invented."""

import itertools
import tomllib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import elicit
from tests.builders import pick
from tests.openquake.jobs import branch_set, diffuse, fault, point, trace, write_job
from tests.openquake.test_as_openquake import OUTLINE, tables

LIMITS_KM = {5.5: 20, 6.0: 26, 7.0: 38}
BY_MAGNITUDE = "[(5, 14), (7.5, 44)]"
FAR_SITE = "-89.95 35.25"
TWO_MEASURES = '{"PGA": [0.01, 0.1], "PGV": [1, 10]}'


@pytest.fixture
def panel_of(tmp_path):
    numbers = itertools.count()

    def imported(*arguments, **keys):
        folder = tmp_path / str(next(numbers))
        elicit.import_job(write_job(folder, *arguments, **keys), folder / "panel")
        return folder / "panel"

    return imported


def mean(results, **filters):
    return np.asarray(pick(results.curves, "rate", expert="panel", statistic="mean", **filters))


def listed(magnitudes):
    rates = " ".join(["0.01"] * len(magnitudes))
    return f"<arbitraryMFD><occurRates>{rates}</occurRates><magnitudes>{' '.join(map(str, magnitudes))}</magnitudes></arbitraryMFD>"


def area(rates):
    return diffuse("area", "a", OUTLINE, rates)


def floating(rates):
    return fault("simple", trace(), rates)


def whole(rates):
    return fault("characteristic", trace(dip=90), rates)


@pytest.mark.parametrize("model", ["SadighEtAl1997", "ChiouYoungs2014"])
@pytest.mark.parametrize("source", [area, floating, whole])
def test_each_magnitude_has_its_own_distance(panel_of, source, model):
    keys = {"motion": {"A": {model: 1}}, "sites": FAR_SITE}
    together = elicit.aggregate(panel_of(source(listed(LIMITS_KM)), maximum_distance=BY_MAGNITUDE, **keys))
    apart = [
        mean(elicit.aggregate(panel_of(source(listed([magnitude])), maximum_distance=km, **keys)))
        for magnitude, km in LIMITS_KM.items()
    ]
    assert apart[0][0] < 0.009 < apart[-1][0]  # the limits cut the smallest, and leave the largest
    assert_allclose(mean(together), sum(apart), rtol=5e-3, atol=1e-7)


def test_a_distance_by_magnitude_holds_in_deaggregation_maps_and_export(panel_of, tmp_path):
    keys = {"sites": FAR_SITE, "maximum_distance": BY_MAGNITUDE, "distance_bin_width": 2, "poes": 0.5}
    panel = panel_of(
        area(listed(LIMITS_KM)), intensity_measure_types_and_levels='{"PGA": logscale(0.01, 1, 40)}', **keys
    )
    results = elicit.aggregate(panel)
    farthest_km = results.deaggregation.groupby("magnitude")["distance"].max()
    assert 18 < farthest_km[5.5] < 20 < 22 < farthest_km[7.0]
    with (panel / "panel.toml").open("a") as file:
        file.write("[map]\nbounds = [-89.95, 35.25, -89.85, 35.35]\nspacing = 0.1\n")
    elicit.write_map(panel, tmp_path / "map")
    mapped = pd.read_csv(tmp_path / "map" / "map.csv")
    assert mapped["value"][0] == pytest.approx(results.spectra["value"][0], rel=1e-3)
    (job,) = elicit.export_jobs(panel, tmp_path / "jobs")
    assert "maximum_distance = [(5.0, 14.0), (7.5, 44.0)]" in job.read_text()


def test_a_region_without_a_distance_takes_the_greatest(panel_of):
    panel = elicit.load_panel(panel_of(maximum_distance='{"B": 50, "C": 80}'))
    assert panel.opinions[0].zones["p"].max_distance_km == 80
    assert any("goes farthest" in problem.message for problem in panel.problems)


@pytest.mark.parametrize(
    ("keys", "kept"),
    [
        ({"source_id": "p1 f"}, {"p1", "p10", "f"}),
        ({"source_nodes": "simpleFaultSource"}, {"f"}),
        ({"discard_trts": "Deep slab, C"}, {"p1", "p10", "f"}),
    ],
)
def test_a_job_can_choose_among_its_sources(tmp_path, keys, kept):
    sources = point("p1") + point("p10") + point("p2", region="Deep slab") + fault("simple", trace())
    assert tables(tmp_path, sources, branch_set("bGRAbsolute", {"1": 1}, Sources="p2"), **keys).keys() == kept


def weighed(weight, **by_measure):
    """The text of an <uncertaintyWeight> that opens others after it."""
    return str(weight) + "".join(
        f'</uncertaintyWeight><uncertaintyWeight imt="{imt}">{other}' for imt, other in by_measure.items()
    )


def test_each_measure_has_its_own_weights(panel_of):
    def results(motion, levels):
        return elicit.aggregate(
            panel_of(motion={"A": motion}, intensity_measure_types_and_levels=levels, quantiles=0.6)
        )

    # Sadigh's model has no PGV.
    by_measure = {
        "SadighEtAl1997": weighed(0.7, PGV=0),
        "BooreEtAl2014": weighed(0.3, PGV=0.2),
        "AkkarEtAlRjb2014": weighed(0, PGV=0.8),
    }
    together = results(by_measure, TWO_MEASURES).curves
    for imt, alone in {
        "PGA": results({"SadighEtAl1997": 0.7, "BooreEtAl2014": 0.3}, '{"PGA": [0.01, 0.1]}'),
        "PGV": results({"BooreEtAl2014": 0.2, "AkkarEtAlRjb2014": 0.8}, '{"PGV": [1, 10]}'),
    }.items():
        for column in ("rate", "poe"):
            assert_allclose(pick(together, column, imt=imt), alone.curves[column], rtol=1e-9)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"motion": {"A": {"BooreEtAl2014": weighed(1, PGV=0.5)}}}, "for PGV sum to 0.5"),
        ({"motion": {"A": {"BooreEtAl2014": weighed(1, Loud=1)}}}, "the measure Loud"),
        ({"sets": branch_set("bGRAbsolute", {"1": weighed(1, PGA=1)})}, "attribute imt"),
    ],
)
def test_faulty_weights_are_refused(panel_of, options, words):
    with pytest.raises(elicit.InputError, match=words):
        panel_of(**options)


def sites_of(panel):
    return tomllib.loads((panel / "panel.toml").read_text())["sites"]


@pytest.mark.parametrize(
    ("region", "places"),
    [  # as OpenQuake 3.26.2 gives them
        (
            "-90 35, -89.5 35.1, -89.8 35.4",
            [(-90.00026, 34.95035), (-89.99722, 35.40001), (-89.45167, 34.95035), (-89.44558, 35.40001)],
        ),
        (
            "179.8 -40, -179.7 -40.1, 179.9 -39.6",
            [
                (-179.61985, -39.60008),
                (-179.61219, -40.04974),
                (-179.60435, -40.4994),
                (179.79657, -39.60008),
                (179.8004, -40.04974),
            ],
        ),
    ],
)
def test_a_region_has_openquake_s_sites(panel_of, region, places):
    sites = sites_of(panel_of(sites=None, region=region, region_grid_spacing=50))
    assert_allclose([(site["lon"], site["lat"]) for site in sites], places, atol=2e-5, rtol=0)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"region": "0 0, 9 0, 9 9", "region_grid_spacing": 0.01}, "elicit map"),
        ({"region": "0 0, 1 1, 1 0, 0 1", "region_grid_spacing": 10}, "region cannot be"),
        ({"sites": "0 0", "siteid": "a b"}, "2 names for 1 sites"),
        ({"sites": "0 0 -0.5"}, "depth or elevation"),
    ],
)
def test_faulty_sites_are_refused(panel_of, keys, words):
    with pytest.raises(elicit.InputError, match=words):
        panel_of(**{"sites": None} | keys)


def test_several_overriding_values_multiply_the_sites_that_have_no_vs30(tmp_path):
    job = write_job(tmp_path, sites=None, site_model_file="a.csv b.csv", override_vs30="300 900")
    job.with_name("a.csv").write_text("lon,lat,vs30\n-90,35,500\n")
    job.with_name("b.csv").write_text("lon,lat,vs30\n-90,36,-999\n")
    elicit.import_job(job, tmp_path / "panel")
    named = [(site["name"], site["vs30"]) for site in sites_of(tmp_path / "panel")]
    assert named == [("1", 500), ("2 at 300", 300), ("2 at 900", 900)]
