"""Decides which table of ground motion serves each term and model."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from elicit.arrays import Indices
from elicit.hazard.distance_limits import USGS_MARGIN_KM
from elicit.hazard.distances import FINE_STEP, FINEST_STEP, STEP, DistanceGrid
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.damping import ByRupture
from elicit.hazard.kernels.suite_tables import Suite, can_join_suite
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.measures import Measure
from elicit.hazard.sources.source import RuptureQuery
from elicit.logic_tree.terms import Term, TermModel
from elicit.logic_tree.tree import LogicTree
from elicit.panel.source_model.opinion import ModelSet

Setups = Mapping[MotionSetup, Sequence[TermModel]]  # for each table of motion, the terms and models that it serves

FEW_SIZES = 8
MOST_SINGLE_MODELS = 8  # a set with more is tabulated in suites
FOCUS_MARGIN_KM = 600.0  # how much farther than its rupture a focus may lie


@dataclass(frozen=True, eq=False)
class SuiteUse:
    """Terms that have the same set of models, and where a suite's models stand in that set."""

    suite: Suite
    members: Indices
    terms: tuple[int, ...]


@dataclass(frozen=True)
class Layout:
    """The tables of one logic tree: those of single models, and those of suites."""

    setups: Setups
    suites: tuple[SuiteUse, ...]

    @cached_property
    def has_kinks(self) -> bool:
        """Whether a curve's slope may break, because the scatter of a source with few sizes and models is cut off."""
        return any(setup.grid.is_fine and not setup.choice.is_sharp for setup in self.setups)


def _grid(term: Term, choice: ModelChoice, max_distance_km: float) -> DistanceGrid:
    """The nodes of distance. They are finer where neither scatter, many sizes nor many models smooth the hazard."""
    has_few_sizes = len(term.sizes) <= FEW_SIZES
    has_few_models = len(term.models.choices) <= MOST_SINGLE_MODELS
    if choice.is_sharp:
        step = FINEST_STEP if has_few_sizes else FINE_STEP
    elif has_few_sizes and has_few_models and choice.truncation_sigmas and not term.size_step:
        step = FINE_STEP
    else:
        step = STEP
    margin_km = FOCUS_MARGIN_KM if choice.model.metric in ("Repi", "Rhypo") else 0.0
    return DistanceGrid(max_distance_km, step, margin_km)


def _setup(term: Term, model: int, max_distance_km: float) -> MotionSetup:
    """The table that a term needs for one of its models. Its sizes are left empty if other terms may add to them."""
    choice = term.models.choices[model]
    keeps_its_sizes = choice.is_sharp and not term.size_step
    return MotionSetup(
        choice,
        term.models.routes[model],
        sizes=tuple(term.sizes.tolist()) if keeps_its_sizes else (),
        grid=_grid(term, choice, max_distance_km),
        size_step=term.size_step,
        rake_deg=term.rake_deg if "rake_deg" in choice.model.uses else 0.0,
        logarithmic=term.logarithmic,
        minimum_size=term.minimum_size if term.size_step else 0.0,
    )


def _suite_members(models: ModelSet) -> list[tuple[int, ...]]:
    """The indices of the models in each suite that a set forms. A small set forms none."""
    members_by_kind: dict[tuple, list[int]] = defaultdict(list)
    for model, (choice, route) in enumerate(zip(models.choices, models.routes, strict=True)):
        if len(models.choices) > MOST_SINGLE_MODELS and can_join_suite(choice):
            reads_rake = "rake_deg" in choice.model.uses
            members_by_kind[choice.model.metric, route, choice.truncation_sigmas, choice.upper_only, reads_rake].append(
                model
            )
    return [tuple(members) for members in members_by_kind.values()]


