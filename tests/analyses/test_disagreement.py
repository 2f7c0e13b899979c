"""The ranking of a common model's sets, against whole runs in which one set has an expert's weights."""

import re

import pytest

import elicit
from elicit.report.pages.hazard_report import render_report
from tests.builders import box, count, pick, slope, weights, write_common_panel, write_response
from tests.common_models import COMMON_WEIGHTS, JOB_SETS, TOPICS, job, job_weights_sheet, sheets, weights_sheet

NO_MODEL = dict.fromkeys(("Zones", "Recurrence", "Maximum", "Ground motion"))


def assert_ranges_agree(table, subjects, first, second, runs):
    """`runs` has the mean motion with the first expert's weight in each set in turn, and the pooled ones elsewhere."""
    for subject, one, other, expected in zip(subjects, first, second, runs, strict=True):
        (row,) = table[table["subject"] == subject].itertuples()
        end = row.lowest if row.lowest_expert == "A" else row.highest
        assert end / row.pooled - 1 == pytest.approx(expected / row.pooled - 1, rel=0.02), (subject, one, other)
    assert table.sort_values("rank")["spread"].is_monotonic_decreasing


def one_at_a_time(first, second):
    pooled = [(one + other) / 2 for one, other in zip(first, second, strict=True)]
    return {f"run {index}": [*pooled[:index], one, *pooled[index + 1 :]] for index, one in enumerate(first)}


def means(results, experts):
    return [pick(results.spectra, "value", expert=expert, statistic="mean")[0] for expert in experts]


@pytest.fixture(scope="module")
def weighed(tmp_path_factory):
    first, second = (1.0, 0.8, 0.1, 0.7), (0.2, 0.0, 0.6, 0.5)
    runs = one_at_a_time(first, second)
    responses = {"A": weights_sheet(*first), "B": weights_sheet(*second)}
    responses["A"]["Weights"][0]["Rationale"] = "<b>Lidar</b> shows it."
    settings = {"weights": "equal", "fractiles": [0.16, 0.84], "pooling": "weights"}
    settings["pooled_tree"] = {"prune_below": {"Maximum": 0.4}, "decimals": 1}
    folder = write_common_panel(tmp_path_factory.mktemp("weighed"), sheets(*COMMON_WEIGHTS), responses, **settings)
    in_full = {name: weights_sheet(*run) for name, run in runs.items()}
    other = write_common_panel(tmp_path_factory.mktemp("runs"), sheets(*COMMON_WEIGHTS), in_full, fractiles=[])
    return elicit.aggregate(folder, jobs=1), first, second, means(elicit.aggregate(other, jobs=1), runs)


def test_each_set_of_a_workbook_moves_the_motion_as_a_whole_run_does(weighed):
    results, *case = weighed
    assert_ranges_agree(results.extras["disagreement"], [subject for _, subject in TOPICS], *case)


def test_sets_of_separate_zones_and_of_a_renewal_model_are_told_apart(tmp_path):
    def interval(years, branch):
        return {
            "Zone": "fault",
            "Quantity": "interval",
            "Best": years,
            "Distribution": "single",
            "Branch": branch,
            "Weight": 0.5,
        }

    model = {
        "Zones": [
            {"Zone": "west", "Geometry": box(-90.5, 34.8, -90, 35.2)},
            {"Zone": "east", "Geometry": box(-89.9, 34.8, -89.5, 35.2)},
            {"Zone": "fault", "Type": "fault", "Geometry": "-90.2 34.8; -90.2 35.2", "Bottom": 15},
        ],
        "Recurrence": [
            slope(),
            *(count(zone, n, Branch=name, Weight=0.5) for zone in ("west", "east") for name, n in (("a", 1), ("b", 4))),
            *(interval(100, "a"), interval(900, "b")),
            {"Zone": "fault", "Quantity": "aperiodicity", "Best": 0.4},
            {"Zone": "fault", "Quantity": "years since", "Best": 150},
        ],
    }
    zones, first, second = ("west", "east", "fault"), (0.9, 0.2, 1.0), (0.1, 0.6, 0.0)
    runs = one_at_a_time(first, second)
    responses = {
        expert: {
            "Weights": [
                row
                for zone, a in zip(zones, run, strict=True)
                for row in weights("Recurrence", zone, {"a": a, "b": 1 - a})
            ]
        }
        for expert, run in {"A": first, "B": second, **runs}.items()
    }
    panel, in_full = (
        elicit.aggregate(
            write_common_panel(tmp_path / name, model, {one: responses[one] for one in experts}, fractiles=[]), jobs=1
        )
        for name, experts in {"panel": "AB", "runs": runs}.items()
    )
    assert_ranges_agree(panel.extras["disagreement"], zones, first, second, means(in_full, runs))


def test_each_set_of_a_job_moves_the_motion_as_a_whole_run_does(tmp_path):
    first, second = (0.9, 0.0, 0.3), (0.2, 0.6, 1.0)
    runs = one_at_a_time(first, second)
    results = []
    for name, by_expert in {"panel": {"A": first, "B": second}, "runs": runs}.items():
        elicit.import_job(job(tmp_path / f"job of {name}"), tmp_path / name, common=True)
        settings = tmp_path / name / "panel.toml"
        settings.write_text(re.sub(r"(?s)return_periods = \[.*?\]", "return_periods = [2000]", settings.read_text()))
        for expert, run in by_expert.items():
            write_response(tmp_path / name / f"responses/{expert}.xlsx", expert, NO_MODEL | job_weights_sheet(*run))
        results.append(elicit.aggregate(tmp_path / name, jobs=1))
    table = results[0].extras["disagreement"].drop_duplicates("subject")
    assert_ranges_agree(table, JOB_SETS, first, second, means(results[1], runs))


def test_the_report_shows_the_weights_and_describes_the_one_tree(weighed):
    results = weighed[0]
    page = " ".join(render_report(results).split())
    page = re.sub(r"<script.*?</script>", "", page)  # it has the words for both ways of pooling
    leader = results.extras["disagreement"].sort_values("rank").iloc[0]
    assert f"The largest, {100 * leader['spread']:.1f} %" in page
    assert "<b>A</b> &lt;b&gt;Lidar&lt;/b&gt; shows it." in page
    assert "<td>Mw 6.5</td><td>0.3500</td><td>0.0000</td><td>0.0000</td>" in page
    assert page.count("The logic tree of") == page.count("The zones of") == 1
    for wrong in ("form one weighted set", "mean of the experts’ rates", "Disagreement between", "Between experts"):
        assert wrong not in page
