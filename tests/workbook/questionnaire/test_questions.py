import io
import json

import openpyxl
import pytest
import shapely
from PIL import Image

import elicit
from elicit.api import questionnaires
from elicit.api.loading import read_setting
from elicit.hazard.ground_motion.registry import MODELS
from elicit.output.answer_tables import answer_table
from elicit.problems import Problems
from elicit.workbook.questionnaire.last_answers import last_rows
from elicit.workbook.questionnaire.model_list import listed_models
from elicit.workbook.questionnaire.writer import questionnaire
from elicit.workbook.reader import read_response
from tests.builders import count, slope, write_panel, write_response

TRACE = [(-90.1, 34.8), (-90.1, 35.2)]
RIDGE = {"zone": "ridge", "dip": 50, "dip_direction": "E", "top": 1, "bottom": 15, "rake": 90}
ANSWERS = [
    ("Expert", {"Field": "Scale"}, {"Value": "Mw"}),
    # Drawn from north to south, so that without the analyst's direction it would dip to the west.
    ("Zones", {"Zone": "ridge"}, {"Geometry": "-90.1 35.2; -90.1 34.8"}),
    ("Faults", {"Zone": "ridge", "Quantity": "slip rate"}, {"Low": "1", "High": "3"}),
    ("Faults", {"Zone": "ridge", "Quantity": "distribution"}, {"Distribution": "characteristic"}),
    ("Faults", {"Zone": "ridge", "Quantity": "b"}, {"Best": "0.9"}),
    ("Faults", {"Zone": "ridge", "Quantity": "bottom"}, {"Branches": "12 (0.5); 18 (0.5)"}),
    ("Faults", {"Zone": "ridge", "Quantity": "rake"}, {"50%": "Right lateral"}),
    ("Recurrence", {"Zone": "box", "Quantity": "count"}, {"Size": "5", "Years": "100", "Best": "5"}),
    ("Recurrence", {"Zone": "box", "Quantity": "b"}, {"Best": "1"}),
    ("Maximum", {"Zone": "box", "Horizon": None}, {"Best": "6.5"}),
    ("Maximum", {"Zone": "ridge"}, {"Best": "7"}),
    ("Ground motion", {"Model": None}, {"Model": "Campbell2003", "Factor": "0.8", "Sigma": "0.5", "Truncation": "3"}),
    ("Attenuation", {"Item": "Scatter"}, {"Rationale": "Nearer 0.5 at one site."}),
    ("Self-ranking", {"Zone": "all"}, {"Zonation": 5, "Maximum": 5, "Recurrence": 5}),
]
PICTURE = io.BytesIO()
Image.new("RGB", (1, 1)).save(PICTURE, "png")


@pytest.fixture(autouse=True)
def no_map(monkeypatch):
    monkeypatch.setattr(questionnaires, "locator_png", lambda *_: PICTURE.getvalue())  # for speed


def new_panel(folder, responses=None, ridge=RIDGE, **settings):
    write_panel(folder, responses or {}, base_map="map.geojson", experts=["A"], **settings)
    shapes = [(ridge, shapely.LineString(TRACE)), ({"zone": "box"}, shapely.box(-91, 34, -89, 36))]
    features = [{"properties": properties, "geometry": shape.__geo_interface__} for properties, shape in shapes]
    (folder / "map.geojson").write_text(json.dumps({"features": features}))
    return folder


def sent(panel):
    return openpyxl.load_workbook(elicit.write_questionnaires(panel, panel / "out")[0])


def rows_of(sheet):
    headers = [cell.value for cell in sheet[4]]
    return [dict(zip(headers, row, strict=True)) for row in sheet.iter_rows(min_row=5)]


def asked(sheet, zone, column="Quantity"):
    return [row[column].value for row in rows_of(sheet) if row["Zone"].value == zone]


def in_sight(sheet):
    spans = [range(group.min, group.max + 1) for group in sheet.column_dimensions.values() if group.hidden]
    return {cell.value for cell in sheet[4] if not any(cell.column in span for span in spans)}


def answered(panel):
    book = sent(panel)
    for name, question, answer in ANSWERS:
        row = next(row for row in rows_of(book[name]) if all(row[key].value == question[key] for key in question))
        for column, text in answer.items():
            row[column].value = text
    (panel / "responses").mkdir()
    book.save(panel / "responses/A.xlsx")
    return elicit.load_panel(panel)


