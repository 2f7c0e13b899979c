"""Numbers and distributions in words, with the digits that it takes to compute with them again."""

import math
from collections.abc import Callable, Iterable

from elicit.panel.answers.quantities import ELAPSED_TIMES
from elicit.panel.answers.response import Answer
from elicit.special_functions import ndtr
from elicit.uncertainty.distributions import (
    Beta,
    Clipped,
    Discrete,
    Distribution,
    Exponentiated,
    Gamma,
    ScoreLinear,
    Triangular,
    Truncated,
    Uniform,
)

SUPPLIED = "†"  # marks what the expert did not state
NEVER = 1e-9  # a limit that is passed more rarely than this is not written
UNITS = {
    **dict.fromkeys(("top", "bottom"), "km"),
    **dict.fromkeys(("dip", "rake"), "degrees"),
    **dict.fromkeys(("interval", *ELAPSED_TIMES), "years"),
    "slip rate": "mm a year",
    "moment rate": "dyne·cm a year",
    "rigidity": "GPa",
}


def number(value: float) -> str:
    """Writes six significant digits, less any trailing zeros.

    >>> number(-1 / 3), number(250000.0), number(math.inf)
    ('−0.333333', '250000', '∞')
    """
    return f"{value + 0.0:.6g}".replace("inf", "∞").replace("-", "−")


def stated_or(value: float | None, default: float, unit: str = "") -> str:
    """Writes a number with its unit, or the default that took its place."""
    return f"{number(default)}{unit}{SUPPLIED}" if value is None else f"{number(value)}{unit}"


def weighted(options: Iterable[tuple[str, float]]) -> str:
    """Writes options with their weights in brackets, which a lone one does without."""
    options = list(options)
    if len(options) == 1:
        return options[0][0]
    return ", ".join(f"{label} ({number(weight)})" for label, weight in options)


def answer_text(answer: Answer) -> str:
    link = f", link “{answer.linked}”" if answer.linked else ""
    return distribution_text(answer.distribution) + link


def distribution_text(distribution: Distribution, to_value: Callable[[float], float] = float) -> str:
    """Gives the family and the parameters that the engine uses. `to_value` undoes a logarithm.

    >>> distribution_text(Clipped(ScoreLinear((0.0, 1.0), (0.9, 1.0)), 0.7, 5.0))
    'normal(0.9, 0.1) clipped to [0.7, 5]'
    >>> distribution_text(Exponentiated(Uniform(0.0, math.log(20)), origin=3.0))
    '3 + log-uniform(1, 20)'
    """
    match distribution:
        case Discrete(values, weights):
            return weighted(zip(map(number, values), weights, strict=True))
        case Uniform(low, high):
            return _family("uniform", *map(to_value, (low, high)))
        case Triangular(low, mode, high):
            return _family("triangular", *map(to_value, (low, mode, high)))
        case ScoreLinear((first_score, second_score), (first, second)):
            sd = (second - first) / (second_score - first_score)
            return _family("normal", to_value(round(first - sd * first_score, 12)), sd)
        case ScoreLinear(scores, values):
            points = zip(100 * ndtr(scores), map(to_value, values), strict=True)
            return f"fractiles({', '.join(f'{number(percent)} %: {number(value)}' for percent, value in points)})"
        case Gamma(shape, rate, origin):
            return _from(origin) + _family("gamma", shape, rate)
        case Beta(alpha, beta, low, high):
            return f"{_family('beta', alpha, beta)} over {_limits(low, high)}"
        case Exponentiated(logarithm, origin):
            return f"{_from(origin)}log-{distribution_text(logarithm, math.exp)}"
        case Clipped(whole, lower, upper) | Truncated(whole, lower, upper):
            if whole.ppf(NEVER) >= lower and whole.ppf(1 - NEVER) <= upper:
                return distribution_text(whole)
            verb = "clipped" if isinstance(distribution, Clipped) else "truncated"
            return f"{distribution_text(whole)} {verb} to {_limits(lower, upper)}"
    raise TypeError(f"There are no words for {type(distribution).__name__}.")


def _family(name: str, *parameters: float) -> str:
    return f"{name}({', '.join(map(number, parameters))})"


def _from(origin: float) -> str:
    return f"{number(origin)} + " if origin else ""


def _limits(lower: float, upper: float) -> str:
    return f"[{number(lower)}, {number(upper)}]"
