"""Each zone leads to the cells that it rests on, and to no others. All the answers are invented."""

import json

import pandas as pd
import pytest
import shapely

import elicit
from elicit.api.loading import published_panel
from elicit.api.pooled_tree import final_pooled_opinion
from elicit.report.tracing.typed_rows import TypedRows
from elicit.report.tracing.zone_answers import ZoneAnswers
from tests import common_models, split_panels
from tests.builders import count, pick, slope, write_common_panel, write_panel, write_response


def behind(panel, opinion, zone):
    return ZoneAnswers(opinion, panel, TypedRows(panel)).by_topic(zone)


def answers(citations):
    return [(cited.whose, cited.answer) for cited in citations]


def test_inherited_answers_own_rows_and_weights_are_told_apart(tmp_path):
    own = common_models.weights_sheet(0.9, None, 0.2, None) | {"Recurrence": [slope("wide", 0.8, Rationale="Flat.")]}
    own["Weights"][0]["Rationale"] = "Lidar."
    common = common_models.sheets(*common_models.COMMON_WEIGHTS)
    folder = write_common_panel(tmp_path, common, {"A": own, "B": {}}, weights="equal")
    panel = elicit.load_panel(folder)
    topics = behind(panel, panel.opinions[0], "wide")

    assert {tuple(cited) for cited in topics["Recurrence"]} == {
        ("expert A", "responses/A.xlsx", "Recurrence", "C2", "wide, b", "Best: 0.8", "Flat."),
        ("common model", "common.xlsx", "Recurrence", "C4 D4 E4", "wide, count", "Size: 5 | Years: 100 | Best: 2", ""),
    }
    outline, first_weight, _, in_use = topics["Geometry and credibility"]
    assert "Weight: 0.5" in outline.answer  # as the analyst typed it
    assert (first_weight.sheet, first_weight.cells, first_weight.reason) == ("Weights", "D2", "Lidar.")
    assert in_use.answer == "wide: 0.9 | narrow: 0.1"
    assert [cited.question for cited in topics["Its rivals and hosts"]] == ["box", "narrow"]
    assert answers(topics["Maximum"])[-1] == ("expert A", "6.5: 0.2 | 7.5: 0.8")
    assert answers(topics["Ground motion"])[-1][0] == "common model, kept by expert A"

    pooled = behind(panel, final_pooled_opinion(panel), "wide")
    assert answers(pooled["Maximum"])[-1] == ("the panel, pooled", "6.5: 0.35 | 7.5: 0.65")
    assert "Best: 0.8" not in [cited.answer for cited in pooled["Recurrence"]]


def test_an_anonymous_study_with_a_file_of_weights_and_default_models_names_nobody(tmp_path):
    sheets = {
        "Recurrence": [count("all", 9, Rationale="As Xanthe found."), slope()],
        "Maximum": [{"Zone": "all", "Branches": "6.5 (0.5); 7.5 (0.5)"}],
        "Ground motion": None,
    }
    folder = write_panel(tmp_path, {"Xanthe": sheets}, anonymous=True, ground_motion={"Campbell2003": 1})
    rows = "topic,subject,branch,expert,weight\nFormat,,,,1\nMaximum,all,7.5,E01,1\n"
    (folder / "agreed.csv").write_text(rows)
    panel = published_panel(folder, None, None, folder / "agreed.csv")
    topics = behind(panel, panel.opinions[0], "box")

    assert "Xanthe" not in repr(topics)
    assert (topics["Recurrence"][0].file, topics["Recurrence"][0].reason) == ("responses/E01.xlsx", "As E01 found.")
    assert answers(topics["Maximum"]) == [
        ("expert E01", "Branches: 6.5 (0.5); 7.5 (0.5)"),
        ("the file of weights, agreed.csv", "6.5: 0 | 7.5: 1"),
    ]
    assert answers(topics["Ground motion"]) == [("the study", "Campbell2003 (1)")]


