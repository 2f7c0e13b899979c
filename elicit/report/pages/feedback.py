"""One expert's page of feedback. It is given nothing of the others but the pooled results."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from elicit.analyses.answer_influence import AnswerInfluence
from elicit.catalog.record import Record, record_of
from elicit.hazard.geometry import sphere
from elicit.logic_tree.zone_rates import ZoneRates, zone_rates
from elicit.panel.answers.response import Answer, MaximumRow, RecurrenceRow
from elicit.panel.source_model.opinion import Opinion
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.figures.charts.axes import linear_axis, log_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import CIRCLE, SQUARE, Style
from elicit.report.figures.motion_axes import POOLED_MEAN, draw_fractiles, sweeps, years
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, significant, site_title
from elicit.report.pages.rendering import templates
from elicit.synthesis.pooling import PANEL

READ, STATED = Style("As we read it", "c0"), Style("As you stated it", "synthesis", CIRCLE)
YOURS, RECORDED = Style("Yours", "c0"), Style("The catalogue, corrected for completeness", "synthesis", SQUARE)
MOST_SWINGS = 8


def render_feedback(
    findings: Findings, opinion: Opinion, name: str, swings: Mapping[str, Sequence[AnswerInfluence]]
) -> str:
    response = opinion.response
    rows: list[RecurrenceRow | MaximumRow] = [*response.recurrence, *response.maxima]
    answers = [(_question(row), row.answer) for row in rows if row.answer]
    rates = zone_rates(opinion)
    caption = "The chance that each quantity is below a value."
    return (
        templates()
        .get_template("feedback.html")
        .render(
            study=findings.study,
            expert=name,
            round=findings.results.panel.round,
            # What stands on the Expert sheet is the analyst's concern, and may name others.
            doubts=[
                p for p in findings.warnings if p.where.file == response.file and p.where.sheet.casefold() != "expert"
            ],
            distributions=Figure(caption, [c for q, a in answers if (c := _distribution(q, a))], [READ, STATED]),
            fractiles=_fractiles(answers),
            recurrence=_recurrence(opinion, rates, record_of(findings.results.panel)),
            periods=_return_periods(opinion, rates),
            spectra=[_spectra(findings, opinion.expert, site) for site in findings.sites],
            swings=_swings(findings, swings),
        )
    )


def _question(row: RecurrenceRow | MaximumRow) -> str:
    if isinstance(row, MaximumRow):
        return f"{row.zone}: maximum" + (f" in {years(row.horizon_years)}" if row.horizon_years else "")
    details = [f"size {row.size:g}" if row.size else "", years(row.years) if row.years else "", row.branch]
    return ", ".join(filter(None, [f"{row.zone}: {row.quantity}", *details]))


def _distribution(question: str, answer: Answer) -> Chart | None:
    chances, stated = np.linspace(0.002, 0.998, 150), answer.statement
    values = answer.distribution.ppf(chances)
    if values[0] == values[-1]:
        return None
    plot = Plot(linear_axis("Value", [*values, *stated.values]), linear_axis("Chance of less", [0, 1]), 130)
    plot.line(values, chances, READ)
    at = {value: float(answer.distribution.cdf(value)) for value in stated.values} | {v: p for p, v in stated.fractiles}
    for value, chance in at.items():
        plot.line([value], [chance], STATED)
    return Chart(question, plot.render(f"Distribution of {question}"))


def _fractiles(answers: Sequence[tuple[str, Answer]]) -> Table:
    rows = []
    for question, answer in answers:
        law = answer.distribution
        missed = [
            f"{p:.0%}"
            for p, value in answer.statement.fractiles
            if answer.statement.shape and abs(law.cdf(value) - p) > 0.02
        ]
        flag = f"The fitted {answer.statement.shape} misses your {', '.join(missed)}" if missed else ""
        rows.append(
            [question, answer.where.cell, flag, *map(significant, (*law.ppf(np.array([0.05, 0.5, 0.95])), law.mean))]
        )
    return Table(
        "What each answer implies.", ["Question", "Cell", "Remark", "5 %", "50 %", "95 %", "Mean"], [("", rows)], 3
    )


def _recurrence(opinion: Opinion, rates: Mapping[str, ZoneRates], record: Record | None) -> Figure:
    charts = []
    for name, own in rates.items():
        zonation, zone = opinion.zonation, own.zone
        nested = zonation.nested.get(name, []) if zone.row.covers == "outside" else []
        area = sphere.without(zone.geometry, [opinion.zones[z].geometry for z in nested if z in opinion.zones])
        local = record.within(area, opinion.scale) if record and area.area else None
        sizes, counts = local.bands[["low", "annual_rate"]].to_numpy(float).T if local else np.empty((2, 0))
        recorded = 100 * np.cumsum(counts[::-1])[::-1]
        nodes = np.linspace(min(own.nodes[0], *sizes[:1], own.count_size), own.nodes[-1], 30)
        yours = 100 * np.array([own.mean_above(size) for size in nodes])
        axis = log_axis("At least this size in 100 years", [*np.maximum(yours, 1e-4 * yours[0]), *recorded])
        plot = Plot(linear_axis(opinion.scale, [*nodes, *sizes]), axis, 180)
        plot.line(nodes, yours, YOURS)
        for size, count in zip(sizes, recorded, strict=True):
            plot.line([size], [count or math.nan], RECORDED)
        charts.append(Chart(name, plot.render(f"Recurrence in {name}")))
    return Figure("Your mean recurrence in each zone, where it exists.", charts, [YOURS, *[RECORDED] * bool(record)])


def _return_periods(opinion: Opinion, rates: Mapping[str, ZoneRates]) -> Table:
    sizes = [8.0, 9.0, 10.0, 11.0] if opinion.scale == "MMI" else [6.0, 6.5, 7.0, 7.5]
    rows = [
        [name, *(significant(1 / rate) if (rate := own.mean_above(size)) > 1e-7 else MISSING for size in sizes)]
        for name, own in rates.items()
    ]
    caption = (
        "The return periods that your Recurrence and Maximum sheets imply. A dash is over ten million years, or never."
    )
    return Table(caption, ["Zone", *(f"{opinion.scale} {size:g} or more\nyears" for size in sizes)], [("", rows)])


def _spectra(findings: Findings, expert: str, site: str) -> Figure:
    charts, bands = [], []
    for sweep in (sweep for group in sweeps(findings.study) for sweep in group):
        pooled = {
            statistic: sweep.values(findings, PANEL, site, statistic) for statistic in ("mean", *findings.fractiles)
        }
        yours = sweep.values(findings, expert, site, "mean")
        plot = sweep.plot([yours, *pooled.values()])
        bands = draw_fractiles(plot, sweep.x, findings.fractiles, pooled.__getitem__)
        plot.line(sweep.x, pooled["mean"], POOLED_MEAN)
        plot.line(sweep.x, yours, Style("Yours", "synthesis", CIRCLE))
        charts.append(Chart(sweep.title, plot.render(f"Your hazard and the panel's at {site}")))
    return Figure(
        f"{site_title(site)}: your mean, and the whole panel's.",
        charts,
        [Style("Yours", "synthesis", CIRCLE), POOLED_MEAN, *bands],
    )


def _swings(findings: Findings, swings: Mapping[str, Sequence[AnswerInfluence]]) -> Table:
    groups = [
        (
            site,
            [
                [s.question, f"× {s.least:.2f}", f"× {s.most:.2f}"]
                for s in found[:MOST_SWINGS]
                if s.most - s.least > 0.01
            ],
        )
        for site, found in swings.items()
    ]
    caption = (
        f"How the rate of exceeding your {findings.measures[0]} for {years(findings.reference_period)} changes as one "
        "answer goes over its 5 % to 95 % range, or its choices."
    )
    return Table(caption, ["Answer", "Least", "Most"], groups)
