"""An invented job of faults: 40 of them, 10 sites, 5 measures and 162 paths."""

import json
from pathlib import Path

import numpy as np

from elicit.openquake.export.job import job_ini
from elicit.openquake.export.sources import document, element

REGION = "Active Shallow Crust"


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


def write_fault_job(folder: Path) -> None:
    random = np.random.default_rng(1987)
    group = element("sourceGroup", None, *(fault(f"f{n}", random) for n in range(40)), tectonicRegion=REGION)
    sets = [branch_set("sourceModel", "model", {"faults.xml": 1})]
    sets += [
        branch_set("maxMagGRRelative", f"max{n}_", {"-0.2": 0.3, "0": 0.4, "0.2": 0.3}, applyToSources=f"f{n}")
        for n in range(4)
    ]
    models = branch_set(
        "gmpeModel", "motion", {"BooreEtAl2014": 0.6, "SadighEtAl1997": 0.4}, applyToTectonicRegionType=REGION
    )
    levels = np.geomspace(0.005, 2, 20).round(5).tolist()
    keys = {
        "description": "Forty invented faults",
        "calculation_mode": "classical",
        "sites": ", ".join(f"{lon:.3f} {lat:.3f}" for lon, lat in random.uniform([-119, 34], [-117, 35.5], (10, 2))),
        "reference_vs30_value": "760",
        "source_model_logic_tree_file": "sources.xml",
        "gsim_logic_tree_file": "motion.xml",
        "intensity_measure_types_and_levels": json.dumps(
            dict.fromkeys(["PGA", "SA(0.1)", "SA(0.2)", "SA(1.0)", "SA(2.0)"], levels)
        ),
        "investigation_time": "50",
        "truncation_level": "3",
        "maximum_distance": "200",
        "rupture_mesh_spacing": "2",
        "width_of_mfd_bin": "0.1",
        "max_sites_disagg": "1",
        "quantiles": "0.05 0.16 0.5 0.84 0.95",
        "poes": "0.1 0.02",
    }
    folder.mkdir(parents=True)
    (folder / "job.ini").write_bytes(job_ini(keys))
    (folder / "faults.xml").write_bytes(document(element("sourceModel", None, group, name="faults")))
    (folder / "sources.xml").write_bytes(document(element("logicTree", None, *sets, logicTreeID="sources")))
    (folder / "motion.xml").write_bytes(document(element("logicTree", None, models, logicTreeID="motion")))
