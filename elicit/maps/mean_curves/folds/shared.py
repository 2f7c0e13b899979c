"""The folds of all the experts of a map, and the memory that their tables take."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial

from elicit.arrays import Floats
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.sites import Ground
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.maps.mean_curves.folds.fold import Cases, Fold, Folded
from elicit.maps.mean_curves.method import GroundsOf, Use
from elicit.maps.mean_curves.tables import MapTables

FOLDED_BYTES, SUMMED_BYTES, PASSING_BYTES = 400e6, 150e6, 60e6


class SharedFolds:
    """Finds the fold that serves an area, and keeps its tables while there is room.

    Attributes
    ----------
    summed
        For tables that are summed over a term's models, where the ground does not vary.
    """

    def __init__(self, tables: MapTables) -> None:
        self._tables = tables
        self._folds: dict[Hashable, Fold] = {}
        self._kept: dict[tuple[Fold, Ground], dict[Cases, Folded]] = {}
        self._kept_bytes = 0
        self._were_prepared = False
        self.summed: ByteCache[Floats] = ByteCache(SUMMED_BYTES, lambda table: table.nbytes, keeps_first=True)

    @classmethod
    def of(cls, tables: MapTables) -> "SharedFolds":
        """Those of the map that has these tables."""
        if cls not in tables.shared:
            tables.shared[cls] = cls(tables)
        return tables.shared[cls]

    def fold_for(self, use: Use, area: DiffuseSource) -> Fold:
        """The fold of one layer of a term's source."""
        # A size beside a jump in the model is shared between the sides according to its neighbours.
        sizes = (use.query.sizes, use.term.exact_sizes) if use.setup.choice.model.jumps_at_sizes else ()
        geometry = area.hypocentres(use.query), area.rectangles, area.epicentres.scatter_km
        key = use.setup, replace(use.query, sizes=()), geometry, sizes
        if key not in self._folds:
            self._folds[key] = Fold(self._tables, use, area)
        return self._folds[key]

    def folded(self, fold: Fold, ground: Ground, cases: Cases) -> Folded:
        """The table of some cases. If it is not kept, the other experts' are made with it, for little more work."""
        table_at = partial(self._tables.exceedance, fold.use.setup, ground)
        self._keep(fold, ground, table_at)
        if (fold, ground) in self._kept:
            return self._kept[fold, ground][cases]
        return fold.folded(ground, [cases], table_at)[0]

    def preparations(self, grounds_of: GroundsOf) -> list[Callable[[], object]]:
        """Calls that fold every expert's areas, the costliest first. Only the first who asks gets them."""
        if self._were_prepared:
            return []
        self._were_prepared = True
        groups: dict[Hashable, list[Fold]] = defaultdict(list)
        for fold in sorted(self._folds.values(), key=lambda fold: not fold.use.query.whole_geometry):
            groups[fold if fold.use.query.whole_geometry else fold.use.setup].append(fold)
        return [
            partial(self._prepare, folds, ground)
            for folds in groups.values()
            for ground in grounds_of(folds[0].use.setup)
        ]

    def _prepare(self, folds: Sequence[Fold], ground: Ground) -> None:
        """Folds that have one setup share its tables, which are then let go."""
        by_depth: ByteCache[Floats] = ByteCache(PASSING_BYTES, lambda table: table.nbytes)

        def table_at(depth_km: float | None) -> Floats:
            return by_depth.get((depth_km,), partial(self._tables.tabulate, folds[0].use.setup, ground, depth_km))

        for fold in folds:
            self._keep(fold, ground, table_at)

    def _keep(self, fold: Fold, ground: Ground, table_at: Callable[[float | None], Floats]) -> None:
        if (fold, ground) not in self._kept and self._kept_bytes < FOLDED_BYTES:
            tables = fold.folded(ground, list(fold.all_cases), table_at)
            self._kept_bytes += sum(folded.nbytes for folded in tables)
            self._kept[fold, ground] = dict(zip(fold.all_cases, tables, strict=True))
