"""How the synthesis depends on the weights. It needs only the tables, and no second run of the engine."""

import numpy as np

from elicit.arrays import Floats
from elicit.panel.panel import Panel
from elicit.result_table import ResultTable
from elicit.synthesis.calibration import cooke_weights, judgements
from elicit.synthesis.motion_weights import motion_weights
from elicit.synthesis.pooling import PANEL, PLACE


def weight_sensitivity_tables(panel: Panel, spectra: ResultTable, weights: ResultTable) -> dict[str, ResultTable]:
    """The synthesis under every scheme of weights, and Cooke's tables if every expert has been calibrated.

    `spectra` and `weights` are the result tables of those names.
    """
    tables = {"synthesis": _synthesis_table(panel, spectra, weights)}
    logarithmic = [question.id for question in panel.study.calibration if question.log]
    for prefix, members in (("cooke", panel.opinions), ("motion_cooke", panel.motion_opinions)):
        if answers := judgements(panel.study, members):
            from elicit.synthesis.cooke_tables import score_tables

            scores = score_tables(answers, logarithmic)
            for name in ("experts", "pools", "leave_one_out"):
                tables[f"{prefix}_{name}"] = ResultTable.of_frame(scores[name])
    return tables


def _synthesis_table(panel: Panel, spectra: ResultTable, weights: ResultTable) -> ResultTable:
    """The synthesis under each scheme, of the whole panel and with each expert left out in turn."""
    experts = [opinion.expert for opinion in panel.opinions]
    means = spectra.where((spectra["statistic"] == "mean") & (spectra["expert"] != PANEL))
    amplitudes = means["value"].reshape(len(experts), -1).T  # [place, expert]
    of_first_expert = means.where(means["expert"] == experts[0])
    places, units = _places(of_first_expert), of_first_expert["unit"]
    rows = []
    for scheme in dict.fromkeys(weights["scheme"]):
        if panel.motion_opinions and motion_weights(panel, scheme) != panel.motion_weights:
            continue  # under that scheme, every source expert would have other spectra
        of_scheme = weights.where(weights["scheme"] == scheme)
        weights_by_place = dict(
            zip(_places(of_scheme)[:: len(experts)], of_scheme["weight"].reshape(-1, len(experts)), strict=True)
        )
        scheme_weights = np.array([weights_by_place[place] for place in places]).reshape(amplitudes.shape)
        weights_by_left_out = {"": scheme_weights}
        if len(experts) > 1:
            for index, expert in enumerate(experts):
                weights_by_left_out[expert] = _weights_without(index, scheme_weights, scheme, panel)
        for left_out, remaining_weights in weights_by_left_out.items():
            synthesis = _weighted_mean(amplitudes, remaining_weights)
            by_place = zip(places, synthesis.tolist(), units, strict=True)
            rows += [(scheme, left_out, *place, value, unit) for place, value, unit in by_place]
    return ResultTable.of_rows(["scheme", "left_out", *PLACE, "value", "unit"], rows)


def _places(table: ResultTable) -> list[tuple]:
    """Each row's site, measure and return period."""
    return list(zip(*(table[name].tolist() for name in PLACE), strict=True))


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
