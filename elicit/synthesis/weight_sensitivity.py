"""How the synthesis depends on the weights. It needs only the tables, and no second run of the engine."""

import numpy as np
import pandas as pd

from elicit.panel.panel import Panel
from elicit.synthesis.calibration import cooke_weights, judgements
from elicit.synthesis.cooke_tables import score_tables
from elicit.synthesis.pooling import PANEL, PLACE


def other_weights(panel: Panel, spectra: pd.DataFrame, weights: pd.DataFrame) -> dict[str, pd.DataFrame]:
    means = spectra[(spectra["statistic"] == "mean") & (spectra["expert"] != PANEL)]
    experts = [opinion.expert for opinion in panel.opinions]
    places = means[means["expert"] == experts[0]][[*PLACE, "unit"]].reset_index(drop=True)
    levels = means["value"].to_numpy().reshape(len(experts), -1).T
    parts = []
    for scheme, rows in weights.groupby("scheme", sort=False):
        shares = places.merge(rows, on=PLACE)["weight"].to_numpy().reshape(levels.shape)
        for index, name in [(None, ""), *(enumerate(experts) if len(experts) > 1 else ())]:
            kept = shares * (np.arange(len(experts)) != index)
            if scheme == "cooke" and index is not None:  # the others' scores depend on who is in the panel
                rescored = cooke_weights(panel.study, panel.opinions[:index] + panel.opinions[index + 1 :])
                kept[:] = np.nan if rescored is None else np.insert(rescored, index, 0)
            total = kept.sum(axis=1)
            value = np.where(kept > 0, kept * levels, 0).sum(axis=1) / np.where(total > 0, total, np.nan)
            parts.append(places.assign(scheme=str(scheme), left_out=name, value=value))
    tables = {"synthesis": pd.concat(parts, ignore_index=True)[["scheme", "left_out", *PLACE, "value", "unit"]]}
    if scored := judgements(panel.study, panel.opinions):
        found = score_tables(scored, [question.id for question in panel.study.calibration if question.log])
        tables |= {f"cooke_{name}": found[name] for name in ("experts", "pools", "leave_one_out")}
    return tables
