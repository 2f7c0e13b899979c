"""The 1979 method: one blended model for each expert, in bands of size (TERA 1979, sections 4.2, 4.3 and 5.4)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.recurrence import SAME_SIZE, magnitude_unit
from elicit.hazard.time.occurrence import GammaBeta
from elicit.logic_tree.host_zones import Alternatives, alternatives_within, total_rate
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.answers.response import Answer
from elicit.panel.source_model.opinion import Opinion
from elicit.problems import Problems
from elicit.uncertainty.interpret import interpret
from elicit.uncertainty.quadrature import linked_quadrature
from elicit.uncertainty.statement import Domain, Statement

RECORD_YEARS = 175.0


@dataclass(frozen=True)
class AlternativeTotals:
    """One alternative of a source, with the annual rate of earthquakes and the area summed over its zones."""

    zones: Sequence[str]
    probability: float
    rate: float
    area_km2: float


def superpose(total: float, area_km2: float, sources: Sequence[Sequence[AlternativeTotals]]) -> list[Floats]:
    """Lay every alternative on top of a background that lies under all of them and keeps the rest of the total.

    The order is that of the worked example (TERA 1979, section 5.4).

    Parameters
    ----------
    total, area_km2
        The background's annual rate of earthquakes and its area, the sources' included. With no background, both are 0.
    sources
        The alternatives of each source.

    Returns
    -------
    list of [alternative]
        For each source, the annual rate that each alternative adds. It is negative if the background is busier.
    """
    busiest = [max(alternatives, key=lambda alternative: alternative.rate) for alternatives in sources]
    outside_km2 = area_km2 - sum(alternative.area_km2 for alternative in busiest)
    outside_rate = max(total - sum(alternative.rate for alternative in busiest), 0)
    background_per_km2 = outside_rate / outside_km2 if outside_km2 > 1e-3 * area_km2 else 0
    added_by_source = []
    for alternatives, most_active in zip(sources, busiest, strict=True):
        probabilities, rates = np.array([(alternative.probability, alternative.rate) for alternative in alternatives]).T
        # All are raised alike, until their mean is the rate of the busiest.
        mean_shortfall = probabilities @ (most_active.rate - rates) / probabilities.sum()
        raised_rates = rates + mean_shortfall
        background_rate = background_per_km2 * most_active.area_km2
        added_by_source.append(probabilities * (raised_rates - background_rate))
    return added_by_source


def _totals(
    alternatives: Alternatives, opinion: Opinion, rates: Mapping[str, ZoneRates], size: float
) -> list[AlternativeTotals]:
    """The totals, from `size` up, of those of a source's alternatives that are possible and have zones."""
    totals = []
    for probability, zones in zip(alternatives.probabilities, alternatives.zones, strict=True):
        if probability and zones:
            rate = sum(total_rate(name, opinion, rates, size) for name in zones)
            area_km2 = sum(sphere.area_km2(opinion.zones[name].geometry) for name in zones)
            totals.append(AlternativeTotals(zones, probability, rate, area_km2))
    return totals


def blend(opinion: Opinion, rates: Mapping[str, ZoneRates], problems: Problems) -> dict[str, float]:
    """Blend all of an expert's alternatives into one model of superposed zones.

    Parameters
    ----------
    opinion, rates
        The opinion, and the stated rates of each of its zones.
    problems
        It gets a warning for each zone that is quieter than its host.

    Returns
    -------
    dict
        For each zone, the multiple of its stated rates that it has over its whole area.
    """
    factors: dict[str, float] = {}

    def share_out(host: str, multiple: float) -> None:
        """Divide a multiple of a host's total between it and its nested zones. The host "" holds the outermost."""
        if host:
            size = rates[host].count_size
            remainder = total_rate(host, opinion, rates, size)
            host_km2 = sphere.area_km2(opinion.zones[host].geometry)
        else:
            size = opinion.minimum_size
            remainder = host_km2 = 0.0
        sources = [_totals(source, opinion, rates, size) for source in alternatives_within(host, opinion).values()]
        added_by_source = superpose(remainder, host_km2, sources)
        for alternatives, added_rates in zip(sources, added_by_source, strict=True):
            for alternative, added_rate in zip(alternatives, added_rates, strict=True):
                if added_rate < 0:
                    _warn_of_quiet_zone(alternative.zones[0], opinion, problems)
                taken_rate = max(added_rate, 0)
                remainder -= taken_rate
                share = taken_rate / alternative.rate if alternative.rate else alternative.probability
                for name in alternative.zones:
                    share_out(name, multiple * share)
        if host:
            stated_rate = rates[host].mean_above(size)
            share_kept = max(remainder, 0) / stated_rate if stated_rate else 1.0
            factors[host] = multiple * share_kept

    share_out("", 1.0)
    return factors


def _warn_of_quiet_zone(name: str, opinion: Opinion, problems: Problems) -> None:
    problems.warn(
        opinion.zones[name].row.where,
        f'Zone "{name}" is quieter than its host, which superposed zones cannot show.',
        'It adds nothing; method = "tree" keeps it.',
    )


