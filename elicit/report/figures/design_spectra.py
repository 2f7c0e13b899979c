"""Design spectra, drawn beside the uniform hazard spectra."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from elicit.report.exhibits import Chart, Figure
from elicit.report.figures.charts.styles import DASHES, Style
from elicit.report.figures.motion_axes import sweeps, years
from elicit.report.findings import Findings
from elicit.synthesis.pooling import PANEL

Line = tuple[Style, Mapping[str, float]]  # the levels of a spectrum, by the name of each measure


def beside_uniform_hazard(
    findings: Findings, site: str, lines: Sequence[Line], caption: str, data: pd.DataFrame, *, appendix: bool = False
) -> Iterator[Figure]:
    """Yields a figure for each of the study's kinds of spectrum. All but the first go to the appendix.

    The pooled mean is drawn at the longest return periods, as many as there are kinds of dash.
    """
    is_first = True
    for group in sweeps(findings.study):
        if group[0].period is None:
            continue
        shown = group[-DASHES:]
        sweep = shown[0]
        levels = [[by_imt.get(str(measure), math.nan) for measure, _ in sweep.points] for _, by_imt in lines]
        if np.isnan(levels).all():
            continue
        uniform_levels = [one.values(findings, PANEL, site, "mean") for one in shown]
        uniform_styles = [
            Style(f"Pooled mean, {years(one.period or 0)}", f"c6 thin d{len(shown) - 1 - index}")
            for index, one in enumerate(shown)
        ]
        styles = [style for style, _ in lines]
        plot = sweep.plot([*uniform_levels, *levels], wide=True)
        for line, style in zip([*uniform_levels, *levels], [*uniform_styles, *styles], strict=True):
            plot.line(sweep.x, line, style)
        chart = Chart("", plot.render(caption))
        words = caption if is_first else f"{caption} This figure has {sweep.name}."
        legend = [*styles, *uniform_styles]
        yield Figure(words, [chart], legend, data=data, layout="wide", appendix=appendix or not is_first)
        is_first = False
