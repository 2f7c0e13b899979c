import itertools
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import elicit
from elicit.cli import app
from elicit.openquake.frequencies import GutenbergRichter
from tests.builders import pick, write_panel
from tests.openquake.jobs import EXPONENTIAL, branch_set, diffuse, fault, point, positions, trace, write_job

SINGLE = "<arbitraryMFD><occurRates>0.01</occurRates><magnitudes>7</magnitudes></arbitraryMFD>"


@pytest.fixture
def run(tmp_path):
    numbers = itertools.count()

    def results(*arguments, **keys):
        folder = tmp_path / str(next(numbers))
        elicit.import_job(write_job(folder / "job", *arguments, **keys), folder / "panel")
        shutil.rmtree(folder / "job")
        return elicit.aggregate(folder / "panel")

    return results


def mean(results):
    return pick(results.curves, "rate", expert="panel", statistic="mean")


@pytest.mark.parametrize(
    "places", [["-90.2 35.1", "-89.7 35", "-90 34.5"], ["-90.2 35.1"] * 3], ids=["apart", "in one place"]
)
def test_many_points_are_their_sum(run, places):
    rates = (
        '<multiMFD kind="truncGutenbergRichterMFD" size="3"><a_val>3 2.5 3</a_val><b_val>1 1 0.9</b_val>'
        "<min_mag>5</min_mag><max_mag>7</max_mag></multiMFD>"
    )
    together = run(diffuse("multiPoint", "m", f"<gml:posList>{' '.join(places)}</gml:posList>", rates))
    laws = [EXPONENTIAL, EXPONENTIAL.replace('aValue="3"', 'aValue="2.5"'), EXPONENTIAL.replace('"1"', '"0.9"')]
    apart = run(
        "".join(point(str(n), place, rates=law) for n, (place, law) in enumerate(zip(places, laws, strict=True)))
    )
    assert_allclose(mean(together), mean(apart), rtol=1e-6)


def test_nodal_planes_mix_by_their_probabilities(run):
    planes = [(0.5, 0, 90, 0), (0.3, 70, 40, 90), (0.2, 200, 40, 90)]
    each = [share * mean(run(point(planes=[(1, *plane)]))) for share, *plane in planes]
    assert_allclose(mean(run(point(planes=planes))), np.sum(each, axis=0), rtol=1e-9)


def test_three_ways_to_give_one_surface(run):
    top, bottom = (-90.2 + km / np.tan(np.radians(60)) / (111.195 * np.cos(np.radians(35.05))) for km in (2, 15))
    edges = (positions(f"{lon} 34.8 {km} {lon} 35.3 {km}") for lon, km in ((top, 2), (bottom, 15)))
    whole = "<complexFaultGeometry><faultTopEdge>{}</faultTopEdge><faultBottomEdge>{}</faultBottomEdge></complexFaultGeometry>".format(
        *edges
    )
    halves = "".join(
        f'<planarSurface><topLeft lon="{top}" lat="{south}" depth="2"/><topRight lon="{top}" lat="{north}" depth="2"/>'
        f'<bottomLeft lon="{bottom}" lat="{south}" depth="15"/><bottomRight lon="{bottom}" lat="{north}" depth="15"/></planarSurface>'
        for south, north in ((34.8, 34.9), (34.9, 35.3))
    )
    assert_allclose(mean(run(fault("complex", whole))), mean(run(fault("simple", trace()))), rtol=0.003)
    first, *others = (mean(run(fault("characteristic", one, SINGLE))) for one in (trace(), whole, halves))
    assert_allclose(others, [first, first], rtol=0.003)


def test_regions_have_their_own_models_and_distances(run):
    motion = {"A": {"BooreEtAl2014": 1}, "B": {"SadighEtAl1997": 0.5, "Campbell2003": 0.5}, "unused": {"Unknown": 1}}
    sources = point("near") + point("far", "-91 35", region="B") + point("beyond", "-91 35")
    results = run(sources, motion=motion, maximum_distance='{"A": 50, "default": 200}')
    alone = mean(run(point("near"))) + mean(run(point("far", "-91 35"), motion={"A": motion["B"]}))
    assert_allclose(mean(results), alone, rtol=1e-9)
    assert results.sampling["branches"][0] == 2


def test_a_tree_of_a_trillion_paths_has_its_exact_mean(run):
    steps = {"3.3 1": 0.5, "3 1": 0.5}
    sets = "".join(branch_set("abGRAbsolute", steps, f"s{n}_", Sources=str(n)) for n in range(40))
    results = run("".join(point(str(n)) for n in range(40)), sets, quantiles="0.5")
    assert_allclose(mean(results), 40 * (1 + 10**0.3) / 2 * mean(run()), rtol=1e-9)
    assert_allclose(pick(results.curves, "rate", expert="panel", statistic="0.5"), mean(results), rtol=0.02)
    assert results.sampling["log10_paths"][0] == pytest.approx(40 * np.log10(2))


def test_a_set_follows_only_the_branches_that_it_names(run):
    sets = branch_set("simpleFaultDipRelative", {"-20": 0.4, "0": 0.6}, "dip") + branch_set(
        "maxMagGRAbsolute", {"6": 0.5, "6.5": 0.5}, "max", Branches="dip0"
    )
    results = run(fault("simple", trace()), sets)
    cases = [(0.2, 40, "6"), (0.2, 40, "6.5"), (0.6, 60, "7")]
    each = [w * mean(run(fault("simple", trace(dip), EXPONENTIAL.replace('"7"', f'"{top}"')))) for w, dip, top in cases]
    assert_allclose(mean(results), np.sum(each, axis=0), rtol=0.003)
    assert results.sampling["branches"][0] == 3


