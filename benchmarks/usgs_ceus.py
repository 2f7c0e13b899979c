"""Writes the USGS 2018 model of the central and eastern US as a panel: python benchmarks/usgs_ceus.py FOLDER OUT

FOLDER holds the model as plain data, with a README that gives its rules. A zone's name begins with its kind of source:
grid, zone, fault or cluster.
"""

import json
import math
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from elicit.hazard.geometry import sphere
from elicit.workbook.plain import plain_workbook

CREDIT = "U.S. Geological Survey, 2018 National Seismic Hazard Model (public domain)"
SMOOTHINGS = {"fixed": 0.6, "adaptive": 0.4}
ZONATIONS = {"usgs": 0.5, "ssc": 0.5}
CELL_DEG = BIN_WIDTH = 0.1
LENGTH = "length = -3.22 + 0.69 M"
# The sets that are alternatives to each other. The others are sources by themselves.
RIVALS = ("Charleston", "Eastern Rift Margin S", "Cheraw", "Meers")
# A rupture that floats has its top at each of these depths in km, up to the magnitude beside it.
FLOATING_TOPS = {0: math.inf, 2: 7.0, 4: 6.75, 6: 6.5}


class Answers:
    """The sheets of the workbook, and the files that it names."""

    def __init__(self) -> None:
        self.sheets: dict[str, list[dict]] = defaultdict(list)
        self.tables: dict[str, pd.DataFrame] = {}

    def add(self, sheet: str, **cells: object) -> None:
        row = {column.replace("_", " "): str(value) for column, value in cells.items() if value is not None}
        self.sheets[sheet].append(row)

    def add_characteristic(self, zone: str, rates: dict[float, float], magnitudes: dict[float, float]) -> None:
        """Earthquakes of one size, from weighted annual rates and weighted magnitudes."""
        intervals = {1 / rate: weight for rate, weight in rates.items()}
        self.add("Recurrence", Zone=zone, Quantity="interval", Branches=branches(intervals))
        self.add("Recurrence", Zone=zone, Quantity="magnitude", Branches=branches(magnitudes))


def branches(weights_by_value: dict[float, float]) -> str:
    total = sum(weights_by_value.values())
    return "; ".join(f"{value:.9g} ({weight / total:.12g})" for value, weight in weights_by_value.items())


def summed(values: list[float], weights: list[float]) -> dict[float, float]:
    return pd.Series(weights).groupby(np.array(values)).sum().to_dict()


def features(path: Path) -> list[dict]:
    """Each feature's properties, with its coordinates."""
    collection = json.loads(path.read_text("utf-8"))["features"]
    return [feature["properties"] | {"places": feature["geometry"]["coordinates"]} for feature in collection]


def rivals_of(name: str) -> str | None:
    return next((source for source in RIVALS if source in name), None)


def add_grids(folder: Path, answers: Answers) -> None:
    """One source with an alternative for each way of smoothing and each zonation of maxima."""
    cells = pd.read_csv(folder / "grid.csv.gz")
    for (zonation, region), rows in pd.read_csv(folder / "grid_mmax.csv").groupby(["zonation", "zone"]):
        maxima = branches(summed(rows["mmax"].tolist(), rows["weight"].tolist()))
        answers.add("Maximum", Zone=f"{zonation}{region}", Branches=maxima, Rationale=rows["name"].iloc[0])
    for smoothing, smoothing_weight in SMOOTHINGS.items():
        active = cells[cells[f"a_{smoothing}"] > 0]
        for zonation, zonation_weight in ZONATIONS.items():
            zone, file = f"grid {smoothing} {zonation}", f"grids/{smoothing}-{zonation}.csv"
            rates, regions = active[f"a_{smoothing}"], zonation + active[f"zone_{zonation}"].astype(str)
            answers.tables[file] = active[["lon", "lat"]].assign(rate=rates, region=regions)
            answers.add(
                "Zones",
                Zone=zone,
                Type="grid",
                Geometry=file,
                Cell_size=CELL_DEG,
                Source="Smoothed seismicity",
                Weight=smoothing_weight * zonation_weight,
                Rupture="mean distance",
                Scaling="area = -4.366 + 1 M",
                Aspect=1.618,
                Depth=5,
                Top=5,
                Bottom=25,
            )
            # The USGS gives the rate of a bin centred on magnitude 0, and `a` is for all sizes from 0 up.
            a_value = math.log10(rates.sum() / (10 ** (BIN_WIDTH / 2) - 10 ** (-BIN_WIDTH / 2)))
            for quantity, value in {"a": a_value, "b": 1, "bin width": BIN_WIDTH}.items():
                answers.add("Recurrence", Zone=zone, Quantity=quantity, Best=f"{value:.9g}")


