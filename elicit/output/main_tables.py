"""Lays site summaries out as the long tables of the results."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from elicit.analyses.long_tables import long_table, period_s, statistic_names
from elicit.analyses.site_summary import SiteSummary
from elicit.logic_tree.tree import LogicTree
from elicit.panel.study.settings import Study
from elicit.problems import Problems
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.weighing import weighing_periods

NOISY = 0.05  # a relative standard error of a fractile that deserves a warning


def curves(summaries: Sequence[SiteSummary], study: Study, *, smooth: bool) -> pd.DataFrame:
    statistics = np.array(statistic_names(study), object)[:, None]
    blocks = []
    for expert in summaries[0].pools:
        for s in summaries:
            found = s.pools[expert].smooth if smooth else s.pools[expert].printed
            levels = (None if smooth else study.levels.get(s.measure)) or s.measure.from_axis(found.axis)
            blocks.append((expert, s.site.name, str(s.measure), statistics, levels, found.rates, found.poes))
    return long_table("expert site imt statistic level rate poe", blocks)


def spectra(summaries: Sequence[SiteSummary], study: Study) -> pd.DataFrame:
    years = np.array(study.return_periods)[:, None]
    blocks = []
    for expert in summaries[0].pools:
        statistics = np.array(statistic_names(study) + ["synthesis"] * (expert == PANEL), object)
        for s in summaries:
            values = np.vstack([s.pools[expert].spectra, s.synthesis])[: len(statistics)].T
            blocks.append(
                (expert, s.site.name, str(s.measure), period_s(s.measure), years, statistics, values, s.measure.unit)
            )
    return long_table("expert site imt period return_period statistic value unit", blocks)


def weights(summaries: Sequence[SiteSummary], study: Study) -> pd.DataFrame:
    years = np.array(weighing_periods(study))
    order = np.argsort(years)
    experts = np.array([expert for expert in summaries[0].pools if expert != PANEL], object)
    blocks = [
        (scheme, s.site.name, str(s.measure), years[order, None], experts, s.weights[scheme].T[order])
        for scheme in summaries[0].weights
        for s in summaries
    ]
    return long_table("scheme site imt return_period expert weight", blocks)


def contributions(summaries: Sequence[SiteSummary], study: Study) -> pd.DataFrame:
    years = np.array(study.return_periods)[:, None]
    blocks = [
        (expert, s.site.name, str(s.measure), years, np.array(list(shares), object), np.array(list(shares.values())).T)
        for expert in summaries[0].pools
        for s in summaries
        if (shares := s.pools[expert].shares)
    ]
    return long_table("expert site imt return_period zone share", blocks).dropna().reset_index(drop=True)


def sampling(summaries: Sequence[SiteSummary], trees: Sequence[LogicTree]) -> pd.DataFrame:
    sizes = {t.opinion.expert: (t.branching.sampled, t.branching.log10_paths, len(t.branching.weights)) for t in trees}
    sampled, log10_paths, branches = zip(*sizes.values(), strict=True)
    sizes[PANEL] = any(sampled), np.logaddexp.reduce(np.log(10) * np.array(log10_paths)) / np.log(10), sum(branches)
    rows = []
    for expert, (is_sampled, *size) in sizes.items():
        errors = np.concatenate([s.pools[expert].fractile_errors.ravel() for s in summaries])
        errors = errors[~np.isnan(errors)] if not np.isnan(errors).all() else np.zeros(1)
        rows.append((expert, "sampled" if is_sampled else "enumerated", *size, np.median(errors), errors.max()))
    columns = ["expert", "method", "log10_paths", "branches", "typical_error", "largest_error"]
    return pd.DataFrame(rows, columns=columns)


def warn_of_gaps(spectra: pd.DataFrame, study: Study, problems: Problems) -> None:
    gaps: dict[tuple[str, str], list[tuple[float, str]]] = defaultdict(list)
    for row in spectra[spectra["value"].isna()].to_dict("records"):
        gaps[row["site"], row["expert"]].append((row["return_period"], row["statistic"]))
    for (site, expert), found in gaps.items():
        years = ", ".join(f"{period:g}" for period in sorted({period for period, _ in found}))
        statistics = ", ".join(dict.fromkeys(statistic for _, statistic in found))
        problems.warn(
            study.where("return_periods"),
            f"At {site}, some spectra of {'the panel' if expert == PANEL else f'expert {expert}'} are empty "
            f"({statistics}) at the return period of {years} years: a curve never reaches that rate, because "
            "earthquakes within reach are rarer than that."
            + " Or the printed levels end too soon." * (study.spectrum_rule == "printed-poe")
            + (" The synthesis needs a value from every expert." if "synthesis" in statistics else ""),
            "Use longer return periods, or check the zones, minimum_size and max_distance.",
        )


def warn_of_noise(sampling: pd.DataFrame, study: Study, problems: Problems) -> None:
    for row in sampling[sampling["largest_error"] > NOISY].to_dict("records"):
        problems.warn(
            study.where("fractiles"),
            f"A fractile spectrum of {row['expert']} has a sampling error of {row['largest_error']:.0%}. "
            "That happens far out in a tail, or where a fractile falls between two clusters of branches.",
            "Run again with another seed in panel.toml to see which values move. Means are exact.",
        )
