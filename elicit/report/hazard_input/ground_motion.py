"""The ground-motion models, their weights, and what the experts changed in them."""

import math
from collections.abc import Iterator, Mapping, Sequence

from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.components import unconverted
from elicit.hazard.ground_motion.model import GroundMotionModel, vs30_range_text
from elicit.hazard.measures import Measure
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Member, ModelSet, Opinion
from elicit.panel.source_model.weights.default_models import takes_default_models
from elicit.panel.study.settings import Study
from elicit.report.exhibits import Table
from elicit.report.formatting import MISSING
from elicit.report.hazard_input.as_read import named_weights, suite_of
from elicit.report.hazard_input.files import NamedFiles
from elicit.report.hazard_input.wording import SUPPLIED, number
from elicit.report.references.bibliography import Bibliography
from elicit.report.references.of_models import model_references

Rows = tuple[tuple[str, ...], ...]


class ModelSets:
    """Numbers the sets of weighted models, so that one which several experts use is printed once."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._labels: dict[Rows, str] = {}

    def rows_of(self, opinion: Opinion) -> Iterator[list[str]]:
        """A subject and a statement for each group of zones that choose their model together."""
        if not opinion.motion_weights:
            yield from self._groups(opinion, {name: zone.models for name, zone in opinion.zones.items()}, opinion, "")
        members = {member.expert: member for member in self._panel.motion_opinions}
        for index, (expert, weight) in enumerate(opinion.motion_weights.items()):
            sets_by_zone = {name: zone.models.of_experts[index] for name, zone in opinion.zones.items()}
            yield from self._groups(opinion, sets_by_zone, members[expert], f" of expert {expert} ({number(weight)})")

    def _groups(
        self, opinion: Opinion, sets_by_zone: Mapping[str, ModelSet], chooser: Member, whose: str
    ) -> Iterator[list[str]]:
        is_default = not opinion.job and takes_default_models(chooser.response, self._panel.study)
        ending = f", the study’s default models{SUPPLIED}." if is_default else "."
        zones_by_set: dict[ModelSet, list[str]] = {}
        for zone, models in sets_by_zone.items():
            zones_by_set.setdefault(models, []).append(zone)
        statements_by_group: dict[str, list[str]] = {}
        for models, zones in zones_by_set.items():
            label = self._labels.setdefault(_set_rows(models), f"M{len(self._labels) + 1}")
            statements_by_group.setdefault(models.group, []).append(f"Set {label} in {_zones_text(zones, opinion)}")
        for statements in statements_by_group.values():
            yield [f"Ground motion{whose}", "; ".join(statements) + ending]

    def table(self) -> Table:
        caption = (
            "The sets of ground-motion models. A sigma is of ln motion, or of intensity. “The model’s”, “none” and "
            f"“both sides” are what holds unless something else is stated{SUPPLIED}."
        )
        columns = ["Model", "Weight", "Sigma", "Truncation", "Adjustment"]
        return Table(caption, columns, [(f"Set {label}", rows) for rows, label in self._labels.items()], len(columns))


def _zones_text(zones: Sequence[str], opinion: Opinion) -> str:
    if len(zones) == len(opinion.zones):
        return "every zone"
    of_job = opinion.job.recurrence if opinion.job else {}
    names = (f"the job’s region {opinion.zones[zone].row.region}" if zone in of_job else zone for zone in zones)
    return ", ".join(dict.fromkeys(names))


def _set_rows(models: ModelSet) -> Rows:
    by_measure = [(measure, named_weights(models.choices, weights)) for measure, weights in models.weights_by_measure]
    rows = []
    for index, (choice, weight) in enumerate(named_weights(models.choices, models.weights)):
        weights = _weights_text({measure: named[index][1] for measure, named in by_measure}) or number(weight)
        rows.append((choice.named_model.name, weights, *_scatter_texts(choice), _adjustments(choice)))
    return tuple(rows)


def _weights_text(weights: Mapping[Measure, float]) -> str:
    """Gives one weight if it holds at every measure, and else each with its measures."""
    measures_by_weight: dict[str, list[str]] = {}
    for measure, weight in weights.items():
        measures_by_weight.setdefault(number(weight), []).append(str(measure))
    if len(measures_by_weight) == 1:
        return next(iter(measures_by_weight))
    return "; ".join(f"{weight} at {', '.join(measures)}" for weight, measures in measures_by_weight.items())


def _scatter_texts(choice: ModelChoice) -> tuple[str, str]:
    if choice.median_only:
        return "0 (median only)", MISSING
    sigma = "the model’s" if choice.sigma is None else number(choice.sigma)
    if choice.truncation_sigmas is None:
        return sigma, "none"
    return sigma, f"{number(choice.truncation_sigmas)}σ, {'above only' if choice.upper_only else 'both sides'}"


def _adjustments(choice: ModelChoice) -> str:
    words = [f"motion × {number(choice.factor)}"] if choice.factor != 1 else []
    if choice.conversion:
        words.append(f"intensity and motion by {choice.conversion.name}")
    return "; ".join(words) or "none"


def models_table(choices: Sequence[ModelChoice], study: Study, files: NamedFiles, bibliography: Bibliography) -> Table:
    """Says of each model where it is published, what it reads and gives, and where it holds."""
    own_files = {model.name: model.file for model in study.models}
    rows = set()
    for model in dict.fromkeys(choice.named_model for choice in choices):
        source = bibliography.cite(*model_references(model))
        if model.name in own_files:
            source += f"; the study’s own, in {files.of_study(own_files[model.name])}"
        rows.add((model.name, source, f"{model.scale}, {model.metric}", _component(model), _ranges(model)))
    columns = ["Model", "Reference", "Size, distance", "Component", "Made for"]
    return Table("The ground-motion models.", columns, [("", sorted(rows))], text_columns=len(columns))


def _component(model: GroundMotionModel) -> str:
    """Says which component of motion a model predicts, and whether it was converted."""
    original = unconverted(model)
    if original is not model:
        return f"{original.horizontal_component}, converted to the {model.horizontal_component}"
    return model.horizontal_component or ("vertical" if model.component == "vertical" else "not stated")


def _ranges(model: GroundMotionModel) -> str:
    low, high = model.size_range
    words = [f"{model.scale} {number(low)} to {number(high)}"] if low > 0 else []
    if math.isfinite(model.max_distance_km):
        words.append(f"within {number(model.max_distance_km)} km")
    if model.vs30_range_m_s:
        words.append(f"Vs30 {vs30_range_text(*model.vs30_range_m_s)}")
    return ", ".join(words) or "not stated"


def suite_tables(choices: Sequence[ModelChoice], measures: Sequence[Measure]) -> Iterator[Table]:
    """Yields the branches of each suite, with their shares of its weight."""
    for suite in dict.fromkeys(filter(None, map(suite_of, choices))):
        whole = ModelChoice(suite)
        shares = {measure: whole.branch_weights(measure) for measure in measures}
        rows = [
            [branch.name, _weights_text({measure: weights[index] for measure, weights in shares.items()})]
            for index, branch in enumerate(suite.branches)
        ]
        yield Table(f"The branches of {suite.name}.", ["Branch", "Share"], [("", rows)], text_columns=2, folded=True)