def add_zones(folder: Path, answers: Answers) -> None:
    """The zones of repeated large earthquakes, each a few weighted points."""
    for feature in features(folder / "zones.geojson"):
        zone, file = f"zone {feature['set']}", f"grids/{feature['set'].lower().replace(' ', '-')}.csv"
        answers.tables[file] = pd.DataFrame(feature["places"], columns=["lon", "lat"]).assign(
            rate=feature["point_rates"]
        )
        answers.add(
            "Zones",
            Zone=zone,
            Type="grid",
            Geometry=file,
            Cell_size=0,
            Source=rivals_of(zone),
            Weight=feature["weight"],
            Rupture="mean distance" if feature["strike"] is None else "finite",
            Strike=feature["strike"],
            Scaling=LENGTH,
            Depth=5,
            Top=5,
            Bottom=25,
        )
        magnitudes = summed(feature["magnitudes"], feature["magnitude_weights"])
        answers.add_characteristic(zone, {sum(feature["point_rates"]): 1.0}, magnitudes)


def add_surface(answers: Answers, zone: str, feature: dict, top_km: float = 0.0, **cells: object) -> None:
    """A fault's row of the Zones sheet, without the part above a depth of `top_km` below its top."""
    dip = math.radians(feature["dip"])
    lon, lat = np.array(feature["places"]).T
    if top_km:
        down_dip = sphere.polar(lon[0], lat[0], lon[-1], lat[-1])[1] + math.pi / 2
        lon, lat = sphere.destination(lon, lat, top_km / math.tan(dip), down_dip)
    answers.add(
        "Zones",
        Zone=zone,
        Type="fault",
        Geometry="; ".join(f"{x:.5f} {y:.5f}" for x, y in zip(lon, lat, strict=True)),
        Top=feature["top_km"] + top_km,
        Bottom=f"{feature['top_km'] + feature['width_km'] * math.sin(dip):.4f}",
        Dip=feature["dip"],
        Rake=feature["rake"],
        Rupture="floating" if feature.get("floating") else "whole",
        Scaling=LENGTH if feature.get("floating") else None,
        **cells,
    )


def add_bins(answers: Answers, zone: str, magnitudes: np.ndarray, rates: np.ndarray) -> None:
    """Listed magnitudes as bins a tenth apart. Each rate is shared between the two beside it, which keeps the mean."""
    centres = np.arange(math.floor(magnitudes.min() * 10), math.ceil(magnitudes.max() * 10) + 1) / 10
    shares = np.maximum(1 - np.abs(magnitudes - centres[:, None]) * 10, 0)
    for centre, rate in zip(centres, shares @ rates, strict=True):
        answers.add("Recurrence", Zone=zone, Quantity="count in bin", Size=centre, Years=1, Best=f"{rate:.7e}")


def add_faults(folder: Path, answers: Answers) -> None:
    """Cheraw and Meers with their listed rates, and New Madrid as single events."""
    new_madrid = defaultdict(list)
    for feature in features(folder / "faults.geojson"):
        source = rivals_of(feature["name"])
        if source is None:
            new_madrid[feature["name"]].append(feature)
            continue
        # The USGS adds its full and its partial ruptures.
        alternative = "USGS" if feature["set"].startswith("USGS") else feature["name"]
        choice = {"Source": source, "Alternative": alternative, "Weight": feature["weight"]}
        magnitudes, rates = np.array(feature["magnitudes"]), np.array(feature["rates"])
        tops = FLOATING_TOPS if feature["floating"] else {0: math.inf}
        top_count = sum(magnitudes <= largest for largest in tops.values())
        for top_km, largest in tops.items():
            if (is_included := magnitudes <= largest).any():
                zone = f"fault {feature['name']}" + (f" from {top_km} km" if feature["floating"] else "")
                add_surface(answers, zone, feature, top_km, **choice)
                add_bins(answers, zone, magnitudes[is_included], (rates / top_count)[is_included])
    for name, versions in new_madrid.items():
        table = pd.DataFrame([branch | {"of_set": one["weight"]} for one in versions for branch in one["branches"]])
        weights = (table["weight"] * table["of_set"]).tolist()
        zone = f"fault {name}"
        add_surface(answers, zone, versions[0], Source="New Madrid", Weight=f"{sum(weights):.9g}")
        answers.add_characteristic(
            zone, summed(table["rate"].tolist(), weights), summed(table["magnitude"].tolist(), weights)
        )


def add_clusters(folder: Path, answers: Answers) -> None:
    """Sets that differ only in their rate become one cluster. Those of 750 and 1500 years exist together."""
    versions_by_section = defaultdict(list)
    for feature in features(folder / "clusters.geojson"):
        years = next((f" {years} years" for years in (750, 1500) if f" {years}-year" in feature["set"]), "")
        model = feature["cluster"].removeprefix("NMSZ: ").removesuffix(" Model")
        versions_by_section[model, years, feature["section"].removesuffix(" Section")].append(feature)
    for (model, years, section), versions in versions_by_section.items():
        zone, first = f"cluster {model}{years} {section}", versions[0]
        rates = {version["rate"]: version["weight"] for version in versions}
        choice = {"Source": "New Madrid", "Alternative": f"{model}, two clusters" if years else model}
        add_surface(answers, zone, first, Cluster=model + years, Weight=f"{sum(rates.values()):.9g}", **choice)
        answers.add_characteristic(zone, rates, summed(first["magnitudes"], first["magnitude_weights"]))


