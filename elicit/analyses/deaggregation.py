"""Splits a mean rate of exceedance by magnitude, rupture distance and epsilon, and by band of distance."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.deaggregation_cells import Cells, Owner
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.kernels.tables import MotionSetup
from elicit.panel.study.settings import Study

NEGLIGIBLE_SHARE = 1e-6
CELLS_AT_ONCE = 1_000_000


def deaggregate(hazard: SiteHazard, axis: Floats, study: Study) -> Floats:
    """The rate, and that times magnitude, distance and epsilon: 4 by level by magnitude by distance by epsilon bin."""
    shape = (
        len(study.deaggregation.magnitudes) + 1,
        len(study.distance_edges) + 1,
        len(study.deaggregation.epsilons) + 1,
    )
    epsilons = study.deaggregation.epsilons
    by_size = chain(
        ((cells.owner, cells.spec, _sums(hazard, cells, axis, study)) for cells in hazard.reach.cells),
        ((part.owner, part.spec, part.deaggregated(axis, shape[1], epsilons)) for part in hazard.rupture_hazards),
    )
    parts = ((owner, _by_magnitude(hazard, spec, sums, study)) for owner, spec, sums in by_size)
    return _total(hazard, axis, np.zeros((4, len(axis), *shape)), parts)


def band_rates(hazard: SiteHazard, axis: Floats, study: Study) -> Floats:
    """Band by level."""
    starts = [study.distance_edges.index(km) + 1 for km in study.distance_bands]
    parts = [
        (cells.owner, hazard.tables.summed(cells.spec, hazard.site, axis, cells.in_bands(starts))[None])
        for cells in hazard.reach.cells
    ]
    parts += [(part.owner, part.in_bands(axis, starts)[None]) for part in hazard.rupture_hazards]
    return _total(hazard, axis, np.zeros((1, len(axis), len(starts) + 1)), parts)[0].T


def _total(hazard: SiteHazard, axis: Floats, zeros: Floats, parts: Iterable[tuple[Owner, Floats]]) -> Floats:
    """A process's equivalent rate is shared out as its expected number of exceedances is."""
    owned: dict[Owner, Floats] = {}
    for owner, sums in parts:
        owned[owner] = owned.get(owner, 0.0) + sums
    for owner, sums in owned.items():
        if owner is not None:
            term = hazard.tree.terms[owner[0]]
            rate = term.models.weights[owner[1]] * term.mean_rates @ hazard.kernels(axis)[owner]
            scale = rate / sums[0].reshape(len(axis), -1).sum(axis=1).clip(1e-300)
            sums *= scale.reshape(-1, *[1] * (sums.ndim - 2))
    return sum(owned.values(), zeros)


def _sums(hazard: SiteHazard, cells: Cells, axis: Floats, study: Study) -> Floats:
    """The rate, and that times distance and epsilon: 3 by size by level by distance by epsilon bin."""
    spec, epsilons = cells.spec, study.deaggregation.epsilons
    shape = (len(spec.sizes), len(axis), len(study.distance_edges) + 1, len(epsilons) + 1)
    sums = np.zeros((3, np.prod(shape)))
    rows = (np.arange(shape[0] * shape[1]) * shape[2]).reshape(*shape[:2], 1)
    step = max(CELLS_AT_ONCE // rows.size, 1)
    for part in (slice(start, start + step) for start in range(0, len(cells.nodes), step)):
        chance, epsilon = hazard.tables.with_epsilon(spec, hazard.site, axis, cells.nodes[part])
        above = sum((epsilon >= edge).view(np.int8) for edge in epsilons)
        places = ((rows + cells.bins[part]) * shape[3] + above).ravel()
        rates = chance * cells.rates[:, None, part]
        for total, amount in zip(sums, (rates, chance * cells.rate_km[:, None, part], rates * epsilon), strict=True):
            total += np.bincount(places, amount.ravel(), len(total))
    return sums.reshape(3, *shape)


def _by_magnitude(hazard: SiteHazard, spec: MotionSetup, sums: Floats, study: Study) -> Floats:
    shape = sums.shape[1:]
    shares, moments = _magnitude_bins(hazard, spec, study.deaggregation.magnitudes)
    rate, km, epsilon = sums.reshape(3, shape[0], -1)
    found = np.stack([shares @ rate, moments @ rate, shares @ km, shares @ epsilon])
    return found.reshape(4, len(shares), *shape[1:]).swapaxes(1, 2)


def _magnitude_bins(hazard: SiteHazard, spec: MotionSetup, edges: Sequence[float]) -> tuple[Floats, Floats]:
    """Bin by size: each size's share in each bin, and that times its magnitude. A node stands for both its sides."""
    opinion = hazard.tree.opinion
    sides = spec.size_array + spec.size_step / 4 * np.array([[-1], [1]])
    magnitudes = opinion.to_mw(np.maximum(sides, min(opinion.minimum_size, spec.sizes[0])).ravel()).reshape(2, -1)
    inside = np.searchsorted(edges, magnitudes + 1e-9) == np.arange(len(edges) + 1)[:, None, None]
    return inside.mean(axis=1), (inside * magnitudes).mean(axis=1)


def bin_rows(sums: Floats, study: Study) -> tuple[Floats, Floats]:
    """For one level: each bin's mean magnitude, distance and epsilon, and its share; then those of the mean and
    the modal earthquake. The mode is the bin of magnitude and distance with the largest share.
    """
    total = sums[0].sum()
    kept = np.nonzero(sums[0] > NEGLIGIBLE_SHARE * total)
    found = sums[:, kept[0], kept[1], kept[2]]
    means = found[1:] / found[0]
    edges_km = np.array([0, *study.distance_edges, np.inf])
    # A node beside an edge is shared between two bins, and may lie just outside one of them.
    means[1] = np.clip(means[1], edges_km[kept[1]], edges_km[kept[1] + 1] - 1e-3)
    by_place = sums.sum(axis=3).reshape(4, -1)
    typical = np.array([by_place.sum(axis=1), by_place[:, by_place[0].argmax()]]).T
    return np.vstack([means.round(3) + 0.0, found[0] / found[0].sum()]), np.vstack(
        [typical[1:] / typical[0], typical[0] / total]
    )
