"""A coarse polar grid about a site, and the weights that integrate over an area's epicentres on it.

Linear interpolation of the chance of exceedance P errs by x²/12 if ln P changes by x from node to node. These weights
take that term away, so that the nodes can lie 2.5 times as far apart as those of `PolarGrid` for the same error. What
is left is about x³/50 at the edge of an area and x⁴/65 inside it. No weight is negative.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.binning import ROUNDING
from elicit.hazard.geometry.rings import ProjectedOutline
from elicit.hazard.sites import Site
from elicit.hazard.sources import polar_grid
from elicit.hazard.sources.epicentres import Epicentres, Sectors
from elicit.hazard.sources.polar_grid import DAMPING_KM, KNEE_KM, RING_STEP
from elicit.hazard.sources.rectangles import Strikes

LARGE_KNEE_KM = 30.0  # the motion of a rupture that is long enough to reach the site changes over this distance
DIRECTION_COUNTS = (4, 6, 8, 12, 16, 24, 32, 48)
LARGEST_CHANGE = 0.44  # in ln P between directions, where it changes fastest
HANGING_WALL_KM, MOST_FOR_HANGING_WALL = 190.0, 16  # over the distance, the directions that its edge needs
TURN_BINS = 360
STRIPS = 6  # the narrow rings between two of the grid's, in which the area is counted
PROFILE_STEPS = 8 * STRIPS  # from the ring before a node to the ring after it
DECLINE_BY_RING = 0.6  # of P, for judging which of an area's rings matter


class AreaWeights(NamedTuple):
    """An area's epicentres on a grid.

    Attributes
    ----------
    by_place : [ring, direction]
        The weights, for each of the grid's sets of directions side by side. Each set has the whole area.
    profile : [ring, strip]
        How the epicentres that a ring stands for lie in the strips from the ring before it to the ring after it.
    rings
        The span of rings outside which the weights are 0.
    is_resolved
        False if the area is too thin for these rings, so that they would err more than those of `PolarGrid`.
    """

    by_place: Floats
    profile: Floats
    rings: slice
    is_resolved: bool = True


OUT_OF_REACH = AreaWeights(np.zeros((0, 0)), np.zeros((0, 0)), slice(0, 0))


@dataclass(frozen=True)
class AreaGrid:
    """Rings about a site, and sets of directions from the strike.

    Attributes
    ----------
    step
        The spacing of the rings, as a share of their distance.
    extent_km
        The farthest that any rupture reaches from its epicentre.
    first_cut_km, limit_km
        The epicentral distances at which the deepest and the shallowest point pass the greatest distance.
    one_way
        Whether ruptures run one way from the focus, so that directions span a whole turn.
    """

    step: float
    extent_km: float
    first_cut_km: float
    limit_km: float
    one_way: bool

    @cached_property
    def rings_km(self) -> Floats:
        """The radii. P drops to 0 at the greatest distance, so there they are as close as those of `PolarGrid`."""
        trial_km = KNEE_KM * np.sinh(np.linspace(0, math.asinh(1.1 * (self.limit_km + self.extent_km) / KNEE_KM), 2000))
        spreading = 1 / np.hypot(trial_km, KNEE_KM)
        absorption = 1 / DAMPING_KM / (1 + (trial_km / (10 * DAMPING_KM)) ** 2)
        past_long_rupture = 1 / np.hypot(np.maximum(trial_km - self.extent_km, 0), LARGE_KNEE_KM)
        change_per_km = np.maximum(spreading + absorption, past_long_rupture)
        change = np.append(0, (np.diff(trial_km) * (change_per_km[1:] + change_per_km[:-1]) / 2).cumsum())
        steps_to_cut = (np.interp(self.first_cut_km, trial_km, change) - change[1:]) / self.step
        steps = np.interp(steps_to_cut, [0.5, 2], [RING_STEP, self.step])
        rings_within = np.append(0, (np.diff(change) / steps).cumsum())
        return np.interp(np.arange(int(rings_within[-1]) + 1), rings_within, trial_km)

    def places(self, extent_km: float, dip_deg: float) -> tuple[Indices, Floats, Floats]:
        """Gives the places that ruptures of this extent need, ring by ring.

        Returns
        -------
        index, epicentral_km, direction : [place]
            The index is that in the flattened `AreaWeights.by_place`. The direction is in radians from the strike.
        """
        rings_km = self.rings_km[: self.rings_km.searchsorted(self.limit_km + extent_km) + 1]
        nearest_km = np.hypot(np.maximum(rings_km - extent_km, 0), KNEE_KM)
        swing = polar_grid.STEEPNESS * np.minimum(extent_km, rings_km) * (1 / nearest_km + 1 / DAMPING_KM)
        needed = np.pi * np.sqrt(swing**2 + swing) / LARGEST_CHANGE
        if dip_deg < 90:
            needed = np.maximum(needed, np.minimum(HANGING_WALL_KM / nearest_km, MOST_FOR_HANGING_WALL))
        # Whatever the rupture does, places need be no closer round a ring than motion changes anywhere.
        closest_km = self.step * math.hypot(2 * KNEE_KM, min(extent_km, LARGE_KNEE_KM))
        needed = np.minimum(needed, np.pi * rings_km / closest_km + 1)
        chosen_sets = np.searchsorted(DIRECTION_COUNTS[:-1], needed)
        directions, set_of_direction = _directions(self.one_way)
        rings, columns = np.nonzero(chosen_sets[:, None] == set_of_direction)
        return rings * len(directions) + columns, rings_km[rings], directions[columns]

    @property
    def direction_count(self) -> int:
        """The number of directions in all the sets together."""
        return len(_directions(self.one_way)[0])

    def weights(self, epicentres: Epicentres, strikes: Strikes, site: Site) -> AreaWeights:
        """Lays an area on the grid about a site. The weights of each set of directions sum to the strikes' shares."""
        outline, rings_km = epicentres.outline, self.rings_km
        assert outline is not None
        if outline.beyond_km(site.lon, site.lat) > rings_km[-1]:
            return OUT_OF_REACH
        projected = ProjectedOutline(outline, site.lon, site.lat)
        if projected.nearest_km >= rings_km[-1]:
            return OUT_OF_REACH
        all_edges_km = np.interp(
            np.arange((len(rings_km) - 1) * STRIPS + 1), np.arange(len(rings_km)) * STRIPS, rings_km
        )
        edges_km = np.unique(all_edges_km.clip(projected.nearest_km, projected.farthest_km))
        shares = np.diff(projected.area_within_km2(edges_km)).clip(0) / outline.area_km2
        middle_km = (edges_km[:-1] + edges_km[1:]) / 2
        inner_rings, strips = np.divmod(all_edges_km[1:-1].searchsorted(middle_km), STRIPS)
        span = slice(inner_rings[0], inner_rings[-1] + 2)

        # Each strip gives to the ring inside it and the ring outside it, and leaves an excess of variance between them.
        nodes, middle = np.arcsinh(rings_km / KNEE_KM), np.arcsinh(middle_km / KNEE_KM)
        from_inner, to_outer = middle - nodes[inner_rings], nodes[inner_rings + 1] - middle
        outer_part = from_inner / (from_inner + to_outer)
        parts = np.array([1 - outer_part, outer_part, from_inner * to_outer])
        gaps = inner_rings - span.start
        if strikes[0][0] is None:
            dip_share = sum(share for _, share in strikes)
            totals = np.array([np.bincount(gaps, part * shares * dip_share) for part in parts])[..., None]
        else:
            sectors = epicentres.sectors(site, edges_km[:-1], edges_km[1:], shares, projected)
            totals = _by_direction(sectors, strikes, gaps, parts, self.one_way)
        by_bin, excess_left = _without_excess(nodes[span], _onto_rings(totals[0], totals[1]), totals[2])

        by_place: np.ndarray = np.zeros((len(rings_km), self.direction_count), np.float32)
        by_place[span] = _onto_directions(by_bin, self.one_way)
        profile = np.zeros((len(rings_km), 2 * STRIPS))
        profile[inner_rings, STRIPS + strips] = parts[0] * shares
        profile[inner_rings + 1, strips] = parts[1] * shares

        # In units of a step squared, plain interpolation leaves an excess of 1/6.
        importance = DECLINE_BY_RING ** np.arange(len(by_bin))
        fine_steps = np.diff(nodes[span]) / np.diff(polar_grid.PolarGrid(RING_STEP).position(rings_km[span]))
        excess = importance[:-1] @ (excess_left.sum(axis=1) / fine_steps**2)
        is_resolved = excess <= importance @ by_bin.sum(axis=1) / 6
        return AreaWeights(by_place, profile, span, bool(is_resolved))


