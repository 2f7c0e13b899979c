"""Runs us and OpenQuake in turn on three jobs: python benchmarks/against_openquake.py OQ [areas|faults|australia]"""

import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd
from fault_job import write_fault_job
from peer import ELICIT, REFERENCE, Cost, differences, openquake, typical

import elicit

JOBS = {"areas": REFERENCE / "reference/nrml/bench", "australia": REFERENCE / "reference/australia"}


def compare(program: str, job: Path, scratch: Path) -> None:
    elicit.import_job(job, scratch / "panel")
    command = [*ELICIT, "aggregate", scratch / "panel", "--no-report", "--out", scratch / "ours"]
    # The machine's speed drifts, so ours is timed on both sides of theirs.
    before = typical(5, command)
    theirs, curves = openquake(program, job, scratch / "theirs")
    after = typical(5, command)
    ours = Cost((before.wall_s + after.wall_s) / 2, max(before.peak_mb, after.peak_mb))
    print(f"OpenQuake {theirs}; elicit {ours}")
    print(f"    {theirs.wall_s / ours.wall_s:.1f} times as fast, in {ours.peak_mb / theirs.peak_mb:.0%} of the memory")
    references = {"OpenQuake": curves}
    if (quadrature := job.parent / "expected/mean_quadrature.csv").exists():
        references["the quadrature"] = pd.read_csv(quadrature).rename(columns={"iml": "level"})[list(curves.columns)]
    for name, reference in references.items():
        found = differences(reference, scratch / "panel", "panel").abs()
        print(f"    mean against {name}: worst {found.max():.2%}, median {found.median():.2%}", flush=True)


if __name__ == "__main__":
    for name in sys.argv[2:] or ("areas", "faults", "australia"):
        with tempfile.TemporaryDirectory() as folder:
            job = Path(folder, "job")
            if name in JOBS:
                shutil.copytree(JOBS[name], job, copy_function=shutil.copyfile)
            else:
                write_fault_job(job)
            print(name, end=": ")
            compare(sys.argv[1], job / "job.ini", Path(folder))
