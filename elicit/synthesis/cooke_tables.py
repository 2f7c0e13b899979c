"""The tables of Cooke's classical model."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from elicit.uncertainty.classical import Judgements, Pool, Scores

SCORE_COLUMNS = ("calibration", "information_seeds", "information_all", "combined")


class _NamedPool(NamedTuple):
    name: str
    scheme: str
    power: float
    pool: Pool


def score_tables(judgements: Judgements, logarithmic: Collection[str]) -> dict[str, pd.DataFrame]:
    """Scores the experts, and the pools that the usual schemes of weights make of them.

    Parameters
    ----------
    judgements
        The experts' quantiles, and the true values of the seed items.
    logarithmic
        The items whose values are held as logarithms. The tables give the values themselves.

    Returns
    -------
    dict
        The tables "experts", "pools", "pool_quantiles" and "leave_one_out".
    """
    best_global = judgements.optimised("global")
    pools = [
        _NamedPool("equal", "equal", 1.0, judgements.pool("equal")),
        _NamedPool("global", "global", 1.0, judgements.pool("global")),
        _NamedPool("global_optimised", "global", 1.0, best_global),
        _NamedPool("item", "item", 1.0, judgements.pool("item")),
        _NamedPool("item_optimised", "item", 1.0, judgements.optimised("item")),
        _NamedPool("global_cutoff_0.05", "global", 1.0, judgements.pool("global", 0.05)),
        _NamedPool("global_power_0.5", "global", 0.5, replace(judgements, power=0.5).pool("global")),
    ]
    return {
        "experts": _expert_table(judgements, best_global.cutoff),
        "pools": _pool_table(pools),
        "pool_quantiles": _quantile_table(judgements, pools, logarithmic),
        "leave_one_out": _leave_one_out_table(judgements),
    }


def _score_columns(scores: Scores) -> dict[str, np.ndarray]:
    return {name: getattr(scores, name) for name in SCORE_COLUMNS}


def _pool_scores(pool: Pool) -> dict[str, float]:
    return {name: float(values[0]) for name, values in _score_columns(pool.scores).items()}


def _expert_table(judgements: Judgements, best_cutoff: float) -> pd.DataFrame:
    bin_counts = judgements.scores.bin_counts  # [expert, bin between quantiles]
    columns = {
        "expert": judgements.experts,
        "seeds_answered": bin_counts.sum(axis=1),
        "bin_counts": [" ".join(map(str, expert_counts)) for expert_counts in bin_counts],
        **_score_columns(judgements.scores),
        "weight_global": judgements.global_weights(0.0),
        "weight_global_optimised": judgements.global_weights(best_cutoff),
    }
    return pd.DataFrame(columns)


def _pool_table(pools: Sequence[_NamedPool]) -> pd.DataFrame:
    rows = []
    for name, scheme, power, pool in pools:
        optimised = "yes" if name.endswith("optimised") else "no"
        scores = _pool_scores(pool) if pool.scores.bin_counts.any() else {}
        rows.append(
            {"pool": name, "scheme": scheme, "optimised": optimised, "cutoff": pool.cutoff, "power": power, **scores}
        )
    return pd.DataFrame(rows)


def _quantile_table(judgements: Judgements, pools: Sequence[_NamedPool], logarithmic: Collection[str]) -> pd.DataFrame:
    rows = []
    for name, _, _, pool in pools:
        for item, quantiles in zip(judgements.items, pool.quantiles, strict=True):
            values = np.exp(quantiles) if item in logarithmic else quantiles
            rows.append((name, item, *values))
    quantile_names = [f"q{100 * probability:02g}" for probability in judgements.probabilities]
    return pd.DataFrame(rows, columns=["pool", "item", *quantile_names])


def _leave_one_out_table(judgements: Judgements) -> pd.DataFrame:
    """The scores of the global pool with no cut-off, without each seed and then without each expert."""
    seeds = np.flatnonzero(~np.isnan(judgements.truths))
    cases = [("item", judgements.items[i], judgements.without_item(int(i))) for i in seeds]
    cases += [("expert", name, judgements.without_expert(i)) for i, name in enumerate(judgements.experts)]
    rows = []
    for kind, name, remaining in cases:
        can_be_scored = remaining.experts and remaining.items and remaining.scores.bin_counts.sum(axis=1).all()
        if can_be_scored:
            rows.append({"left_out_kind": kind, "left_out": name, **_pool_scores(remaining.pool("global"))})
    return pd.DataFrame(rows, columns=["left_out_kind", "left_out", *SCORE_COLUMNS])
