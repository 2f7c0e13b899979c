"""Ruptures on mapped faults."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.distances import KNEE_KM, stretch, unstretch
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site
from elicit.hazard.sources.edge_rules import ALL_INSIDE, EdgeRules
from elicit.hazard.sources.fault_mesh import FaultMesh
from elicit.hazard.sources.fault_ruptures import CENTRED, SMALLEST_KM, FaultRuptures, Focus, PatchRuptures
from elicit.hazard.sources.kites import KiteFloating
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.scaling import Scaling
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.hazard.sources.surfaces import Surface, strike
from elicit.hazard.sources.uneven_floating import Patches, UnevenFloating

CELLS_AT_ONCE = 50_000
ROWS_FOR_PEAK = 30  # the fewest places down dip that resolve a triangular density of focal depths
FIELD_STEP = 0.35  # between the strips of a field of parallel faults, roughly as a share of their distance
MOST_KEPT = 1000  # whole ruptures

_whole_ruptures: ByteCache[list[RuptureSet]] = ByteCache(MOST_KEPT, lambda rupture_sets: 1)


@dataclass(frozen=True)
class Fault(Source):
    """Ruptures float along strike and down dip. With no scaling, each breaks the whole surface."""

    surface: Surface
    scaling: Scaling | None
    edges: EdgeRules = ALL_INSIDE
    peak_depth_km: float | None = None  # of a triangular density of focal depths; None: all are as likely
    as_openquake: bool = False  # whether Rx, Ry0 and dip follow that program's rules, and not GC2 and the stated dip
    uneven: UnevenFloating | KiteFloating | None = None  # replaces `edges`, for a relation of area with no scatter
    foci: tuple[Focus, ...] = CENTRED  # where in a rupture its focus lies; `uneven` keeps it at the centre

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        if self.scaling or self.as_openquake or self.foci != CENTRED or query.whole_geometry:
            return self._ruptures(site, query)
        # Zones often share a surface, with other sizes or rates, and its one rupture is the same for them all.
        key = (self.surface.corners.tobytes(), self.surface.dip_deg, site.lon, site.lat, replace(query, sizes=()))
        return iter(_whole_ruptures.get(key, lambda: list(self._ruptures(site, query))))

    def _ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        surface = self.surface
        overhangs = "overhang" in self.edges
        greatest_overhang_km = surface.length_km + surface.width_km if overhangs else 0
        if surface.beyond_km(site) - greatest_overhang_km > query.grid.max_km:
            return
        if self.uneven and self.scaling:
            mesh = FaultMesh(surface, site, query, overhang_km=(0.0, 0.0), fewest_rows=0)
            yield from _in_patches(self.uneven, self.scaling, mesh)
            return

        lengths_km, widths_km, by_size = self.dimensions(query)
        past_ends_km = self.edges.past_ends_km(float(lengths_km.max()))
        past_edges_km = widths_km.max() / 2 if "overhang" in self.edges.down_dip else 0
        fewest_rows = 0 if self.peak_depth_km is None else ROWS_FOR_PEAK
        mesh = FaultMesh(surface, site, query, past_ends_km, fewest_rows)
        if mesh.nearest_km - past_edges_km > query.grid.max_km:
            return
        # Either end of a rupture may lie at each place along strike.
        cell_count = 2 * len(mesh.along_km) * len(mesh.down_shares) * len(lengths_km)
        if mesh.is_thinned:
            cell_count //= 2
        groups = _groups(np.arange(len(lengths_km)), cell_count)
        for group, focus in product(groups, self.foci):
            dimensions_km = lengths_km[group], widths_km[group]
            ruptures = FaultRuptures(mesh, dimensions_km, self.edges, self.as_openquake, self.foci, focus)
            cell_shares = ruptures.cell_shares(self.peak_depth_km)
            yield RuptureSet(ruptures, by_size[:, group], cell_shares, may_pass_limit=mesh.may_pass_limit)

    def dimensions(self, query: RuptureQuery) -> tuple[Floats, Floats, Floats]:
        """Gives the ruptures' lengths and widths in km, and their shares as [size, rupture]."""
        if self.scaling is None:
            return np.array([self.surface.length_km]), np.array([self.surface.width_km]), np.ones((1, 1))
        return self.scaling.ruptures(query, self.surface.length_km, self.surface.width_km)


