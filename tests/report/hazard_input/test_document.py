import hashlib
import io
import json
import math
import re
import zipfile
from xml.etree import ElementTree

import pytest
import shapely

import elicit
from elicit.hazard.ground_motion.registry import MODELS
from elicit.output.snapshot import snapshot_bytes
from elicit.report.figures.charts.trees import Fork, tree
from elicit.report.figures.logic_tree import tree_figure
from elicit.report.findings import Findings
from elicit.report.hazard_input.wording import distribution_text
from elicit.report.pages.sections import hazard_input, inputs
from elicit.report.references import works
from elicit.report.references.of_models import model_references
from elicit.uncertainty.distributions import Beta, Clipped, Exponentiated, Gamma, ScoreLinear, Truncated, normal
from tests import common_models, split_panels
from tests.builders import BOX, count, slope, write_panel
from tests.openquake.test_weight_sets import weighed_panel

SHEETS = {
    "Scale": "mbLg",
    "Zones": [
        {"Zone": "box", "Geometry": BOX, "Rationale": "A private reason."},
        {"Zone": "disc", "Credibility": 0.4},
        {"Zone": "cells", "Type": "grid", "Geometry": "cells.csv", "Cell size": 0.1},
        {"Zone": "fault", "Type": "fault", "Geometry": "-90.5 34.7; -90.5 35.2", "Bottom": 15, "Dip": 60},
    ],
    "Recurrence": [
        *(count(zone, 5) for zone in ("disc", "cells")),
        count("box", 2, Branch="quiet", Weight=0.3),
        count("box", Low=4, High=9, Branch="busy", Weight=0.7),
        {"Zone": "fault", "Quantity": "slip rate", "Best": 0.5},
        slope(),
    ],
    "Maximum": [{"Zone": "all", "Branches": "6.2 (0.25); 6.5 (0.75)"}],
    "Ground motion": [{"Model": "Campbell2003", "Sigma": 0.6, "Truncation": 3, "Factor": 1.2}],
}
QUICK = {"fractiles": [], "weights": "equal"}


