"""Finds the ground-motion model that a user named."""

from collections.abc import Mapping

from elicit.hazard.ground_motion.bridge import openquake_model
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.names import parse_model_name
from elicit.problems import Unreadable, did_you_mean


def find_model(text: str, known: Mapping[str, GroundMotionModel]) -> GroundMotionModel:
    """One of the known models, or else of OpenQuake's, with any arguments. Raises Unreadable."""
    by_name = {name.casefold(): model for name, model in known.items()}
    if text.casefold() in by_name:  # a study's own model may have brackets in its name
        return by_name[text.casefold()]
    try:
        name, arguments = parse_model_name(text)
        model = by_name.get(name.casefold()) or openquake_model(name)
        if model:
            return model.with_arguments(arguments) if arguments else model
    except ValueError as error:
        raise Unreadable(str(error), "Correct it, or choose another model.") from None
    raise Unreadable(f'Unknown model "{name}".', did_you_mean(name, known))
