"""`elicit sensitivity`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from elicit.cli import terminal
from elicit.cli.arguments import Jobs, NoReport, PanelFolder, Pdf, Round, TreeWeights, Verbose, Weights, out_option
from elicit.cli.time_left import telling_time_left
from elicit.cli.writing import Destination

if TYPE_CHECKING:
    import pandas as pd


def sensitivity(
    folder: PanelFolder,
    out: Annotated[Path | None, out_option("reports/<panel>")] = None,
    jobs: Jobs = None,
    weights: Weights = None,
    tree_weights: TreeWeights = None,
    round: Round = None,
    no_report: NoReport = False,
    verbose: Verbose = False,
    pdf: Pdf = False,
) -> None:
    """Aggregate, and add the what-if runs to the tables and the report."""
    from elicit.api.aggregation import aggregated, with_what_ifs
    from elicit.calculator.runner import Runner

    with terminal.reporting_errors(notes=verbose):
        destination = Destination.checked(folder, out, report=not no_report, pdf=pdf)
        with telling_time_left():
            with terminal.progress_bar("Computing hazard") as progress:
                run = aggregated(folder, weights, round, tree_weights, Runner(jobs), destination.meanwhile(progress))
            with terminal.progress_bar("Running the cases") as progress:
                run = with_what_ifs(run, Runner(jobs), progress)
        terminal.show_problems(run.problems, notes=verbose)
        destination.write(run, jobs)
    _show_ratios(run.extras["sensitivity"].frame())
    destination.conclude(run, verbose=verbose)


def _show_ratios(cases: "pd.DataFrame") -> None:
    from elicit.synthesis.pooling import PANEL

    terminal.say("What each what-if run multiplies the motion by, over all sites, measures and return periods")
    terminal.say(f"  {'Pooled mean':>14}  {'Synthesis':>14}  Case")
    _, *what_ifs = cases[cases["expert"] == PANEL].groupby("case", sort=False)  # the first is the run as answered
    for case, rows in what_ifs:
        mean, synthesis = (_span(rows["ratio"][rows["statistic"] == name]) for name in ("mean", "synthesis"))
        terminal.say(f"  {mean:>14}  {synthesis:>14}  {case}")


def _span(ratios: "pd.Series") -> str:
    return "no value" if ratios.isna().all() else f"{ratios.min():.2f} to {ratios.max():.2f}"
