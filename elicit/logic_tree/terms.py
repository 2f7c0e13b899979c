"""An expert's hazard as a sum of terms, one for each patch of a zone. Its mean needs nothing more."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distance_limits import UsgsLimitedSource
from elicit.hazard.sources.faults import Faults
from elicit.hazard.sources.source import Source
from elicit.hazard.time.occurrence import Occurrence, PredictedEarthquakes
from elicit.logic_tree.clusters import Cluster
from elicit.logic_tree.host_zones import Host
from elicit.logic_tree.time_processes import Process, Timing, processes
from elicit.logic_tree.zone_rates import ZoneRates, zone_rates
from elicit.panel.source_model.opinion import ModelSet, Opinion

TermModel = tuple[int, int]  # a term's index in the tree, and a model's among the term's
Kernels = Mapping[int, Floats]  # by term, [size, level, model]; a term that is too far from the site has none
Factors = Mapping[int, Floats]  # by term, [level, model]


@dataclass(frozen=True)
class Term:
    """One patch or part of a zone, with its rates and models. Hazard is a sum over terms.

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
    part
        Its index among the `parts` of the zone's rates.
    minimum_size
        The zone's Minimum, or 0 if the study's holds.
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
    part: int = 0
    is_clustered: bool = False
    minimum_size: float = 0.0

    @property
    def numbers(self) -> Floats:
        """The earthquakes of each size: in a year, or for a process in the exposure time."""
        return self.occurrence.expected if self.occurrence else self.mean_rates

    @property
    def is_exact_size(self) -> np.ndarray:
        """For each size, whether it stands for itself alone and not for all between its neighbours."""
        return np.isin(self.sizes, self.exact_sizes) | (not self.size_step)

    def weighted_numbers(self, model: int) -> Floats:
        """Those numbers times the weight of one of its models."""
        return self.models.weights[model] * self.numbers

    @property
    def is_additive(self) -> bool:
        """Whether its rate of exceedance is simply its mean number of exceedances in a year."""
        return self.occurrence is None and not self.is_clustered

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
    clusters
        Each cluster, with the indices of each of its zones' terms, one for each part.
    terms
        The Poisson terms come first, host by host, and then those of each process.
    """

    def __init__(self, opinion: Opinion, seed: int, timing: Timing) -> None:
        self.opinion = opinion
        self.seed = seed
        self.exposure_years = timing.exposure_years
        self.exposure = timing.exposure
        self.rates = zone_rates(opinion, timing.exposure)
        poisson_zones = [name for name, zone in opinion.zones.items() if timing.method == "tree" and not zone.group]
        self.hosts = {name: Host(name, opinion, self.rates) for name in poisson_zones}
        self.processes = list(processes(opinion, self.rates, timing))
        self.terms: list[Term] = []
        for name in self.hosts:
            self.terms.extend(self._poisson_terms(name))
        self.clusters = []
        for zones in opinion.clusters.values():
            terms_by_zone = {name: [i for i, term in enumerate(self.terms) if term.zone == name] for name in zones}
            self.clusters.append((Cluster({name: self.rates[name] for name in zones}, opinion.zonation), terms_by_zone))
        self.terms_by_process: list[dict[str, int]] = []  # the index of each of its zones' terms
        for process in self.processes:
            self.terms_by_process.append({name: index for index, name in enumerate(process.shares, len(self.terms))})
            self.terms.extend(self._process_term(process, name) for name in process.shares)
        if opinion.distance_rule == "usgs":
            self.terms = [replace(term, source=self._limited_as_usgs(term)) for term in self.terms]

    def _limited_as_usgs(self, term: Term) -> Source:
        together = next((zones for zones in self.opinion.clusters.values() if term.zone in zones), (term.zone,))
        sources = [self.opinion.zones[name].source for name in together] if isinstance(term.source, Faults) else []
        surfaces = (fault.surface for source in sources if isinstance(source, Faults) for fault in source.faults)
        return UsgsLimitedSource(term.source, tuple(surfaces))

    def _poisson_terms(self, name: str) -> Iterator[Term]:
        """A term for each patch of a host, or for each part of any other zone."""
        zone, host = self.opinion.zones[name], self.hosts[name]
        mean_factors = host.mean_factors()
        for part_index, (part, rates) in enumerate(self.rates[name].parts):
            stated_rates = rates.weighted_means.sum(axis=0)
            for patch, factor in zip(host.patches, mean_factors, strict=True):
                multiple = self.opinion.existence(name) * factor * zone.multiple * part.share * part.chance
                yield Term(
                    zone=name,
                    source=part.source if zone.parts else patch.source,
                    rake_deg=(part.row or zone.row).rake_deg or 0.0,
                    models=zone.models,
                    sizes=rates.nodes,
                    size_step=rates.size_step,
                    mean_rates=multiple * stated_rates,
                    multiple=multiple,
                    exact_sizes=rates.exact_sizes,
                    part=part_index,
                    is_clustered=any(name in zones for zones in self.opinion.clusters.values()),
                    minimum_size=self.opinion.minimum_size_of(zone) if self.opinion.has_higher_minimum(zone) else 0.0,
                )

    def _process_term(self, process: Process, name: str) -> Term:
        """The term for one of the zones that share a process."""
        zone = self.opinion.zones[name]
        existence = 1.0 if process.is_blended else self.opinion.existence(name)
        multiple = existence * zone.multiple
        occurrence = process.occurrence_in(name)
        return Term(
            zone=name,
            source=zone.source,
            rake_deg=zone.row.rake_deg or 0.0,
            models=zone.models,
            sizes=occurrence.sizes,
            size_step=0.0,
            mean_rates=np.array([multiple]),
            multiple=multiple,
            occurrence=occurrence,
        )

    @cached_property
    def terms_by_models(self) -> dict[ModelSet, list[int]]:
        """The indices of the terms that have each set of models."""
        indices: dict[ModelSet, list[int]] = {}
        for index, term in enumerate(self.terms):
            indices.setdefault(term.models, []).append(index)
        return indices

    @cached_property
    def terms_by_rates(self) -> dict[ZoneRates, list[int]]:
        """The indices of the terms that have each of the stated rates. A process has none."""
        indices: dict[ZoneRates, list[int]] = {}
        for index, term in enumerate(self.terms):
            if term.occurrence is None:
                _, rates = self.rates[term.zone].parts[term.part]
                indices.setdefault(rates, []).append(index)
        return indices

    def factors(self, chances: Kernels) -> Factors:
        """Find what makes the hazard of the terms that are not additive a sum again.

        Parameters
        ----------
        chances : [size, level, model]
            By term, the chance that one earthquake exceeds a level.

        Returns
        -------
        [level, model]
            By term, the mean annual rate of exceedance that it is given, over `numbers` times its chances.
        """
        factors: dict[int, Floats] = {}
        # Models are independent cases, just as levels are, so they are taken as more levels.
        for cluster, terms_by_zone in self.clusters:
            by_part = self.chances_by_part(terms_by_zone, chances)
            for name, factor in cluster.factors(by_part).items() if by_part else ():
                in_reach = (index for index in terms_by_zone[name] if index in chances)
                factors |= {index: factor.reshape(chances[index].shape[1:]) for index in in_reach}
        for process, index_by_zone in zip(self.processes, self.terms_by_process, strict=True):
            by_zone = {name: _flat(chances[index]) for name, index in index_by_zone.items() if index in chances}
            if not by_zone:
                continue
            for name, rates in process.equivalent_rates(by_zone, self.exposure_years).items():
                index = index_by_zone[name]
                term = self.terms[index]
                exceedances = (term.numbers @ by_zone[name]).clip(1e-300)
                factors[index] = (term.multiple * rates / exceedances).reshape(chances[index].shape[1:])
        return factors

    def chances_by_part(self, terms_by_zone: Mapping[str, list[int]], chances: Kernels) -> dict[str, dict[int, Floats]]:
        """The chances of a cluster's terms that are within reach, by zone and part, as [size, level by model]."""
        in_reach = {name: [index for index in terms if index in chances] for name, terms in terms_by_zone.items()}
        return {
            name: {self.terms[index].part: _flat(chances[index]) for index in terms}
            for name, terms in in_reach.items()
            if terms
        }

    def additive(self, chances: Kernels, factors: Factors) -> Kernels:
        """The kernels that turn each term's `mean_rates` into its annual rate of exceedance.

        They are the chances themselves, but a term of a process has its equivalent rate, as [1, level, model], and
        a term of a cluster has only its share of the episodes that exceed a level.
        """
        kernels = dict(chances)
        for index, factor in factors.items():
            term = self.terms[index]
            if term.is_clustered:
                kernels[index] = factor * chances[index]
            else:
                kernels[index] = factor * rates_by_model(term.numbers, chances[index])[None] / (term.multiple or 1.0)
        return kernels

    def zone_curves(self, chances: Kernels, factors: Factors, levels: int) -> Floats:
        """Give each zone's exact mean hazard curve.

        Parameters
        ----------
        chances, factors
            What `factors` takes, and what it gives.
        levels
            The number of levels.

        Returns
        -------
        [zone, level]
            Annual rates of exceedance, with the zones in the opinion's order.
        """
        row_of_zone = {name: row for row, name in enumerate(self.opinion.zones)}
        curves = np.zeros((len(row_of_zone), levels))
        for index, kernel in chances.items():
            term = self.terms[index]
            rates = rates_by_model(term.numbers, kernel)
            if index in factors:
                rates *= factors[index]
            curves[row_of_zone[term.zone]] += rates @ term.models.weight_array
        return curves


def _flat(kernel: Floats) -> Floats:
    return kernel.reshape(len(kernel), -1)


def rates_by_model(rates: Floats, kernel: Floats) -> Floats:
    """Rates of earthquakes, [..., size], times a kernel, [size, level, model]. The result is [..., level, model]."""
    return rates.dot(_flat(kernel)).reshape(rates.shape[:-1] + kernel.shape[1:])
