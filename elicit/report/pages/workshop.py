"""The page on which a workshop moves weights. Its script is in templates/workshop."""

import base64
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from elicit.analyses.workshop.model import Workshop
from elicit.analyses.workshop.nodes import Node
from elicit.analyses.workshop.omissions import omissions
from elicit.analyses.workshop.open_trees import OpenTree
from elicit.analyses.workshop.site_curves import LEAST_RATE, CurveKey
from elicit.arrays import Floats
from elicit.hazard import levels
from elicit.panel.answers.remit import MOTION
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Member
from elicit.panel.study.settings import Study
from elicit.report import formatting
from elicit.report.pages.rendering import templates
from elicit.synthesis import weights_file
from elicit.synthesis.pooling import PANEL, TOLERANCE

WORKSHOP_PAGE = "workshop.html"
LN_RATE_STEP = 2e-5
DIFFERENCES = 3  # a smooth curve's third differences mostly fit in one byte
NONE_OF_THEM = "none"


def render_workshop(workshop: Workshop, options: str) -> str:
    """Gives the page as HTML. `options` are those that `elicit aggregate` needs in order to start from the same."""
    panel, study = workshop.panel, workshop.panel.study
    experts = [opinion.expert for opinion in panel.opinions]
    tree_by_expert = {member.expert: index for index, tree in enumerate(workshop.trees) for member in tree.members}
    is_one_tree = PANEL in tree_by_expert
    members = [(pair.opinion.expert, pair.source_index, pair.motion_index) for pair in workshop.pairs]
    members = members or [(name, index, 0) for index, name in enumerate([PANEL] if is_one_tree else experts)]
    places = [
        {
            "axis": curves.axis.round(12).tolist(),
            "searched": curves.searched.tolist(),
            "hasKinks": curves.has_kinks,
            "expertWeights": curves.expert_weights.tolist(),
            "startLevels": [None if math.isnan(level) else level for level in curves.start_levels.tolist()],
            "blocks": [_block(*pair, len(curves.axis)) for pair in zip(workshop.trees, curves.curves, strict=True)],
        }
        for curves in workshop.curves
    ]
    existences = [
        [tree.factors.existence(zone) for zone in tree.tree.opinion.zones if workshop.rankings]
        for tree in workshop.trees
    ]
    experts_locked_because = _why_not_pooled(workshop) if is_one_tree else ""
    is_pooled_on_page = is_one_tree and not experts_locked_because
    data = {
        "sites": [formatting.site_title(site.name) for site in study.sites],
        "measures": [
            {
                "name": str(measure),
                "kind": measure.kind,
                "period": measure.period_s,
                "damping": measure.damping_percent,
                "unit": measure.unit,
            }
            for measure in study.imts
        ],
        "periods": [{"years": years, "name": formatting.return_period(years)} for years in study.return_periods],
        "usualPeriod": study.return_periods.index(study.usual_period()),
        "weightsPeriod": study.weights_return_period,
        "experts": experts,
        "motionExperts": [member.expert for member in panel.motion_opinions],
        "motionWeights": [panel.motion_weights[member.expert] for member in panel.motion_opinions] or [1],
        "owners": [member.expert for member in panel.members],
        "members": [
            {
                "name": name,
                "expert": expert,
                "motionExpert": motion_expert,
                "tree": tree_by_expert[name],
                "rankings": workshop.rankings.get(name),
            }
            for name, expert, motion_expert in members
        ],
        "isOneTree": is_one_tree,
        "followsHazard": bool(workshop.rankings),
        "expertsLockedBecause": experts_locked_because,
        "savesExperts": "--weights" in options and not workshop.rankings and not experts_locked_because,
        "readsPrintedLevels": study.spectrum_rule == "printed-poe",
        "lacksBranches": study.spectrum_rule == "printed-poe" and not workshop.has_every_branch,
        "exposure": study.exposure,
        "nodes": [_node(node, _of_experts(node, panel) if is_pooled_on_page else [], study) for node in workshop.nodes],
        "trees": [
            {"formulas": list(tree.factors.formulas.indices), "existences": of_zones}
            for tree, of_zones in zip(workshop.trees, existences, strict=True)
        ],
        "places": places,
        "packing": {"step": LN_RATE_STEP, "differences": DIFFERENCES},
        "search": {
            "tolerance": TOLERANCE,
            "widest": levels.WIDEST,
            "narrowest": levels.NARROWEST,
            "mostBend": levels.MOST_BEND,
        },
        "file": {
            "format": [weights_file.FORMAT_TOPIC, "", "", "", weights_file.FORMAT],
            "columns": weights_file.COLUMNS,
            "experts": weights_file.EXPERTS_TOPIC,
            "motionExperts": weights_file.MOTION_EXPERTS_TOPIC,
            "panel": PANEL,
        },
    }
    environment = templates()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    template = environment.get_template("workshop/page.html")
    return template.render(
        panel=panel, study=study, scheme=workshop.scheme, options=options, omissions=omissions(workshop), data=data
    )


