"""Each page of docs/how-to is followed from its own text, and gives what it tells the reader to expect."""

import contextlib
import shutil
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.builders import pick
from tests.how_to_pages import follow
from tests.shared import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def study_of_faults(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    with contextlib.chdir(folder):
        return folder, follow("faults.md")


@pytest.fixture
def after_faults(study_of_faults, tmp_path, monkeypatch):
    shutil.copytree(study_of_faults[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def pooled_mean(results, **keys):
    spectra = pd.read_csv(f"reports/{results}/spectra.csv", dtype={"site": str})
    return pick(spectra, "value", expert="panel", statistic="mean", **keys)


def test_every_page_has_a_test():
    pages = {page.stem.replace("-", "_") for page in (ROOT / "docs/how-to").glob("*.md")}
    assert {page for page in pages if f"test_{page}" not in globals()} == set()


def test_faults(study_of_faults, after_faults):
    assert "warning:" not in study_of_faults[1]
    shares = pick(
        pd.read_csv("reports/plant/contributions.csv"), "share", expert="A", zone="Range front", return_period=2475
    )
    medians = pick(pd.read_csv("reports/plant/design_spectra.csv"), "value", spectrum="deterministic median")
    page = (ROOT / "docs/how-to/faults.md").read_text("utf-8")
    assert "| Mean at 2,475 years | {:.3f} g | {:.3f} g |".format(*pooled_mean("plant", return_period=2475)) in page
    assert "| Deterministic median | {:.3f} g | {:.3f} g |".format(*medians) in page
    assert "rate at 2,475 years | {:.0f} % | {:.0f} % |".format(*100 * shares) in page
    assert {"geometry: dip", "rate"} <= set(pd.read_csv("reports/plant/tornado.csv")["kind"])
    assert " selected>2,475</option>" in Path("reports/plant/report.html").read_text("utf-8")


def test_common_tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "warning:" not in follow("common-tree.md")
    weights = pd.read_csv("reports/tree/tree_weights.csv")
    assert_allclose(pick(weights, "weight", expert="panel", branch="quiet"), [0.6])
    assert_allclose(pick(weights, "weight", expert="panel", topic="Maximum"), [0.5, 0.5])
    assert "Weights of the branches" in Path("reports/tree/report.html").read_text("utf-8")


def test_soil(after_faults):
    assert "counted twice" in follow("soil.md")
    soil = pd.read_csv("reports/plant/soil_spectra.csv")
    assert set(pick(soil, "branch", horizon="surface")) == {"stiff", "soft"}
    assert_allclose(pick(soil, "value", horizon="rock"), pooled_mean("plant", site="reactor"), rtol=1e-3)


def test_map(after_faults):
    follow("map.md")
    rock, ground = (
        pd.read_csv(f"reports/plant/{name}/map.csv").query("expert == 'panel' and statistic == 'mean'")
        for name in ("map", "ground-map")
    )
    assert len(rock) == 49
    assert rock["lon"][rock["value"].idxmax()] == -116.9
    assert (pick(rock, "value", lon=-117) > pick(rock, "value", lon=-116.8)).all()
    ratios = (ground["value"] / rock["value"]).groupby(rock["lon"]).min()
    assert ratios.min() > 1 and ratios.idxmax() == -117.3
    at_site = pooled_mean("plant", imt="PGA", return_period=2475)
    assert_allclose(pick(rock, "value", lon=-117, lat=39.5), at_site, rtol=5e-3)


def test_openquake_model(after_faults):
    assert "warning:" not in follow("openquake-model.md")
    assert_allclose(pooled_mean("imported", site="1"), pooled_mean("plant"), rtol=0.01)
    assert pooled_mean("imported", site="intake").min() > 0
    (models,) = Path("reports/weighed/openquake/panel").rglob("gsim_logic_tree.xml")
    assert "<uncertaintyWeight>0.8</uncertaintyWeight>" in models.read_text("utf-8")


def test_audit(after_faults):
    printed = follow("audit.md")
    assert "Verified" in printed and "Changed answers: 0. Changed settings: 0." in printed
    terms = pd.read_csv("reports/plant/pooled_terms.csv").query("imt == 'PGA' and return_period == 2475")
    shares = (terms["weight"] * terms["rate"] * 2475).groupby(terms["zone"]).sum()
    assert shares.sum() == pytest.approx(1, rel=1e-3) and round(100 * shares["Range front"]) == 86
    assert_allclose(pd.read_csv("reports/comparison/changed_spectra.csv")["change"], 0, atol=1e-9)
    assert pick(pd.read_csv("reports/rerun/sensitivity.csv"), "ratio", case="Maxima raised by 0.3").max() < 1
