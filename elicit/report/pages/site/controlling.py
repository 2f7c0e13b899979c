"""The controlling earthquakes, with their spectra and the shares in the guide's bins."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from markupsafe import Markup

from elicit.analyses.design import names, unchecked
from elicit.hazard.measures import Measure
from elicit.report.exhibits import Chart, Exhibit, Figure, Paragraph, Table
from elicit.report.figures.charts.plot import wide_plot
from elicit.report.figures.charts.styles import MARKERS, Style
from elicit.report.figures.motion_axes import SPECTRA, level_axis, period_axis, spectrum_points
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, percent, power_of_ten, significant, site_title
from elicit.report.numbered_warnings import briefly
from elicit.report.pages.site.design_values import TITLE as TITLE
from elicit.report.pages.site.design_values import site_records

BAND_NAMES = {
    band: " and ".join(f"{1 / period_s:g}" for period_s in reversed(periods_s)) + " Hz"
    for band, periods_s in unchecked.BAND_PERIODS_S.items()
}


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Gives the table of earthquakes and its caveat, and for the appendix their spectra and bins."""
    if not names.has_controlling_earthquakes(findings.study):
        return
    earthquakes = site_records(findings, "controlling_earthquakes", site)
    warnings = [
        warning
        for warning in findings.qualifications(site, result=names.CONTROLLING)
        if warning.problem.qualifies and warning.problem.qualifies.result
    ]
    is_on_soil = any(one.amplification for one in findings.study.sites if one.name == site)
    title = site_title(site) + (", on the rock beneath its soil" if is_on_soil else "")
    if earthquakes:
        yield _earthquake_table(title, earthquakes)
    yield Paragraph(Markup(" ").join([unchecked.CONTROLLING_CAVEAT, briefly(warnings)]), notice=True)
    if earthquakes:
        yield _spectra_figure(findings, site, title, earthquakes)
        yield _bin_table(findings, site, title, earthquakes)


def _rate(earthquake: dict[Any, Any]) -> str:
    return power_of_ten(round(math.log10(earthquake["rate"])))


def _name(earthquake: dict[Any, Any]) -> str:
    return f"{_rate(earthquake)} a year, {BAND_NAMES[earthquake['band']]}"


def _earthquake_table(title: str, earthquakes: list[dict[Any, Any]]) -> Table:
    far = f"{unchecked.FAR_KM:g} km"
    rows = [
        [
            _rate(one),
            BAND_NAMES[one["band"]],
            f"beyond {far}" if one["far_rule"] else "all",
            f"{one['magnitude']:.2f}",
            significant(one["distance"]),
            significant(one["mean_sa"]),
            percent(one["far_share"]),
        ]
        for one in earthquakes
    ]
    columns = ["Rate\na year", "Band", "Earthquakes counted", "Mw", "Rrup\nkm", "Mean SA\ng", f"Share beyond {far}"]
    caption = f"{title}: the controlling earthquakes, as the mean magnitude and the logarithmic mean distance."
    return Table(caption, columns, [("", rows)], text_columns=3)


def _spectra_figure(findings: Findings, site: str, title: str, earthquakes: list[dict[Any, Any]]) -> Figure:
    rows = findings.rows("controlling_spectra", site=site)
    in_g = [Measure.parse(imt) for imt in rows.loc[rows["unit"] == "g", "imt"].unique()]
    measures = sorted(measure for measure in in_g if not measure.has_other_damping)
    levels = rows.pivot(index=["rate", "band"], columns="imt", values="value")[list(map(str, measures))]
    axis = period_axis(measures)
    x, order = spectrum_points(axis, measures)
    plot = wide_plot(axis, level_axis(measures[0], levels.to_numpy(), SPECTRA["SA"]))
    styles = []
    for one in earthquakes:
        colour, dash = unchecked.CONTROLLING_RATES.index(one["rate"]), list(BAND_NAMES).index(one["band"])
        styles.append(Style(_name(one), f"c{colour} d{dash}", MARKERS[dash]))
        plot.line(x, levels.loc[one["rate"], one["band"]].to_numpy()[order], styles[-1])
    caption = f"{title}: the median spectrum of each controlling earthquake, scaled to its band's mean SA."
    return Figure(caption, [Chart("", plot.render(caption))], styles, data=rows, layout="wide", appendix=True)


def _bin_table(findings: Findings, site: str, title: str, earthquakes: list[dict[Any, Any]]) -> Table:
    near_edges_km = (0.0, *unchecked.DISTANCE_EDGES_KM)
    groups = []
    for one in earthquakes:
        shares: dict[str, dict[float, float]] = {}
        for row in findings.records("controlling_bins", site=site, rate=one["rate"], band=one["band"]):
            shares.setdefault(_magnitudes(row), {})[row["distance_from"]] = row["share"]
        rows = [
            [magnitudes, *(percent(by_edge[km], 1) if km in by_edge else MISSING for km in near_edges_km)]
            for magnitudes, by_edge in shares.items()
        ]
        groups.append((_name(one), rows))
    distances = [f"{near:g} to {far:g}\nkm" for near, far in pairwise(near_edges_km)]
    caption = f"{title}: the shares of the hazard by Mw and Rrup, from which the controlling earthquakes come."
    return Table(caption, ["Mw", *distances, f"Over {near_edges_km[-1]:g}\nkm"], groups, folded=True, appendix=True)


def _magnitudes(row: dict[Any, Any]) -> str:
    low, high = row["magnitude_from"], row["magnitude_to"]
    if math.isnan(low):
        return f"under {high:g}"
    return f"{low:g} or more" if math.isnan(high) else f"{low:g} to {high:g}"