def _groups(ruptures: Indices, cell_count: int) -> list[Indices]:
    """Splits ruptures that have so many cells in all into groups that suit the memory."""
    return np.array_split(ruptures, min(1 + cell_count // CELLS_AT_ONCE, len(ruptures)))


def _in_patches(floating: UnevenFloating | KiteFloating, scaling: Scaling, mesh: FaultMesh) -> Iterator[RuptureSet]:
    """Yields the ruptures of a fault whose width varies, each of which floats over a patch of it."""
    if mesh.nearest_km > mesh.query.grid.max_km:
        return
    lengths_km, widths_km = scaling.dimensions_km(np.array(mesh.query.sizes), math.inf, math.inf)
    lengths_km, widths_km = np.maximum([lengths_km, widths_km], SMALLEST_KM)
    patches_by_size = list(map(floating.patches, lengths_km * widths_km, lengths_km / widths_km))
    size_indices = np.arange(len(patches_by_size))
    size_of_patch = np.repeat(size_indices, [len(patches.share) for patches in patches_by_size])
    patch_table = np.hstack(patches_by_size)  # [field of Patches, patch]
    # Patches that lie together need about as many places, so they share a set.
    along_strike = np.argsort(Patches(*patch_table).first_start_km, kind="stable")
    cell_count = len(mesh.along_km) * len(mesh.down_shares) * len(along_strike)
    for group in _groups(along_strike, cell_count):
        patches = Patches(*patch_table[:, group])
        ruptures = PatchRuptures(mesh, patches)
        by_size = np.where(size_of_patch[group] == size_indices[:, None], patches.share, 0)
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
        total_length_km = sum(fault.surface.length_km for fault in self.faults)
        for fault in self.faults:
            for moved_site, share_of_field in self._moved_sites(fault.surface, site):
                share = share_of_field * fault.surface.length_km / total_length_km
                for rupture_set in fault.ruptures(moved_site, query):
                    yield replace(rupture_set, by_size=rupture_set.by_size * share)

    def _moved_sites(self, surface: Surface, site: Site) -> list[tuple[Site, float]]:
        """Gives sites, with shares, that stand for the field: moving the site one way moves the fault the other."""
        if not self.spacing_km:
            return [(site, 1.0)]
        across_strike = strike(surface.corners[:, 0]) + np.pi / 2
        edges_km = self._strip_edges_km(surface, site, across_strike)
        strip_widths_km = np.diff(edges_km)
        gauss_nodes = np.array([-1, 1]) / math.sqrt(3)
        moves_km = edges_km[:-1, None] + strip_widths_km[:, None] * (1 + gauss_nodes) / 2
        shares = np.repeat(strip_widths_km, 2) / (2 * self.spacing_km)
        lons, lats = sphere.destination(site.lon, site.lat, moves_km.ravel(), across_strike)
        return [(replace(site, lon=lon, lat=lat), share) for lon, lat, share in zip(lons, lats, shares, strict=True)]

    def _strip_edges_km(self, surface: Surface, site: Site, across_strike: float) -> Floats:
        """Cuts the site's moves across strike into strips, which are narrowest where it meets the fault's top edge."""
        top_edge_km = surface.sections(site, np.linspace(0, surface.length_km, 200), flat=False)[:, 0]
        # For each point of that edge: the move that brings the site nearest, and the distance that is then left.
        move_km = top_edge_km[:, 0] * math.sin(across_strike) + top_edge_km[:, 1] * math.cos(across_strike)
        gap_km = np.sqrt(np.maximum(np.sum(top_edge_km**2, axis=1) - move_km**2, 0))
        meeting_km = move_km[gap_km.argmin()]
        scale = math.hypot(1, gap_km.min() / KNEE_KM)

        field_ends_km = np.array([-0.5, 0.5]) * self.spacing_km
        stretched_ends = stretch((field_ends_km - meeting_km) / scale)
        strip_count = math.ceil(np.ptp(stretched_ends) / FIELD_STEP)
        even_cuts = np.linspace(stretched_ends[0], stretched_ends[1], strip_count + 1)
        cut_at_meeting = np.clip(0, *stretched_ends)
        return meeting_km + scale * unstretch(np.union1d(even_cuts, cut_at_meeting))
