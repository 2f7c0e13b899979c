"""Pooling, pruning and rounding, against the published weights of Australia's assessments of 2018 and 2023."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.problems import Problems
from elicit.synthesis.pruning import pruned, rounded
from elicit.synthesis.tree_weights import pooled_stages, weight_tables
from tests.builders import pick, weights, write_common_panel
from tests.common_models import COMMON_WEIGHTS, sheets, weights_sheet
from tests.differences import assert_close
from tests.openquake.jobs import nrml, point, write_job
from tests.shared import figures, if_shared

EXPERTS = {"x1": 0.4, "x2": 0.3, "x3": 0.2, "x4": 0.1}


def reference(name):
    return pd.read_csv(figures("reference/nsha18-weights") / f"{name}.csv")


def nrml_set(name, kind, branches, after=""):
    listed = "".join(
        f'<logicTreeBranch branchID="{branch}"><uncertaintyModel>{branch}.xml</uncertaintyModel>'
        f"<uncertaintyWeight>{1 / len(branches)}</uncertaintyWeight></logicTreeBranch>"
        for branch in branches
    )
    filters = f' applyToBranches="{after}"' if after else ""
    return f'<logicTreeBranchSet branchSetID="{name}" uncertaintyType="{kind}"{filters}>{listed}</logicTreeBranchSet>'


def synthetic_tables(folder, common, topic, answers, **settings):
    """The tables of weights when the four synthetic experts weigh a common model."""
    responses = {expert: {"Weights": []} for expert in EXPERTS}
    for expert, response in responses.items():
        for subject, rows in answers.groupby("branch_set"):
            response["Weights"] += weights(topic, subject, dict(zip(rows.branch, rows[expert], strict=True)))
    experts = [{"id": expert, "weight": weight} for expert, weight in EXPERTS.items()]
    panel = elicit.load_panel(
        write_common_panel(folder, common, responses, weights="given", experts=experts, **settings)
    )
    tables = weight_tables(panel, pooled_stages(panel, "given", Problems()))
    return {name: table.frame() for name, table in tables.items()}


def test_the_source_weights_of_2018(tmp_path):
    answers = reference("synthetic_answers").query("branch_set.str.startswith('Source_model')")
    branches = {name.partition("/")[2]: rows.branch.tolist() for name, rows in answers.groupby("branch_set")}
    classes = {"Smoothed_seismicity": "S2Q1 S2Q5", "Background": "S2Q2", "Regional": "S2Q3", "Seismotectonic": "S2Q4"}
    tree = nrml_set("Source_model/Source_type", "sourceModel", branches["Source_type"])
    tree += "".join(nrml_set(f"Source_model/{name}", "extendModel", branches[name], classes[name]) for name in classes)
    tree += nrml_set("halves", "extendModel", ["first", "second"], "S4Q4")
    job = write_job(tmp_path / "job").parent
    (job / "tree.xml").write_text(nrml("logicTree", tree))
    for branch in (*answers.branch, "first", "second"):
        (job / f"{branch}.xml").write_text(nrml("sourceModel", point(branch)))
    common = dict.fromkeys(("Zones", "Recurrence", "Maximum", "Ground motion"))
    common["Expert"] = [{"Field": "Scale", "Value": "Mw"}, {"Field": "Job", "Value": "job/job.ini"}]
    options = {"drop": {"Source_model/Regional": ["S5Q2"]}, "decimals": 3}
    tables = synthetic_tables(tmp_path, common, "Job", answers, pooled_tree=options)

    pooled = tables["tree_weights"].query("expert == 'panel' and subject != 'halves'").set_index("branch").weight
    stated = answers.set_index("branch")[list(EXPERTS)]
    rescaled = stated / stated.groupby(answers.branch_set.to_numpy()).transform("sum")
    assert_allclose(pooled, (rescaled @ pd.Series(EXPERTS))[pooled.index], atol=1e-6)
    if path := if_shared("reference/nsha18-weights/nsha18_pooled.csv"):
        published = pd.read_csv(path, index_col="question")["power_0.4"]
        assert_close("nsha18-pooled", pooled, published[pooled.index], atol=1e-6)
    models = reference("nsha18_source_tree")
    ours = tables["source_models"]
    assert [path[:11] for path in ours.branches] == (models.class_question + " / " + models.model_question).tolist()
    assert_close("nsha18-sources", ours.weight, models["power_0.4"], atol=0)


def test_the_42_weights_of_2023(tmp_path):
    published = reference("nsha23_pruning")
    answers = reference("synthetic_answers").query("branch_set in @published.branch_set")
    zones = [
        {"Zone": f"z{number}", "Type": "point", "Geometry": f"-90 {35 + number / 100}", "Source": name}
        | {"Alternative": branch, "Weight": 0.05}
        for number, (name, branch) in enumerate(zip(published.branch_set, published.branch, strict=True))
    ]
    options = {"prune_below": dict(zip(published.branch_set, published.cutoff, strict=True)), "decimals": 2}
    table = synthetic_tables(tmp_path, {"Zones": zones}, "Zones", answers, pooled_tree=options)["pooled_tree"]
    assert_close("nsha23", pick(table, "weight", stage="rounded"), published.published, atol=0)
    assert_allclose(pick(table, "weight", stage="pruned"), published.pruned_unrounded, atol=1e-6)


def test_pruning_and_rounding_keep_the_sum_and_the_order():
    generator = np.random.default_rng(20)
    for _ in range(200):
        stated = generator.dirichlet(np.full(generator.integers(2, 12), 0.7))
        cutoff = generator.uniform(0, 0.6)
        kept = pruned(stated, cutoff)
        assert kept.sum() == pytest.approx(1)
        assert kept[kept > 0].min() >= cutoff
        assert stated[kept > 0].min() > stated[kept == 0].max(initial=0)
        assert rounded(stated, 2).sum() == pytest.approx(1)
        assert np.abs(rounded(stated, 2) - stated).max() < 0.01


def test_what_pruning_did_to_the_hazard_is_that_of_the_pruned_tree(tmp_path):
    common, responses = sheets(*COMMON_WEIGHTS), {"A": weights_sheet(0.9, 0.4, 0.12, 0.5)}
    folder = write_common_panel(tmp_path / "panel", common, responses, pooled_tree={"prune_below": 0.15})
    combined = elicit.aggregate(folder).extras["combined_spectra"]
    by_hand = elicit.aggregate(write_common_panel(tmp_path / "hand", common, {"A": weights_sheet(1, 0.4, 0, 0.5)}))
    expected = pick(by_hand.spectra, "value", expert="A")
    assert_allclose(pick(combined, "value", way="pruned"), expected)
    assert_allclose(pick(combined, "ratio", way="pruned"), expected / pick(combined, "value", way="pooled weights"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"prune_below": {"rfit": 0.1}}, 'no set "rfit"'),
        ({"drop": {"rift": ["broad"]}}, 'no branch "broad"'),
        ({"drop": {"rift": ["wide", "narrow"]}}, "no branch that has a weight"),
        ({"decimals": 0.01}, "cannot be 0.01 decimals"),
    ],
)
def test_a_faulty_option(tmp_path, options, words):
    with pytest.raises(elicit.InputError, match=words):
        elicit.aggregate(write_common_panel(tmp_path, sheets(*COMMON_WEIGHTS), {"A": {}}, pooled_tree=options))
