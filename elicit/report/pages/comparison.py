"""The page that compares two runs."""

import math
from collections.abc import Sequence

import pandas as pd

from elicit.analyses.run_comparison import Comparison
from elicit.panel.study.settings import Study
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.figures.charts.bars import range_bars
from elicit.report.figures.charts.styles import CIRCLE, Style
from elicit.report.figures.motion_axes import SYNTHESIS, sweeps, years
from elicit.report.findings import lookup
from elicit.report.formatting import MISSING, significant, site_title
from elicit.report.pages.rendering import templates
from elicit.synthesis.pooling import PANEL, PLACE

BEFORE = Style("Before", "pooled d1", CIRCLE)
AFTER = Style("After", SYNTHESIS.classes, CIRCLE)


def render_comparison(found: Comparison, study: Study, labels: Sequence[str]) -> str:
    synthesis = found.spectra[found.spectra["statistic"] == "synthesis"]
    causes = found.causes.merge(synthesis[[*PLACE, "before"]], on=PLACE)
    causes = causes.assign(share=causes["change"] / causes["before"])
    moved = synthesis.assign(share=synthesis["change"] / synthesis["before"]).dropna(subset="share")
    sites = list(synthesis["site"].unique())
    return (
        templates()
        .get_template("comparison.html")
        .render(
            study=study,
            labels=labels,
            largest=moved.iloc[int(moved["share"].abs().argmax())] if moved["share"].any() else None,
            answers=_answers(found.answers),
            changed=len(found.answers),
            settings=Table(
                "Settings that differ.", ["Setting", "Before", "After"], [("", found.settings.values.tolist())], 3
            ),
            spectra={site: (_spectra(synthesis, study, site), _values(synthesis, site)) for site in sites},
            causes={site: _causes(causes[causes["site"] == site], study, site) for site in sites if len(causes)},
            signed=signed,
        )
    )


def signed(share: float) -> str:
    """
    >>> signed(-0.1234), signed(-1e-9)
    ('−12.3\\xa0%', '0.0\\xa0%')
    """
    text = f"{100 * share:+.1f}".replace("-", "−") if abs(share) >= 5e-4 else "0.0"
    return f"{text}\N{NO-BREAK SPACE}%" if math.isfinite(share) else MISSING


def _answers(answers: pd.DataFrame) -> Table:
    def row(one: dict) -> list[str]:
        reason = one["rationale"] or "None given."
        reason += " (As before.)" * bool(one["rationale"] and one["rationale"] == one["rationale_before"])
        return [f"{one['sheet']}: {one['question']}", one["before"] or MISSING, one["after"] or MISSING, reason]

    groups = [(f"Expert {who}", list(map(row, own.to_dict("records")))) for who, own in answers.groupby("expert")]
    caption = "Each answer that changed, as typed. A dash marks one that was not given."
    return Table(caption, ["Question", "Before", "After", "Reason"], groups, 4)


def _spectra(synthesis: pd.DataFrame, study: Study, site: str) -> Figure:
    own = synthesis[synthesis["site"] == site]
    sides = [lookup(own, ["imt", "return_period"], side) for side in ("before", "after")]
    charts = []
    for sweep in (sweep for group in sweeps(study) for sweep in group):
        lines = [[side.get((str(m), float(f"{t:.10g}")), math.nan) for m, t in sweep.points] for side in sides]
        plot = sweep.plot(lines)
        for line, style in zip(lines, (BEFORE, AFTER), strict=True):
            plot.line(sweep.x, line, style)
        charts.append(Chart(sweep.title, plot.render(f"The synthesis at {site} in both runs")))
    return Figure(f"{site_title(site)}: the synthesis.", charts, [BEFORE, AFTER])


def _values(synthesis: pd.DataFrame, site: str) -> Table:
    groups = [
        (
            years(float(str(period))),
            [
                [
                    r["imt"],
                    r["unit"],
                    significant(r["before"]),
                    significant(r["after"]),
                    signed(r["change"] / r["before"]),
                ]
                for r in rows.to_dict("records")
            ],
        )
        for period, rows in synthesis[synthesis["site"] == site].groupby("return_period")
    ]
    return Table(
        f"{site_title(site)}: the values.", ["Measure", "Unit", "Before", "After", "Change"], groups, 2, folded=True
    )


def _causes(causes: pd.DataFrame, study: Study, site: str) -> tuple[Figure, Table]:
    causes = causes.assign(who=("Expert " + causes["expert"]).mask(causes["expert"] == PANEL, "The study"))
    imts = list(causes["imt"].unique())
    period = study.usual_period(causes["return_period"])
    shown = causes[(causes["imt"] == imts[0]) & (causes["return_period"] == period)]
    charts = []
    for title, column in (("By expert", "who"), ("By kind of answer", "kind")):
        shares = shown.groupby(column)["share"].agg(lambda shares: shares.sum(skipna=False)).fillna(0).items()
        bars = [(str(name), min(share, 0), max(share, 0), signed(share)) for name, share in shares]
        charts.append(Chart(title, range_bars(bars, f"Causes of the change at {site}")))
    groups = []
    for at, rows in causes.groupby("return_period"):
        wide = rows.pivot(index=["who", "kind"], columns="imt", values="share")[imts]
        lines = [[*names, *map(signed, line)] for names, line in zip(wide.index, wide.to_numpy(), strict=True)]
        groups.append((years(float(str(at))), [*lines, ["All", "", *map(signed, wide.sum(skipna=False))]]))
    return (
        Figure(f"{site_title(site)}: what moved the synthesis of {imts[0]} at {years(period)}.", charts),
        Table(
            f"{site_title(site)}: each cause’s part of the change.",
            ["Who", "Kind of answer", *imts],
            groups,
            2,
            folded=True,
        ),
    )
