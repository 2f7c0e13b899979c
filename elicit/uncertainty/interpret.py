"""From the columns that a person filled in to the distribution that they mean."""

import math
import re
from dataclasses import replace

import numpy as np

from elicit.problems import did_you_mean
from elicit.special_functions import ndtri
from elicit.uncertainty.consistency import LARGEST, check, column_name, refusal
from elicit.uncertainty.distributions import (
    Beta,
    Clipped,
    Discrete,
    Distribution,
    Exponentiated,
    ScoreLinear,
    Triangular,
    Truncated,
    Uniform,
)
from elicit.uncertainty.fitting import FAMILIES, from_fractiles, from_moments
from elicit.uncertainty.statement import Domain, Remark, Statement
from elicit.uncertainty.weighted import normalised

SHAPES = {
    "uniform": "Low and High only",
    "log-uniform": "Low and High only",
    "triangular": "Low, Best and High",
    "log-triangular": "Low, Best and High",
    "normal": "two or more fractiles, or Best with a ±",
    "lognormal": "two or more fractiles, or Best with a ±",
    "gamma": "two or more fractiles, or Best with a ±",
    "beta": "Low and High, with Best or with two or more fractiles",
}
NOTABLE_CLIPPING = 0.01
NOTABLE_MISFIT = 0.02


def interpret(statement: Statement, domain: Domain) -> tuple[Distribution, list[Remark]]:
    """The distribution that a statement describes.

    Parameters
    ----------
    statement
        The columns that were filled in.
    domain
        The physical limits of the quantity, in the statement's unit.

    Returns
    -------
    distribution, remarks
        The remarks are warnings about how the statement was read.

    Raises
    ------
    StatementError
        If the statement describes no distribution.

    Examples
    --------
    >>> interpret(Statement(low=6.0, best=6.5, high=7.5), Domain(0, 10))
    (Triangular(low=6.0, mode=6.5, high=7.5), [])
    """
    check(statement, domain)
    shape = _shape_name(statement.shape)
    is_normal_by_default = bool(statement.sd) and not shape
    if domain.reciprocal and (shape in ("normal", "gamma") or is_normal_by_default):
        # These tails reach 0, where the least chance would outweigh all the rest of a mean of 1/x.
        domain = replace(domain, lower=max(domain.lower, min(statement.values) / 10))
    remarks: list[Remark] = []
    distribution: Distribution
    if statement.branches:
        distribution = _branches(statement, remarks)
    elif statement.low is not None and statement.low == statement.high:
        distribution = Discrete.at(statement.low)
    elif statement.fractiles:
        distribution = _fractiles(statement, shape, domain, remarks)
    elif statement.best is not None and statement.sd is not None:
        distribution = _plus_minus(statement, statement.best, statement.sd, shape or "normal", domain, remarks)
    elif statement.low is not None and statement.high is not None:
        distribution = _range(statement.low, statement.best, statement.high, shape)
    else:
        _require(not shape, shape)
        distribution = Discrete.at(statement.values[0])
    return distribution, remarks


def _shape_name(text: str) -> str:
    """The key of `SHAPES` that the text spells, whatever its case, spaces and dashes. It is empty for no text."""
    letters = re.sub(r"[\s_\-‐-―]", "", text.casefold())
    shapes_by_letters = {"": ""} | {shape.replace("-", ""): shape for shape in SHAPES}
    if letters not in shapes_by_letters:
        raise refusal("Shape", f'"{text}" is not a known shape.', did_you_mean(text, SHAPES))
    return shapes_by_letters[letters]


def _require(suits: bool, shape: str) -> None:
    """Refuse a shape that does not suit the columns that are filled in."""
    if not suits:
        raise refusal(
            "Shape",
            f"The shape {shape} does not go with the columns filled in.",
            f"Give {SHAPES[shape]}, or clear Shape.",
        )


