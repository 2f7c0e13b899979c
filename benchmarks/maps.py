"""Maps of the example panel, with three measures: python benchmarks/maps.py"""

import statistics
import tempfile
from pathlib import Path

from peer import ELICIT, Cost, measure

import elicit

PAIRS = 5


def run(across: int, jobs: int, *, memory: bool) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        panel = elicit.init_panel(Path(folder, "panel"), example=True)
        with (panel / "panel.toml").open("a") as study:
            study.write(
                f"\n[map]\nbounds = [-94, 33, -84.1, 42.94]\nspacing = {9.9 / (across - 1)}\n"
                'imts = ["PGA", "SA(0.2)", "SA(1.0)"]\n'
            )
        return measure([*ELICIT, "map", panel, "--out", Path(folder, "out"), "--jobs", str(jobs)], memory=memory)


if __name__ == "__main__":
    # Reading the memory takes time from the second core, which only two workers need, so these are timed without it.
    pairs = [[run(100, jobs, memory=False).wall_s for jobs in (1, 2)] for _ in range(PAIRS)]
    times, gains = map(statistics.median, zip(*pairs, strict=True)), sorted(one / two for one, two in pairs)
    one, two = (Cost(wall_s, run(100, jobs, memory=True).peak_mb) for jobs, wall_s in enumerate(times, start=1))
    print(f"10,000 nodes: one worker {one}; two {two}")
    print(f"    two are {statistics.median(gains):.2f} times as fast ({gains[0]:.2f} to {gains[-1]:.2f})", flush=True)
    alone, large = (run(316, jobs, memory=True) for jobs in (1, 2))
    print(f"100,000 nodes: one worker {alone}; two {large}")
    print(f"    two are {alone.wall_s / large.wall_s:.2f} times as fast")
    print(
        f"    against 10,000: {large.wall_s / two.wall_s:.1f} times the time, {large.peak_mb / two.peak_mb:.0%} memory"
    )