def shares_within(profiles: Floats) -> Floats:
    """Gives the share of what a ring stands for that lies within each step of its profile: [..., ring, step + 1]."""
    cumulative = (profiles + 1e-200) @ _accumulation()
    return cumulative / cumulative[..., -1:]


@cache
def _accumulation() -> Floats:
    """Gives the part of each strip of a profile that lies within each step: [strip, step + 1]."""
    return np.clip(np.linspace(0, 2 * STRIPS, PROFILE_STEPS + 1) - np.arange(2 * STRIPS)[:, None], 0, 1)


def _by_direction(sectors: Sectors, strikes: Strikes, gaps: Indices, parts: Floats, one_way: bool) -> Floats:
    """Adds up the strips' shares times each of `parts`, as [part, gap between rings, bin of direction from −π/2]."""
    strikes_deg, strike_shares = np.array(strikes, dtype=float).T[..., None]
    from_start = sectors.turns - (strikes_deg - 90) / 360 % 1  # [strike, step]
    rises = strike_shares * sectors.rises
    # The density where the bins start is that at north, after the steps between the two.
    rise_to_start = np.bincount(sectors.rings, np.where(from_start < 0, rises, 0).sum(axis=0), len(gaps))
    at_start = strike_shares.sum() * sectors.at_north + rise_to_start

    strips = np.append(np.tile(sectors.rings, len(strikes)), np.arange(len(gaps)))
    positions = np.append(from_start % 1 * TURN_BINS, np.zeros(len(gaps)))
    bins = positions.astype(np.intp)
    step_rises = np.append(rises, at_start) / TURN_BINS
    # A step raises the rest of its own bin, and all of each later one.
    later_rises = step_rises * (positions - bins)
    shape = (gaps[-1] + 1, TURN_BINS + 2)
    targets = gaps[strips] * shape[1] + bins
    targets = np.append(targets, targets + 1)
    amounts = np.array([step_rises - later_rises, later_rises])
    steps = [np.bincount(targets, (amounts * part[strips]).ravel(), math.prod(shape)) for part in parts]
    totals = np.reshape(steps, (len(parts), *shape))[..., :TURN_BINS].cumsum(axis=-1)
    if not one_way:  # a centred rupture looks the same from behind
        totals = totals[..., : TURN_BINS // 2] + totals[..., : TURN_BINS // 2 - 1 : -1]
    totals[totals < ROUNDING * totals.max(axis=-1, keepdims=True)] = 0
    return totals


def _onto_rings(to_inner: Floats, to_outer: Floats) -> Floats:
    """Gives each ring's total, from what each gap gives to the rings inside and outside it."""
    totals = np.zeros((len(to_inner) + 1, to_inner.shape[1]))
    totals[:-1] = to_inner
    totals[1:] += to_outer
    return totals


@cache
def _directions(one_way: bool) -> tuple[Floats, Indices]:
    """Gives the directions of all the sets one after another, and the set to which each belongs."""
    sets = [polar_grid.directions(count, one_way) for count in DIRECTION_COUNTS]
    return np.concatenate(sets), np.repeat(np.arange(len(sets)), [len(nodes) for nodes in sets])


@cache
def _bins_to_directions(one_way: bool, bin_count: int) -> tuple[Floats, Floats, Floats]:
    """Gives the sets of directions on one line, what each bin gives to each node, and its excess in each gap."""
    directions, set_of_direction = _directions(one_way)
    nodes = directions + 10 * set_of_direction
    turn = math.tau if one_way else np.pi
    samples = (np.arange(4 * TURN_BINS) + 0.5) / (4 * TURN_BINS) * turn - np.pi / 2
    on_line = samples[:, None] + 10 * set_of_direction[:-1]
    from_lower, to_upper = on_line - nodes[:-1], nodes[1:] - on_line
    is_in_gap = (from_lower >= 0) & (to_upper > 0) & (np.diff(set_of_direction) == 0)
    parts = np.where(is_in_gap, [to_upper / np.diff(nodes), from_lower / np.diff(nodes), from_lower * to_upper], 0)
    to_lower_node, to_upper_node, excess = parts.reshape(3, bin_count, -1, len(nodes) - 1).mean(axis=2).swapaxes(1, 2)
    return nodes, _onto_rings(to_lower_node, to_upper_node), excess


def _onto_directions(by_bin: Floats, one_way: bool) -> Floats:
    """Turns shares as [ring, bin of direction] into weights as [ring, direction]."""
    nodes, to_nodes, to_excess = _bins_to_directions(one_way, by_bin.shape[1])
    is_inside_set = np.diff(_directions(one_way)[1], 2) == 0
    weights, _ = _without_excess(nodes, to_nodes @ by_bin.T, to_excess @ by_bin.T, is_inside_set[:, None])
    return weights.T


def _without_excess(
    nodes: Floats, weights: Floats, excess: Floats, is_inner: np.ndarray | bool = True
) -> tuple[Floats, Floats]:
    """Corrects the weights of linear interpolation to integrate a parabola too, as far as none turns negative.

    Parameters
    ----------
    nodes : [node]
        Rising places x.
    weights : [node, column]
        Those of linear interpolation.
    excess : [gap, column]
        The sum of share·(x − x_lower)·(x_upper − x) between two nodes. Interpolation adds that times P″/2, which a
        divided difference about either node gives.
    is_inner : [node − 2, 1]
        Whether each node but the first and last has a true neighbour on both sides.

    Returns
    -------
    weights : [node, column]
    excess_left : [gap, column]
        What could not be taken away.

    >>> weights, _ = _without_excess(np.arange(3.0), np.array([[0.5], [1], [0.5]]), np.full((2, 1), 1 / 6))
    >>> (3 * weights.ravel()).round(9)  # Simpson's rule
    array([1., 4., 1.])
    """
    gaps = np.diff(nodes)[:, None]
    below, above = gaps[:-1], gaps[1:]
    lower_divisor, upper_divisor = below * (below + above), above * (below + above)
    # A node can be drawn on from either side, and each time for two gaps.
    room = np.zeros_like(weights)
    np.minimum(weights[:-2] * (lower_divisor / 4), weights[2:] * (upper_divisor / 4), out=room[1:-1], where=is_inner)
    about_lower = np.minimum(np.maximum(excess / 2, excess - room[1:]), room[:-1])
    about_upper = np.minimum(excess - about_lower, room[1:])
    taken = about_lower[1:] + about_upper[:-1]
    from_lower, from_upper = taken / lower_divisor, taken / upper_divisor
    corrected = weights.copy()
    corrected[:-2] -= from_lower
    corrected[2:] -= from_upper
    corrected[1:-1] += from_lower + from_upper
    return np.maximum(corrected, 0, out=corrected), excess - about_lower - about_upper