def _branches(statement: Statement, remarks: list[Remark]) -> Discrete:
    """The weighted values of the column Branches. Weights that miss 1 only by rounding are scaled."""
    values, stated_weights = zip(*statement.branches, strict=True)
    if not all(0 <= weight < LARGEST for weight in stated_weights):
        raise refusal("Branches", "A weight is negative or not a usable number.", "Give weights from 0 to 1.")
    weights = normalised(stated_weights)
    total = math.fsum(stated_weights)
    if weights is None:
        raise refusal("Branches", f"The weights sum to {total:g}, not 1.", "Change them so that they sum to 1.")
    if abs(total - 1) > 1e-6:
        remarks.append(
            Remark(
                "Branches",
                f"The weights sum to {total:g} and were scaled to 1.",
                "Give more decimals if that is not what you meant.",
            )
        )
    return Discrete(values, weights)


def _range(low: float, best: float | None, high: float, shape: str) -> Distribution:
    """The distribution from Low to High: uniform, or with a Best triangular or PERT; perhaps in the logarithm."""
    if shape == "beta" and best is not None:
        share = (best - low) / (high - low)
        return Beta(1 + 4 * share, 1 + 4 * (1 - share), low, high)  # PERT
    suitable_shape = "uniform" if best is None else "triangular"
    _require(shape.removeprefix("log-") in ("", suitable_shape), shape)
    if not shape.startswith("log-"):
        return Uniform(low, high) if best is None else Triangular(low, best, high)
    if low <= 0:
        raise refusal("Low", f"A {shape} answer cannot reach {low:g}.", "Give a Low above 0, or clear Shape.")
    if math.log(low) == math.log(high):
        return Discrete.at(low)
    log_best = None if best is None else math.log(best)
    return Exponentiated(_range(math.log(low), log_best, math.log(high), shape=""))


def _limits(statement: Statement, domain: Domain) -> tuple[float, float]:
    """Low and High, or the quantity's physical limit where one is not given."""
    return (
        domain.lower if statement.low is None else statement.low,
        domain.upper if statement.high is None else statement.high,
    )


def _clipped(whole: Distribution, lower: float, upper: float) -> Distribution:
    """The distribution held within the limits, or unchanged if it cannot pass them."""
    if _share_beyond(whole, lower, upper) > 0 or upper < math.inf:
        return Clipped(whole, lower, upper)
    return whole


def _share_beyond(whole: Distribution, lower: float, upper: float) -> float:
    """The probability that lies outside the limits."""
    below_lower, below_upper = whole.cdf([lower, upper])
    return float(below_lower + (1 - below_upper))


def _remark_on_clipping(whole: Distribution, limits: tuple[float, float], column: str, remarks: list[Remark]) -> None:
    if (share := _share_beyond(whole, *limits)) > NOTABLE_CLIPPING:
        message = f"{share:.1%} of this distribution lies beyond the limits of the quantity, and is placed on them."
        remarks.append(Remark(column, message, "Narrow the answer, or give it in another form."))


def _plus_minus(
    statement: Statement, best: float, sd: float, shape: str, domain: Domain, remarks: list[Remark]
) -> Distribution:
    """The distribution of "best ± sd". Low and High truncate it; without them the physical limits clip it."""
    bounded = statement.low is not None
    _require(shape in FAMILIES and (bounded or shape != "beta"), shape)
    if sd <= 1e-12 * max(abs(best), 1 / LARGEST):
        return Discrete.at(best)
    lower, upper = _limits(statement, domain)
    if shape == "beta":
        if sd**2 >= (best - lower) * (upper - best):
            raise refusal(
                "Best",
                f"No beta distribution from {lower:g} to {upper:g} has {best:g} ± {sd:g}.",
                "Give a smaller ±, or widen Low and High.",
            )
        return from_moments(shape, best, sd, lower, upper)
    if shape != "normal" and best <= 1e-12 * sd:
        raise refusal(
            "Best", f"A {shape} answer cannot have a mean of {best:g}.", "Give a value above 0, or clear Shape."
        )
    whole = from_moments(shape, best, sd)
    if not bounded:
        _remark_on_clipping(whole, (lower, upper), "Best", remarks)
        return _clipped(whole, lower, upper)
    if _share_beyond(whole, lower, upper) > 1 - 1e-6:
        raise refusal(
            "Best", f"Almost none of {best:g} ± {sd:g} lies between Low and High.", "Give a smaller ±, or remove it."
        )
    return Truncated(whole, lower, upper)


