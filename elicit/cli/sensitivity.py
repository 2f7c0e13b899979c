"""`elicit sensitivity`."""

from pathlib import Path
from typing import Annotated

from elicit.cli import terminal
from elicit.cli.arguments import Jobs, NoReport, PanelFolder, Pdf, Round, TreeWeights, Verbose, Weights, out_option
from elicit.cli.time_left import telling_time_left
from elicit.cli.writing import Destination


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
    cases = run.extras["sensitivity"].frame()
    ratios = cases.query("statistic == 'synthesis'").groupby("case", sort=False)["ratio"]
    terminal.say("What each what-if run multiplies the synthesis by, over all sites, measures and return periods")
    for case, case_ratios in list(ratios)[1:]:
        span = "no value" if case_ratios.isna().all() else f"{case_ratios.min():5.2f} to {case_ratios.max():5.2f}"
        terminal.say(f"  {span:>14}  {case}")
    destination.conclude(run, verbose=verbose)
