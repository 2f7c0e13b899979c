"""The uncertainties that count in a workshop's mean hazard, but that its page can neither move nor rank."""

from collections.abc import Iterator

from elicit.analyses.workshop.model import Workshop
from elicit.logic_tree.conditional.stated_variables import RECURRENCE_BRANCH, stated_variables
from elicit.logic_tree.tree import LogicTree


def omissions(workshop: Workshop) -> list[str]:
    """A phrase for each kind that the panel has."""
    trees = [open_tree.tree for open_tree in workshop.trees]
    quantities = sorted({quantity for tree in trees for quantity in _quantities_outside_sets(tree)})
    model_sets = [zone.models for tree in trees for zone in tree.opinion.zones.values()]
    soils = [site.amplification for site in workshop.panel.study.sites if site.amplification]
    applies_by_phrase = {
        f"ranges and other uncertain answers ({', '.join(quantities)})": bool(quantities),
        "models weighed by period": any(models.weights_by_measure for models in model_sets),
        "the branches within a suite": any(len(set(models.rows)) < len(models.rows) for models in model_sets),
        "the soil’s branches": any(len(soil.branches) > 1 for soil in soils),
        "the sets that are not offered": any(node.locked_because for node in workshop.nodes),
    }
    return [phrase for phrase, applies in applies_by_phrase.items() if applies]


def _quantities_outside_sets(tree: LogicTree) -> Iterator[str]:
    set_cells = {weight_set.where for weight_set in tree.opinion.weight_sets}
    for zone in tree.opinion.stated_zones.keys() & tree.hosts.keys():
        for stated in stated_variables(tree.rates[zone]):
            is_set_of_maxima = stated.quantity == "maximum" and stated.where in set_cells
            if stated.quantity != RECURRENCE_BRANCH and not is_set_of_maxima:
                yield stated.quantity.rstrip("0123456789. ")  # a count in a bin is named with its size
