"""Deterministic spectra: the distinct earthquakes of a table of scenarios, and each model's spectrum in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from elicit.analyses.scenarios.motion import Inputs, fields_read, gives, predict_motion, scenarios_of
from elicit.analyses.scenarios.rows import ScenarioRows
from elicit.arrays import Floats, Indices
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import SPECTRAL, Measure
from elicit.hazard.sites import Ground

MOST_PERIODS = 24
PGA = Measure("PGA")

Item = TypeVar("Item")


@dataclass(frozen=True)
class Earthquake:
    """An earthquake and a site: the inputs that are given, by field, and the rows that state them."""

    scale: str
    inputs: dict[str, float]
    rows: Indices


@dataclass(frozen=True)
class Spectra:
    """A model's spectra. `levels` is the median and 84th percentile, [2, measure, earthquake], in their units."""

    measures: list[Measure]
    levels: Floats


def stated_earthquakes(rows: ScenarioRows) -> Iterator[Earthquake]:
    """The distinct earthquakes of a table, in the order of the file.

    A row that leaves blank what its model ignores belongs with those that give it.
    """
    values = np.column_stack(list(rows.inputs.values()))
    is_blank = np.isnan(values)
    is_free = np.zeros_like(is_blank)
    scales = np.empty(len(values), object)
    for model, members in rows.by_model():
        is_free[members] = is_blank[members] & [field not in fields_read(model) for field in rows.inputs]
        scales[members] = model.scale

    def agreement_with(row: int) -> np.ndarray:
        return ((values == values[row]) | (is_blank & is_blank[row])) & (scales == scales[row])[:, None]

    def adds_to(row: int, may_be_added: np.ndarray) -> np.ndarray:
        return (agreement_with(row) | may_be_added).all(axis=1) & (is_blank[row] & ~is_blank).any(axis=1)

    is_left = np.ones(len(values), bool)
    while is_left.any():
        fullest = int(is_left.argmax())
        may_be_added = is_free[fullest]
        while (is_fuller := adds_to(fullest, may_be_added)).any():
            fullest = int(is_fuller.argmax())
            may_be_added = may_be_added & is_free[fullest]
        belongs = (agreement_with(fullest) | is_free).all(axis=1)
        is_left &= ~belongs
        given = {field: float(column[fullest]) for field, column in rows.inputs.items() if np.isfinite(column[fullest])}
        yield Earthquake(scales[fullest], given, np.flatnonzero(belongs))


def spectra_of(model: GroundMotionModel, kind: Measure, inputs: Inputs, including: Sequence[Measure] = ()) -> Spectra:
    """A model's spectra over its whole range of periods, for earthquakes that share one ground and mechanism.

    `kind` is a measure's `spectrum`.
    """
    ground = next(scenarios_of(model, inputs))[1].ground
    measures = sorted({*_spectral_measures(model, kind, ground), *spread(sorted(including), 2 * MOST_PERIODS)})
    return Spectra(measures, levels_of(model, measures, inputs))


def levels_of(model: GroundMotionModel, measures: Sequence[Measure], inputs: Inputs) -> Floats:
    """The median and 84th percentile, [2, measure, row], in each measure's unit. NaN where the model gives none."""
    levels = np.full((2, len(measures), len(inputs["size"])), np.nan)
    for rows, scenario in scenarios_of(model, inputs):
        for index, measure in enumerate(measures):
            levels[:, index, rows] = _levels(model, measure, scenario)
    return levels


def _levels(model: GroundMotionModel, measure: Measure, scenario: Scenario) -> Floats | float:
    try:
        if not gives(model, measure, scenario.ground):
            return np.nan
        median, p84, *_ = predict_motion(model, measure, scenario)
    except ValueError:  # nobody asked for this value, so a model's refusal is only a gap in a curve
        return np.nan
    with np.errstate(over="ignore"):
        return measure.from_axis([median, p84])


def _spectral_measures(model: GroundMotionModel, kind: Measure, ground: Ground) -> list[Measure]:
    """The model's tabulated measures, or those of them that lie nearest to even steps in ln(period)."""
    periods_s = np.unique([measure.period_s for measure in model.measures(ground) if measure.kind in SPECTRAL])
    if len(periods_s) > MOST_PERIODS:
        steps = np.geomspace(periods_s[0], periods_s[-1], MOST_PERIODS)
        periods_s = periods_s[np.abs(np.log(periods_s / steps[:, None])).argmin(axis=1)]
    measures = [PGA, *(replace(kind, period_s=period_s) for period_s in periods_s.tolist())]
    return [measure for measure in measures if measure.spectrum == kind and gives(model, measure, ground)]


def spread(items: Sequence[Item], most: int) -> list[Item]:
    """Evenly spaced items, with the first and the last.

    >>> spread("abcde", 3), spread("ab", 3)
    (['a', 'c', 'e'], ['a', 'b'])
    """
    return [items[round(place)] for place in np.linspace(0, len(items) - 1, min(most, len(items))).tolist()]
