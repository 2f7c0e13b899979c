"""What the long tables of the results share: their layout, and the names in their columns."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from elicit.hazard.measures import DAMPED, Measure
from elicit.panel.study.settings import Study


def band_names(study: Study) -> list[str]:
    """The names of the bands of distance, from "0 to 50 km" to "over 200 km" or the like."""
    edges = [f"{edge_km:g}" for edge_km in (0, *study.distance_bands)]
    bounded = [f"{near} to {far} km" for near, far in itertools.pairwise(edges)]
    return [*bounded, f"over {edges[-1]} km"]


def statistic_names(study: Study) -> list[str]:
    """The names of the mean and of each fractile, such as "0.15"."""
    return ["mean", *(f"{fractile:.10g}" for fractile in study.fractiles)]


def period_s(measure: Measure) -> float:
    """The period at which a measure stands in a spectrum, or NaN if it has no place in one."""
    return np.nan if measure.kind in ("PGV", "MMI") else measure.period_s


def with_damping(table: pd.DataFrame, study: Study) -> pd.DataFrame:
    """A table of spectra with a last column `damping`, in percent, if the study has any but 5 %.

    `period` alone would then put ordinates of different dampings into one spectrum. Other tables stay as they are.
    """
    if not any(measure.has_other_damping for measure in study.imts) or not {"imt", "period"} <= set(table.columns):
        return table
    measures = {imt: Measure.parse(imt) for imt in table["imt"].unique()}
    dampings = {imt: measure.damping_percent for imt, measure in measures.items() if measure.kind in DAMPED}
    return table.assign(damping=table["imt"].map(dampings).astype(float))


def long_table(columns: str, blocks: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    """Lays arrays out as a table with one row for each element.

    Parameters
    ----------
    columns
        The names of the columns, with spaces between them.
    blocks
        Each gives a value or an array for every column. Those of one block broadcast together.

    Examples
    --------
    >>> long_table("site level", [("A", np.array([0.1, 0.2])), ("B", 0.3)]).to_numpy().tolist()
    [['A', 0.1], ['A', 0.2], ['B', 0.3]]
    """
    names = columns.split()
    blocks = list(blocks)
    shapes = [_block_shape(block) for block in blocks]
    row_counts = [math.prod(shape) for shape in shapes]
    values_by_column = zip(*blocks, strict=True)  # empty if there is no block
    data = {name: _column(values, shapes, row_counts) for name, values in zip(names, values_by_column, strict=False)}
    return pd.DataFrame(data, columns=names, copy=False)


def _block_shape(block: tuple[Any, ...]) -> tuple[int, ...]:
    return np.broadcast(*(value for value in block if not isinstance(value, str)), 0).shape


def _column(values: Sequence[Any], shapes: Sequence[tuple[int, ...]], row_counts: Sequence[int]) -> np.ndarray:
    """One column, from its value or array in each block."""
    if all(isinstance(value, str) for value in values):
        return np.repeat(np.array(values, object), row_counts)
    if all(isinstance(value, float) for value in values):
        return np.repeat(values, row_counts)
    pieces = []
    for value, shape in zip(values, shapes, strict=True):
        array = np.asarray(value, object if isinstance(value, str) else None)
        if array.shape != shape:
            array = np.broadcast_to(array, shape)
        pieces.append(array.ravel())
    return np.concatenate(pieces)
