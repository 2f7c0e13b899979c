"""Shows what OpenQuake's grid does to Australia's model: python benchmarks/australia_grid.py OQ

The zones that give most of a city's hazard are run alone, on the job's grid and on a finer one with no points merged.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from peer import REFERENCE, differences, openquake

import elicit

CITIES = {
    "Adelaide": ("138.60 -34.93", ("AUS6_MLR",), 2),
    "Perth": ("115.86 -31.95", ("AUS6_MER", "AUS6_PTB"), 3),
}
LEAST_RATE = 2e-5  # a probability of 1e-3 in 50 years


def write_job(folder: Path, place: str, zones: tuple[str, ...]) -> Path:
    shutil.copytree(REFERENCE / "reference/australia", folder, copy_function=shutil.copyfile)
    tree = ElementTree.parse(folder / "AUS6_collapsed.xml")
    model = tree.getroot()[0]
    model[:] = [source for source in model if source.get("id") in zones]
    tree.write(folder / "AUS6_collapsed.xml")
    lines = (folder / "job.ini").read_text().splitlines()
    lines = [f"sites = {place}" if line.startswith("sites") else line for line in lines]
    lines = ["maximum_distance = 400" if line.startswith("maximum_distance") else line for line in lines]
    (folder / "job.ini").write_text("\n".join(lines))
    return folder / "job.ini"


if __name__ == "__main__":
    for city, (place, zones, fine_km) in CITIES.items():
        with tempfile.TemporaryDirectory() as scratch:
            job, panel = write_job(Path(scratch, "job"), place, zones), Path(scratch, "panel")
            elicit.import_job(job, panel)
            for grid_km, merged in ((15, ()), (fine_km, ("pointsource_distance=1000",))):
                changes = (f"area_source_discretization={grid_km}", *merged)
                _, curves = openquake(sys.argv[1], job, Path(scratch, f"{grid_km} km"), *changes)
                ratios = differences(curves, panel, "panel", LEAST_RATE)
                print(f"{city}, {grid_km} km grid: we differ by {ratios.min():+.1%} to {ratios.max():+.1%}", flush=True)
