"""The slow features of maps, against plain areas: python benchmarks/slow_maps.py RELEASED [features] [growth]

RELEASED is a checkout of the commit 755058f, whose map of plain areas is the measure of the others.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from map_panels import WHOLE_RUPTURES, write_map_panel
from peer import ELICIT, Cost, measure

PAIRS = 5
FEATURES = {
    "Fractiles": {"features": "fractiles"},
    "A Vs30 that varies": {"features": "vs30"},
    "50 faults": {"features": "faults", "fault_count": 17},
    "150 faults": {"features": "faults"},
    "Finite ruptures with a strike": {"features": "strikes"},
    "Those and 50 faults, under NGA-West2": {"features": "strikes+faults", "fault_count": 17, "models": WHOLE_RUPTURES},
}
TOGETHER = {
    "Fractiles and a Vs30 that varies": {"features": "fractiles+vs30"},
    "Fractiles and 50 faults": {"features": "fractiles+faults", "fault_count": 17},
    "50 faults and a Vs30 that varies": {"features": "faults+vs30", "fault_count": 17},
    "All three": {"features": "fractiles+faults+vs30", "fault_count": 17},
}
SMALL = {"features": "faults", "across": 25, "experts": 2, "fault_count": 8}
TEN_TIMES = {"nodes": {"across": 79}, "faults": {"fault_count": 80}, "experts": {"experts": 20}}


def run(options: dict, *, memory: bool = True, **environment: str) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        panel = write_map_panel(Path(folder, "panel"), **options)
        return measure([*ELICIT, "map", panel, "--out", "out"], Path(folder), memory=memory, **environment)


def features(released: str) -> None:
    plain = {"features": "areas"}
    pairs = [(run(plain, memory=False, PYTHONPATH=released), run(plain, memory=False)) for _ in range(PAIRS)]
    then_s, now_s = (statistics.median(cost.wall_s for cost in costs) for costs in zip(*pairs, strict=True))
    print(f"Plain areas: {then_s:.2f} s at 755058f, and {now_s:.2f} s now", flush=True)
    for name, options in (FEATURES | TOGETHER).items():
        cost = run(options)
        print(f"{name}: {cost}; {cost.wall_s / then_s:.1f} times", flush=True)


def growth() -> None:
    small = run(SMALL)
    print(f"{SMALL}: {small}")
    for name, change in TEN_TIMES.items():
        cost = run(SMALL | change)
        print(f"Ten times the {name}: {cost}; {cost.wall_s / small.wall_s:.1f} times as long", flush=True)


if __name__ == "__main__":
    parts = sys.argv[2:] or ("features", "growth")
    if "features" in parts:
        features(str(Path(sys.argv[1]).resolve()))
    if "growth" in parts:
        growth()