def next_round(folder, panel):
    data = questionnaire(panel.study, last_rows(panel.study, panel.opinions[0].response), [], PICTURE.getvalue(), "")
    (folder / "responses/round-2").mkdir()
    (folder / "responses/round-2/A.xlsx").write_bytes(data)
    return openpyxl.load_workbook(io.BytesIO(data)), elicit.load_panel(folder)


def doubts(problems):
    return [problem.message for problem in problems if problem.severity != "note"]


def test_each_kind_of_zone_has_its_questions_and_a_blank_is_known_as_one(tmp_path):
    no_bottom = {name: value for name, value in RIDGE.items() if name != "bottom"}
    book = sent(new_panel(tmp_path, ridge=no_bottom, answer_forms=["Fractiles"]))
    of_fault = ["slip rate", "interval", "distribution", "magnitude", "b", "dip", "top", "bottom", "rake"]
    assert (asked(book["Faults"], "ridge"), asked(book["Faults"], "box")) == (of_fault, [])
    assert (asked(book["Recurrence"], "box"), asked(book["Recurrence"], "ridge")) == (
        ["count", "b", "return period"],
        [],
    )
    assert asked(book["Faults"], "ridge", "Analyst's value")[5:] == ["50", "1", None, "reverse"]
    assert asked(book["Zones"], "ridge", "Dip direction") == ["E (analyst's)"]
    assert in_sight(book["Maximum"]) == {"Zone", "Horizon", "Question", "5%", "50%", "95%", "Rationale", "Check"}
    assert in_sight(book["Faults"]).isdisjoint({"Low", "Best", "Branches", "Size", "Years"})
    read_me = " ".join(str(value) for row in book["Read me"].values for value in row)
    assert "5% 22" in read_me and not any(word in read_me for word in ("Low", "Branches", "±"))
    problems = Problems()
    assert read_response((tmp_path / "out/A.xlsx").read_bytes(), "A.xlsx", problems) is None
    assert doubts(problems) == ["This questionnaire holds no answer, so it is left out."]


@pytest.mark.slow
def test_the_answers_count_and_come_back_in_the_next_round_among_all_the_questions(tmp_path):
    first = answered(new_panel(tmp_path))
    book, second = next_round(tmp_path, first)
    for panel in (first, second):
        assert doubts(panel.problems) == []
        ridge = panel.opinions[0].zones["ridge"]
        assert [branch.law for branch in ridge.recurrence] == ["characteristic"]
        rows = [part.row for part in ridge.parts]
        shapes = [(row.dip_deg, row.dip_direction_deg, row.top_km, row.bottom_km, row.rake_deg) for row in rows]
        assert shapes == [(50, 90, 1, 12, 180), (50, 90, 1, 18, 180)]
        (choice,) = ridge.models.choices
        assert (choice.factor, choice.sigma, choice.truncation_sigmas) == (0.8, 0.5, 3)
    before, after = (
        answer_table(panel.opinions).frame().drop(columns=["cells", "answer"]) for panel in (first, second)
    )
    assert before.equals(after)
    assert after.query("sheet == 'Attenuation'")["rationale"].tolist() == ["Nearer 0.5 at one site."]
    blank = openpyxl.load_workbook(tmp_path / "out/A.xlsx")
    for name in ("Faults", "Recurrence", "Maximum", "Attenuation"):
        questions, repeated = ([row["Question"].value for row in rows_of(each[name])] for each in (blank, book))
        assert questions == repeated
    assert "50%" in in_sight(book["Faults"]) - in_sight(blank["Faults"])


def test_a_released_workbook_keeps_its_answers_where_they_were(tmp_path):
    sheets = {
        "Zones": [{"Zone": "ridge", "Type": "fault", "Dip": 70}, {"Zone": "box", "Spatial": "see my map"}],
        "Recurrence": [{"Zone": "ridge", "Quantity": "slip rate", "10%": 1, "90%": 2}, count("box", 5), slope()],
    }
    book, second = next_round(tmp_path, elicit.load_panel(new_panel(tmp_path, {"A": sheets})))
    assert second.opinions[0].zones["ridge"].row.dip_deg == 70
    questions = dict(zip(asked(book["Faults"], "ridge"), asked(book["Faults"], "ridge", "Question"), strict=True))
    assert "answered on Zones" in questions["dip"] and "answered on Recurrence" in questions["interval"]
    assert {"10%", "90%"} <= in_sight(book["Recurrence"]) and {"Dip", "Spatial"} <= in_sight(book["Zones"])


