"""The estimate of time, on a clock that only the calls themselves move."""

from functools import partial
from itertools import count

import pytest

from elicit.calculator.costs import Feature, costing
from elicit.calculator.forecast import Forecast, followed_by
from elicit.calculator.workers import Workers


class Run:
    def __init__(self):
        self.now_s = 0.0
        self.told = []  # when, and what
        self.forecast = Forecast(lambda estimate: self.told.append((self.now_s, *estimate)), lambda: self.now_s)

    def work(self, **seconds_by_feature):
        for name, seconds in seconds_by_feature.items():
            with costing(Feature[name]):
                self.now_s += seconds

    def each(self, call_count, are_alike=True, **seconds_by_feature):
        list(Workers(1).each([partial(self.work, **seconds_by_feature)] * call_count, are_alike=are_alike))


@pytest.fixture
def run():
    run = Run()
    with run.forecast.following():
        yield run


def test_a_long_run_is_told_once_after_its_first_call(run):
    run.each(30, FRACTILES=6, MOTIONS=2)
    assert run.told == [(8, 232, Feature.FRACTILES, 0.75)]


def test_a_run_of_under_a_minute_is_not_told_even_if_its_first_call_is_slow(run):
    calls = [partial(run.work, MOTIONS=seconds) for seconds in [3] + [0.5] * 100]
    list(Workers(1).each(calls, are_alike=True))
    assert run.told == []


def test_calls_that_differ_do_not_speak_for_the_rest(run):
    run.each(5, are_alike=False, DISTANCES=20)
    assert run.told == []


def test_work_that_is_yet_to_be_repeated_counts(run):
    with followed_by(2), followed_by(4):
        run.each(2, SOIL=5)
    assert run.told == [(5, 3 * 5 * 10 - 5, Feature.SOIL, 1)]


def test_a_later_series_revises_the_estimate_and_owns_what_it_computes(run):
    run.each(10, MOTIONS=10)
    conditional = costing(Feature.CONDITIONAL_SPECTRA)(partial(run.each, 3, MOTIONS=10))
    list(Workers(1).each([conditional] * 10, are_alike=True))
    assert run.told == [(10, 90, Feature.MOTIONS, 1), (130, 270, Feature.CONDITIONAL_SPECTRA, 0.75)]


def test_workers_share_the_time_that_is_left(run):
    run.now_s = 10
    next(run.forecast.results_of([(None, {Feature.SOIL: 10})], 40, lambda: 4, are_alike=True))
    assert run.told == [(10, 90, Feature.SOIL, 1)]


def test_other_processes_send_their_costs_back():
    told = []
    with Forecast(told.append, partial(next, count(step=10))).following():
        results = list(Workers(2).each([costing(Feature.SOIL)(partial(abs, -1))] * 20, are_alike=True))
    assert results == [1] * 20
    assert told[0].left_s == 9 * 30  # a call reads the clock four times, and nine rounds are left
