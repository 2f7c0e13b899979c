"""Invented panels whose maps have one slow feature each: python benchmarks/map_panels.py CASE FOLDER [NODES_ACROSS]

All have three experts with ten zones each, sampled trees, three measures and four return periods.
"""

import sys
from pathlib import Path

import numpy as np
from peer import ROOT

sys.path.insert(0, str(ROOT))
from tests.builders import box, count, slope, write_panel

CASES = ("areas", "faults", "fractiles", "vs30", "strikes")
ONE_DISTANCE = ("BooreEtAl2014", "AtkinsonBoore2006")
WHOLE_RUPTURES = ("AbrahamsonEtAl2014", "BooreEtAl2014", "CampbellBozorgnia2014", "ChiouYoungs2014")
WEST, SOUTH, SIDE_DEG = -120.0, 34.0, 4.9


def areas(random: np.random.Generator, **columns: object) -> dict:
    corners = random.uniform([WEST - 0.5, SOUTH - 0.5], [WEST + SIDE_DEG - 1, SOUTH + SIDE_DEG - 1], (9, 2))
    outlines = [box(WEST - 2, SOUTH - 2, WEST + SIDE_DEG + 2, SOUTH + SIDE_DEG + 2)]
    outlines += [box(x, y, x + 1.5, y + 1.5) for x, y in corners.round(2)]
    zones = [{"Zone": f"z{n}", "Geometry": outline, **columns} for n, outline in enumerate(outlines)]
    return {
        "Zones": [zones[0], *(zone | {"Credibility": 0.8} for zone in zones[1:])],
        "Recurrence": [*(count(zone["Zone"], Low=2, High=8) for zone in zones), slope(best="1 ± 0.1")],
        "Maximum": [{"Zone": "all", "Low": 6.5, "High": 7.5}],
    }


def with_faults(sheets: dict, random: np.random.Generator, fault_count: int) -> dict:
    """Adds bent faults of 40 to 120 km, a third of them vertical."""
    for number in range(fault_count):
        turns = random.uniform(0, 2 * np.pi) + random.normal(0, 0.15, 3).cumsum()
        steps = random.uniform(0.12, 0.35) * np.column_stack([np.sin(turns), np.cos(turns)])
        start = random.uniform([WEST, SOUTH], [WEST + SIDE_DEG, SOUTH + SIDE_DEG])
        trace = "; ".join(f"{lon:.4f} {lat:.4f}" for lon, lat in start + np.vstack([[0, 0], steps.cumsum(axis=0)]))
        dip, rake = [(90, 0), (45, 90), (60, -90)][number % 3]
        name = f"f{number}"
        sheets["Zones"].append(
            {"Zone": name, "Type": "fault", "Geometry": trace, "Bottom": 15, "Dip": dip, "Rake": rake}
        )
        sheets["Recurrence"].append({"Zone": name, "Quantity": "slip rate", "Low": 0.3, "High": 2})
    return sheets


def write_map_panel(
    folder: Path,
    features: str,
    across: int = 50,
    models: tuple[str, ...] = ONE_DISTANCE,
    experts: int = 3,
    fault_count: int = 50,
) -> Path:
    """`features` joins some of CASES with +. With faults, every expert has so many of their own."""
    random = np.random.default_rng(23)
    columns = {"Rupture": "finite", "Strike": 40, "Dip": 60, "Rake": 90, "Bottom": 20} if "strikes" in features else {}
    motion = [{"Model": model, "Weight": 1 / len(models), "Truncation": 3} for model in models]
    responses = {f"E{n}": areas(random, **columns) | {"Ground motion": motion} for n in range(experts)}
    if "faults" in features:
        responses = {expert: with_faults(sheets, random, fault_count) for expert, sheets in responses.items()}
    options = {"bounds": [WEST, SOUTH, WEST + SIDE_DEG, SOUTH + SIDE_DEG], "spacing": SIDE_DEG / (across - 1)}
    if "fractiles" in features:
        options["fractiles"] = [0.05, 0.16, 0.5, 0.84, 0.95]
    if "vs30" in features:
        options["vs30"] = "vs30.csv"
    site = {"name": "middle", "lon": WEST + 2.5, "lat": SOUTH + 2.5, "vs30": 760}
    settings = {"imts": ["PGA", "SA(0.2)", "SA(1.0)"], "return_periods": [200, 1000, 4000, 10000], "max_distance": 300}
    write_panel(folder, responses, sites=[site], map=options, **settings)
    if "vs30" in features:
        lon, lat = np.meshgrid(*(np.linspace(edge - 0.1, edge + SIDE_DEG + 0.1, 20) for edge in (WEST, SOUTH)))
        vs30_m_s = np.exp(random.uniform(np.log(200), np.log(1300), lon.size))
        rows = np.column_stack([lon.ravel(), lat.ravel(), vs30_m_s])
        np.savetxt(folder / "vs30.csv", rows, "%.4f", ",", header="lon,lat,vs30", comments="")
    return folder


if __name__ == "__main__":
    case, folder, *across = sys.argv[1:]
    write_map_panel(Path(folder), case, *map(int, across), models=WHOLE_RUPTURES if "nga" in case else ONE_DISTANCE)
