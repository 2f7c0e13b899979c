"""Sets the USGS panel against the USGS program and against plain NumPy: python benchmarks/usgs_ceus_compared.py [PART]

PART is accuracy, elsewhere, speed, cells or map; by default all are run. map=10 has only about 10² nodes.
"""

import math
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
MAP_BOUNDS = (-105, 25, -67, 50)  # west, south, east, north
NODES_ACROSS = 100
CHECKED_NODES = 24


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


def hazard_map(scratch: Path, nodes_across: int = NODES_ACROSS) -> None:
    """A map of PGA against the run for eight sites, and some of its nodes against the same places as sites."""
    panel = scratch / "panel"
    write_panel(FOLDER, panel)
    west, south, east, north = MAP_BOUNDS
    spacing = round(math.sqrt((east - west) * (north - south)) / nodes_across, 3)
    with (panel / "panel.toml").open("a", encoding="utf-8") as settings:
        settings.write(f'\n[map]\nbounds = {list(MAP_BOUNDS)}\nspacing = {spacing}\nimts = ["PGA"]\n')
    of_sites = measure([*ELICIT, "aggregate", panel, "--out", scratch / "results"])
    of_map = measure([*ELICIT, "map", panel, "--jobs", "2", "--out", scratch / "map"])
    table = pd.read_csv(scratch / "map/map.csv").query("expert == 'panel' and statistic == 'mean'")
    nodes = table.groupby(["lon", "lat"], as_index=False)["value"].max().sort_values("value")
    print(f"eight sites: {of_sites}")
    print(f"{len(nodes):,} nodes: {of_map}, {of_map.wall_s / of_sites.wall_s:.1f} times as long", flush=True)

    ranks = np.linspace(0, len(nodes) - 1, CHECKED_NODES).astype(int)  # from the least hazard to the greatest
    sites = nodes.iloc[np.unique(ranks)][["lon", "lat"]].assign(site=lambda rows: "node " + rows.index.astype(str))
    levels = pd.read_csv(FOLDER / "expected.csv").query("imt == 'PGA'")[["imt", "level"]].drop_duplicates()
    write_panel(FOLDER, scratch / "nodes", sites.assign(vs30=3000).merge(levels, how="cross"))
    spectra = elicit.aggregate(scratch / "nodes").spectra
    both = table.merge(sites).merge(spectra, on=["site", "expert", "imt", "return_period", "statistic"])
    errors = both["value_x"] / both["value_y"] - 1
    print(f"{len(both)} values at {len(sites)} nodes, against aggregate: {errors.min():+.2%} to {errors.max():+.2%}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, elsewhere, speed, cells)} | {"map": hazard_map}
    for argument in sys.argv[1:] or parts:
        part_name, *sizes = argument.split("=")
        with tempfile.TemporaryDirectory() as folder:
            parts[part_name](Path(folder), *map(int, sizes))
