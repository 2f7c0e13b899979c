import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from elicit.hazard.sources.strike_distances import StrandFrame, gc2, gc2_of_strands, nearest_segment, strand_sums
from tests.differences import assert_close
from tests.shared import figures

EDGE = np.array([0, 18j, 10 + 40j, 22 + 50j])


def of_window(rule, edge, site, start=0.0, end=None):
    window = np.array([[start]]), np.array([[len(edge) - 1.0 if end is None else end]])
    return [km.item() for km in rule((edge - site)[None, None], *window)]


def test_gc2_against_the_reference():
    for row in pd.read_csv(figures("reference/gmm-modern/nga_west2_common/gc2.csv")).itertuples():
        assert_close("gc2", of_window(gc2, EDGE, row.x + 1j * row.y), [row.T, row.ry0], atol=1e-3)


@pytest.mark.parametrize("rule", [gc2, nearest_segment])
def test_a_straight_edge_gives_plain_coordinates(rule):
    edge = np.linspace(0, 50j, 6)
    for site, expected in ((7 + 20j, [7, 0]), (-3 + 61j, [-3, 16]), (4 - 2j, [4, 7])):
        assert_allclose(of_window(rule, edge, site, 0.5, 4.5), expected, atol=1e-9)


@pytest.mark.parametrize("rule", [gc2, nearest_segment])
def test_a_window_is_the_edge_cut_to_it(rule):
    cut = np.array([9j, 18j, 10 + 40j, 13 + 42.5j])
    for site in np.random.default_rng(1).uniform(-30, 70, (20, 2)) @ [1, 1j]:
        assert_allclose(of_window(rule, EDGE, site, 0.5, 2.25), of_window(rule, cut, site), atol=1e-9)


def test_the_nearest_segment_has_its_ends_extended():
    corner = np.array([0, 10j, 10 + 10j, 10 + 20j])
    assert of_window(nearest_segment, corner, 4 + 7j)[0] == pytest.approx(3)
    assert of_window(nearest_segment, corner, -2 - 50j)[0] == pytest.approx(-2)
    assert of_window(nearest_segment, corner, 15 + 90j)[0] == pytest.approx(5)


def test_strands_in_line_are_one_edge_whichever_way_the_least_runs():
    strands = [np.array([0, 20j]), np.array([30j, 25j]), np.array([35j, 60j])]
    for site, expected in ((6 + 27j, (6, 0)), (-4 + 70j, (-4, 10)), (2 - 5j, (2, 5))):
        sums = strand_sums(np.concatenate(strands) - site, np.array([0, 2, 4]))
        assert_allclose(np.ravel(gc2_of_strands(sums, [StrandFrame.of(strands)])), expected, atol=1e-6)
