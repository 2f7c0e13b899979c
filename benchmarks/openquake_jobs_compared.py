"""Runs jobs through OpenQuake and us: python benchmarks/openquake_jobs_compared.py FOLDER JOB.ini [JOB.ini ...]

It needs a Python that has both. A job that differs by over 5 % is run again: first with its whole tree and with no
ruptures merged, and then also on finer and finer meshes. That tells OpenQuake's economies from a real difference.
OpenQuake's curves are kept in FOLDER, and used again.
"""

import argparse
import hashlib
import multiprocessing
import os
import resource
import tempfile
from pathlib import Path

import numpy as np

import elicit
from elicit.files import InputFiles
from elicit.hazard.measures import Measure
from elicit.openquake.job import Job, positive_or_zero, read_job
from elicit.problems import Location, Problems

TOLERANCE, LEAST_POE = 0.05, 1e-5
MEAN_CURVES_ALONE = {
    "calculation_mode": "classical",
    "concurrent_tasks": "0",
    "mean": "true",
    "postproc_func": "",
    "disagg_by_src": "false",
}
NO_ECONOMIES = {
    "number_of_logic_tree_samples": "0",
    "pointsource_distance": "5000",
    "ps_grid_spacing": "0",
    "collapse_gsim_logic_tree": "",
}
MESH_KEYS = ("rupture_mesh_spacing", "complex_fault_mesh_spacing", "area_source_discretization")
USUAL_MESH_KM = 5.0
Curves = dict[tuple[int, str], np.ndarray]  # the mean probabilities by level, for the index of a site and a measure


def overrides(job: Job, refinement: int) -> dict[str, str]:
    """The keys to change. A refinement of 0 leaves the job as it is, and 1 keeps its meshes."""
    if not refinement:
        return {}
    meshes_km = {key: positive_or_zero(job.values.get(key, "")) for key in MESH_KEYS}
    fault_mesh_km = meshes_km["rupture_mesh_spacing"] or USUAL_MESH_KM
    return NO_ECONOMIES | {key: str((km or fault_mesh_km) / refinement) for key, km in meshes_km.items()}


def run_openquake(path: Path, keys: dict[str, str], kept: Path, seconds: int) -> None:
    from openquake.calculators.base import run_calc
    from openquake.commonlib.readinput import get_params

    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    parameters = get_params(str(path)) | MEAN_CURVES_ALONE | keys
    parameters.pop("mean_hazard_curves", None)  # an older name of mean
    calculator = run_calc({key: value for key, value in parameters.items() if value != ""})
    store = calculator.datastore
    sites = np.column_stack([store["sitecol"].lons, store["sitecol"].lats])
    np.savez(kept, sites=sites, imts=list(calculator.oqparam.imtls), poes=store["hcurves-stats"][:, 0])
    store.close()
    Path(store.filename).unlink()


def openquake_curves(path: Path, keys: dict[str, str], places: np.ndarray, folder: Path, seconds: int) -> Curves:
    """OpenQuake's curves at those of our `places` that it has. There are none if it fails, or runs out of time."""
    kept = folder / f"{hashlib.sha256(repr((str(path), keys)).encode()).hexdigest()[:16]}.npz"
    if not kept.exists():
        process = multiprocessing.get_context("fork").Process(target=run_openquake, args=(path, keys, kept, seconds))
        process.start()
        process.join()
    if not kept.exists():
        return {}
    theirs = np.load(kept)
    curves: Curves = {}
    free_sites = list(range(len(places)))  # several sites can be in one place
    for place, poes in zip(theirs["sites"], theirs["poes"], strict=True):
        site = next(index for index in free_sites if np.abs((places[index] - place + 180) % 360 - 180).max() < 1e-4)
        free_sites.remove(site)
        curves |= {
            (site, str(Measure.parse(imt))): by_level for imt, by_level in zip(theirs["imts"], poes, strict=True)
        }
    return curves


def our_curves(path: Path, job: Job) -> tuple[np.ndarray, Curves]:
    """The sites as [site, (lon, lat)], and the curves."""
    with tempfile.TemporaryDirectory() as scratch:
        elicit.import_job(path, Path(scratch, "panel"))
        results = elicit.aggregate(Path(scratch, "panel"), jobs=1)
    study = results.panel.study
    mean = results.curves.query("expert == 'panel' and statistic == 'mean'").sort_values("level")
    if job.is_on("use_rates"):
        mean = mean.assign(poe=-np.expm1(-mean["rate"] * study.exposure))
    names = [site.name for site in study.sites]
    curves = {(names.index(site), imt): rows["poe"].to_numpy() for (site, imt), rows in mean.groupby(["site", "imt"])}
    return np.array([(site.lon, site.lat) for site in study.sites]), curves


def worst_difference(ours: Curves, theirs: Curves) -> float:
    """The ratio less 1 that is farthest from 0, where OpenQuake's probability counts."""
    differences = [0.0]
    for key, poes in theirs.items():
        counts = poes >= LEAST_POE
        differences += (ours[key][counts] / poes[counts] - 1).tolist()
    return max(differences, key=abs)


def compare(path: Path, folder: Path, finest: int, seconds: int) -> str:
    """The worst difference in each run that was needed, in words."""
    try:
        job = read_job(InputFiles(path.parent), path.name, Location(), Problems())
        places, ours = our_curves(path, job)
    except elicit.InputError:
        return "refused"
    runs = []
    for refinement in (0, *(2**power for power in range(finest.bit_length()))):
        label = f"1/{refinement}" if refinement else "as it is"
        theirs = openquake_curves(path, overrides(job, refinement), places, folder, seconds)
        if not theirs:
            return ", ".join([*runs, f"{label}: OpenQuake stopped"])
        difference = worst_difference(ours, theirs)
        runs.append(f"{label}: {difference:+.1%}")
        if abs(difference) <= TOLERANCE:
            break
    return ", ".join(runs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("jobs", type=Path, nargs="+")
    parser.add_argument("--finest", type=int, default=16, help="the most by which OpenQuake's meshes are refined")
    parser.add_argument("--seconds", type=int, default=300, help="the most CPU time that one run of OpenQuake may take")
    options = parser.parse_args()
    (store := options.folder / "openquake").mkdir(parents=True, exist_ok=True)
    os.environ |= {"OQ_DISTRIBUTE": "no", "OQ_DATADIR": str(store), "CI": "1"}
    import openquake.calculators.base  # noqa: F401  (once, and not in each run's process)

    for job_path in options.jobs:
        print(job_path, compare(job_path.resolve(), options.folder, options.finest, options.seconds), flush=True)
