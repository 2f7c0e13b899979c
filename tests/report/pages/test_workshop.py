"""The workshop's page in a browser, against `aggregate` with the file that it saves. All the panels are invented."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from tests import common_models
from tests.browser import opened
from tests.builders import BOX, box, count, great_rows, pick, slope, write_common_panel, write_panel
from tests.logic_tree.test_clusters import fault
from tests.openquake.test_weight_sets import weighed_panel
from tests.split_panels import OF_MOTION, OF_SOURCES, answers_for, models, write_split, write_split_common
from tests.workshop_page import mean_levels, move_at_random, page_levels, saved_results

AGREEMENT = 1e-3
ODD_NAME = '+1, "</script><b>'
DEFAULT_MODELS = {"AtkinsonBoore2006": 0.5, "Campbell2003": 0.5}
MEANS_ONLY = {"fractiles": [0.5], "return_periods": [475, 2475]}


def ranks(zone, rank):
    return {"Zone": zone, "Zonation": rank, "Maximum": rank, "Recurrence": rank}


def common_panel(folder, **settings):
    """Nobody gives the smaller maximum any weight."""
    sheets = {"A": common_models.weights_sheet(0.8, 0.3, 0, 0.9), "B": common_models.weights_sheet(0.1, 0.6, 0, 0.2)}
    common = common_models.sheets(*common_models.COMMON_WEIGHTS)
    return write_common_panel(folder, common, sheets, weights="equal", **MEANS_ONLY, **settings)


def ordinary_panel(folder):
    """Self-ranked and anonymous. One expert has a host and the default models, and the other what cannot be moved."""
    nested = {
        "Zones": [
            {"Zone": "box", "Geometry": BOX, "Covers": "outside"},
            {"Zone": ODD_NAME, "Geometry": box(-90.2, 34.8, -89.9, 35.1), "Within": "box", "Credibility": 0.6},
        ],
        "Recurrence": [
            count("box", 4, Branch="slow", Weight=0.5),
            count("box", 9, Branch="-fast", Weight=0.5),
            count(ODD_NAME, 1),
            slope(best=0.9, Branch="low", Weight=0.5),
            slope(best=1.1, Branch="high", Weight=0.5),
        ],
        "Self-ranking": [ranks("box", 2), ranks(ODD_NAME, 9)],
        "Ground motion": None,
    }
    locked = {
        "Zones": [
            {"Zone": "box", "Geometry": BOX},
            fault("near", Credibility=0.7),
            fault("far"),
            fault("other", Zone="extra", Cluster=None, Credibility=0.5),
        ],
        "Recurrence": [
            count("box", 4),
            count("extra", 1),
            *({"Zone": name, "Quantity": "interval", "Size": 7, "Best": 900} for name in ("near", "far")),
            slope("extra"),
            slope("box", None, Branches="0.9 (0.5); 1.1 (0.5)", Linked="x"),
        ],
        "Maximum": [{"Zone": "box", "Branches": "6.5 (0.5); 7.5 (0.5)", "Linked": "x"}, {"Zone": "all", "Best": 7}],
        "Great earthquakes": great_rows(float),
        "Ground motion": [{"Model": "Campbell2003", "Weight": 1}, {"Model": "ToroEtAl2002", "Weight": 0}],
    }
    responses = {"Nakamura": nested, "Okafor": locked}
    return write_panel(folder, responses, anonymous=True, ground_motion=DEFAULT_MODELS, **MEANS_ONLY)


def job_panel(folder):
    """Split, with one expert on both panels."""
    sheets = {
        "A": common_models.job_weights_sheet(0, 1, 0.25),
        "G": common_models.job_weights_sheet(None, None, 0.6) | answers_for("G", "ground motion"),
    }
    job = common_models.job(folder.parent / "job")
    job.write_text(job.read_text() + "poes = 0.1 0.02\n")  # so that spectra are read from the printed probabilities
    return weighed_panel(folder, job, sheets)


def split_panel(folder):
    """Self-ranked and anonymous. One expert sits on both panels, and one has models of their own."""
    own_models = models(("Campbell2003", 0.4, None, 1.5), ("ToroEtAl2002", 0.6), ("ToroEtAl2002", 0, None, 0.5))
    rankings = {"Self-ranking": [ranks("box", 2), ranks("wide", 9), ranks("narrow", 5)]}
    others = {
        "S": common_models.weights_sheet(0.8, 0.3, 0, None) | rankings | answers_for("S", "sources"),
        "Okafor": own_models | answers_for("Okafor", "ground motion"),
    }
    return write_split_common(folder, others, anonymous=True, **MEANS_ONLY)


def assert_agrees(page, panel, file):
    results = saved_results(page, panel, file)
    assert_allclose(page_levels(page), mean_levels(results), rtol=AGREEMENT)
    assert not page.locator(".caution").count()
    return results


def assert_works_by_hand(page, panel, file):
    start, start_line = page_levels(page), page.get_attribute("#curves polyline.now", "points")
    page.select_option("#period", "1")
    maximum = page.locator(".node", has_text="Maximum")
    maximum.locator("[type=range]").first.fill("0.25")
    assert [field.input_value() for field in maximum.locator("[type=number]").all()] == ["0.25", "0.75"]
    assert page.locator("#curves polyline.given").count() == 2
    assert page.inner_text("#change").startswith("−")
    level_given_small = page.locator("#levels b").first.inner_text()
    results = assert_agrees(page, panel, file)

    shares = dict(
        page.evaluate("[...view.hazard.sourceShares(shownPlace(), view.hazard.levelAt(shownPlace(), 1).level)]")
    )
    expected = results.contributions.query("expert == 'panel' and return_period == 2475")
    assert_allclose([shares[zone] for zone in expected["zone"]], expected["share"], atol=AGREEMENT)

    # The variance of a set of two branches, for one expert alone, from the curves with each branch switched off.
    page.locator(".node", has_text="Experts").locator("[type=checkbox]").last.click()
    level, variance = page.evaluate("""() => {
        const { level } = view.hazard.levelAt(shownPlace(), 1);
        return [level, view.hazard.variances(shownPlace(), level).get(NODES.findIndex((n) => n.topic === "Maximum"))];
    }""")
    rates = []
    for box_ in maximum.locator("[type=checkbox]").all():
        box_.click()
        axis, curve = page.evaluate("[shownPlace().axis, [...view.hazard.at(shownPlace()).rates]]")
        rates.append(np.exp(np.interp(level, axis, np.log(np.maximum(curve, 1e-30)))))
        box_.click()
    assert variance == pytest.approx(0.25 * 0.75 * (rates[0] - rates[1]) ** 2, rel=0.01)

    page.click("#reset")
    page.select_option("#period", "0")
    assert page.get_attribute("#curves polyline.now", "points") == start_line
    assert_allclose(page_levels(page), start)
    page.select_option("#period", "1")
    maximum.locator("[type=checkbox]").last.click()
    assert page.inner_text("#level") == level_given_small


def assert_has_two_panels(page, panel, file):
    for heading in ("Source experts", "Ground-motion experts"):
        fields = page.locator(".node", has_text=heading).locator("[type=number]").all()
        assert len(fields) == 2
        assert sum(float(field.input_value()) for field in fields) == pytest.approx(1, abs=0.011)
    move_at_random(page, 4)
    results = assert_agrees(page, panel, file)
    assert results.scheme == "self-ranking"

    of_sources, of_motion = page.evaluate("""() => {
        const variances = view.hazard.variances(shownPlace(), view.hazard.levelAt(shownPlace(), 0).level);
        return [variances.get(EXPERTS), variances.get(MOTION_EXPERTS)];
    }""")
    shares = pick(results.extras["panel_variance"], "share", return_period=475)
    assert of_sources / of_motion == pytest.approx(shares[0] / shares[1], rel=0.01)

    page.locator(".node", has_text="Ground-motion experts").locator("[type=range]").first.fill("0.85")
    assert page.evaluate("savedText()").count("Experts,,,") == 2  # the source experts no longer follow the hazard


@pytest.mark.slow
def test_the_page_agrees_with_aggregate(tmp_path):
    folders = {
        "common": common_panel(tmp_path / "common"),
        "one tree": common_panel(tmp_path / "one", pooling="weights"),
        "job": job_panel(tmp_path / "of-job"),
        "ordinary": ordinary_panel(tmp_path / "ordinary"),
        "split": split_panel(tmp_path / "split"),
    }
    panels = {kind: elicit.load_panel(folder) for kind, folder in folders.items()}
    pages = {kind: elicit.write_workshop(panel, tmp_path / f"{kind}-page", jobs=1) for kind, panel in panels.items()}
    assert "Okafor" not in pages["ordinary"].read_text("utf-8") + pages["split"].read_text("utf-8")
    split = panels.pop("split")
    file, shown = tmp_path / "weights.csv", pages["common"]
    with opened(shown, viewport={"width": 1366, "height": 768}) as page:
        page.on("dialog", lambda dialog: dialog.accept())
        assert page.evaluate("document.documentElement.scrollHeight") == 768
        assert_works_by_hand(page, panels["common"], file)
        for seed, (kind, panel) in enumerate(panels.items()):
            shown.write_bytes(pages[kind].read_bytes())
            page.reload()
            start = page_levels(page)
            is_ordinary = kind == "ordinary"
            move_at_random(page, seed, share=1.0 if is_ordinary else 0.75, experts=not is_ordinary)
            assert not np.allclose(page_levels(page), start, rtol=0.01), kind
            results = assert_agrees(page, panel, file)
            if is_ordinary:
                assert len(set(pick(results.weights, "weight", scheme=results.scheme))) > 2  # they follow the hazard
                locked = page.evaluate(
                    "NODES.filter((one) => one.lockedBecause).map((one) => [one.topic, one.subject])"
                )
                assert locked == [["Zones", "near"], ["Maximum", "box"]]
                assert "AtkinsonBoore2006" in file.read_text("utf-8")
                assert "answers (b); the sets that are not offered." in page.inner_text("#omissions")
        shown.write_bytes(pages["split"].read_bytes())
        page.reload()
        assert_has_two_panels(page, split, file)


@pytest.mark.parametrize(
    ("sheets", "left_out"),
    [
        ({"Maximum": [{"Zone": "all", "Branches": "6.5 (0.5); 7.5 (0.5)"}], "Ground motion": None}, []),
        (
            {
                "Maximum": [{"Zone": "all", "Low": 6.5, "High": 7.5}],
                "Recurrence": [count("all", Low=2, High=5), slope()],
            },
            ["ranges and other uncertain answers (count, maximum)"],
        ),
        ({"Ground motion": [{"Model": "NGAEast"}]}, ["models weighed by period; the branches within a suite"]),
    ],
)
def test_the_page_names_what_it_leaves_out(tmp_path, sheets, left_out):
    folder = write_panel(tmp_path / "panel", {"A": sheets}, ground_motion=DEFAULT_MODELS)
    page = elicit.write_workshop(folder, tmp_path / "out", jobs=1).read_text("utf-8")
    assert re.findall(r"may matter more:</b> (.*?)\. They count", page) == left_out


def test_a_zone_that_is_given_no_weight_takes_its_great_earthquakes_with_it(tmp_path):
    zones = [{"Zone": "box", "Geometry": BOX}, fault("other", Zone="extra", Cluster=None, Credibility=0.5)]
    folder = write_panel(
        tmp_path,
        {
            "A": {
                "Zones": zones,
                "Great earthquakes": great_rows(float),
                "Recurrence": [count("box", 5), count("extra", 1), slope()],
            },
            "B": {},
        },
        **MEANS_ONLY,
    )
    (folder / "weights.csv").write_text("topic,subject,branch,expert,weight\nZones,extra,extra,A,0\n")
    spectra = elicit.aggregate(folder, tree_weights=folder / "weights.csv", jobs=1).spectra
    assert_allclose(*(pick(spectra, "value", expert=expert, statistic="mean") for expert in "AB"), rtol=1e-6)


@pytest.mark.parametrize(("truncation", "intervals_years"), [(3, (100, 900)), (1.5, (400, 100))])
def test_the_page_finds_the_kinks_that_aggregate_finds(tmp_path, truncation, intervals_years):
    """Each fault has one size and a truncated scatter, so its curve ends in a corner."""
    sheets = {
        "Zones": [fault(name, Cluster=None) for name in ("near", "far")],
        "Recurrence": [
            {"Zone": name, "Quantity": "interval", "Size": size, "Best": interval_years}
            for name, size, interval_years in zip(("near", "far"), (6, 7.5), intervals_years, strict=True)
        ],
        "Ground motion": [{"Model": "Campbell2003", "Weight": 1, "Truncation": truncation}],
    }
    periods_years = np.geomspace(150, 5000, 40).round().tolist()
    panel = write_panel(tmp_path / "panel", {"A": sheets}, return_periods=periods_years, fractiles=[])
    with opened(elicit.write_workshop(panel, tmp_path / "page", jobs=1)) as page:
        assert_allclose(page_levels(page), mean_levels(elicit.aggregate(panel, jobs=1)), rtol=AGREEMENT)


def test_models_for_a_region_that_a_source_expert_lacks_are_refused(tmp_path):
    zones = [zone | {"Region": "Craton"} for zone in OF_SOURCES["S1"]["Zones"]]
    of_sources = OF_SOURCES | {"S1": OF_SOURCES["S1"] | {"Zones": zones}}
    folder = write_split(tmp_path / "panel", of_sources, {"G2": OF_MOTION["G2"]}, weights="equal", experts=None)
    with pytest.raises(elicit.InputError, match="not the same for all source experts"):
        elicit.write_workshop(folder, tmp_path / "out")
