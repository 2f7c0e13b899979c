"""A deaggregation, as discs by distance and magnitude."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from elicit.panel.study.settings import Study
from elicit.report.figures.charts.axes import linear_axis, log_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import Style

SMALLEST_SHARE = 0.002
RADIUS_OF_ALL = 36.0
SHADES = 5
MEAN = Style("Mean earthquake", "synthesis", "m0-6 6 6-6 6-6-6z")


def epsilon_styles(study: Study) -> list[Style]:
    edges = [f"{edge:g}".replace("-", "−") for edge in study.deaggregation.epsilons]
    names = (
        [f"ε below {edges[0]}", *map("{} to {}".format, edges, edges[1:]), f"{edges[-1]} or more"] if edges else ["All"]
    )
    return [Style(name, f"e{round(i * (SHADES - 1) / (len(edges) or 1))}", filled=True) for i, name in enumerate(names)]


def bubbles(rows: pd.DataFrame, study: Study, scale: str, description: str) -> Markup:
    """A disc's area is its bin's share, and its rings divide that by epsilon."""
    magnitude, distance, epsilon, share = rows[["magnitude", "distance", "epsilon", "share"]].to_numpy().T
    bins = np.searchsorted(study.deaggregation.magnitudes, magnitude + 1e-9) * 1000
    places = np.unique(bins + np.searchsorted(study.distance_edges, distance, "right"), return_inverse=True)[1]
    total = np.bincount(places, share)
    x, y = (np.bincount(places, share * values) / total for values in (distance.clip(1), magnitude))
    shown = total >= SMALLEST_SHARE
    plot = Plot(
        log_axis("Rupture distance (km)", x[shown], 0.1),
        linear_axis(f"Magnitude ({scale})", [*(y[shown] - 0.2), *(y[shown] + 0.2)]),
    )
    classes = np.searchsorted(study.deaggregation.epsilons, epsilon + 1e-9)
    for index, style in reversed(list(enumerate(epsilon_styles(study)))):
        own = shown & (np.bincount(places, share * (classes == index)) > 0)
        plot.discs(x[own], y[own], RADIUS_OF_ALL * np.sqrt(np.bincount(places, share * (classes <= index))[own]), style)
    if len(share):
        plot.line([max(share @ distance, 1)], [share @ magnitude], MEAN)
    return plot.render(description)