def sp16_table(coefficients: pd.DataFrame) -> pd.DataFrame:
    """The equation of Shahjouei and Pezeshk (2016) as a table in Rjb."""
    m = np.arange(40, 83, 2) / 10
    rjb_km = np.concatenate(
        [[0], np.geomspace(0.25, 60, 50), np.geomspace(60, 120, 5)[1:], np.geomspace(120, 1500, 40)[1:]]
    )
    tables = []
    for c in coefficients.itertuples():
        r = np.hypot(rjb_km, c.c11)[:, None]
        lg_y = c.c1 + c.c2 * m + c.c3 * m**2 + (c.c4 + c.c5 * m) * np.log10(np.minimum(r, 60)) + c.c10 * r
        lg_y += (c.c6 + c.c7 * m) * np.log10(r.clip(60, 120) / 60) + (c.c8 + c.c9 * m) * np.log10(r.clip(120) / 120)
        tables.append(pd.DataFrame(10**lg_y, columns=[f"M{size}" for size in m]).assign(imt=c.imt, rrup=rjb_km))
    return pd.concat(tables)


def add_ground_motion(folder: Path, answers: Answers) -> list[dict]:
    """NGA-East in one row, and a row for each seed model. Gives the [[models]] that define those."""
    scatter = {"Truncation": 3, "Sides": "upper"}
    weights = pd.read_csv(folder / "gm_branches.csv")
    suite_weight = weights.query("family == 'nga_east'")["PGA"].sum()
    answers.add("Ground motion", Model="NGAEast", Weight=f"{suite_weight:.6g}", **scatter)
    tables = dict(iter(pd.read_csv(folder / "seed_medians.csv.gz").groupby("model")))
    tables["SP16"] = sp16_table(pd.read_csv(folder / "seed_sp16.csv"))
    models = []
    for name, weight in weights.query("family == 'seed'").groupby("model")["PGA"].sum().items():
        file = f"models/{name}.csv"
        table = tables[name].rename(columns={"rrup": "distance"}).assign(unit="g")
        answers.tables[file] = table[["imt", "unit", "distance", *table.filter(regex="^M")]]
        answers.add("Ground motion", Model=name, Weight=f"{weight:.9g}", **scatter)
        models.append(
            {
                "name": name,
                "form": "table",
                "file": file,
                "reference": f"A seed model of NGA-East, from the {CREDIT}",
                "scale": "Mw",
                "distance": "Rjb" if name == "SP16" else "Rrup",
                "interpolation": "ln-distance",
                "nga_east_sigma": "usgs",
                "nga_east_site": "mean",
            }
        )
    return models


def write_panel(folder: Path, out: Path, expected: pd.DataFrame | None = None) -> None:
    """The panel has the sites, measures and levels of a table of curves: by default, the USGS's on hard rock."""
    if expected is None:
        expected = pd.read_csv(folder / "expected.csv").query("vs30 == 3000")
    answers = Answers()
    for field, value in {"Expert": "USGS 2018", "Scale": "Mw"}.items():
        answers.add("Expert", Field=field, Value=value)
    for add_sources in (add_grids, add_zones, add_faults, add_clusters):
        add_sources(folder, answers)
    models = add_ground_motion(folder, answers)
    levels = {imt: sorted(set(rows["level"])) for imt, rows in expected.groupby("imt", sort=False)}
    settings = {
        "format": 1,
        "title": "The USGS 2018 model of the central and eastern US, rebuilt",
        "imts": list(levels),
        "return_periods": [475, 975, 2475, 10000],
        "weights": "equal",
        "max_distance": 1000,
        "distance_rule": "usgs",
        "minimum_size": {"Mw": 4.7},
        "levels": levels,
    }
    sites = expected[["site", "lon", "lat", "vs30"]].drop_duplicates().rename(columns={"site": "name"})
    text = f"# From the {CREDIT}. It is for testing, not for design.\n{tomli_w.dumps(settings)}"
    for key, tables in {"models": models, "sites": sites.to_dict("records")}.items():
        text += "".join(f"\n[[{key}]]\n{tomli_w.dumps(table)}" for table in tables)

    for name in ("responses", "grids", "models"):
        (out / name).mkdir(parents=True, exist_ok=True)
    (out / "panel.toml").write_text(text, "utf-8")
    (out / "responses/usgs.xlsx").write_bytes(plain_workbook(answers.sheets))
    for file, table in answers.tables.items():
        table.to_csv(out / file, index=False, float_format="%.8g")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    write_panel(Path(sys.argv[1]), Path(sys.argv[2]))
