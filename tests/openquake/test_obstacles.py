"""One import names all that stands in a job's way."""

import pytest

import elicit
from elicit.problems import InputError
from tests.openquake.jobs import branch_set, point, write_job


def errors_of(job, out):
    with pytest.raises(InputError) as caught:
        elicit.import_job(job, out)
    assert not out.exists()
    return [(problem.where.file, problem.message) for problem in caught.value.problems if problem.severity == "error"]


def test_keys_sites_trees_models_and_sources_are_named_together(tmp_path):
    too_deep = point("deep").replace('depth="8"', 'depth="80"')
    job = write_job(
        tmp_path / "job",
        sources=point() + '<cloudSource id="cloud"/>' + too_deep,
        sets=branch_set("moonPhase", {"1": 1}) + branch_set("bGRRelative", {"0.1": 0.4}, "c"),
        motion={"A": {"Nobody2020": 0.4, "[BooreEtAl2014]\nregion = ": 0.3, "Nobody2021": 0.3}},
        amplification_csv="soil.csv",
        sites="-90 95",
        investigation_time="soon",
        maximum_distance="far",
        intensity_measure_types_and_levels='{"PGA": [0.1], "PGD": [1], "CAV": [1]}',
    )
    expected = {
        "job.ini": ["amplification_csv", "sites", "investigation_time", "maximum_distance", "PGD", "CAV"],
        "tree.xml": ["moonPhase", "sum to 0.4"],
        "model.xml": ["<cloudSource>", "hypocentre"],
        "motion.xml": ["Nobody2020", "Nobody2021", "arguments of [BooreEtAl2014]"],
    }
    errors = errors_of(job, tmp_path / "panel")
    assert len(errors) == sum(map(len, expected.values()))
    for file, words in expected.items():
        for word in words:
            assert any(word in message for place, message in errors if place == file), word


def test_a_missing_file_hides_no_other_error(tmp_path):
    job = write_job(tmp_path / "job", motion={"A": {"Nobody2020": 1}})
    (job.parent / "model.xml").unlink()
    assert [file for file, _ in errors_of(job, tmp_path / "panel")] == ["tree.xml", "motion.xml"]


def test_comments_quotes_and_capitals_are_no_obstacle(tmp_path):
    keys = {
        "calculation_mode": "Classical  # checked",
        "gsim_logic_tree_file": '"motion.xml"',
        "description": "Dam # 2",
    }
    elicit.import_job(write_job(tmp_path, maximum_distance="150 # km", **keys), tmp_path / "panel")
    study = elicit.load_panel(tmp_path / "panel").study
    assert (study.title, study.max_distance) == ("Dam # 2", 150)
