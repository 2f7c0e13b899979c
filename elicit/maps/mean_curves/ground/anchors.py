"""Chooses the grounds that are tabulated for each model, once for a whole map."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sites import Ground, Site
from elicit.maps.mean_curves.ground.blend import GroundBlend, Part
from elicit.maps.mean_curves.ground.placement import Placement, place
from elicit.maps.mean_curves.ground.probes import Probes
from elicit.maps.mean_curves.tables import MapTables, choices_of

TOLERANCE = 0.004  # on the measure's axis, for the earthquake and the epsilon that fare worst
SAMPLE_TOLERANCE = 0.9 * TOLERANCE  # leaves room for the nodes between those of the sample
FEW_GROUNDS = 2  # so many are simply tabulated
MOST_ANCHORS = 40  # of one kind
MOST_LADDERS = 12
GROUNDS_AT_ONCE, ROWS_TRIED = 32, 24


class MapGrounds:
    """The tabulated grounds, or anchors, of all the models of a map.

    Parameters
    ----------
    tables
        Gives the measures and their levels.
    sample
        Spans the ground of the whole map. It decides how quickly a node is computed, and never how accurately.
    setups
        Those of all the experts. The ones of one model have the same anchors.
    """

    def __init__(self, tables: MapTables, sample: Sequence[Ground], setups: Iterable[MotionSetup]) -> None:
        self.tables = tables
        by_model: dict[Hashable, list[MotionSetup]] = defaultdict(list)
        for setup in setups:
            by_model[choices_of(setup)].append(setup)
        self._of_setup: dict[MotionSetup, _ModelGrounds] = {}
        for alike in by_model.values():
            self._of_setup |= dict.fromkeys(alike, _ModelGrounds(tables, sample, alike))

    def anchors(self, setup: MotionSetup) -> list[Ground]:
        """The grounds whose tables serve a setup over the whole map. A node that they cannot serve has its own."""
        return [ground for grounds in self._of_setup[setup].anchors.values() for ground in grounds]

    def blend(self, setup: MotionSetup, sites: Sequence[Site]) -> GroundBlend:
        """How the curves at some sites follow from those on the tabulated grounds."""
        return self._of_setup[setup].blend(sites)


def _kind(ground: Ground) -> Ground:
    """The flags, regions and other conditions that are never interpolated."""
    return replace(ground, vs30_m_s=None, sediment_km=None, site_class=None, z1pt0_m=None, z2pt5_km=None)


class _ModelGrounds:
    """The anchors of one model, and each node's place between them."""

    def __init__(self, tables: MapTables, sample: Sequence[Ground], setups: Sequence[MotionSetup]) -> None:
        self._tables = tables
        self._setups = setups
        self._choice = setups[0].choice
        self._uses = frozenset(name for choice in choices_of(setups[0]) for name in choice.model.uses)
        self._sample = list(dict.fromkeys(ground.as_used(self._uses) for ground in sample))
        self._anchor_laws: dict[Ground, Floats] = {}  # by kind
        self._last: tuple[list[Ground], GroundBlend] | None = None  # each expert asks for the same block in turn

    @cached_property
    def _probes(self) -> Probes:
        ladders = {replace(ground, vs30_m_s=None) for ground in self._sample}
        by_rungs = len(ladders) <= MOST_LADDERS < len(self._sample) / len(ladders)
        return Probes(self._setups, self._tables.measures, by_rungs=by_rungs)

    @cached_property
    def anchors(self) -> dict[Ground, list[Ground]]:
        """By kind. Curves with cliffs cannot be shifted or mixed, so a model with little scatter may have none."""
        by_kind: dict[Ground, list[Ground]] = defaultdict(list)
        for ground in self._sample:
            by_kind[_kind(ground)].append(ground)
        anchors = {}
        for kind, grounds in by_kind.items():
            chosen = self._chosen(grounds) if len(grounds) > FEW_GROUNDS and not self._choice.is_sharp else []
            anchors[kind] = chosen or (grounds if len(grounds) <= MOST_ANCHORS else [])
        return anchors

    def _chosen(self, grounds: Sequence[Ground]) -> list[Ground]:
        """Goes from the softest ground to the stiffest. Each new anchor is the farthest that serves all before it."""
        laws = self._laws(grounds)
        if not np.isfinite(laws).all():
            return []
        # Among equals the weakest come last, so that curves are shifted up their axes, and keep their highest levels.
        unserved = np.lexsort((-laws[:, 0].mean(axis=(1, 2)), [ground.vs30_m_s or 0 for ground in grounds]))
        chosen: list[int] = []

        def errors(rows: Indices, *added: int) -> Floats:
            return self._place(laws[rows], laws[[*chosen, *added]], grounds[0]).errors

        def leaves_gap(count: int) -> bool:
            some_before = unserved[: count : 1 + count // ROWS_TRIED]
            return count > 0 and errors(some_before, unserved[count]).max() > SAMPLE_TOLERANCE

        while len(unserved) and len(chosen) < MOST_ANCHORS:
            farthest = bisect_left(range(len(unserved)), True, key=leaves_gap) - 1
            chosen.append(unserved[farthest])
            unserved = np.delete(unserved, farthest)
            if len(unserved):
                unserved = unserved[errors(unserved) > SAMPLE_TOLERANCE]
        return [grounds[row] for row in chosen]

    def _laws(self, grounds: Sequence[Ground]) -> Floats:
        return np.array([self._probes.laws(ground) for ground in grounds])

    def _place(self, laws: Floats, anchor_laws: Floats, of_kind: Ground) -> Placement:
        may_shift = self._probes.may_shift(of_kind)
        batches = [
            place(laws[start : start + GROUNDS_AT_ONCE], anchor_laws, may_shift, self._choice.truncation_sigmas)
            for start in range(0, len(laws), GROUNDS_AT_ONCE)
        ]
        return Placement(*map(np.concatenate, zip(*batches, strict=True)))

    def blend(self, sites: Sequence[Site]) -> GroundBlend:
        """How the curves at some sites follow from those on the anchors."""
        grounds = [site.ground for site in sites]
        last = self._last
        if last and last[0] == grounds:
            return last[1]
        as_used = {ground: ground.as_used(self._uses) for ground in grounds}
        parts = self._parts(list(dict.fromkeys(as_used.values())))
        blend = GroundBlend(self._tables, [parts[as_used[ground]] for ground in grounds])
        self._last = grounds, blend
        return blend

    def _parts(self, grounds: Sequence[Ground]) -> dict[Ground, list[Part]]:
        """The anchors that serve each ground. Each is probed, so that no kink or jump between anchors is bridged."""
        whole, no_shifts = np.ones(len(self._tables.measures)), np.zeros(len(self._tables.measures))
        parts = {ground: [Part(ground, whole, no_shifts)] for ground in grounds}
        between: dict[Ground, list[Ground]] = defaultdict(list)
        anchor_sets = {kind: set(anchors) for kind, anchors in self.anchors.items()}
        for ground in grounds:
            kind = _kind(ground)
            if anchor_sets.get(kind) and ground not in anchor_sets[kind] and not self._choice.is_sharp:
                between[kind].append(ground)
        for kind, of_kind in between.items():
            anchors = self.anchors[kind]
            if kind not in self._anchor_laws:
                self._anchor_laws[kind] = self._laws(anchors)
            placement = self._place(self._laws(of_kind), self._anchor_laws[kind], anchors[0])
            for ground, pair, weights, shifts, error in zip(of_kind, *placement, strict=True):
                if error <= TOLERANCE:
                    both = zip(pair, weights.astype(float), shifts.astype(float), strict=True)
                    parts[ground] = [Part(anchors[row], share, shift) for row, share, shift in both if share.any()]
        return parts
