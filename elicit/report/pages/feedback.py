"""One expert's page of feedback. It is given nothing of the others but the pooled results."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from elicit.analyses.answer_influence import AnswerInfluence
from elicit.arrays import Floats
from elicit.catalog.record import Record, record_of
from elicit.hazard.geometry import sphere
from elicit.logic_tree.zone_rates import ZoneRates, zone_rates
from elicit.panel.answers.response import Answer, MaximumRow, RecurrenceRow
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.problems import Problem
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.figures.charts.axes import linear_axis, log_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import CIRCLE, SQUARE, Style
from elicit.report.figures.density_maps import density_figure
from elicit.report.figures.motion_axes import POOLED_MEAN, all_sweeps, draw_fractiles, years
from elicit.report.figures.zone_maps import zone_maps
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, significant, site_title
from elicit.report.pages.rendering import templates
from elicit.report.pages.supplied_defaults import defaults_table
from elicit.report.pages.weights_feedback import own_part, weights_table
from elicit.synthesis.pooling import PANEL

INTERPRETED = Style("As we read it", "c0")
STATEMENT = Style("As you stated it", "synthesis", CIRCLE)
YOUR_RECURRENCE = Style("Yours", "c0")
LEFT_OUT = Style("Below the zone’s Minimum, and left out", "c0 d1")
YOUR_HAZARD = Style("Yours", "synthesis", CIRCLE)
RECORDED = Style("The catalogue, corrected for completeness", "synthesis", SQUARE)
MOST_SWINGS = 8
LONGEST_ANSWER = 400
FITTED_CHANCE_TOLERANCE = 0.02


def render_feedback(
    findings: Findings, opinion: Opinion, name: str, swings: Mapping[str, Sequence[AnswerInfluence]]
) -> str:
    """Gives one expert's page as HTML.

    Parameters
    ----------
    findings
        The results of the whole panel.
    opinion
        The expert's opinion.
    name
        The name by which the page addresses the expert.
    swings
        By site, how far each of the expert's answers moves their hazard.
    """
    response = opinion.response.as_stated
    is_weighing = opinion.response.own is not None
    own = own_part(opinion)
    rows: list[RecurrenceRow | MaximumRow] = [*response.faults, *response.recurrence, *response.maxima]
    answers = [(_question(row), row.answer) for row in rows if row.answer and not getattr(row, "is_analysts", False)]
    rates = zone_rates(own)
    charts = [chart for question, answer in answers if (chart := _distribution_chart(question, answer))]
    template = templates().get_template("weights_feedback.html" if is_weighing else "feedback.html")
    return template.render(
        study=findings.study,
        expert=name,
        round=findings.results.panel.round,
        doubts=open_questions(findings, response.file),
        weights=weights_table(findings, opinion.expert) if is_weighing else None,
        own_rows=own_rows_table(findings, opinion.expert) if is_weighing else None,
        zones=_zone_map(findings.results.panel, own, name) if own.zones else None,
        defaults=defaults_table(_with_own_zones(own) if is_weighing else opinion),
        distributions=Figure("The chance that each quantity is below a value.", charts, [INTERPRETED, STATEMENT]),
        fractiles=_fractiles_table(answers),
        recurrence=_recurrence_figure(opinion, rates, record_of(findings.results.panel)),
        densities=density_figure(own),
        periods=_return_periods_table(opinion, rates),
        spectra=[spectra_figure(findings, opinion.expert, site) for site in findings.sites],
        swings=_swings_table(findings, swings),
    )


def open_questions(findings: Findings, file: str) -> list[Problem]:
    """The warnings about a workbook. Those of its Expert sheet are the analyst's concern, and may name others."""
    in_file = (warning for warning in findings.warnings if warning.where.file == file)
    return [warning for warning in in_file if warning.where.sheet.casefold() != "expert"]


def own_rows_table(findings: Findings, expert: str) -> Table | None:
    """The expert's rows about the model, or None if there are none."""
    rows = [
        [row["sheet"], row["question"], textwrap.shorten(row["answer"], LONGEST_ANSWER)]
        for row in findings.records("answers", expert=expert)
        if row["sheet"] not in ("Expert", "Weights", "Self-ranking", "Calibration")
    ]
    return Table("Your rows, as you typed them.", ["Sheet", "Question", "Answer"], [("", rows)], 3) if rows else None


def _with_own_zones(opinion: Opinion) -> Opinion:
    """Only the zones that the expert listed. The defaults of the others are the analyst's concern."""
    names = {row.name for row in opinion.response.as_stated.zones}
    return replace(opinion, zones={name: zone for name, zone in opinion.zones.items() if name in names})


