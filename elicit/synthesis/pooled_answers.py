"""The pooled distribution of the answers that several experts gave."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from elicit.arrays import Floats
from elicit.panel.answers.quantities import SETTINGS
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.synthesis.expert_weights import expert_weights, zone_weights
from elicit.synthesis.pooling import PANEL
from elicit.uncertainty import weighted
from elicit.uncertainty.distributions import Discrete, Distribution

UNITS = {"slip rate": "mm/year", "moment rate": "dyne·cm/year", "interval": "years"}
POINTS = 4000
FRACTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
Sample = tuple[Floats, Floats]  # values and their weights


def pooled_answers(panel: Panel, scheme: str) -> pd.DataFrame:
    """A linear pool. By self-ranking an expert counts with the rank of that zone; the other schemes have one weight."""
    opinions, fixed = panel.opinions, "equal" if scheme == "self-ranking" else scheme
    weights = expert_weights(fixed, panel.study, opinions, [], 1)[:, 0]
    stated: dict[tuple[str, str, str], list[tuple[str, float, Sample]]] = defaultdict(list)
    spelling: dict[str, str] = {}
    for opinion, weight in zip(opinions, weights, strict=True):
        ranks = zone_weights(opinion)
        for name, zone in opinion.zones.items():
            own = ranks[name] if scheme == "self-ranking" else weight
            for (quantity, unit), sample in _samples(zone, opinion):
                stated[spelling.setdefault(name.casefold(), name), quantity, unit].append((opinion.expert, own, sample))
    rows = []
    for (zone_name, quantity, unit), answers in sorted(stated.items()):
        total = sum(weight for _, weight, _ in answers)
        if len(answers) < 2 or not total:
            continue
        pool = _mixed([(weight, sample) for _, weight, sample in answers])
        for expert, weight, (values, shares) in [*answers, (PANEL, total, pool)]:
            statistics = values @ shares, *weighted.fractiles(values, shares, FRACTILES)
            rows.append((zone_name, quantity, unit, expert, weight / total, *statistics))
    return pd.DataFrame(rows, columns=["zone", "quantity", "unit", "expert", "weight", "mean", *map(str, FRACTILES)])


def _sample(distribution: Distribution) -> Sample:
    if isinstance(distribution, Discrete):
        return np.array(distribution.values), np.array(distribution.weights)
    return distribution.ppf((np.arange(POINTS) + 0.5) / POINTS), np.full(POINTS, 1 / POINTS)


def _mixed(parts: Sequence[tuple[float, Sample]]) -> Sample:
    shares = np.concatenate([weight * sample[1] for weight, sample in parts])
    return np.concatenate([sample[0] for _, sample in parts]), shares / shares.sum()


def _samples(zone: Zone, opinion: Opinion) -> Iterator[tuple[tuple[str, str], Sample]]:
    """By quantity and unit. Maxima are turned into Mw; the rest is pooled only within one scale."""
    if zone.maximum:
        values, shares = _sample(zone.maximum.distribution)
        yield ("maximum", opinion.common_scale), (opinion.to_mw(values), shares)
    parts: dict[tuple[str, str], list[tuple[float, Sample]]] = defaultdict(list)
    for branch in zone.recurrence:
        for row in branch.rows:
            if row.answer and not row.supplied and row.quantity not in SETTINGS:
                values, shares = _sample(row.answer.distribution)
                is_count = row.quantity.startswith("count")
                name = row.quantity + (f", {opinion.scale} {row.size:g}" if row.size is not None else "")
                name += ", outside its nested zones" * (zone.row.covers == "outside" and row in branch.activities)
                unit = "per year" if is_count else UNITS.get(row.quantity, opinion.scale)
                parts[name, unit].append((branch.weight, (values / (row.years or 1 if is_count else 1), shares)))
    yield from ((key, _mixed(found)) for key, found in parts.items())
