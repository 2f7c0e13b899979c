"""Two invented jobs of 40 faults: at 10 sites with 5 measures and 162 paths, and on a map with areas and NGA-West2."""

import json
from itertools import product
from pathlib import Path

import numpy as np

from elicit.openquake.export.job import job_ini
from elicit.openquake.export.sources import document, element

REGION = "Active Shallow Crust"
MAP_BOUNDS = (-119.3, 33.5, -116.8, 36.0)


def branch_set(kind: str, name: str, branches: dict[str, float], **filters: str):
    made = (
        element(
            "logicTreeBranch",
            None,
            element("uncertaintyModel", model),
            element("uncertaintyWeight", weight),
            branchID=f"{name}{index}",
        )
        for index, (model, weight) in enumerate(branches.items())
    )
    return element("logicTreeBranchSet", None, *made, branchSetID=name, uncertaintyType=kind, **filters)


def fault(name: str, random: np.random.Generator):
    turns = random.uniform(0, 2 * np.pi) + random.normal(0, 0.15, 3).cumsum()
    steps = random.uniform(0.12, 0.35) * np.column_stack([np.sin(turns), np.cos(turns)])
    trace = random.uniform([-119.5, 33.5], [-116.5, 36]) + np.vstack([[0, 0], steps.cumsum(axis=0)])
    dip, rake = [(90, 0), (45, 90), (60, -90)][random.integers(3)]
    numbers = {"dip": dip, "upperSeismoDepth": 0, "lowerSeismoDepth": 15}
    line = element("gml:LineString", None, element("gml:posList", trace.round(4)))
    rates = {
        "aValue": round(random.uniform(2, 3), 2),
        "bValue": 0.9,
        "minMag": 5.0,
        "maxMag": round(random.uniform(6.8, 7.4), 1),
    }
    parts = [
        element("simpleFaultGeometry", None, line, *map(element, numbers, numbers.values())),
        element("magScaleRel", "WC1994"),
        element("ruptAspectRatio", 1.5),
        element("truncGutenbergRichterMFD", **rates),
        element("rake", rake),
    ]
    return element("simpleFaultSource", None, *parts, id=name, name=name)


def area(name: str, west: float, south: float):
    """A quarter of the background, with finite ruptures of two styles."""
    corners = [(west, south), (west + 2, south), (west + 2, south + 1.75), (west, south + 1.75)]
    ring = element("gml:LinearRing", None, element("gml:posList", np.array(corners)))
    outline = element("gml:Polygon", None, element("gml:exterior", None, ring))
    depths = element("upperSeismoDepth", 0), element("lowerSeismoDepth", 15)
    planes = [
        element("nodalPlane", strike=320, dip=90, rake=0, probability=0.6),
        element("nodalPlane", strike=280, dip=45, rake=90, probability=0.4),
    ]
    parts = [
        element("areaGeometry", None, outline, *depths),
        element("magScaleRel", "WC1994"),
        element("ruptAspectRatio", 1.5),
        element("truncGutenbergRichterMFD", aValue=3.6, bValue=1.0, minMag=5.0, maxMag=7.0),
        element("nodalPlaneDist", None, *planes),
        element("hypoDepthDist", None, element("hypoDepth", depth=8, probability=1)),
    ]
    return element("areaSource", None, *parts, id=name, name=name)


def write_map_job(folder: Path, across: int) -> None:
    """The same faults in a background, on a grid of so many nodes each way within MAP_BOUNDS."""
    random = np.random.default_rng(1987)
    sources = [fault(f"f{n}", random) for n in range(40)]
    sources += [area(f"a{n}", -120 + 2 * (n % 2), 33 + 1.75 * (n // 2)) for n in range(4)]
    models = dict.fromkeys(("AbrahamsonEtAl2014", "BooreEtAl2014", "CampbellBozorgnia2014", "ChiouYoungs2014"), 0.25)
    west, south, east, north = MAP_BOUNDS
    nodes = product(np.linspace(west, east, across), np.linspace(south, north, across))
    keys = {
        "sites": ", ".join(f"{lon:.4f} {lat:.4f}" for lon, lat in nodes),
        "reference_vs30_type": "measured",
        "reference_depth_to_1pt0km_per_sec": "40",
        "reference_depth_to_2pt5km_per_sec": "0.6",
        "area_source_discretization": "10",
    }
    _write(folder, sources, [], models, ["PGA", "SA(0.2)", "SA(1.0)"], 3.5, keys)


def write_fault_job(folder: Path) -> None:
    random = np.random.default_rng(1987)
    sources = [fault(f"f{n}", random) for n in range(40)]
    sets = [
        branch_set("maxMagGRRelative", f"max{n}_", {"-0.2": 0.3, "0": 0.4, "0.2": 0.3}, applyToSources=f"f{n}")
        for n in range(4)
    ]
    keys = {
        "sites": ", ".join(f"{lon:.3f} {lat:.3f}" for lon, lat in random.uniform([-119, 34], [-117, 35.5], (10, 2))),
        "quantiles": "0.05 0.16 0.5 0.84 0.95",
    }
    measures = ["PGA", "SA(0.1)", "SA(0.2)", "SA(1.0)", "SA(2.0)"]
    _write(folder, sources, sets, {"BooreEtAl2014": 0.6, "SadighEtAl1997": 0.4}, measures, 2, keys)


def _write(
    folder: Path, sources: list, sets: list, weights: dict[str, float], measures: list[str], top_g: float, keys: dict
) -> None:
    group = element("sourceGroup", None, *sources, tectonicRegion=REGION)
    sets = [branch_set("sourceModel", "model", {"faults.xml": 1}), *sets]
    models = branch_set("gmpeModel", "motion", weights, applyToTectonicRegionType=REGION)
    levels = np.geomspace(0.005, top_g, 20).round(5).tolist()
    keys = keys | {
        "description": "Forty invented faults",
        "calculation_mode": "classical",
        "reference_vs30_value": "760",
        "source_model_logic_tree_file": "sources.xml",
        "gsim_logic_tree_file": "motion.xml",
        "intensity_measure_types_and_levels": json.dumps(dict.fromkeys(measures, levels)),
        "investigation_time": "50",
        "truncation_level": "3",
        "maximum_distance": "200",
        "rupture_mesh_spacing": "2",
        "width_of_mfd_bin": "0.1",
        "max_sites_disagg": "1",
        "poes": "0.1 0.02",
    }
    folder.mkdir(parents=True)
    (folder / "job.ini").write_bytes(job_ini(keys))
    (folder / "faults.xml").write_bytes(document(element("sourceModel", None, group, name="faults")))
    (folder / "sources.xml").write_bytes(document(element("logicTree", None, *sets, logicTreeID="sources")))
    (folder / "motion.xml").write_bytes(document(element("logicTree", None, models, logicTreeID="motion")))
