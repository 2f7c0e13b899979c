"""Splits the change in the synthesis between two rounds among the experts and the kinds of answer."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.runner import Runner
from elicit.logic_tree.time_processes import Timing
from elicit.panel.answers.response import Response
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study
from elicit.synthesis.expert_weights import expert_weights
from elicit.synthesis.weighing import MeanLevels, experts_mean_levels, synthesis_of
from elicit.synthesis.weighting_schemes import possible_schemes

# The fields of a response that hold each kind of answer.
KINDS = {
    "zonation": ("zones",),
    "recurrence": ("recurrence",),
    "maximum": ("maxima",),
    "great earthquakes": ("great",),
    "ground motion": ("ground_motion",),
    "self-ranking": ("rankings",),
    "calibration": ("calibration",),
    "scale": ("scale",),
}
SIZED = ("scale", "recurrence", "maximum", "great earthquakes")
Cause = tuple[str, str]  # an expert, and a kind of answer
Resolver = Callable[[Response], Opinion | None]  # None if the answers do not fit together
Stages = Mapping[frozenset[str], Opinion | None]  # an expert, by the kinds that are new; None is off the panel


def attribute(before: Panel, after: Panel, scheme: str, resolve: Resolver, runner: Runner) -> dict[Cause, Floats]:
    """Each cause's change in the synthesis, by site, measure and return period, under the later study's settings.

    The answers are replaced one kind at a time, and the mean is taken of that order and its reverse, so the parts add
    up to the whole. Kinds that make no sense apart, such as a new zone and its recurrence, are replaced together.
    """
    study = after.study
    old, new = ({opinion.expert: opinion for opinion in panel.opinions} for panel in (before, after))
    stages = {expert: _stages(old.get(expert), new.get(expert), resolve) for expert in sorted(old.keys() | new.keys())}
    if not any(own[frozenset()] for own in stages.values()):  # no earlier answers suit the later settings
        return {}
    opinions = list({id(o): o for own in stages.values() for o in own.values() if o}.values())
    trees = runner.trees(opinions, study, Timing(study.exposure, study.method), branched=False)
    means = runner.over_sites(trees, study, partial(experts_mean_levels, study=study))
    column = {id(opinion): index for index, opinion in enumerate(opinions)}

    def synthesis(done: Sequence[Cause]) -> Floats:
        members = [own[frozenset(kind for who, kind in done if who == expert)] for expert, own in stages.items()]
        present = [opinion for opinion in members if opinion]
        return _synthesis(present, [[found[column[id(o)]] for o in present] for found in means], study, scheme)

    # Those who join come first and those who leave last, so that the panel is not empty on the way.
    causes = [(expert, kind) for expert, own in stages.items() for kind in sorted(frozenset().union(*own))]
    orders = [sorted(order, key=lambda c: (c[1] != "joined") + (c[1] == "left")) for order in (causes, causes[::-1])]
    changes: dict[Cause, Floats] = {}
    for order in orders:
        steps = np.diff([synthesis(order[:count]) for count in range(len(order) + 1)], axis=0)
        changes |= {cause: changes.get(cause, 0.0) + step / 2 for cause, step in zip(order, steps, strict=True)}
    return changes


def _synthesis(opinions: Sequence[Opinion], means: Sequence[Sequence[MeanLevels]], study: Study, scheme: str) -> Floats:
    scheme = scheme if scheme in possible_schemes(study, opinions) else "equal"
    found = []
    for own, measure in zip(means, itertools.cycle(study.imts)):
        weights = expert_weights(scheme, study, opinions, [one.shares for one in own], len(own[0].levels))
        found.append(synthesis_of(measure.from_axis([one.levels for one in own]), weights)[: len(study.return_periods)])
    return np.reshape(found, (len(study.sites), len(study.imts), -1))


def _stages(old: Opinion | None, new: Opinion | None, resolve: Resolver) -> Stages:
    first = resolve(old.response) if old else None
    if old is None or new is None:
        return {frozenset(): first, frozenset({"joined" if new else "left"}): new}
    if first is None:  # the earlier answers do not suit the later settings, which then take the change
        return {frozenset(): new}
    if old.job or new.job:  # its files may have changed under the same names
        return {frozenset(): first, frozenset({"job"}): new}
    changed = [kind for kind in KINDS if _content(old.response, kind) != _content(new.response, kind)]
    tied = [kind for kind in changed if kind in SIZED] if "scale" in changed else []
    loose = [kind for kind in changed if kind not in tied]
    for size in range(len(loose) + 1):
        for joined in itertools.combinations(loose, size):
            groups = [[kind] for kind in loose if kind not in joined] + [[*joined, *tied]] * bool(joined or tied)
            if found := _mixtures(first, new, {" and ".join(group): group for group in groups}, resolve):
                return found
    return {frozenset(): first, frozenset({"all answers"}): new}


def _mixtures(old: Opinion, new: Opinion, groups: Mapping[str, list[str]], resolve: Resolver) -> Stages | None:
    names = sorted(groups)
    found: dict[frozenset[str], Opinion | None] = {frozenset(): old, frozenset(names): new}
    for taken in (part for cut in range(1, len(names)) for part in (names[:cut], names[cut:])):
        fields = {f: getattr(new.response, f) for name in taken for kind in groups[name] for f in KINDS[kind]}
        if (mixed := resolve(replace(old.response, **fields))) is None:
            return None
        found[frozenset(taken)] = mixed
    return found


def _content(response: Response, kind: str) -> object:
    """What was answered, whatever the order of the rows and their reasons."""
    rows = getattr(response, KINDS[kind][0])
    if isinstance(rows, str):
        return rows
    outlines = [{"Geometry": row.geometry.wkt} if getattr(row, "geometry", None) else {} for row in rows]
    cells = (row.typed | outline for row, outline in zip(rows, outlines, strict=True))
    return sorted(sorted((k, v) for k, v in own.items() if k != "Rationale") for own in cells)
