"""Areas whose ruptures have a strike, so that their hazard depends on the direction of each epicentre too.

Such an area's hazard folds into one table of ring by direction by level. A block of nodes is then a matrix product.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain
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
from elicit.maps.mean_curves.cut_off import ring_changes
from elicit.maps.mean_curves.method import Method, Use
from elicit.maps.mean_curves.tables import SuiteMean
from elicit.maps.strikes.fan_shares import FanShares, fan_shares
from elicit.maps.strikes.fan_tables import FanTables, Models, Plane, motion_key
from elicit.maps.strikes.fans import Fan
from elicit.maps.strikes.size_by_size import SeenArea, rates_and_errors

SHARES_BYTES = 100e6
MOST_TABLES = 36  # about as many as are kept; areas with the same ruptures that need more are added up size by size
NARROW_KM = 8.0  # an area less wide than this spans too few nodes for their errors to cancel


class _Part(NamedTuple):
    """The earthquakes of a term that have one outline and one dip. `rate` is the annual number in the outline."""

    uses: Sequence[Use]
    rate: float
    outline: SectorOutline
    strikes: Strikes
    plane: Plane
    fan: Fan


_Product = tuple[_Part, Models, Indices]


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
            by_motion = _products(parts, sample)
            for part, models, _ in chain(*by_motion) if _are_worth_folding(parts, len(by_motion)) else ():
                yield from self._fan_tables.preparations(part.plane, models, part.fan)

    def add_rates(self, block: Block) -> None:
        for parts in self._alike_parts:
            known_shares: ByteCache[list[FanShares]] = ByteCache(SHARES_BYTES, _bytes_of, keeps_first=True)
            by_motion = _products(parts, block)
            add = self._add_folded if _are_worth_folding(parts, len(by_motion)) else self._add_size_by_size
            for products in by_motion:
                add(block, _seen_areas(products, block, known_shares))

    def _add_folded(self, block: Block, areas: Iterable[SeenArea]) -> None:
        """Adds each area's rates, and their errors at the sites that it only just reaches."""
        for area in areas:
            table = self._fan_tables.chances(area.plane, area.models, area.fan)
            use, ground = area.models[0]
            rows = np.concatenate([some.rows for some in area.shares])
            chances = np.vstack([some.times(table) for some in area.shares], dtype=float)
            block.add(use.index, rows, area.rate * chances, (use.setup, ground))

            rows, changes = map(np.concatenate, zip(*(some.cut_changes(area.fan) for some in area.shares), strict=True))
            if len(rows):
                errors = np.tensordot(changes, ring_changes(table[-len(area.fan.outer_rings_km) :], 0), 2)
                block.errors.add(use.index, rows, area.rate * errors, (use.setup, ground))

    def _add_size_by_size(self, block: Block, seen_areas: Iterable[SeenArea]) -> None:
        areas = list(seen_areas)
        if not areas:
            return
        rankings = block.rankings[[area.models[0][0].index for area in areas]]
        factors = np.array([np.ones(len(areas)), rankings][: 2 if np.ptp(rankings) else 1])
        rows = np.unique(np.concatenate([some.rows for area in areas for some in area.shares]))
        among_rows = [
            area._replace(shares=[some._replace(rows=rows.searchsorted(some.rows)) for some in area.shares])
            for area in areas
        ]
        rates, errors = rates_and_errors(self._fan_tables, among_rows, factors, len(rows))
        use, ground = areas[0].models[0]
        if len(rates) == 1:
            block.add(use.index, rows, rates[0], (use.setup, ground))
        else:
            block.add_both(rows, rates, (use.setup, ground))
        block.errors.add(use.index, rows, errors, (use.setup, ground))


def _are_worth_folding(parts: Sequence[_Part], motion_count: int) -> bool:
    """Whether the parts need few tables. If their models come one at a time, each of those needs as many again."""
    terms = [part.uses[0].term for part in parts]
    distributions = {(term.mean_rates / term.mean_rates.sum()).astype(np.float32).tobytes() for term in terms}
    is_one_model = len(parts[0].uses) == 1 and not isinstance(parts[0].uses[0].setup, SuiteMean)
    passes = len(terms[0].models.choices) if is_one_model else 1
    return len(distributions) * motion_count * passes <= MOST_TABLES


def _seen_areas(products: Sequence[_Product], block: Block, known: ByteCache[list[FanShares]]) -> Iterator[SeenArea]:
    for part, models, rows in products:
        in_reach = known.get(id(part), partial(fan_shares, part.outline, part.strikes, part.fan, block.lon, block.lat))
        yield SeenArea(part.plane, models, part.fan, part.rate, [some.at(rows) for some in in_reach])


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


def _products(parts: Sequence[_Part], block: Block) -> list[list[_Product]]:
    """Each part that may be within reach, with each set of models that one table adds up, and the rows that it serves.

    Those with the same models and grounds are in one list, since they share the tables of their sizes.
    """
    by_motion: dict[Hashable, list[_Product]] = defaultdict(list)
    for part in parts:
        rows = part.outline.sites_in_reach(block.lon, block.lat, part.fan.rings_km[-1])
        models_by_blend: dict[Hashable, list[tuple[Use, Ground]]] = defaultdict(list)
        served_rows: dict[Hashable, Indices] = {}
        for use in part.uses if len(rows) else ():
            blend = block.blend(use.setup)
            for ground, served in block.grounds(use.setup, rows):
                key: Hashable = blend.rows[ground].tobytes() if blend.is_exact else (blend, ground)
                models_by_blend[key].append((use, ground))
                served_rows[key] = rows[served]
        for key, models in models_by_blend.items():
            motion = tuple(motion_key(use, ground) for use, ground in models)
            by_motion[motion].append((part, models, served_rows[key]))
    return list(by_motion.values())