def document_text(findings):
    """The rows of the document's tables, a line for each, and the models' rows by title."""
    content = hazard_input.content(findings)
    parts = [*content["parts"], *content["models"], ("cited", [content["outlines"], content["files"]])]
    return {
        title: "\n".join(
            " | ".join(row) for table in tables for _, rows in getattr(table, "groups", ()) for row in rows
        )
        for title, tables in parts
    }


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("panel")
    site = {"name": "site", "lon": -90, "lat": 35, "vs30": 2000, "amplification": "soil.csv"}
    write_panel(folder, {"A": SHEETS}, sites=[site], minimum_size={"mbLg": 5}, report={"revision": "C"}, **QUICK)
    (folder / "soil.csv").write_text("imt,level,factor,sigma\nPGA,0.1,1.7,0.25\n")
    (folder / "responses/cells.csv").write_text("lon,lat,rate\n-89,35,1\n-89.1,35,2\n")
    disc = shapely.geometry.mapping(shapely.Point(-90, 36).buffer(0.5))
    feature = {"type": "Feature", "properties": {"zone": "disc"}, "geometry": disc}
    (folder / "responses/A.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return Findings(elicit.aggregate(folder, jobs=1))


def test_the_document_has_the_model_with_its_defaults_and_no_reasons(findings):
    text = "\n".join(document_text(findings).values())
    for expected in (
        "Revision | C;",
        "500 km†, to the rupture†",
        "PGA, in g | 0.1: 1.7 [0.25]",
        "Campbell2003 | 1 | 0.6 | 3σ, both sides | motion × 1.2",
        "box | 1† | area G1 | depth 10†; point ruptures†",
        "disc | 0.4 |",
        "top 0†; bottom 15; dip 60, right of the trace; floating ruptures†",
        "log area = −3.42 + 0.9 Mw†",
        "box, “busy” (0.7) | count (mbLg 5 or more, in 100 years) = uniform(4, 9) | exponential†; b = 1",
        "6.2 (0.25), 6.5 (0.75)",
        "rigidity 30 GPa†; moment constant 16.05†",
        "Mw = 2.715 − 0.277 mbLg + 0.127 mbLg²",
        "(-90.5 34.7, -90.5 35.2)",
    ):
        assert expected in text
    length_km, width_km = math.radians(0.5) * 6371, 15 / math.sin(math.radians(60))
    assert float(re.search(r"area ([\d.]+) km²", text)[1]) == pytest.approx(length_km * width_km, rel=1e-3)
    assert "private" not in text and "private" in str(inputs.content(findings))


def test_a_setting_has_a_dagger_only_if_it_is_left_to_its_default(tmp_path):
    stated_sheets = {
        "Zones": [{"Zone": "box", "Geometry": BOX, "Credibility": 1}],
        "Recurrence": [count("box", 5, Distribution="exponential"), slope()],
    }
    stated = {"weights": "self-ranking", "weights_return_period": 1000, "minimum_size": {"Mw": 5}}
    stated |= {"max_distance": 500, "distance_rule": "rupture"}

    def text(name, responses, **settings):
        folder = write_panel(tmp_path / name, responses, fractiles=[], ground_motion={"Campbell2003": 1}, **settings)
        return "\n".join(document_text(Findings(elicit.aggregate(folder, jobs=1))).values())

    of_defaults = text("defaults", {"A": {"Ground motion": None}}, **dict.fromkeys(stated))
    of_stated = text("stated", {"A": stated_sheets}, **stated)
    for words in (
        "self-ranking†, read at 1,000 years† for",
        "500 km†, to the rupture†",
        "| Mw 5† |",
        "box | 1† |",
        "| exponential†; b",
    ):
        assert words in of_defaults and words.replace("†", "") in of_stated
    assert "every zone, the study’s default models†." in of_defaults and "every zone." in of_stated
    unranked = {expert: {"Self-ranking": None} for expert in "AB"}
    assert "equal†, for want of self-rankings" in text("unranked", unranked, weights=None)


def test_the_answers_as_typed_say_which_outlines_come_from_a_map(findings):
    ((_, tables),) = inputs.content(findings)["experts"]
    assert tables[0].caption.endswith("A.xlsx. The Geometry of disc is from responses/A.geojson.")


def test_a_grid_and_a_long_outline_are_named_by_their_files_in_the_archive(findings):
    text = document_text(findings)
    archive = zipfile.ZipFile(io.BytesIO(snapshot_bytes(findings.results.panel, "equal")))
    hashes = dict(re.findall(r"(\S+) \| ([0-9a-f]{64})", text["cited"]))
    assert len(hashes) == 3
    assert hashes == {name: hashlib.sha256(archive.read(name)).hexdigest() for name in hashes}
    assert "area of 65 points in responses/1.geojson" in text["Expert A"]
    assert re.search(r"grid of 2 squares of 0.1° in (\S+)", text["Expert A"])[1] in hashes


def test_the_references_are_those_used_and_no_others(findings):
    assert set(findings.bibliography.numbers) == {
        MODELS["Campbell2003"].reference,
        "Atkinson and Boore (1987)",
        *(works.WELLS_COPPERSMITH_1994, works.TERA_1979, works.WESSEL_SMITH_1996),
        *(works.NUREG_6728, works.BAZZURRO_CORNELL_2004),
    }
    assert findings.bibliography.cite(works.BAZZURRO_CORNELL_2004) == (
        'Bazzurro and Cornell (2004) <a href="#reference-2">[2]</a>'
    )
    assert works.SEYHAN_STEWART_2014 in model_references(MODELS["Allen2012_SS14"])
    assert works.HASHASH_2020 in model_references(MODELS["NGAEast"])


def test_a_zones_tree_follows_its_heaviest_branch(findings):
    drawn = tree_figure(findings.results.panel.opinions[0]).data.drop_duplicates(["tree", "node"])
    assert drawn.groupby("tree", sort=False).node.agg(list).to_dict() == {
        "The whole model": ["Source: disc", "Ground motion"],
        "box": ["Recurrence", "Count, mbLg 5, 100 years, on “busy”", "Maximum, mbLg"],
        "Each of cells, disc, fault": ["Maximum, mbLg"],
    }


def test_a_branch_has_its_label_above_and_its_weight_below_and_one_goes_on():
    forks = [Fork("First", [("<a>", "(0.3)"), ("b", "(0.7)")], 1), Fork("Second", [("c", "(1)")], 0)]
    drawing = ElementTree.fromstring(tree(forks, "A tree"))
    y = {text.text: float(text.get("y")) for text in drawing.iter("text")}
    first, second = (path.get("d") for path in drawing.iter("path") if path.get("class") == "twig")
    (a_y, a_end), (b_y, b_end) = re.findall(r"L\d+ ([\d.]+)H(\d+)", first)
    assert y["First"] < y["<a>"] < float(a_y) < y["(0.3)"] < y["b"] < float(b_y) < y["(0.7)"]
    assert second.startswith(f"M{b_end} {b_y}H") and int(a_end) < int(b_end)


@pytest.mark.parametrize(
    ("distribution", "words"),
    [
        (Exponentiated(normal(math.log(5), 0.3)), "log-normal(5, 0.3)"),
        (ScoreLinear((-1.6448536, 0, 1.6448536), (1, 2, 4)), "fractiles(5 %: 1, 50 %: 2, 95 %: 4)"),
        (Truncated(normal(7, 0.5), 6, math.inf), "normal(7, 0.5) truncated to [6, ∞]"),
        (Clipped(Beta(2, 3, 6, 8), 0, 10), "beta(2, 3) over [6, 8]"),
        (Gamma(4, 0.5, 1), "1 + gamma(4, 0.5)"),
    ],
)
def test_distributions_in_words(distribution, words):
    assert distribution_text(distribution) == words


def test_an_expert_who_weighs_a_common_job_has_only_what_differs(tmp_path):
    sheets = {"A": common_models.job_weights_sheet(0.9, None, None)}
    panel = weighed_panel(tmp_path / "panel", common_models.job(tmp_path / "job"), sheets)
    results = elicit.aggregate(panel, jobs=1)
    text = document_text(Findings(results))
    (changed,) = text["Expert A"].splitlines()
    assert "(0.9)" in changed and "(0.1)" in changed and "OpenQuake job" in text["The common model"]
    archive = zipfile.ZipFile(io.BytesIO(snapshot_bytes(results.panel, "equal")))
    hashes = dict(re.findall(r"(\S+) \| ([0-9a-f]{64})", text["cited"]))
    assert any(name.endswith("job.ini") for name in hashes)
    assert hashes == {name: hashlib.sha256(archive.read(name)).hexdigest() for name in hashes}


def test_a_split_panel_gives_each_ground_motion_experts_models(tmp_path):
    findings = Findings(elicit.aggregate(split_panels.write_split(tmp_path, fractiles=[]), jobs=1))
    text = document_text(findings)
    opinion = findings.results.panel.opinions[0]
    stated = dict(re.findall(r"Ground motion of expert (\w+) \(([\d.]+)\) \| Set M", text[f"Expert {opinion.expert}"]))
    assert {expert: float(weight) for expert, weight in stated.items()} == pytest.approx(opinion.motion_weights)
