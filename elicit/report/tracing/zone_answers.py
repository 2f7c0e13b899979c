"""The answers behind one zone of a logic tree, by topic."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from elicit.panel.answers.quantities import DISTRIBUTION
from elicit.panel.answers.response import GroundMotionRow, Row
from elicit.panel.answers.weight_set import GROUND_MOTION, JOB, MAXIMUM, RECURRENCE, ZONES, WeightSet
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Member, ModelSet, Opinion, Zone
from elicit.panel.source_model.split.pairs import pair_response, place_names
from elicit.panel.source_model.weights.default_models import takes_default_models
from elicit.panel.source_model.weights.stated_weights import rows_by_set
from elicit.problems import Location, Problems
from elicit.report.formatting import percent
from elicit.report.tracing.typed_rows import COMMON, Cited, TypedRows, shortened
from elicit.synthesis.pooling import PANEL

STUDY = "the study"
MOST_NAMED = 6  # of the zones within a host


class ZoneAnswers:
    """Gathers the answers on which the zones of one opinion rest.

    Parameters
    ----------
    opinion
        An expert's, or the one tree of pooled weights.
    panel, typed
        The panel, and the rows of its workbooks.
    """

    def __init__(self, opinion: Opinion, panel: Panel, typed: TypedRows) -> None:
        self._opinion = opinion
        self._panel = panel
        self._typed = typed

    def remarks(self, name: str) -> str:
        """Says what the answers come to: how likely the zone is, where it stands, and the weights of its models."""
        zone, zonation = self._opinion.zones[name], self._opinion.zonation
        existence = self._opinion.existence(name)
        sentences = [
            "It is in every branch." if existence > 1 - 1e-9 else f"Its probability is {percent(existence, 1)}."
        ]
        if name in zonation.hosts:
            sentences.append(f"It lies within {zonation.hosts[name]}, and exists only where that does.")
        if nested := zonation.nested.get(name):
            named = ", ".join(nested) if len(nested) <= MOST_NAMED else f"{len(nested)} zones"
            sentences.append(f"It is the host of {named}, whose ground it leaves to them where they exist.")
        weights: dict[str, float] = defaultdict(float)
        for choice, weight in zip(zone.models.choices, zone.models.weights, strict=True):
            weights[choice.label] += weight
        models = "; ".join(f"{label} ({weight:.3g})" for label, weight in weights.items())
        pooled = ", pooled over the ground-motion experts," if self._opinion.motion_weights else ""
        averaged = ", on average over the measures" if zone.models.weights_by_measure else ""
        sentences.append(f"Its ground-motion models{pooled} are {models}{averaged}.")
        return " ".join(sentences)

    def by_topic(self, name: str) -> dict[str, list[Cited]]:
        """The answers behind a zone, under the topics that have any."""
        zone = self._opinion.zones[name]
        is_of_job = self._opinion.job and name in self._opinion.job.recurrence
        topics = self._of_job(zone) if is_of_job else self._of_workbook(zone)
        topics["Ground motion"] = self._ground_motion(zone)
        topics["Self-ranking"] = self._cited([zone.ranking] if zone.ranking else [])
        return {topic: list(dict.fromkeys(citations)) for topic, citations in topics.items() if citations}

    def _cited(self, rows: Iterable[Row]) -> list[Cited]:
        return [citation for row in rows for citation in self._typed.cited(row)]

    def _of_workbook(self, zone: Zone) -> dict[str, list[Cited]]:
        opinion, response = self._opinion, self._opinion.response
        sources = [opinion.zonation.sources[index] for index in opinion.zonation.conditions(zone.name)]
        related = {name for source in sources for one in source.alternatives for name in one.zones}
        related_rows = [row for row in response.zones if row.name in related]
        recurrence: list[Row] = [row for branch in zone.recurrence for row in branch.rows]
        recurrence += [row for row in response.faults if row.quantity == DISTRIBUTION and row.zone == zone.name]
        great = {great.name for great in opinion.great if zone.name in great.shares}
        maxima = [zone.maximum if zone.uses_its_maximum else None, *zone.regional_maxima.values()]
        if self._panel.study.method == "tera-1979":
            maxima.append(zone.thousand_year_maximum)
        cells = {answer.where for answer in maxima if answer}
        maximum_rows = [row for row in response.maxima if row.answer and row.answer.where in cells]
        branched = {row.zone for branch in zone.recurrence for row in branch.rows if row.branch}

        def weights_of(topic: str, subjects: Iterable[str]) -> list[Cited]:
            keys = {(topic, subject) for subject in subjects}
            return self._weights(opinion, [one for one in opinion.weight_sets if one.key in keys])

        places = {row.where for row in related_rows}
        of_sources = [one for one in opinion.weight_sets if one.topic == ZONES and one.where in places]
        return {
            "Geometry and credibility": [*self._geometry(zone), *self._weights(opinion, of_sources)],
            "Its rivals and hosts": self._cited(row for row in related_rows if row.name != zone.name),
            "Recurrence": [*self._cited([*recurrence, *zone.predictions]), *weights_of(RECURRENCE, branched)],
            "Great earthquakes": self._cited(row for row in response.great if row.zone in great),
            "Maximum": [*self._cited(maximum_rows), *weights_of(MAXIMUM, (row.zone for row in maximum_rows))],
        }

    def _geometry(self, zone: Zone) -> list[Cited]:
        rows = [row for row in self._opinion.response.zones if row.name == zone.name]
        citations = self._cited(rows)
        common = self._panel.common
        for row in rows:
            if row.geometry is None and row.grid is None:
                base_map = self._panel.study.base_map or ""
                citations.append(Cited(STUDY, base_map, "", "", zone.name, "The outline of this name on the base map"))
            elif common and row.cell("Geometry").file != row.where.file:  # it replaces a row, but keeps its outline
                citations += self._cited(other for other in common.response.zones if other.name == zone.name)
        return [*citations, *self._cited(zone.geometry_rows.values())]

    def _of_job(self, zone: Zone) -> dict[str, list[Cited]]:
        job = self._opinion.job
        assert job
        sets = [job.source_sets[index] for index in job.zone_paths[zone.name][0] if index in job.source_sets]
        places, keys = {one.where for one in sets}, {one.key for one in sets}
        source = [cited for where, cited in self._job_entries if where == zone.row.where]
        # Sources that were written on one line have one place.
        named = [cited for cited in source if zone.name == cited.question or zone.name.startswith(f"{cited.question} ")]
        return {
            "Source": named or source,
            "Branch sets": [
                *(cited for where, cited in self._job_entries if where in places),
                *self._weights(self._opinion, [one for one in self._opinion.weight_sets if one.key in keys]),
            ],
        }

    @cached_property
    def _job_entries(self) -> list[tuple[Location, Cited]]:
        """Each source and branch set of the job, with its place. An inherited job has the analyst's weights here."""
        opinion, common = self._opinion, self._panel.common
        is_inherited = opinion.expert == PANEL or opinion.response.own
        whose, job = (COMMON, common.job) if is_inherited and common else (f"expert {opinion.expert}", opinion.job)
        return [
            (where, Cited(whose, self._typed.file_of(where), "", where.cell, question, shortened(answer)))
            for where, question, answer in (job.entries if job else ())
        ]

    def _ground_motion(self, zone: Zone) -> list[Cited]:
        opinion, panel = self._opinion, self._panel
        if not opinion.motion_weights:
            return self._models(zone, zone.models, opinion, opinion.response.ground_motion)
        members = {member.expert: member for member in panel.motion_opinions}
        citations = []
        for expert, models in zip(opinion.motion_weights, zone.models.of_experts, strict=True):
            motion = members[expert].response
            rows = pair_response(opinion.response, motion, self._known_places, panel.base_map, Problems()).ground_motion
            citations += self._models(zone, models, members[expert], rows)
        return citations

    @cached_property
    def _known_places(self) -> set[str]:
        return {key for opinion in self._panel.opinions for key in place_names(opinion.response, self._panel.base_map)}

    def _models(self, zone: Zone, models: ModelSet, holder: Member, rows: Sequence[GroundMotionRow]) -> list[Cited]:
        """What names and weighs a zone's models. `rows` are those among which `models.rows` counts."""
        own_rows = [rows[index] for index in dict.fromkeys(models.rows) if index < len(rows)]
        if self._opinion.job:
            own_rows = [row for row in rows if zone.name in row.zones or zone.row.region in row.zones]
            if zone.name in self._opinion.job.recurrence or not own_rows:
                return self._job_models(zone, holder)
        citations = self._cited(own_rows)
        if takes_default_models(holder.response, self._panel.study):
            where = self._panel.study.where("ground_motion")
            listed = "; ".join(f"{name} ({weight:g})" for name, weight in self._panel.study.ground_motion.items())
            question = "The default, where an expert names no model"
            citations = [Cited(STUDY, where.file, "", where.cell, question, listed)]
        subjects = {frozenset(row.zones) for row in own_rows}
        sets = [one for one in holder.weight_sets if one.topic == GROUND_MOTION]
        sets = [one for one in sets if frozenset(filter(None, one.subject.split("; "))) in subjects]
        return [*citations, *self._weights(holder, sets)]

    def _job_models(self, zone: Zone, holder: Member) -> list[Cited]:
        of_models = {cited.question: cited for _, cited in self._job_entries if cited.question.startswith("gmpeModel")}
        title = next(iter(of_models)) if len(of_models) == 1 else f"gmpeModel {zone.row.region}"
        if title not in of_models:
            title = "gmpeModel *"
        sets = [one for one in holder.weight_sets if one.topic == JOB and one.title == title]
        return [*(cited for name, cited in of_models.items() if name == title), *self._weights(holder, sets)]

    def _weights(self, holder: Member, sets: Sequence[WeightSet]) -> list[Cited]:
        """The weights that some sets have in the end, where those need not be the typed ones, and what gave them."""
        panel = self._panel
        weighers = panel.members if holder.expert == PANEL else [holder]
        citations = []
        for weight_set in sets:
            rows = [
                row
                for member in weighers
                for row in rows_by_set(member.response.as_stated.weights, holder.weight_sets).get(weight_set.key, ())
            ]
            if self._is_from_file(holder, weight_set):
                whose = f"the file of weights, {panel.study.tree_weights}"
            elif holder.expert == PANEL:
                whose = "the panel, pooled"
            elif any(row.weight is not None for row in rows):
                whose = f"expert {holder.expert}"
            elif holder.response.own and weight_set.where.file != holder.response.own.scale_cell.file:
                whose = f"{COMMON}, kept by expert {holder.expert}"
            else:
                continue
            weights = zip(weight_set.branches, weight_set.weights, strict=True)
            listed = shortened(" | ".join(f"{branch}: {weight:.4g}" for branch, weight in weights))
            citations += self._cited(rows)
            citations.append(Cited(whose, "", "", "", f"The weights in use for {weight_set.name}", listed))
        return citations

    def _is_from_file(self, holder: Member, weight_set: WeightSet) -> bool:
        """Whether a file of weights has changed a set from what was answered."""
        panel = self._panel
        if holder.expert == PANEL or panel.as_answered is None:
            return weight_set.key in panel.set_weights
        expert = panel.identities[holder.expert].expert if panel.identities else holder.expert
        answered = {one.key: one.weights for one in self._answered_sets[expert]}
        return answered.get(weight_set.key, weight_set.weights) != weight_set.weights

    @cached_property
    def _answered_sets(self) -> dict[str, list[WeightSet]]:
        return (self._panel.as_answered or self._panel).with_default_sets().weight_sets_by_expert
