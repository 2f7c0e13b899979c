"""The USGS 2018 model's mean curves in plain NumPy: python benchmarks/usgs_ceus_numpy.py FOLDER OUT.csv [PLACES.csv]

It follows the README in FOLDER rule by rule, and shares no code with elicit. It is the peer for speed, and the
reference at sites for which the USGS gives no curves. PLACES.csv has the columns site, lon, lat, vs30, imt and level;
by default it is the USGS's eight sites on hard rock.
"""

import json
import sys
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

RADIUS_KM = 6371.0072
REACH_KM = 1000
GRID_MAGNITUDES = 4.75 + 0.1 * np.arange(33)


def distance_km(lon, lat, site):
    east = np.radians(lon - site.lon) * np.cos(np.radians(lat + site.lat) / 2)
    return RADIUS_KM * np.hypot(np.radians(lat - site.lat), east)


def azimuth(lon0, lat0, lon1, lat1):
    delta, lat0, lat1 = np.radians(lon1 - lon0), np.radians(lat0), np.radians(lat1)
    north = np.cos(lat0) * np.sin(lat1) - np.sin(lat0) * np.cos(lat1) * np.cos(delta)
    return np.arctan2(np.sin(delta) * np.cos(lat1), north)


def moved(lon, lat, km, towards):
    lat, arc = np.radians(lat), km / RADIUS_KM
    end = np.arcsin(np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(towards))
    delta = np.arctan2(np.sin(towards) * np.sin(arc) * np.cos(lat), np.cos(arc) - np.sin(lat) * np.sin(end))
    return lon + np.degrees(delta), np.degrees(end)


def length_km(magnitude):
    return 10 ** (0.69 * magnitude - 3.22)


