"""The quantities that an expert can state, and their physical limits."""

from elicit.uncertainty.statement import Domain

QUANTITIES = {
    "count": Domain(lower=0.0, logarithmic=True),
    "a": Domain(-20.0, 20.0),
    "b": Domain(0.01, 5.0),
    "return period": Domain(lower=1e-3, logarithmic=True),
}
CROSS_CHECKS = ("return period",)  # asked so that other answers can be checked; the hazard does not use them


def size_domain(scale: str) -> Domain:
    return Domain(1.0, 12.0) if scale == "MMI" else Domain(0.0, 10.0)
