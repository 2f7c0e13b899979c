import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import elicit
from elicit.logic_tree.nodes import plan_branches
from elicit.logic_tree.zone_rates import ZoneRates
from tests.builders import count, slope, write_panel

FAULT = {"Zone": "box", "Type": "fault", "Geometry": "-90 35; -90 35.2248", "Top": 0, "Bottom": 12}


def row(quantity, best=None, **columns):
    return {"Zone": "box", "Quantity": quantity, "Best": best, **columns}


def rates(folder, recurrence, maximum=7, zone=FAULT):
    maxima = [{"Zone": "all", **(maximum if isinstance(maximum, dict) else {"Best": maximum})}]
    sheets = {"Zones": [zone], "Recurrence": recurrence, "Maximum": maxima if maximum else None}
    (opinion,) = elicit.load_panel(write_panel(folder, {"A": sheets})).opinions
    return ZoneRates(opinion.zones["box"], opinion)


@pytest.mark.parametrize(
    ("law", "rows", "maximum", "printed"),
    [
        ("single", [], 6, 0.0160425),
        ("exponential", [slope(best=0.9)], 6.5, 0.040681),
        ("normal", [row("magnitude", 6.2), row("magnitude sd", 0.25)], 6.5, 0.0077576),
        ("characteristic", [slope(best=0.9)], 6.45, 0.011660),
    ],
)
def test_slip_rates_give_the_peer_rates(tmp_path, law, rows, maximum, printed):
    found = rates(tmp_path, [row("slip rate", 2, Distribution=law), *rows], maximum)
    assert found.mean(found.nodes).sum() == pytest.approx(printed, rel=3e-4)  # the trace is 24.997 km, not 25


@pytest.mark.parametrize(("moment", "maximum", "a"), [(1.2e24, 7.0, 3.77), (8.3e25, 7.5, 5.29)])
def test_moment_rates_give_the_1987_densities(tmp_path, moment, maximum, a):
    found = rates(tmp_path, [row("moment rate", moment), row("moment constant", 16), slope(best=0.86)], maximum)
    density = found.mean_above(5) * 0.86 * math.log(10) / (10 ** (-0.86 * 5) - 10 ** (-0.86 * maximum))
    assert math.log10(density) == pytest.approx(a, abs=0.005)


@pytest.mark.parametrize("b", [0.9, 1.1])
def test_small_earthquakes_take_little_of_the_moment_in_a_converted_scale(tmp_path, b):
    sheets = {
        "Expert": [{"Field": "Expert", "Value": "A"}, {"Field": "Scale", "Value": "mbLg"}],
        "Zones": [FAULT],
        "Recurrence": [row("moment rate", 1e24), slope(best=b)],
        "Maximum": [{"Zone": "all", "Best": 7}],
    }
    (opinion,) = elicit.load_panel(write_panel(tmp_path, {"A": sheets})).opinions
    sizes = np.arange(0.0005, 7, 0.001)
    mw = np.where(sizes > 4, 2.715 - 0.277 * sizes + 0.127 * sizes**2, 3.639 + sizes - 4)
    numbers = 10 ** (-b * sizes)
    moments = numbers * 10 ** (16.05 + 1.5 * mw)
    assert moments[sizes < 4].sum() < 0.06 * moments.sum()
    expected = 1e24 * numbers[sizes > 6].sum() / moments.sum()
    assert ZoneRates(opinion.zones["box"], opinion).mean_above(6) == pytest.approx(expected, rel=1e-3)


def test_an_interval_is_a_characteristic_earthquake(tmp_path):
    alone = rates(tmp_path / "1", [row("interval", Size=6.83, Low=100, High=300), slope()], None)
    assert alone.nodes.tolist() == [6.83]
    assert alone.mean_above(6.83) == pytest.approx(math.log(3) / 200)
    boxed = rates(tmp_path / "2", [row("interval", 250, Distribution="characteristic"), slope()])
    assert boxed.mean_above(6.5) == pytest.approx(1 / 250)
    added = rates(tmp_path / "3", [row("interval", 250, Size=7), count("box", 5), slope()])
    assert added.mean_above(5) == pytest.approx(0.05 + 1 / 250)


def test_bins_are_thinned_by_the_maximum(tmp_path):
    bins = [row("count in bin", n, Size=size, Years=10) for size, n in ((5.5, 8), (6.5, 2))]
    found = rates(tmp_path, bins, {"Low": 6.1, "Best": 6.3, "High": 7.1})
    assert_allclose(found.mean(found.nodes), [0.8, 0.2 * stats.triang(0.2, 6.1, 1).sf(6.5)])


@pytest.mark.parametrize("law", ["uniform", "triangular", "normal"])
def test_the_exact_mean_is_the_mean_of_the_branches(tmp_path, law):
    rows = [
        row("slip rate", Low=1, High=3, Branch="x", Weight=0.4, Distribution="characteristic"),
        row("interval", "300 ± 30", Branch="y", Weight=0.6),
        row("magnitude", Low=6.2, High=6.8, Branch="y"),
        slope(best="0.9 ± 0.1"),
        row("delta a", 0.1, Distribution=law),
        row("delta b", 0.03),
    ]
    found = rates(tmp_path, rows, {"Low": 6.8, "High": 7.4})
    sampled, _ = found.in_branches(plan_branches(found.variables, 1))
    assert_allclose(np.cumsum(sampled.mean(axis=0))[::8], np.cumsum(found.mean(found.nodes))[::8], rtol=0.02)


