"""The pooled rates of each source's earthquakes under each model, so that a source that experts share counts once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from elicit.analyses.conditional.conditioning import Conditioning
from elicit.arrays import Floats
from elicit.calculator.layout import Layout, query_of
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sources.source import RuptureQuery
from elicit.logic_tree.terms import Term
from elicit.logic_tree.tree import LogicTree
from elicit.panel.source_model.opinion import ModelSet


class ModelRates(NamedTuple):
    """Earthquakes under one model.

    Attributes
    ----------
    rates : [conditioning measure, size]
        Annual rates, or a process's numbers in the exposure time, times the weights of the expert and the model.
    factors : [conditioning measure, return period]
        What turns the exceedances of a cluster or a process into its rate. None for earthquakes that simply add up.
    """

    setup: MotionSetup
    rates: Floats
    factors: Floats | None = None


@dataclass
class SourceRates:
    """All that the pool asks of one source with one query. `term` is any of those that have the source and sizes."""

    term: Term
    query: RuptureQuery
    additive: dict[MotionSetup, Floats] = field(default_factory=dict)
    others: list[ModelRates] = field(default_factory=list)

    @property
    def by_model(self) -> list[ModelRates]:
        return [*(ModelRates(setup, rates) for setup, rates in self.additive.items()), *self.others]


def source_rates(
    trees: Sequence[LogicTree], layouts: Sequence[Layout], conditionings: Sequence[Conditioning]
) -> list[SourceRates]:
    """Sums the experts' earthquakes by source and model, with the weights that hold at each conditioning measure.

    Parameters
    ----------
    trees, layouts
        The logic trees of the panel's pool, and their tables from `layouts`.
    conditionings
        The pooled hazard at one site, for each conditioning measure.
    """

    @cache
    def model_weights(models: ModelSet) -> Floats:
        return np.array([models.for_measure(conditioning.measure).weights for conditioning in conditionings])

    by_source: dict[tuple, SourceRates] = {}
    for tree, layout in zip(trees, layouts, strict=True):
        expert = tree.opinion.expert
        expert_weights = np.array([conditioning.expert_weights.get(expert, 0.0) for conditioning in conditionings])
        for index, model, setup in _setups(layout):
            term = tree.terms[index]
            rates = np.outer(expert_weights * model_weights(term.models)[:, model], term.numbers)
            if not rates.any():
                continue
            query = query_of(setup, term)
            key = (id(term.source), query, term.size_step, term.exact_sizes)
            of_source = by_source.setdefault(key, SourceRates(term, query))
            if term.is_additive:
                of_source.additive[setup] = of_source.additive.get(setup, 0.0) + rates
            else:
                factors = np.array([_factors(conditioning, expert, index, model) for conditioning in conditionings])
                of_source.others.append(ModelRates(setup, rates, factors))
    return list(by_source.values())


def _setups(layout: Layout) -> Iterator[tuple[int, int, MotionSetup]]:
    """The index of each term and of each of its models, with its table. A suite's models come one by one."""
    for setup, served in layout.setups.items():
        at_every_period = _asked_at_every_period(setup)
        yield from ((index, model, at_every_period) for index, model in served)
    for use in layout.suites:
        for model, choice in zip(use.members.tolist(), use.suite.choices, strict=True):
            at_every_period = _asked_at_every_period(replace(use.suite.setup, choice=choice))
            yield from ((index, model, at_every_period) for index in use.terms)


def _asked_at_every_period(setup: MotionSetup) -> MotionSetup:
    """A model counts by its weight at the conditioning measure, so its motion is needed even where it has none."""
    return replace(setup, choice=replace(setup.choice, unweighted_measures=frozenset()))


def _factors(conditioning: Conditioning, expert: str, index: int, model: int) -> Floats:
    """A term's factors, [return period]. They are 0 for one that is out of reach or whose expert has no weight."""
    factors = conditioning.factors.get(expert, {}).get(index)
    return np.zeros(len(conditioning.axis)) if factors is None else factors[:, model]
