"""OpenQuake's names for relations of rupture area."""

from elicit.hazard.sources.scaling import Line, Scaling, named_scaling

POINT = "PointMSR"
# a and b of log10(km²) = a + b·Mw, as OpenQuake 3.26.2 computes them: for strike-slip, then for dip-slip if it differs.
AREAS: dict[str, tuple[Line, ...]] = {
    "PeerMSR": ((-4.0, 1.0),),
    "AllenHayesInterfaceLinear": ((-3.63, 0.96),),
    "AllenHayesIntraslab": ((-3.89, 0.96),),
    "CEUS2011": ((-4.366, 1.0),),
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


def scaling_of(name: str, rake_deg: float, aspect: float) -> Scaling:
    """The relation that OpenQuake calls `name`, for this rake. `aspect` is a rupture's length over its width."""
    if name == POINT:
        return Scaling(aspect=1.0)
    if name == "WC1994":
        return Scaling(named_scaling("wells-coppersmith-1994", rake_deg)[0].area, aspect=aspect)
    is_dip_slip = 45 < abs(rake_deg) < 135
    area = AREAS[name][-1] if is_dip_slip else AREAS[name][0]
    return Scaling(area, aspect=aspect)
