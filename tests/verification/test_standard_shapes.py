"""Standard shapes of spectra. Every figure was read at second hand, in the program that its test names."""

import math

from elicit.analyses.design.shapes import newmark_hall, regulatory_guide
from elicit.hazard.measures import G_CM_S2
from tests.differences import assert_close


def test_the_spectrum_of_regulatory_guide_1_60():
    """The example for 0.3 g in GWM, a program that J. S. Nie wrote at the NRC. It has two decimals."""
    printed_g = {0.1: 0.0226, 0.25: 0.14, 2.5: 0.94, 9: 0.78, 33: 0.30}
    ours = [regulatory_guide(1 / frequency_hz, 0.3, "horizontal") for frequency_hz in printed_g]
    assert_close("guide-1-60", ours, list(printed_g.values()), atol=0.005)


def test_the_median_amplifications_of_newmark_and_hall():
    """Their formulas in damping, at 5 %. The USGS's ShakeLib has the second as 1.65."""
    pga_g, pgv_cm_s = 0.4, 30
    of_acceleration = newmark_hall(0.2, pga_g, pgv_cm_s) / pga_g
    of_velocity = newmark_hall(1.0, pga_g, pgv_cm_s) * G_CM_S2 / math.tau / pgv_cm_s
    expected = [3.21 - 0.68 * math.log(5), 2.31 - 0.41 * math.log(5)]
    assert_close("newmark-hall", [of_acceleration, of_velocity], expected, atol=0.005)
