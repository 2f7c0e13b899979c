"""Writes small invented OpenQuake jobs, each fixed by its seed. `random_jobs_compared.py` runs them."""

import math
from itertools import pairwise
from pathlib import Path
from random import Random

KINDS = ("point", "multi-point", "area", "simple", "bent", "complex", "characteristic", "planes")
MODELS = {
    "Active Shallow Crust": (
        "AbrahamsonEtAl2014 BooreEtAl2014 CampbellBozorgnia2014 ChiouYoungs2014 AbrahamsonEtAl2014 ChiouYoungs2008 "
        "CampbellBozorgnia2008 BooreAtkinson2008 SadighEtAl1997 AkkarEtAlRhyp2014 AkkarEtAlRepi2014 ZhaoEtAl2006Asc"
    ),
    "Stable Continental Crust": "ToroEtAl2002 Campbell2003 AtkinsonBoore2006 PezeshkEtAl2011 Allen2012",
    "Subduction Interface": "AbrahamsonEtAl2015SInter ParkerEtAl2020SInter ZhaoEtAl2006SInter YoungsEtAl1997SInter",
    "Subduction IntraSlab": "AbrahamsonEtAl2015SSlab ParkerEtAl2020SSlab ZhaoEtAl2006SSlab YoungsEtAl1997SSlab",
}
SCALINGS = ("WC1994", "WC1994", "PeerMSR", "Leonard2014_Interplate", "StrasserInterface", "ThingbaijamReverseFault")
LEVELS_G = [0.005, 0.02, 0.05, 0.1, 0.2, 0.4]
KM_PER_DEGREE = 111.195


def tag(name: str, content: object = "", /, **attributes: object) -> str:
    listed = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{listed}>{content}</{name}>\n"


def nrml(content: str) -> str:
    return tag(
        "nrml", content, xmlns="http://openquake.org/xmlns/nrml/0.5", **{"xmlns:gml": "http://www.opengis.net/gml"}
    )


def spaced(values: list) -> str:
    return " ".join(map(str, values))


