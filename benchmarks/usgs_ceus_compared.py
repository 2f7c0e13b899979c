"""Sets the USGS panel against the USGS program and against plain NumPy: python benchmarks/usgs_ceus_compared.py [PART]

PART is accuracy, elsewhere, speed or cells; by default all four are run.
"""

import resource
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from peer import ELICIT, REFERENCE, measure
from usgs_ceus import write_panel
from usgs_ceus_numpy import mean_curves

import elicit
from tests.verification.usgs_curves import kind_ratios, motion_ratios

FOLDER = REFERENCE / "reference/usgs-ceus"
OTHER_SITES = 40
RUNS = 3


def with_names(curves: pd.DataFrame) -> pd.DataFrame:
    """A site on two kinds of ground becomes two."""
    return curves.assign(site=curves["site"] + curves["vs30"].map(" {:g}".format))


def report(title: str, expected: pd.DataFrame, scratch: Path) -> None:
    shutil.rmtree(scratch / "panel", ignore_errors=True)
    write_panel(FOLDER, scratch / "panel", expected)
    results = elicit.aggregate(scratch / "panel")
    ratios = {"motion": motion_ratios(results, expected)}
    if expected["component"].nunique() > 1:
        ratios["rate of a kind of source"] = kind_ratios(results, expected)
    for name, ratio in ratios.items():
        least, most = (", ".join(map(str, place)) for place in (ratio.idxmin(), ratio.idxmax()))
        print(f"{title}, {name}: {ratio.min() - 1:+.2%} ({least}) to {ratio.max() - 1:+.2%} ({most})", flush=True)


def accuracy(scratch: Path) -> None:
    for name in ("expected", "expected_all_periods", "expected_published"):
        report(name, with_names(pd.read_csv(FOLDER / f"{name}.csv")), scratch)


def elsewhere(scratch: Path) -> None:
    """Random sites and some beside the sources, against the NumPy script."""
    random = np.random.default_rng(1)
    places = random.uniform([-104, 30], [-70, 47], (OTHER_SITES, 2)).round(2).tolist()
    places += [[-103.55, 38.0], [-98.45, 34.7], [-89.55, 36.6], [-70.2, 47.55], [-87.8, 38.2], [-90.8, 34.8]]
    sites = pd.DataFrame(places, columns=["lon", "lat"]).assign(site=[f"{lon} {lat}" for lon, lat in places], vs30=3000)
    levels = pd.read_csv(FOLDER / "expected.csv")[["imt", "level"]].drop_duplicates()
    report(f"{len(sites)} other sites", mean_curves(FOLDER, sites.merge(levels, how="cross")), scratch)


def cpu_s(command: list[str | Path]) -> float:
    def so_far() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = so_far()
    measure(command, memory=False, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    return so_far() - before


def speed(scratch: Path) -> None:
    write_panel(FOLDER, scratch / "panel")
    ours = [*ELICIT, "aggregate", scratch / "panel", "--out", scratch / "results"]
    commands = {
        "NumPy, the mean alone": [
            sys.executable,
            Path(__file__).with_name("usgs_ceus_numpy.py"),
            FOLDER,
            scratch / "curves.csv",
        ],
        "elicit": ours,
        "elicit --no-report": [*ours, "--no-report"],
    }
    runs = [[cpu_s(command) for command in commands.values()] for _ in range(RUNS)]
    medians = [statistics.median(times) for times in zip(*runs, strict=True)]
    for name, median in zip(commands, medians, strict=True):
        print(f"{name}: {median:.1f} CPU s, {median / medians[0]:.2f} times NumPy's")
    print(f"elicit on two cores: {measure(ours)}")


def cells(scratch: Path) -> None:
    """Ten times the cells, first as near copies of the grids' own, and then on the far side of the Earth."""
    for name, east_deg in {"as it is": None, "ten times the cells": 0.0, "nine in ten out of reach": 180.0}.items():
        panel = scratch / name
        write_panel(FOLDER, panel)
        for path in panel.glob("grids/[af]*-[us]s*.csv") if east_deg is not None else ():
            grid = pd.read_csv(path)
            copies = [grid.assign(lon=(grid["lon"] + east_deg + 0.001 * copy).round(3)) for copy in range(1, 10)]
            pd.concat([grid, *copies]).to_csv(path, index=False)
        command = [*ELICIT, "aggregate", panel, "--no-report", "--out", scratch / "results"]
        print(f"{name}: {cpu_s(command):.1f} CPU s; on two cores {measure(command)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, elsewhere, speed, cells)}
    for part_name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[part_name](Path(folder))
