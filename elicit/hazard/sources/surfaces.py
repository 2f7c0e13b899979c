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
FLAT_KM = 0.02  # how far a panel may lie from the triangles that stand for it
LONGEST_SIDE_KM = 30.0  # a line of longitude, latitude and depth this long bends by about as much
MOST_CUTS = 32


class Surface:
    """Bands between edges that run along strike, from the shallowest to the deepest. One edge alone is a line.

    A place is so many km along strike and down dip, both measured as means over the surface. Beyond its ends the
    surface continues straight.

    Parameters
    ----------
    corners : [section, edge, (lon, lat, depth in km)]
        A section runs down dip, through one corner of each edge.
    dip_deg
        The stated dip of a surface that was drawn below a trace.

    Attributes
    ----------
    along_km, widths_km : [section]
        The place of each section along strike, and its width.
    down_km, depths_km : [edge]
        The place of each edge down dip, and its mean depth.
    reaches_km : [segment]
        The place down dip at which the surface ends, between each section and the next.
    dips_along_sections
        Whether its dip is that of its sections, and not the steepest one of its panels.
    """

    dips_along_sections = False

    def __init__(self, corners: Floats, dip_deg: float | None = None) -> None:
        self.dip_deg = dip_deg
        self.corners = corners if corners.shape[1] > 1 else np.repeat(corners, 2, axis=1)
        segment_lengths_km = apart_km(self.corners[:-1], self.corners[1:]).mean(axis=1)
        self.along_km = np.concatenate([[0], segment_lengths_km.cumsum()])
        across_km = apart_km(self.corners[:, :-1], self.corners[:, 1:])
        self.down_km = np.concatenate([[0], self._mean_along(across_km).cumsum()])
        self.widths_km = across_km.sum(axis=1)  # at each section
        self.widest_km = float(self.widths_km.max())
        self.has_level_edges = not np.ptp(self.corners[..., 2], axis=0).any()
        self.depths_km = self._mean_along(self.corners[..., 2])
        self.length_km, self.width_km = float(self.along_km[-1]), float(self.down_km[-1])
        self.reaches_km = np.full(len(segment_lengths_km), self.width_km)

    @classmethod
    def below(cls, trace: Floats, top_km: float, bottom_km: float, dip_deg: float) -> "Surface":
        """Draws a surface between two depths, with its top edge right under a trace of [corner, (lon, lat)].

        Every segment dips one way: to the right of the line between the ends of the trace.
        """
        aside_km = (bottom_km - top_km) / math.tan(math.radians(dip_deg))
        dip_azimuth = strike(trace) + np.pi / 2
        bottom_lon, bottom_lat = sphere.destination(trace[:, 0], trace[:, 1], aside_km, dip_azimuth)
        top_edge = np.column_stack([trace, np.full(len(trace), top_km)])
        bottom_edge = np.column_stack([bottom_lon, bottom_lat, np.full(len(trace), bottom_km)])
        return cls(np.stack([top_edge, bottom_edge], axis=1), dip_deg)

    @classmethod
    def between(cls, edges: Sequence[Floats], *, by_length: bool = False) -> "Surface":
        """Draws a surface through edges, each [corner, (lon, lat, depth in km)], from the shallowest to the deepest.

        Edges with as many corners are joined corner to corner. Others, or any with `by_length`, are joined at equal
        shares of their lengths.
        """
        if len({len(edge) for edge in edges}) == 1 and not by_length:
            return cls(np.stack(edges, axis=1))
        corner_shares = []
        for edge in edges:
            along_km = np.concatenate([[0], apart_km(edge[:-1], edge[1:]).cumsum()])
            corner_shares.append(along_km / along_km[-1])
        section_shares = np.unique(np.concatenate(corner_shares).round(6))
        joined_edges = [
            interpolate(section_shares, shares, edge) for shares, edge in zip(corner_shares, edges, strict=True)
        ]
        return cls(np.stack(joined_edges, axis=1))

    def evenly_ruled(self) -> "Surface":
        """Gives the same surface with more sections, on which a place down dip is the same share of every width."""
        even_km = np.linspace(0, self.length_km, RULED_PARTS + 1)
        to_nearest_section_km = np.abs(even_km[:, None] - self.along_km).min(axis=1)
        is_new = to_nearest_section_km > even_km[1] / 4
        sections = interpolate(np.union1d(self.along_km, even_km[is_new]), self.along_km, self.corners)

        band_widths_km = apart_km(sections[:, :-1], sections[:, 1:]) + 1e-9
        down_km = np.insert(band_widths_km.cumsum(axis=1), 0, 0, axis=1)
        edge_shares = down_km / down_km[:, -1:]  # [section, edge]
        if np.ptp(edge_shares, axis=0).max() < 0.005:  # its edges are such rows already
            return Surface(sections)
        row_shares = np.linspace(0, 1, RULED_PARTS + 1)
        ruled = [
            interpolate(row_shares, shares, section) for shares, section in zip(edge_shares, sections, strict=True)
        ]
        return Surface(np.array(ruled))

    def _mean_along(self, values: Floats) -> Floats:
        """Gives the mean along strike of values at the sections."""
        return np.trapezoid(values, self.along_km, axis=0) / self.along_km[-1]

    @cached_property
    def panels(self) -> Floats:
        """The corners of each panel, as far down as the surface reaches: [panel, section, edge, (lon, lat, depth)]."""
        sides = np.stack([self.corners[:-1], self.corners[1:]], axis=2)  # [segment, edge, section, ...]
        top, bottom = sides[:, :-1], sides[:, 1:]
        if not self.width_km:
            return np.stack([top, bottom], axis=-2)[:, 0]
        real_share = np.minimum((self.reaches_km[:, None] - self.down_km[:-1]) / np.diff(self.down_km), 1)
        bottom = top + real_share[..., None, None] * (bottom - top)
        return np.stack([top, bottom], axis=-2)[real_share > 1e-9]

    @cached_property
    def _normals_km2(self) -> Floats:
        """The normal of each panel, as long as its area: [panel, (east, north, down)]."""
        first, last = self.panels[:, 0], self.panels[:, 1]
        return np.cross(_offset_km(first[:, 0], last[:, 1]), _offset_km(first[:, 1], last[:, 0])) / 2

    @cached_property
    def triangles(self) -> Floats:
        """The surface as [triangle, corner, (lon, lat, depth in km)]. Long and twisted panels are cut up."""
        panels = self.panels
        along_km = _offset_km(panels[:, 0], panels[:, 1])
        down_km = _offset_km(panels[:, :, 0], panels[:, :, 1])
        unit_normals = self._normals_km2 / (np.linalg.norm(self._normals_km2, axis=-1, keepdims=True) + 1e-12)
        twist_km = np.abs(np.vecdot(down_km[:, 1] - down_km[:, 0], unit_normals)).max() / 4
        cuts_for_twist = math.sqrt(twist_km / FLAT_KM)

        def shares(sides_km: Floats) -> Floats:
            cuts = max(np.linalg.norm(sides_km, axis=-1).max() / LONGEST_SIDE_KM, cuts_for_twist, 1)
            return np.linspace(0, 1, min(math.ceil(cuts), MOST_CUTS) + 1)

        ends = np.array([0.0, 1.0])
        sections = interpolate(shares(along_km), ends, np.moveaxis(panels, 0, 2))  # [along, edge, panel, ...]
        mesh = interpolate(shares(down_km), ends, sections.swapaxes(0, 1))  # [down, along, panel, ...]
        upper = np.stack([mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, 1:]], axis=-2)
        lower = np.stack([mesh[:-1, :-1], mesh[1:, 1:], mesh[1:, :-1]], axis=-2)
        return np.concatenate([upper, lower]).reshape(-1, 3, 3)

    @cached_property
    def top_edge(self) -> Floats:
        """Its corners as [corner, (lon, lat, depth in km)], in the order that makes the surface dip to the right."""
        return self.corners[:: self.side, 0]

    @property
    def ztor_km(self) -> float:
        """The least depth of the top edge."""
        return float(self.corners[:, 0, 2].min())

    @cached_property
    def mean_width_km(self) -> float:
        """The mean along strike of the width."""
        return self.width_km

    @cached_property
    def middle(self) -> Floats:
        """The point at the mean of all its places, as (lon, lat, depth in km)."""
        areas_km2 = np.diff(self.along_km) * self.reaches_km
        along_km = np.average((self.along_km[:-1] + self.along_km[1:]) / 2, weights=areas_km2, keepdims=True)
        down_km = np.average(self.reaches_km / 2, weights=areas_km2, keepdims=True)
        (section,) = interpolate(along_km, self.along_km, self.corners)
        return interpolate(down_km, self.down_km, section)[0]

    @cached_property
    def area_km2(self) -> float:
        """The area, which is less than length times width where a segment is oblique to the direction of dip."""
        return float(np.linalg.norm(self._normals_km2, axis=-1).sum())

    @cached_property
    def mean_dip_deg(self) -> float:
        """The mean dip of the panels, weighted by their areas."""
        if self.dips_along_sections:
            dips_deg = plunge_deg(_offset_km(self.panels[:, :, 0], self.panels[:, :, 1])).mean(axis=1)
        else:
            dips_deg = 90 - plunge_deg(self._normals_km2)
        return float(np.average(dips_deg, weights=np.linalg.norm(self._normals_km2, axis=-1)))

    @cached_property
    def side(self) -> int:
        """1 if it dips to the right of its top edge, or is vertical; −1 if it dips to the left."""
        return -1 if self._normals_km2[..., 2].sum() < -1e-6 * self.area_km2 else 1

    @cached_property
    def is_bent(self) -> bool:
        """Whether the strike of its top edge varies by more than a degree or two."""
        steps_km = _offset_km(self.corners[:-1, 0], self.corners[1:, 0]) @ [1, 1j, 0]  # east + i·north
        from_mean_strike_deg = np.angle(steps_km * np.conj(steps_km.sum()), deg=True)
        return bool(np.abs(from_mean_strike_deg).max() > 1)

    def beyond_km(self, site: Site) -> float:
        """Gives a quick lower bound on the site's distance from the surface."""
        to_corners_km = sphere.polar(site.lon, site.lat, self.corners[..., 0], self.corners[..., 1])[0]
        return float(to_corners_km.min() - self.widest_km - 2 * np.diff(self.along_km).max())

    def points(self, sections: Floats, down_km: Floats) -> Floats:
        """Gives the point of each section at each place down dip.

        Parameters
        ----------
        sections : [section, edge, (east, north, down)]
            In km, as `sections` gives them.
        down_km : [...]
            Places down dip, in an array of any shape.

        Returns
        -------
        [..., section, (east, north, down)]
        """
        if not self.width_km:
            return np.broadcast_to(sections[:, 0], (*down_km.shape, len(sections), 3))
        points = interpolate(down_km.ravel(), self.down_km, sections.swapaxes(0, 1))
        return points.reshape(*down_km.shape, len(sections), 3)

    def sections(self, site: Site, along_km: Floats, *, flat: bool) -> Floats:
        """Cuts the surface down dip at some places along strike, as it lies about a site.

        Parameters
        ----------
        site
            The origin of the coordinates.
        along_km : [section]
            The places along strike.
        flat
            Whether to project the sections on the ground.

        Returns
        -------
        [section, edge, (east, north, down)]
            In km from the site.
        """
        lon, lat, depth_km = np.moveaxis(interpolate(along_km, self.along_km, self.corners), -1, 0)
        distance_km, azimuth = sphere.polar(site.lon, site.lat, lon, lat)
        if flat:
            depth_km = np.zeros_like(depth_km)
        return np.stack([distance_km * np.sin(azimuth), distance_km * np.cos(azimuth), depth_km], axis=-1)

    def nearest_km(self, sections: Floats, upper_km: Floats | float, lower_km: Floats | float) -> Floats:
        """Gives the site's distance from the part of each section that lies between two places down dip.

        Parameters
        ----------
        sections : [section, edge, (east, north, down)]
            In km from the site, as `sections` gives them.
        upper_km, lower_km : [...]
            The places down dip, as numbers or as arrays of one shape.

        Returns
        -------
        [..., section]
            In km.
        """
        upper_km, lower_km = np.asarray(upper_km)[..., None], np.asarray(lower_km)[..., None]
        if not self.width_km:
            return np.linalg.norm(sections[:, 0], axis=-1) + np.zeros_like(upper_km)
        least_km2 = np.full((*upper_km.shape[:-1], len(sections)), np.inf)
        # The first band runs on upwards, and the last downwards.
        band_starts_km = np.append(-np.inf, self.down_km[1:-1])
        band_ends_km = np.append(self.down_km[1:-1], np.inf)
        for band, (start_km, end_km) in enumerate(zip(band_starts_km, band_ends_km, strict=True)):
            # Within a band a section is a straight line. Find the foot of the perpendicular to it from the site.
            origin_km = sections[:, band]
            slope = (sections[:, band + 1] - origin_km) / (self.down_km[band + 1] - self.down_km[band])
            slope_squared = np.maximum(np.sum(slope**2, axis=-1), 1e-20)
            foot_km = -np.sum(origin_km * slope, axis=-1) / slope_squared
            to_foot_km2 = np.sum((origin_km + foot_km[:, None] * slope) ** 2, axis=-1)
            foot_km += self.down_km[band]

            highest_km = np.maximum(upper_km, start_km)
            lowest_km = np.minimum(lower_km, end_km)
            closest_km = np.minimum(np.maximum(foot_km, highest_km), lowest_km)
            infinite_if_outside = np.where((upper_km <= end_km) & (lower_km >= start_km), 0, np.inf)
            to_band_km2 = to_foot_km2 + slope_squared * (closest_km - foot_km) ** 2 + infinite_if_outside
            np.minimum(least_km2, to_band_km2, out=least_km2)
        return np.sqrt(least_km2)

    @property
    def ground_km(self) -> float:
        """The place down dip, 0 or less, where the surface would reach the ground."""
        descent_km = self.depths_km[1] - self.depths_km[0]
        return float(-self.depths_km[0] * self.down_km[1] / descent_km) if descent_km > 0 else -math.inf