def _zone_map(panel: Panel, opinion: Opinion, name: str) -> Figure:
    """The map is drawn for this expert alone, so that not even its extent tells of the others."""
    figure = zone_maps(replace(panel, opinions=(replace(opinion, expert=name),)))[name]
    caption = figure.caption.replace(f"The zones of expert {name}", "Your zones", 1)
    caption = caption.replace(f"for which expert {name}", "for which you", 1)
    if any(zone.row.kind in ("fault", "plane") and not zone.row.has_dipping_outline for zone in opinion.zones.values()):
        caption += " A thin outline is the ground above a dipping fault."
    return replace(figure, caption=caption)


def _question(row: RecurrenceRow | MaximumRow) -> str:
    """Says in a few words what a row of the workbook asks."""
    if isinstance(row, MaximumRow):
        return f"{row.zone}: maximum" + (f" in {years(row.horizon_years)}" if row.horizon_years else "")
    details = [f"size {row.size:g}" if row.size else "", years(row.years) if row.years else "", row.branch]
    return ", ".join(filter(None, [f"{row.zone}: {row.quantity}", *details]))


def _distribution_chart(question: str, answer: Answer) -> Chart | None:
    """Draws an answer's cumulative distribution through the numbers that state it. A fixed answer has no chart."""
    statement = answer.statement
    chances = np.linspace(0.002, 0.998, 150)
    values = answer.distribution.ppf(chances)
    if values[0] == values[-1]:
        return None
    value_axis = linear_axis("Value", [*values, *statement.values])
    plot = Plot(value_axis, linear_axis("Chance of less", [0, 1]), frame_height=130)
    plot.line(values, chances, INTERPRETED)
    # A fractile stands at the chance that the expert gave it, and any other number on the curve.
    chance_by_value = {value: float(answer.distribution.cdf(value)) for value in statement.values}
    chance_by_value |= {value: chance for chance, value in statement.fractiles}
    for value, chance in chance_by_value.items():
        plot.line([value], [chance], STATEMENT)
    return Chart(question, plot.render(f"Distribution of {question}"))


def _fractiles_table(answers: Sequence[tuple[str, Answer]]) -> Table:
    rows = []
    for question, answer in answers:
        fractiles = answer.distribution.ppf(np.array([0.05, 0.5, 0.95]))
        numbers = map(significant, (*fractiles, answer.distribution.mean))
        rows.append([question, answer.where.cell, _misfit_remark(answer), *numbers])
    columns = ["Question", "Cell", "Remark", "5 %", "50 %", "95 %", "Mean"]
    return Table("What each answer implies.", columns, [("", rows)], text_columns=3)


def _misfit_remark(answer: Answer) -> str:
    """Says which of the expert's fractiles a fitted shape misses, if any."""
    statement = answer.statement
    if not statement.shape:
        return ""
    missed = [
        f"{chance:.0%}"
        for chance, value in statement.fractiles
        if abs(answer.distribution.cdf(value) - chance) > FITTED_CHANCE_TOLERANCE
    ]
    return f"The fitted {statement.shape} misses your {', '.join(missed)}" if missed else ""


def _recurrence_figure(opinion: Opinion, rates_by_zone: Mapping[str, ZoneRates], record: Record | None) -> Figure:
    charts = [_recurrence_chart(opinion, name, rates, record) for name, rates in rates_by_zone.items()]
    legend = [YOUR_RECURRENCE, RECORDED] if record else [YOUR_RECURRENCE]
    if any(opinion.has_higher_minimum(rates.zone) for rates in rates_by_zone.values()):
        legend.insert(1, LEFT_OUT)
    return Figure("Your mean recurrence in each zone, where it exists.", charts, legend)


