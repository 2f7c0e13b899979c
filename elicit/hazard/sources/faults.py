"""Ruptures on mapped faults.

The distance to a rupture is the least over a window of the surface. It is found for windows at a mesh of places that is
closest near the site, and taken to vary evenly between them, so a curve has no steps from the mesh.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard import sphere
from elicit.hazard.distances import KNEE_KM, DistanceGrid, stretch, unstretch
from elicit.hazard.sites import Site
from elicit.hazard.sources.scaling import Scaling
from elicit.hazard.sources.source import Distances, Query, Source, mixture
from elicit.hazard.sources.surfaces import Surface, strike

EdgeRule = Literal["inside", "shifted", "overhang"]

# The spacing of the mesh, as a share of the distance from the site.
GRADE, FINE_GRADE = 0.1, 0.025
SURVEY_KM = 2.0
CELLS_AT_ONCE = 100_000
DEPTHS = DistanceGrid(700.0, 0.1)  # the focal depths at which a model that asks for them is tabulated


@dataclass(frozen=True)
class Fault(Source):
    """Ruptures float along strike and down dip. With no scaling, each breaks the whole surface.

    inside: every place that keeps the rupture on the fault is as likely, and the focus is at its centre.
    shifted: the focus is anywhere on the fault, and the rupture is moved from about it just enough to fit.
    overhang: the focus is anywhere, at the rupture's centre, so that half may pass an edge, but not the ground.
    """

    surface: Surface
    scaling: Scaling | None
    edges: EdgeRule = "inside"

    def distances(self, site: Site, query: Query) -> Distances:
        surface = self.surface
        if self.scaling is None:
            lengths_km, widths_km, by_size = np.array([surface.length_km]), np.array([surface.width_km]), np.ones(1)
        else:
            limits = surface.length_km, surface.width_km
            lengths_km, widths_km, by_size = self.scaling.ruptures(query.sizes, *limits, fine=query.grid.is_fine)
        view = _View(self, site, query, float(lengths_km.max()) / 2 * (self.edges == "overhang"))
        if view.nearest_km - widths_km.max() / 2 * (self.edges == "overhang") > query.grid.max_km:
            return {}
        parts = min(1 + len(lengths_km) * view.cells // CELLS_AT_ONCE, len(lengths_km))
        found = np.concatenate(
            [
                view.shares(lengths_km[part, None], widths_km[part, None])
                for part in np.array_split(np.arange(len(lengths_km)), parts)
            ]
        )
        depths = DEPTHS.nodes_km.tolist() if query.by_depth else [None]
        return {depths[index]: by_size @ found[:, index] for index in np.flatnonzero(found.any(axis=(0, 2)))}


class _View:
    """A fault from one site. Arrays are rupture by place down dip by place along strike."""

    def __init__(self, fault: Fault, site: Site, query: Query, overhang_km: float) -> None:
        self.surface, self.rule, self.site, self.query = fault.surface, fault.edges, site, query
        self.flat = query.metric in ("Repi", "Rjb")
        grade = FINE_GRADE if query.grid.is_fine else GRADE
        self.along_km, self.nearest_km, farthest_km = self._mesh(overhang_km, grade)
        self.sections = self.surface.sections(site, self.along_km, flat=self.flat)
        depth_km = self.surface.depths_km[-1]
        self.is_cut = math.hypot(farthest_km + self.surface.width_km, depth_km) > query.grid.max_km
        span_km = np.linalg.norm(np.diff(self.sections, axis=1), axis=-1).sum(axis=1).max()
        rows = span_km / (grade * math.hypot(self.nearest_km, KNEE_KM))
        if query.by_depth or self.is_cut:
            rows = max(rows, np.ptp(stretch(self.surface.depths_km)) / grade)
        self.down_shares = np.linspace(0, 1, math.ceil(rows) + 2)
        self.cells = 2 * len(self.along_km) * len(self.down_shares)

    def _to_sections_km(self, along_km: Floats) -> Floats:
        sections = self.surface.sections(self.site, along_km.ravel(), flat=self.flat)
        return self.surface.nearest_km(sections, 0.0, self.surface.width_km).reshape(along_km.shape)

    def _mesh(self, overhang_km: float, grade: float) -> tuple[Floats, float, float]:
        """Places along strike, with each point of closest approach among them, and the least and greatest distance."""
        start, end = -overhang_km, self.surface.length_km + overhang_km
        survey = np.union1d(np.linspace(start, end, math.ceil((end - start) / SURVEY_KM) + 1), self.surface.along_km)
        distance_km = self._to_sections_km(survey)
        walled = np.concatenate([[np.inf], distance_km, [np.inf]])
        dips = np.flatnonzero((distance_km < walled[:-2]) & (distance_km <= walled[2:]))
        low, high = survey[np.maximum(dips - 1, 0)], survey[np.minimum(dips + 1, len(survey) - 1)]
        for _ in range(3):
            tried = np.linspace(low, high, 33, axis=1)
            tried_km = self._to_sections_km(tried)
            closest, width = tried[np.arange(len(dips)), tried_km.argmin(axis=1)], (high - low) / 32
            low, high = np.maximum(closest - width, start), np.minimum(closest + width, end)
        need = np.diff(survey) / (grade * np.hypot((distance_km[:-1] + distance_km[1:]) / 2, KNEE_KM))
        count = np.concatenate([[0], need.cumsum()])
        graded = np.interp(np.linspace(0, count[-1], math.ceil(count[-1]) + 2), count, survey)
        return np.unique(np.concatenate([graded, closest]).round(9)), float(tried_km.min()), float(distance_km.max())

    def shares(self, length_km: Floats, width_km: Floats) -> Floats:
        """Rupture by depth (one, unless the model asks) by node of distance."""
        surface, grid = self.surface, self.query.grid
        margin_km = length_km / 2 * (self.rule == "inside")
        ends = np.hstack([self.along_km - length_km / 2, self.along_km + length_km / 2])
        if self.query.metric in ("Repi", "Rhypo"):
            ends = np.hstack([ends, self.along_km + 0 * length_km])
        along_km = np.sort(np.clip(ends, margin_km, surface.length_km - margin_km))
        margin_km = width_km / 2 * (self.rule == "inside")
        down_km = margin_km + (surface.width_km - 2 * margin_km) * self.down_shares
        steps_km = np.diff(along_km) + 1e-12  # a rupture with nowhere to float still has its whole share
        shares = (steps_km / steps_km.sum(axis=1, keepdims=True))[:, None] / (len(self.down_shares) - 1)

        rupture = along_km, down_km, length_km, width_km
        point = along_km, down_km, 0 * length_km, 0 * width_km
        place = grid.position(
            self._least_km(self.sections, *(point if self.query.metric in ("Repi", "Rhypo") else rupture))
        )
        if self.is_cut:
            middle_km, half_km = _cells(
                self._least_km(surface.sections(self.site, self.along_km, flat=False), *rupture)
            )
            shares = shares * np.clip(0.5 + (grid.max_km - middle_km) / (2 * half_km + 1e-12), 0, 1)
        middle, half_width = _cells(place)
        shares = np.broadcast_to(shares, middle.shape)
        if not self.query.by_depth:
            return grid.spread_ranges(*(cell.reshape(len(cell), 1, -1) for cell in (middle, half_width, shares)))
        depth_km = np.interp((down_km[:, :-1] + down_km[:, 1:]) / 2, surface.down_km, surface.depths_km)
        return DEPTHS.spread(depth_km[..., None], 1.0).transpose(0, 2, 1) @ grid.spread_ranges(
            middle, half_width, shares
        )

    def _least_km(
        self, sections: Floats, along_km: Floats, down_km: Floats, length_km: Floats, width_km: Floats
    ) -> Floats:
        """The distance to the rupture about each focus."""
        start_km, upper_km = along_km - length_km / 2, down_km - width_km / 2
        if self.rule == "shifted":
            start_km = np.clip(start_km, 0, self.surface.length_km - length_km)
            upper_km = np.clip(upper_km, 0, self.surface.width_km - width_km)
        strips_km = self.surface.nearest_km(sections, np.maximum(upper_km, self.surface.ground_km), upper_km + width_km)
        order = np.arange(len(self.along_km))
        return _window_minimum(
            strips_km, *(np.interp(km, self.along_km, order) for km in (start_km, start_km + length_km))
        )


def _cells(corners: Floats) -> tuple[Floats, Floats]:
    """The middle and half-width of the even spread that has the mean and variance of each cell of the mesh."""
    total, change = corners[..., 1:] + corners[..., :-1], np.diff(corners)
    along, down = change[:, 1:] + change[:, :-1], np.diff(total, axis=1)
    return (total[:, 1:] + total[:, :-1]) / 4, np.sqrt(along**2 + down**2) / 4


def _window_minimum(values: Floats, start: Floats, end: Floats) -> Floats:
    """The least of values[p, q, :], joined by straight lines, from the fractional index start[p, k] to end[p, k]."""
    values = np.ascontiguousarray(values.transpose(0, 2, 1))
    rupture = np.broadcast_to(np.arange(len(values))[:, None], start.shape)

    def at(index: Floats) -> Floats:
        below: Indices = np.minimum(index.astype(np.intp), values.shape[1] - 2)
        lower = values[rupture, below]
        return lower + (index - below)[..., None] * (values[rupture, below + 1] - lower)

    least = np.minimum(at(start), at(end))
    first, last = np.ceil(start).astype(np.intp), end.astype(np.intp)
    count, span = last - first + 1, 1
    # Two overlapping runs of a power of two cover any window.
    while span <= count.max():
        now = (span <= count) & (count < 2 * span)
        runs = np.minimum(values[rupture[now], first[now]], values[rupture[now], last[now] + 1 - span])
        least[now] = np.minimum(least[now], runs)
        values, span = np.minimum(values[:, :-span], values[:, span:]), 2 * span
    return least.transpose(0, 2, 1)


@dataclass(frozen=True)
class Faults(Source):
    """Faults that share a rate in proportion to their lengths.

    With a spacing, each stands for a field of parallel faults that reaches half of it to either side.
    """

    faults: tuple[Fault, ...]
    spacing_km: float = 0.0

    @property
    def area_km2(self) -> float:
        return sum(fault.surface.area_km2 for fault in self.faults)

    def distances(self, site: Site, query: Query) -> Distances:
        length_km = sum(fault.surface.length_km for fault in self.faults)
        return mixture(
            (share * fault.surface.length_km / length_km, fault.distances(moved, query))
            for fault in self.faults
            for moved, share in self._sites(fault.surface, site)
        )

    def _sites(self, surface: Surface, site: Site) -> list[tuple[Site, float]]:
        """Moving the site one way is moving the fault the other. The moves are closest where the two meet."""
        if not self.spacing_km:
            return [(site, 1.0)]
        across = strike(surface.corners[:, 0]) + np.pi / 2
        top = surface.sections(site, np.linspace(0, surface.length_km, 200), flat=False)[:, 0]
        aside_km = top[:, 0] * math.sin(across) + top[:, 1] * math.cos(across)
        apart_km = np.sqrt(np.maximum(np.sum(top**2, axis=1) - aside_km**2, 0))
        meeting_km, scale = aside_km[apart_km.argmin()], math.hypot(1, apart_km.min() / KNEE_KM)
        ends = stretch((np.array([-0.5, 0.5]) * self.spacing_km - meeting_km) / scale)
        cuts = np.union1d(np.linspace(ends[0], ends[1], math.ceil(np.ptp(ends) / 0.35) + 1), np.clip(0, *ends))
        edges_km = meeting_km + scale * unstretch(cuts)
        moves_km = edges_km[:-1, None] + np.diff(edges_km)[:, None] * (1 + np.array([-1, 1]) / math.sqrt(3)) / 2
        shares = np.repeat(np.diff(edges_km), 2) / (2 * self.spacing_km)
        places = zip(*sphere.destination(site.lon, site.lat, moves_km.ravel(), across), shares, strict=True)
        return [(replace(site, lon=lon, lat=lat), share) for lon, lat, share in places]