@pytest.mark.parametrize("change", [{"b": 1.5}, {"b": 0.7}, {"maximum": 7.6}])
def test_a_relative_branch_keeps_the_moment_rate(change):
    def moment(law):
        sizes, rates = law.bins()
        return rates @ 10 ** (1.5 * sizes)

    law = GutenbergRichter(3, 1, 5, 7, 0.001)
    assert moment(law.balanced(**change)) == pytest.approx(moment(law), rel=1e-5)


def test_everything_that_cannot_be_carried_over_is_named_at_once(tmp_path):
    sources = (
        '<ucerfSource id="n"/>'
        + point("a", sizing="<magScaleRel>Other</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>")
        + fault("simple", trace() + "<slipRate/>")
        + f'<sourceGroup tom="FatedTOM" tectonicRegion="A">{point("b")}</sourceGroup>'
    )
    job = write_job(tmp_path / "job", sources, amplification_csv="a.csv", calculation_mode="event_based")
    result = CliRunner().invoke(app, ["import", str(job), "--out", str(tmp_path / "panel")])
    for words in (
        "ucerfSource",
        '"Other"',
        "slipRate",
        "FatedTOM",
        "amplification_csv",
        "event_based",
        "model.xml, line 4",
    ):
        assert words in result.output
    assert result.exit_code == 1 and not (tmp_path / "panel").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sets": branch_set("moonPhase", {"1": 1})}, "moonPhase"),
        ({"sets": branch_set("bGRRelative", {"0.1": 1}, Sources="q")}, '"q"'),
        ({"sets": branch_set("bGRRelative", {"0.1": 0.5})}, "sum to 0.5"),
        ({"sets": branch_set("simpleFaultDipAbsolute", {"30": 1})}, "not a simple fault"),
        ({"motion": {"A": {"[Campbell2003]\nregion = 'CAL'": 1}}}, "arguments"),
        ({"motion": {"B": {"BooreEtAl2014": 1}}}, 'region "A"'),
        ({"motion": {"A": {"NoSuchModel": 1}}}, "motion.xml, line 5: Unknown model"),
        ({"maximum_distance": "[(5, 100), (5, 200)]"}, "maximum_distance cannot be"),
        ({"intensity_measure_types_and_levels": '{"IA": [1]}'}, "IA"),
        ({"sites": None, "region": "0 0, 1 0, 1 1"}, "region_grid_spacing is missing"),
        ({"sources": point() + point()}, "Two sources"),
        ({"sources": fault("simple", trace(dip=0.5))}, "1,000 km wide"),
    ],
)
def test_faults_are_located(run, options, words):
    with pytest.raises(elicit.InputError, match=words):
        run(**options)


def test_sites_take_their_names_and_the_nearest_vs30(tmp_path):
    job = write_job(tmp_path / "job", sites=None, sites_csv="../sites.csv", site_model_file="ground.csv")
    (tmp_path / "sites.csv").write_text("custom_site_id,lon,lat\ndam,-90,35\nweir,-89,35\n")
    (job.parent / "ground.csv").write_text("lon,lat,vs30\n-89.1,35,300\n-90.1,35,900\n")
    elicit.import_job(job, tmp_path / "panel")
    sites = elicit.load_panel(tmp_path / "panel").study.sites
    assert [(site.name, site.ground.vs30_m_s) for site in sites] == [("dam", 900), ("weir", 300)]


def test_a_job_joins_a_panel_and_goes_through_every_command(tmp_path, run):
    levels = {"PGA": np.geomspace(0.01, 0.5, 6).tolist()}
    site = {"name": "s", "lon": -90, "lat": 35, "vs30": 760}
    panel = write_panel(tmp_path / "panel", sites=[site], levels=levels, max_distance=200, weights="equal")
    sets = branch_set("bGRRelative", {"-0.1": 0.5, "0.1": 0.5})
    job = write_job(tmp_path / "job", sets=sets)
    elicit.import_job(job, panel, expert="model")
    with pytest.raises(elicit.InputError, match="already"):
        elicit.import_job(job, panel, expert="a")
    results = elicit.sensitivity(panel)
    assert_allclose(pick(results.curves, "rate", expert="model", statistic="mean"), mean(run(sets=sets)), rtol=1e-9)
    elicit.write_results(results, tmp_path / "first")
    assert "bGRRelative" in (tmp_path / "first/report.html").read_text("utf-8")
    elicit.write_feedback(results, tmp_path / "feedback")
    (panel / "responses/round-2").mkdir()
    shutil.copy(tmp_path / "feedback/model.xlsx", panel / "responses/round-2")
    (panel / "jobs/1/model.xml").write_text((job.parent / "model.xml").read_text().replace('aValue="3"', 'aValue="4"'))
    assert "jobs/1/model.xml" in elicit.verify(tmp_path / "first", panel)["message"][0]
    elicit.write_results(elicit.aggregate(panel), tmp_path / "second", report=False)
    assert elicit.compare(tmp_path / "first", tmp_path / "second").causes["kind"].tolist() == ["job"]
    elicit.import_job(next(iter(elicit.export_jobs(panel, tmp_path / "jobs", experts=["model"]))), tmp_path / "back")
    assert_allclose(mean(elicit.aggregate(tmp_path / "back")), 10 * mean(run(sets=sets)), rtol=1e-9)


def test_names_of_sites_are_tidied_and_a_guessed_encoding_is_reported(tmp_path):
    job = write_job(tmp_path / "job", sites=None, sites_csv="sites.csv")
    job.with_name("sites.csv").write_bytes("name,lon,lat\nQuébec\tdam,-90,35\n".encode("cp1252"))
    assert any("not UTF-8" in problem.message for problem in elicit.import_job(job, tmp_path / "panel"))
    assert elicit.load_panel(tmp_path / "panel").study.sites[0].name == "Québec dam"