def _recurrence_chart(opinion: Opinion, name: str, rates: ZoneRates, record: Record | None) -> Chart:
    """Draws a zone's mean cumulative recurrence beside the catalogue's."""
    recorded_sizes, recorded_rates = _recorded_rates(opinion, name, rates.zone, record)
    recorded_counts = 100 * np.cumsum(recorded_rates[::-1])[::-1]
    smallest_size = min(rates.nodes[0], *recorded_sizes[:1], rates.count_size)
    sizes = np.linspace(smallest_size, rates.nodes[-1], 30)
    counted_from = smallest_size
    if opinion.has_higher_minimum(rates.zone):
        counted_from = opinion.minimum_size_of(rates.zone)
        sizes = np.union1d(sizes, [counted_from])
    expert_counts = 100 * np.array([rates.mean_above(size) for size in sizes])

    counts_on_scale = np.maximum(expert_counts, 1e-4 * expert_counts[0])  # the curve falls to zero at the maximum
    count_axis = log_axis("At least this size in 100 years", [*counts_on_scale, *recorded_counts])
    plot = Plot(linear_axis(opinion.scale, [*sizes, *recorded_sizes]), count_axis, frame_height=180)
    if counted_from > smallest_size:
        plot.line(sizes[sizes <= counted_from], expert_counts[sizes <= counted_from], LEFT_OUT)
    plot.line(sizes[sizes >= counted_from], expert_counts[sizes >= counted_from], YOUR_RECURRENCE)
    for size, count in zip(recorded_sizes, recorded_counts, strict=True):
        plot.line([size], [count or math.nan], RECORDED)
    return Chart(name, plot.render(f"Recurrence in {name}"))


def _recorded_rates(opinion: Opinion, name: str, zone: Zone, record: Record | None) -> tuple[Floats, Floats]:
    """Gives the lower edges of the catalogue's bands of size, and their annual rates where the zone's counts apply."""
    nested_names = opinion.zonation.nested.get(name, []) if zone.row.covers == "outside" else []
    nested_shapes = [opinion.zones[nested].geometry for nested in nested_names if nested in opinion.zones]
    shape = sphere.without(zone.geometry, nested_shapes)
    zone_record = record.within(shape, opinion.scale) if record and shape.area else None
    if not zone_record:
        return np.empty(0), np.empty(0)
    sizes, rates = zone_record.bands[["low", "annual_rate"]].to_numpy(float).T
    return sizes, rates


def _return_periods_table(opinion: Opinion, rates_by_zone: Mapping[str, ZoneRates]) -> Table:
    sizes = [8.0, 9.0, 10.0, 11.0] if opinion.scale == "MMI" else [6.0, 6.5, 7.0, 7.5]
    rows = []
    for name, rates in rates_by_zone.items():
        minimum_size = opinion.minimum_size_of(rates.zone) if opinion.has_higher_minimum(rates.zone) else 0.0
        rates_above = [rates.mean_above(max(size, minimum_size)) for size in sizes]
        periods = [significant(1 / rate) if rate > 1e-7 else MISSING for rate in rates_above]
        rows.append([f"{name} (none below {minimum_size:g})" if minimum_size else name, *periods])
    caption = "The return periods that your answers imply. A dash is over ten million years, or never."
    return Table(caption, ["Zone", *(f"{opinion.scale} {size:g} or more\nyears" for size in sizes)], [("", rows)])


def spectra_figure(findings: Findings, expert: str, site: str) -> Figure:
    """Draws the expert's mean spectra over the panel's mean and fractiles."""
    statistics = ("mean", *findings.fractiles)
    charts = []
    fractile_legend = []
    for sweep in all_sweeps(findings.study):
        pooled_levels = {statistic: sweep.values(findings, PANEL, site, statistic) for statistic in statistics}
        expert_levels = sweep.values(findings, expert, site, "mean")
        plot = sweep.plot([expert_levels, *pooled_levels.values()])
        fractile_legend = draw_fractiles(plot, sweep.x, findings.fractiles, pooled_levels.__getitem__)
        plot.line(sweep.x, pooled_levels["mean"], POOLED_MEAN)
        plot.line(sweep.x, expert_levels, YOUR_HAZARD)
        charts.append(Chart(sweep.title, plot.render(f"Your hazard and the panel's at {site}")))
    caption = f"{site_title(site)}: your mean, and the whole panel's."
    return Figure(caption, charts, [YOUR_HAZARD, POOLED_MEAN, *fractile_legend])


def _swings_table(findings: Findings, swings: Mapping[str, Sequence[AnswerInfluence]]) -> Table:
    groups = []
    for site, site_swings in swings.items():
        noticeable = [swing for swing in site_swings[:MOST_SWINGS] if swing.most - swing.least > 0.01]
        rows = [[swing.question, f"× {swing.least:.2f}", f"× {swing.most:.2f}"] for swing in noticeable]
        groups.append((site, rows))
    caption = (
        f"How the rate of exceeding your {findings.measures[0]} for {years(findings.reference_period)} changes as one "
        "answer goes over its 5 % to 95 % range, or its choices."
    )
    return Table(caption, ["Answer", "Least", "Most"], groups)
