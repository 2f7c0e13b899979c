"""What the long tables of the results share: their layout, and the names in their columns."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from elicit.hazard.measures import DAMPED, Measure
from elicit.panel.study.settings import Study
from elicit.result_table import Column, Labels, ResultTable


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


def with_damping(table: ResultTable, study: Study) -> ResultTable:
    """A table of spectra with a last column `damping`, in percent, if the study has any but 5 %.

    `period` alone would then put ordinates of different dampings into one spectrum. Other tables stay as they are.
    """
    if not any(measure.has_other_damping for measure in study.imts) or not {"imt", "period"} <= table.columns.keys():
        return table
    measures = {imt: Measure.parse(imt) for imt in set(table["imt"])}
    dampings = {imt: measure.damping_percent for imt, measure in measures.items() if measure.kind in DAMPED}
    return ResultTable(
        {**table.columns, "damping": np.array([dampings.get(imt, np.nan) for imt in table["imt"]], float)}
    )


def long_table(columns: str, blocks: Iterable[tuple[Any, ...]]) -> ResultTable:
    """Lays arrays out as a table with one row for each element.

    Parameters
    ----------
    columns
        The names of the columns, with spaces between them.
    blocks
        Each gives a value or an array for every column. Those of one block broadcast together.

    Examples
    --------
    >>> long_table("site level", [("A", np.array([0.1, 0.2])), ("B", 0.3)]).records()
    [{'site': 'A', 'level': 0.1}, {'site': 'A', 'level': 0.2}, {'site': 'B', 'level': 0.3}]
    """
    names = columns.split()
    blocks = list(blocks)
    if not blocks:
        return ResultTable.of_rows(names, [])
    shapes = [_block_shape(block) for block in blocks]
    row_counts = [math.prod(shape) for shape in shapes]
    by_column = zip(names, zip(*blocks, strict=True), strict=True)
    return ResultTable({name: _column(values, shapes, row_counts) for name, values in by_column})


def _block_shape(block: tuple[Any, ...]) -> tuple[int, ...]:
    return np.broadcast(*[value for value in block if not isinstance(value, (str, float))], 0).shape


def _column(values: Sequence[Any], shapes: Sequence[tuple[int, ...]], row_counts: Sequence[int]) -> Column:
    """One column, from its value or array in each block."""
    types = set(map(type, values))
    if all(issubclass(kind, str) for kind in types):
        distinct, codes = Labels.of(values)
        return Labels(distinct, np.repeat(codes, row_counts))
    if all(issubclass(kind, float) for kind in types):
        return np.repeat(values, row_counts)
    # Many blocks give the very same object, such as the names of the statistics.
    by_id = {id(value): value for value in values}
    arrays = {key: np.asarray(value, object if isinstance(value, str) else None) for key, value in by_id.items()}
    if all(array.dtype.kind in "fiub" for array in arrays.values()):
        return _end_to_end([arrays[id(value)] for value in values], shapes, row_counts)
    distinct, codes = Labels.of(itertools.chain.from_iterable(array.ravel().tolist() for array in arrays.values()))
    ends = itertools.accumulate(array.size for array in arrays.values())
    codes_by_id = {
        key: codes[end - array.size : end].reshape(array.shape)
        for (key, array), end in zip(arrays.items(), ends, strict=True)
    }
    return Labels(distinct, _end_to_end([codes_by_id[id(value)] for value in values], shapes, row_counts))


def _end_to_end(
    arrays: Sequence[np.ndarray], shapes: Sequence[tuple[int, ...]], row_counts: Sequence[int]
) -> np.ndarray:
    """Each array broadcast to its block's shape, and all of them flat in a row."""
    if all(array.shape == shape for array, shape in zip(arrays, shapes, strict=True)):
        return np.concatenate(arrays, axis=None)
    column = np.empty(sum(row_counts), np.result_type(*{array.dtype for array in arrays}))
    start = 0
    for array, shape, row_count in zip(arrays, shapes, row_counts, strict=True):
        column[start : start + row_count].reshape(shape)[...] = array
        start += row_count
    return column
