"""The depths of sediments that are usual for a Vs30, and the USGS's rule for deep basins."""

from elicit.hazard.measures import Measure


def usual_z1pt0_m(vs30_m_s: float, *, in_japan: bool) -> float:
    """Chiou and Youngs's (2014) mean depth to a shear-wave speed of 1.0 km/s, in Japan or else in California."""
    if in_japan:
        return float(((vs30_m_s**2 + 412.39**2) / (1360**2 + 412.39**2)) ** (-5.23 / 2))
    return float(((vs30_m_s**4 + 570.94**4) / (1360**4 + 570.94**4)) ** (-7.15 / 4))


def usgs_period_factor(measure: Measure) -> float:
    """The share of a basin term that the 2018 US national model keeps at this period."""
    if measure.period_s <= 0.5:
        return 0.0
    return 0.585 if measure.period_s == 0.75 else 1.0


def usgs_z1pt0_factor(measure: Measure, z1pt0_m: float) -> float:
    """Gives the share of a term in Z1.0 that the 2018 US national model keeps: none to 300 m, and all from 500 m."""
    return usgs_period_factor(measure) * min(max((z1pt0_m - 300) / 200, 0.0), 1.0)
