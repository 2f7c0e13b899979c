"""Runs a command, or an OpenQuake job, and measures the whole of it."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT.parent / "shared"
ELICIT = [sys.executable, "-m", "elicit"]
SAMPLE_S = 0.05


@dataclass(frozen=True)
class Cost:
    """`peak_mb` is the greatest sum of the processes' proportional set sizes."""

    wall_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s, {self.peak_mb:.0f} MB"


def measure(command: list[str | Path], folder: Path | None = None, *, memory: bool = True, **environment: str) -> Cost:
    """On two cores. Reading the memory costs some time, so a short run is timed without it."""
    cores = sorted(os.sched_getaffinity(0))[:2]
    with tempfile.TemporaryFile() as log:
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | environment,
            stdout=log,
            stderr=log,
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )
        watched = psutil.Process(process.pid)
        while memory and process.poll() is None:
            try:
                peak = max(
                    peak, sum(one.memory_full_info().pss for one in (watched, *watched.children(recursive=True)))
                )
            except psutil.Error:
                continue
            time.sleep(SAMPLE_S if time.perf_counter() - start < 5 else 10 * SAMPLE_S)
        status, wall_s = process.wait(), time.perf_counter() - start
        if status:
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read().decode()[-3000:]}")
    return Cost(wall_s, peak / 1e6)


def typical(runs: int, command: list[str | Path]) -> Cost:
    """The median time of several runs, and the memory of one more."""
    times = sorted(measure(command, memory=False).wall_s for _ in range(runs))
    return Cost(times[runs // 2], measure(command).peak_mb)


def openquake(program: str, job: Path, out: Path, *changes: str) -> tuple[Cost, pd.DataFrame]:
    """Its cost, and its mean curves as lon, lat, imt, level and poe. Each run has a new store, so nothing is cached."""
    settings = ["-p", f"export_dir={out}", "mean=true", *changes]
    out.mkdir(parents=True)
    cost = measure([program, "run", job, "-e", "csv", *settings], CI="1", OQ_DATADIR=str(out))
    parts = []
    for path in out.glob("hazard_curve-mean-*.csv"):
        table = (
            pd.read_csv(path, comment="#")
            .filter(regex="^(lon|lat|poe-.*)$")
            .melt(["lon", "lat"], var_name="level", value_name="poe")
        )
        imt = path.stem.removeprefix("hazard_curve-mean-").rpartition("_")[0]
        parts.append(table.assign(imt=imt, level=table["level"].str.removeprefix("poe-").astype(float)))
    return cost, pd.concat(parts)


def differences(theirs: pd.DataFrame, panel: Path, expert: str, least_rate: float = 1e-6) -> pd.Series:
    """Our mean probability over theirs, less 1, wherever the rate is at least so large."""
    import elicit

    results = elicit.aggregate(panel)
    places = {site.name: (round(site.lon, 4), round(site.lat, 4)) for site in results.panel.study.sites}
    ours = results.curves.query("expert == @expert and statistic == 'mean' and rate >= @least_rate")
    ours = ours.assign(place=ours["site"].map(places), level=ours["level"].map("{:.4g}".format))
    theirs = theirs.assign(
        place=list(zip(theirs["lon"].round(4), theirs["lat"].round(4), strict=True)),
        level=theirs["level"].map("{:.4g}".format),
    )
    both = ours.merge(theirs, on=["place", "imt", "level"], how="left")
    return (both["poe_x"] / both["poe_y"] - 1).fillna(float("inf"))