class Sources:
    """Gives the ruptures about a site as arrays [(rate, magnitude, Rrup, Rjb), rupture]."""

    def __init__(self, folder):
        self.cells = pd.read_csv(folder / "grid.csv.gz")
        self.mean_rjb = pd.read_csv(folder / "mean_rjb.csv.gz")
        self.allowed = {  # G of each zone, by magnitude
            zone: rows["weight"].to_numpy() @ (rows["mmax"].to_numpy()[:, None] > GRID_MAGNITUDES)
            for zone, rows in pd.read_csv(folder / "grid_mmax.csv").groupby(["zonation", "zone"])
        }
        self.features = {}
        for kind in ("zones", "faults", "clusters"):
            collection = json.loads((folder / f"{kind}.geojson").read_text())["features"]
            self.features[kind] = [
                one["properties"] | {"places": np.array(one["geometry"]["coordinates"])} for one in collection
            ]

    def grid(self, site):
        cells = self.cells[distance_km(self.cells["lon"], self.cells["lat"], site) < REACH_KM]
        lon, lat = cells["lon"].to_numpy(), cells["lat"].to_numpy()
        activity = (0.6 * cells["a_fixed"] + 0.4 * cells["a_adaptive"]).to_numpy()
        km = distance_km(lon, lat, site)
        near, far = np.flatnonzero(km < 40), np.flatnonzero(km >= 40)
        east, north = (offsets.ravel() for offsets in np.meshgrid(*[[-0.0375, -0.0125, 0.0125, 0.0375]] * 2))
        km = np.append(km[far], distance_km(lon[near, None] + east, lat[near, None] + north, site))
        cell = np.append(far, np.repeat(near, 16))
        activity = np.append(activity[far], np.repeat(activity[near] / 16, 16))
        rates = np.zeros((200, 33))
        for (zonation, zone), allowed in self.allowed.items():
            inside = cells[f"zone_{zonation}"].to_numpy()[cell] == zone
            by_ring = np.bincount((km[inside] // 5).astype(int), activity[inside], 200)
            rates += 0.5 * np.outer(by_ring, allowed * 10**-GRID_MAGNITUDES)
        r = 5 * np.arange(200) + 2.5
        rjb = np.column_stack([r if m < 6 else self.mean_rjb[f"grid_{m:.2f}"][r.astype(int)] for m in GRID_MAGNITUDES])
        return np.array([rates.ravel(), np.tile(GRID_MAGNITUDES, 200), np.hypot(rjb, 5).ravel(), rjb.ravel()])

    def zones(self, site):
        ruptures = [np.empty((4, 0))]
        for zone in self.features["zones"]:
            km = distance_km(*zone["places"].T, site)
            near = km <= REACH_KM
            km, towards = km[near], azimuth(*zone["places"][near].T, site.lon, site.lat)
            for magnitude, weight in zip(zone["magnitudes"], zone["magnitude_weights"], strict=True):
                if zone["strike"] is None:
                    rjb = self.mean_rjb[f"zone_{magnitude:.2f}"].to_numpy()[km.astype(int)]
                else:
                    angle = towards - np.radians(zone["strike"])
                    past_end = np.maximum(np.abs(km * np.cos(angle)) - length_km(magnitude) / 2, 0)
                    rjb = np.hypot(past_end, km * np.sin(angle))
                rates = zone["weight"] * weight * np.array(zone["point_rates"])[near]
                ruptures.append([rates, np.full(len(km), magnitude), np.hypot(rjb, 5), rjb])
        return np.hstack(ruptures)

    def faults(self, site):
        ruptures = [np.empty((4, 0))]
        for fault in self.features["faults"]:
            if in_reach(fault, site):
                ruptures.append(fault_ruptures(fault, fault["weight"] * np.array(fault["rates"]), site))
        return np.hstack(ruptures)

    def clusters(self, site):
        """Each cluster's rate of episodes, and each of its sections' ruptures with their chances as rates."""
        sections = defaultdict(list)
        for section in self.features["clusters"]:
            sections[section["set"], section["cluster"], section["weight"] * section["rate"]].append(section)
        return [
            (rate, [fault_ruptures(section, section["magnitude_weights"], site) for section in members])
            for (_, _, rate), members in sections.items()
            if any(in_reach(section, site) for section in members)
        ]


def in_reach(fault, site):
    return distance_km(*fault["places"][[0, -1]].T, site).min() <= REACH_KM


def fault_ruptures(fault, rates, site):
    lon, lat = fault["places"].T
    middle_cos = np.cos(np.radians(lat[1:] + lat[:-1]) / 2)
    corners_km = np.append(0, RADIUS_KM * np.radians(np.hypot(np.diff(lat), np.diff(lon) * middle_cos)).cumsum())
    along = np.linspace(0, corners_km[-1], int(np.ceil(corners_km[-1])) + 1)
    down = np.linspace(0, fault["width_km"], int(np.ceil(fault["width_km"])) + 1)[:, None]
    dip, dip_direction = np.radians(fault["dip"]), azimuth(lon[0], lat[0], lon[-1], lat[-1]) + np.pi / 2
    top = np.interp(along, corners_km, lon), np.interp(along, corners_km, lat)
    flat = distance_km(*moved(*top, down * np.cos(dip), dip_direction), site)  # [down, along]
    slant = np.hypot(flat, fault["top_km"] + down * np.sin(dip))
    is_above = flat.min() < 0.75 and 0 < flat.min(axis=1).argmin() < len(down) - 1
    flat = np.where(is_above & (flat == flat.min()), 0, flat)
    if not fault.get("floating"):
        count = len(rates)
        return np.array([rates, fault["magnitudes"], np.full(count, slant.min()), np.full(count, flat.min())])
    ruptures = []
    for magnitude, rate in zip(fault["magnitudes"], rates, strict=True):
        length = min(length_km(magnitude), along[-1])
        columns = round(length / along[1]) + 1
        windows = []
        for top_km in (0, 2, 4, 6)[: 1 + sum(magnitude <= limit for limit in (6.5, 6.75, 7))]:
            u = top_km / np.sin(dip)
            first = round(u / down[1, 0])
            rows = slice(first, first + round(min(length, fault["width_km"] - u) / down[1, 0]) + 1)
            windows += [(rows, slice(start, start + columns)) for start in range(len(along) - columns + 1)]
        ruptures += [(rate / len(windows), magnitude, slant[window].min(), flat[window].min()) for window in windows]
    return np.transpose(ruptures)


class GroundMotion:
    """The 31 medians and two sigmas."""

    def __init__(self, folder):
        nga_east = folder.parent / "gmm-modern/nga_east"
        tables = pd.concat(
            pd.read_csv(path, dtype={"model": str})
            for path in (nga_east / "medians.csv", folder / "seed_medians.csv.gz")
        )
        self.magnitudes = np.array([float(column[1:]) for column in tables.filter(regex="^M")])
        self.ln_km = np.log(np.unique(tables["rrup"]).clip(1e-5))
        self.tables = {
            (model, period(imt)): np.log(rows.filter(regex="^M").to_numpy())
            for (model, imt), rows in tables.groupby(["model", "imt"])
        }
        self.weights = pd.read_csv(folder / "gm_branches.csv", dtype={"model": str}).set_index(["model", "sigma"])
        self.weights = self.weights.drop(columns="family").rename(columns=period)
        self.models = list(dict.fromkeys(model for model, _ in self.weights.index))
        paths = {"sp16": folder / "seed_sp16.csv"} | {
            name: nga_east / f"{name}.csv" for name in ("sigma_epri", "sigma_panel", "site")
        }
        self.coefficients = {
            name: pd.read_csv(path, index_col="imt").rename(index=period) for name, path in paths.items()
        }

    def rock(self, model, imt, m, rrup, rjb):
        if model == "SP16":
            c = self.coefficients["sp16"].loc[imt]
            r = np.hypot(rjb, c.c11)
            lg_y = c.c1 + c.c2 * m + c.c3 * m**2 + (c.c4 + c.c5 * m) * np.log10(np.minimum(r, 60)) + c.c10 * r
            lg_y += (c.c6 + c.c7 * m) * np.log10(r.clip(60, 120) / 60) + (c.c8 + c.c9 * m) * np.log10(r.clip(120) / 120)
            return np.log(10) * lg_y
        i, u = bracket(np.log(rrup.clip(1e-5)), self.ln_km)
        j, v = bracket(m, self.magnitudes)
        t = self.tables[model, imt]
        return (1 - u) * ((1 - v) * t[i, j] + v * t[i, j + 1]) + u * ((1 - v) * t[i + 1, j] + v * t[i + 1, j + 1])

    def amplification(self, imt, vs30, rock_pga):
        c = self.coefficients["site"].loc[imt]
        t = np.clip(np.log(vs30 / 2000) / np.log(1.5), 0, 1)
        w = np.interp(np.log(vs30), np.log([400, 600]), [0.1, 0.767])
        linear = (1 - t) * (w * c.f_imp + (1 - w) * c.f_grad + c.c * np.log(np.clip(vs30, c.V1, c.V2) / 760))
        strain = np.log((rock_pga + c.f3) / c.f3)
        reference = 760 if imt == "PGA" or imt < 0.4 else 3000
        f2 = (
            c.f4 * (np.exp(c.f5 * (min(vs30, reference) - 360)) - np.exp(c.f5 * (reference - 360)))
            if vs30 < c.Vc
            else 0
        )
        if vs30 < c.Vf:
            s_v = c.s_c + (c.s_l - c.s_c) * ((c.Vf - vs30) / (c.Vf - 200)) ** 2
        elif vs30 < 2000:
            s_v = c.s_c + (c.s_u - c.s_c) * (max(vs30 - c.V2, 0) / (2000 - c.V2)) ** 2
        else:
            s_v = c.s_u * (1 - t)
        s_nonlinear = c.s_nl * strain * np.interp(np.log(vs30), np.log([300, 1000]), [1, 0])
        s = np.sqrt(s_v**2 + (w * c.s_imp + (1 - w) * c.s_grad) ** 2 + s_nonlinear**2)
        return linear + f2 * strain + np.log(0.63 + 0.37 * np.cosh(s))

    def sigmas(self, imt, m, vs30):
        e, p = self.coefficients["sigma_epri"].loc[imt], self.coefficients["sigma_panel"].loc[imt]
        tau, phi = (np.interp(m, [5, 6, 7], e.filter(like=name)) for name in ("tau", "phi"))
        panel_tau = np.interp(m, [4.5, 5, 5.5, 6.5], [p.t1, p.t2, p.t3, p.t4])
        single_station = np.interp(m, [5, 6.5], [p.ss_a, p.ss_b])
        site_to_site = np.interp(vs30, [1200, 1500], [p.s2s1, p.s2s2])
        return {"epri": np.hypot(tau, phi), "panel": np.sqrt(panel_tau**2 + single_station**2 + site_to_site**2)}

    def chances(self, imt, vs30, levels, m, rrup, rjb):
        """Yields each branch's weight, and its chances of exceedance as [rupture, level]."""
        sigmas = self.sigmas(imt, m, vs30)
        for model in self.models:
            median = self.rock(model, imt, m, rrup, rjb)
            if vs30 < 3000:
                median = median + self.amplification(imt, vs30, np.exp(self.rock(model, "PGA", m, rrup, rjb)))
            for name, sigma in sigmas.items():
                above = ndtr((median[:, None] - np.log(levels)) / sigma[:, None])
                yield self.weights.loc[(model, name), imt], np.maximum(above - ndtr(-3), 0) / ndtr(3)


def period(imt):
    return imt if imt.startswith("PG") else float(imt.removeprefix("SA(").removesuffix(")"))


def bracket(values, nodes):
    position = np.interp(values, nodes, np.arange(len(nodes)))
    below = np.minimum(position.astype(int), len(nodes) - 2)
    return below, position - below


def mean_curves(folder, places):
    """The table of places, once for each component and for the total, with the annual `rate`."""
    sources, ground_motion = Sources(folder), GroundMotion(folder)
    tables = []
    for _, at_site in places.groupby(["site", "vs30"], sort=False):
        site = at_site.iloc[0]
        poisson = {"grid": sources.grid(site), "zone": sources.zones(site), "fault": sources.faults(site)}
        clusters = sources.clusters(site)
        groups = [*poisson.values(), *(section for _, sections in clusters for section in sections)]
        rates, *ruptures = np.hstack(groups)
        ends = np.cumsum([0, *(group.shape[1] for group in groups)])
        for imt, rows in at_site.groupby("imt", sort=False):
            curves = {component: np.zeros(len(rows)) for component in (*poisson, "cluster")}
            for weight, chances in ground_motion.chances(period(imt), site.vs30, rows["level"].to_numpy(), *ruptures):
                by_group = (rates[start:end] @ chances[start:end] for start, end in pairwise(ends))
                for component in poisson:
                    curves[component] += weight * next(by_group)
                for rate, sections in clusters:
                    curves["cluster"] += weight * rate * (1 - np.prod([1 - next(by_group) for _ in sections], axis=0))
            curves["total"] = sum(curves.values())
            tables += [rows.assign(component=component, rate=curve) for component, curve in curves.items()]
    return pd.concat(tables)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    model_folder = Path(sys.argv[1])
    wanted = (
        pd.read_csv(sys.argv[3]) if sys.argv[3:] else pd.read_csv(model_folder / "expected.csv").query("vs30 == 3000")
    )
    wanted = wanted[["site", "lon", "lat", "vs30", "imt", "level"]].drop_duplicates()
    mean_curves(model_folder, wanted).to_csv(sys.argv[2], index=False)