def band_edges(scale: str, minimum: float) -> Floats:
    """The edges of the bands of size, from the minimum size. Bands centre on quarters of magnitude or halves of MMI."""
    width = 0.25 * magnitude_unit(scale)
    largest_size = 12 if scale == "MMI" else 10
    edges = width * (np.arange(round(largest_size / width) + 1) + 0.5)
    return np.append(minimum, edges[edges > minimum + 1e-9])


def maximum_bands(maximum: Answer, edges: Floats) -> Floats:
    """The chance that each band is the highest. A range or triangle reaches half a band past each bound."""
    statement = maximum.statement
    distribution = maximum.distribution
    has_other_form = statement.fractiles or statement.shape or statement.sd
    if statement.low is not None and statement.high is not None and not has_other_form:
        half_band = (edges[-1] - edges[-2]) / 2
        widened = Statement(statement.low - half_band, statement.best, statement.high + half_band)
        distribution = interpret(widened, Domain())[0]
    return np.diff(distribution.cdf(edges[1:-1]), prepend=0, append=1)


def band_shares(b: float, edges: Floats) -> Floats:
    """Each band's share of the earthquakes above the first edge, under a slope of b with no maximum."""
    share_above = 10 ** (-b * (edges - edges[0]))
    return -np.diff(share_above)


def concentration(b: float, b_sd: float, edges: Floats, scale: str) -> float:
    """The beta distribution's η = μ(1 − μ)/σ² − 1. It is at least 1, and infinite if b is all but certain.

    μ is the share of the band at magnitude 6 or intensity 8.5, and σ is half its range under slopes of b ± sd.
    """
    reference_size = 8.5 if scale == "MMI" else 6.0
    band = int(edges.searchsorted(reference_size)) - 1
    band = min(max(band, 4), len(edges) - 2)  # no lower than the fifth band, and no higher than the last
    mu = band_shares(b, edges)[band]
    share_if_flat = band_shares(max(b - b_sd, 0.01), edges)[band]
    share_if_steep = band_shares(b + b_sd, edges)[band]
    spread = share_if_flat - share_if_steep
    if abs(spread) > 1e-3 * mu:
        sigma = spread / 2
        return max(mu * (1 - mu) / sigma**2 - 1, 1.0)
    return math.inf


def banded(opinion: Opinion, rates: ZoneRates, factor: float, exposure_years: float) -> GammaBeta | None:
    """Put a zone's earthquakes into bands of size, with the uncertainty of their number and shares.

    A recurrence that is not a single exponential is banded from its mean rates, and its shares are certain.
    A zone's Minimum then leaves out the smaller earthquakes, and changes nothing in the bands above it.

    Parameters
    ----------
    opinion, rates
        The opinion, and the stated rates of one of its zones.
    factor
        The multiple of those rates that `blend` gave the zone.
    exposure_years
        The time in which earthquakes are counted.

    Returns
    -------
    GammaBeta or None
        None for a zone with no earthquakes.
    """
    zone = rates.zone
    edges = band_edges(opinion.scale, opinion.minimum_size)
    minimum_size = opinion.minimum_size_of(zone)
    counted_edges = np.maximum(edges, minimum_size)
    nodes = rates.nodes_from(opinion.minimum_size)
    mean_rates = rates.mean(nodes)
    slope = rates.components[0].parameters.get("b")
    is_one_exponential = [component.law for component in rates.components] == ["exponential"]
    if zone.maximum and slope and is_one_exponential:
        fractiles, weights = linked_quadrature([slope.distribution])
        b = slope.distribution.mean
        b_sd = math.sqrt(weights @ (slope.distribution.ppf(fractiles) - b) ** 2)
        chance_is_highest = maximum_bands(zone.thousand_year_maximum or zone.maximum, edges)
        chance_is_reached = np.cumsum(chance_is_highest[::-1])[::-1]
        shares = band_shares(b, edges) * chance_is_reached
        counted_shares = -np.diff(10 ** (-b * (counted_edges - edges[0]))) * chance_is_reached
        eta = concentration(b, b_sd, edges, opinion.scale)
    else:
        shares, _ = np.histogram(nodes, edges, weights=mean_rates)
        counted_nodes = np.append(minimum_size, nodes[nodes > minimum_size + SAME_SIZE])
        counted_shares, _ = np.histogram(counted_nodes, edges, weights=rates.mean(counted_nodes))
        eta = math.inf
    annual_rate = factor * mean_rates.sum()
    is_kept = counted_shares > 1e-12 * shares.sum()
    if annual_rate <= 0 or not is_kept.any():
        return None
    centres = np.round((counted_edges[:-1] + counted_edges[1:]) / 2, 9)[is_kept]
    expected = annual_rate * exposure_years
    expected_by_band = expected * counted_shares[is_kept] / shares.sum()
    expected_left_out = max(expected - expected_by_band.sum(), 0.0) if opinion.has_higher_minimum(zone) else 0.0
    as_answered = GammaBeta(centres, expected_by_band, annual_rate * RECORD_YEARS, eta, expected_left_out)
    return as_answered.widened(zone.recurrence_spread)
