"""A zone's Minimum, against closed forms. All answers are invented."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import elicit
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.tree import LogicTree
from tests.builders import BOX, box, count, slope, write_panel
from tests.differences import assert_close

FAULT = {"Type": "fault", "Geometry": "-90.2 34.8; -90.2 35.3", "Bottom": 15}
MINIMUM = 6.137


def row(quantity, best=None, **cells):
    return {"Zone": "zone", "Quantity": quantity, "Best": best, **cells}


def sheets(minimum, recurrence=None, zone=None, **others):
    zones = [{"Zone": "zone", "Geometry": BOX, **(zone or {}), "Minimum": minimum}]
    return {"Zones": zones, "Recurrence": recurrence or [count("zone", 5), slope()], **others}


def trees(folder, *responses, method="tree"):
    panel = elicit.load_panel(write_panel(folder, dict(zip("ABC", responses, strict=False)), method=method))
    return [LogicTree(opinion, 1, Timing(50, method)) for opinion in panel.opinions]


def annual_rate(tree, zone="zone"):
    return sum(term.mean_rates.sum() for term in tree.terms if term.zone == zone)


def exponential(size, maximum=7.0, b=1.0):
    return 10 ** (-b * size) - 10 ** (-b * maximum)


def test_each_activity_and_distribution_keeps_its_larger_earthquakes(tmp_path):
    level = np.log(10) * 10**-5.5
    moment_of_a0 = 10**16.05 * 2 * (10**3.5 - 1)  # from size 0 to 7, with a b of 1
    cases = {
        "count": ([count("zone", 5), slope()], 0.05 * exponential(MINIMUM) / exponential(5)),
        "a": ([row("a", 3), slope()], 1e3 * exponential(MINIMUM)),
        "moment": ([row("moment rate", 1e23), slope()], 1e23 / moment_of_a0 * exponential(MINIMUM)),
        "characteristic": (
            [row("interval", 500, Distribution="characteristic"), slope()],
            (exponential(MINIMUM, 6.5) / (level / 2) + 1) / 500,
        ),
        "normal": (
            [row("interval", 500, Distribution="normal"), row("magnitude", 6.2), row("magnitude sd", 0.3)],
            (1 - norm.cdf(MINIMUM, 6.2, 0.3) / norm.cdf(7, 6.2, 0.3)) / 500,
        ),
        "uncertain single": ([row("interval", 500), row("magnitude", Low=6, High=7)], (7 - MINIMUM) / 500),
        "bins": ([row("count in bin", 1, Size=size, Years=100) for size in (6, MINIMUM, 6.5)], 0.02),
        "bin width": ([row("a", 3), slope(), row("bin width", 0.2)], 1e3 * exponential(6.2)),
    }
    zones = [{"Zone": name, "Geometry": BOX, "Minimum": MINIMUM} for name in cases]
    rows = [{**one, "Zone": name} for name, (recurrence, _) in cases.items() for one in recurrence]
    (tree,) = trees(tmp_path, {"Zones": zones, "Recurrence": rows})
    expected = [rate for _, rate in cases.values()]
    assert_close("zone-minimum", [annual_rate(tree, name) for name in cases], expected, rtol=1e-6)


def test_an_uncertain_maximum_may_lie_below_it(tmp_path):
    (tree,) = trees(tmp_path, sheets(6.5, [row("a", 3), slope()], Maximum=[{"Zone": "all", "Low": 6, "High": 7}]))
    assert annual_rate(tree) == pytest.approx(1e3 * (0.5 * 10**-6.5 - exponential(6.5) / np.log(10)), rel=1e-6)
    assert elicit.check(tmp_path)["message"].str.contains("with a chance of 50%").any()


def test_a_renewing_fault_of_uncertain_dip_loses_only_its_smaller_earthquakes(tmp_path):
    rows = [row("slip rate", 1, Distribution="normal"), row("magnitude", 6.2), row("magnitude sd", 0.3)]
    rows += [row("aperiodicity", 0.5), row("years since", 300)]
    faults = [row("dip", Branches="40 (0.5); 80 (0.5)")]
    whole, cut = trees(tmp_path, *(sheets(minimum, rows, FAULT, Faults=faults) for minimum in (None, MINIMUM)))
    share = (norm.cdf(7, 6.2, 0.3) - norm.cdf(MINIMUM, 6.2, 0.3)) / np.diff(norm.cdf([5, 7], 6.2, 0.3))
    assert len(cut.terms) == 2
    for before, after in zip(whole.terms, cut.terms, strict=True):
        assert after.mean_rates.sum() == pytest.approx(share * before.mean_rates.sum())


def test_a_host_gives_up_the_stated_count(tmp_path):
    zones = [
        {"Zone": "host", "Geometry": BOX, "Minimum": 5.5},
        {"Zone": "zone", "Geometry": box(-90.5, 34.5, -90, 35), "Within": "host", "Minimum": MINIMUM},
    ]
    (tree,) = trees(tmp_path, {"Zones": zones, "Recurrence": [count("host", 5), count("zone", 2), slope()]})
    assert annual_rate(tree, "host") == pytest.approx(0.03 * exponential(5.5) / exponential(5))
    assert annual_rate(tree) == pytest.approx(0.02 * exponential(MINIMUM) / exponential(5))


@pytest.mark.parametrize("law", ["exponential", "characteristic"])
def test_the_1979_method_keeps_the_bands_above_it(tmp_path, law):
    rows = [count("zone", 5, Distribution=law), slope(best=None, Low=0.8, High=1.2)]
    by_minimum = trees(tmp_path, sheets(None, rows), sheets(6.2, rows), method="tera-1979")
    whole, cut = (tree.terms[0].occurrence for tree in by_minimum)
    assert cut.sizes[0] == pytest.approx((6.2 + 6.375) / 2)
    chances = [np.where(one.sizes > 6.375, 0.3, 0.0)[:, None] for one in (whole, cut)]
    assert cut.minus_ln_no_exceedance(chances[1]) == pytest.approx(whole.minus_ln_no_exceedance(chances[0]))
    if law == "exponential":
        share_of_band = exponential(6.2, 6.375) / exponential(6.125, 6.375)
        assert cut.expected[0] == pytest.approx(share_of_band * whole.expected[whole.sizes == 6.25].item())


def test_the_results_are_those_of_a_study_with_that_minimum(tmp_path):
    settings = {"return_periods": [5000], "levels": {"PGA": [0.01, 0.1, 0.5]}}
    of_zone = elicit.aggregate(write_panel(tmp_path / "zone", {"A": sheets(6)}, **settings))
    of_study = elicit.aggregate(write_panel(tmp_path / "all", {"A": sheets(None)}, minimum_size={"Mw": 6}, **settings))
    for name in ("curves", "deaggregation"):
        assert_allclose(*(getattr(results, name).select_dtypes("number") for results in (of_zone, of_study)))


def test_the_export_starts_there(tmp_path):
    elicit.export_jobs(write_panel(tmp_path / "panel", {"A": sheets(MINIMUM, zone=FAULT)}), tmp_path / "job")
    text = next((tmp_path / "job").rglob("source_model_1.xml")).read_text()
    magnitudes, rates = (
        np.array(re.search(f"<{tag}>(.*?)<", text)[1].split(), float) for tag in ("magnitudes", "occurRates")
    )
    assert magnitudes.min() >= MINIMUM
    assert rates.sum() == pytest.approx(0.05 * exponential(MINIMUM) / exponential(5))


@pytest.mark.parametrize(
    ("response", "severity", "words"),
    [
        (sheets(5), "note", "has no effect"),
        (sheets(7), "error", "leaves it no earthquakes, since its maximum or largest size is 7"),
        (sheets("ask Jo"), "warning", "The cell is not read"),
        (sheets(6, [count("zone", 5), slope(), row("will occur", 1, Size=5.5)]), "error", "prediction is below"),
    ],
)
def test_messages(tmp_path, response, severity, words):
    problems = elicit.check(write_panel(tmp_path, {"A": response}))
    assert problems["severity"][problems["message"].str.contains(words)].tolist() == [severity]
