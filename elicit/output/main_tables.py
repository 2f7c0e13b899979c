"""Lays site summaries out as the long tables of the results."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from elicit.analyses.long_tables import long_table, period_s, statistic_names
from elicit.analyses.site_summary import SiteSummary
from elicit.logic_tree.tree import LogicTree
from elicit.panel.study.settings import Study
from elicit.problems import Problems, Qualified
from elicit.result_table import ResultTable
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.weighing import weighing_periods

NOISY = 0.05  # a relative standard error of a fractile that deserves a warning


def curves(summaries: Sequence[SiteSummary], study: Study, *, smooth: bool) -> ResultTable:
    """The mean and fractile hazard curves, at the study's levels or, if `smooth`, at those for figures."""
    statistics = np.array(statistic_names(study), object)[:, None]
    blocks = []
    for expert in summaries[0].pools:
        for summary in summaries:
            pooled = summary.pools[expert].drawn if smooth else summary.pools[expert].printed
            is_stated = not smooth and summary.measure in study.levels
            levels = study.levels[summary.measure] if is_stated else summary.measure.from_axis(pooled.axis)
            blocks.append(
                (expert, summary.site.name, str(summary.measure), statistics, levels, pooled.rates, pooled.poes)
            )
    return long_table("expert site imt statistic level rate poe", blocks)


def spectra(summaries: Sequence[SiteSummary], study: Study) -> ResultTable:
    """The level of each statistic at each return period, with the panel's synthesis."""
    years = np.array(study.return_periods)[:, None]
    blocks = []
    for expert in summaries[0].pools:
        statistics = np.array(
            [*statistic_names(study), "synthesis"] if expert == PANEL else statistic_names(study), object
        )
        for summary in summaries:
            values = np.vstack([summary.pools[expert].spectra, summary.synthesis])[: len(statistics)].T
            blocks.append(
                (
                    expert,
                    summary.site.name,
                    str(summary.measure),
                    period_s(summary.measure),
                    years,
                    statistics,
                    values,
                    summary.measure.unit,
                )
            )
    return long_table("expert site imt period return_period statistic value unit", blocks)


def weights(summaries: Sequence[SiteSummary], study: Study) -> ResultTable:
    """Each expert's weight under every scheme that the answers allow."""
    years = np.array(weighing_periods(study))
    order = np.argsort(years)
    experts = np.array([expert for expert in summaries[0].pools if expert != PANEL], object)
    blocks = [
        (scheme, summary.site.name, str(summary.measure), years[order, None], experts, summary.weights[scheme].T[order])
        for scheme in summaries[0].weights
        for summary in summaries
    ]
    return long_table("scheme site imt return_period expert weight", blocks)


def contributions(summaries: Sequence[SiteSummary], study: Study) -> ResultTable:
    """Each zone's share of the mean rate of exceedance at each return period."""
    years = np.array(study.return_periods)[:, None]
    blocks = [
        (
            expert,
            summary.site.name,
            str(summary.measure),
            years,
            np.array(list(shares), object),
            np.array(list(shares.values())).T,
        )
        for expert in summaries[0].pools
        for summary in summaries
        if (shares := summary.pools[expert].shares)
    ]
    return long_table("expert site imt return_period zone share", blocks).without_gaps()


def sampling(summaries: Sequence[SiteSummary], trees: Sequence[LogicTree], study: Study) -> ResultTable:
    """How many branches each tree has, and the relative standard error of its fractile spectra."""
    sizes = {
        tree.opinion.expert: (tree.branching.sampled, tree.branching.log10_paths, len(tree.branching.weights))
        for tree in trees
    }
    if study.pooling == "trees":
        sizes.pop(PANEL, None)  # that of a tree of pooled weights
        sampled, log10_paths, branches = zip(*sizes.values(), strict=True)
        sizes[PANEL] = any(sampled), np.logaddexp.reduce(np.log(10) * np.array(log10_paths)) / np.log(10), sum(branches)
    rows = []
    for expert, (is_sampled, *size) in sizes.items():
        errors = np.concatenate([summary.pools[expert].fractile_errors.ravel() for summary in summaries])
        errors = errors[~np.isnan(errors)] if not np.isnan(errors).all() else np.zeros(1)
        rows.append((expert, "sampled" if is_sampled else "enumerated", *size, np.median(errors), errors.max()))
    columns = ["expert", "method", "log10_paths", "branches", "typical_error", "largest_error"]
    return ResultTable.of_rows(columns, rows)


def warn_of_gaps(spectra: ResultTable, study: Study, problems: Problems) -> None:
    """Warns once for each site and expert whose curves do not reach a return period."""
    gaps: dict[tuple[str, str], list[tuple[float, str, str]]] = defaultdict(list)
    for row in spectra.where(np.isnan(spectra["value"])).records():
        gaps[row["site"], row["expert"]].append((row["return_period"], row["statistic"], row["imt"]))
    for (site, expert), empty_values in gaps.items():
        years = ", ".join(f"{period:g}" for period in sorted({period for period, _, _ in empty_values}))
        statistics = ", ".join(dict.fromkeys(statistic for _, statistic, _ in empty_values))
        whose = "the panel" if expert == PANEL else f"expert {expert}"
        message = (
            f"At {site}, some spectra of {whose} are empty ({statistics}) at the return period of {years} years: a "
            "curve never reaches that rate, because earthquakes within reach are rarer than that."
        )
        remedy = "Use longer return periods, or check the zones, minimum_size and max_distance."
        if study.spectrum_rule == "printed-poe":
            message += " Or the printed levels end too soon."
            remedy = f'Widen the levels, or set spectrum_rule = "rate". If that does not help: {remedy.lower()}'
        if "synthesis" in statistics:
            message += " The synthesis needs a value from every expert."
        problems.warn(study.where("return_periods"), message, remedy, _qualified_by_gaps(site, expert, empty_values))


def _qualified_by_gaps(site: str, expert: str, empty_values: Sequence[tuple[float, str, str]]) -> Qualified | None:
    """Gaps in one expert's fractiles leave every value of the panel as it is."""
    imts = tuple(dict.fromkeys(imt for _, _, imt in empty_values))
    if any(statistic in ("mean", "synthesis") for _, statistic, _ in empty_values):
        return Qualified((site,), imts, brief="Some values are empty, since a curve does not reach their rate")
    if expert == PANEL:
        return Qualified((site,), imts, "fractiles", "Some fractiles are empty, since they do not reach the rate")
    return None


def warn_of_noise(sampling: ResultTable, study: Study, problems: Problems) -> None:
    """Warns of each expert, and the panel, whose fractiles have a large sampling error."""
    noisy_fractiles = Qualified(result="fractiles", brief=f"Some fractiles have a sampling error above {NOISY:.0%}")
    for row in sampling.where(sampling["largest_error"] > NOISY).records():
        problems.warn(
            study.where("fractiles"),
            f"A fractile spectrum of {row['expert']} has a sampling error of {row['largest_error']:.0%}. "
            "That happens far out in a tail, or where a fractile falls between two clusters of branches.",
            "Run again with another seed in panel.toml to see which values move. Means are exact.",
            noisy_fractiles if row["expert"] == PANEL else None,
        )
