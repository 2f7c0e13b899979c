"""The quantities that an expert can state, and their physical limits."""

from elicit.uncertainty.statement import Domain

POSITIVE = Domain(lower=0.0, logarithmic=True)
TIME = Domain(lower=1e-3, logarithmic=True)
APERIODICITY, YEARS_SINCE, OPEN_INTERVAL = "aperiodicity", "years since", "quiet for at least"

QUANTITIES = {
    "count": POSITIVE,
    "a": Domain(-20.0, 20.0),
    "b": Domain(0.01, 5.0),
    "return period": TIME,
    "interval": Domain(TIME.lower, logarithmic=True, reciprocal=True),
    "slip rate": Domain(0.0, 300.0, logarithmic=True),  # mm a year
    "moment rate": POSITIVE,  # dyne·cm a year
    "count in bin": POSITIVE,
    APERIODICITY: Domain(0.02, 3.0, logarithmic=True),
    YEARS_SINCE: Domain(TIME.lower, 1e7, logarithmic=True),
    OPEN_INTERVAL: Domain(TIME.lower, 1e7, logarithmic=True),  # years
    "will occur": Domain(0.0, 1e6),
    "will occur evenly": Domain(0.0, 1e6),
    "a density": Domain(-20.0, 20.0),
    "magnitude": Domain(0.0, 12.0),
    "magnitude sd": Domain(0.01, 2.0),
    "bin width": Domain(0.01, 2.0),
    "delta a": Domain(-3.0, 3.0),
    "delta b": Domain(-1.0, 1.0),
    "rigidity": Domain(1.0, 200.0),  # GPa
    "moment constant": Domain(15.5, 16.5),
}
# What the Faults sheet takes besides those, in degrees and km. A range of rake may run on past 180.
GEOMETRY = {
    "dip": Domain(1.0, 90.0),
    "top": Domain(0.0, 700.0),
    "bottom": Domain(0.0, 700.0),
    "rake": Domain(-180.0, 360.0),
}
DISTRIBUTION = "distribution"  # a row of the Faults sheet that only names the distribution of size
CROSS_CHECKS = ("return period",)  # asked so that other answers can be checked; the hazard does not use them
PREDICTIONS = ("will occur", "will occur evenly")  # so many earthquakes of a Size, in the exposure time
ACTIVITIES = ("count", "a", "a density", "interval", "slip rate", "moment rate", "count in bin")
ELAPSED_TIMES = (YEARS_SINCE, OPEN_INTERVAL)
RENEWAL = (APERIODICITY, *ELAPSED_TIMES)
SETTINGS = ("bin width", "delta a", "delta b", "rigidity", "moment constant")  # these take one fixed value

# What each distribution of size needs besides an activity, and the laws of NEQRISK's uncertainty in log10 of a count.
SIZE_LAWS = {"exponential": ("b",), "characteristic": ("b",), "normal": ("magnitude", "magnitude sd"), "single": ()}
DELTA_LAWS = ("uniform", "triangular", "normal")


def size_domain(scale: str) -> Domain:
    """The values that a size can take: I to XII for an intensity, and 0 to 10 for a magnitude."""
    return Domain(1.0, 12.0) if scale == "MMI" else Domain(0.0, 10.0)
