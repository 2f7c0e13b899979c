"""NEQRISK's other dampings and its distribution of intensity, through whole studies. The earthquakes are invented."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import elicit
from tests.builders import count, pick, slope, write_panel
from tests.differences import assert_close

EAST = np.array([1.18, 1.54, 1.90, 2.23, 2.53, 2.79, 3.01, 3.18, 3.32, 3.44, 3.54, 3.62])
DISTANCE_KM = 6371 * math.radians(0.4)
COUNTS = {6: 20.0, 7: 5.0, 9: 0.5}  # in 100 years
IN_BINS = [count("point", number, size) | {"Quantity": "count in bin"} for size, number in COUNTS.items()]
SITE = {"name": "site", "lon": -90.0, "lat": 35.0, "sediment_depth": 2}
OWN = {"name": "own", "form": "trifunac-lee", "file": "own.csv", "scale": "MMI", "reference": "x", "region": "east"}
HEADER = "period,damping,a,b,c,d,alpha,beta,n\n"
ROW = "0.347,0.076,-0.153,-1.756,1.183,0.998,10\n"  # the listing's, for 0.9 s and 2 %


def panel(folder, models, imts, recurrence=IN_BINS, **settings):
    sheets = {"Scale": "MMI", "Zones": [{"Zone": "point", "Type": "point", "Geometry": "-90 35.4"}]}
    sheets |= {"Recurrence": recurrence, "Maximum": [{"Zone": "all", "Best": 10}]}
    responses = {f"E{index}": sheets | {"Ground motion": [{"Model": name}]} for index, name in enumerate(models)}
    settings = {"sites": [SITE], "minimum_size": {"MMI": 5.5}, "exposure": 50} | settings
    return write_panel(folder, responses, imts=imts, **settings)


def rates_by_degree(annual_numbers):
    """The report's sum over whole degrees, for the degrees I to XII at the site."""
    chances = np.diff(norm.sf(math.log10(DISTANCE_KM), EAST, 0.3), prepend=0)
    rates = np.zeros(12)
    for epicentral, number in annual_numbers.items():
        for drop in range(epicentral):
            rates[epicentral - drop - 1] += number * chances[drop]
    return rates


def test_the_number_of_each_degree_is_the_sum_over_whole_degrees(tmp_path):
    models = ["TrifunacLee1985MMIEast", "TrifunacLee1985PSVIntensityEast"]
    results = elicit.aggregate(panel(tmp_path, models, ["MMI"], levels={"MMI": [5, 6]}))
    table = results.extras["site_intensities"]
    rates = rates_by_degree({size: number / 100 for size, number in COUNTS.items()})
    or_more = np.cumsum(rates[::-1])[::-1]
    greatest = np.exp(-50 * (or_more - rates)) * -np.expm1(-50 * rates)
    for expert in ("E0", "E1", "panel"):
        assert_close("degrees", pick(table, "rate", expert=expert), rates, rtol=0.005, atol=1e-9)
        assert_allclose(pick(table, "rate_or_more", expert=expert), or_more, rtol=0.005, atol=1e-9)
        assert_allclose(pick(table, "poe_or_more", expert=expert), -np.expm1(-50 * or_more), rtol=0.005, atol=1e-9)
        assert_allclose(pick(table, "probability_greatest", expert=expert), greatest, rtol=0.01, atol=1e-9)


def test_a_size_between_two_degrees_is_shared_between_them(tmp_path):
    recurrence = [count("point", 10, 5.5), slope(best=0.5)]
    table = elicit.aggregate(panel(tmp_path, ["TrifunacLee1985MMIEast"], ["MMI"], recurrence)).extras
    sizes = np.arange(5.5005, 10, 0.001)
    numbers = 0.1 * 10 ** (-0.5 * sizes) / (10 ** (-0.5 * sizes)).sum()
    by_degree = {degree: numbers @ np.maximum(1 - np.abs(sizes - degree), 0) for degree in range(5, 11)}
    rates, expected = pick(table["site_intensities"], "rate", expert="panel"), rates_by_degree(by_degree)
    assert_allclose(rates, expected, rtol=0.01, atol=1e-9)


