"""One earthquake a year of size 6, 30 km from the site and 40 km deep, so that each curve has a closed form."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from typer.testing import CliRunner

import elicit
from elicit.cli import app
from elicit.hazard.ground_motion.registry import MODELS
from tests.builders import pick, write_panel
from tests.hazard.sources.simulation import KM

LEVELS = np.array([0.02, 0.1, 0.4])
TERA = "imt;unit;c1;c2;c3;c4;sigma\nPGA;cm/s2;2;0,9;-0,002;-0,8;0,9\n"
TERA_MEDIAN = 2 + 5.4 - 0.06 - 0.8 * math.log(30) - math.log(980.665)


def curve(folder, rows, text="", form="", imt="PGA", levels=LEVELS, site=None, own=None, **settings):
    sheets = {
        "Zones": [{"Zone": "p", "Type": "point", "Geometry": f"{30 * KM} 0", "Depth": 40}],
        "Recurrence": [{"Zone": "p", "Quantity": "interval", "Size": 6, "Best": 1}],
        "Maximum": None,
        "Ground motion": rows,
    }
    model = {"name": "own", "form": form, "file": "own.csv", "reference": "Invented", "scale": "Mw", **(own or {})}
    sites = [{"name": "s", "lon": 0, "lat": 0, "vs30": 800, **(site or {})}]
    settings |= {"imts": [imt], "levels": {imt: list(map(float, levels))}, "models": [model] if form else None}
    write_panel(folder, {"A": sheets}, sites=sites, **settings)
    (folder / "own.csv").write_text(text)
    return pick(elicit.aggregate(folder).curves, "rate", expert="A", statistic="mean")


def normal(median, sigma, levels=LEVELS):
    return ndtr((median - np.log(levels)) / sigma)


def test_scaled_versions_of_the_1979_form(tmp_path):
    rows = [{"Model": "own", "Weight": 0.7}, {"Model": "own", "Weight": 0.3, "Factor": 2, "Sigma": 0.5}]
    expected = 0.7 * normal(TERA_MEDIAN, 0.9) + 0.3 * normal(TERA_MEDIAN + math.log(2), 0.5)
    assert_allclose(curve(tmp_path, rows, TERA, "tera-1979"), expected, rtol=1e-3)


def test_the_woodward_clyde_form_picks_its_set_by_depth_and_size(tmp_path):
    sets = [(0, 0, 1), (20, 0, 2), (20, 5.5, 190.67), (20, 7, 3), (60, 0, 4)]
    text = "imt,unit,min_depth,min_size,b1,b2,b4,c1,c2,sigma\n"
    text += "".join(f"PGA,cm/s2,{depth},{size},{b1},0.823,1.561,0.864,0.463,0.568\n" for depth, size, b1 in sets)
    median = math.log(190.67 * math.exp(0.823 * 6) / (50 + 0.864 * math.exp(0.463 * 6)) ** 1.561 / 980.665)
    found = curve(tmp_path / "1", None, text, "woodward-clyde", ground_motion={"own": 1})
    assert_allclose(found, normal(median, 0.568), rtol=2e-3)
    same = [{"from": "Mw", "to": "Ms", "coefficients": [0, 1], "reference": "Invented"}]
    assert_allclose(curve(tmp_path / "2", [{"Model": "WoodwardClyde1982"}], conversions=same), found)


def test_an_exponent_that_would_overflow_is_refused(tmp_path):
    text = "imt,unit,b1,b2,b4,c1,c2,sigma\nPGA,cm/s2,0.46,0.8,1.56,0.86,190,0.5\n"
    with pytest.raises(elicit.InputError, match=r"line 2.*c2 multiplies"):
        curve(tmp_path, [{"Model": "own"}], text, "woodward-clyde")


def test_a_table_is_log_linear_and_psv_follows_from_sa(tmp_path):
    cells = [(5, 0, 0.2), (5, 100, 0.01), (7, 0, 0.8), (7, 100, 0.05)]
    text = "imt,unit,size,distance,value,sigma\n" + "".join(f"SA(1),g,{m},{r},{y},0.6\n" for m, r, y in cells)
    found = curve(tmp_path, [{"Model": "own"}], text, "table", "PSV(1.0)", LEVELS * 980.665 / math.tau)
    assert_allclose(found, normal(np.log([y for *_, y in cells]).mean(), 0.6), rtol=2e-3)


@pytest.mark.parametrize(("component", "suffix"), [("horizontal", ""), ("vertical", "Vertical")])
def test_fourier_amplitudes_follow_the_equation_from_a_file_or_built_in(tmp_path, component, suffix):
    text = "period,a0,s65,a,b,c,d,e,mu,sigma\n0.5,-0.896,29.87,0.706,-0.084,-0.329,-4.394,-0.098,-0.003,0.351\n"
    source = 0.2 + 3 * 29.67 / 3.5
    delta = source / math.sqrt(math.log((source**2 + 2500) / (0.25**2 + 2500)))
    log10 = 6 - 0.896 * math.log10(delta) + 0.706 * 6 - 0.084 - 0.329 * bool(suffix) - 4.394 - 0.098 * 36 - 0.003
    expected = normal(math.log(2.54 * 10**log10), 0.351 * math.log(10), 100 * LEVELS)
    same = [{"from": "Mw", "to": "ML", "coefficients": [0, 1], "reference": "Invented"}]
    common = {"imt": "FAS(0.5)", "levels": 100 * LEVELS, "site": {"site_class": 1}, "component": component}
    own = {"spectrum": "FAS", "geology": "class"}
    assert_allclose(curve(tmp_path / "1", [{"Model": "own"}], text, "trifunac-lee", own=own, **common), expected, 2e-3)
    built_in = [{"Model": f"TrifunacLee1985Fourier{suffix}"}]
    assert_allclose(curve(tmp_path / "2", built_in, conversions=same, **common), expected, 2e-3)


def test_motion_and_intensity_convert_both_ways(tmp_path):
    text = "imt,unit,c1,c2,c3,c4,sigma\nPGA,g,-1,0,0,0,0.4\n"
    rows, degrees = [{"Model": "own", "Conversion": "worden_2012"}], np.array([6.5, 8, 10])
    mean, sigma = -1.6 + 3.7 * math.log10(981 / math.e), math.hypot(0.66, 3.7 * 0.4 / math.log(10))
    assert_allclose(
        curve(tmp_path / "1", rows, text, "tera-1979", "MMI", degrees), ndtr((mean - degrees) / sigma), 0.01
    )
    found = curve(tmp_path / "2", rows, "imt,c1,c2,c3,c4,sigma\nMMI,7,0,0,0,0.5\n", "tera-1979")
    assert_allclose(found, normal(math.log(10 ** (8.6 / 3.7) / 981), math.hypot(0.35, 0.5 / 3.7) * math.log(10)), 0.01)


def test_an_amplification_table_maps_rock_levels_to_the_surface(tmp_path):
    tmp_path.joinpath("soil.csv").write_text("imt,level,factor\nPGA,0.02,3\nPGA,0.4,1.2\n")
    surface = [0.06, math.sqrt(0.06 * 0.48), 0.48]
    found = curve(tmp_path, [{"Model": "own"}], TERA, "tera-1979", levels=surface, site={"amplification": "soil.csv"})
    assert_allclose(found, normal(TERA_MEDIAN, 0.9, [0.02, math.sqrt(0.008), 0.4]), rtol=1e-3)


@pytest.mark.parametrize(
    ("text", "words"), [(TERA.replace("cm/s2", "cm/s"), "line 2.*unit"), (TERA.replace(";2;", ";x;"), "column c1")]
)
def test_a_faulty_table_is_located(tmp_path, text, words):
    with pytest.raises(elicit.InputError, match=f"own.csv, .*{words}"):
        curve(tmp_path, [{"Model": "own"}], text, "tera-1979")


def test_a_python_user_registers_a_model(tmp_path):
    class Flat(elicit.GroundMotionModel):
        name, reference, size_range, max_distance_km = "Flat", "Invented", (4, 8), 100

        def measures(self, ground):
            return (elicit.Measure("PGA"),)

        def predict(self, measure, scenario):
            return scenario.size - 8.5 + 0 * scenario.distance_km, 0.6

    elicit.register_model(Flat())
    try:
        assert_allclose(curve(tmp_path, [{"Model": "flat"}]), normal(-2.5, 0.6))
        assert "Flat\n    Mw 4 to 8; Rrup to 100 km; PGA" in CliRunner().invoke(app, ["models"]).stdout
    finally:
        del MODELS["Flat"]


def test_a_factor_with_no_level_among_others_is_refused(tmp_path):
    panel = write_panel(tmp_path, sites=[{"name": "a", "lon": -90, "lat": 35, "amplification": "soil.csv"}])
    (panel / "soil.csv").write_text("imt,level,factor\nPGA,,1.8\nPGA,0.5,1.1\n")
    with pytest.raises(elicit.InputError, match=r"line 2: .* no level"):
        elicit.load_panel(panel)


def test_a_key_that_the_trifunac_lee_form_ignores_gets_a_warning(tmp_path):
    text = "period,a0,s65,a,b,c,d,e,mu,sigma\n0.5,-0.896,29.87,0.706,-0.084,-0.329,-4.394,-0.098,-0.003,0.351\n"
    own = {"distance": "Rrup", "max_distance": 80}
    curve(tmp_path, [{"Model": "own"}], text, "trifunac-lee", "PSV(0.5)", site={"sediment_depth": 1}, own=own)
    remedies = set(elicit.check(tmp_path).query("severity == 'warning'")["remedy"])
    assert {remedy for remedy in remedies if remedy.startswith("Remove")} == {
        "Remove distance.",
        "Remove max_distance.",
    }
