"""Cooke's classical model, one number at a time from its definition. It shares no code with elicit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.stats import chi2

OVERSHOOT = 0.1
# The scheme, the cut-off or None for the best one, and the power.
POOLS = {
    "equal": ("equal", 0, 1),
    "global": ("global", 0, 1),
    "global_optimised": ("global", None, 1),
    "item": ("item", 0, 1),
    "item_optimised": ("item", None, 1),
    "global_cutoff_0.05": ("global", 0.05, 1),
    "global_power_0.5": ("global", 0, 0.5),
}


@dataclass(frozen=True)
class Study:
    """`answers` has the quantiles by expert and item. The values of a logarithmic item are their logarithms."""

    probabilities: list
    answers: dict
    truths: dict
    is_logarithmic: dict
    power: float = 1

    @cached_property
    def ranges(self):
        ranges = {}
        for item in self.is_logarithmic:
            values = [value for by_item in self.answers.values() for value in by_item.get(item, ())]
            values += [self.truths[item]] if item in self.truths else []
            margin = OVERSHOOT * (max(values) - min(values))
            ranges[item] = min(values) - margin, max(values) + margin
        return ranges

    @cached_property
    def masses(self):
        return np.diff([0, *self.probabilities, 1])

    @cached_property
    def experts(self):
        return {expert: self.scores(by_item) for expert, by_item in self.answers.items()}

    def knots(self, item, quantiles):
        return [self.ranges[item][0], *quantiles, self.ranges[item][1]]

    def information(self, item, quantiles):
        widths = np.diff(self.knots(item, quantiles))
        return sum(self.masses * np.log(self.masses * widths.sum() / widths))

    def scores(self, by_item):
        seeds = [item for item in by_item if item in self.truths]
        counts = np.zeros(len(self.masses), int)
        for item in seeds:
            low, high = self.ranges[item]
            counts[sum(quantile < self.truths[item] - 1e-12 * (high - low) for quantile in by_item[item])] += 1
        divergence = sum(s * math.log(s / p) for s, p in zip(counts / len(seeds), self.masses, strict=True) if s)
        fewest_seeds = min(len(answered.keys() & self.truths) for answered in self.answers.values())
        calibration = chi2.sf(2 * fewest_seeds * self.power * divergence, len(self.probabilities))
        information = {item: self.information(item, quantiles) for item, quantiles in by_item.items()}
        on_seeds = np.mean([information[item] for item in seeds])
        return {
            "seeds_answered": len(seeds),
            "bin_counts": " ".join(map(str, counts)),
            "calibration": calibration,
            "information_seeds": on_seeds,
            "information_all": np.mean(list(information.values())),
            "combined": calibration * on_seeds,
        }

    def weight(self, expert, scheme, cutoff, item=None):
        scores = self.experts[expert]
        if scheme == "equal":
            return 1
        if scores["calibration"] < cutoff * (1 - 1e-9):
            return 0
        if scheme == "global":
            return scores["combined"]
        return scores["calibration"] * self.information(item, self.answers[expert][item])

    def pool(self, scheme, cutoff):
        """The quantiles of the weighted mean of the distribution functions, by item."""
        pooled = {}
        for item in self.ranges:
            knots = {name: self.knots(item, given[item]) for name, given in self.answers.items() if item in given}
            weights = [self.weight(expert, scheme, cutoff, item) for expert in knots]
            if any(weights):
                grid = np.unique(list(knots.values()))
                cdfs = [np.interp(grid, values, [0, *self.probabilities, 1]) for values in knots.values()]
                pooled[item] = np.interp(self.probabilities, np.average(cdfs, axis=0, weights=weights), grid)
        return pooled

    def best_cutoff(self, scheme):
        def merit(cutoff):
            scores = self.scores(self.pool(scheme, cutoff))
            return scores["combined"] if scores["calibration"] >= cutoff * (1 - 1e-9) else 0

        return max(sorted(scores["calibration"] for scores in self.experts.values()), key=merit)

    def without(self, kind, name):
        if kind == "expert":
            return replace(self, answers=omitting(self.answers, name))
        answers = {expert: omitting(by_item, name) for expert, by_item in self.answers.items()}
        return Study(self.probabilities, answers, omitting(self.truths, name), omitting(self.is_logarithmic, name))


def omitting(mapping, name):
    return {key: value for key, value in mapping.items() if key != name}


def read_study(path):
    """From the fixed columns of EXCALIBUR's .dtt file, and of the .rls file beside it."""
    header, *lines = filter(str.strip, path.read_text("latin-1").splitlines())
    probabilities = [float(percent) / 100 for percent in header.partition("QU=")[2].split()]
    answers, truths, is_logarithmic = {}, {}, {}

    def on_its_scale(item, words):
        values = [float(word) for word in words]
        if any(-1000 <= value <= -990 for value in values):  # missing
            return []
        return [math.log(value) for value in values] if is_logarithmic[item] else values

    for line in lines:
        item = line[20:34].strip()
        is_logarithmic[item] = line[35:38].upper() == "LOG"
        if quantiles := on_its_scale(item, line[38:].split()[: len(probabilities)]):
            answers.setdefault(line[6:14].strip(), {})[item] = quantiles
    for line in filter(str.strip, path.with_suffix(".rls").read_text("latin-1").splitlines()):
        if truth := on_its_scale(line[6:20].strip(), line[20:].split()[:1]):
            truths[line[6:20].strip()] = truth[0]
    return Study(probabilities, answers, truths, is_logarithmic)


def tables_by_definition(path):
    """The four tables of `elicit score`."""
    study = read_study(path)
    experts = pd.DataFrame([{"expert": expert} | scores for expert, scores in study.experts.items()])
    for column, cutoff in {"weight_global": 0, "weight_global_optimised": study.best_cutoff("global")}.items():
        weights = np.array([study.weight(expert, "global", cutoff) for expert in study.experts])
        experts[column] = weights / weights.sum()
    pools, quantiles, left_out = [], [], []
    for name, (scheme, stated_cutoff, power) in POOLS.items():
        at_power = replace(study, power=power)
        cutoff = at_power.best_cutoff(scheme) if stated_cutoff is None else stated_cutoff
        pooled = at_power.pool(scheme, cutoff)
        settings = {"scheme": scheme, "optimised": "yes" if stated_cutoff is None else "no", "cutoff": cutoff}
        pools.append({"pool": name, **settings, "power": power} | at_power.scores(pooled))
        for item, values in pooled.items():
            quantiles.append((name, item, *(np.exp(values) if study.is_logarithmic[item] else values)))
    for kind, names in (("item", [item for item in study.ranges if item in study.truths]), ("expert", study.answers)):
        for name in names:
            rest = study.without(kind, name)
            left_out.append({"left_out_kind": kind, "left_out": name} | rest.scores(rest.pool("global", 0)))
    of_experts_only = ["seeds_answered", "bin_counts"]
    quantile_columns = [f"q{100 * probability:02g}" for probability in study.probabilities]
    return {
        "experts": experts,
        "pools": pd.DataFrame(pools).drop(columns=of_experts_only),
        "pool_quantiles": pd.DataFrame(quantiles, columns=["pool", "item", *quantile_columns]),
        "leave_one_out": pd.DataFrame(left_out).drop(columns=of_experts_only),
    }
