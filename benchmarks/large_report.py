"""Writes an invented panel of 15 experts and 10 sites, and its results, to see how a large report reads.

python benchmarks/large_report.py FOLDER

The panel goes to FOLDER/panel and the results to FOLDER/results. The models are cheap, so that most of the time is the
report's. Nothing in it describes a real place.
"""

import argparse
import datetime
import random
import time
from pathlib import Path
from typing import Any

import tomli_w

import elicit
from elicit.workbook.plain import plain_workbook

SITES = (
    *("Alder Point", "Birch Landing", "Cedar Bluff", "Dogwood Ferry", "Elm Crossing"),
    *("Fir Hollow Generating Station", "Gum Springs", "Hazel Bend", "Ironwood", "Juniper Flats"),
)
FIELDS = ("Palaeoseismologist", "Network seismologist", "Geodesist", "Statistician", "Structural geologist")
EXPERT_COUNT = 15
# West, south, east and north; the earthquakes of Mw 5 or more in a century; and the maximum.
ZONES = {
    "Western Plains": ((-96.0, 32.0, -91.5, 42.0), 2.0, 6.6),
    "Great Rift": ((-91.5, 34.0, -89.0, 38.0), 9.0, 7.6),
    "Northern Arch": ((-91.5, 38.0, -84.0, 42.0), 3.0, 6.9),
    "Eastern Highlands": ((-89.0, 32.0, -84.0, 38.0), 4.0, 7.0),
}
MODELS = ("Campbell2003", "AtkinsonBoore2006")


def study() -> dict[str, Any]:
    sites = [
        {"name": name, "lon": -93 + 1.6 * (index % 5), "lat": 35 + 3 * (index // 5) + 0.4 * (index % 3), "vs30": 2000}
        for index, name in enumerate(SITES)
    ]
    return {
        "format": 1,
        "title": "Ten river sites (an invented panel of fifteen)",
        "imts": ["PGA", "SA(0.1)", "SA(0.2)", "SA(0.4)", "SA(1.0)"],
        "return_periods": [1000, 2500, 10000, 100000],
        "standards": ["gmrs", "risk-targeted"],
        "sites": sites,
        "experts": [
            {"id": f"E{index + 1:02}", "name": f"{FIELDS[index % len(FIELDS)]} {index // len(FIELDS) + 1}"}
            for index in range(EXPERT_COUNT)
        ],
        "report": {
            "prepared_by": "Meridian Hazard Studies (invented)",
            "prepared_for": "Ten Rivers Utility Group (invented)",
            "revision": "C",
            "date": datetime.date(2026, 3, 2),
        },
    }


def answers(expert: str) -> dict[str, list[dict[str, str]]]:
    """One expert's sheets, scattered about ZONES in the same way on every run."""
    draw = random.Random(expert).uniform
    model_weight = round(draw(0.2, 0.8), 1)
    sheets: dict[str, list[dict[str, Any]]] = {
        "Expert": [{"Field": "Expert", "Value": expert}, {"Field": "Scale", "Value": "Mw"}],
        "Zones": [],
        "Recurrence": [{"Zone": "all", "Quantity": "b", "Best": round(draw(0.85, 1.1), 2)}],
        "Maximum": [],
        "Ground motion": [
            {"Model": model, "Weight": round(weight, 1)}
            for model, weight in zip(MODELS, (model_weight, 1 - model_weight), strict=True)
        ],
        "Self-ranking": [],
    }
    for zone, ((west, south, east, north), usual_count, usual_maximum) in ZONES.items():
        count = usual_count * 2 ** draw(-1.2, 1.2)
        maximum = usual_maximum + draw(-0.3, 0.2)
        outline = f"{west} {south}; {east} {south}; {east} {north}; {west} {north}"
        sheets["Zones"].append({"Zone": zone, "Geometry": outline, "Rationale": "An invented outline."})
        counts = f"{count / 2:.1f} (0.25); {count:.1f} (0.5); {count * 2:.1f} (0.25)"
        sheets["Recurrence"].append({"Zone": zone, "Quantity": "count", "Size": 5, "Years": 100, "Branches": counts})
        sheets["Maximum"].append({"Zone": zone, "Best": round(maximum, 1), "Rationale": "An invented reason."})
        ranks = {topic: round(draw(3, 9)) for topic in ("Zonation", "Maximum", "Recurrence")}
        sheets["Self-ranking"].append({"Zone": zone, **ranks})
    return {name: [{key: str(cell) for key, cell in row.items()} for row in rows] for name, rows in sheets.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    panel = folder / "panel"
    if panel.exists():
        parser.error(f"{panel} exists already. Name another folder, or remove it.")
    (panel / "responses").mkdir(parents=True)
    settings = study()
    (panel / "panel.toml").write_text(tomli_w.dumps(settings), "utf-8")
    for expert in settings["experts"]:
        (panel / "responses" / f"{expert['id']}.xlsx").write_bytes(plain_workbook(answers(expert["id"])))

    start = time.process_time()
    results = elicit.aggregate(panel, jobs=1)
    computed = time.process_time()
    elicit.write_results(results, folder / "results", jobs=1)
    report = folder / "results" / "report.html"
    print(f"Computed in {computed - start:.1f} CPU s, and written in {time.process_time() - computed:.1f}.")
    print(f"{report} has {report.stat().st_size / 1e6:.1f} MB.")


if __name__ == "__main__":
    main()
