"""OpenQuake's names for relations of rupture area."""

import math
import re

from elicit.hazard.sources.scaling import Line, Scaling, named_scaling

POINT = "PointMSR"
# log10(km²) = Mw − C, written in either of TOML's ways
C_SCALING = re.compile(r"(?:CScalingMSR\.|\[CScalingMSR\]\s*)C\s*=\s*([2-6](?:\.\d+)?)")


def _of_length(a: float, b: float, depth_km: float, dip_deg: float) -> Line:
    """The line of area, from that of length and a fixed range of depth."""
    return a + math.log10(depth_km / math.sin(math.radians(dip_deg))), b


# a and b of log10(km²) = a + b·Mw, as OpenQuake 3.26.2 computes them: for strike-slip, then for dip-slip if it differs.
AREAS: dict[str, tuple[Line, ...]] = {
    "PeerMSR": ((-4.0, 1.0),),
    "AllenHayesInterfaceLinear": ((-3.63, 0.96),),
    "AllenHayesIntraslab": ((-3.89, 0.96),),
    "BCHydroNVAMSR": ((-7.883 / math.log(10), 2.095 / math.log(10)),),
    "CEUS2011": ((-4.366, 1.0),),
    "GermanyMSR": ((-2.44, 0.59),),
    "GSCCascadia": (_of_length(3.01, 0.001, depth_km=125, dip_deg=90),),
    "GSCEISB": (_of_length(1.9, 0.001, depth_km=17, dip_deg=18),),
    "GSCEISI": (_of_length(1.9, 0.001, depth_km=23, dip_deg=18),),
    "GSCEISO": (_of_length(1.9, 0.001, depth_km=11, dip_deg=18),),
    "GSCOffshoreThrustsHGT": (_of_length(-2.943, 0.677, depth_km=19, dip_deg=25),),
    "GSCOffshoreThrustsWIN": (_of_length(-2.943, 0.677, depth_km=3, dip_deg=15),),
    "Leonard2010_SCR": ((-4.19, 1.0),),
    "Leonard2014_Interplate": ((-3.99, 1.0), (-4.0, 1.0)),
    "Leonard2014_SCR": ((-4.18, 1.0), (-4.19, 1.0)),
    "StrasserInterface": ((-3.476, 0.952),),
    "StrasserIntraslab": ((-3.225, 0.89),),
    "ThingbaijamInterface": ((-3.292, 0.949),),
    "ThingbaijamNormalFault": ((-2.551, 0.808),),
    "ThingbaijamReverseFault": ((-4.362, 1.049),),
    "ThingbaijamStrikeSlip": ((-3.486, 0.942),),
}
NAMES = (POINT, "WC1994", *AREAS)
# a, b and sigma of Mw = a + b·log10(km²), from the same source, where that is a regression of its own
MAGNITUDES = {"StrasserInterface": (4.441, 0.846, 0.286), "StrasserIntraslab": (4.054, 0.981, 0.193)}
WC1994_MAGNITUDES = {"strike-slip": (3.98, 1.02, 0.23), "reverse": (4.33, 0.90, 0.25), "normal": (3.93, 1.02, 0.25)}
# The sigma of Mw, where it is the relation of area solved for Mw
MAGNITUDE_SIGMAS = {
    "AllenHayesInterfaceLinear": 0.266,
    "AllenHayesIntraslab": 0.19,
    "Leonard2010_SCR": 0.0,
    "Leonard2014_Interplate": 0.0,
    "Leonard2014_SCR": 0.0,
    "ThingbaijamInterface": 0.15,
    "ThingbaijamNormalFault": 0.181,
    "ThingbaijamReverseFault": 0.121,
    "ThingbaijamStrikeSlip": 0.184,
}


def is_known(name: str) -> bool:
    return name in NAMES or bool(C_SCALING.fullmatch(name))


def scaling_of(name: str, rake_deg: float, aspect: float) -> Scaling:
    """The relation that OpenQuake calls `name`, for this rake. `aspect` is a rupture's length over its width."""
    if name == POINT:
        return Scaling(aspect=1.0)
    if name == "WC1994":
        return Scaling(named_scaling("wells-coppersmith-1994", rake_deg)[0].area, aspect=aspect)
    if c_scaling := C_SCALING.fullmatch(name):
        return Scaling((-float(c_scaling[1]), 1.0), aspect=aspect)
    return Scaling(_area_line(name, rake_deg), aspect=aspect)


def _area_line(name: str, rake_deg: float) -> Line:
    return AREAS[name][0] if _faulting(rake_deg) == "strike-slip" else AREAS[name][-1]


def _faulting(rake_deg: float) -> str:
    if 45 < abs(rake_deg) < 135:
        return "reverse" if rake_deg > 0 else "normal"
    return "strike-slip"


def magnitude_of(name: str, rake_deg: float, area_km2: float, epsilon: float) -> float | None:
    """The Mw of a rupture of this area, `epsilon` sigmas above the median. None if the relation gives only areas."""
    if name == "WC1994":
        a, b, sigma = WC1994_MAGNITUDES[_faulting(rake_deg)]
    elif name in MAGNITUDES:
        a, b, sigma = MAGNITUDES[name]
    elif name in MAGNITUDE_SIGMAS:
        area_a, area_b = _area_line(name, rake_deg)
        a, b, sigma = -area_a / area_b, 1 / area_b, MAGNITUDE_SIGMAS[name]
    else:
        return None
    return a + b * math.log10(area_km2) + epsilon * sigma
