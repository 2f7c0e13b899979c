"""The conditional motions of the tornado, against whole runs in which the node is fixed. All of it is invented."""

import re

import numpy as np
import pytest

import elicit
from elicit.analyses.tracing import node_tornado
from tests import common_models, split_panels
from tests.builders import BOX, box, count, pick, slope, write_common_panel, write_panel, write_response
from tests.openquake.jobs import branch_set, point, write_job

QUICK = {"fractiles": [], "weights": "equal"}


@pytest.fixture(autouse=True)
def every_node(monkeypatch):
    monkeypatch.setattr(node_tornado, "MOST_NODES", 100)
    monkeypatch.setattr(node_tornado, "LEAST_SHARE", 1e-9)


def aggregated(folder, responses, **settings):
    return elicit.aggregate(write_panel(folder, responses, **QUICK | settings), jobs=1)


def mean(results, expert="panel"):
    return pick(results.spectra, "value", expert=expert, statistic="mean")[0]


def conditional(results, node, branch):
    table = results.extras["node_tornado"]
    (value,) = table[(table["node"] == node) & table["branch"].str.contains(branch, regex=False)]["value"]
    return value


def assert_agrees_with_reruns(tmp_path, model, fixed_by_branch, **settings):
    """`model` gives the sheets, with any of its answers replaced. Each rerun is an expert beside the whole model."""
    reruns = {f"run {index}": model(**fixed) for index, fixed in enumerate(fixed_by_branch.values())}
    experts = [{"id": expert, "weight": float(expert == "A")} for expert in ("A", *reruns)]
    results = aggregated(tmp_path, {"A": model(), **reruns}, weights="given", experts=experts, **settings)
    for expert, branch in zip(reruns, fixed_by_branch, strict=True):
        assert abs(mean(results, expert) / mean(results) - 1) > 0.01, branch  # or it would test nothing
        assert conditional(results, *branch) == pytest.approx(mean(results, expert), rel=0.003), branch
    return results


def test_the_nodes_of_zones_nested_in_a_host(tmp_path):
    def model(wide=0.6, spot=0.5, slow=0.7, maximum=None, b=None, rate=None):
        inside = {"Within": "box", "Source": "rift"}
        rate = rate or {"5%": 1, "50%": 3, "95%": 9}
        return {
            "Zones": [
                {"Zone": "box", "Geometry": BOX},
                {"Zone": "wide", "Geometry": box(-90.1, 34.5, -89.5, 35.5), "Weight": wide, **inside},
                {"Zone": "narrow", "Geometry": box(-90.05, 34.8, -89.9, 35.1), "Weight": 1 - wide, **inside},
                {"Zone": "spot", "Geometry": box(-90.4, 34.9, -90.1, 35.1), "Within": "box", "Credibility": spot},
                {"Zone": "east", "Geometry": box(-89.9, 34.8, -89.5, 35.2)},
                {"Zone": "west", "Geometry": box(-90.5, 34.8, -90.1, 35.2)},
            ],
            "Recurrence": [
                count("box", 15),
                count("west", 1, Branch="slow", Weight=slow),
                count("west", 8, Branch="fast", Weight=1 - slow),
                *(count("wide", 2), count("narrow", 2), count("spot", 5), count("east", **rate)),
                slope("all", **(b or {"best": None, "5%": 0.7, "50%": 1, "95%": 1.3}), Linked="slope"),
            ],
            "Maximum": [
                {"Zone": "all", "Best": 7},
                {"Zone": "east", **(maximum or {"5%": 5.6, "50%": 6.5, "95%": 7.6})},
            ],
        }

    results = assert_agrees_with_reruns(
        tmp_path,
        model,
        {
            ("rift: zonation", "narrow"): {"wide": 0},
            ("spot: existence", "absent"): {"spot": 0},
            ("west: recurrence branch", "fast"): {"slow": 0},
            ("east: maximum", "5.6 (5th"): {"maximum": {"Best": 5.6}},
            ("east: count", "9 (95th"): {"rate": {"best": 9}},
            ("box, east and 4 more: b", "0.7 (5th"): {"b": {"best": 0.7}},
        },
    )
    table = results.extras["node_tornado"]
    assert pick(table, "weight", node="rift: zonation").tolist() == pytest.approx([0.4, 0.6])
    assert table["share"].is_monotonic_decreasing and 0.5 < table.drop_duplicates("rank")["share"].sum() <= 1 + 1e-8