def test_a_questionnaire_that_could_not_be_read_back_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(questionnaires, "MAX_UNPACKED_MB", 0.1)
    with pytest.raises(elicit.InputError, match="cannot be read back"):
        sent(new_panel(tmp_path))
    assert not (tmp_path / "out").exists()


def read(tmp_path, sheets, layout=2):
    fields = {"Expert": "A", "Scale": "Mw"} | ({"Layout": layout} if layout else {})
    expert = [{"Field": field, "Value": value} for field, value in fields.items()]
    problems = Problems()
    path = write_response(tmp_path / "A.xlsx", "A", {"Expert": expert, **sheets})
    return read_response(path.read_bytes(), "A.xlsx", problems), doubts(problems)


SLIP = {"Zone": "box", "Quantity": "slip rate", "Best": 1}
LAW = {"Zone": "box", "Quantity": "distribution", "Distribution": "single"}


@pytest.mark.parametrize(
    ("sheet", "rows", "words"),
    [
        ("Faults", [LAW], "its distribution is not used"),
        ("Faults", [SLIP | {"Distribution": "exponential"}, LAW], "both exponential and single"),
        ("Faults", [SLIP, LAW | {"Weight": 0.5}], "takes nothing under Weight"),
        ("Faults", [SLIP, LAW | {"Distribution": None, "Best": "single"}], "takes nothing under Best"),
        ("Faults", [SLIP, LAW | {"Distribution": None, "Rationale": "Alike."}], "in words only"),
        ("Faults", [SLIP, LAW | {"Zone": "all"}], "belongs to one fault"),
        (
            "Faults",
            [{"Zone": "box", "Quantity": "top", "Analyst's value": 0, "Rationale": "Blind."}],
            "analyst's value",
        ),
        ("Faults", [{"Zone": "box", "Quantity": "rake", "Best": "oblique"}], "not a known style"),
        ("Zones", [{"Zone": "box", "Type": "fault"}], 'takes the activity for "all"'),
        ("Attenuation", [{"Item": "Upper limit", "Rationale": "Cut at 3."}], "words do not change the hazard"),
    ],
)
def test_an_answer_that_would_not_count_as_meant_is_reported(tmp_path, sheet, rows, words):
    _, (message,) = read(tmp_path, {sheet: rows})
    assert words in message


def test_the_analysts_values_go_with_a_deleted_fault_and_a_year_is_no_sigma(tmp_path):
    faults = [{"Zone": "gone", "Quantity": quantity, "Analyst's value": 10} for quantity in ("dip", "bottom")]
    response, messages = read(
        tmp_path, {"Faults": faults, "Attenuation": [{"Item": "Scatter", "Rationale": "As in 2014."}]}
    )
    assert (response.faults, len(response.attenuation), messages) == ((), 1, [])


def test_a_released_workbook_may_have_its_own_sheet_on_attenuation(tmp_path):
    response, (message,) = read(tmp_path, {"Attenuation": [{"Distance": 10, "PGA": 0.2}]}, layout=None)
    assert response.attenuation == () and "is not read" in message


def test_every_model_has_a_region_and_a_line_of_its_own(tmp_path):
    _, study, _, _ = read_setting(write_panel(tmp_path, {}), Problems())
    listed = {entry.model.name: entry for entry in listed_models(study, list(MODELS.values()))}
    assert listed.keys() == MODELS.keys()
    lines = [entry.line for name, entry in listed.items() if "Sammons" not in name]
    assert len(set(lines)) == len(lines) and not any(line.endswith(": .") for line in lines)
    assert all(("SSlab" in name) == (entry.region == "Subducting slab") for name, entry in listed.items())
    assert listed["BooreEtAl2014LowQNoSOF"].line == (
        "A form of BooreEtAl2014: with faster decay, as in Italy and Japan, whatever the style of faulting."
    )