def strike(trace: Floats) -> float:
    """Gives the azimuth in radians of the line between a trace's ends, at its middle."""
    lon, lat = (trace[0, :2] + trace[-1, :2]) / 2
    _, to_last_end = sphere.polar(lon, lat, *trace[-1, :2])
    _, to_first_end = sphere.polar(lon, lat, *trace[0, :2])
    return float(np.angle(np.exp(1j * to_last_end) - np.exp(1j * to_first_end)))


def plunge_deg(vectors: Floats) -> Floats:
    """Gives the angle from the horizontal of vectors of [..., (east, north, down)]."""
    return np.degrees(np.arctan2(np.abs(vectors[..., 2]), np.hypot(vectors[..., 0], vectors[..., 1])))


def _offset_km(start: Floats, end: Floats) -> Floats:
    """Gives the step (east, north, down) between nearby points of (lon, lat, depth in km)."""
    east, north = np.moveaxis(np.radians(end - start)[..., :2], -1, 0) * sphere.EARTH_RADIUS_KM
    east *= np.cos(np.radians(start + end)[..., 1] / 2)
    return np.stack([east, north, (end - start)[..., 2]], axis=-1)


def apart_km(start: Floats, end: Floats) -> Floats:
    """Gives the distance between nearby points of (lon, lat, depth in km)."""
    return np.linalg.norm(_offset_km(start, end), axis=-1)


def interpolate(places: Floats, nodes: Floats, values: Floats) -> Floats:
    """Interpolates linearly along the first axis of the values, and goes straight on beyond the nodes."""
    below = np.clip(nodes.searchsorted(places) - 1, 0, len(nodes) - 2)
    fraction = (places - nodes[below]) / (nodes[below + 1] - nodes[below])
    other_axes = [1] * (values.ndim - 1)
    return values[below] + fraction.reshape(-1, *other_axes) * (values[below + 1] - values[below])
