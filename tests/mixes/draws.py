"""The random choices of one mix, and the features that cannot go together."""

import random

NOT_EXPORTED = (
    *("great earthquakes", "prediction", "1979 method", "cluster", "location sigma", "spacing", "rupture scatter"),
    *("triangular depth", "one-way ruptures", "mean distance", "edge rules", "line fault", "size table"),
    *("relation of length", "dipping plane", "distance rule", "soil", "own model", "MMI", "PSV", "upper truncation"),
    *("mixed truncation", "single-station sigma", "Trifunac-Lee"),
)
# What the manual says is refused.
CONFLICTS = {
    "export": NOT_EXPORTED,
    "1979 method": (
        *("cluster", "uncertain geometry", "grid b-values", "grid regions", "several kernels", "smoothed host"),
        *("imported job", "common job"),
    ),
    "pooled weights": ("sensitivity",),
    "conditional spectra": ("no scatter", "MMI"),
    "MMI": ("soil", "standards", "vertical spectra", "weights by period", "imported job", "common job"),
    "saved weights": ("feedback",),
    "Trifunac-Lee": ("PGA", "MMI", "conditional spectra", "standards"),
    "deterministic": ("dipping plane",),
}
NEVER_DRAWN = {
    "MMI": ("suite",),  # too slow: each branch's intensity is converted from many levels of motion
    "workshop": ("printed probabilities", "saved weights"),  # the page warns, or starts from other weights
    "export": ("cell size",),  # with a suite, its points are more zones than an import takes
    "soil": ("no scatter",),  # too slow: the rock then needs 256 levels a decade
    "written out": ("own trees", "imported job", "common job", "pooled weights", "saved weights"),
}


class Draws(random.Random):
    """Chooses features, and keeps their names. Only a reckless mix takes those that conflict."""

    def __init__(self, seed):
        super().__init__(seed)
        self.features = set()
        self.offered = set()
        self.is_reckless = self.random() < 0.06
        self.is_discrete = self.random() < 0.7  # so that the tree is enumerated
        self.files = {}

    def allows(self, feature):
        return not self._meets(feature, NEVER_DRAWN) and (self.is_reckless or not self._meets(feature, CONFLICTS))

    def _meets(self, feature, rivals):
        return any(other in rivals.get(feature, ()) or feature in rivals.get(other, ()) for other in self.features)

    def has(self, feature, chance):
        self.offered.add(feature)
        is_taken = self.random() < chance and self.allows(feature)
        if is_taken:
            self.features.add(feature)
        return is_taken

    def one_of(self, by_feature):
        self.offered.update(by_feature)
        feature = self.choice([feature for feature in by_feature if self.allows(feature)])
        self.features.add(feature)
        return by_feature[feature]

    def some_of(self, by_feature, chance):
        """The dictionaries of some of the features, merged."""
        taken = [entries for feature, entries in by_feature.items() if self.has(feature, chance)]
        return {key: value for entries in taken for key, value in entries.items()}

    def between(self, low, high):
        return round(self.uniform(low, high), 3)

    def file(self, stem, lines):
        """The name of a new CSV file of the panel."""
        name = f"{stem}-{len(self.files)}.csv"
        self.files[name] = "\n".join(lines) + "\n"
        return name

    def answer(self, low, high, *, may_link=True):
        """An answer of any form. Its weights are not round, so that no fractile lies on the edge of a branch."""
        middle, margin, weight = (low + high) / 2, (high - low) / 10, self.between(0.2, 0.8)
        forms = [{"Best": middle}, {"Branches": f"{low} ({weight}); {high} ({1 - weight:.3f})"}]
        if not self.is_discrete:
            forms += [
                {"Low": low, "High": high, "Linked": "together" if may_link and self.random() < 0.5 else None},
                {"Low": low, "Best": middle, "High": high},
                {"Low": low - margin, "5%": low, "50%": middle, "95%": high, "High": high + margin},
            ]
        return self.choice(forms)
