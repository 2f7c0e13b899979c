"""`elicit models`."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Annotated, Any

import typer

import elicit
from elicit.cli import terminal

WIDTH = 100
Word = Annotated[str, typer.Argument(metavar="[WORD]", help="List only those that mention it.", show_default=False)]


def models(word: Word = "") -> None:
    """List the ground-motion models by paper, with their ranges, inputs and arguments."""
    names_by_paper: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for model in elicit.models().to_dict("records"):
        description = _description(model)
        if word.casefold() in f"{model['name']} {model['reference']} {description}".casefold():
            names_by_paper[model["reference"]][description].append(model["name"])
    for paper, names_by_description in names_by_paper.items():
        for description, names in names_by_description.items():
            for name in names:
                terminal.say(name)
            _say_indented(description)
        _say_indented(paper)
        terminal.say("")
    if not names_by_paper:
        terminal.say(f'No built-in model mentions "{word}".')


def _description(model: Mapping[Hashable, Any]) -> str:
    has_sizes = model["max_size"] - model["min_size"] < 12
    parts = [
        model["scale"] + (f" {model['min_size']:g} to {model['max_size']:g}" if has_sizes else ""),
        model["distance"] + ("" if math.isinf(model["max_distance"]) else f" to {model['max_distance']:g} km"),
        model["measures"],
        model["horizontal_component"] or model["component"],
        model["uses"] and f"uses {model['uses']}",
        model["arguments"] and f"takes {model['arguments']}",
    ]
    return "; ".join(filter(None, parts))


def _say_indented(text: str) -> None:
    for line in textwrap.wrap(text, WIDTH, initial_indent="    ", subsequent_indent="      ", break_on_hyphens=False):
        terminal.say(line)
