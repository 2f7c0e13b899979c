"""What differs between the tables of two runs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from elicit.analyses.long_tables import long_table
from elicit.analyses.round_attribution import Cause
from elicit.arrays import Floats
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import PANEL, PLACE

REST = "settings and other files"
QUESTION = ["expert", "sheet", "question"]  # the columns that name an answer
NOISE = 1e-6  # of a value; tables are written with more digits than this


@dataclass(frozen=True)
class Comparison:
    """The changes from one folder of results to another, as tables.

    Attributes
    ----------
    answers
        The columns expert, sheet, question, before, after, rationale_before and rationale. An absent answer is empty.
    spectra
        expert, site, imt, period, return_period, statistic, unit, before, after and change.
    causes
        expert, kind, site, imt, return_period and change: the parts of the change in the synthesis, in its unit.
    settings
        setting, before and after.
    """

    answers: pd.DataFrame
    spectra: pd.DataFrame
    causes: pd.DataFrame
    settings: pd.DataFrame


def changed_answers(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """The rows that differ between two tables of answers, as `Comparison.answers` describes them."""
    pairs = _with_meaning(before).merge(_with_meaning(after), "outer", [*QUESTION, "repeat"], suffixes=("_before", ""))
    pairs = pairs.fillna("")
    changed = pairs[pairs["meaning_before"] != pairs["meaning"]]
    changed = changed.rename(columns={"answer_before": "before", "answer": "after"})
    for side, meaning in (("before", "meaning_before"), ("after", "meaning")):
        is_present_but_blank = (changed[side] == "") & (changed[meaning] != "")
        changed[side] = changed[side].mask(is_present_but_blank, "listed")
    return changed[[*QUESTION, "before", "after", "rationale_before", "rationale"]].reset_index(drop=True)


def _with_meaning(answers: pd.DataFrame) -> pd.DataFrame:
    """Adds each answer's "meaning", and a "repeat" that numbers the answers to one question in order of meaning."""
    answers = answers.assign(meaning=answers["answer"].map(_meaning).map(str)).sort_values("meaning", kind="stable")
    return answers.assign(repeat=answers.groupby(QUESTION).cumcount())


def _meaning(answer: str) -> list[str]:
    """An answer's cells, in a form in which neither their order nor "7" against "7.0" is a change."""
    cells = []
    for cell in answer.split(" | "):
        column, _, text = cell.partition(": ")
        try:
            cells.append(f"{column}: {float(text):.12g}")
        except ValueError:
            cells.append(f"{column}: {' '.join(text.split())}")
    return sorted(cells)


def changed_spectra(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Two tables of spectra side by side, at the sites, measures and return periods that both have."""
    keys = ["expert", *PLACE, "statistic"]
    pairs = after.rename(columns={"value": "after"}).merge(before[[*keys, "value"]], on=keys)
    pairs = pairs.rename(columns={"value": "before"})
    pairs = pairs.assign(change=pairs["after"] - pairs["before"])
    return pairs[[*before.columns.drop("value"), "before", "after", "change"]]


def cause_table(changes: Mapping[Cause, Floats], study: Study, spectra: pd.DataFrame) -> pd.DataFrame:
    """The parts of the change in the synthesis. What the answers leave unexplained is put down to the study.

    `changes` is the result of `attribute`, and `spectra` that of `changed_spectra`.
    """
    sites = np.array([site.name for site in study.sites], object)
    imts = np.array([str(measure) for measure in study.imts], object)
    periods_years = np.array([float(f"{years:.10g}") for years in study.return_periods])  # as they are written
    blocks = [(*cause, sites[:, None, None], imts[:, None], periods_years, change) for cause, change in changes.items()]
    causes = long_table("expert kind site imt return_period change", blocks).frame()

    synthesis = spectra[spectra["statistic"] == "synthesis"].set_index(PLACE)
    is_in_both_runs = pd.MultiIndex.from_frame(causes[PLACE]).isin(synthesis.index)
    causes = causes[is_in_both_runs]
    experts_largest_change = causes["change"].abs().groupby(causes["expert"]).transform("max")
    is_unchanged_job = (causes["kind"] == "job") & (experts_largest_change == 0)
    causes = causes[~is_unchanged_job]

    explained = causes.groupby(PLACE)["change"].sum().reindex(synthesis.index, fill_value=0.0)
    unexplained = synthesis["change"] - explained
    if (unexplained.abs() > NOISE * synthesis["after"]).any():
        causes = pd.concat([causes, unexplained.reset_index().assign(expert=PANEL, kind=REST)])
    return causes.reset_index(drop=True)
