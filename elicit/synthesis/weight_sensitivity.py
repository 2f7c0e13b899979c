"""How the synthesis depends on the weights. It needs only the tables, and no second run of the engine."""

import numpy as np
import pandas as pd

from elicit.arrays import Floats
from elicit.panel.panel import Panel
from elicit.synthesis.calibration import cooke_weights, judgements
from elicit.synthesis.cooke_tables import score_tables
from elicit.synthesis.motion_weights import motion_weights
from elicit.synthesis.pooling import PANEL, PLACE


def weight_sensitivity_tables(panel: Panel, spectra: pd.DataFrame, weights: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The synthesis under every scheme of weights, and Cooke's tables if every expert has been calibrated.

    `spectra` and `weights` are the result tables of those names.
    """
    tables = {"synthesis": _synthesis_table(panel, spectra, weights)}
    logarithmic = [question.id for question in panel.study.calibration if question.log]
    for prefix, members in (("cooke", panel.opinions), ("motion_cooke", panel.motion_opinions)):
        if answers := judgements(panel.study, members):
            cooke_tables = score_tables(answers, logarithmic)
            tables |= {f"{prefix}_{name}": cooke_tables[name] for name in ("experts", "pools", "leave_one_out")}
    return tables


def _synthesis_table(panel: Panel, spectra: pd.DataFrame, weights: pd.DataFrame) -> pd.DataFrame:
    """The synthesis under each scheme, of the whole panel and with each expert left out in turn."""
    experts = [opinion.expert for opinion in panel.opinions]
    means = spectra[(spectra["statistic"] == "mean") & (spectra["expert"] != PANEL)]
    places = means[means["expert"] == experts[0]][[*PLACE, "unit"]].reset_index(drop=True)
    amplitudes = means["value"].to_numpy().reshape(len(experts), -1).T  # [place, expert]
    parts = []
    for scheme, rows in weights.groupby("scheme", sort=False):
        if panel.motion_opinions and motion_weights(panel, str(scheme)) != panel.motion_weights:
            continue  # under that scheme, every source expert would have other spectra
        scheme_weights = places.merge(rows, on=PLACE)["weight"].to_numpy().reshape(amplitudes.shape)
        weights_by_left_out = {"": scheme_weights}
        if len(experts) > 1:
            for index, expert in enumerate(experts):
                weights_by_left_out[expert] = _weights_without(index, scheme_weights, str(scheme), panel)
        for left_out, remaining_weights in weights_by_left_out.items():
            synthesis = _weighted_mean(amplitudes, remaining_weights)
            parts.append(places.assign(scheme=str(scheme), left_out=left_out, value=synthesis))
    return pd.concat(parts, ignore_index=True)[["scheme", "left_out", *PLACE, "value", "unit"]]


def _weights_without(left_out: int, weights: Floats, scheme: str, panel: Panel) -> Floats:
    """The weights, [place, expert], if one expert were not on the panel. They need not sum to 1."""
    remaining = weights.copy()
    remaining[:, left_out] = 0.0
    if scheme == "cooke":  # the others' scores depend on who is on the panel
        rescored = cooke_weights(panel.study, panel.opinions[:left_out] + panel.opinions[left_out + 1 :])
        remaining[:] = np.nan if rescored is None else np.insert(rescored, left_out, 0)
    return remaining


def _weighted_mean(amplitudes: Floats, weights: Floats) -> Floats:
    """The mean over the experts of amplitudes, [place, expert]. It is NaN where nobody has a weight."""
    total_weight = weights.sum(axis=1)
    weighted_sum = np.where(weights > 0, weights * amplitudes, 0).sum(axis=1)
    return weighted_sum / np.where(total_weight > 0, total_weight, np.nan)
