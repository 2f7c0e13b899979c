"""The 1979 method: one blended model for each expert, in bands of size (TERA 1979, sections 4.2, 4.3 and 5.4)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.recurrence import magnitude_unit
from elicit.hazard.time.occurrence import GammaBeta
from elicit.logic_tree.host_zones import alternatives_within, total_rate
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.answers.response import Answer
from elicit.panel.source_model.opinion import Opinion
from elicit.problems import Problems
from elicit.uncertainty.interpret import interpret
from elicit.uncertainty.quadrature import states
from elicit.uncertainty.statement import Domain, Statement

RECORD_YEARS = 175.0


@dataclass(frozen=True)
class Picture:
    probability: float
    count: float
    area_km2: float


def superpose(total: float, area_km2: float, sources: Sequence[Sequence[Picture]]) -> list[Floats]:
    """What each picture adds on top of a background that lies under all of them and keeps the rest of the total.

    The order is that of the worked example. With no background, the total and the area are 0.
    """
    busiest = [max(pictures, key=lambda picture: picture.count) for pictures in sources]
    outside_km2 = area_km2 - sum(picture.area_km2 for picture in busiest)
    density = (
        max(total - sum(picture.count for picture in busiest), 0) / outside_km2 if outside_km2 > 1e-3 * area_km2 else 0
    )
    added = []
    for pictures, most in zip(sources, busiest, strict=True):
        chances, counts = np.array([(picture.probability, picture.count) for picture in pictures]).T
        levelled = counts + chances @ (most.count - counts) / chances.sum()
        added.append(chances * (levelled - density * most.area_km2))
    return added


def blend(opinion: Opinion, rates: Mapping[str, ZoneRates], problems: Problems) -> dict[str, float]:
    """For each zone, the multiple of its stated rates that it has over its whole area."""
    factors: dict[str, float] = {}

    def share_out(host: str, kept: float) -> None:
        size = rates[host].count_size if host else opinion.minimum_size
        total = total_rate(host, opinion, rates, size) if host else 0.0
        groups = [
            [(p, zones) for p, zones in zip(*pair, strict=True) if p and zones]
            for pair in alternatives_within(host, opinion).values()
        ]
        counts = {z: total_rate(z, opinion, rates, size) for group in groups for _, zones in group for z in zones}
        km2 = {name: sphere.area_km2(opinion.zones[name].geometry) if name else 0.0 for name in (host, *counts)}
        sources = [
            [Picture(p, sum(map(counts.__getitem__, zs)), sum(map(km2.__getitem__, zs))) for p, zs in group]
            for group in groups
        ]
        for group, pictures, added in zip(groups, sources, superpose(total, km2[host], sources), strict=True):
            for (chance, zones), picture, count in zip(group, pictures, added, strict=True):
                if count < 0:
                    message = f'Zone "{zones[0]}" is quieter than its host, which superposed zones cannot show.'
                    problems.warn(
                        opinion.zones[zones[0]].row.where, message, 'It adds nothing; method = "tree" keeps it.'
                    )
                total -= max(count, 0)
                for zone in zones:
                    share_out(zone, kept * (max(count, 0) / picture.count if picture.count else chance))
        if host:
            stated = rates[host].mean_above(size)
            factors[host] = kept * (max(total, 0) / stated if stated else 1.0)

    share_out("", 1.0)
    return factors


def band_edges(scale: str, minimum: float) -> Floats:
    """Bands are centred on quarters of magnitude or halves of intensity. The first starts at the minimum size."""
    width = 0.25 * magnitude_unit(scale)
    edges = width * (np.arange(round((12 if scale == "MMI" else 10) / width) + 1) + 0.5)
    return np.append(minimum, edges[edges > minimum + 1e-9])


def maximum_bands(maximum: Answer, edges: Floats) -> Floats:
    """The chance that each band is the highest. A range or triangle reaches half a band past each bound."""
    stated, distribution, half = maximum.statement, maximum.distribution, (edges[-1] - edges[-2]) / 2
    if stated.low is not None and stated.high is not None and not (stated.fractiles or stated.shape or stated.sd):
        distribution = interpret(Statement(stated.low - half, stated.best, stated.high + half), Domain())[0]
    return np.diff(distribution.cdf(edges[1:-1]), prepend=0, append=1)


def band_shares(b: float, edges: Floats) -> Floats:
    return -np.diff(10 ** (-b * (edges - edges[0])))


def concentration(b: float, b_sd: float, edges: Floats, scale: str) -> float:
    """η = μ(1 − μ)/σ² − 1, from the share of the band at magnitude 6 or intensity 8.5 under slopes of b ± sd."""
    band = min(max(int(edges.searchsorted(8.5 if scale == "MMI" else 6.0)) - 1, 4), len(edges) - 2)
    flat, mean, steep = (band_shares(slope, edges)[band] for slope in (max(b - b_sd, 0.01), b, b + b_sd))
    return max(mean * (1 - mean) / ((flat - steep) / 2) ** 2 - 1, 1.0) if abs(flat - steep) > 1e-3 * mean else math.inf


def banded(opinion: Opinion, rates: ZoneRates, factor: float, exposure_years: float) -> GammaBeta | None:
    """None for a zone with no earthquakes. What is not one exponential is banded from its mean rates."""
    zone, edges = rates.zone, band_edges(opinion.scale, opinion.minimum_size)
    mean = rates.mean(rates.nodes)
    slope = rates.components[0].parameters.get("b")
    if zone.maximum and slope and [component.law for component in rates.components] == ["exponential"]:
        u, weights = states([slope.distribution])
        b = slope.distribution.mean
        b_sd = math.sqrt(weights @ (slope.distribution.ppf(u) - b) ** 2)
        maximum = zone.thousand_year_maximum or zone.maximum
        shares = band_shares(b, edges) * np.cumsum(maximum_bands(maximum, edges)[::-1])[::-1]
        eta = concentration(b, b_sd, edges, opinion.scale)
    else:
        shares, eta = np.histogram(rates.nodes, edges, weights=mean)[0], math.inf
    rate, kept = factor * mean.sum(), shares > 1e-12 * shares.sum()
    if rate <= 0:
        return None
    centres = np.round((edges[:-1] + edges[1:]) / 2, 9)[kept]
    return GammaBeta(centres, rate * exposure_years * shares[kept] / shares[kept].sum(), rate * RECORD_YEARS, eta)
