"""Areas whose ruptures have a strike, so that their hazard depends on the direction of each epicentre too.

Such an area's hazard folds into one table of ring by direction by level. A block of nodes is then a matrix product.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from elicit.arrays import Indices
from elicit.calculator.layout import FEW_SIZES
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.geometry.sectors import SectorOutline
from elicit.hazard.sites import Ground
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.dipping.volumes import DippingVolume
from elicit.hazard.sources.rectangles import Strikes
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.cut_off import WELL_WITHIN, ring_changes
from elicit.maps.mean_curves.method import Method, Use
from elicit.maps.strikes.fan_shares import FanShares, fan_shares
from elicit.maps.strikes.fan_tables import FanTables, Models, Plane, motion_key
from elicit.maps.strikes.fans import Fan

SHARES_BYTES = 60e6
NARROW_KM = 25.0  # an area less wide than this spans too few nodes for their errors to cancel


class _Part(NamedTuple):
    """The earthquakes of a term that have one outline and one dip. `rate` is the annual number in the outline."""

    uses: Sequence[Use]
    rate: float
    outline: SectorOutline
    strikes: Strikes
    plane: Plane
    fan: Fan


class StrikingAreas(Method):
    """Multiplies an area's share of each ring and direction by its folded table."""

    @staticmethod
    def takes(use: Use) -> bool:
        source = use.term.source
        if not (type(source) is DiffuseSource or isinstance(source, DippingVolume)):
            return False
        is_area = source.epicentres.outline is not None and not source.epicentres.scatter_km
        has_strikes = all(plane.strike_deg is not None for plane in source.rectangles.planes)
        is_smooth = not use.setup.choice.is_sharp and use.query.farthest_epicentre_km == math.inf
        return is_area and has_strikes and is_smooth

    @cached_property
    def _fan_tables(self) -> FanTables:
        return self.tables.shared.setdefault(FanTables, FanTables(self.tables))

    @cached_property
    def _alike_parts(self) -> list[list[_Part]]:
        """The parts, in groups that have the same ruptures and so can share the tables of their sizes."""
        uses_by_term: dict[int, list[Use]] = defaultdict(list)
        for use in self.uses:
            uses_by_term[use.index].append(use)
        by_ruptures: dict[Hashable, list[_Part]] = defaultdict(list)
        for uses in uses_by_term.values():
            for part in _parts_of(uses):
                by_ruptures[part.plane.key, uses[0].term.rake_deg].append(part)
        return list(by_ruptures.values())

    def preparations_for(self, sample: Block) -> Iterator[Callable[[], object]]:
        for parts in self._alike_parts:
            for part, models, _ in _products(parts, sample):
                yield from self._fan_tables.preparations(part.plane, models, part.fan)

    def add_rates(self, block: Block) -> None:
        for parts in self._alike_parts:
            known_shares: ByteCache[list[FanShares]] = ByteCache(SHARES_BYTES, _bytes_of, keeps_first=True)
            for part, models, rows in _products(parts, block):
                shares_of_part = partial(fan_shares, part.outline, part.strikes, part.fan, block.lon, block.lat)
                if in_reach := known_shares.get(id(part), shares_of_part):
                    self._add(block, part, models, [some.at(rows) for some in in_reach])

    def _add(self, block: Block, part: _Part, models: Models, in_reach: Sequence[FanShares]) -> None:
        """Adds a part's rates under some models, and their errors at the sites that it only just reaches."""
        table = self._fan_tables.chances(part.plane, models, part.fan)
        use, ground = models[0]

        rows = np.concatenate([some.rows for some in in_reach])
        chances = np.vstack([some.times(table) for some in in_reach], dtype=float)
        block.add(use.index, rows, part.rate * chances, (use.setup, ground))

        inner_ring_count = int(part.fan.rings_km.searchsorted(WELL_WITHIN * part.fan.all_count_km))
        cut_rings = range(len(part.fan.rings_km) - len(part.fan.outer_rings_km), len(part.fan.rings_km))
        only_just = [some.beyond(inner_ring_count) for some in in_reach]
        if len(rows := np.concatenate([some.rows for some in only_just])):
            cut_shares = np.concatenate([some.in_rings(cut_rings) for some in only_just])
            errors = np.tensordot(ring_changes(cut_shares, 1), ring_changes(table[cut_rings.start :], 0), 2)
            block.errors.add(use.index, rows, part.rate * errors, (use.setup, ground))


def _bytes_of(in_reach: Sequence[FanShares]) -> int:
    return sum(some.shares.nbytes for some in in_reach)


def _parts_of(uses: Sequence[Use]) -> Iterator[_Part]:
    """Divides a term by the layers of a dipping volume and by dip."""
    term = uses[0].term
    assert isinstance(term.source, DiffuseSource)
    if not term.mean_rates.any():
        return
    is_uneven = np.count_nonzero(term.mean_rates) <= FEW_SIZES or any(use.query.jumps_with_distance for use in uses)
    for share, area in max((term.source.layers(use.query) for use in uses), key=len):
        outline = SectorOutline(area.epicentres.geometry)
        refinement = 2 if is_uneven or outline.width_km < NARROW_KM else 1
        for dip_deg, strikes in area.rectangles.strikes_by_dip.items():
            plane = Plane(area, dip_deg, refinement)
            yield _Part(uses, share * float(term.mean_rates.sum()), outline, strikes, plane, plane.fan(uses))


def _products(parts: Sequence[_Part], block: Block) -> list[tuple[_Part, Models, Indices]]:
    """Each part that may be within reach, with each set of models that one table adds up, and the rows that it serves.

    Those with the same models and grounds come together, while the tables of their sizes are still in memory.
    """
    by_motion: dict[Hashable, list[tuple[_Part, Models, Indices]]] = defaultdict(list)
    for part in parts:
        rows = part.outline.sites_in_reach(block.lon, block.lat, part.fan.rings_km[-1])
        models_by_blend: dict[Hashable, list[tuple[Use, Ground]]] = defaultdict(list)
        served_rows: dict[Hashable, Indices] = {}
        for use in part.uses if len(rows) else ():
            blend = block.blend(use.setup)
            for ground, served in block.grounds(use.setup, rows):
                key = blend.rows[ground].tobytes() if blend.is_exact else (blend, ground)
                models_by_blend[key].append((use, ground))
                served_rows[key] = rows[served]
        for key, models in models_by_blend.items():
            motion = tuple(motion_key(use, ground) for use, ground in models)
            by_motion[motion].append((part, models, served_rows[key]))
    return [product for products in by_motion.values() for product in products]
