"""Measures which feature of a study the time of a call goes to. No result depends on it."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from typing import TypeVar

Result = TypeVar("Result")
Clock = Callable[[], float]  # in seconds


class Feature(Enum):
    """What takes time, as a user is told of it, and what would make that quicker."""

    OTHER = "pooling and the other results", "Use fewer sites, nodes, measures or return periods."
    DISTANCES = "the distances to the sources", "Use fewer sites or nodes, or a smaller max_distance."
    MOTIONS = "evaluating the ground-motion models", "Use fewer measures or return periods."
    WHOLE_RUPTURES = (
        "models that need whole ruptures, such as NGA-West2",
        "Use fewer measures, sites or nodes, or a smaller max_distance.",
    )
    BRANCHES = "the branches of the logic trees", "Use fewer sites, measures or return periods."
    FRACTILES = "the fractiles", "Set fractiles = [] for a first look."
    SOIL = "the sites' soil", "Leave out the sites' amplification for a first look."
    DEAGGREGATION = "the deaggregation", "Use fewer return periods."
    CONDITIONAL_SPECTRA = "the conditional spectra", "Condition on fewer measures or return periods."
    MAPPED_AREAS = "the areas, points and grids", "Use a wider spacing or fewer measures."
    MAPPED_FAULTS = "the faults", "Use a wider spacing, or a smaller max_distance."
    MAPPED_FAULT_RUPTURES = (
        "faults under models that need whole ruptures, such as NGA-West2",
        "Use a wider spacing, fewer measures, or a smaller max_distance.",
    )
    NOT_POISSON = "clusters and earthquakes that are not Poisson", "Use a wider spacing or fewer measures."
    GROUNDS = "ground that varies", "Give the map one vs30 for a first look."
    SITE_BY_SITE = (
        "nodes that must be computed one by one, as sites",
        'Use a wider spacing. "Method and cost" in the manual\'s page on maps says which features need this.',
    )

    def __init__(self, subject: str, remedy: str) -> None:
        self.subject = subject
        self.remedy = remedy


Costs = dict[Feature, float]  # in seconds
_INCLUSIVE = (Feature.CONDITIONAL_SPECTRA, Feature.SITE_BY_SITE)  # whatever they compute is their own cost


class _Stopwatch:
    def __init__(self, clock: Clock) -> None:
        self.costs: Costs = defaultdict(float)
        self.feature = Feature.OTHER
        self._clock = clock
        self._since_s = clock()

    def turn_to(self, feature: Feature) -> None:
        now_s = self._clock()
        self.costs[self.feature] += now_s - self._since_s
        self.feature, self._since_s = feature, now_s


class _OfThread(threading.local):
    stopwatch: _Stopwatch | None = None


_running = _OfThread()


def is_being_timed() -> bool:
    return _running.stopwatch is not None


def timed(call: Callable[[], Result], clock: Clock) -> tuple[Result, Costs]:
    """Makes a call, and gives its result and where its time went."""
    stopwatch = _running.stopwatch = _Stopwatch(clock)
    try:
        result = call()
    finally:
        _running.stopwatch = None
    stopwatch.turn_to(Feature.OTHER)
    return result, dict(stopwatch.costs)


@contextmanager
def costing(feature: Feature) -> Iterator[None]:
    """Puts the time of a block, or as a decorator of a function, down to a feature. Inner features keep their own."""
    stopwatch = _running.stopwatch
    if stopwatch is None or stopwatch.feature in _INCLUSIVE:
        yield
        return
    outer_feature = stopwatch.feature
    stopwatch.turn_to(feature)
    try:
        yield
    finally:
        stopwatch.turn_to(outer_feature)
