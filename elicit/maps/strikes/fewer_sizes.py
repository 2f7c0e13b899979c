"""A few of a term's sizes that stand for them all.

If ln P changes by x from one kept size to the next, cubic interpolation errs by x⁴/65 on average. Even for the largest
earthquakes at long periods x stays under 0.6, which gives 0.2 % in a rate. But truncation can leave a level to the very
largest, so kept sizes are closer wherever the number of larger earthquakes falls quickly.
"""

from collections.abc import Sequence

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.maps.mean_curves.method import Use
from elicit.maps.strikes.fans import cubic_interpolation

SIZE_STEP = 0.1


def on_fewer_sizes(uses: Sequence[Use]) -> Floats:
    """The shares of a term's earthquakes, [size], moved onto fewer sizes. The others have 0, and a few may have less.

    An exact size keeps its share, and so does one beside a jump in any of the models.
    """
    term = uses[0].term
    shares = term.mean_rates / term.mean_rates.sum()
    stride = round(SIZE_STEP / term.size_step) if term.size_step else 1
    if stride < 2:
        return shares
    is_exact = np.isin(term.sizes, term.exact_sizes)
    share_from = shares[::-1].cumsum()[::-1]
    run_starts: set[int] = set()
    for use in uses:
        magnitudes = use.setup.route(term.sizes)
        for row in magnitudes.searchsorted(use.setup.choice.model.jumps_at_sizes).tolist():
            run_starts.update(range(max(row - 1, 0), row + 3))
    for run in np.split(np.arange(len(shares)), sorted(run_starts)):
        rows = run[~is_exact[run] & (share_from[run] > 0)]
        if len(rows) > 3 * stride:
            kept = _kept_rows(rows, stride, share_from)
            kept_shares = shares[rows] @ cubic_interpolation(term.sizes[kept], term.sizes[rows])
            shares[rows] = 0
            shares[kept] = kept_shares
    return shares


def _kept_rows(rows: Indices, stride: int, share_from: Floats) -> Indices:
    """Every so many rows, with steps halved until the share of the earthquakes from a size up falls by under half."""
    kept = np.union1d(np.arange(0, len(rows), stride), [len(rows) - 1])
    for _ in range(stride.bit_length()):
        is_steep = share_from[rows[kept[:-1]]] > 2 * share_from[rows[kept[1:]]]
        kept = np.union1d(kept, (kept[:-1] + kept[1:])[is_steep] // 2)
    return rows[kept]
