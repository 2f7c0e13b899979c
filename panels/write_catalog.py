"""Writes the examples' synthetic catalogues: python panels/write_catalog.py"""

import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry import shape

PANELS = Path(__file__).parent
SEED = 1979
B = 0.9
SMALLEST = 3.5
FIRST_YEAR, LAST_YEAR = 1800, 2019
COMPLETE_SINCE = {3.5: 1960, 4.0: 1920, 4.5: 1870, 5.0: 1800}
CAUGHT_EARLIER = 0.15
# Earthquakes of Mw 5 or more in a century, and the largest size. Each zone adds to those under it.
ZONES = {
    "Central Stable": (4.0, 5.5),
    "Upper Mississippi": (1.0, 5.5),
    "Reelfoot Rift": (1.5, 5.5),
    "New Madrid": (3.5, 7.0),
    "Wabash Valley": (1.2, 5.5),
    "Ozark": (0.8, 5.5),
    "Northern Illinois": (0.6, 5.5),
    "Anna": (0.4, 5.5),
}
ZONES_BY_PANEL = {"central-us": ZONES, "dam": {"Background": (6.0, 6.3)}}


def epicentre(outline: shapely.Geometry, random: np.random.Generator) -> tuple[float, float]:
    while True:
        lon, lat = random.uniform(outline.bounds[:2], outline.bounds[2:])
        if shapely.contains_xy(outline, lon, lat):
            return lon, lat


def write_catalog(path: Path, panel: str = "central-us") -> None:
    random = np.random.default_rng(SEED)
    features = json.loads((PANELS / panel / "zones.geojson").read_text(encoding="utf-8"))["features"]
    outlines = {feature["properties"]["zone"]: shape(feature["geometry"]) for feature in features}
    start, end = date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)
    events = []
    for zone, (per_century, largest) in ZONES_BY_PANEL[panel].items():
        expected = per_century / 100 * 10 ** (B * (5 - SMALLEST)) * (LAST_YEAR + 1 - FIRST_YEAR)
        for _ in range(random.poisson(expected)):
            size = SMALLEST - np.log10(random.uniform(10 ** (-B * (largest - SMALLEST)), 1)) / B
            size = np.floor(10 * size) / 10
            day = start + timedelta(int(random.integers((end - start).days)))
            since = min(year for threshold, year in COMPLETE_SINCE.items() if size >= threshold)
            if day.year < since and random.random() > CAUGHT_EARLIER:
                continue
            lon, lat = epicentre(outlines[zone], random)
            events.append((day, lon, lat, size))
            for _ in range(random.poisson(2) if size >= 5 else 0):  # aftershocks
                east, north = random.normal(0, 0.04, 2)
                later = min(day + timedelta(int(random.integers(1, 60))), end)
                events.append((later, lon + east, lat + north, random.uniform(SMALLEST, size - 0.8)))
    lines = ["# Synthetic: drawn at random for the example. None of these earthquakes happened.", "date,lon,lat,mw"]
    lines += [f"{day},{lon:.2f},{lat:.2f},{size:.1f}" for day, lon, lat, size in sorted(events)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    for panel in ZONES_BY_PANEL:
        write_catalog(PANELS / panel / "synthetic-catalog.csv", panel)
