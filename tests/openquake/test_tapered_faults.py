"""Invented complex faults whose width varies, against curves computed for them with OpenQuake 3.26.2."""

import pytest

import elicit
from tests.builders import pick
from tests.differences import assert_close
from tests.openquake.jobs import fault, positions, write_job

TOP = "-90 35 1 -90 35.2 2 -90.03 35.4 1"
BOTTOMS = {
    "widening": "-89.96 35 5 -89.9 35.2 12 -89.85 35.42 20",
    "narrowing": "-89.82 35 20 -89.9 35.2 12 -90.01 35.4 4",
}
SINGLE = "<arbitraryMFD><occurRates>0.01</occurRates><magnitudes>6.4</magnitudes></arbitraryMFD>"
# The shape, the model, and the probability of each level at each site
CURVES = [
    ("widening", "SadighEtAl1997", [0.008026, 0.003694, 0.001591, 0.009101, 0.005129, 0.002249]),
    ("widening", "ChiouYoungs2014", [0.005367, 0.001605, 0.0005266, 0.007755, 0.003629, 0.001545]),
    ("narrowing", "SadighEtAl1997", [0.009448, 0.006614, 0.003888, 0.007966, 0.003219, 0.001092]),
    ("narrowing", "ChiouYoungs2014", [0.007403, 0.003333, 0.001417, 0.004909, 0.001191, 0.0003058]),
]


def write_tapered(folder, shape, model):
    edges = (
        f"<faultTopEdge>{positions(TOP)}</faultTopEdge><faultBottomEdge>{positions(BOTTOMS[shape])}</faultBottomEdge>"
    )
    return write_job(
        folder,
        fault("complex", f"<complexFaultGeometry>{edges}</complexFaultGeometry>", SINGLE),
        motion={"A": {model: 1}},
        sites="-90.1 35, -89.8 35.4",
        intensity_measure_types_and_levels='{"PGA": [0.1, 0.2, 0.3]}',
        investigation_time=1,
        rupture_mesh_spacing=0.4,
        complex_fault_mesh_spacing=0.4,
        reference_vs30_type="measured",
        reference_depth_to_1pt0km_per_sec=50,
    )


@pytest.mark.parametrize(("shape", "model", "poes"), CURVES)
def test_curves_agree_with_openquake(tmp_path, shape, model, poes):
    elicit.import_job(write_tapered(tmp_path / "job", shape, model), tmp_path / "panel")
    curves = elicit.aggregate(tmp_path / "panel").curves
    assert_close("openquake-tapered", pick(curves, "poe", expert="panel", statistic="mean"), poes, rtol=0.03)
