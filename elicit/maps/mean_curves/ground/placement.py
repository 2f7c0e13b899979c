"""Places grounds between tabulated ones, with a bound on the error.

A site's curve is taken as (1 − t)·A(x − s) + t·B(x − s + c), from the curves A and B on two tabulated grounds. The
shift s takes up all that acts alike on every earthquake, such as linear site terms and basins, and c does so between
A and B. Only the rest, which is yielding soil and changes of sigma, is interpolated.

For one earthquake, let q = median + ε·sigma be the level that it exceeds with some chance, and d = q_B − c − q_A. Then
that level errs by q_A + t·d + s − q, and by t·(1 − t)·d²·ε / (2·sigma) more because chances are mixed in place of
medians. If no earthquake's level errs by more than some amount, nor does that of any sum of them.
"""

from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices

LEAST_EPSILON, MOST_EPSILON = -1.0, 4.0
PARTNERS = 3  # the next nearest tabulated grounds that are tried with the nearest


class Placement(NamedTuple):
    """Each ground as a mix of two tabulated ones.

    Attributes
    ----------
    anchors : [ground, 2]
        The indices of A and B.
    weights, shifts : [ground, 2, measure]
        The share of each, and how far its curve moves up the measure's axis.
    errors : [ground]
        The greatest for any earthquake and measure, on the measure's axis. NaN if it is not known.
    """

    anchors: Indices
    weights: Floats
    shifts: Floats
    errors: Floats


def place(laws: Floats, anchor_laws: Floats, may_shift: np.ndarray, truncation_sigmas: float | None) -> Placement:
    """Finds the best mix for each ground.

    Parameters
    ----------
    laws, anchor_laws : [ground, 2, measure, earthquake]
        The medians and sigmas on the grounds to be placed, and on the tabulated ones.
    may_shift : [measure]
        Where it is false, s and c are 0.
    truncation_sigmas
        That of the model, beyond which no level matters.
    """
    most_epsilon = min(truncation_sigmas or MOST_EPSILON, MOST_EPSILON)

    def levels_of(laws: Floats) -> Floats:
        median, sigma = laws[:, 0], laws[:, 1]
        return np.concatenate([median + LEAST_EPSILON * sigma, median + most_epsilon * sigma], axis=2)

    def centred(levels: Floats) -> Floats:
        return levels - np.where(may_shift[:, None], levels.mean(axis=2, keepdims=True), 0)

    def middle(levels: Floats) -> Floats:
        return np.where(may_shift, (levels.max(axis=2) + levels.min(axis=2)) / 2, 0)

    q, anchor_q = levels_of(laws), levels_of(anchor_laws)
    steepness = np.concatenate([LEAST_EPSILON / laws[:, 1], most_epsilon / laws[:, 1]], axis=2)
    shapes, anchor_shapes = (centred(levels).reshape(len(levels), -1).astype(float) for levels in (q, anchor_q))
    nearest_first = np.argsort(np.sum(anchor_shapes**2, axis=1) - 2 * shapes @ anchor_shapes.T, axis=1, kind="stable")
    a = nearest_first[:, 0]
    from_a = q - anchor_q[a]

    def mixed_with(b: Indices) -> Placement:
        d = anchor_q[b] - anchor_q[a]
        along = centred(d)
        t = np.clip(np.sum(from_a * along, axis=2) / (np.sum(along**2, axis=2) + 1e-8), 0, 1)
        c = middle(d)
        d -= c[..., None]
        left_over = from_a - t[..., None] * d
        s = middle(left_over)
        from_mixing = (t * (1 - t) / 2)[..., None] * d**2 * steepness
        errors = np.abs(left_over - s[..., None]) + np.abs(from_mixing)
        pair, weights, shifts = (np.stack(both, axis=1) for both in ((a, b), (1 - t, t), (s, s - c)))
        return Placement(pair, weights, shifts, errors.max(axis=(1, 2)))

    # The nearest ground alone comes first, and is kept unless a mix is clearly better.
    best = mixed_with(a)
    for b in nearest_first.T[1 : PARTNERS + 1]:
        mix = mixed_with(b)
        is_better = mix.errors < best.errors - 1e-4
        for kept, found in zip(best, mix, strict=True):
            kept[is_better] = found[is_better]
    return best
