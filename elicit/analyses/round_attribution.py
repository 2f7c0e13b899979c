"""Splits the change in the synthesis between two rounds among the experts and the kinds of answer."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.runner import Runner
from elicit.logic_tree.time_processes import Timing
from elicit.panel.answers.remit import MOTION, SOURCES
from elicit.panel.answers.response import Response
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study
from elicit.synthesis.expert_weights import expert_weights
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.weighing import MeanLevels, experts_mean_levels, synthesis_of
from elicit.synthesis.weighting_schemes import possible_schemes

# The fields of a response that hold each kind of answer.
KINDS = {
    "zonation": ("zones",),
    "faults": ("faults",),
    "recurrence": ("recurrence",),
    "maximum": ("maxima",),
    "great earthquakes": ("great",),
    "ground motion": ("ground_motion",),
    "self-ranking": ("rankings",),
    "calibration": ("calibration",),
    "scale": ("scale",),
}
KINDS_IN_SCALE = (
    "scale",
    "faults",
    "recurrence",
    "maximum",
    "great earthquakes",
)  # a change of scale changes their meaning
# Those who join come first and those who leave last, so that the panel is not empty on the way.
TURNS = {"joined": -1, "left": 1}

Cause = tuple[str, str]  # an expert, and a kind of answer
Resolver = Callable[[Response], Opinion | None]  # None if the answers do not fit together
# An expert's opinion on the way between two rounds, by the kinds of answer that are new. None is off the panel.
Stages = Mapping[frozenset[str], Opinion | None]
UNCHANGED: frozenset[str] = frozenset()


def attribute_change(
    before: Panel, after: Panel, scheme: str, resolve: Resolver, runner: Runner
) -> dict[Cause, Floats]:
    """Splits the change in the synthesis between two rounds among its causes, under the later study's settings.

    The answers are replaced one kind at a time, and the mean is taken of that order and its reverse, so the parts add
    up to the whole. Kinds that make no sense apart, such as a new zone and its recurrence, are replaced together.

    Parameters
    ----------
    before, after
        The panel in the two rounds.
    scheme
        The scheme of weights. Equal weights stand in at any stage that does not allow it.
    resolve
        Makes a response into an opinion under the later settings.
    runner
        Computes the hazard.

    Returns
    -------
    dict
        For each cause, its change in the measure's unit, [site, measure, return period].
    """
    study = after.study
    old_opinions = {opinion.expert: opinion for opinion in before.opinions}
    new_opinions = {opinion.expert: opinion for opinion in after.opinions}
    stages_by_expert = {
        expert: _stages(old_opinions.get(expert), new_opinions.get(expert), resolve)
        for expert in sorted(old_opinions.keys() | new_opinions.keys())
    }
    if not any(stages[UNCHANGED] for stages in stages_by_expert.values()):  # no earlier answers suit the later settings
        return {}
    means_by_opinion = _means_by_opinion(stages_by_expert, study, runner)

    def synthesis_after(applied: Sequence[Cause]) -> Floats:
        opinions = []
        for expert, stages in stages_by_expert.items():
            new_kinds = frozenset(kind for changed_expert, kind in applied if changed_expert == expert)
            if opinion := stages[new_kinds]:
                opinions.append(opinion)
        return _synthesis(opinions, [means_by_opinion[id(opinion)] for opinion in opinions], study, scheme)

    causes = []
    for expert, stages in stages_by_expert.items():
        causes += [(expert, kind) for kind in sorted(UNCHANGED.union(*stages))]
    changes: dict[Cause, Floats] = {}
    for direction in (causes, causes[::-1]):
        order = sorted(direction, key=lambda cause: TURNS.get(cause[1], 0))
        steps = np.diff([synthesis_after(order[:count]) for count in range(len(order) + 1)], axis=0)
        for cause, step in zip(order, steps, strict=True):
            changes[cause] = changes.get(cause, 0.0) + step / 2
    return changes


def attribute_to_panels(
    opinions_by_stage: Mapping[tuple[int, int], Sequence[Opinion]], study: Study, scheme: str, runner: Runner
) -> dict[Cause, Floats]:
    """Splits the change in a split panel's synthesis between its two panels, as `attribute_change` does among experts.

    A stage is the round of the sources and that of ground motion, each 0 for the earlier and 1 for the later.
    """
    synthesis = {}
    for stage, opinions in opinions_by_stage.items():
        trees = runner.trees(opinions, study, Timing(study.exposure, study.method), branched=False)
        means_by_place = runner.over_sites(trees, study, partial(experts_mean_levels, study=study))
        synthesis[stage] = _synthesis(opinions, list(zip(*means_by_place, strict=True)), study, scheme)
    return {
        (PANEL, SOURCES): np.mean([synthesis[1, motion] - synthesis[0, motion] for motion in (0, 1)], axis=0),
        (PANEL, MOTION): np.mean([synthesis[sources, 1] - synthesis[sources, 0] for sources in (0, 1)], axis=0),
    }


def _means_by_opinion(
    stages_by_expert: Mapping[str, Stages], study: Study, runner: Runner
) -> dict[int, list[MeanLevels]]:
    """The mean levels at each site and measure, by the id() of every opinion that some stage has."""
    opinions: dict[int, Opinion] = {}
    for stages in stages_by_expert.values():
        opinions |= {id(opinion): opinion for opinion in stages.values() if opinion}
    trees = runner.trees(list(opinions.values()), study, Timing(study.exposure, study.method), branched=False)
    means_by_place = runner.over_sites(trees, study, partial(experts_mean_levels, study=study))
    return {key: [means[index] for means in means_by_place] for index, key in enumerate(opinions)}


def _synthesis(
    opinions: Sequence[Opinion], means_by_expert: Sequence[Sequence[MeanLevels]], study: Study, scheme: str
) -> Floats:
    """The synthesis, [site, measure, return period], from each expert's mean levels at each site and measure."""
    if scheme not in possible_schemes(study, opinions):
        scheme = "equal"
    syntheses = []
    for place, (_, measure) in enumerate(itertools.product(study.sites, study.imts)):
        means = [expert_means[place] for expert_means in means_by_expert]
        weights = expert_weights(scheme, study, opinions, [mean.shares for mean in means], len(means[0].levels))
        amplitudes = measure.from_axis([mean.levels for mean in means])
        syntheses.append(synthesis_of(amplitudes, weights)[: len(study.return_periods)])
    return np.reshape(syntheses, (len(study.sites), len(study.imts), -1))


