"""The ground-motion models that an expert is offered, by tectonic region and with a line on each."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.registry import MODELS
from elicit.panel.study.settings import Study

OF_THE_STUDY = "This study's own"


@dataclass(frozen=True)
class ListedModel:
    """A variant is another form of a model, such as one for a country, and is folded away under it."""

    model: GroundMotionModel
    region: str
    line: str
    is_variant: bool = False


def listed_models(study: Study, offered: Sequence[GroundMotionModel]) -> list[ListedModel]:
    """The study's defaults and its own models, and then the built-in ones among those `offered`, by region."""
    defaults = [
        ListedModel(
            find_model(name, study.known_models), OF_THE_STUDY, f"Has a weight of {weight:.3g} if you choose none."
        )
        for name, weight in study.ground_motion.items()
        if weight
    ]
    built_in = [model for model in offered if MODELS.get(model.name) is model]
    defined = [
        ListedModel(model, OF_THE_STUDY, "Defined for this study: see its reference.")
        for model in offered
        if MODELS.get(model.name) is not model
    ]
    keys = list(_families())
    built_in.sort(key=lambda model: (keys.index(_family(model.name)), model.name))
    return [*defaults, *defined, *map(_described, built_in)]


def model_line(text: str) -> str:
    """The line on the built-in model with whose name the text starts, or nothing if there is none."""
    name = re.match(r"\W*(\w*)", text)
    models_by_name = {model_name.casefold(): model for model_name, model in MODELS.items()}
    model = models_by_name.get(name[1].casefold()) if name else None
    return _described(model).line if model else ""


def built_in_region(name: str) -> str:
    """The tectonic region under which a built-in model is listed, or nothing if its name is not."""
    if not name.startswith(tuple(_families())):
        return ""
    region, _ = _families()[_family(name)]
    return region


@cache
def _texts() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("models.toml").read_text("utf-8"))


@cache
def _families() -> dict[str, tuple[str, str]]:
    """The region and the line, by the start of a name, in the order of the list."""
    return {start: (region, line) for region, lines in _texts()["regions"].items() for start, line in lines.items()}


def _family(name: str) -> str:
    """The longest start of a built-in model's name that has a line."""
    return max((start for start in _families() if name.startswith(start)), key=len)


def _described(model: GroundMotionModel) -> ListedModel:
    family = _family(model.name)
    region, line = _families()[family]
    if model.name == family:
        return ListedModel(model, region, line)
    endings = _texts()["endings"]
    longest_first = "|".join(sorted(endings, key=len, reverse=True))
    words = ", ".join(endings[ending] for ending in re.findall(longest_first, model.name.removeprefix(family)))
    line = f"A form of {family}: {words}." if family in MODELS else f"{line} This form: {words}."
    return ListedModel(model, region, line, is_variant=True)
