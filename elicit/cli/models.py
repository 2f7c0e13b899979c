"""`elicit models`."""

import math

import elicit
from elicit.cli import terminal


def models() -> None:
    """List the ground-motion models, with their references and ranges."""
    for model in elicit.models().to_dict("records"):
        sizes = (
            "" if model["max_size"] - model["min_size"] >= 12 else f" {model['min_size']:g} to {model['max_size']:g}"
        )
        reach = "" if math.isinf(model["max_distance"]) else f" to {model['max_distance']:g} km"
        uses = f"; uses {model['uses']}" if model["uses"] else ""
        terminal.say(model["name"])
        terminal.say(
            f"    {model['scale']}{sizes}; {model['distance']}{reach}; {model['measures']}; {model['component']}{uses}"
        )
        terminal.say(f"    {model['reference']}")
