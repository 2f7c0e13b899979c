"""Aggregating a panel, and writing the results."""

from collections.abc import Callable
from pathlib import Path

from elicit.api.loading import Folder, published_panel
from elicit.panel.opinion import Panel
from elicit.synthesis import aggregation
from elicit.synthesis.results import Results
from elicit.synthesis.runner import Runner


def aggregate(
    panel: Panel | Folder,
    *,
    weights: str | None = None,
    round: int | None = None,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Computes each expert's hazard, the weights, the pooled curves and the synthesis. Writes no results.

    `weights` replaces the study's scheme. `jobs` is the number of workers, on which no result depends.
    `round` picks a round of answers, the latest by default. `progress` is called with the steps done and their total.
    """
    return aggregation.run(published_panel(panel, weights, round), weights, Runner(jobs), progress)


def write_results(results: Results, folder: Folder, *, report: bool = True) -> list[Path]:
    """Writes the CSV tables, results.xlsx, manifest.json and report.html, all of them or none. Returns their paths."""
    from elicit.report import writing

    return writing.write_results(results, Path(folder), report=report)