def test_a_studys_own_table_may_have_dampings(tmp_path):
    (tmp_path / "own.csv").write_text(f"{HEADER}0.9,2,{ROW}0.9,,0.347,0.071,-0.163,-1.845,1.217,0.999,10\n")
    imts = ["PSV(0.9)", "SA(0.9, 2%)"]
    folder = panel(tmp_path, ["own", "TrifunacLee1985PSVIntensityEast"], imts)
    with (folder / "panel.toml").open("a") as settings:
        settings.write("[[models]]\n" + "".join(f'{key} = "{value}"\n' for key, value in OWN.items()))
    results = elicit.aggregate(folder)
    assert_allclose(pick(results.curves, "rate", expert="E0"), pick(results.curves, "rate", expert="E1"))
    assert "site_intensities" not in results.extras
    assert not any("Rezaeian" in problem.message for problem in results.problems)
    for rows, fault in ((f"0.9,0.02,{ROW}", "could be 0.02 % or 2 %"), (f"0.9,2,{ROW}0.9,2%,{ROW}", "repeated")):
        (tmp_path / "own.csv").write_text(HEADER + rows)
        with pytest.raises(elicit.InputError, match=fault):
            elicit.load_panel(folder)


def test_an_illegible_row_is_refused_by_name_unless_the_study_gives_a_ratio(tmp_path):
    arguments = (tmp_path, ["TrifunacLee1985PSVIntensityEast"], ["SA(2.0, 10%)"])
    with pytest.raises(elicit.InputError, match=r"leaves out SA\(2.0, 10%\).*no legible b of PSV\(2.8, 10%\)"):
        elicit.load_panel(panel(*arguments))
    (tmp_path / "ratios.csv").write_text("period,damping,ratio\n2.0,10,0.8\n")
    loaded = elicit.load_panel(panel(*arguments, damping={"ratios": "ratios.csv"}))
    assert any("times the ratio in ratios.csv" in problem.message for problem in loaded.problems)


def test_a_scenario_names_the_illegible_row(tmp_path):
    row = {"model": "TrifunacLee1985PSV", "imt": "PSV(0.05, 2%)", "mag": 6, "rjb": 9, "hypo_depth": 5}
    pd.DataFrame([row | {"sediment_depth": 1}]).to_csv(tmp_path / "rows.csv", index=False)
    with pytest.raises(elicit.InputError, match=r"no legible b of PSV\(0.04, 2%\)"):
        elicit.scenario(tmp_path / "rows.csv")


def test_short_ruptures_at_the_surface_are_followed_to_within_a_km_of_the_site(tmp_path):
    """Segments of length L lie within r of the site if their ends are in an area of πr² + 2rL, whichever way they run.

    So an area of them is matched by points at the nodes of a quadrature in r.
    """
    radius_km, length_km, km_per_degree = 20, 10 ** (-2.7 + 0.6 * 4), 6371 * math.pi / 180
    nodes, weights = np.polynomial.legendre.leggauss(24)
    distances_km, steps_km = radius_km * ((nodes + 1) / 2) ** 2, radius_km * (nodes + 1) / 2 * weights
    shares = (2 * math.pi * distances_km + 2 * length_km) * steps_km / (math.pi * radius_km**2)
    corners = radius_km / km_per_degree * np.exp(1j * np.radians(np.arange(0, 360, 4)))
    area = {"Geometry": "; ".join(f"{z.real:.6f} {z.imag:.6f}" for z in corners), "Rupture": "one-way"}
    zones = {
        "area": [(area | {"Scaling": "neqrisk"}, 1)],
        "points": [
            ({"Type": "point", "Geometry": f"{km / km_per_degree:.9f} 0"}, share)
            for km, share in zip(distances_km, shares, strict=True)
        ],
    }
    responses = {
        expert: {
            "Scale": "ML",
            "Zones": [{"Zone": f"z{n}", "Depth": 0, **zone} for n, (zone, _) in enumerate(parts)],
            "Recurrence": [
                count(f"z{n}", 100 * share, 4, Quantity="count in bin") for n, (_, share) in enumerate(parts)
            ],
            "Ground motion": [{"Model": "TrifunacLee1985PSV"}],
        }
        for expert, parts in zones.items()
    }
    settings = {"imts": ["PSV(0.04)"], "levels": {"PSV(0.04)": [30, 60]}, "minimum_size": {"ML": 3}, "fractiles": []}
    curves = elicit.aggregate(write_panel(tmp_path, responses, sites=[SITE | {"lon": 0, "lat": 0}], **settings)).curves
    assert_allclose(pick(curves, "rate", expert="area"), pick(curves, "rate", expert="points"), rtol=0.01)
