"""A map of faults and finite ruptures under NGA-West2: python benchmarks/map_against_openquake.py OQ [NODES_ACROSS]

Choose the nodes so that OpenQuake takes up to ten minutes.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from fault_job import MAP_BOUNDS, write_map_job
from peer import ELICIT, openquake, typical

import elicit

EXPOSURE_YEARS = 50


def write_map_panel(scratch: Path, across: int) -> Path:
    write_map_job(scratch / "job", across)
    elicit.import_job(scratch / "job/job.ini", scratch / "panel")
    west, _, east, _ = MAP_BOUNDS
    with (scratch / "panel/panel.toml").open("a") as study:
        study.write(f"\n[map]\nbounds = {list(MAP_BOUNDS)}\nspacing = {(east - west) / (across - 1)}\n")
    return scratch / "panel"


def differences(curves: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """The map's mean motions, with their `difference`: ours over that read from OpenQuake's mean curve, less 1."""
    by_node = dict(list(curves.groupby([curves["lon"].round(3), curves["lat"].round(3), "imt"])))
    means, found = table.query("expert == 'panel' and statistic == 'mean'"), []
    for row in means.itertuples():
        curve = by_node[round(round(row.lon, 4), 3), round(round(row.lat, 4), 3), row.imt].query("poe > 0")
        poe = -np.expm1(-EXPOSURE_YEARS / row.return_period)
        found.append(row.value / np.exp(np.interp(-np.log(poe), -np.log(curve["poe"]), np.log(curve["level"]))) - 1)
    return means.assign(difference=found)


if __name__ == "__main__":
    program, across = sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 21
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        panel = write_map_panel(scratch, across)
        ours = typical(1, [*ELICIT, "map", panel, "--out", scratch / "ours"])
        print(f"{across**2} nodes: elicit {ours}", flush=True)
        theirs, curves = openquake(program, scratch / "job/job.ini", scratch / "theirs")
        print(f"OpenQuake {theirs}; {theirs.wall_s / ours.wall_s:.1f} times as long", flush=True)
        compared = differences(curves, pd.read_csv(scratch / "ours/map.csv"))
        sizes = compared["difference"].abs()
        print(f"    motions differ by {sizes.median():.2%} at the median, and most at:")
        print(compared.loc[sizes.nlargest(10).index, ["lon", "lat", "imt", "return_period", "value", "difference"]])
