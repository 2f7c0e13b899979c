"""Grounds that stand for those of a whole map."""

import numpy as np

from elicit.hazard.sites import Ground
from elicit.panel.study.map_nodes import CONDITIONS_BY_FIELD, Nodes

STEPS = 96  # across the range of each condition


def sample_of_grounds(nodes: Nodes) -> list[Ground]:
    """Some nodes' grounds. For each mix of flags, regions and defaults, they span every other condition evenly."""
    kinds = np.zeros(len(nodes), np.int64)
    amounts = []
    for name, values in nodes.ground.items():
        if CONDITIONS_BY_FIELD[name].kind in ("flag", "code"):
            codes = np.nan_to_num(values + 1).astype(np.int64)
        else:
            codes = np.isnan(values).astype(np.int64)
            amounts.append(np.log1p(np.nan_to_num(values)))
        kinds = kinds * (codes.max() + 1) + codes

    chosen = []
    for kind in np.unique(kinds):
        rows = np.flatnonzero(kinds == kind)
        chosen.append(rows[:1])
        for values in amounts:
            distinct, first_with = np.unique(values[rows], return_index=True)
            steps = distinct.searchsorted(np.linspace(distinct[0], distinct[-1], STEPS))
            # The values on both sides of a gap are taken, since either may lie far from any other that is.
            chosen += [rows[first_with[steps]], rows[first_with[np.maximum(steps - 1, 0)]]]
    return list(dict.fromkeys(site.ground for site in nodes.part(np.unique(np.concatenate(chosen))).sites()))