def test_the_nodes_of_a_cluster_of_faults_and_of_a_dip_and_a_renewal_model(tmp_path):
    def fault(name, lat, **columns):
        return {"Zone": name, "Type": "fault", "Geometry": f"-90.1 {lat}; -89.9 {lat}", "Bottom": 15, **columns}

    def model(far=0.5, size="6 (0.5); 7.8 (0.5)", dip="30 (0.3); 90 (0.7)", since="20 (0.6); 400 (0.4)", toro=0.4):
        whole = {"Rupture": "whole"}
        answers = {
            **{
                ("all", "interval"): "300 (0.3); 1000 (0.7)",
                ("all", "magnitude"): "7 (1)",
                ("near", "magnitude"): size,
            },
            **{("lone", "aperiodicity"): "0.5 (1)", ("lone", "years since"): since},
        }
        return {
            "Zones": [
                fault("near", 35.15, Cluster="pair", **whole),
                fault("far", 35.18, Cluster="pair", Credibility=far, **whole),
                fault("lone", 35.2, **whole),
            ],
            "Faults": [{"Zone": "lone", "Quantity": "dip", "Branches": dip}],
            "Recurrence": [
                {"Zone": zone, "Quantity": name, "Branches": text} for (zone, name), text in answers.items()
            ],
            "Maximum": [{"Zone": "all", "Best": 8}],
            "Ground motion": [
                {"Model": "Campbell2003", "Weight": 1 - toro},
                {"Model": "Campbell2003", "Factor": 2, "Weight": toro},
            ],
        }

    fixed_by_branch = {
        ("far: existence", "absent"): {"far": 0},
        ("near: magnitude", "7.8"): {"size": "7.8 (1)"},
        ("lone: dip", "30"): {"dip": "30 (1)"},
        ("lone: elapsed time", "400"): {"since": "400 (1)"},
        ("ground-motion model", "× 2"): {"toro": 1},
    }
    assert_agrees_with_reruns(tmp_path, model, fixed_by_branch)


def test_a_common_node_is_held_for_all_who_inherit_it_and_an_own_one_for_its_expert_alone(tmp_path):
    def run(name, wide=(0.9, 0.2), b="0.8 (0.5); 1.2 (0.5)", **settings):
        responses = {
            "A": common_models.weights_sheet(wide[0], None, 0.3, None),
            "B": common_models.weights_sheet(wide[1], None, 0.8, None),
        }
        responses["B"]["Recurrence"] = [slope("box", None, Branches=b)]
        common = common_models.sheets(*common_models.COMMON_WEIGHTS)
        return elicit.aggregate(write_common_panel(tmp_path / name, common, responses, **QUICK | settings), jobs=1)

    results = run("whole")
    table = results.extras["node_tornado"]
    assert conditional(results, "box: b", "0.8") == pytest.approx(mean(run("b", b="0.8 (1)")), rel=0.003)
    assert conditional(results, "choice of expert", "A") == pytest.approx(mean(results, "A"), rel=0.003)
    assert set(pick(table, "experts", node="ground-motion model")) == {"A; B"}
    assert set(pick(table, "experts", node="box: b")) == {"B"}
    assert set(pick(table, "experts", node="rift: zonation")) == {"A; B"}
    assert pick(table, "weight", node="rift: zonation", branch="wide") == pytest.approx([0.55])
    between = results.extras["variance"]["between"].iloc[0]
    assert pick(table, "share", node="choice of expert")[0] == pytest.approx(between)

    assert conditional(results, "rift: zonation", "wide") == pytest.approx(mean(run("wide", (1, 1))), rel=0.003)
    one_tree, fixed = run("one tree", pooling="weights"), run("fixed", (1, 1), pooling="weights")
    assert conditional(one_tree, "rift: zonation", "wide") == pytest.approx(mean(fixed), rel=0.003)


