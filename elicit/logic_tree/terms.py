"""An expert's hazard as a sum of terms, one for each patch of a zone. Its mean needs nothing more."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.sources.source import Source
from elicit.hazard.time.occurrence import Occurrence, PredictedEarthquakes
from elicit.logic_tree.host_zones import Host
from elicit.logic_tree.time_processes import Process, Timing, processes
from elicit.logic_tree.zone_rates import zone_rates
from elicit.panel.source_model.opinion import ModelSet, Opinion

TermModel = tuple[int, int]  # a term's index in the tree, and a model's among the term's
Kernels = Mapping[TermModel, Floats]  # each is [size, level]; a term that is too far from the site has none


@dataclass(frozen=True)
class Term:
    """One patch of a zone, with its rates and models. Hazard is a sum over terms.

    Attributes
    ----------
    sizes : [size]
        The nodes of size, in the expert's scale.
    size_step
        The step between continuous sizes, or 0 if all the sizes are exact.
    mean_rates : [size]
        The mean annual number of earthquakes, with the chance that the zone exists taken in. A process has the single
        value `multiple` instead, since its kernel is already a rate.
    multiple
        How many times the zone's stated rates `mean_rates` is.
    occurrence
        How the earthquakes of a process occur, or None if they are Poisson.
    exact_sizes
        The sizes that were stated exactly, among continuous ones.
    """

    zone: str
    source: Source
    rake_deg: float
    models: ModelSet
    sizes: Floats
    size_step: float
    mean_rates: Floats
    multiple: float
    occurrence: Occurrence | None = None
    exact_sizes: tuple[float, ...] = ()

    def numbers(self, model: int) -> Floats:
        """The earthquakes of each size times a model's weight: in a year, or for a process in the exposure time."""
        numbers_by_size = self.occurrence.expected if self.occurrence else self.mean_rates
        return self.models.weights[model] * numbers_by_size

    @property
    def logarithmic(self) -> bool:
        """Whether its kernel averages −ln(1 − P) in place of P, as earthquakes predicted to occur evenly need."""
        return isinstance(self.occurrence, PredictedEarthquakes) and self.occurrence.even


class HazardTerms:
    """An expert's opinion as the terms whose sum is the mean hazard.

    Parameters
    ----------
    opinion
        The expert's zones, with their recurrence and models.
    seed
        For the sampling of branches.
    timing
        The exposure time, and the method.

    Attributes
    ----------
    rates, hosts
        By zone: its stated rates, and the patches that it is cut into. The 1979 method has no hosts.
    processes
        The earthquakes that are not Poisson with a known rate.
    terms
        The Poisson terms come first, host by host, and then those of each process.
    """

    def __init__(self, opinion: Opinion, seed: int, timing: Timing) -> None:
        self.opinion = opinion
        self.seed = seed
        self._exposure_years = timing.exposure_years
        self.exposure = timing.exposure
        self.rates = zone_rates(opinion, timing.exposure)
        self.hosts = {name: Host(name, opinion, self.rates) for name in opinion.zones if timing.method == "tree"}
        self.processes = list(processes(opinion, self.rates, timing))
        self.terms: list[Term] = []
        for name in self.hosts:
            self.terms.extend(self._poisson_terms(name))
        self._shares_by_process: list[dict[int, float]] = []  # each term's share of the process, by the term's index
        for process in self.processes:
            self._shares_by_process.append(dict(enumerate(process.shares.values(), start=len(self.terms))))
            self.terms.extend(self._process_term(process, name) for name in process.shares)

    def _poisson_terms(self, name: str) -> Iterator[Term]:
        """A term for each patch of a zone."""
        zone, rates, host = self.opinion.zones[name], self.rates[name], self.hosts[name]
        stated_rates = rates.weighted_means.sum(axis=0)
        for patch, factor in zip(host.patches, host.mean_factors(), strict=True):
            multiple = self.opinion.existence(name) * factor * zone.multiple
            yield Term(
                zone=name,
                source=patch.source,
                rake_deg=zone.row.rake_deg or 0.0,
                models=zone.models,
                sizes=rates.nodes,
                size_step=rates.size_step,
                mean_rates=multiple * stated_rates,
                multiple=multiple,
                exact_sizes=rates.exact_sizes,
            )

    def _process_term(self, process: Process, name: str) -> Term:
        """The term for one of the zones that share a process."""
        zone = self.opinion.zones[name]
        existence = 1.0 if process.is_blended else self.opinion.existence(name)
        multiple = existence * zone.multiple
        return Term(
            zone=name,
            source=zone.source,
            rake_deg=zone.row.rake_deg or 0.0,
            models=zone.models,
            sizes=process.occurrence.sizes,
            size_step=0.0,
            mean_rates=np.array([multiple]),
            multiple=multiple,
            occurrence=process.occurrence,
        )

    def with_processes(self, kernels: Kernels) -> Kernels:
        """Turn the kernels of each process into equivalent annual rates, so that hazard is again a sum.

        The equivalent rate is −ln P(no exceedance) over the exposure time. The segments of a process share it as they
        share the expected number of exceedances.

        Parameters
        ----------
        kernels : [size, level]
            By term and model, the chance that one earthquake exceeds a level.

        Returns
        -------
        Kernels
            The same, but each term of a process has its equivalent annual rate, as [1, level].
        """
        additive = dict(kernels)
        for process, shares in zip(self.processes, self._shares_by_process, strict=True):
            expected_by_size = process.occurrence.expected
            first_term = self.terms[next(iter(shares))]
            for model in range(len(first_term.models.choices)):
                segment_kernels = {
                    index: share * kernels[index, model] for index, share in shares.items() if (index, model) in kernels
                }
                if not segment_kernels:
                    continue
                whole_kernel = np.sum(list(segment_kernels.values()), axis=0)
                equivalent_rate = process.occurrence.minus_ln_no_exceedance(whole_kernel) / self._exposure_years
                all_exceedances = (expected_by_size @ whole_kernel).clip(1e-300)
                for index, kernel in segment_kernels.items():
                    exceedances = expected_by_size @ kernel
                    additive[index, model] = (equivalent_rate * exceedances / all_exceedances)[None]
        return additive

    def zone_curves(self, kernels: Kernels, levels: int) -> Floats:
        """Give each zone's exact mean hazard curve.

        Parameters
        ----------
        kernels : [size, level]
            By term and model, as `with_processes` gives them.
        levels
            The number of levels.

        Returns
        -------
        [zone, level]
            Annual rates of exceedance, with the zones in the opinion's order.
        """
        row_of_zone = {name: row for row, name in enumerate(self.opinion.zones)}
        curves = np.zeros((len(row_of_zone), levels))
        if not kernels:
            return curves
        rows, weights, rates = [], [], []
        for (index, model), kernel in kernels.items():
            term = self.terms[index]
            rows.append(row_of_zone[term.zone])
            weights.append(term.models.weights[model])
            rates.append(term.mean_rates.dot(kernel))
        np.add.at(curves, rows, np.array(weights)[:, None] * np.array(rates))
        return curves
