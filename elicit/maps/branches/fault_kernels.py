"""The chances of exceedance from a fault under models of whole ruptures, at a block of nodes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from elicit.arrays import AnyFloats, Indices
from elicit.hazard.kernels.motion_shares import mixed_parts
from elicit.hazard.measures import Measure
from elicit.maps.branches.site_grounds import GroundPart
from elicit.maps.distances.fault_distances import SiteFrames
from elicit.maps.mean_curves.faults_by_rupture import (
    Columns,
    counted_ruptures,
    fault_ruptures,
    predicted,
    summed_chances,
)
from elicit.maps.mean_curves.gauss_sizes import GaussSizes
from elicit.maps.mean_curves.method import Use


class FaultKernels:
    """One term's ruptures about any sites. `FaultsByRupture` must take each of its `uses`."""

    def __init__(self, uses: Sequence[Use]) -> None:
        self._uses = uses
        sizes = uses[0].term.sizes
        self._sizes = GaussSizes(sizes, np.ones(len(sizes)), np.arange(len(sizes)))  # one earthquake of every size

    def ruptures(self, frames: SiteFrames) -> Iterator[Columns]:
        """The ruptures about each site, in batches, each in the order of size."""
        for ruptures in fault_ruptures([self._uses], {self._uses[0].index: self._sizes}, frames):
            order = np.argsort(ruptures["size"].astype(np.int16), kind="stable")
            yield {name: values[order] for name, values in ruptures.items()}

    def chances(self, use: Use, measure: Measure, ruptures: Columns, rows: Indices, on: GroundPart) -> AnyFloats:
        """The chance that one earthquake is among some ruptures and exceeds a level, [size, site of `rows`, level]."""
        chances = np.zeros((len(use.term.sizes), len(rows), len(on.axis)), np.float32)
        for magnitudes, weights in self._sizes.beside_jumps(use):
            some, shares, places = counted_ruptures(ruptures, weights, rows, len(on.places))
            if not len(shares):
                continue
            ends = some["size"].searchsorted(np.arange(len(chances) + 1)).tolist()
            for weight, model in mixed_parts(use.setup):
                choice = replace(use.setup.choice, model=model)
                median, sigma = predicted(
                    choice, measure, some, magnitudes[some["size"]], on.ground, use.setup.rake_deg
                )
                for of_size, span in zip(chances, map(slice, ends, ends[1:]), strict=True):
                    if len(shares[span]):
                        laws = median[span], sigma[span]
                        sums = summed_chances(choice, measure, *laws, places[span], len(rows), [shares[span]], on.axis)
                        of_size += weight * sums[0]
        return chances
