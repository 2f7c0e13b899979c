"""One expert's sheets, with the weights of their sets of branches left open."""

from collections import defaultdict

from tests.builders import SHEETS, weights


class Answers:
    """A cell may be a function of `first_weights`, which has the weight of each set's first branch."""

    def __init__(self, draws, scale):
        self.draws = draws
        self.scale = scale
        self.rows = defaultdict(list)
        self.branches_by_set = {}

    def size(self, magnitude):
        return round(2 * magnitude - 3.5 if self.scale == "MMI" else magnitude, 3)

    def add(self, sheet, zone, **columns):
        self.rows[sheet].append({"Zone": zone, **columns})

    def weight_set(self, topic, subject, branches):
        """The cells for the weights of two branches."""
        key = (topic, subject)
        self.branches_by_set[key] = branches
        return (lambda first_weights: first_weights[key]), (lambda first_weights: round(1 - first_weights[key], 3))

    def draw_weights(self):
        return {key: self.draws.between(0.1, 0.9) for key in self.branches_by_set}

    def sheets(self, first_weights):
        def filled(row):
            return {column: cell(first_weights) if callable(cell) else cell for column, cell in row.items()}

        return dict.fromkeys(SHEETS) | {name: list(map(filled, rows)) for name, rows in self.rows.items()}

    def weights_sheet(self, first_weights):
        rows = []
        for key, weight in first_weights.items():
            rows += weights(*key, dict(zip(self.branches_by_set[key], (weight, round(1 - weight, 3)), strict=True)))
        return rows or None
