"""The page that compares two runs."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd

from elicit.analyses.run_comparison import Comparison
from elicit.panel.answers.remit import REMITS
from elicit.panel.study.settings import Study
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.figures.charts.bars import range_bars
from elicit.report.figures.charts.styles import CIRCLE, Style
from elicit.report.figures.motion_axes import STATISTIC_NAMES, SYNTHESIS, all_sweeps, years
from elicit.report.findings import lookup
from elicit.report.formatting import MISSING, significant, site_title
from elicit.report.pages.rendering import templates
from elicit.synthesis.pooling import PANEL, PLACE

BEFORE = Style("Before", "pooled d1", CIRCLE)
AFTER = Style("After", SYNTHESIS.classes, CIRCLE)


def render_comparison(comparison: Comparison, study: Study, labels: Sequence[str]) -> str:
    """Gives the page as HTML. `labels` names the earlier run and the later."""
    of_panel = comparison.spectra[comparison.spectra["expert"] == PANEL]
    by_name = {name: of_panel[of_panel["statistic"] == statistic] for statistic, name in STATISTIC_NAMES.items()}
    synthesis = by_name["synthesis"]
    causes = _with_share(comparison.causes.merge(synthesis[[*PLACE, "before"]], on=PLACE))
    setting_rows = comparison.settings.values.tolist()
    sites = list(synthesis["site"].unique())
    spectra = {
        site: [
            *(_spectra_figure(levels, name, study, site) for name, levels in by_name.items()),
            _levels_table(by_name, site),
        ]
        for site in sites
    }
    template = templates().get_template("comparison.html")
    return template.render(
        study=study,
        labels=labels,
        largest_changes={name: _largest_change(levels) for name, levels in by_name.items()},
        answers=_answers_table(comparison.answers),
        changed=len(comparison.answers),
        settings=Table("Settings that differ.", ["Setting", "Before", "After"], [("", setting_rows)], text_columns=3),
        spectra=spectra,
        causes={site: _causes(causes[causes["site"] == site], study, site) for site in sites if len(causes)},
        signed=signed,
        level_text=significant,
    )


def _with_share(table: pd.DataFrame) -> pd.DataFrame:
    """Adds each change as a share of the earlier level."""
    return table.assign(share=table["change"] / table["before"].where(table["before"] > 0))


def _largest_change(levels: pd.DataFrame) -> pd.Series | None:
    """The row that moved by the greatest share, or None if none moved."""
    changes = _with_share(levels).dropna(subset="share")
    return changes.iloc[int(changes["share"].abs().argmax())] if changes["share"].any() else None


def signed(share: float) -> str:
    """Writes a relative change as a percentage with its sign.

    >>> signed(-0.1234), signed(-1e-9)
    ('−12.3\\xa0%', '0.0\\xa0%')
    """
    text = f"{100 * share:+.1f}".replace("-", "−") if abs(share) >= 5e-4 else "0.0"
    return f"{text}\N{NO-BREAK SPACE}%" if math.isfinite(share) else MISSING


def _answers_table(answers: pd.DataFrame) -> Table:
    def row(change: dict) -> list[str]:
        reason = change["rationale"] or "None given."
        if change["rationale"] and change["rationale"] == change["rationale_before"]:
            reason += " (As before.)"
        question = f"{change['sheet']}: {change['question']}"
        return [question, change["before"] or MISSING, change["after"] or MISSING, reason]

    groups = []
    for expert, changes in answers.groupby("expert"):
        groups.append((f"Expert {expert}", [row(change) for change in changes.to_dict("records")]))
    caption = "Each answer that changed, as typed. A dash marks one that was not given."
    return Table(caption, ["Question", "Before", "After", "Reason"], groups, text_columns=4)


def _spectra_figure(levels: pd.DataFrame, name: str, study: Study, site: str) -> Figure:
    """One statistic before and after, in a chart for each sweep: levels against period, or against return period."""
    site_rows = levels[levels["site"] == site]
    levels_before = lookup(site_rows, ["imt", "return_period"], "before")
    levels_after = lookup(site_rows, ["imt", "return_period"], "after")
    charts = []
    for sweep in all_sweeps(study):
        # Stored results have their return periods to ten digits.
        keys = [(str(measure), float(f"{period:.10g}")) for measure, period in sweep.points]
        before = [levels_before.get(key, math.nan) for key in keys]
        after = [levels_after.get(key, math.nan) for key in keys]
        plot = sweep.plot([before, after])
        plot.line(sweep.x, before, BEFORE)
        plot.line(sweep.x, after, AFTER)
        charts.append(Chart(sweep.title, plot.render(f"The {name} at {site} in both runs")))
    return Figure(f"{site_title(site)}: the {name}.", charts, [BEFORE, AFTER])


def _levels_table(levels_by_name: Mapping[str, pd.DataFrame], site: str) -> Table:
    """A row for each measure and return period, with the statistics side by side."""
    rows_by_period: dict[float, dict[str, list[str]]] = defaultdict(dict)
    columns = ["Measure", "Unit"]
    for name, levels in levels_by_name.items():
        columns += [f"{name.capitalize()}\n{side}" for side in ("before", "after", "change")]
        for row in _with_share(levels[levels["site"] == site]).to_dict("records"):
            cells = rows_by_period[row["return_period"]].setdefault(row["imt"], [row["imt"], row["unit"]])
            cells += [significant(row["before"]), significant(row["after"]), signed(row["share"])]
    groups = [(years(period), list(rows.values())) for period, rows in sorted(rows_by_period.items())]
    return Table(f"{site_title(site)}: the values.", columns, groups, text_columns=2)


def _causes(causes: pd.DataFrame, study: Study, site: str) -> tuple[Figure, Table]:
    """Shows how much of the change at a site comes from each expert and each kind of answer."""
    who = ("Expert " + causes["expert"]).mask(causes["expert"] == PANEL, "The study")
    who = who.mask((causes["expert"] == PANEL) & causes["kind"].isin(REMITS), "Experts on " + causes["kind"])
    causes = causes.assign(who=who)
    return _causes_figure(causes, study, site), _causes_table(causes, site)


def _causes_figure(causes: pd.DataFrame, study: Study, site: str) -> Figure:
    first_imt = causes["imt"].iloc[0]
    period = study.usual_period(causes["return_period"])
    shown = causes[(causes["imt"] == first_imt) & (causes["return_period"] == period)]
    charts = []
    for title, column in (("By expert", "who"), ("By kind of answer", "kind")):
        totals = shown.groupby(column)["share"].agg(lambda shares: shares.sum(skipna=False)).fillna(0)
        bars = [(str(name), min(share, 0), max(share, 0), signed(share)) for name, share in totals.items()]
        charts.append(Chart(title, range_bars(bars, f"Causes of the change at {site}")))
    return Figure(f"{site_title(site)}: what moved the synthesis of {first_imt} at {years(period)}.", charts)


def _causes_table(causes: pd.DataFrame, site: str) -> Table:
    imts = list(causes["imt"].unique())
    groups = []
    for period, period_causes in causes.groupby("return_period"):
        by_measure = period_causes.pivot(index=["who", "kind"], columns="imt", values="share")[imts]
        rows = [
            [who, kind, *map(signed, shares)]
            for (who, kind), shares in zip(by_measure.index, by_measure.to_numpy(), strict=True)
        ]
        total_row = ["All", "", *map(signed, by_measure.sum(skipna=False))]
        groups.append((years(float(str(period))), [*rows, total_row]))
    caption = f"{site_title(site)}: each cause’s part of the change."
    return Table(caption, ["Who", "Kind of answer", *imts], groups, text_columns=2, folded=True)
