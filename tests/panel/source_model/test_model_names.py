import pytest

import elicit
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.registry import MODELS
from elicit.problems import Unreadable
from tests.builders import pick, write_panel
from tests.invented_models import Basin, messages, naming, registered


def synthesis(folder):
    return pick(elicit.aggregate(folder).spectra, "value", statistic="synthesis")[0]


def test_arguments_hold_in_a_workbook_in_the_study_and_in_a_what_if_case(tmp_path):
    case = {"name": "halved", "ground_motion": {"BASIN2000(scaled_by=0.5)": 1}}
    with registered(Basin()):
        plain = synthesis(write_panel(tmp_path, {"A": naming("Basin2000")}))
        named = synthesis(write_panel(tmp_path, {"A": naming("basin2000( scaled_by = 2 )")}))
        write_panel(
            tmp_path, {"A": {"Ground motion": None}}, ground_motion={"Basin2000(scaled_by=3)": 1}, what_if=[case]
        )
        by_default = synthesis(tmp_path)
        halved = pick(
            elicit.sensitivity(tmp_path).extras["sensitivity"], "value", case="halved", statistic="synthesis"
        )[0]
    assert [named, by_default, halved] == pytest.approx([2 * plain, 3 * plain, plain / 2], rel=0.002)


def test_two_spellings_are_one_model(tmp_path):
    spellings = ("Basin2000(scaled_by=2)", "basin2000 (scaled_by=2.0)")
    with registered(Basin()):
        (opinion,) = elicit.load_panel(write_panel(tmp_path, {"A": naming(*spellings)})).opinions
        assert [choice.label for choice in opinion.model_choices] == ["Basin2000(scaled_by=2.0)"]
        (error,) = messages(write_panel(tmp_path, ground_motion=dict.fromkeys(spellings, 0.5)), "error")
    assert "given twice" in error


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Basin2000(scale=2)", "it takes scaled_by"),
        ("Basin2000(2)", "key=value"),
        ("Campbell2003(x=1)", "no arguments"),
    ],
)
def test_a_wrong_argument_is_reported_at_its_cell(tmp_path, name, words):
    with registered(Basin()), pytest.raises(elicit.InputError, match=f"cell A2: .*{words}"):
        elicit.load_panel(write_panel(tmp_path, {"A": naming(name)}))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Campbel2003", "Campbell2003"),
        ("Toro et al. 2002", "ToroEtAl2002"),
        ("Boore2014", "BooreEtAl2014"),
        ("Atkinson and Boore 2006", "AtkinsonBoore2006"),
        ("CampbellBozorgnia2091", None),
        ("Bozorgnia2016", None),
        ("Campbell2004", None),
    ],
)
def test_only_a_near_spelling_is_suggested(typed, meant):
    with pytest.raises(Unreadable, match="Unknown model") as error:
        find_model(typed, MODELS)
    assert error.value.remedy == f'Did you mean "{meant}"?' if meant else "elicit models" in error.value.remedy


def test_a_study_s_own_model_wins_over_a_later_built_in_one_and_is_not_exported(tmp_path):
    def with_own_model(name):
        own = {"name": name, "form": "tera-1979", "file": "own.csv", "scale": "Mw", "reference": "Invented"}
        write_panel(tmp_path, {"A": {"Ground motion": None}}, models=[own], ground_motion={name: 1})
        (tmp_path / "own.csv").write_text("imt,unit,c1,c2,c3,c4,sigma\nPGA,g,-4,0.8,-0.002,-1,0.6\n")
        return tmp_path

    assert synthesis(with_own_model("Ours")) == synthesis(with_own_model("allen2012"))
    assert any("not the built-in one" in note for note in messages(tmp_path, "note"))
    with pytest.raises(elicit.InputError, match="the study's own allen2012"):
        elicit.export_jobs(tmp_path, tmp_path / "jobs")
    assert "already" in messages(with_own_model("Campbell2003"), "error")[0]


def test_so_does_a_registered_model(tmp_path):
    write_panel(tmp_path, {"A": naming("Allen2012")})
    with registered(Basin("Allen2012")):
        (opinion,) = elicit.load_panel(tmp_path).opinions
        assert opinion.model_choices[0].model == Basin("Allen2012")
        with pytest.raises(elicit.InputError, match="no form for"):
            elicit.export_jobs(tmp_path, tmp_path / "jobs")
        for taken in ("allen2012", "Campbell2003"):
            with pytest.raises(ValueError, match="already"):
                elicit.register_model(Basin(taken))