def layouts(trees: Sequence[LogicTree], max_distance_km: float) -> list[Layout]:
    """Decide which table of ground motion serves each term and model.

    Terms that differ only in their largest size get the same sizes, so that they can share tables.

    Parameters
    ----------
    trees
        The experts' logic trees. Tables are shared among them too.
    max_distance_km
        The Rrup beyond which no earthquake counts. A zone may set a smaller one.

    Returns
    -------
    list of Layout
        One for each tree.
    """
    sizes_by_setup: dict[MotionSetup, set[float]] = defaultdict(set)
    unsized_layouts = []
    for tree in trees:
        singles: dict[MotionSetup, list[TermModel]] = defaultdict(list)
        in_suites: dict[tuple[MotionSetup, ModelSet, tuple[int, ...]], list[int]] = defaultdict(list)
        members_by_set = {models: _suite_members(models) for models in {term.models for term in tree.terms}}
        for index, term in enumerate(tree.terms):
            limit_km = min(max_distance_km, tree.opinion.zones[term.zone].max_distance_km)
            if tree.opinion.distance_rule == "usgs":
                limit_km += USGS_MARGIN_KM
            single_models = set(range(len(term.models.choices)))
            for members in () if term.logarithmic else members_by_set[term.models]:
                setup = _setup(term, members[0], limit_km)
                sizes_by_setup[setup].update(term.sizes.tolist())
                in_suites[setup, term.models, members].append(index)
                single_models -= set(members)
            for model in sorted(single_models):
                setup = _setup(term, model, limit_km)
                sizes_by_setup[setup].update(term.sizes.tolist())
                singles[setup].append((index, model))
        unsized_layouts.append((singles, in_suites))

    sized = {setup: replace(setup, sizes=tuple(sorted(sizes))) for setup, sizes in sizes_by_setup.items()}
    suites: dict[tuple[MotionSetup, tuple[ModelChoice, ...]], Suite] = {}  # experts share those that are alike

    def suite_use(setup: MotionSetup, models: ModelSet, members: tuple[int, ...], terms: list[int]) -> SuiteUse:
        choices = tuple(models.choices[model] for model in members)
        suite = suites.setdefault((setup, choices), Suite(sized[setup], choices))
        return SuiteUse(suite, np.array(members), tuple(terms))

    return [
        Layout(
            {sized[setup]: served for setup, served in singles.items()},
            tuple(suite_use(*key, terms) for key, terms in in_suites.items()),
        )
        for singles, in_suites in unsized_layouts
    ]


def needs_each_rrup(choice: ModelChoice, measures: Sequence[Measure]) -> bool:
    """Whether a model's table cannot serve these measures, because a factor of damping needs each rupture's Rrup."""
    return any(choice.damping.need_whole_ruptures(choice.model, measure) for measure in measures)


def for_dampings(layout: Layout, measures: Sequence[Measure]) -> Layout:
    """The layout with whole ruptures in place of the tables that cannot serve these measures."""
    setups: dict[MotionSetup, list[TermModel]] = defaultdict(list)

    def by_rupture(setup: MotionSetup, choice: ModelChoice) -> MotionSetup:
        return replace(setup, choice=replace(choice, model=ByRupture(choice.model)))

    for setup, served in layout.setups.items():
        setups[by_rupture(setup, setup.choice) if needs_each_rrup(setup.choice, measures) else setup] += served
    suites = []
    for use in layout.suites:
        if not any(needs_each_rrup(choice, measures) for choice in use.suite.choices):
            suites.append(use)
            continue
        for model, choice in zip(use.members.tolist(), use.suite.choices, strict=True):
            setups[by_rupture(use.suite.setup, choice)] += [(index, model) for index in use.terms]
    return Layout(dict(setups), tuple(suites))


def query_of(setup: MotionSetup, term: Term) -> RuptureQuery:
    """What the term's source must say about its ruptures for the model of `setup`."""
    model = setup.choice.model
    sizes = tuple(term.sizes.tolist())
    if not model.needs_ruptures:
        return RuptureQuery(model.metric, setup.grid, sizes, by_depth="depth_km" in model.uses)
    # The term's models ask alike where they can, so that they share the work on its geometry.
    jumps_km = {km for choice in term.models.choices for km in choice.model.jumps_at_depths_km}
    return RuptureQuery(
        model.metric,
        setup.grid,
        sizes,
        whole_geometry=True,
        jumps_at_depths_km=tuple(sorted(jumps_km)),
        jumps_with_distance=bool(model.jumps_at_rrup_km),
    )
