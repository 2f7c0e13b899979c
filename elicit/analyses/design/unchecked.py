"""Every constant of a design standard, none of which could be checked against the standard itself.

Each group says how far it was confirmed, and has the sentence that stands beside its results. Someone who holds a
standard can check it here, and nowhere else.
"""

from typing import NamedTuple

NO_COMPLIANCE = "No compliance is claimed."


class PerformanceRule(NamedTuple):
    """value = max(DF · U(design_rate), floor · U(target_rate)), with DF = max(least_factor, scale · A^exponent).

    U is the level at an annual rate of exceedance, and A = U(target_rate) / U(design_rate).
    """

    design_rate: float
    target_rate: float
    least_factor: float = 1.0
    scale: float = 0.6
    exponent: float = 0.8
    floor: float = 0.45


# US NRC Regulatory Guide 1.208 (2007) and ASCE/SEI 43, by edition and seismic design category. All are from memory.
GMRS_RULE = PerformanceRule(1e-4, 1e-5)
ASCE_43_RULES = {
    "43-05": {
        3: PerformanceRule(4e-4, 4e-5, least_factor=0.8, exponent=0.4, floor=0.0),
        4: PerformanceRule(4e-4, 4e-5, floor=0.0),
        5: PerformanceRule(1e-4, 1e-5, floor=0.0),
    },
    "43-19": {
        2: PerformanceRule(4e-3, 4e-4),
        3: PerformanceRule(1e-3, 1e-4),
        4: PerformanceRule(4e-4, 4e-5),
        5: PerformanceRule(1e-4, 1e-5),
    },
}
GMRS_CAVEAT = (
    f"The formula of the GMRS is from memory, and could not be checked against Regulatory Guide 1.208. {NO_COMPLIANCE}"
)
ASCE_43_CAVEAT = (
    f"The rates and design factors of ASCE 43 are from memory, and could not be checked against it. {NO_COMPLIANCE}"
)

# Regulatory Guide 1.208, appendix D. The two bands and the logarithmic mean distance agree with DOE-STD-1023-95.
# The rest is from memory.
CONTROLLING_RATES = (1e-4, 1e-5, 1e-6)
BAND_PERIODS_S = {"high": (0.1, 0.2), "low": (0.4, 1.0)}
FAR_KM, FAR_SHARE, FAR_BAND = 100.0, 0.05, "low"
MAGNITUDE_EDGES = (5.0, 5.5, 6.0, 6.5, 7.0)
DISTANCE_EDGES_KM = (15.0, 25.0, 50.0, 100.0, 200.0, 300.0)
CONTROLLING_CAVEAT = (
    "The rates and bins of the controlling earthquakes, the averaging of a band's shares and the 5 % rule are from "
    f"memory, and could not be checked against Regulatory Guide 1.208. {NO_COMPLIANCE}"
)

# ASCE 7, chapter 21; Luco and others (2007). These agree with the USGS's calculator of risk-targeted ground motion.
RISK_YEARS = 50.0
COLLAPSE_RISK = 0.01  # in those years
COLLAPSE_CHANCE = 0.10  # at the design level
UNIFORM_HAZARD_CHANCE = 0.02  # of exceeding, in those years, the level with which it is compared
USUAL_BETA = 0.6
RISK_CAVEAT = (
    "The constants of the risk-targeted motion are those of the USGS's calculator, and could not be checked against "
    f"ASCE 7. It has no deterministic cap, so it is not the code's MCE_R. {NO_COMPLIANCE}"
)

# From the geometric mean to the strongest direction, as OpenQuake 3.26 has them: periods in s, and the factors there.
DIRECTION_FACTORS = {
    "7-16": ((0.2, 1.0, 5.0), (1.1, 1.3, 1.5)),
    "7-22": ((0.2, 1.0, 10.0), (1.2, 1.25, 1.3)),
}
DIRECTION_CAVEAT = (
    f"The factors to the strongest direction are OpenQuake's, and could not be checked against ASCE 7. {NO_COMPLIANCE}"
)

# US NRC Regulatory Guide 1.60, revision 2, at second hand: frequencies in Hz, and SA over PGA at each. At 0.25 Hz and
# below the guide gives a displacement instead, as a multiple of 36 inches for 1 g.
# Each component has that multiple, the frequency of its peak, and SA over PGA at the peak and at the corner.
RG_1_60 = {"horizontal": (2.05, 2.5, 3.13, 2.61), "vertical": (1.37, 3.5, 2.98, 2.61)}
RIGID_HZ, CORNER_HZ, DISPLACEMENT_HZ = 33.0, 9.0, 0.25
GROUND_DISPLACEMENT_CM = 36 * 2.54
# Newmark and Hall's (1982) median amplifications, at second hand: 3.21 − 0.68 ln 5, and 2.31 − 0.41 ln 5.
ACCELERATION_FACTOR, VELOCITY_FACTOR = 2.12, 1.65
SHAPES_CAVEAT = f"The factors of the standard shapes were taken at second hand. {NO_COMPLIANCE}"

# The earthquakes for which Rezaeian et al. (2014) made their factor of damping, from memory. They only decide when to
# warn. Its coefficients, and those of V/H, are in hazard/ground_motion/tables/ with their sources.
DAMPING_MW_RANGE, DAMPING_MAX_RRUP_KM = (4.5, 8.0), 200.0
