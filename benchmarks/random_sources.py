"""Writes small invented jobs for `random_jobs_compared.py`, with the sources of docs/reference/openquake-sources.md."""

import cmath
import math
import re
from pathlib import Path

from random_jobs import RandomJob, nrml, spaced, tag

FLOATING = ("kite", "stepped kite", "fault foci", "aspect by magnitude")
WHOLE = ("whole kite", "non-parametric", "gridded", "multi-fault", "exclusive sources", "exclusive ruptures", "cluster")
KINDS = (*FLOATING, "point foci", *WHOLE)
WITHOUT_RX = ("BooreEtAl2014", "ZhaoEtAl2006Asc", "AkkarEtAlRhyp2014", "SadighEtAl1997")


class RandomSources(RandomJob):
    """A random job with its sites and models, whose source model is replaced."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.kind = KINDS[seed % len(KINDS)]
        self.sections = ""

    @property
    def is_whole(self) -> bool:
        return self.kind in WHOLE

    def vary(self, source: str, choices: dict[str, list], count: int) -> None:
        """Its tree has no branches of the sources."""

    def kite(self, traces_km: list[complex], is_stepped: bool = False) -> str:
        """Its profiles flatten with depth. Each runs across the strike, give or take 10°."""
        random, profiles = self.random, ""
        top_km, dip = self.between(0, 3, 1), random.uniform(0.8, 1.4)
        for place_km in traces_km:
            length_km = random.uniform(12, 24) if is_stepped else 18
            direction = 1j * cmath.exp(1j * random.uniform(-0.17, 0.17))
            places_km, depths_km = [place_km], [top_km]
            for band_dip in (dip, dip - 0.3):
                places_km.append(places_km[-1] + direction * length_km / 2 * math.cos(band_dip))
                depths_km.append(round(depths_km[-1] + length_km / 2 * math.sin(band_dip), 4))
            profiles += tag("profile", tag("gml:LineString", self.positions(places_km, depths_km)))
        return tag("kiteSurface", profiles)

    def grid(self) -> str:
        """Points 2 km apart on a dipping plane."""
        dip, corner_km = self.random.uniform(0.4, 1.3), complex(self.random.uniform(-20, 0), self.random.uniform(-5, 5))
        nodes_km = [(along, down) for along in range(0, 22, 2) for down in range(0, 16, 2)]
        places_km = [corner_km + complex(along, down * math.cos(dip)) for along, down in nodes_km]
        depths_km = [round(3 + down * math.sin(dip), 3) for _, down in nodes_km]
        return tag("griddedSurface", self.positions(places_km, depths_km))

    def chances(self) -> str:
        """Of 0, 1 and 2 earthquakes. OpenQuake wants a sum of exactly 1, so each is a binary fraction."""
        once = self.random.randint(1, 15) / self.random.choice([32, 2**15])
        return spaced([1 - once - once / 4, once, once / 4] if once > 0.01 else [1 - once, once, 0])

    def size(self) -> str:
        return tag("magnitude", self.between(6, 7.2, 0.3)) + tag("rake", self.rake())

    def rupture(self) -> str:
        random = self.random
        name, surface = random.choice(
            [
                ("simpleFault", self.simple_geometry(random.randint(2, 4))),
                ("complexFault", self.complex_geometry()),
                ("singlePlane", self.planes().partition("</planarSurface>")[0] + "</planarSurface>"),
                ("multiPlanes", self.planes()),
                ("multiPlanes", self.kite(self.trace_km(3), is_stepped=True)),
            ]
        )
        if self.kind == "gridded":
            name, surface = "gridded", self.grid()
        lon, lat = self.lon_lat(complex(random.uniform(-10, 10), 3))
        focus = tag("hypocenter", lon=lon, lat=lat, depth=self.between(5, 12, 0.5))
        return tag(f"{name}Rupture", self.size() + focus + surface, probs_occur=self.chances())

    def non_parametric(self, source: str, **attributes: str) -> str:
        ruptures = "".join(self.rupture() for _ in range(3))
        return tag("nonParametricSeismicSource", ruptures, id=source, name=source, **attributes)

    def multi_fault(self) -> str:
        trace_km = self.trace_km(5)
        for index in range(4):
            self.sections += tag("section", self.kite(trace_km[index : index + 2]), id=index)
        ruptures = ""
        for first in range(4):
            for last in range(first, 4):
                sections = tag("sectionIndexes", indexes=",".join(map(str, range(first, last + 1))))
                ruptures += tag("multiPlanesRupture", self.size() + sections, probs_occur=self.chances())
        return tag("multiFaultSource", ruptures, id="a", name="a")

    def fault(self, name: str, body: str, source: str = "a") -> str:
        rates = tag("incrementalMFD", tag("occurRates", "0.01 0.004 0.002"), minMag=5.6, binWidth=0.3)
        return tag(f"{name}FaultSource", body + rates + tag("rake", self.rake()), id=source, name=source)

    def floating_fault(self) -> str:
        random, sizing = self.random, tag("magScaleRel", "WC1994") + tag("ruptAspectRatio", self.between(1.3, 2, 0.1))
        if "kite" in self.kind:
            is_stepped = self.kind == "stepped kite"
            is_simple = not is_stepped and random.random() < 0.3
            surface = (
                self.simple_geometry(3) if is_simple else self.kite(self.trace_km(random.randint(2, 4)), is_stepped)
            )
            return self.fault("kite", surface + sizing.replace("WC1994", "Leonard2014_SCR"))
        surface = self.simple_geometry(random.randint(2, 3))
        if self.kind == "aspect by magnitude":
            points = tag("mag_point", mag=5, aratio=0.7) + tag("mag_point", mag=6.1, aratio=self.between(2, 4, 0.5))
            function = tag("aspectRatioFunction", tag("type", "linear_piecewise") + tag("mag_points", points))
            return self.fault("simple", surface + tag("magScaleRel", "WC1994") + function)
        if random.random() < 0.5:
            foci = tag("hypo", alongStrike=0.1, downDip=0.9, weight=0.75) + tag(
                "hypo", alongStrike=1, downDip=0, weight=0.25
            )
            return self.fault(
                "simple", surface + sizing + tag("hypoList", foci) + tag("slipList", tag("slip", 0, weight=1))
            )
        top_km, bottom_km = map(float, re.findall(r"SeismoDepth>([\d.]+)<", surface))
        depths = "".join(
            tag("hypoDepth", depth=top_km + (bottom_km - top_km) * share, probability=probability)
            for share, probability in zip((0.11, 0.3, 0.51, 0.7, 0.89), (0.1, 0.1, 0.2, 0.2, 0.4), strict=True)
        )
        return self.fault("simple", surface + sizing + tag("hypoDepthDist", depths))

    def sources(self, region: str) -> tuple[str, dict[str, object]]:
        """The sources, and the attributes of their group."""
        if self.kind in FLOATING:
            return self.floating_fault(), {}
        if self.kind == "point foci":
            fraction = f'<hypoDepth fixedDipFrac="{self.between(0.1, 1, 0.1)}" '
            return self.diffuse_source("point", "a", region).replace("<hypoDepth ", fraction), {}
        if self.kind == "whole kite":
            return self.fault("characteristic", tag("surface", self.kite(self.trace_km(4), is_stepped=True))), {}
        if self.kind == "multi-fault":
            return self.multi_fault(), {}
        if self.kind in ("non-parametric", "gridded"):
            return self.non_parametric("a"), {}
        group: dict[str, object] = {"grp_probability": self.between(0.5, 1, 0.1)}
        if self.kind == "cluster":
            group |= {"cluster": "true", "tom": "PoissonTOM", "occurrence_rate": 0.02}
        if self.kind == "exclusive ruptures" or (self.kind == "cluster" and self.random.random() < 0.5):
            sources = "".join(self.non_parametric(source, rup_weights="0.2 0.3 0.5") for source in "ab")
            return sources, group | {"rup_interdep": "mutex"}
        characteristic = self.fault("characteristic", tag("surface", self.planes()), "a:2")
        return self.non_parametric("a:1") + characteristic, group | {"src_interdep": "mutex", "srcs_weights": "0.3 0.7"}

    def write(self, folder: Path) -> Path:
        job = super().write(folder)
        motion_file = folder / "motion.xml"
        region = re.findall('applyToTectonicRegionType="(.*?)"', motion_file.read_text())[0]
        sources, group = self.sources(region)
        content = tag("sourceGroup", sources, tectonicRegion=region, **group)
        (folder / "model.xml").write_text(nrml(tag("sourceModel", content, name="invented", investigation_time=1)))
        if self.sections:
            (folder / "sections.xml").write_text(nrml(tag("geometryModel", self.sections)))
            tree_file = folder / "tree.xml"
            tree_file.write_text(tree_file.read_text().replace("model.xml", "model.xml sections.xml"))
        if self.kind == "gridded" or "foci" in self.kind:
            models = self.branch_set("gmpeModel", self.random.sample(WITHOUT_RX, 2), applyToTectonicRegionType=region)
            motion_file.write_text(nrml(tag("logicTree", models, logicTreeID="m")))
        keys = re.sub("minimum_magnitude = .*\n", "", job.read_text())
        is_shifted = self.kind == "point foci" and self.random.random() < 0.5
        # With no more sites than max_sites_disagg, OpenQuake cannot mix kinds of source in a group.
        job.write_text(f"{keys}shift_hypo = {is_shifted}\nmax_sites_disagg = 1\n")
        return job
