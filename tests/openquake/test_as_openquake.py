"""Rules of OpenQuake 3.26 that the import follows, and its quirks, which get a warning. The jobs are invented."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.files import InputFiles
from elicit.openquake.job_model import JobModel
from elicit.problems import Location, Problems
from tests.openquake.jobs import LAYER, branch_set, diffuse, point, write_job

MULTIPLE = (
    '<multiMFD kind="truncGutenbergRichterMFD" size="1"><a_val>3</a_val><b_val>1</b_val>'
    "<min_mag>4.5</min_mag><max_mag>6.5</max_mag></multiMFD>"
)
MULTI_POINT = diffuse("multiPoint", "m", "<gml:posList>-90.2 35.1</gml:posList>", MULTIPLE)
OUTLINE = (
    "<gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>-90.2 35 -90 35.2 -90 35</gml:posList>"
    "</gml:LinearRing></gml:exterior></gml:Polygon>"
)
STEPS = {"-0.1": 0.5, "0.1": 0.5}


def exponential(least, greatest):
    return f'<truncGutenbergRichterMFD aValue="3" bValue="1" minMag="{least}" maxMag="{greatest}"/>'


def characteristic(least, middle, width, rate='characteristicRate="0.001"'):
    return f'<YoungsCoppersmithMFD minMag="{least}" bValue="1" binWidth="{width}" characteristicMag="{middle}" {rate}/>'


def area_set(layer):
    return branch_set("areaSourceGeometryAbsolute", {f"<areaGeometry>{OUTLINE}{layer}</areaGeometry>": 1})


def tables(folder, *arguments, **keys):
    """The magnitudes and rates of each source."""
    write_job(folder, *arguments, **keys)
    model = JobModel(InputFiles(folder), "job.ini", Location("job.ini"), 0.0, Problems())
    return {entry.id: np.array(next(iter(draft.tables))) for (entry, _, _), draft in model.variants.items()}


def warnings(folder, **options):
    problems = elicit.import_job(write_job(folder / "job", **options), folder / "panel")
    return " ".join(problem.message for problem in problems if problem.severity == "warning")


@pytest.mark.parametrize(
    ("source", "sets", "first", "last"),
    [
        (point(rates=exponential(4.5, 6.5)), "", 4.7, 6.5),
        (MULTI_POINT, "", 4.7, 6.5),
        (point(), branch_set("maxMagGRAbsolute", {"6.5": 1}), 5.1, 6.5),
        (point(), branch_set("maxMagGRRelative", {"-0.5": 1}), 5.1, 6.5),
        (point(rates=characteristic(5.25, 6.6, 0.1)), "", 5.35, 6.75),
        (point(rates=characteristic(4.5, 6.25, 0.2)), "", 4.7, 6.5),
    ],
)
def test_half_a_bin_rounds_up(tmp_path, source, sets, first, last):
    ((magnitudes, _),) = tables(tmp_path, source, sets, width_of_mfd_bin=0.2).values()
    assert_allclose(magnitudes[[0, -1]], [first, last])


def test_a_moment_rate_comes_before_the_characteristic_rate(tmp_path):
    rates = characteristic(0.01, 7, 0.01, 'characteristicRate="1" totalMomentRate="1e16"')
    magnitudes, annual_rates = tables(tmp_path, point(rates=rates))["p"]
    assert annual_rates @ 10 ** (1.5 * magnitudes + 9.05) == pytest.approx(1e16, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "first", "last"),
    [
        ({"minimum_magnitude": '{"A": 6, "C": 5.5}'}, 5.55, 6.95),
        ({"minimum_magnitude": '{"A": 5.5, "default": 6}'}, 6.05, 6.95),
        ({"maximum_distance": "[(5.5, 200), (6.5, 200)]"}, 5.55, 6.45),
        ({"maximum_distance": '{"A": 200, "B": [(5.2, 90), (6, 90)]}', "minimum_magnitude": 5.4}, 5.45, 5.95),
    ],
)
def test_the_range_of_magnitude_in_a_region(tmp_path, keys, first, last):
    motion = {region: {"BooreEtAl2014": 1} for region in "AB"}
    magnitudes, _ = tables(tmp_path, point("a") + point("b", region="B"), motion=motion, **keys)["b"]
    assert_allclose(magnitudes[[0, -1]], [first, last])


@pytest.mark.parametrize(("word", "rule"), [("1", "rate"), ("TRUE", "rate"), ("0", "printed-poe")])
def test_every_spelling_of_use_rates(tmp_path, word, rule):
    elicit.import_job(write_job(tmp_path / "job", use_rates=word, poes="0.1"), tmp_path / "panel")
    assert elicit.load_panel(tmp_path / "panel").study.spectrum_rule == rule


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"source_id": "0"}, 'starts with "0"'),
        ({"minimum_magnitude": '{"A": 5, "default": 6}'}, "In some runs"),
        ({"rlz_index": "0"}, "only the realization"),
        ({"use_rates": "perhaps"}, "taken as false"),
        ({"num_epsilon_bins": "3"}, "epsilon_star"),
        ({"sets": branch_set("bGRRelative", STEPS, Sources="")}, "ignores the whole set"),
        ({"sets": branch_set("bGRRelative", STEPS, SourceType="area")}, "ignores applyToSourceType"),
        ({"sources": diffuse("area", "a", OUTLINE), "sets": area_set(LAYER.replace("20", "12"))}, "own depths"),
        (
            {
                "sources": MULTI_POINT,
                "sets": branch_set("bGRRelative", STEPS) + branch_set("maxMagGRRelative", STEPS, "c"),
            },
            "only the last",
        ),
        (
            {
                "sets": branch_set("bGRRelative", STEPS)
                + branch_set("maxMagGRRelative", STEPS, "c", Branches="b0")
                + branch_set("bGRRelative", STEPS, "d")
            },
            'skips "c"',
        ),
        ({"sources": point(rates=exponential(2, 6))}, "outside 2.5 to 10.2"),
        (
            {
                "sources": point(
                    rates="<arbitraryMFD><occurRates>1 2</occurRates><magnitudes>6 6</magnitudes></arbitraryMFD>"
                )
            },
            "repeated magnitude",
        ),
    ],
)
def test_a_quirk_gets_a_warning(tmp_path, options, words):
    assert words in warnings(tmp_path, **options)


def test_a_job_without_quirks_gets_none(tmp_path):
    sets = (
        area_set(LAYER)
        + branch_set("bGRRelative", STEPS, "c")
        + branch_set("maxMagGRRelative", STEPS, "d", Branches="c0")
    )
    keys = {"num_epsilon_bins": 3, "epsilon_star": 1, "use_rates": "False"}
    assert not warnings(tmp_path, sources=diffuse("area", "a", OUTLINE), sets=sets, **keys)