def _fractiles(statement: Statement, shape: str, domain: Domain, remarks: list[Remark]) -> Distribution:
    """The distribution of two or more fractiles: fitted if a shape is named, and otherwise through each of them."""
    is_bounded = statement.low is not None and statement.high is not None
    _require(shape in ("", *FAMILIES) and (is_bounded or shape != "beta"), shape)
    median = dict(statement.fractiles).get(0.5)
    if statement.best is not None and statement.best != median:
        remarks.append(Remark("Best", "Best is not used beside fractiles.", "Clear it, or move it to the 50% column."))
    _, lowest = statement.fractiles[0]
    top_probability, highest = statement.fractiles[-1]
    if math.isclose(lowest, highest, rel_tol=1e-12):
        return Discrete.at(lowest)
    whole = _fitted(statement, shape, domain, remarks) if shape else _through(statement, domain)
    distribution = _clipped(whole, *_limits(statement, domain))
    remedy = "Give High to bound the upper tail, or add a higher fractile."
    if not distribution.mean < LARGEST:
        raise refusal(top_probability, "The upper tail of these fractiles is too steep to have a usable mean.", remedy)
    if distribution.mean > max(statement.values):
        message = f"The upper tail puts the mean at {distribution.mean:.3g}, above every value stated."
        remarks.append(Remark(top_probability, message, remedy))
    return distribution


def _through(statement: Statement, domain: Domain) -> Distribution:
    """The distribution that joins the fractiles by straight lines on normal, or lognormal, probability paper."""
    probabilities, values = zip(*statement.fractiles, strict=True)
    scores = tuple(ndtri(probabilities).tolist())
    if not domain.logarithmic:
        return ScoreLinear(scores, values)
    if values[0] <= 0:
        raise refusal(
            probabilities[0],
            "Fractiles of this quantity are joined in the logarithm, so none can be 0.",
            "Give a small positive value, or use Branches to put weight on 0.",
        )
    return Exponentiated(ScoreLinear(scores, tuple(np.log(values).tolist())))


def _fitted(statement: Statement, shape: str, domain: Domain, remarks: list[Remark]) -> Distribution:
    """The member of the named family that best fits the fractiles, before it is held within the limits."""
    lower, upper = _limits(statement, domain)
    origin = statement.low or 0.0
    for probability, value in statement.fractiles:
        if (shape != "normal" and value <= origin) or (shape == "beta" and value >= upper):
            inside = "strictly between Low and High" if shape == "beta" else f"above {origin:g}"
            raise refusal(
                probability,
                f"A {shape} answer cannot have a fractile at {value:g}.",
                f"Keep the fractiles {inside}, or clear Shape.",
            )
    whole = from_fractiles(shape, statement.fractiles, origin, upper)
    _remark_on_misfit(whole, statement, shape, remarks)
    _remark_on_clipping(whole, (lower, upper), "Shape", remarks)
    return whole


def _remark_on_misfit(whole: Distribution, statement: Statement, shape: str, remarks: list[Remark]) -> None:
    """Warn of the fractile that the fit misses most, if it misses it notably."""

    def misfit(fractile: tuple[float, float]) -> float:
        probability, value = fractile
        return abs(float(whole.cdf(value)) - probability)

    worst = max(statement.fractiles, key=misfit)
    if misfit(worst) > NOTABLE_MISFIT:
        probability, value = worst
        fitted = float(whole.cdf(value))
        message = f"The fitted {shape} puts {fitted:.1%} below {value:g}, where you put {column_name(probability)}."
        remarks.append(Remark(probability, message, "Clear Shape to pass through every fractile exactly."))