@pytest.mark.parametrize(("anonymous", "stems"), [(False, ("Xanthe", "Xanthe")), (True, ("E01", "other-1"))])
def test_a_drawn_outline_is_cited_from_its_map_and_not_from_the_workbook(tmp_path, anonymous, stems):
    write_panel(tmp_path, {"Xanthe": {"Zones": [{"Zone": "box", "Credibility": 0.8}]}}, anonymous=anonymous)
    outline = shapely.geometry.mapping(shapely.box(-91, 34, -89, 36))
    feature = {"type": "Feature", "properties": {"zone": "box"}, "geometry": outline}
    (tmp_path / "responses/Xanthe.geojson").write_text(json.dumps(feature))
    panel = published_panel(tmp_path, None, None)

    typed, drawn = behind(panel, panel.opinions[0], "box")["Geometry and credibility"]
    assert (typed.file, typed.answer) == (f"responses/{stems[0]}.xlsx", "Credibility: 0.8")
    assert (drawn.file, drawn.sheet) == (f"responses/{stems[1]}.geojson", "") and "POLYGON" in drawn.answer


def test_default_models_that_a_file_weighs_again_give_the_hazard_of_typed_ones_and_cite_the_file(tmp_path):
    defaults = {"Campbell2003": 0.5, "ToroEtAl2002": 0.5}
    typed = {"Ground motion": [{"Model": "Campbell2003", "Weight": 0.2}, {"Model": "ToroEtAl2002", "Weight": 0.8}]}
    folder = write_panel(tmp_path / "panel", {"A": {"Ground motion": None}, "B": typed}, ground_motion=defaults)
    file = folder / "agreed.csv"
    rows = (
        "topic,subject,branch,expert,weight",
        "Ground motion,,Campbell2003,A,0.2",
        "Ground motion,,ToroEtAl2002,A,0.8",
    )
    file.write_text("\n".join(rows))
    results = elicit.aggregate(folder, tree_weights=file, jobs=1)

    of_a, of_b = (pick(results.spectra, "value", expert=expert, statistic="mean") for expert in "AB")
    assert of_a == pytest.approx(of_b, rel=1e-6)
    assert answers(behind(results.panel, results.panel.opinions[0], "box")["Ground motion"]) == [
        ("the study", "Campbell2003 (0.5); ToroEtAl2002 (0.5)"),
        ("the file of weights, agreed.csv", "Campbell2003: 0.2 | ToroEtAl2002: 0.8"),
    ]
    elicit.write_results(results, tmp_path / "out", jobs=1)
    assert "Ground motion" not in pick(pd.read_csv(tmp_path / "out/answers.csv"), "sheet", expert="A")
    assert "error" not in set(elicit.verify(tmp_path / "out", folder)["severity"])


def test_a_zone_of_a_split_panel_has_each_ground_motion_experts_rows_for_its_region(tmp_path):
    panel = elicit.load_panel(split_panels.write_split(tmp_path))
    cited = behind(panel, panel.opinions[1], "rift")["Ground motion"]
    rows = sorted((one.file, one.cells.split()[0]) for one in cited)
    assert rows == [
        (f"responses/{name}.xlsx", cell) for name, cell in (("G1", "B2"), ("G1", "B3"), ("G2", "B4"), ("G2", "B5"))
    ]


def test_a_source_of_a_common_job_has_its_own_branch_sets(tmp_path):
    elicit.import_job(common_models.job(tmp_path / "job"), tmp_path / "panel", common=True)
    no_model = dict.fromkeys(("Zones", "Recurrence", "Maximum", "Ground motion"))
    write_response(tmp_path / "panel/responses/A.xlsx", "A", no_model | common_models.job_weights_sheet(0.9, 0.2, 0.3))
    panel = elicit.load_panel(tmp_path / "panel")
    topics = behind(panel, panel.opinions[0], "p")

    (source,) = topics["Source"]
    assert source.file.endswith("model.xml") and source.cells.startswith("line") and source.question == "p"
    assert answers(topics["Branch sets"]) == [
        ("common model", "6.5 (0.5) | 7.2 (0.5)"),
        ("expert A", "Weight: 0.9"),
        ("expert A", "Weight: 0.1"),
        ("expert A", "mx0: 0.9 | mx1: 0.1"),
    ]
    assert answers(topics["Ground motion"])[-1] == ("expert A", "A0: 0.3 | A1: 0.7")
