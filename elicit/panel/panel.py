"""A study together with its experts' opinions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from elicit.files import InputFiles
from elicit.panel.answers.remit import covers
from elicit.panel.answers.weight_set import TreeWeights, WeightSet
from elicit.panel.geometry.base_map import BaseMap
from elicit.panel.source_model.observed import Seismicity
from elicit.panel.source_model.opinion import Member, MotionOpinion, Opinion
from elicit.panel.source_model.renewal_rows import has_renewal
from elicit.panel.source_model.weights.default_models import with_default_set
from elicit.panel.study.presentation import Presentation
from elicit.panel.study.settings import Study
from elicit.problems import Problem


@dataclass(frozen=True)
class Panel:
    """A study with its experts' opinions, sorted by id. Only `name`, `round` and `problems` are public."""

    name: str
    study: Study
    opinions: tuple[Opinion, ...]
    problems: tuple[Problem, ...]
    input_hashes: Mapping[str, str]  # SHA-256 of every file that was read, by its name from the panel folder
    record: Seismicity | None = None
    base_map: BaseMap | None = None
    round: int = 1
    files: InputFiles = field(default_factory=lambda: InputFiles(Path()))
    presentation: Presentation = field(default_factory=Presentation)
    aliases: Mapping[str, str] = field(default_factory=dict)  # by id in lower case, until they are applied
    identities: Mapping[str, Member] = field(default_factory=dict)  # the named opinions by alias, once applied
    renamed: Mapping[str, str] = field(default_factory=dict)  # the real name of each file that has an alias
    common: Opinion | None = None  # the model that the experts inherit, with the analyst's weights
    set_weights: TreeWeights = field(default_factory=dict)  # those that a file gives the common model's sets outright
    file_weighs_experts: bool = False
    file_motion_weights: Mapping[str, float] = field(default_factory=dict)  # its ground-motion experts', by id
    as_answered: "Panel | None" = None  # the panel without its file of weights, if it has one
    motion_opinions: tuple[MotionOpinion, ...] = ()  # if the panel is split; `opinions` are then those on sources

    @property
    def members(self) -> list[Member]:
        """Every expert once, sorted by id. One who sits on both panels is given as the expert on sources."""
        of_both_panels: list[Member] = [*self.motion_opinions, *self.opinions]
        by_id = {member.expert: member for member in of_both_panels}
        return [by_id[expert] for expert in sorted(by_id)]

    @property
    def weight_sets_by_expert(self) -> dict[str, list[WeightSet]]:
        """Each expert's weights of the sets that the expert answers for."""
        sets: dict[str, list[WeightSet]] = {member.expert: [] for member in self.members}
        of_both_panels: list[Member] = [*self.opinions, *self.motion_opinions]
        for member in of_both_panels:
            sets[member.expert] += [one for one in member.weight_sets if covers(member.response.answers_for, one.part)]
        return sets

    def with_default_sets(self) -> "Panel":
        """The same panel, in which each expert who takes the study's ground-motion models has them as a set."""
        if self.motion_opinions:  # they have that set from the start, as a common model has
            return self
        return replace(self, opinions=tuple(with_default_set(opinion, self.study) for opinion in self.opinions))

    @property
    def motion_weights(self) -> Mapping[str, float]:
        """The weights under which any ground-motion experts are pooled, by id."""
        return self.opinions[0].motion_weights if self.opinions else {}

    @property
    def has_renewal(self) -> bool:
        """Whether some zone has a renewal model."""
        return any(has_renewal(opinion) for opinion in self.opinions)

    @property
    def is_time_dependent(self) -> bool:
        """Whether some earthquakes are not a Poisson process with a known rate."""
        has_great_earthquakes = any(opinion.great for opinion in self.opinions)
        has_predictions = any(zone.predictions for opinion in self.opinions for zone in opinion.zones.values())
        groups = [zone.group for opinion in self.opinions for zone in opinion.zones.values() if zone.group]
        has_counts = any(not group.is_poisson for group in groups)
        has_processes = has_great_earthquakes or has_predictions or has_counts
        return self.study.method == "tera-1979" or has_processes or self.has_renewal