def test_the_nodes_of_a_split_panel(tmp_path):
    def run(name, **of_motion):
        folder = split_panels.write_split(tmp_path / name, of_motion=split_panels.OF_MOTION | of_motion, fractiles=[])
        return elicit.aggregate(folder, jobs=1)

    results = run("whole")
    fixed = run("fixed", G1=split_panels.models(("Campbell2003", 1)))
    assert conditional(results, "ground-motion model (by G1)", "Campbell") == pytest.approx(mean(fixed), rel=0.003)
    of_g2 = pick(results.extras["motion_spectra"], "value", expert="G2")[0]
    assert conditional(results, "choice of ground-motion expert", "G2") == pytest.approx(of_g2, rel=0.003)
    assert set(pick(results.extras["node_tornado"], "experts", node="ground-motion model (by G1)")) == {"S1; S2"}


def test_the_branch_sets_of_a_job_of_which_one_follows_a_branch_of_another(tmp_path):
    def job(name, small=0.3, gentle=0.6):
        sets = branch_set("maxMagGRAbsolute", {6: small, 7.5: 1 - small}, "mx", Sources="p")
        sets += branch_set("bGRRelative", {-0.2: gentle, 0.2: 1 - gentle}, "db", Sources="p", Branches="mx1")
        return write_job(tmp_path / "panel" / name, point(), sets)

    elicit.import_job(job("whole"), tmp_path / "study")
    settings = tmp_path / "study/panel.toml"
    settings.write_text(re.sub(r"(?s)return_periods = \[.*?\]", "return_periods = [2000]", settings.read_text()))
    results = elicit.aggregate(tmp_path / "study", jobs=1)
    for name, fixed in {"small": {"small": 1}, "steep": {"gentle": 0}}.items():
        job(name, **fixed).parent.rename(tmp_path / "study" / name)
        fields = [{"Field": "Expert", "Value": name}, {"Field": "Job", "Value": f"{name}/job.ini"}]
        fields.append({"Field": "Scale", "Value": "Mw"})
        no_model = dict.fromkeys(("Zones", "Recurrence", "Maximum", "Ground motion", "Self-ranking"))
        write_response(tmp_path / f"study/responses/{name}.xlsx", name, no_model | {"Expert": fields})
    reruns = elicit.aggregate(tmp_path / "study", jobs=1)
    assert conditional(results, "mx: maxMagGRAbsolute p", "mx0") == pytest.approx(mean(reruns, "small"), rel=0.003)
    assert conditional(results, "db: bGRRelative p, after mx1", "db1") == pytest.approx(
        mean(reruns, "steep"), rel=0.003
    )


def test_a_branch_of_the_soil_and_a_node_beneath_it(tmp_path):
    def run(name, factors, maximum):
        (tmp_path / name).mkdir()
        rows = [f"PGA,0.1,{factor},0.3,{branch},{1 / len(factors)}\n" for branch, factor in factors.items()]
        (tmp_path / name / "soil.csv").write_text("imt,level,factor,sigma,branch,weight\n" + "".join(rows))
        site = {"name": "site", "lon": -90.0, "lat": 35.0, "vs30": 2000, "amplification": "soil.csv"}
        return aggregated(tmp_path / name, {"A": {"Maximum": [{"Zone": "all", "Branches": maximum}]}}, sites=[site])

    soils, maxima = {"stiff": 1.2, "soft": 2.0}, "6 (0.5); 7.5 (0.5)"
    results = run("whole", soils, maxima)
    assert conditional(results, "soil branch", "soft") == pytest.approx(
        mean(run("soft", {"soft": 2}, maxima)), rel=0.003
    )
    assert conditional(results, "box: maximum", "6") == pytest.approx(mean(run("small", soils, "6 (1)")), rel=0.003)


def test_a_branch_that_never_reaches_the_return_period_has_no_value_and_a_certain_tree_no_rows(tmp_path):
    doubtful = aggregated(
        tmp_path / "doubtful", {"A": {"Zones": [{"Zone": "box", "Geometry": BOX, "Credibility": 0.5}]}}
    )
    certain = aggregated(tmp_path / "certain", {"A": {}})
    assert np.isnan(conditional(doubtful, "box: existence", "absent"))
    assert conditional(doubtful, "box: existence", "exists") == pytest.approx(mean(certain), rel=0.003)
    assert certain.extras["node_tornado"].empty
