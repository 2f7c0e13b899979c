"""Any source under a model of whole ruptures, one node at a time."""

from collections import defaultdict

import numpy as np

from elicit.arrays import Indices
from elicit.calculator.rupture_hazard import rupture_hazards
from elicit.hazard.kernels.tables import MotionSetup
from elicit.logic_tree.terms import TermModel
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.method import Method, Use


class BySite(Method):
    """Evaluates the model at each rupture about each site, on the site's own ground, as `aggregate` does."""

    @staticmethod
    def takes(use: Use) -> bool:
        return use.setup.choice.model.needs_ruptures

    def add_rates(self, block: Block) -> None:
        self.add_rates_at(block, block.rows)

    def add_rates_at(self, block: Block, rows: Indices) -> None:
        """Adds the rates at some rows of a block only."""
        uses = {(use.index, use.model): use for use in self.uses}
        layout: dict[MotionSetup, list[TermModel]] = defaultdict(list)
        for term_model, use in uses.items():
            layout[use.setup].append(term_model)
        tables = self.tables
        for row in rows.tolist():
            for span, axis, motions in zip(tables.level_spans, tables.axes, tables.motions, strict=True):
                for hazard in rupture_hazards(self.tree, layout, block.sites[row], motions, ()):
                    for term_model, kernel in hazard.kernels(axis).items():
                        use = uses[term_model]
                        rates = np.zeros((1, tables.level_count))
                        rates[0, span] = use.term.mean_rates @ kernel
                        block.add(use.index, np.array([row]), rates * use.weights)
