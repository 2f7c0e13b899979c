"""Results from a formula, to test the report without the engine. A curve is rate = 0.001 (scale/level)²."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import shapely

from elicit.panel.opinion import Panel
from elicit.panel.study import Study
from elicit.report.tables import COLUMNS
from elicit.synthesis.results import PANEL, Results

SYNTHESIS_OVER_MEAN = 0.8


def opinion(expert, zones, lon):
    """Nested boxes, of which the nth exists with probability 1/n."""
    boxes = [shapely.box(lon - 4 / n, 35 - 3 / n, lon + 4 / n, 35 + 3 / n) for n in range(1, len(zones) + 1)]
    return SimpleNamespace(
        expert=expert,
        scale="Mw",
        great=(),
        minimum_size=5.0,
        zones={
            name: SimpleNamespace(source=None, predictions=(), geometry=box)
            for name, box in zip(zones, boxes, strict=True)
        },
        existence=lambda name: 1 / (1 + zones.index(name)),
        response=SimpleNamespace(file="responses/answers.xlsx"),
    )


def invented_results(experts=("A", "B"), zones=("wide", "core"), sites=("dam",), lon=-90, problems=(), **settings):
    places = [{"name": name, "lon": (lon + i + 180) % 360 - 180, "lat": 35} for i, name in enumerate(sites)]
    defaults = {"format": 1, "imts": ["PGA", "SA(0.2)", "SA(1.0)"], "return_periods": [200, 1000], "sites": places}
    study = Study.model_validate(defaults | settings)
    rows = {name: [] for name in COLUMNS}
    for (index, expert), site, measure in itertools.product(enumerate([PANEL, *experts]), sites, study.imts):
        where = (expert, site, str(measure))
        period = measure.period_s if measure.kind not in ("PGV", "MMI") else math.nan
        factors = {"mean": 1} | {f"{q:g}": 0.4 + q for q in study.fractiles}
        for statistic, factor in (factors | ({"synthesis": SYNTHESIS_OVER_MEAN} if expert == PANEL else {})).items():
            scale = factor * (0.1 + index / 100) / (1 + measure.period_s)
            for years in study.return_periods:
                rows["spectra"].append((*where, period, years, statistic, scale * (years / 1000) ** 0.5, measure.unit))
            for level in np.geomspace(1e-3, 10, 40) if statistic in factors else ():
                rate = 0.001 * (scale / level) ** 2
                rows["curves"].append((*where, statistic, level, rate, -math.expm1(-50 * rate)))
        for years in study.return_periods if expert != PANEL else ():
            rows["weights"].append(("equal", site, str(measure), years, expert, 1 / len(experts)))
            rows["contributions"] += [(*where, years, zone, 1 / len(zones)) for zone in zones]
    rows["sampling"] = [(expert, "sampled", math.inf, 1024, 0.002, 0.01) for expert in experts]
    tables = {name: pd.DataFrame(rows[name], columns=columns) for name, columns in COLUMNS.items()}
    opinions = tuple(opinion(expert, zones, lon) for expert in experts)
    panel = Panel("invented", study, opinions, (), {"panel.toml": "ab" * 32})
    return Results(panel, "equal", smooth_curves=tables["curves"], problems=tuple(problems), **tables)
