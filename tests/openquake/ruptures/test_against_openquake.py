"""Invented jobs, against OpenQuake 3.26.2 on meshes of 0.2 to 0.5 km."""

import pytest

from tests.differences import assert_close
from tests.openquake.jobs import fault, point, trace
from tests.openquake.ruptures.sources import grid, kite, listing, mean_poes, multi_fault, rupture, write_sections_job

TWO_SIZES = "<arbitraryMFD><occurRates>0.002 0.001</occurRates><magnitudes>6 6.4</magnitudes></arbitraryMFD>"
STEPPED = kite((34.8, 18), (34.95, 18), (35.05, 10), (35.2, 14))
HYPO_LIST = (
    '<hypoList><hypo alongStrike="0" downDip="1" weight="0.75"/><hypo alongStrike="0.9" downDip="0.2" weight="0.25"/>'
    '</hypoList><slipList><slip weight="1">0</slip></slipList>'
)
DEPTHS = (
    '<hypoDepthDist><hypoDepth depth="6.1" probability="0.25"/>'
    '<hypoDepth depth="10.9" probability="0.75" fixedDipFrac="0.9"/></hypoDepthDist>'
)
ASPECTS = (
    '<aspectRatioFunction><type>linear_piecewise</type><mag_points><mag_point mag="5" aratio="1"/>'
    '<mag_point mag="6.2" aratio="5"/></mag_points></aspectRatioFunction>'
)
DIPPING_POINT = point(place="-90.08 35.03", rates=TWO_SIZES.replace("6.4", "7.2"), planes=[(1, 10, 35, 90)])
ASK14, RHYPO = "AbrahamsonEtAl2014", "AkkarEtAlRhyp2014"

# The sources, the model, and further keys of the job.
JOBS = {
    "stepped kite": (fault("kite", STEPPED, TWO_SIZES), ASK14, {}),
    "whole kite": (fault("characteristic", STEPPED, TWO_SIZES), ASK14, {}),
    "multi-fault": (multi_fault(("0.75 0.25", 7, "a,b,c"), ("0.875 0.125", 6.5, "b", -90)), ASK14, {}),
    "gridded": (listing("g", rupture("0.5 0.25 0.25", 5.5, grid(), "gridded")), "BooreEtAl2014", {}),
    "stated focus": (listing("n", rupture("0.5 0.5")), RHYPO, {}),
    "hypoList": (fault("simple", trace() + HYPO_LIST, TWO_SIZES), RHYPO, {}),
    "depths on a fault": (fault("simple", trace() + DEPTHS, TWO_SIZES), RHYPO, {}),
    "aspect ratios": (
        fault("simple", trace(), TWO_SIZES).replace("<ruptAspectRatio>1.5</ruptAspectRatio>", ASPECTS),
        ASK14,
        {},
    ),
    "fixedDipFrac": (DIPPING_POINT.replace('depth="8"', 'depth="8" fixedDipFrac="0.1"'), ASK14, {}),
    "shift_hypo": (DIPPING_POINT.replace('depth="8"', 'depth="1"'), RHYPO, {"shift_hypo": "true"}),
}
POES = {
    "stepped kite": [0.1393, 0.1388, 0.1302, 0.09103, 0.03222, 0.004016],
    "whole kite": [0.1393, 0.1392, 0.1343, 0.1035, 0.0435, 0.00683],
    "multi-fault": [0.3438, 0.3438, 0.3424, 0.3197, 0.2188, 0.07037],
    "gridded": [0.5, 0.5, 0.5, 0.4957, 0.4361, 0.2087],
    "stated focus": [0.5, 0.5, 0.4902, 0.4173, 0.2308, 0.06091],
    "hypoList": [0.1393, 0.1379, 0.1271, 0.09133, 0.03957, 0.008143],
    "depths on a fault": [0.1393, 0.1379, 0.1271, 0.09165, 0.04019, 0.008447],
    "aspect ratios": [0.1393, 0.1389, 0.1309, 0.09314, 0.03386, 0.004377],
    "fixedDipFrac": [0.1393, 0.1393, 0.1387, 0.1295, 0.09278, 0.04007],
    "shift_hypo": [0.1393, 0.1393, 0.1392, 0.1356, 0.1135, 0.06263],
}


@pytest.mark.parametrize("name", JOBS)
def test_the_curves_agree(tmp_path, name):
    sources, model, keys = JOBS[name]
    poes = mean_poes(write_sections_job(tmp_path, sources, model, **keys))
    assert_close("openquake-ruptures", poes, POES[name], rtol=0.02)
