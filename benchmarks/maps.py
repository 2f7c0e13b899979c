"""Maps of the example panel, with three measures: python benchmarks/maps.py"""

import tempfile
from pathlib import Path

from peer import ELICIT, measure

import elicit

RUNS = {"10,000 nodes, one worker": (100, 1), "10,000 nodes": (100, 2), "100,000 nodes": (316, 2)}

if __name__ == "__main__":
    costs = []
    for name, (across, jobs) in RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            panel = elicit.init_panel(Path(folder, "panel"), example=True)
            with (panel / "panel.toml").open("a") as study:
                study.write(
                    f"\n[map]\nbounds = [-94, 33, -84.1, 42.94]\nspacing = {9.9 / (across - 1)}\n"
                    'imts = ["PGA", "SA(0.2)", "SA(1.0)"]\n'
                )
            costs.append(measure([*ELICIT, "map", panel, "--out", Path(folder, "out"), "--jobs", str(jobs)]))
        print(f"{name}: {costs[-1]}", flush=True)
    one, two, large = costs
    print(f"Two workers are {one.wall_s / two.wall_s:.2f} times as fast as one.")
    print(
        f"Ten times the nodes take {large.wall_s / two.wall_s:.1f} times as long, "
        f"in {large.peak_mb / two.peak_mb:.2f} times the memory."
    )
