"""The parts of an opinion whose earthquakes are not a Poisson process with a known rate."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.time.groups import SourceGroup
from elicit.hazard.time.occurrence import Occurrence, PredictedEarthquakes
from elicit.hazard.time.renewal import Exposure
from elicit.hazard.time.semi_markov import Window
from elicit.logic_tree import tera1979
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study
from elicit.problems import Problems

STARTS_YEARS = (0, 10, 25, 50, 100, 150)  # of the exposure time, in window.csv


@dataclass(frozen=True)
class Timing:
    """How time enters the hazard.

    Attributes
    ----------
    exposure_years
        The time in which exceedances are counted.
    method
        "tree", or "tera-1979" for the 1979 method.
    start_years
        The delay before the exposure time starts. None makes great and renewing earthquakes Poisson, at long-run rates.
    """

    exposure_years: float
    method: str
    start_years: float | None = 0.0

    @property
    def exposure(self) -> Exposure | None:
        """The window for renewal models, or None for the long run."""
        return None if self.start_years is None else Exposure(self.exposure_years, self.start_years)


def stated_exposures(study: Study) -> list[Exposure]:
    """The study's exposure time and those of its probabilities, from now."""
    times_years = {study.exposure, *(probability.years for probability in study.probabilities)}
    return [Exposure(years) for years in sorted(times_years)]


@dataclass(frozen=True)
class Process:
    """Earthquakes shared among zones. A blended one holds in every branch, and any other where its zones exist."""

    occurrence: Occurrence
    shares: Mapping[str, float]
    is_blended: bool = False

    def occurrence_in(self, zone: str) -> Occurrence:
        """The sizes at which a zone's kernel is needed, with the numbers by which its hazard is deaggregated."""
        return self.occurrence

    def equivalent_rates(self, chances: Mapping[str, Floats], exposure_years: float) -> dict[str, Floats]:
        """Share −ln P(no exceedance), for each year of the exposure time, as the zones share the expected exceedances.

        Parameters
        ----------
        chances : [size, level]
            By zone within reach, the chance that one earthquake exceeds a level.

        Returns
        -------
        [level]
            By zone, its part of the equivalent annual rate.
        """
        expected = self.occurrence.expected
        shared_chances = {zone: self.shares[zone] * kernel for zone, kernel in chances.items()}
        whole_kernel = np.sum(list(shared_chances.values()), axis=0)
        equivalent_rate = self.occurrence.minus_ln_no_exceedance(whole_kernel) / exposure_years
        all_exceedances = (expected @ whole_kernel).clip(1e-300)
        return {
            zone: equivalent_rate * (expected @ kernel) / all_exceedances for zone, kernel in shared_chances.items()
        }


@dataclass(frozen=True, kw_only=True)
class GroupProcess(Process):
    """The earthquakes of a job's group of sources. Each zone has an occurrence of its own."""

    group: SourceGroup

    def occurrence_in(self, zone: str) -> Occurrence:
        return self.group.members[zone].occurrence

    def equivalent_rates(self, chances: Mapping[str, Floats], exposure_years: float) -> dict[str, Floats]:
        return self.group.equivalent_rates(chances)


def processes(opinion: Opinion, rates: Mapping[str, ZoneRates], timing: Timing) -> Iterator[Process]:
    """Find the earthquakes of an opinion that are not Poisson with a known rate.

    Parameters
    ----------
    opinion
        The expert's zones, great earthquakes and predictions.
    rates
        Each zone's stated rates.
    timing
        The exposure time, and the method.

    Yields
    ------
    Process
        The zones of the 1979 method if that is used, then the great earthquakes, the predictions and a job's groups.
    """
    if timing.method == "tera-1979":
        yield from _blended_zones(opinion, rates, timing.exposure_years)
    yield from _great_earthquakes(opinion, timing)
    yield from _predictions(opinion)
    for group in dict.fromkeys(zone.group for zone in opinion.zones.values() if zone.group):
        first_member = next(iter(group.members.values()))
        yield GroupProcess(first_member.occurrence, dict.fromkeys(group.members, 1.0), group=group)


def _blended_zones(opinion: Opinion, rates: Mapping[str, ZoneRates], exposure_years: float) -> Iterator[Process]:
    factors = tera1979.blend(opinion, rates, Problems())  # its warnings were given when the panel was loaded
    for name, factor in sorted(factors.items()):
        if occurrence := tera1979.banded(opinion, rates[name], factor, exposure_years):
            yield Process(occurrence, {name: 1.0}, is_blended=True)


def _great_earthquakes(opinion: Opinion, timing: Timing) -> Iterator[Process]:
    for great in opinion.great:
        if timing.start_years is None:
            yield Process(great.process.long_run(timing.exposure_years), great.shares)
        else:
            yield Process(Window(great.process, timing.exposure_years, timing.start_years), great.shares)


def _predictions(opinion: Opinion) -> Iterator[Process]:
    for name, zone in opinion.zones.items():
        for row in sorted(zone.predictions, key=lambda row: (row.size, row.quantity)):
            number = row.answer.distribution.mean if row.answer else 0.0
            confidence = 1.0 if row.confidence is None else row.confidence
            is_even = row.quantity == "will occur evenly"
            occurrence = PredictedEarthquakes(np.array([row.size]), np.array([number]), confidence, is_even)
            yield Process(occurrence, {name: 1.0})
