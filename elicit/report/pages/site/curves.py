"""A site's hazard curves: the mean with its fractiles, by source, and by expert."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from elicit.analyses.tracing.zone_curves import OTHER_ZONES
from elicit.arrays import Floats
from elicit.report.exhibits import Case, Chart, Exhibit, Figure
from elicit.report.figures.charts.styles import Style, series_style
from elicit.report.figures.hazard_curves import RETURN_PERIOD, SiteCurves, curves_data, mark_return_periods, site_curves
from elicit.report.figures.motion_axes import POOLED_MEAN, draw_fractiles
from elicit.report.findings import Findings
from elicit.report.formatting import site_title

TITLE = "Hazard curves"
OTHERS = Style("Other zones", "c6 thin d2")


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields the three figures for the measure that is chosen, and for the appendix one of every measure."""
    every_measure = [site_curves(findings, site, measure) for measure in findings.measures]
    switched = [curves for curves in every_measure if str(curves.measure) in findings.switched_measures]
    yield _fractiles_figure(findings, site, switched, wide=True)
    yield _sources_figure(findings, site, switched)
    if len(findings.experts) > 1:
        yield _experts_figure(findings, site, switched)
    if len(every_measure) > 1:
        yield _fractiles_figure(findings, site, every_measure, wide=False)


def _line_style(style: Style, *, thin: bool = False) -> Style:
    return replace(style, classes=f"{style.classes} thin" if thin else style.classes, marker="")


def _fractiles_figure(findings: Findings, site: str, by_measure: Sequence[SiteCurves], *, wide: bool) -> Figure:
    """Draws the pooled mean in its fractiles: wide for one measure at a time, or small for all, with the experts."""
    expert_styles = (
        {} if wide else {one: _line_style(style, thin=True) for one, style in findings.expert_styles.items()}
    )
    charts, columns = [], []
    fractile_legend: list[Style] = []
    for curves in by_measure:
        plot = curves.plot(wide=wide)
        fractile_legend = draw_fractiles(plot, curves.levels, findings.fractiles, curves.fractiles.__getitem__)
        mark_return_periods(plot, findings.return_periods, named=wide)
        for expert, style in expert_styles.items():
            plot.line(curves.levels, curves.experts[expert], style)
        plot.line(curves.levels, curves.mean, POOLED_MEAN)
        imt = str(curves.measure)
        drawing = plot.render(f"Hazard curves for {imt} at {site}")
        charts.append(Chart("", drawing, case=Case(imt)) if wide else Chart(imt, drawing))
        rates = {f"fractile {name}": one for name, one in curves.fractiles.items()}
        columns.append((curves, rates | {f"expert {expert}": curves.experts[expert] for expert in expert_styles}))
    caption = f"{site_title(site)}: the annual rate at which each level is exceeded, as the pooled mean"
    caption += " and its fractiles" if findings.fractiles else ""
    caption += "." if wide else ", with each expert’s mean, for every measure."
    legend = [POOLED_MEAN, *fractile_legend, *([] if wide else [RETURN_PERIOD]), *expert_styles.values()]
    return Figure(caption, charts, legend, data=curves_data(columns), layout="wide" if wide else "", appendix=not wide)


def _sources_figure(findings: Findings, site: str, by_measure: Sequence[SiteCurves]) -> Figure:
    """Draws the zones that reach into the chart. A zone keeps its style from one measure to the next."""
    styles = {OTHER_ZONES: OTHERS}
    charts, columns = [], []
    for curves in by_measure:
        plot = curves.plot()
        mark_return_periods(plot, findings.return_periods)
        plot.line(curves.levels, curves.mean, POOLED_MEAN)  # first, or it would hide a zone that gives nearly all
        legend = [POOLED_MEAN]
        rates_by_zone = _zone_rates(findings, site, curves)
        for zone, rates in rates_by_zone.items():
            if rates[0] > curves.rate_axis.low:
                legend.append(styles.setdefault(zone, _line_style(series_style(zone, len(styles) - 1))))
                plot.line(curves.levels, rates, legend[-1])
        imt = str(curves.measure)
        charts.append(Chart("", plot.render(f"Curves by source for {imt} at {site}"), case=Case(imt), legend=legend))
        columns.append((curves, {f"zone {zone}": rates for zone, rates in rates_by_zone.items()}))
    caption = f"{site_title(site)}: the pooled mean curve by source. The sources’ rates add up to it."
    if len(findings.experts) > 1 and findings.study.pooling != "weights":
        caption += " Zones that experts name alike are counted together."
    return Figure(caption, charts, data=curves_data(columns), layout="wide")


def _zone_rates(findings: Findings, site: str, curves: SiteCurves) -> dict[str, Floats]:
    """Gives each zone's part of the pooled mean rates, the leading zone first."""
    place = {"site": site, "imt": str(curves.measure)}
    zones = dict.fromkeys(findings.array("smooth_zone_curves", ("zone",), **place)[:, 0])
    if not zones:
        return {}
    rates = findings.array("smooth_zone_curves", ("rate",), **place).reshape(len(zones), -1)
    return dict(zip(zones, rates[:, curves.shown], strict=True))


def _experts_figure(findings: Findings, site: str, by_measure: Sequence[SiteCurves]) -> Figure:
    styles = {expert: _line_style(style) for expert, style in findings.expert_styles.items()}
    charts = []
    for curves in by_measure:
        plot = curves.plot()
        mark_return_periods(plot, findings.return_periods)
        for expert, style in styles.items():
            plot.line(curves.levels, curves.experts[expert], style)
        plot.line(curves.levels, curves.mean, POOLED_MEAN)
        imt = str(curves.measure)
        charts.append(Chart("", plot.render(f"Curves by expert for {imt} at {site}"), case=Case(imt)))
    caption = f"{site_title(site)}: each expert’s mean curve, and the pooled mean."
    if findings.results.panel.motion_opinions:
        caption += " These are the experts on sources, each under the pooled ground-motion models."
    data = curves_data((one, {f"expert {name}": rates for name, rates in one.experts.items()}) for one in by_measure)
    return Figure(caption, charts, [POOLED_MEAN, *styles.values()], data=data, layout="wide")