def _why_not_pooled(workshop: Workshop) -> str:
    """Why the one tree's weights are not simply the mean of the experts', or nothing if they are."""
    panel, options = workshop.panel, workshop.panel.study.pooled_tree
    if options.prune_below or options.drop or options.decimals:
        return "The one tree is pruned or rounded after the experts are pooled."
    if workshop.scheme == "self-ranking":
        return "The one tree weighs the experts by their self-ranking, set by set."
    for node in workshop.nodes:
        branch_counts = [len(weights) for weights in _of_experts(node, panel)]
        if node.locked_because or node.withheld or branch_counts != [node.branch_count] * len(_weighers(node, panel)):
            return "Not every set of the one tree can follow the experts' weights."
    return ""


def _weighers(node: Node, panel: Panel) -> Sequence[Member]:
    """The experts whom the one tree pools for a node."""
    return panel.motion_opinions if panel.motion_opinions and node.weight_set.part == MOTION else panel.opinions


def _of_experts(node: Node, panel: Panel) -> list[tuple[float, ...]]:
    """For a node of the one tree, the weights of each expert who shares it."""
    shared = {opinion.expert: weights_file.shared_set(node.weight_set, opinion) for opinion in _weighers(node, panel)}
    sets_by_expert = {expert: weight_set for expert, weight_set in shared.items() if weight_set}
    return list(Node.of(node.weight_set, PANEL, sets_by_expert).weights_by_expert.values())


def _node(node: Node, pooled_from: list[tuple[float, ...]], study: Study) -> dict[str, Any]:
    weight_set = node.weight_set
    labels = [*zip(weight_set.branches, weight_set.descriptions, strict=True), (NONE_OF_THEM, "None of them is real")]
    return {
        "topic": weight_set.topic,
        "subject": weight_set.subject,
        "title": weight_set.title,
        "owner": node.owner,
        "isOfMotion": weight_set.part == MOTION,
        "isDefault": weight_set.where == study.where("ground_motion"),
        "total": weight_set.total,
        "lockedBecause": node.locked_because,
        "stated": list(node.weights_by_expert.items()),
        "pooledFrom": pooled_from,
        "branches": [
            {
                "name": name,
                "description": description,
                "isNone": index == len(weight_set.branches),
                "isWithheld": index in node.withheld,
            }
            for index, (name, description) in enumerate(labels[: node.branch_count])
        ],
    }


def _block(tree: OpenTree, curves: Mapping[CurveKey, Floats], level_count: int) -> dict[str, Any]:
    """One tree's curves at one site and measure. Each has a single formula, which is added to the tree's."""
    sources = list(dict.fromkeys(key.label.source for key in curves))
    rates = np.reshape(list(curves.values()), (len(curves), level_count))
    lengths = level_count - (rates >= LEAST_RATE)[:, ::-1].argmax(axis=1)
    return {
        "sources": sources,
        "source": [sources.index(key.label.source) for key in curves],
        "rankedAs": [key.label.ranked_as for key in curves],
        "formula": [tree.factors.formulas.product([key.row_formula, key.model_formula]) for key in curves],
        "length": lengths.tolist(),
        "rates": _packed(rates, np.arange(level_count) < lengths[:, None]),
    }


def _packed(rates: Floats, is_kept: np.ndarray) -> str:
    """Curves, [curve, level], as base64: whole steps of ln(rate), differenced, and in seven bits to a byte."""
    steps = np.rint(np.log(np.maximum(rates, LEAST_RATE)) / LN_RATE_STEP).astype(np.int64)
    for _ in range(DIFFERENCES):
        steps = np.diff(steps, axis=1, prepend=0)
    unsigned = np.where(steps >= 0, 2 * steps, -2 * steps - 1)[is_kept]
    shifted = unsigned[:, None] >> (7 * np.arange(5))  # [number, byte]
    goes_on = shifted >= 128
    is_needed = (shifted > 0) | (np.arange(5) == 0)
    packed = np.where(goes_on, shifted % 128 + 128, shifted)[is_needed].astype(np.uint8)
    return base64.b64encode(packed.tobytes()).decode()
