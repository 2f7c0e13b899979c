"""The page on which a workshop moves weights and sees the hazard at once."""

from dataclasses import replace
from pathlib import Path

from elicit.analyses.workshop.model import prepare_workshop
from elicit.analyses.workshop.pairs import Pair, uneven_sets
from elicit.api.loading import Folder, answered_panel, crossing_of, published_panel, reweighed
from elicit.api.pooled_tree import pooled_opinions
from elicit.calculator.runner import Runner
from elicit.calculator.workers import Progress
from elicit.logic_tree.zone_rates import with_size_steps_of
from elicit.output.destination import refuse_inputs
from elicit.panel.answers.weight_set import TreeWeights
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.source_model.weights.shared_sources import sharing_sources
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
    answered = panel.as_answered or panel
    shown = published_panel(answered, weights, round).with_default_sets()
    study, problems = shown.study, Problems()
    refuse_inputs(shown, Path(out), [WORKSHOP_PAGE])
    if (place_count := len(study.sites) * len(study.imts)) > MOST_PLACES:
        message = f"The sites and measures make {place_count:,} pairs, and a workshop's page takes {MOST_PLACES}."
        problems.error(study.where("sites"), message, "Keep the few sites that the workshop will discuss.")
    scheme = choose_scheme(weights or study.weights, study, shown.opinions, problems)
    problems.raise_errors()
    one_tree = None
    if study.pooling == "weights":
        *_, last_stage = pooled_stages(shown, scheme, problems).items()
        (one_tree,), _ = pooled_opinions(shown, dict([last_stage]), problems)
    pairs = _pairs(answered, shown) if shown.motion_opinions and not one_tree else []
    crossed_by_pair = {pair.opinion.expert: shown.opinions[pair.source_index] for pair in pairs}

    def reweigh(opinion: Opinion, set_weights: TreeWeights) -> Opinion | None:
        if pairs:
            other = reweighed(opinion, set_weights, shown, Problems())
            return other and with_size_steps_of(crossed_by_pair[opinion.expert], other)
        # An alias's rows no longer name the files that they came from.
        named = shown.identities.get(opinion.expert)
        return reweighed(named if isinstance(named, Opinion) else opinion, set_weights, shown, Problems())

    workshop = prepare_workshop(shown, scheme, one_tree, pairs, reweigh, Runner(jobs), progress)
    options = f" --round {shown.round}" if round else ""
    if weights and weights != study.weights:
        options += f" --weights {weights}"
    write_whole(Path(out), {WORKSHOP_PAGE: render_workshop(workshop, options).encode()})
    return Path(out) / WORKSHOP_PAGE


def _pairs(answered: Panel, shown: Panel) -> list[Pair]:
    """Every pair of a split panel, on the steps of size that `aggregate` gives it. Raises InputError."""
    # An alias's rows no longer name the files that they came from.
    stated = {
        answered.aliases.get(member.expert.casefold(), member.expert): member.response.as_stated
        for member in answered.members
    }
    problems = Problems()
    by_source_expert = crossing_of(answered).pairs(
        [stated[member.expert] for member in shown.opinions],
        [stated[member.expert] for member in shown.motion_opinions],
        problems,
    )
    problems.raise_errors()
    pairs = []
    for source_index, (crossed, opinions) in enumerate(zip(shown.opinions, by_source_expert, strict=True)):
        for motion_index, opinion in enumerate(opinions):
            assert opinion
            opinion = with_size_steps_of(crossed, sharing_sources(opinion, crossed))
            pairs.append(Pair(replace(opinion, expert=f"{source_index}, {motion_index}"), source_index, motion_index))
    problems = Problems()
    for weight_set in uneven_sets(pairs, shown):
        message = f"The set {weight_set.name} is not the same for all source experts, so the page cannot move it."
        remedy = "Choose models by regions that every source expert has, and spells alike."
        problems.error(weight_set.where, message, remedy)
    problems.raise_errors()
    return pairs
