"""What the long tables of the results share: their layout, and the names in their columns."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from elicit.hazard.measures import Measure
from elicit.panel.study.settings import Study


def band_names(study: Study) -> list[str]:
    edges = [f"{km:g}" for km in (0, *study.distance_bands)]
    return [*(f"{near} to {far} km" for near, far in itertools.pairwise(edges)), f"over {edges[-1]} km"]


def statistic_names(study: Study) -> list[str]:
    return ["mean", *(f"{fractile:.10g}" for fractile in study.fractiles)]


def period_s(measure: Measure) -> float:
    return np.nan if measure.kind in ("PGV", "MMI") else measure.period_s


def long_table(columns: str, blocks: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    """Each block gives a value or an array for each column. They broadcast, and every element makes a row."""
    names, blocks = columns.split(), list(blocks)
    shapes = [np.broadcast(*(value for value in block if not isinstance(value, str)), 0).shape for block in blocks]
    sizes = list(map(math.prod, shapes))

    def column(values: Sequence[Any]) -> np.ndarray:
        if all(isinstance(value, str) for value in values):
            return np.repeat(np.array(values, object), sizes)
        if all(isinstance(value, float) for value in values):
            return np.repeat(values, sizes)
        arrays = (np.asarray(value, object if isinstance(value, str) else None) for value in values)
        return np.concatenate(
            [(a if a.shape == s else np.broadcast_to(a, s)).ravel() for a, s in zip(arrays, shapes, strict=True)]
        )

    found = dict(zip(names, map(column, zip(*blocks, strict=True)), strict=False))
    return pd.DataFrame(found, columns=names, copy=False)
