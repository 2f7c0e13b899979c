"""Ruptures on mapped faults."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from elicit.hazard.distances import KNEE_KM, stretch, unstretch
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site
from elicit.hazard.sources.fault_mesh import EdgeRule as EdgeRule
from elicit.hazard.sources.fault_mesh import FaultMesh, FaultRuptures, PatchRuptures
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.scaling import Scaling
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.hazard.sources.surfaces import Surface, strike
from elicit.hazard.sources.uneven_floating import Patches, UnevenFloating

CELLS_AT_ONCE = 50_000
ROWS_FOR_PEAK = 30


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
    peak_depth_km: float | None = None  # of a triangular density of focal depths; None: all are as likely
    as_openquake: bool = False  # whether Rx, Ry0 and dip follow that program's rules, and not GC2 and the stated dip
    uneven: UnevenFloating | None = None  # a rule that replaces `edges`, for a relation of area with no scatter

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        surface, overhangs = self.surface, self.edges == "overhang"
        if surface.beyond_km(site) - (surface.length_km + surface.width_km if overhangs else 0) > query.grid.max_km:
            return
        if self.uneven and self.scaling:
            yield from _in_patches(self.uneven, self.scaling, FaultMesh(surface, site, query, 0.0, 0))
            return
        if self.scaling is None:
            lengths_km, widths_km = np.array([surface.length_km]), np.array([surface.width_km])
            by_size = np.ones((1, 1))
        else:
            lengths_km, widths_km, by_size = self.scaling.ruptures(query, surface.length_km, surface.width_km)
        overhang_km = float(lengths_km.max()) / 2 if overhangs else 0.0
        mesh = FaultMesh(surface, site, query, overhang_km, 0 if self.peak_depth_km is None else ROWS_FOR_PEAK)
        if mesh.nearest_km - (widths_km.max() / 2 if overhangs else 0) > query.grid.max_km:
            return
        cells = 2 * len(mesh.along_km) * len(mesh.down_shares) * len(lengths_km)
        for group in np.array_split(np.arange(len(lengths_km)), min(1 + cells // CELLS_AT_ONCE, len(lengths_km))):
            ruptures = FaultRuptures(mesh, (lengths_km[group], widths_km[group]), self.edges, self.as_openquake)
            yield RuptureSet(
                ruptures,
                by_size[:, group],
                ruptures.cell_shares(self.peak_depth_km),
                may_pass_limit=mesh.may_pass_limit,
            )


def _in_patches(floating: UnevenFloating, scaling: Scaling, mesh: FaultMesh) -> Iterator[RuptureSet]:
    if mesh.nearest_km > mesh.query.grid.max_km:
        return
    lengths_km, widths_km = scaling.dimensions_km(np.array(mesh.query.sizes), math.inf, math.inf)
    of_sizes = [floating.patches(area_km2, scaling.aspect or 1) for area_km2 in lengths_km * widths_km]
    size = np.repeat(np.arange(len(of_sizes)), [len(patches.share) for patches in of_sizes])
    table = np.hstack(of_sizes)
    # Patches that lie together need about as many places, so they share a set.
    order = np.argsort(Patches(*table).first_start_km, kind="stable")
    cells = len(mesh.along_km) * len(mesh.down_shares) * len(order)
    for group in np.array_split(order, min(1 + cells // CELLS_AT_ONCE, len(order))):
        patches = Patches(*table[:, group])
        ruptures = PatchRuptures(mesh, patches)
        by_size = np.where(size[group] == np.arange(len(of_sizes))[:, None], patches.share, 0)
        yield RuptureSet(ruptures, by_size, ruptures.cell_shares(None), may_pass_limit=mesh.may_pass_limit)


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

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        length_km = sum(fault.surface.length_km for fault in self.faults)
        for fault in self.faults:
            for moved_site, share in self._sites(fault.surface, site):
                for rupture_set in fault.ruptures(moved_site, query):
                    yield replace(
                        rupture_set, by_size=rupture_set.by_size * (share * fault.surface.length_km / length_km)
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
