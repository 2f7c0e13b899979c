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
NOISE = 1e-6  # of a value; tables are written with more digits than this


@dataclass(frozen=True)
class Comparison:
    """The changes from one folder of results to another.

    answers: expert, sheet, question, before, after, rationale_before, rationale; an absent answer is empty
    spectra: expert, site, imt, period, return_period, statistic, unit, before, after, change
    causes: expert, kind, site, imt, return_period, change; the parts of the change in the synthesis, in its unit
    settings: setting, before, after
    """

    answers: pd.DataFrame
    spectra: pd.DataFrame
    causes: pd.DataFrame
    settings: pd.DataFrame


def changed_answers(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    keys = ["expert", "sheet", "question"]

    def numbered(table: pd.DataFrame) -> pd.DataFrame:
        """Neither the order of rows and columns nor "7" against "7.0" is a change."""
        meaning = table["answer"].map(lambda text: sorted(_plain(part) for part in text.split(" | "))).map(str)
        table = table.assign(meaning=meaning).sort_values("meaning", kind="stable")
        return table.assign(repeat=table.groupby(keys).cumcount())

    both = numbered(before).merge(numbered(after), "outer", [*keys, "repeat"], suffixes=("_before", "")).fillna("")
    both = both[both["meaning_before"] != both["meaning"]].rename(
        columns={"answer_before": "before", "answer": "after"}
    )
    for side, meaning in (("before", "meaning_before"), ("after", "meaning")):
        both[side] = both[side].mask((both[side] == "") & (both[meaning] != ""), "listed")
    return both[[*keys, "before", "after", "rationale_before", "rationale"]].reset_index(drop=True)


def _plain(part: str) -> str:
    column, _, text = part.partition(": ")
    try:
        return f"{column}: {float(text):.12g}"
    except ValueError:
        return f"{column}: {' '.join(text.split())}"


def changed_spectra(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """At the sites, measures and return periods that both runs have."""
    keys = ["expert", *PLACE, "statistic"]
    both = after.rename(columns={"value": "after"}).merge(before[[*keys, "value"]], on=keys)
    both = both.rename(columns={"value": "before"}).assign(change=lambda rows: rows["after"] - rows["before"])
    return both[[*before.columns.drop("value"), "before", "after", "change"]]


def cause_table(changes: Mapping[Cause, Floats], study: Study, spectra: pd.DataFrame) -> pd.DataFrame:
    """What the answers leave unexplained is put down to the study."""
    sites, imts = (np.array(names, object) for names in ([s.name for s in study.sites], list(map(str, study.imts))))
    years = np.array([float(f"{period:.10g}") for period in study.return_periods])  # as they are written
    blocks = [(*cause, sites[:, None, None], imts[:, None], years, change) for cause, change in changes.items()]
    total = spectra[spectra["statistic"] == "synthesis"].set_index(PLACE)
    parts = long_table("expert kind site imt return_period change", blocks)
    parts = parts[pd.MultiIndex.from_frame(parts[PLACE]).isin(total.index)]
    is_idle = (parts["kind"] == "job") & (parts["change"].abs().groupby(parts["expert"]).transform("max") == 0)
    parts = parts[~is_idle]
    explained = parts.groupby(PLACE)["change"].sum().reindex(total.index, fill_value=0.0)
    rest = total["change"] - explained
    if (rest.abs() > NOISE * total["after"]).any():
        parts = pd.concat([parts, rest.reset_index().assign(expert=PANEL, kind=REST)])
    return parts.reset_index(drop=True)
