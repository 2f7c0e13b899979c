"""Targets for panel.toml."""

import elicit
from tests.builders import STUDY, write_panel
from tests.fuzz.mutation import mutated
from tests.fuzz.outcomes import computed

SETTINGS = {
    "imts": ["PGA", "SA(1.0)"],
    "exposure": 50,
    "fractiles": [0.16, 0.84],
    "max_distance": 200,
    "weights_return_period": 500,
    "minimum_size": {"Mw": 5},
    "levels": {"PGA": [0.01, 0.1]},
    "probabilities": [{"poe": 0.1, "years": 50}],
    "distance_bands": [30, 100],
    "deaggregation": {"magnitudes": [6], "distances": [20, 40], "epsilons": [0, 1]},
    "structures": [{"name": "tower", "modes": [{"period": 1, "participation": 0.9}]}],
    "design_spectra": [{"name": "old", "values": {"PGA": 0.2, "SA(1.0)": 0.1}}],
    "conversions": [{"from": "ML", "to": "Mw", "coefficients": [0.5, 0.9], "reference": "invented"}],
    "map": {"bounds": [-90, 35, -89.5, 35.5], "spacing": 0.5, "sections": ["-90 35; -89.5 35.5"]},
}
DESIGN_SETTINGS = [
    {"standards": ["gmrs", "asce-43"], "design": {"asce_43_edition": "43-05", "categories": [3, 5]}},
    {"standards": ["risk-targeted"], "design": {"beta": 0.6, "strongest_direction": "7-22"}},
    {"conditional_spectra": {"conditioned_on": ["SA(1.0)"], "return_periods": [500], "weights": "occurrence"}},
    {"contribution_levels": {"PGA": [0.1, 0.3]}, "distance_rule": "usgs"},
    {"vertical": {"vs30": {"site": 400}}, "imts": ["PGA", "SA(1.0)", "SA(1.0, 2%)"]},
    {"sites": [{"name": "dam", "lon": "90°15'W", "lat": "35 30 N", "vs30": 760, "z1pt0": 40, "backarc": False}]},
    {"report": {"revision": 2, "date": "2020-01-31", "design_return_period": 1000}},
]


def write_mutated(draw, folder, settings, keys):
    """Writes a panel, and returns the line of its panel.toml that was mutated, which sets one of `keys`."""
    path = write_panel(folder, **settings) / "panel.toml"
    lines = path.read_text("utf-8").splitlines()
    index = draw.choice([n for n, line in enumerate(lines) if line.split()[0] in keys])
    lines[index] = mutated(draw, lines[index])
    path.write_text("\n".join(lines), "utf-8")
    return lines[index]


def study(draw, folder):
    yield write_mutated(draw, folder, SETTINGS, [*STUDY, *SETTINGS])
    elicit.write_results(computed(folder), folder / "out")
    elicit.write_map(folder, folder / "map")


def design_settings(draw, folder):
    """The keys for design values, conditional and vertical spectra, and the ground."""
    settings = draw.choice(DESIGN_SETTINGS)
    yield write_mutated(draw, folder, {"imts": ["PGA", "SA(0.2)", "SA(1.0)"]} | settings, settings)
    assert computed(folder).extras
