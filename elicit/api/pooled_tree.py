"""The common model with the panel's pooled weights, as an opinion of its own."""

from elicit.api.loading import reweighed
from elicit.logic_tree.zone_rates import with_size_steps_of
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Problems, Qualified
from elicit.synthesis.tree_weights import Stages, pooled_stages
from elicit.synthesis.weighting_schemes import choose_scheme


def pooled_opinions(panel: Panel, stages: Stages, problems: Problems) -> tuple[list[Opinion], dict[str, int]]:
    """The one tree at each stage that changes it, and the index among those of every stage. Raises InputError."""
    opinions: list[Opinion] = []
    index_by_stage = {}
    last_weights = None
    for stage, sets in stages.items():
        weights = {weight_set.key: weight_set.weights for weight_set in sets}
        if panel.common and weights != last_weights and (opinion := reweighed(panel.common, weights, panel, problems)):
            earlier = panel.common if panel.set_weights else next(iter(opinions), opinion)
            opinions.append(with_size_steps_of(earlier, opinion))
        index_by_stage[stage] = len(opinions) - 1
        last_weights = weights
    problems.raise_errors()
    if stages:
        _report_own_rows(panel, problems)
    return opinions, index_by_stage


def final_pooled_opinion(panel: Panel) -> Opinion:
    """The one tree under the study's scheme of weights, after any pruning and rounding. Raises InputError."""
    problems = Problems()
    scheme = choose_scheme(panel.study.weights, panel.study, panel.opinions, problems)
    problems.raise_errors()
    *_, last_stage = pooled_stages(panel, scheme, problems).items()
    (opinion,), _ = pooled_opinions(panel, dict([last_stage]), problems)
    return opinion


def own_rows_remark(panel: Panel) -> str:
    """What the one tree lacks of the experts' answers, or nothing if they gave only weights."""
    experts = [opinion.expert for opinion in panel.members if opinion.response.as_stated.has_model]
    if not experts:
        return ""
    return f"The one tree has only the common model's branches, and lacks the own rows of {listed_briefly(experts)}."


def _report_own_rows(panel: Panel, problems: Problems) -> None:
    remark, where = own_rows_remark(panel), panel.study.where("common_model")
    if remark and panel.study.pooling == "weights":
        problems.warn(where, remark, 'Add them to the common model, or set pooling = "trees".', Qualified())
    elif remark:
        problems.note(where, remark)
