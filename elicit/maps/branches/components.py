"""A term's rates of earthquakes in all the branches, as a sum of components of which the first few nearly suffice."""

from dataclasses import dataclass

import numpy as np

from elicit.arrays import AnyFloats, Floats, Indices
from elicit.logic_tree.branching import TermRates
from elicit.special_functions import ndtr

FEW_COLUMNS = 4  # so few are not worth reducing
MOST_COMPONENTS = 32
LEAST_VARIANCE = 1e-13  # of a component, as a share of the greatest. Below it lies the rounding of single precision
ROUNDING = 3e-6  # bounds what that leaves out and the rounding of sums, as a share of the first component's hazard
LEAST_HAZARD = 1e-3  # a typical kernel that gives a smaller share of the total rate counts for less
KERNEL_WIDTHS = (0.2, 0.4, 0.8, 1.6)  # in units of size


@dataclass(frozen=True)
class Components:
    """Rates of earthquakes, [branch, size], as `loadings.T @ basis`.

    Attributes
    ----------
    rows : [row]
        The branches that have the term.
    loadings : [component, row]
    basis : [component, size] or None
        With None, each size is a component. If it `is_ranked`, it may go on past the components that have loadings.
    is_ranked
        Whether no loading exceeds 1 in size, and the components come in the order in which they matter to the hazard.
    tail_loadings : [component]
        For ranked samples, the most that the root mean square of a loading can be in a tail of the branches.
    """

    rows: Indices
    loadings: Floats
    basis: Floats | None
    is_ranked: bool = False
    tail_loadings: Floats | None = None

    @classmethod
    def whole(cls, rates: TermRates) -> "Components":
        """The rates as the logic tree has them. Nothing in them is negative, so even the least sums are exact."""
        return cls(rates.rows, rates.loadings.T, rates.basis)

    @classmethod
    def ranked(cls, rates: TermRates, sizes: Floats, tail_weight: float | None = None) -> "Components":
        """The principal components of the hazard that the rates give with typical kernels.

        Those kernels decide only how few components will do. `hazard` bounds the error with the real ones: in
        every branch, or with a `tail_weight` in the mean over any branches that make up so much of the samples.
        """
        loadings = rates.loadings.astype(float)
        if loadings.shape[1] <= FEW_COLUMNS or not loadings.any():
            return cls.whole(rates)
        scales = np.where(loadings.any(axis=0), loadings.max(axis=0), 1.0)
        loadings /= scales
        basis = np.diag(scales) if rates.basis is None else scales[:, None] * rates.basis

        # Combinations of the loadings that are orthonormal over the branches, and the rates that go with them.
        variances, directions = np.linalg.eigh(loadings.T @ loadings)
        is_kept = variances > LEAST_VARIANCE * variances[-1]
        deviations, directions = np.sqrt(variances[is_kept]), directions[:, is_kept]
        orthonormal_basis = (directions * deviations).T @ basis

        kernels = _typical_kernels(sizes)
        mean_hazard = loadings.mean(axis=0) @ basis @ kernels
        mean_hazard = mean_hazard.clip(LEAST_HAZARD * mean_hazard.max() + 1e-300)
        rotation = np.linalg.svd(orthonormal_basis @ kernels / mean_hazard)[0]
        principal = (directions / deviations @ rotation).T @ loadings.T
        peaks = np.abs(principal).max(axis=1, keepdims=True)
        return cls(
            rates.rows,
            (principal / peaks)[:MOST_COMPONENTS].astype(np.float32),
            (peaks * (rotation.T @ orthonormal_basis)).astype(np.float32),
            is_ranked=True,
            tail_loadings=(1 / np.sqrt(tail_weight * len(loadings)) / peaks[:, 0]).astype("f") if tail_weight else None,
        )

    def if_one_form(self) -> "Components | None":
        """Ranked rates as one component with no negative number, if the branches only scale them."""
        if not self.is_ranked or self.basis is None or len(self.basis) > 1:
            return None
        return Components(self.rows, np.abs(self.loadings), np.abs(self.basis))

    def hazard(self, kernel: AnyFloats, tolerances: Floats) -> tuple[np.ndarray, Floats | float]:
        """The rates of exceedance of as many components as are needed.

        Parameters
        ----------
        kernel : [size, case]
            The chance that one earthquake exceeds a level, where a case is a site and a level.
        tolerances : [case]
            The annual rate by which a branch should err at most.

        Returns
        -------
        rates : [component, case]
            Annual rates, for the first of `loadings`.
        error : [case]
            No branch errs by more than the sum of the sizes of the components that are left out. A fractile of samples
            rests on many branches, so it takes the root of their sum of squares, which bounds a tail's mean error.
        """
        rates = kernel if self.basis is None else self.basis @ kernel
        if not self.is_ranked:
            return rates, 0.0
        sizes_of_rates = np.abs(rates)
        is_left_out = np.triu(np.ones((len(self.loadings) + 1, len(rates)), np.float32))
        if self.tail_loadings is None:
            errors = is_left_out @ sizes_of_rates  # [components kept, case]
        else:  # the loadings are orthogonal
            errors = np.sqrt((is_left_out * self.tail_loadings**2) @ np.square(rates))
        is_enough = (errors <= tolerances).all(axis=1)
        count = int(is_enough.argmax()) if is_enough.any() else len(self.loadings)
        return rates[:count], errors[count] + ROUNDING * sizes_of_rates[0]


def _typical_kernels(sizes: Floats) -> Floats:
    """Chances of exceedance that rise with size as normal laws do, from saturated to far in the tail: [size, case]."""
    middles = np.linspace(sizes.min() - 1, sizes.max() + 1, 24)
    return np.hstack([ndtr((sizes[:, None] - middles) / width) for width in KERNEL_WIDTHS])
