"""Tells early how long a long run will take, from the time that its first calls took."""

import math
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from elicit.calculator.costs import Clock, Costs, Feature, Result, is_being_timed

LONG_S = 60.0
SETTLING_S = 5.0  # the very first calls also fill caches, and would make a short run seem long
REVISION = 1.5  # an estimate is given again if the whole run now seems so many times as long
LATEST_CALLS = 200  # that a pace is taken from


class Estimate(NamedTuple):
    """The time that a run still needs, and its costliest feature with that feature's share of the work."""

    left_s: float
    feature: Feature
    share: float


class Forecast:
    """Follows the calls that workers finish, and gives `tell` an estimate once the run is seen to be long.

    Each series of calls is judged by itself, so a later one, such as that of conditional spectra, revises the estimate.
    """

    def __init__(self, tell: Callable[[Estimate], None], clock: Clock = time.perf_counter) -> None:
        self.clock = clock
        self._tell = tell
        self._start_s = clock()
        self._told_total_s = 0.0
        self._costs: Costs = defaultdict(float)
        self.repeats: list[tuple[float, float]] = []  # for each enclosing `followed_by`, its start and its multiple

    @contextmanager
    def following(self) -> Iterator[None]:
        """Follows the work that this thread gives to workers."""
        token = _forecast.set(self)
        try:
            yield
        finally:
            _forecast.reset(token)

    def results_of(
        self,
        timed_results: Iterable[tuple[Result, Costs]],
        call_count: int,
        worker_count: Callable[[], int],
        are_alike: bool,
    ) -> Iterator[Result]:
        """Passes on the results of some `timed` calls. Unless they `are_alike`, those to come count as nothing.

        `worker_count` is a function, since a cluster's size is known only once its calls are under way.
        """
        durations_s: list[float] = []
        of_series: Costs = defaultdict(float)
        for result, costs in timed_results:
            durations_s.append(sum(costs.values()))
            for feature, seconds in costs.items():
                of_series[feature] += seconds
                self._costs[feature] += seconds
            done = len(durations_s)
            calls_left = call_count - done if are_alike else 0
            left_s = _left_s(durations_s, call_count, worker_count()) if calls_left else 0.0
            self._review(left_s, calls_left / done, of_series)
            yield result

    def _review(self, series_left_s: float, series_multiple: float, of_series: Costs) -> None:
        now_s = self.clock()
        left_s = series_left_s
        for start_s, multiple in reversed(self.repeats):
            left_s += multiple * (now_s - start_s + left_s)
        spent_s = now_s - self._start_s
        total_s = spent_s + left_s
        is_news = total_s > max(LONG_S, REVISION * self._told_total_s)
        if is_news and min(spent_s, left_s) >= SETTLING_S:
            self._told_total_s = total_s
            self._tell(Estimate(left_s, *self._costliest(series_multiple, of_series)))

    def _costliest(self, multiple: float, of_series: Costs) -> tuple[Feature, float]:
        """The feature and its share, once this series of calls has cost so many times as much again."""
        costs = {feature: seconds + multiple * of_series.get(feature, 0.0) for feature, seconds in self._costs.items()}
        costliest = max(costs, key=costs.__getitem__)
        return costliest, costs[costliest] / (sum(costs.values()) or math.inf)


def _left_s(durations_s: Sequence[float], call_count: int, worker_count: int) -> float:
    """Workers go side by side, so the first result of a round stands for the whole round."""
    done = len(durations_s)
    first_settled = min(worker_count, done - 1)  # each worker's first call fills its caches
    call_s = statistics.fmean(durations_s[max(first_settled, done - LATEST_CALLS) :])
    return call_s * (math.ceil(call_count / worker_count) - math.ceil(done / worker_count))


_forecast: ContextVar[Forecast | None] = ContextVar("forecast", default=None)


def current_forecast() -> Forecast | None:
    """The one that follows this work, if any. Calls within a call are only a part of that one."""
    return None if is_being_timed() else _forecast.get()


@contextmanager
def followed_by(multiple: float) -> Iterator[None]:
    """Says that after this block comes work like it, so many times as much."""
    forecast = current_forecast()
    if forecast is None:
        yield
        return
    forecast.repeats.append((forecast.clock(), multiple))
    try:
        yield
    finally:
        forecast.repeats.pop()
