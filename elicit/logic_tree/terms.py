"""An expert's hazard as a sum of terms, one for each patch of a zone. Its mean needs nothing more."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.sources.source import Source
from elicit.hazard.time.occurrence import Occurrence, PredictedEarthquakes
from elicit.logic_tree.host_zones import Host
from elicit.logic_tree.time_processes import Timing, processes
from elicit.logic_tree.zone_rates import zone_rates
from elicit.panel.source_model.opinion import ModelSet, Opinion

Kernels = Mapping[tuple[int, int], Floats]  # by term and model; none for a term that is out of the site's reach


@dataclass(frozen=True)
class Term:
    """A patch of a zone. Hazard is a sum over terms."""

    zone: str
    source: Source
    rake_deg: float
    models: ModelSet
    sizes: Floats
    size_step: float
    mean_rates: Floats  # annual, at each size, with the chance of existing taken in; for a process, that chance
    multiple: float  # of the zone's stated rates, that `mean_rates` is
    occurrence: Occurrence | None = None  # None: Poisson
    exact_sizes: tuple[float, ...] = ()  # those that were stated as such, among continuous ones

    def numbers(self, model: int) -> Floats:
        """Of earthquakes by size, times a model's weight: in a year, or for a process in the exposure time."""
        return self.models.weights[model] * (self.occurrence.expected if self.occurrence else self.mean_rates)

    @property
    def logarithmic(self) -> bool:
        """See MotionSetup."""
        return isinstance(self.occurrence, PredictedEarthquakes) and self.occurrence.even


class HazardTerms:
    """The Poisson terms come first, host by host, and then those of each process."""

    def __init__(self, opinion: Opinion, seed: int, timing: Timing) -> None:
        self.opinion, self.seed, self._exposure_years = opinion, seed, timing.exposure_years
        self.rates = zone_rates(opinion)
        self.hosts = {name: Host(name, opinion, self.rates) for name in opinion.zones if timing.method == "tree"}
        self.processes = list(processes(opinion, self.rates, timing))
        self.terms: list[Term] = []
        for name, host in self.hosts.items():
            zone, rates = opinion.zones[name], self.rates[name]
            stated = rates.weighted_means.sum(axis=0)
            for patch, factor in zip(host.patches, host.mean_factors(), strict=True):
                place = (name, patch.source, zone.row.rake_deg or 0.0, zone.models)
                multiple = opinion.existence(name) * factor * zone.multiple
                self.terms.append(
                    Term(
                        *place, rates.nodes, rates.size_step, multiple * stated, multiple, exact_sizes=rates.exact_sizes
                    )
                )
        self._shares: list[dict[int, float]] = []
        for process in self.processes:
            self._shares.append(dict(enumerate(process.shares.values(), len(self.terms))))
            for name in process.shares:
                zone, chance = opinion.zones[name], 1.0 if process.is_blended else opinion.existence(name)
                place = (name, zone.source, zone.row.rake_deg or 0.0, zone.models)
                occurrence, multiple = process.occurrence, chance * zone.multiple
                self.terms.append(Term(*place, occurrence.sizes, 0.0, np.array([multiple]), multiple, occurrence))

    def with_processes(self, kernels: Kernels) -> Kernels:
        """Each process's kernels become one row, its equivalent annual rate, so that hazard is again a sum.

        Segments share that rate as they share the expected number of exceedances.
        """
        linear = dict(kernels)
        for process, shares in zip(self.processes, self._shares, strict=True):
            expected = process.occurrence.expected
            for model in range(len(self.terms[next(iter(shares))].models.choices)):
                parts = {
                    index: share * kernels[index, model] for index, share in shares.items() if (index, model) in kernels
                }
                if parts:
                    whole = np.sum(list(parts.values()), axis=0)
                    rate = process.occurrence.minus_ln_none(whole) / self._exposure_years
                    for index, part in parts.items():
                        linear[index, model] = (rate * (expected @ part) / (expected @ whole).clip(1e-300))[None]
        return linear

    def zone_curves(self, kernels: Kernels, levels: int) -> Floats:
        """Each zone's exact mean annual rate of exceedance: zone by level."""
        row = {name: index for index, name in enumerate(self.opinion.zones)}
        curves = np.zeros((len(row), levels))
        if kernels:
            keys = [(self.terms[index], model) for index, model in kernels]
            rates = np.array(
                [term.mean_rates.dot(kernel) for (term, _), kernel in zip(keys, kernels.values(), strict=True)]
            )
            weights = np.array([term.models.weights[model] for term, model in keys])
            np.add.at(curves, [row[term.zone] for term, _ in keys], weights[:, None] * rates)
        return curves
