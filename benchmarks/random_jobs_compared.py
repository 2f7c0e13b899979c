"""Runs random jobs through OpenQuake and us: python benchmarks/random_jobs_compared.py FOLDER FIRST_SEED END_SEED

It needs a Python that has both. A job that differs by over 3 % is run again on finer meshes, which tells OpenQuake's
discretisation from a real difference. OpenQuake's curves are kept in FOLDER, and used again.
"""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from random_jobs import RandomJob
from random_sources import RandomSources

import elicit

TOLERANCE, LEAST_POE = 0.03, 1e-5
FAULT_MESH_KM, WHOLE_FAULT_MESH_KM, AREA_GRID_KM = 1.0, 0.4, 2.0


def with_meshes(job: Path, is_whole: bool, refinement: int) -> Path:
    mesh_km = (WHOLE_FAULT_MESH_KM if is_whole else FAULT_MESH_KM) / refinement
    meshes = f"rupture_mesh_spacing = {mesh_km}\ncomplex_fault_mesh_spacing = {mesh_km}\n"
    meshed = job.with_name(f"job-{refinement}.ini")
    meshed.write_text(f"{job.read_text()}{meshes}area_source_discretization = {AREA_GRID_KM / refinement}\n")
    return meshed


def openquake_poes(job: Path, refinement: int) -> np.ndarray:
    """Mean curves: site by measure by level."""
    kept = job.with_name(f"openquake-{refinement}.npy")
    if not kept.exists():
        from openquake.calculators.base import run_calc

        calculator = run_calc(str(job), concurrent_tasks="0", mean="true")
        np.save(kept, calculator.datastore["hcurves-stats"][:, 0])
        calculator.datastore.close()
        Path(calculator.datastore.filename).unlink()
    return np.load(kept)


def our_poes(job: Path) -> np.ndarray:
    with tempfile.TemporaryDirectory() as scratch:
        elicit.import_job(job, Path(scratch, "panel"))
        curves = elicit.aggregate(Path(scratch, "panel"), jobs=1).curves
    mean = curves.query("expert == 'panel' and statistic == 'mean'").sort_values(["site", "imt", "level"])
    by_rates = any(f"use_rates = {word}" in job.read_text() for word in ("True", "1"))
    poes = -np.expm1(-mean["rate"]) if by_rates else mean["poe"]
    return poes.to_numpy().reshape(mean["site"].nunique(), mean["imt"].nunique(), -1)


def compare(folder: Path, seed: int, finest: int, writer: type[RandomJob]) -> dict[str, object]:
    """The worst difference on the first mesh, and on the last that was needed."""
    random_job = writer(seed)
    job = random_job.write(folder / str(seed))
    worst, refinement = {}, 1
    while refinement <= finest:
        meshed = with_meshes(job, random_job.is_whole, refinement)
        try:
            ours = our_poes(meshed)
        except elicit.InputError as error:
            print(seed, random_job.kind, "refused:", error.problems[0].message, flush=True)
            return {"kind": random_job.kind, "first": np.nan, "last": np.nan}
        try:
            theirs = openquake_poes(meshed, refinement)
        except (ValueError, AssertionError) as error:
            print(seed, random_job.kind, "OpenQuake stopped:", str(error).strip().splitlines()[-1], flush=True)
            return {"kind": random_job.kind, "first": np.nan, "last": np.nan}
        counts = theirs >= LEAST_POE
        worst[refinement] = np.abs(ours[counts] / theirs[counts] - 1).max(initial=0)
        if worst[refinement] <= TOLERANCE or random_job.kind in ("point", "multi-point", "planes"):  # no mesh
            break
        refinement *= 2
    print(seed, random_job.kind, *(f"{difference:.1%}" for difference in worst.values()), flush=True)
    return {"kind": random_job.kind, "first": worst[1], "last": worst[max(worst)]}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("seeds", type=int, nargs=2)
    parser.add_argument("--finest", type=int, default=4, help="the most by which OpenQuake's meshes are refined")
    parser.add_argument("--sources", action="store_true", help="kites, listed ruptures, groups and foci instead")
    options = parser.parse_args()
    (store := options.folder / "openquake").mkdir(parents=True, exist_ok=True)
    os.environ |= {"OQ_DISTRIBUTE": "no", "OQ_DATADIR": str(store), "CI": "1"}
    writer = RandomSources if options.sources else RandomJob
    table = pd.DataFrame(compare(options.folder, seed, options.finest, writer) for seed in range(*options.seeds))
    table["beyond"] = table["last"] > TOLERANCE
    summary = {"first": ["count", "median", "max"], "last": ["median", "max"], "beyond": "sum"}
    print(table.groupby("kind").agg(summary).round(4))