@pytest.mark.parametrize(
    ("words", "zone", "rows"),
    [
        ("no fault surface", {"Zone": "box", "Type": "point", "Geometry": "-90 35"}, [row("slip rate", 2), slope()]),
        ("has no b", FAULT, [row("slip rate", 2)]),
        ("below the 5", FAULT, [row("interval", 100, Size=4)]),
        ("needs one law", FAULT, [count("box", 5), slope(), row("delta a", 0.2)]),
        ("Location sigma, which does not apply", {**FAULT, "Location sigma": 5}, [count("box", 5), slope()]),
        ("along its own trace", {**FAULT, "Dip": 45, "Dip direction": "N"}, [count("box", 5), slope()]),
        ("not a scaling relation", {**FAULT, "Scaling": "area = M2"}, [count("box", 5), slope()]),
    ],
)
def test_what_cannot_be_computed_is_refused_by_name(tmp_path, words, zone, rows):
    with pytest.raises(elicit.InputError, match=words):
        rates(tmp_path, rows, zone=zone)


@pytest.mark.parametrize("maximum", [7.6, 7.2, 6.5, 6.0])
@pytest.mark.parametrize("sd", [0.12, 0.01])
def test_a_normal_whose_mean_can_lie_far_above_the_maximum(tmp_path, maximum, sd):
    sizes, maxima = [row("magnitude", 7.5), row("magnitude sd", sd)], {"Branches": f"{maximum} (0.5); 7.8 (0.5)"}
    found = rates(tmp_path / "1", [row("interval", 500), *sizes], maxima)
    assert found.mean(found.nodes).sum() == pytest.approx(1 / 500, rel=1e-6)
    found, u = rates(tmp_path / "2", [row("moment rate", 1e25), *sizes], maxima), (np.arange(20_000) + 0.5) / 20_000
    drawn = [stats.truncnorm.ppf(u, -np.inf, (top - 7.5) / sd, 7.5, sd) for top in (maximum, 7.8)]
    expected = np.mean(1e25 / np.mean(10 ** (16.05 + 1.5 * np.array(drawn)), axis=1))
    assert found.mean(found.nodes).sum() == pytest.approx(expected, rel=0.002)


def branch(label, weight):
    return {"Branch": label, "Weight": weight}


@pytest.mark.parametrize(
    ("severity", "words", "rows"),
    [
        ("warning", "taken as about that size", [count("all", 10), slope(), row("magnitude", 6.5)]),
        (
            "warning",
            "and not characteristic",
            [count("all", 1, Distribution="characteristic"), slope(), count("box", 2)],
        ),
        ("warning", "none is paired", [row("a", 3, **branch("x", 1)), *(slope(**branch(x, 0.5)) for x in "xy")]),
        ("warning", "does not use its b", [row("interval", 100, Size=6, Zone="all"), slope()]),
        ("warning", "does not use its b", [row("interval", 100, Size=6, **branch("x", 1)), slope("box")]),
        ("warning", "size 8, above its maximum", [row("interval", 100), row("magnitude", Low=6.5, High=8)]),
        ("warning", "from 5.5 up", [count("box", 1, 5.3), slope(), row("bin width", 0.5)]),
        ("error", "chance of 100%", [count("box", 2, 7.2, Distribution="single")]),
        ("error", "chance of 100%", [count("box", 1, 6.9), slope(), row("bin width", 0.5)]),
        ("note", "none from this row", [count("all", 10), slope(), row("interval", 100, Size=6)]),
    ],
)
def test_rows_that_may_not_combine_as_meant(tmp_path, severity, words, rows):
    found = elicit.check(write_panel(tmp_path, {"A": {"Recurrence": rows}}))
    assert found[found["message"].str.contains(words)]["severity"].tolist() == [severity]


def test_a_number_with_three_decimals_is_no_thousand_but_its_text_may_be(tmp_path):
    found = rates(tmp_path / "1", [row("interval", 333.333, Size=6)])
    assert found.mean_above(6) == pytest.approx(1 / 333.333)
    copied = found.zone.recurrence[0].rows[0].typed["Best"]
    assert rates(tmp_path / "2", [row("interval", copied, Size=6)]).mean_above(6) == found.mean_above(6)
    with pytest.raises(elicit.InputError, match="could be 333333"):
        rates(tmp_path / "3", [row("interval", "333.333", Size=6)])


def test_a_fault_answered_in_words_takes_the_answer_for_all_faults(tmp_path):
    faults = [{"Zone": "box", "Quantity": "slip rate", "Rationale": "slow"}, row("slip rate", 2, Zone="all")]
    panel = elicit.load_panel(write_panel(tmp_path, {"A": {"Zones": [FAULT], "Faults": faults}}))
    (branch,) = panel.opinions[0].zones["box"].recurrence
    assert [activity.quantity for activity in branch.activities] == ["slip rate"]
    assert any("in words only" in problem.message for problem in panel.problems)
