"""Says how long a long run will take, and why."""

import sys
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from elicit.calculator.forecast import Estimate


def telling_time_left() -> AbstractContextManager[None]:
    from elicit.calculator.forecast import Forecast

    # A progress bar takes over sys.stderr, and keeps such lines above itself.
    return Forecast(lambda estimate: print(in_words(estimate), file=sys.stderr, flush=True)).following()


def in_words(estimate: "Estimate") -> str:
    feature = estimate.feature
    return (
        f"This will take about {duration(estimate.left_s)} more. "
        f"The largest part of the time, {estimate.share:.0%}, goes to {feature.subject}. {feature.remedy}"
    )


def duration(seconds: float) -> str:
    """
    >>> [duration(seconds) for seconds in (4, 57, 100, 1500, 9000, 400_000)]
    ['10 seconds', '60 seconds', '2 minutes', '25 minutes', '2.5 hours', '4.6 days']
    """
    if seconds < 90:
        return f"{max(round(seconds / 10), 1) * 10} seconds"
    if seconds < 90 * 60:
        return f"{round(seconds / 60)} minutes"
    hours = seconds / 3600
    return f"{hours:.2g} hours" if hours < 48 else f"{round(hours / 24, 1):g} days"
