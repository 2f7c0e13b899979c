"""Ground that varies over a map, against the same places as sites."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.api.mapping import map_model
from elicit.hazard.levels import interpolated_rates
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground, Site
from elicit.maps.mean_curves.ground.blend import GroundBlend, Part
from elicit.maps.mean_curves.tables import MapTables
from tests.builders import BOX, box, count, slope, write_panel
from tests.maps.both_ways import both_ways

NODE_COUNT = 150
# On either side of the jumps of site classes and of hard rock, and at kinks.
AWKWARD_VS30 = [359.9, 360.1, 749.9, 750.1, 1999.9, 2000, 180.5, 299]
SETTINGS = {"imts": ["SA(0.2)"], "return_periods": [100, 2500, 100_000], "max_distance": 120}


def mapped(folder, motion, softest_m_s=180, **columns):
    """The nodes and the model of a map about the edge of an active zone."""
    random = np.random.default_rng(5)
    table = {"lon": random.uniform(-91.3, -90, NODE_COUNT), "lat": random.uniform(34.5, 35.5, NODE_COUNT)}
    table["vs30"] = np.exp(random.uniform(np.log(softest_m_s), np.log(2400), NODE_COUNT))
    table["vs30"][: len(AWKWARD_VS30)] = np.maximum(AWKWARD_VS30, softest_m_s)
    table |= {name: random.choice(values, NODE_COUNT) for name, values in columns.items()}
    sheets = {"Zones": [{"Zone": "box", "Geometry": BOX}], "Recurrence": [count("box", 60), slope()]}
    write_panel(folder, {"A": sheets | {"Ground motion": [motion]}}, map={"sites": "nodes.csv"}, **SETTINGS)
    np.savetxt(folder / "nodes.csv", np.transpose(list(table.values())), "%g", ",", header=",".join(table), comments="")
    _, nodes, model, _ = map_model(elicit.load_panel(folder), None)
    return nodes, model


@pytest.mark.parametrize(
    ("motion", "options"),
    [
        ({"Model": "AtkinsonBoore2006"}, {}),
        ({"Model": "AkkarBommer2010", "Truncation": 2}, {}),
        ({"Model": "BooreEtAl2014", "Truncation": 3, "Sigma": 0.4}, {}),
        ({"Model": "AbrahamsonEtAl2015SInter"}, {"backarc": [0, 1], "softest_m_s": 350}),
        ({"Model": "ChiouYoungs2014"}, {"z1pt0": [-999, *range(20, 900, 7)], "softest_m_s": 350}),
    ],
)
def test_nodes_agree_with_sites_from_a_few_tables(tmp_path, motion, options):
    nodes, model = mapped(tmp_path, motion, **options)
    (curves,) = model.curves
    setup = curves.uses[0].setup
    assert len(curves.grounds.blend(setup, nodes.sites()).rows) <= 30

    some = nodes.part(slice(12))
    exact = model.exact_values(some.sites())
    model._site_by_site = None  # so that no doubt hides an error
    assert_allclose(model.values(some)[..., -1], exact[..., -1], rtol=0.004)


def test_the_end_of_a_truncated_curve_is_not_smoothed_by_a_shift(tmp_path):
    random = np.random.default_rng(3)
    places = [(round(random.uniform(-90, -89.5), 3), 35, round(np.exp(random.uniform(5.3, 7.2)))) for _ in range(12)]
    sheets = {
        "Zones": [{"Zone": "small", "Geometry": box(-90.05, 34.95, -89.95, 35.05)}],
        "Recurrence": [count("small", 20), slope()],
        "Ground motion": [{"Model": "BooreEtAl2014", "Truncation": 2.5}],
    }
    quick, exact, _ = both_ways(tmp_path, {"A": sheets}, places, **SETTINGS)
    assert_allclose(quick, exact, rtol=0.005)


def test_site_classes_that_only_shift_the_motion_need_one_table(tmp_path):
    _, model = mapped(tmp_path, {"Model": "AkkarBommer2010"})
    (curves,) = model.curves
    assert len(curves.grounds.anchors(curves.uses[0].setup)) == 1


def test_a_ground_beyond_the_anchors_has_its_own_table(tmp_path):
    _, model = mapped(tmp_path, {"Model": "BooreEtAl2014"}, softest_m_s=500)
    (curves,) = model.curves
    soft = Ground(vs30_m_s=200.0)
    blend = curves.grounds.blend(curves.uses[0].setup, [Site("soft", -90, 35, soft)])
    assert list(blend.rows) == [soft] and blend.is_exact


def test_a_blend_shifts_and_weights_its_curves():
    tables = MapTables([Measure("PGA")])
    (axis,) = tables.axes
    shifts = np.array([[0.5], [-0.33], [0.0]])
    blend = GroundBlend(tables, [[Part(Ground(), np.array([0.25]), shift)] for shift in shifts])
    curves = np.tile(np.exp(-np.exp(axis / 2)), (3, 1))
    (part,), _ = blend.part_from(Ground(), curves[None])
    expected = 0.25 * interpolated_rates(axis[1:], curves[:, 1:], axis[1:] - shifts)
    assert_allclose(part[:, 7:-6], expected[:, 6:-6], rtol=1e-6)
    assert np.isnan(part[0, 1]) and np.isnan(part[1, -1])
    assert_allclose(part[:, 0], 0.25 * curves[:, 0])
