"""The tables of Cooke's classical model."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from elicit.uncertainty.classical import Judgements, Pool, Scores

MEASURES = ("calibration", "information_seeds", "information_all", "combined")


def _columns(scores: Scores) -> dict[str, np.ndarray]:
    return {name: getattr(scores, name) for name in MEASURES}


def _row(pool: Pool) -> dict[str, float]:
    return {name: float(values[0]) for name, values in _columns(pool.scores).items()}


def score_tables(judgements: Judgements, logarithmic: Collection[str]) -> dict[str, pd.DataFrame]:
    pools = [
        ("equal", "equal", 1.0, judgements.pool("equal")),
        ("global", "global", 1.0, judgements.pool("global")),
        ("global_optimised", "global", 1.0, best := judgements.optimised("global")),
        ("item", "item", 1.0, judgements.pool("item")),
        ("item_optimised", "item", 1.0, judgements.optimised("item")),
        ("global_cutoff_0.05", "global", 1.0, judgements.pool("global", 0.05)),
        ("global_power_0.5", "global", 0.5, replace(judgements, power=0.5).pool("global")),
    ]
    counts = judgements.scores.bin_counts
    experts = {
        "expert": judgements.experts,
        "seeds_answered": counts.sum(axis=1),
        "bin_counts": [" ".join(map(str, own)) for own in counts],
        **_columns(judgements.scores),
        "weight_global": judgements.global_weights(0.0),
        "weight_global_optimised": judgements.global_weights(best.cutoff),
    }
    summary, quantiles = [], []
    names = [f"q{100 * probability:02g}" for probability in judgements.probabilities]
    for name, scheme, power, pool in pools:
        optimised = "yes" if name.endswith("optimised") else "no"
        scores = _row(pool) if pool.scores.bin_counts.any() else {}
        summary.append(
            {"pool": name, "scheme": scheme, "optimised": optimised, "cutoff": pool.cutoff, "power": power, **scores}
        )
        for item, values in zip(judgements.items, pool.quantiles, strict=True):
            quantiles.append((name, item, *(np.exp(values) if item in logarithmic else values)))
    return {
        "experts": pd.DataFrame(experts),
        "pools": pd.DataFrame(summary),
        "pool_quantiles": pd.DataFrame(quantiles, columns=["pool", "item", *names]),
        "leave_one_out": _leave_one_out(judgements),
    }


def _leave_one_out(judgements: Judgements) -> pd.DataFrame:
    """The global pool with no cut-off, without each seed and then each expert."""
    cases = [
        ("item", judgements.items[i], judgements.without_item(int(i)))
        for i in np.flatnonzero(~np.isnan(judgements.truths))
    ]
    cases += [("expert", name, judgements.without_expert(i)) for i, name in enumerate(judgements.experts)]
    rows = [
        {"left_out_kind": kind, "left_out": name, **_row(rest.pool("global"))}
        for kind, name, rest in cases
        if rest.experts and rest.items and rest.scores.bin_counts.sum(axis=1).all()
    ]
    return pd.DataFrame(rows, columns=["left_out_kind", "left_out", *MEASURES])
