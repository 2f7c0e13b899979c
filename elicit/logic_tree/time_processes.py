"""The parts of an opinion whose earthquakes are not a Poisson process with a known rate."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from elicit.hazard.time.occurrence import Occurrence, PredictedEarthquakes
from elicit.hazard.time.semi_markov import Window
from elicit.logic_tree import tera1979
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.source_model.opinion import Opinion
from elicit.problems import Problems


@dataclass(frozen=True)
class Timing:
    """`start_years` delays the exposure time. None makes great earthquakes Poisson, at their long-run rates."""

    exposure_years: float
    method: str
    start_years: float | None = 0.0


@dataclass(frozen=True)
class Process:
    """Earthquakes shared among zones. A blended one holds in every branch, and any other where its zones exist."""

    occurrence: Occurrence
    shares: Mapping[str, float]
    is_blended: bool = False


def processes(opinion: Opinion, rates: Mapping[str, ZoneRates], timing: Timing) -> Iterator[Process]:
    years = timing.exposure_years
    if timing.method == "tera-1979":
        for name, factor in sorted(tera1979.blend(opinion, rates, Problems()).items()):
            if occurrence := tera1979.banded(opinion, rates[name], factor, years):
                yield Process(occurrence, {name: 1.0}, is_blended=True)
    for great in opinion.great:
        start = timing.start_years
        yield Process(
            great.process.long_run(years) if start is None else Window(great.process, years, start), great.shares
        )
    for name, zone in opinion.zones.items():
        for row in sorted(zone.predictions, key=lambda row: (row.size, row.quantity)):
            sizes, numbers = np.array([row.size]), np.array([row.answer.distribution.mean if row.answer else 0.0])
            confidence = 1.0 if row.confidence is None else row.confidence
            yield Process(
                PredictedEarthquakes(sizes, numbers, confidence, row.quantity == "will occur evenly"), {name: 1.0}
            )
