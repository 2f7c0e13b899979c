"""Hazard by brute force: earthquakes drawn one by one on a flat map, in km east and north of 0°, 0°.

It shares nothing with the engine but the ground-motion models.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr
from scipy.stats import qmc

from elicit import Ground, Measure, Scenario
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.registry import MODELS

DEGREES_PER_KM = 1 / 111.19492664


def uniforms(dimensions, log2_count):
    return qmc.Sobol(dimensions, rng=7).random_base2(log2_count).T


def corners_text(corners_km):
    return "; ".join(f"{x * DEGREES_PER_KM:.8f} {y * DEGREES_PER_KM:.8f}" for x, y in corners_km)


def tilted_sizes(u, b, low, high):
    """Evenly drawn sizes, which sample the rare ones well, with the weights that make them exponential."""
    sizes = low + u * (high - low)
    weights = 10 ** (-b * sizes)
    return sizes, weights / weights.mean()


def peer_dimensions(sizes, longest_km, widest_km):
    area_km2 = 10 ** (sizes - 4)
    width_km = np.minimum(np.sqrt(area_km2 / 2), widest_km)
    return np.minimum(area_km2 / width_km, longest_km), width_km


@dataclass
class Drawn:
    sizes: np.ndarray
    weights: np.ndarray
    geometry: dict

    def law(self, model, imt, ground, rake_deg):
        distance_km = self.geometry[f"{model.metric.lower()}_km"]
        scenario = Scenario(self.sizes, distance_km, ground, rake_deg=rake_deg, **self.geometry)
        return model.predict(Measure.parse(imt), scenario)

    def exceedances(self, name, imt, levels, ground=None, rake_deg=90, sigma=None):
        """Level by earthquake; their mean is the chance that one earthquake exceeds the level."""
        model, total = find_model(name, MODELS), 0
        for weight, part in model.mixed_models or [(1, model)]:
            median, own_sigma = self.law(part, imt, ground or Ground(760), rake_deg)
            spread = own_sigma if sigma is None else max(sigma, 1e-9)
            total = total + weight * ndtr((median - np.log(levels)[:, None]) / spread)
        return total * self.weights


def rectangle_geometry(u_km, t_km, length_km, width_km, ztor_km, dip_deg, focus):
    """The site lies u along strike from the first top corner, and t to the right. `focus` is (along, down dip)."""
    cos, sin = np.cos(np.radians(dip_deg)), np.sin(np.radians(dip_deg))
    ry0_km = np.maximum(np.maximum(-u_km, u_km - length_km), 0)
    down_km = np.clip(t_km * cos - ztor_km * sin, 0, width_km)
    repi_km, depth_km = np.hypot(u_km - focus[0], t_km - focus[1] * cos), ztor_km + focus[1] * sin
    return {
        "rrup_km": np.sqrt(ry0_km**2 + (t_km - down_km * cos) ** 2 + (ztor_km + down_km * sin) ** 2),
        "rjb_km": np.hypot(ry0_km, np.maximum(np.maximum(-t_km, t_km - width_km * cos), 0)),
        "rx_km": t_km,
        "ry0_km": ry0_km,
        "repi_km": repi_km,
        "rhypo_km": np.hypot(repi_km, depth_km),
        "ztor_km": ztor_km + 0 * t_km,
        "dip_deg": dip_deg + 0 * t_km,
        "width_km": width_km + 0 * t_km,
        "depth_km": depth_km + 0 * t_km,
    }


def on_straight_fault(site_km, length_km, top_km, bottom_km, dip_deg, sizes=(5, 7), log2_count=17):
    """The fault runs north from the origin, and dips to the east."""
    u, v, w = uniforms(3, log2_count)
    magnitudes, weights = tilted_sizes(w, 1, *sizes)
    dip = np.radians(dip_deg)
    whole_km = (bottom_km - top_km) / np.sin(dip)
    length, width = peer_dimensions(magnitudes, length_km, whole_km)
    start, upper = u * (length_km - length), v * (whole_km - width)
    place = site_km[1] - start, site_km[0] - upper * np.cos(dip)
    geometry = rectangle_geometry(*place, length, width, top_km + upper * np.sin(dip), dip_deg, (length / 2, width / 2))
    return Drawn(magnitudes, weights, geometry)


def in_box(site_km, box_km, depths_km, layer_km, dip_deg, strike_deg=None, one_way=False, sizes=(5, 7), log2_count=18):
    """Epicentres lie evenly from the origin to the corner `box_km`. With no depths, foci lie evenly in the layer."""
    u, v, w, turn, deep = uniforms(5, log2_count)
    magnitudes, weights = tilted_sizes(w, 1, *sizes)
    top_km, bottom_km = layer_km
    depth = np.array(depths_km)[(deep * len(depths_km)).astype(int)] if depths_km else top_km + deep * np.ptp(layer_km)
    strike, dip = 2 * np.pi * turn if strike_deg is None else np.radians(strike_deg), np.radians(dip_deg)
    length, width = peer_dimensions(magnitudes, np.inf, (bottom_km - top_km) / np.sin(dip))
    ztor = np.clip(depth - width / 2 * np.sin(dip), top_km, bottom_km - width * np.sin(dip))
    focus = (0 if one_way else length / 2), (depth - ztor) / np.sin(dip)
    east, north = site_km[0] - u * box_km[0], site_km[1] - v * box_km[1]
    along = east * np.sin(strike) + north * np.cos(strike) + focus[0]
    across = east * np.cos(strike) - north * np.sin(strike) + focus[1] * np.cos(dip)
    return Drawn(magnitudes, weights, rectangle_geometry(along, across, length, width, ztor, dip_deg, focus))


def on_bent_fault(site_km, trace_km, bottom_km, dip_deg, sizes=(5, 7), log2_count=16):
    """From the ground down, dipping to the right of the line between its ends. Rx and Ry0 are GC2's, piece by piece."""
    u, v, w = uniforms(3, log2_count)
    magnitudes, weights = tilted_sizes(w, 1, *sizes)
    trace, dip = np.column_stack([np.array(trace_km) - site_km, np.zeros(len(trace_km))]), np.radians(dip_deg)
    east, north, _ = (trace[-1] - trace[0]) / np.linalg.norm(trace[-1] - trace[0])
    down = np.array([north * np.cos(dip), -east * np.cos(dip), np.sin(dip)])
    ends = np.append(0, np.linalg.norm(np.diff(trace, axis=0), axis=1).cumsum())
    length, width = peer_dimensions(magnitudes, ends[-1], bottom_km / np.sin(dip))
    start, upper = u * (ends[-1] - length), v * (bottom_km / np.sin(dip) - width)
    rrup, rjb, sums = np.inf, np.inf, np.zeros((3, len(u)))
    for index in range(len(trace) - 1):
        ahead = (trace[index + 1] - trace[index]) / (ends[index + 1] - ends[index])
        first, last = (np.clip(km, ends[index], ends[index + 1]) for km in (start, start + length))
        corner = trace[index] + np.outer(first - ends[index], ahead) + np.outer(upper, down)
        sides = np.outer(last - first, ahead), np.outer(width, down)
        absent, flat = np.where(last > first, 0, np.inf), np.array([1, 1, 0])
        rrup = np.minimum(rrup, to_parallelogram(corner, *sides) + absent)
        rjb = np.minimum(rjb, to_parallelogram(corner * flat, sides[0], sides[1] * flat) + absent)
        along, across = -corner @ ahead, -corner @ [ahead[1], -ahead[0], 0]
        weight = (np.arctan((last - first - along) / across) + np.arctan(along / across)) / across
        sums += weight * np.array([np.ones_like(u), across, first - start + along])
    gc2_u = sums[2] / sums[0]
    geometry = {
        "rrup_km": rrup,
        "rjb_km": rjb,
        "rx_km": sums[1] / sums[0],
        "ry0_km": np.maximum(np.maximum(-gc2_u, gc2_u - length), 0),
        "ztor_km": upper * np.sin(dip),
        "dip_deg": np.full_like(u, dip_deg),
        "width_km": width,
        "depth_km": (upper + width / 2) * np.sin(dip),
    }
    return Drawn(magnitudes, weights, geometry)


def to_parallelogram(corner, one, other):
    """From the origin: the nearest point is the foot of the perpendicular, or lies on one of the four sides."""

    def dot(a, b):
        return np.sum(a * b, axis=1)

    candidates = []
    for start, side in ((corner, one), (corner + other, one), (corner, other), (corner + one, other)):
        part = np.clip(-dot(start, side) / (dot(side, side) + 1e-30), 0, 1)
        candidates.append(np.linalg.norm(start + part[:, None] * side, axis=1))
    determinant = dot(one, one) * dot(other, other) - dot(one, other) ** 2 + 1e-30
    a = (dot(corner, other) * dot(one, other) - dot(corner, one) * dot(other, other)) / determinant
    b = (dot(corner, one) * dot(one, other) - dot(corner, other) * dot(one, one)) / determinant
    foot = np.linalg.norm(corner + a[:, None] * one + b[:, None] * other, axis=1)
    return np.min([*candidates, np.where((a >= 0) & (a <= 1) & (b >= 0) & (b <= 1), foot, np.inf)], axis=0)
