"""A fault's surface, and the distance to parts of it."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site

MOST_WIDTH_KM = 1000  # the mesh of places grows with the square of the width
RULED_PARTS = 16


class Surface:
    """Bands between edges that run along strike, from the shallowest to the deepest. One edge alone is a line.

    `corners` is section by edge by (lon, lat, depth in km). A place is `along` km along strike and `down` km down dip,
    both measured as means over the surface. Beyond its ends the surface continues straight. `dip_deg` is
    the stated dip of a surface that was drawn below a trace.
    """

    def __init__(self, corners: Floats, dip_deg: float | None = None) -> None:
        self.dip_deg = dip_deg
        self.corners = corners if corners.shape[1] > 1 else np.repeat(corners, 2, axis=1)
        self.along_km = np.concatenate([[0], _apart_km(self.corners[:-1], self.corners[1:]).mean(axis=1).cumsum()])
        across_km = _apart_km(self.corners[:, :-1], self.corners[:, 1:])
        self.down_km = np.concatenate([[0], self._mean_along(across_km).cumsum()])
        self.widths_km = across_km.sum(axis=1)  # at each section
        self.widest_km = float(self.widths_km.max())
        self.has_level_edges = not np.ptp(self.corners[..., 2], axis=0).any()
        self.depths_km = self._mean_along(self.corners[..., 2])
        self.length_km, self.width_km = float(self.along_km[-1]), float(self.down_km[-1])

    @classmethod
    def below(cls, trace: Floats, top_km: float, bottom_km: float, dip_deg: float) -> "Surface":
        """The top edge lies under the trace. Every segment dips one way: to the right of the line between the ends."""
        aside_km = (bottom_km - top_km) / math.tan(math.radians(dip_deg))
        bottom = np.column_stack(sphere.destination(trace[:, 0], trace[:, 1], aside_km, strike(trace) + np.pi / 2))
        edges = [
            np.column_stack([line, np.full(len(trace), km)]) for line, km in ((trace, top_km), (bottom, bottom_km))
        ]
        return cls(np.stack(edges, axis=1), dip_deg)

    @classmethod
    def between(cls, edges: Sequence[Floats], *, by_length: bool = False) -> "Surface":
        """Edges with as many corners are joined corner to corner, and others at equal shares of their lengths."""
        if len({len(edge) for edge in edges}) == 1 and not by_length:
            return cls(np.stack(edges, axis=1))
        lengths = [np.concatenate([[0], _apart_km(edge[:-1], edge[1:]).cumsum()]) for edge in edges]
        shares = [length / length[-1] for length in lengths]
        joined = np.unique(np.concatenate(shares).round(6))
        return cls(np.stack([_interpolate(joined, *edge) for edge in zip(shares, edges, strict=True)], axis=1))

    def evenly_ruled(self) -> "Surface":
        """The same surface with more sections, on which a place down dip is the same share of every one's width."""
        even_km = np.linspace(0, self.length_km, RULED_PARTS + 1)
        is_new = np.abs(even_km[:, None] - self.along_km).min(axis=1) > even_km[1] / 4
        sections = _interpolate(np.union1d(self.along_km, even_km[is_new]), self.along_km, self.corners)
        down_km = np.insert((_apart_km(sections[:, :-1], sections[:, 1:]) + 1e-9).cumsum(axis=1), 0, 0, axis=1)
        shares = down_km / down_km[:, -1:]
        if np.ptp(shares, axis=0).max() < 0.005:  # its edges are such rows already
            return Surface(sections)
        rows = np.linspace(0, 1, RULED_PARTS + 1)
        return Surface(np.array([_interpolate(rows, *section) for section in zip(shares, sections, strict=True)]))

    def _mean_along(self, values: Floats) -> Floats:
        return np.trapezoid(values, self.along_km, axis=0) / self.along_km[-1]

    @cached_property
    def _normals_km2(self) -> Floats:
        """[segment, band, (east, north, down)], each as long as its panel's area."""
        top, bottom = self.corners[:, :-1], self.corners[:, 1:]
        return np.cross(_offset_km(top[:-1], bottom[1:]), _offset_km(bottom[:-1], top[1:])) / 2

    @property
    def area_km2(self) -> float:
        """Less than length times width where a segment is oblique to the direction of dip."""
        return float(np.linalg.norm(self._normals_km2, axis=-1).sum())

    @property
    def mean_dip_deg(self) -> float:
        east, north, down = np.moveaxis(self._normals_km2, -1, 0)
        dips_deg = np.degrees(np.arctan2(np.hypot(east, north), np.abs(down)))
        return float(np.average(dips_deg, weights=np.linalg.norm(self._normals_km2, axis=-1)))

    @cached_property
    def side(self) -> int:
        """1 if it dips to the right of its top edge, or is vertical; −1 if it dips to the left."""
        return -1 if self._normals_km2[..., 2].sum() < -1e-6 * self.area_km2 else 1

    @cached_property
    def is_bent(self) -> bool:
        """Whether the strike of its top edge varies by more than a degree or two."""
        steps_km = _offset_km(self.corners[:-1, 0], self.corners[1:, 0]) @ [1, 1j, 0]
        return bool(np.abs(np.angle(steps_km * np.conj(steps_km.sum()), deg=True)).max() > 1)

    def beyond_km(self, site: Site) -> float:
        """A quick bound: no part of the surface is nearer than this."""
        to_corners_km = sphere.polar(site.lon, site.lat, self.corners[..., 0], self.corners[..., 1])[0]
        return float(to_corners_km.min() - self.widest_km - 2 * np.diff(self.along_km).max())

    def points(self, sections: Floats, down_km: Floats) -> Floats:
        """[..., section, coordinate]: the point of each section at each place down dip."""
        if not self.width_km:
            return np.broadcast_to(sections[:, 0], (*down_km.shape, len(sections), 3))
        points = _interpolate(down_km.ravel(), self.down_km, sections.swapaxes(0, 1))
        return points.reshape(*down_km.shape, len(sections), 3)

    def sections(self, site: Site, along_km: Floats, *, flat: bool) -> Floats:
        """Section by edge by (east, north, down) in km from the site; `flat` projects them to the ground."""
        lon, lat, depth_km = np.moveaxis(_interpolate(along_km, self.along_km, self.corners), -1, 0)
        distance_km, azimuth = sphere.polar(site.lon, site.lat, lon, lat)
        return np.stack([distance_km * np.sin(azimuth), distance_km * np.cos(azimuth), depth_km * (not flat)], axis=-1)

    def nearest_km(self, sections: Floats, upper_km: Floats | float, lower_km: Floats | float) -> Floats:
        """The distance to the part of each section between two places down dip. Sections are the last axis."""
        upper_km, lower_km = np.asarray(upper_km)[..., None], np.asarray(lower_km)[..., None]
        if not self.width_km:
            return np.linalg.norm(sections[:, 0], axis=-1) + 0 * upper_km
        nearest = np.full((*upper_km.shape[:-1], len(sections)), np.inf)
        starts, ends = np.append(-np.inf, self.down_km[1:-1]), np.append(self.down_km[1:-1], np.inf)
        for band, (start, end) in enumerate(zip(starts, ends, strict=True)):
            origin = sections[:, band]
            slope = (sections[:, band + 1] - origin) / (self.down_km[band + 1] - self.down_km[band])
            steepness = np.maximum(np.sum(slope**2, axis=-1), 1e-20)
            foot = -np.sum(origin * slope, axis=-1) / steepness
            aside = np.sum((origin + foot[:, None] * slope) ** 2, axis=-1)
            foot += self.down_km[band]
            place = np.minimum(np.maximum(foot, np.maximum(upper_km, start)), np.minimum(lower_km, end))
            missed = np.where((upper_km <= end) & (lower_km >= start), 0, np.inf)
            np.minimum(nearest, aside + steepness * (place - foot) ** 2 + missed, out=nearest)
        return np.sqrt(nearest)

    @property
    def ground_km(self) -> float:
        """The place down dip, 0 or less, where the surface would reach the ground."""
        descent = self.depths_km[1] - self.depths_km[0]
        return float(-self.depths_km[0] * self.down_km[1] / descent) if descent > 0 else -math.inf


def strike(trace: Floats) -> float:
    """The azimuth in radians of the line between a trace's ends, at its middle."""
    lon, lat = (trace[0, :2] + trace[-1, :2]) / 2
    ahead, behind = (sphere.polar(lon, lat, *trace[end, :2])[1] for end in (-1, 0))
    return float(np.angle(np.exp(1j * ahead) - np.exp(1j * behind)))


def _offset_km(start: Floats, end: Floats) -> Floats:
    east, north = np.moveaxis(np.radians(end - start)[..., :2], -1, 0) * sphere.EARTH_RADIUS_KM
    east *= np.cos(np.radians(start + end)[..., 1] / 2)
    return np.stack([east, north, (end - start)[..., 2]], axis=-1)


def _apart_km(start: Floats, end: Floats) -> Floats:
    return np.linalg.norm(_offset_km(start, end), axis=-1)


def _interpolate(places: Floats, known: Floats, values: Floats) -> Floats:
    """Along the first axis of the values, and straight on beyond their ends."""
    below = np.clip(known.searchsorted(places) - 1, 0, len(known) - 2)
    part = ((places - known[below]) / (known[below + 1] - known[below])).reshape(-1, *[1] * (values.ndim - 1))
    return values[below] + part * (values[below + 1] - values[below])