def _stages(old: Opinion | None, new: Opinion | None, resolve: Resolver) -> Stages:
    """One expert's opinions from the earlier round to the later, in steps as small as the answers allow."""
    start = resolve(old.response) if old else None
    if old is None or new is None:
        return {UNCHANGED: start, frozenset({"joined" if new else "left"}): new}
    if start is None:  # the earlier answers do not suit the later settings, which then take the change
        return {UNCHANGED: new}
    if old.job or new.job:  # its files may have changed under the same names
        return {UNCHANGED: start, frozenset({"job and weights" if new.response.own else "job"}): new}
    changed_kinds = [kind for kind in KINDS if _content(old.response, kind) != _content(new.response, kind)]
    for groups in _groupings(changed_kinds):
        if stages := _mixed_stages(start, new, groups, resolve):
            return stages
    return {UNCHANGED: start, frozenset({"all answers"}): new}


def _groupings(changed_kinds: Sequence[str]) -> Iterator[dict[str, list[str]]]:
    """Ways to gather the kinds into named groups that are replaced together, with the finest first."""
    tied = [kind for kind in changed_kinds if kind in KINDS_IN_SCALE] if "scale" in changed_kinds else []
    separable = [kind for kind in changed_kinds if kind not in tied]
    for count in range(len(separable) + 1):
        for joined in itertools.combinations(separable, count):
            groups = [[kind] for kind in separable if kind not in joined]
            if joined or tied:
                groups.append([*joined, *tied])
            yield {" and ".join(group): group for group in groups}


def _mixed_stages(old: Opinion, new: Opinion, groups: Mapping[str, list[str]], resolve: Resolver) -> Stages | None:
    """The stages as the groups are replaced in order and in reverse, or None if any stage's answers do not fit."""
    names = sorted(groups)
    stages: dict[frozenset[str], Opinion | None] = {UNCHANGED: old, frozenset(names): new}
    for cut in range(1, len(names)):
        for replaced in (names[:cut], names[cut:]):
            kinds = [kind for name in replaced for kind in groups[name]]
            new_fields = {field: getattr(new.response, field) for kind in kinds for field in KINDS[kind]}
            opinion = resolve(replace(old.response, **new_fields))
            if opinion is None:
                return None
            stages[frozenset(replaced)] = opinion
    return stages


def _content(response: Response, kind: str) -> object:
    """What was answered of one kind, in a form that ignores the order of the rows and their rationales."""
    rows = getattr(response, KINDS[kind][0])
    if isinstance(rows, str):
        return rows
    contents = []
    for row in rows:
        outline = {"Geometry": row.geometry.wkt} if getattr(row, "geometry", None) else {}
        cells = row.typed | outline
        contents.append(sorted((column, text) for column, text in cells.items() if column != "Rationale"))
    return sorted(contents)
