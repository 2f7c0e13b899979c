"""Writes tests/fixtures/openquake/, so that the tests can compare with OpenQuake where it is not installed.

    python benchmarks/openquake_values.py

It needs an environment with both programs. elicit gives only the names of the models: every value is OpenQuake's.
"""

import csv
import inspect
import math
from pathlib import Path

import tomli_w
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.gsim import get_available_gsims

from elicit.hazard.ground_motion.names import parse_model_name
from elicit.hazard.ground_motion.registry import MODELS

FIXTURES = Path(__file__).parents[1] / "tests/fixtures"
WITH_ARGUMENTS = (
    "AbrahamsonEtAl2014(region=JPN)",
    "BooreEtAl2014(region=CAL, sof=False)",
    "BooreEtAl2014(region=CAL, usgs_basin_scaling=True)",
    "KothaEtAl2020ESHM20(c3_epsilon=1)",
)
OF_EACH_COMPONENT = ("BooreEtAl2014", "BooreAtkinson2008", "AmbraseysEtAl2005", "AtkinsonBoore2003SInter")
OPENQUAKE_NAMES = {"vs30_measured": "vs30measured"}


def earthquake(mag, rake, dip, ztor, width, rx, vs30, z1pt0, z2pt5, region):
    """An invented rectangle with its focus in the middle, and a site abreast of that."""
    cos, sin = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    down_dip = min(max(rx * cos - ztor * sin, 0), width)
    hypo_depth = ztor + width * sin / 2
    inputs = {"mag": mag, "rake": rake, "dip": dip, "ztor": ztor, "width": width, "hypo_depth": hypo_depth}
    inputs |= {"rrup": math.hypot(rx - down_dip * cos, ztor + down_dip * sin), "rjb": max(-rx, rx - width * cos, 0)}
    inputs |= {"rx": rx, "ry0": 0, "vs30": vs30, "vs30_measured": region % 2, "z1pt0": z1pt0, "z2pt5": z2pt5}
    return {name: round(value, 2) for name, value in inputs.items()} | {"region": region}


EARTHQUAKES = {
    "PGA": earthquake(7.4, 90, 40, 1, 20, 8, 300, 600, 4, 0),
    "SA(0.2)": earthquake(5.2, -90, 55, 5, 3, -22, 500, 150, 0.8, 3),
    "SA(2.0)": earthquake(6.3, 0, 90, 3, 10, 140, 460, 700, 6, 0),
}


def computed(name, imt, inputs, **options):
    """The ln median, sigma, tau and phi."""
    class_name, arguments = parse_model_name(name)
    gsim = valid.gsim(tomli_w.dumps({class_name: arguments}) if arguments else name)
    maker = simple_cmaker([gsim], [imt], **options)
    context = maker.new_ctx(1)
    for column, value in inputs.items():
        if (key := OPENQUAKE_NAMES.get(column, column)) in context.dtype.names:
            context[key] = value
    if name.startswith("Parker") and "z2pt5" in context.dtype.names:
        context["z2pt5"] *= 1000  # its equations take metres
    return [round(float(value), 7) for value in maker.get_mean_stds([context]).ravel()]


def variant_rows(known):
    """For the models that the tables of the selection lack."""
    tables = (csv.DictReader(path.read_text().splitlines()) for path in FIXTURES.glob("selection/*/gmm*/*/verify.csv"))
    tabulated = {row["variant"] for table in tables for row in table}
    for name in sorted({*(MODELS.keys() & known), *WITH_ARGUMENTS} - tabulated):
        for imt, inputs in EARTHQUAKES.items():
            ln_median, sigma, tau, phi = computed(name, imt, inputs)
            results = {"ln_median": ln_median, "sigma": sigma, "tau": tau or "", "phi": phi or ""}
            yield {"variant": name, "imt": imt} | inputs | results


def component_rows(known):
    for name in OF_EACH_COMPONENT:
        for imt in ("PGA", "SA(0.05)", "SA(0.3)", "SA(2.0)"):
            plain = computed(name, imt, EARTHQUAKES["SA(0.2)"])
            converted = computed(name, imt, EARTHQUAKES["SA(0.2)"], horiz_comp_to_geom_mean=True)
            row = {"component": known[name].DEFINED_FOR_INTENSITY_MEASURE_COMPONENT.name, "imt": imt}
            row |= {"ln_median": plain[0], "sigma": plain[1]}
            yield row | {"converted_ln_median": converted[0], "converted_sigma": converted[1]}


def name_rows(known):
    """Whether OpenQuake has each of our names, and the arguments that its class then takes."""
    for name in sorted(MODELS):
        arguments = list(inspect.signature(known[name].__init__).parameters) if inspect.isclass(known.get(name)) else []
        yield {"name": name, "is_known": int(name in known), "arguments": " ".join(arguments[1:])}


if __name__ == "__main__":
    (FIXTURES / "openquake").mkdir(exist_ok=True)
    for file, make_rows in {"variants": variant_rows, "components": component_rows, "names": name_rows}.items():
        rows = list(make_rows(get_available_gsims()))
        with (FIXTURES / f"openquake/{file}.csv").open("w", newline="") as stream:
            writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
