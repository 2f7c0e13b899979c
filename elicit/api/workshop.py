"""The page on which a workshop moves weights and sees the hazard at once."""

from pathlib import Path

from elicit.analyses.workshop.model import prepare_workshop
from elicit.api.loading import Folder, answered_panel, published_panel, reweighed
from elicit.api.pooled_tree import pooled_opinions
from elicit.calculator.runner import Runner
from elicit.calculator.workers import Progress
from elicit.output.destination import refuse_inputs
from elicit.panel.answers.weight_set import TreeWeights
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.problems import Problems
from elicit.report.pages.workshop import WORKSHOP_PAGE, render_workshop
from elicit.synthesis.tree_weights import pooled_stages
from elicit.synthesis.weighting_schemes import choose_scheme
from elicit.whole_files import write_whole

MOST_PLACES = 300  # sites times measures


def write_workshop(
    panel: Panel | Folder,
    out: Folder,
    *,
    weights: str | None = None,
    round: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Path:
    """Writes workshop.html, which starts from the experts' own answers, and returns its path.

    Parameters
    ----------
    panel
        A panel folder, or a `Panel` that was loaded from one.
    out
        The folder, which is made if need be.
    weights, round, jobs, progress
        As for `aggregate`.
    """
    if not isinstance(panel, Panel):
        panel = answered_panel(panel, weights, round)
    shown = published_panel(panel.as_answered or panel, weights, round)
    study, problems = shown.study, Problems()
    refuse_inputs(shown, Path(out), [WORKSHOP_PAGE])
    if (place_count := len(study.sites) * len(study.imts)) > MOST_PLACES:
        message = f"The sites and measures make {place_count:,} pairs, and a workshop's page takes {MOST_PLACES}."
        problems.error(study.where("sites"), message, "Keep the few sites that the workshop will discuss.")
    if shown.motion_weights:
        message = "The page cannot move the weights of experts who answer for sources or ground motion alone."
        remedy = "See what each part does in the report, or hold the workshop on a copy with one common model."
        problems.error(study.where("experts"), message, remedy)
    scheme = choose_scheme(weights or study.weights, study, shown.opinions, problems)
    problems.raise_errors()
    one_tree = None
    if study.pooling == "weights":
        *_, last_stage = pooled_stages(shown, scheme, problems).items()
        (one_tree,), _ = pooled_opinions(shown, dict([last_stage]), problems)

    def reweigh(opinion: Opinion, set_weights: TreeWeights) -> Opinion | None:
        # An alias's rows no longer name the files that they came from.
        named = shown.identities.get(opinion.expert)
        return reweighed(named if isinstance(named, Opinion) else opinion, set_weights, shown, Problems())

    workshop = prepare_workshop(shown, scheme, one_tree, reweigh, Runner(jobs), progress)
    options = f" --round {shown.round}" if round else ""
    if weights and weights != study.weights:
        options += f" --weights {weights}"
    write_whole(Path(out), {WORKSHOP_PAGE: render_workshop(workshop, options).encode()})
    return Path(out) / WORKSHOP_PAGE
