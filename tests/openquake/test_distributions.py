"""Distributions of magnitude and their branch sets. The rates are OpenQuake 3.26.2's, for invented sources."""

import math

import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.openquake.scalings import scaling_of
from tests.openquake.jobs import branch_set, diffuse, fault, point, trace, write_job
from tests.openquake.test_as_openquake import tables

TAPERED = '<taperedGutenbergRichterMFD aValue="4" bValue="0.9" minMag="6" maxMag="8" cornerMag="7.2"/>'
BENT = '<alternativeCharacteristicMFD minMag="5" maxMag="7.5" bGR="1" bAC="0.3" deltaMagAC="0.8" {}/>'
BY_GAMMA = BENT.format('gamma="0.9" totalRate="0.2"')
BY_REFERENCES = BENT.format('refMagGR="5.5" rateRefGR="0.1" refMagAC="7" rateRefAC="0.004"')
SLIPPING = '<truncGutenbergRichterMFD slipRate="2" rigidity="30" bValue="1" minMag="5" maxMag="7"/>'
SLIP_SET = branch_set("truncatedGRFromSlipAbsolute", {'<faultActivityData slipRate="2" rigidity="30"/>': 1}, "s")
SLIP_RATES = [0.04300316, 0.01359879, 0.004300316, 0.001359879]
FAULT_KM2 = 6371 * math.radians(0.5) * 13 / math.sin(math.radians(60))


@pytest.mark.parametrize(
    ("rates", "change", "expected"),
    [
        (TAPERED, None, [0.02626315, 0.009882551, 0.002926344, 0.0001054182]),
        (BY_GAMMA, None, [0.1296055, 0.04098485, 0.01296055, 0.008488518, 0.007960605]),
        (BY_REFERENCES, None, [0.2307896, 0.07298208, 0.02307896, 0.007092739, 0.004]),
        (BY_GAMMA, ("bACRelative", "0.2"), [0.1296055, 0.04098485, 0.01296055, 0.009700921, 0.007944934]),
        (BY_GAMMA, ("bGRRelative", "0.1"), [0.1474426, 0.04155497, 0.01171178, 0.008146607, 0.008015628]),
        (
            BY_GAMMA,
            ("maxMagAndDeltaMagACRelative", "0.5 0.2"),
            [0.09137131, 0.02889415, 0.009137131, 0.002889415, 0.00189234, 0.001339674],
        ),
    ],
)
def test_rates_are_openquake_s(tmp_path, rates, change, expected):
    sets = branch_set(change[0], {change[1]: 1}) if change else ""
    assert_allclose(tables(tmp_path, point(rates=rates), sets, width_of_mfd_bin=0.5)["p"][1], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("source", "sets", "factor"),
    [
        (fault("simple", trace(), SLIPPING), "", 1),
        (fault("simple", trace()), SLIP_SET, 1),
        (fault("simple", trace()), branch_set("setLowerSeismDepthAbsolute", {"28": 1}) + SLIP_SET, 2),
        (fault("simple", trace(), SLIPPING), branch_set("setLowerSeismDepthAbsolute", {"28": 1}), 1),
    ],
)
def test_a_slip_rate_is_spent_on_the_fault_as_it_is_then(tmp_path, source, sets, factor):
    rates = tables(tmp_path, source, sets, width_of_mfd_bin=0.5)["f"][1]
    assert_allclose(rates / factor, SLIP_RATES, rtol=3e-3)


def test_a_maximum_can_follow_from_the_area(tmp_path):
    sets = branch_set("recomputeMmax", {"1": 1})
    magnitudes, _ = tables(tmp_path, fault("simple", trace()), sets, width_of_mfd_bin=0.01)["f"]
    assert magnitudes[-1] + 0.005 == pytest.approx(4.33 + 0.9 * math.log10(FAULT_KM2) + 0.25, abs=0.006)


def test_the_bins_of_many_points_may_be_the_job_s(tmp_path):
    rates = (
        '<multiMFD kind="incrementalMFD" size="1"><min_mag>5.1</min_mag><occurRates>0.2 0.1</occurRates>'
        "<lengths>2</lengths></multiMFD>"
    )
    source = diffuse("multiPoint", "m", "<gml:posList>-90.2 35.1</gml:posList>", rates)
    assert_allclose(tables(tmp_path, source, width_of_mfd_bin=0.2)["m"], [[5.1, 5.3], [0.2, 0.1]])


@pytest.mark.parametrize(
    ("name", "area_km2"),
    [
        ("CScalingMSR.C = 3.90", 10**3.1),
        ("[CScalingMSR]\n C=4", 1000),
        ("BCHydroNVAMSR", math.exp(2.095 * 7 - 7.883)),
        ("GSCOffshoreThrustsHGT", 10 ** (-2.943 + 0.677 * 7) * 19 / math.sin(math.radians(25))),
    ],
)
def test_the_area_at_magnitude_7(name, area_km2):
    a, b = scaling_of(name, 90, 1).area
    assert 10 ** (a + 7 * b) == pytest.approx(area_km2)


@pytest.mark.parametrize(
    ("source", "sets", "words"),
    [
        (point(rates=SLIPPING), "", "no area"),
        (fault("simple", trace(), SLIPPING.replace('bValue="1"', 'bValue="1.5"')), "", "below 1.5"),
        (point(rates=BY_GAMMA.replace('"0.8"', '"3"')), "", "between minMag and maxMag"),
        (point(rates=BY_GAMMA), branch_set("bGRAbsolute", {"1.6": 1}), "impossible"),
        (point(), branch_set("bACAbsolute", {"1": 1}), "not an alternativeCharacteristicMFD"),
        (point(), branch_set("setAspectRatioRelative", {"-2": 1}), "aspect ratio"),
        (fault("simple", trace()).replace("WC1994", "PeerMSR"), branch_set("recomputeMmax", {"0": 1}), "no magnitude"),
    ],
)
def test_what_is_impossible_is_refused(tmp_path, source, sets, words):
    with pytest.raises(elicit.InputError, match=words):
        elicit.import_job(write_job(tmp_path, source, sets), tmp_path / "panel")
