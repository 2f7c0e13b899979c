"""A deaggregation, as discs by distance and magnitude."""

from itertools import pairwise

import numpy as np
from markupsafe import Markup

from elicit.arrays import Floats, Indices
from elicit.panel.study.settings import Study
from elicit.report.figures.charts.axes import linear_axis, log_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import Style

QUANTITIES = ("magnitude", "distance", "epsilon", "share")
SMALLEST_SHARE = 0.002
RADIUS_OF_ALL = 36.0
SHADES = 5
MEAN = Style("Mean earthquake", "synthesis", "m0-6 6 6-6 6-6-6z")


def epsilon_styles(study: Study) -> list[Style]:
    """Gives a named shade for each of the study's bins of epsilon, from the lowest."""
    edges = [f"{edge:g}".replace("-", "−") for edge in study.deaggregation.epsilons]
    if edges:
        inner_names = [f"{low} to {high}" for low, high in pairwise(edges)]
        names = [f"ε below {edges[0]}", *inner_names, f"{edges[-1]} or more"]
    else:
        names = ["All"]
    styles = []
    for index, name in enumerate(names):
        shade = round(index * (SHADES - 1) / (len(edges) or 1))
        styles.append(Style(name, f"e{shade}", filled=True))
    return styles


def bins_of(rows: Floats, study: Study) -> tuple[Indices, Indices, Indices]:
    """Gives the bins of magnitude, distance and epsilon of rows that begin with those three, [row, quantity]."""
    return (
        np.searchsorted(study.deaggregation.magnitudes, rows[:, 0] + 1e-9),
        np.searchsorted(study.distance_edges, rows[:, 1], "right"),
        np.searchsorted(study.deaggregation.epsilons, rows[:, 2] + 1e-9),
    )


def bubbles(rows: Floats, study: Study, scale: str, description: str) -> Markup:
    """Draws a disc for each bin of magnitude and distance. Its area is the bin's share, in rings by epsilon.

    Parameters
    ----------
    rows
        One deaggregation, as [row, (magnitude, Rrup in km, epsilon, share)].
    study
        It gives the edges of the bins.
    scale
        The scale of the magnitudes, for the title of their axis.
    description
        The words for a reader who cannot see the chart.

    Returns
    -------
    Markup
        The chart as SVG.
    """
    magnitude, rupture_km, _, share = rows.T
    magnitude_bin, distance_bin, epsilon_bin = bins_of(rows, study)
    _, disc_of_row = np.unique(magnitude_bin * 1000 + distance_bin, return_inverse=True)

    # A disc stands at the mean distance and magnitude of its bin.
    disc_share = np.bincount(disc_of_row, share)
    disc_km = np.bincount(disc_of_row, share * rupture_km.clip(1)) / disc_share
    disc_magnitude = np.bincount(disc_of_row, share * magnitude) / disc_share
    is_shown = disc_share >= SMALLEST_SHARE
    shown_magnitudes = disc_magnitude[is_shown]
    plot = Plot(
        log_axis("Rupture distance (km)", disc_km[is_shown], 0.1),
        linear_axis(f"Magnitude ({scale})", [*(shown_magnitudes - 0.2), *(shown_magnitudes + 0.2)]),
    )

    # From the highest epsilon down, each disc covers the middle of the one before and leaves a ring of it.
    for index, style in reversed(list(enumerate(epsilon_styles(study)))):
        ring_share = np.bincount(disc_of_row, np.where(epsilon_bin == index, share, 0.0))
        enclosed_share = np.bincount(disc_of_row, np.where(epsilon_bin <= index, share, 0.0))
        has_ring = is_shown & (ring_share > 0)
        radii = RADIUS_OF_ALL * np.sqrt(enclosed_share[has_ring])
        plot.discs(disc_km[has_ring], disc_magnitude[has_ring], radii, style)
    if len(share):
        mean_km = max(share @ rupture_km, 1)
        mean_magnitude = share @ magnitude
        plot.line([mean_km], [mean_magnitude], MEAN)
    return plot.render(description)
