"""A small split panel, and the ordinary panel of all its pairs. All of it is invented."""

from itertools import product

from tests import common_models
from tests.builders import BOX, box, count, slope, write_common_panel, write_panel

NO_SOURCES = dict.fromkeys(("Zones", "Recurrence", "Maximum", "Self-ranking", "Scale"))
WEIGHTS = {"S1": 0.3, "S2": 0.7, "G1": 0.6, "G2": 0.4}


def sources(box_count, rift_count, maximum="6.5 (0.35); 7.5 (0.65)"):
    return {
        "Zones": [
            {"Zone": "box", "Geometry": BOX, "Region": "Craton"},
            {"Zone": "rift", "Geometry": box(-89.9, 34.8, -89.6, 35.1), "Region": "Margin", "Credibility": 0.7},
        ],
        "Recurrence": [count("box", box_count), count("rift", rift_count), slope()],
        "Maximum": [{"Zone": "all", "Branches": maximum}],
        "Ground motion": None,
    }


def models(*rows):
    """Each row is a model, its weight, its zones and its factor."""
    return {"Ground motion": [dict(zip(("Model", "Weight", "Zones", "Factor"), row, strict=False)) for row in rows]}


OF_SOURCES = {"S1": sources(4, 2), "S2": sources(9, 0.5, "6.2 (0.45); 7.1 (0.55)")}
OF_MOTION = {
    "G1": models(("Campbell2003", 0.27), ("ToroEtAl2002", 0.73)),
    "G2": models(
        ("Campbell2003", 0.41, "craton"),
        ("Campbell2003", 0.59, "craton", 1.8),
        ("ToroEtAl2002", 0.23, "Margin", 0.6),
        ("Campbell2003", 0.77, "Margin", 1.3),
    ),
}


def answers_for(expert, part):
    return {"Expert": [{"Field": "Expert", "Value": expert}, {"Field": "Answers for", "Value": part}]}


def given(weights):
    return {"weights": "given", "experts": [{"id": expert, "weight": weight} for expert, weight in weights.items()]}


def pair_weights():
    return {f"{s} {g}": WEIGHTS[s] * WEIGHTS[g] for s, g in product(OF_SOURCES, OF_MOTION)}


def write_split(folder, of_sources=OF_SOURCES, of_motion=OF_MOTION, **settings):
    responses = of_sources | {expert: NO_SOURCES | sheets for expert, sheets in of_motion.items()}
    return write_panel(folder, responses, **given(WEIGHTS) | settings)


def write_split_common(folder, others, **settings):
    """A common model, which B weighs on both panels. `others` has the sheets of the other experts."""
    responses = {"B": common_models.weights_sheet(0.1, 0.6, 0.4, 0.2), **others}
    return write_common_panel(folder, common_models.sheets(*common_models.COMMON_WEIGHTS), responses, **settings)


def write_pairs(folder, of_sources=OF_SOURCES, of_motion=OF_MOTION, **settings):
    responses = {f"{s} {g}": of_sources[s] | of_motion[g] for s, g in product(of_sources, of_motion)}
    return write_panel(folder, responses, **given(pair_weights()) | settings)
