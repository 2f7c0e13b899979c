"""What ten times the sites, zones or experts costs, and what a small job does: python benchmarks/scaling.py"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from peer import ELICIT, ROOT, measure, typical

sys.path.insert(0, str(ROOT))
from tests.builders import box, count, slope, write_panel

BASE = {"sites": 5, "zones": 10, "experts": 3}


def panel(folder: Path, sites: int, zones: int, experts: int) -> Path:
    """Invented, with continuous answers, so that every tree is sampled."""
    random = np.random.default_rng(0)

    def response() -> dict:
        corners = random.uniform([-93, 33], [-88, 37], (zones, 2))
        return {
            "Zones": [
                {"Zone": f"z{n}", "Geometry": box(x, y, x + 1, y + 1), "Credibility": 0.8}
                for n, (x, y) in enumerate(corners)
            ],
            "Recurrence": [count("all", Low=1, High=5), slope(best="1 ± 0.1")],
            "Maximum": [{"Zone": "all", "Low": 6.5, "High": 7.5}],
            "Ground motion": [{"Model": "Campbell2003", "Weight": 0.5}, {"Model": "ToroEtAl2002", "Weight": 0.5}],
        }

    places = random.uniform([-92, 34], [-88, 37], (sites, 2))
    named = [{"name": f"s{n}", "lon": lon, "lat": lat, "vs30": 2000} for n, (lon, lat) in enumerate(places)]
    return write_panel(
        folder, {f"E{n}": response() for n in range(experts)}, sites=named, imts=["PGA", "SA(0.2)", "SA(1.0)"]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:

        def command(name: str, **sizes: int) -> list:
            return [
                *ELICIT,
                "aggregate",
                panel(Path(scratch, name), **BASE | sizes),
                "--no-report",
                "--out",
                Path(scratch, "out"),
            ]

        base = typical(3, command("base"))
        print(f"{BASE}: {base}")
        for name, size in BASE.items():
            cost = measure(command(name, **{name: 10 * size}))
            print(f"Ten times the {name}: {cost}; {cost.wall_s / base.wall_s:.1f} times as long", flush=True)
        small = command("small", sites=1, zones=1, experts=1)
        print(f"A small job: {typical(7, small)}; with --jobs 1: {typical(7, [*small, '--jobs', '1'])}")
        print(f"--help: {typical(7, [*ELICIT, '--help'])}")