class RandomJob:
    """Places are complex numbers: km along the job's strike, + i times km to the right of it."""

    def __init__(self, seed: int) -> None:
        self.random = random = Random(seed)
        self.kind = KINDS[seed % len(KINDS)]
        self.lon, self.lat = random.uniform(-170, 170), random.uniform(-60, 60)
        self.strike = random.uniform(0, 2 * math.pi)
        self.bin_width = random.choice([0.2, 0.25, 0.3] if self.is_fault else [0.1, 0.2, 0.25, 0.5])
        self.sets: list[str] = []

    @property
    def is_fault(self) -> bool:
        return self.kind not in KINDS[:3]

    @property
    def is_whole(self) -> bool:
        """Whether its ruptures break a meshed surface whole, so that OpenQuake can afford a finer mesh."""
        return self.kind == "characteristic"

    def between(self, low: float, high: float, step: float = 0.01) -> float:
        return round(step * self.random.randint(round(low / step), round(high / step)), 6)

    def lon_lat(self, place_km: complex) -> list[float]:
        turned_km = place_km * complex(math.cos(self.strike), math.sin(self.strike))
        lon = self.lon + turned_km.imag / KM_PER_DEGREE / math.cos(math.radians(self.lat))
        return [round(lon, 5), round(self.lat + turned_km.real / KM_PER_DEGREE, 5)]

    def positions(self, places_km: list[complex], depths_km: list[float] | None = None) -> str:
        rows = [self.lon_lat(place) + ([depths_km[n]] if depths_km else []) for n, place in enumerate(places_km)]
        return tag("gml:posList", " ".join(map(spaced, rows)))

    def branch_set(self, kind: str, models: list, **filters: str) -> str:
        name = f"s{self.random.getrandbits(24)}"
        weights = {1: [1], 2: [0.3, 0.7]}[len(models)]
        branches = "".join(
            tag(
                "logicTreeBranch",
                tag("uncertaintyModel", model) + tag("uncertaintyWeight", weight),
                branchID=f"{name}_{n}",
            )
            for n, (model, weight) in enumerate(zip(models, weights, strict=True))
        )
        return tag("logicTreeBranchSet", branches, branchSetID=name, uncertaintyType=kind, **filters)

    def vary(self, source: str, choices: dict[str, list], count: int) -> None:
        for kind in self.random.sample(sorted(choices), count):
            self.sets.append(self.branch_set(kind, choices[kind], applyToSources=source))

    def recurrence(self, source: str, is_fault: bool) -> str:
        """A fault has few and large magnitudes, since OpenQuake builds each of its ruptures."""
        least = self.between(5.9, 6.2, 0.05) if is_fault else self.between(4.5, 5.5, 0.05)
        greatest = round(least + (self.between(0.6, 0.8, 0.05) if is_fault else self.between(1, 2, 0.05)), 2)
        b, rate = self.between(0.7, 1.2), 0.002 if is_fault else 0.02
        a, form = round(math.log10(rate) + b * least, 3), self.random.randrange(5)
        if form < 2:
            changes = {
                "bGRRelative": [-0.1, 0.1],
                "maxMagGRRelative": [0, 0.15],
                "maxMagGRRelativeNoMoBalance": [-0.05, 0.1],
                "maxMagGRAbsolute": [greatest, round(greatest + 0.25, 2)],
                "abGRAbsolute": [f"{a} {b}", f"{a + 0.4:.3f} {b + 0.1:.2f}"],
            }
            self.vary(source, changes, self.random.randint(0, 1 if is_fault else 2))
            return tag("truncGutenbergRichterMFD", aValue=a, bValue=b, minMag=least, maxMag=greatest)
        rates = tag("occurRates", spaced([rate / 2, rate / 3, rate / 6]))
        if form == 2:
            return tag("incrementalMFD", rates, minMag=round(least + 0.1, 2), binWidth=0.3)
        if form == 3:
            return tag("arbitraryMFD", rates + tag("magnitudes", spaced([least + 0.13, least + 0.42, greatest])))
        sizes = {"minMag": least, "characteristicMag": greatest, "binWidth": min(self.bin_width, 0.3)}
        return tag("YoungsCoppersmithMFD", bValue=b, characteristicRate=rate / 10, **sizes)

    def sizing(self, scalings: tuple[str, ...] = SCALINGS) -> str:
        return tag("magScaleRel", self.random.choice(scalings)) + tag("ruptAspectRatio", self.between(1, 2, 0.5))

    def diffuse_source(self, kind: str, source: str, region: str) -> str:
        random = self.random
        top_km = self.between(30, 60, 1) if "Slab" in region else self.between(0, 4, 1)
        layer = tag("upperSeismoDepth", top_km) + tag("lowerSeismoDepth", top_km + self.between(12, 25, 1))
        places_km = [complex(random.uniform(-25, 25), random.uniform(-25, 25)) for _ in range(3)]
        if kind == "multi-point":
            name, geometry = "multiPoint", self.positions(places_km)
            columns = {"a_val": (2.5, 3), "b_val": (0.9, 1.1), "min_mag": (4.5, 5.3), "max_mag": (6, 7.2)}
            values = {
                key: [self.between(*span, 0.05) for _ in range(random.choice([1, 3]))] for key, span in columns.items()
            }
            listed = "".join(tag(key, spaced(column)) for key, column in values.items())
            rates = tag("multiMFD", listed, kind="truncGutenbergRichterMFD", size=3)
            self.vary(source, {"bGRRelative": [-0.1, 0.1], "maxMagGRRelative": [0, 0.25]}, random.randint(0, 1))
        elif kind == "area":
            ring_km = [random.uniform(10, 18) * 1j ** (0.8 * corner) for corner in range(5)]
            name, rates = "area", self.recurrence(source, False)
            geometry = tag("gml:Polygon", tag("gml:exterior", tag("gml:LinearRing", self.positions(ring_km))))
        else:
            name, rates = "point", self.recurrence(source, False)
            geometry = tag("gml:Point", tag("gml:pos", spaced(self.lon_lat(places_km[0]))))
        planes = "".join(
            tag(
                "nodalPlane",
                probability=share,
                strike=self.between(0, 359, 1),
                dip=self.between(30, 90, 5),
                rake=self.rake(),
            )
            for share in random.choice([[1], [0.4, 0.6]])
        )
        depths = "".join(
            tag("hypoDepth", probability=share, depth=top_km + 6 * n + self.between(1, 5, 1))
            for n, share in enumerate(random.choice([[1], [0.25, 0.75]]))
        )
        body = tag(f"{name}Geometry", geometry + layer) + self.sizing((*SCALINGS, "PointMSR")) + rates
        body += tag("nodalPlaneDist", planes) + tag("hypoDepthDist", depths)
        return tag(f"{name}Source", body, id=source, name=source, tectonicRegion=region)

    def rake(self) -> int:
        return self.random.choice([0, 90, -90, 180, 45, -135, 30, 150, 120, -60])

    def trace_km(self, corners: int) -> list[complex]:
        half_km = self.random.uniform(14, 20)
        aside_km = [self.random.uniform(-3.5, 3.5) for _ in range(corners)]
        return [complex(half_km * (2 * n / (corners - 1) - 1), km) for n, km in enumerate(aside_km)]

    def simple_geometry(self, corners: int) -> str:
        top_km = self.between(0, 4, 1)
        layer = tag("upperSeismoDepth", top_km) + tag("lowerSeismoDepth", top_km + self.between(9, 13, 1))
        trace = tag("gml:LineString", self.positions(self.trace_km(corners)))
        return tag("simpleFaultGeometry", trace + tag("dip", self.between(40, 90, 10)) + layer)

    def complex_geometry(self) -> str:
        """Its width, dip and depth all change along strike."""
        random, corners = self.random, self.random.randint(2, 3)
        places_km, depths_km = self.trace_km(corners), [self.between(1, 4, 1) for _ in range(corners)]
        names = ["faultTopEdge", *random.choice([[], ["intermediateEdge"]]), "faultBottomEdge"]
        bands_km = [random.uniform(6, 22) / (len(names) - 1) for _ in range(corners)]
        edges, dip = "", random.uniform(0.4, 0.9)
        for name in names:
            edges += tag(name, tag("gml:LineString", self.positions(places_km, depths_km)))
            dips = [dip + random.uniform(0, 0.2) for _ in range(corners)]
            places_km = [p + 1j * km * math.cos(d) for p, km, d in zip(places_km, bands_km, dips, strict=True)]
            depths_km = [round(z + km * math.sin(d), 2) for z, km, d in zip(depths_km, bands_km, dips, strict=True)]
            dip += 0.25
        return tag("complexFaultGeometry", edges)

    def planes(self) -> str:
        trace_km, planes = self.trace_km(self.random.randint(2, 4)), ""
        for start_km, end_km in pairwise(trace_km):
            top_km, height_km = self.between(0, 4, 1), self.between(8, 14, 1)
            dip = math.radians(self.between(40, 90, 10))
            aside_km = 1j * (end_km - start_km) / abs(end_km - start_km) * height_km / math.tan(dip)
            corners = {
                "topLeft": (start_km, top_km),
                "topRight": (end_km, top_km),
                "bottomLeft": (start_km + aside_km, top_km + height_km),
                "bottomRight": (end_km + aside_km, top_km + height_km),
            }
            listed = ""
            for name, (place_km, depth_km) in corners.items():
                lon, lat = self.lon_lat(place_km)
                listed += tag(name, lon=lon, lat=lat, depth=depth_km)
            planes += tag("planarSurface", listed)
        return planes

    def fault_source(self, source: str, region: str) -> str:
        if self.kind == "planes":
            name, body = "characteristic", tag("surface", self.planes())
        elif self.kind == "characteristic":
            is_simple = self.random.random() < 0.5
            geometry = self.simple_geometry(self.random.randint(2, 4)) if is_simple else self.complex_geometry()
            name, body = "characteristic", tag("surface", geometry)
        elif self.kind == "complex":
            name, body = "complex", self.complex_geometry() + self.sizing()
        else:
            corners = 2 if self.kind == "simple" else self.random.randint(3, 4)
            name, body = "simple", self.simple_geometry(corners) + self.sizing()
        body += self.recurrence(source, True) + tag("rake", self.rake())
        if name == "simple" and not self.sets:
            changes = {"simpleFaultDipRelative": [-10, 0], "setLowerSeismDepthRelative": [-2, 0]}
            self.vary(source, changes, int(self.random.random() < 0.3))
        return tag(f"{name}FaultSource", body, id=source, name=source, tectonicRegion=region)

    def site_model(self) -> str:
        """One site on the hanging wall, one on the footwall, and one off an end."""
        random, rows = self.random, ["lon,lat,vs30,vs30measured,z1pt0,z2pt5,backarc"]
        places_km = [
            complex(random.uniform(-15, 15), random.uniform(4, 20)),
            complex(random.uniform(-25, 25), random.uniform(-40, -6)),
            complex(random.choice([-1, 1]) * random.uniform(22, 45), random.uniform(-10, 20)),
        ]
        for place_km in places_km:
            ground = [
                self.between(250, 1100, 10),
                random.randint(0, 1),
                self.between(20, 600, 10),
                self.between(0.5, 4),
            ]
            rows.append(",".join(map(str, [*self.lon_lat(place_km), *ground, random.randint(0, 1)])))
        return "\n".join(rows) + "\n"

    def write(self, folder: Path) -> Path:
        random, names = self.random, list(MODELS)
        regions = [random.choices(names, [6, 1, 1.5, 1])[0]]
        sources = [
            self.fault_source("a", regions[0]) if self.is_fault else self.diffuse_source(self.kind, "a", regions[0])
        ]
        if random.random() < 0.3:
            regions.append(random.choice([name for name in names if name != regions[0]]))
            sources.append(self.diffuse_source("point", "b", regions[1]))
        groups = "".join(tag("sourceGroup", s, tectonicRegion=r) for s, r in zip(sources, regions, strict=True))
        motion = "".join(
            self.branch_set(
                "gmpeModel", sorted(set(random.sample(MODELS[region].split(), 2))), applyToTectonicRegionType=region
            )
            for region in regions
        )
        keys = {
            "description": f"An invented job: {self.kind}",
            "calculation_mode": "classical",
            "site_model_file": "sites.csv",
            "source_model_logic_tree_file": "tree.xml",
            "gsim_logic_tree_file": "motion.xml",
            "intensity_measure_types_and_levels": {"PGA": LEVELS_G, "SA(1.0)": LEVELS_G},
            "investigation_time": 1,
            "truncation_level": random.choice([3, 4, 99]),
            "maximum_distance": random.choice([200, {regions[0]: 150, "default": 100}]),
            "minimum_magnitude": random.choice([0, 0, 5.2, {regions[0]: 5.35}, {regions[0]: 5, "default": 5.5}]),
            "width_of_mfd_bin": self.bin_width,
            "use_rates": random.choice(["false", "0", "True", "1"]),
            "pointsource_distance": 1000,
        }
        files = {
            "job.ini": "[general]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items()),
            "sites.csv": self.site_model(),
            "model.xml": nrml(tag("sourceModel", groups, name="invented")),
            "tree.xml": nrml(
                tag("logicTree", self.branch_set("sourceModel", ["model.xml"]) + "".join(self.sets), logicTreeID="t")
            ),
            "motion.xml": nrml(tag("logicTree", motion, logicTreeID="m")),
        }
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        return folder / "job.ini"
