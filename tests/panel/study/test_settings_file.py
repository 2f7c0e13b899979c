import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elicit.files import InputFiles
from elicit.panel.study.settings import Study
from elicit.panel.study.settings_file import read_study
from elicit.problems import InputError, Problems
from tests.builders import STUDY, toml_value

SITE = {"name": "a", "lon": 0, "lat": 0}
RISING = {"from": "mb", "to": "Mw", "coefficients": [0, 1], "reference": "invented"}
MANY_FAULTS = """\
format = 1
imts = ["PGA"]
return_periods = [1000]
exposure = 30
minimum_sise = { Mw = 4 }
[[sites]]
name = "a"
lon = 0
lat = 95
[[sites]]
name = "A"
lon = 0
vs3 = 760
[ground_motion]
Campbel2003 = 0.6
max_distance = 300
"""


def changed(stated):
    return "\n".join(f"{key} = {toml_value(value)}" for key, value in (STUDY | stated).items() if value is not None)


def read(folder, document=None):
    if document is not None:
        (folder / "panel.toml").write_text(document, encoding="utf-8")
    problems = Problems()
    return read_study(InputFiles(folder), problems), problems.errors


def test_one_run_finds_every_fault_and_keeps_the_rest(tmp_path):
    study, errors = read(tmp_path, MANY_FAULTS)
    expected = {
        "line 5, key minimum_sise": 'Did you mean "minimum_size"?',
        "line 9, key sites[1].lat": "at most 90",
        "line 10, key sites[2]": "twice",
        "line 10, key sites[2].lat": "missing",
        "line 13, key sites[2].vs3": 'Did you mean "vs30"?',
        "line 14, key ground_motion": "sum to 0.6",
        "line 15, key ground_motion.Campbel2003": 'Did you mean "Campbell2003"?',
        "line 16, key ground_motion.max_distance": "Move it above",
    }
    assert sorted(error.where.cell for error in errors) == sorted(expected)
    assert all(expected[error.where.cell] in str(error) for error in errors)
    assert study.faulty == {"minimum_size", "sites", "ground_motion", "max_distance"}
    assert (study.exposure, str(study.where("exposure"))) == (30, "panel.toml, line 4, key exposure")
    assert study.where("seed").cell == "key seed"


@pytest.mark.parametrize(
    ("stated", "key", "words"),
    [
        ({"format": None}, "format", "format = 1"),
        ({"format": True}, "format", "whole number"),
        ({"faulty": []}, "faulty", "not a known key"),
        ({"imts": ["SA(1)", "sa(1.0)"]}, "imts[2]", "twice"),
        ({"imts": ["SA"], "levels": {"PGV": [1]}}, "imts[1]", "not a measure"),
        ({"return_periods": list(range(1, 52))}, "return_periods", "at most 50"),
        ({"fractiles": [84]}, "fractiles[1]", "0.84 for 84%"),
        ({"weights": "Cook"}, "weights", "cooke"),
        ({"method": "tera-1997"}, "method", "tera-1979"),
        ({"max_distance": 5001}, "max_distance", "5,000 km"),
        ({"minimum_size": {"Mw": 5, "mw": 4}}, "minimum_size.mw", "twice"),
        ({"levels": {"PGV": [1]}}, "levels.PGV", "not in imts"),
        ({"levels": {"PGA": [1, 0]}}, "levels.PGA[2]", "above 0"),
        ({"sites": SITE}, "sites", "double brackets"),
        ({"sites": [SITE | {"vs30": 0.76}]}, "sites[1].vs30", "m/s"),
        ({"experts": ["Panel"]}, "experts[1].id", "another id"),
        ({"weights": "given"}, "experts", "any expert"),
        ({"weights": "given", "experts": [{"id": "A", "weight": 1}, "B"]}, "experts", "no weight for B"),
        ({"weights": "given", "experts": [{"id": "A", "weight": 0.5}]}, "experts", "sum to 0.5"),
        ({"conversions": [RISING | {"coefficients": [9, -1]}]}, "conversions[1].coefficients", "constant"),
        ({"conversions": [RISING, RISING]}, "conversions[2]", "two conversions"),
        ({"conversions": [{"name": "jonston-1996"}]}, "conversions[1].name", "johnston-1996"),
    ],
)
def test_each_fault_has_its_key_and_words(tmp_path, stated, key, words):
    _, [error] = read(tmp_path, changed(stated))
    assert error.where.cell.endswith(f"key {key}")
    assert words in str(error)


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ("format = 2\nnew = 1", "line 1, key format.*newer"),
        ("format = 1\ntitle = “a”", "line 2.*curly"),
        ("[levels]\nSA(0.2) = [1]", "line 2.*in quotes"),
        ("imts = [\n", "line 1.*not valid TOML"),
        pytest.param("a = " + "[" * 5000, "nested", id="deep"),
        (None, "missing"),
    ],
)
def test_a_file_that_cannot_be_understood_stops_the_run(tmp_path, document, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, document)


KEYS = st.sampled_from([key for key in Study.model_fields if key != "format"])
WORDS = st.sampled_from(["", "given", "PGA", "Mw", "Campbell2003", "name", "id", "weight", "weights", "from", "imts"])
VALUES = st.recursive(
    WORDS | st.sampled_from([True, 0, 1, -1, 0.5, 10**400]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.dictionaries(KEYS, VALUES, max_size=4))
def test_any_values_give_a_usable_study(tmp_path_factory, stated):
    study, errors = read(tmp_path_factory.mktemp("any"), changed(stated))
    assert study.sites and study.imts and study.return_periods
    assert bool(errors) == bool(study.faulty)
    assert not any(error.message.startswith(("Input should", "Value error")) for error in errors)


def test_a_short_list_is_not_called_empty(tmp_path):
    _, problems = read(tmp_path, changed({"map": {"bounds": [1, 2, 3], "spacing": 1}}))
    assert "too short. Give at least 4, as in [west, south, east, north]" in str(next(iter(problems)))
