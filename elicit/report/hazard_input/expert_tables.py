"""The tables of one expert's model, or of what it changes in a common one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from elicit.panel.source_model.opinion import JobTree, Opinion, Zone
from elicit.report.exhibits import Exhibit, Paragraph, Table
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, whose
from elicit.report.hazard_input.files import NamedFiles
from elicit.report.hazard_input.geometry import Outlines, existence_text, rupture_text
from elicit.report.hazard_input.ground_motion import ModelSets
from elicit.report.hazard_input.recurrence import great_earthquake_rows, recurrence_rows
from elicit.report.hazard_input.wording import number, weighted

MOST_ZONES = 100
MOST_JOB_ROWS = 60
MOST_JOB_FILES = 20
Rows = list[list[str]]
RowsBySubject = dict[str, Rows]


@dataclass(frozen=True)
class ModelRows:
    """The rows of a model's three tables."""

    zones: RowsBySubject
    recurrence: RowsBySubject
    others: RowsBySubject

    def beyond(self, common: "ModelRows") -> "ModelRows":
        """The rows that differ from the common model's."""
        return ModelRows(
            _changed(self.zones, common.zones),
            _changed(self.recurrence, common.recurrence),
            _changed(self.others, common.others),
        )


def _changed(rows_by_subject: RowsBySubject, inherited: RowsBySubject) -> RowsBySubject:
    return {subject: rows for subject, rows in rows_by_subject.items() if rows != inherited.get(subject)}


class ExpertTables:
    """Lays out each model, and gathers the outlines, sets of ground-motion models and files that they cite."""

    def __init__(self, findings: Findings, files: NamedFiles) -> None:
        self.outlines = Outlines(findings.study, files)
        self.model_sets = ModelSets(findings.results.panel)
        self._files = files
        self._method = findings.study.method
        self._max_distance_km = findings.study.max_distance
        self._shows_ranks = findings.results.scheme == "self-ranking"
        self._common = findings.results.panel.common
        self._common_rows = self._common and self._rows(self._common)

    def exhibits(self, opinion: Opinion) -> Iterator[Exhibit]:
        rows, owner = self._rows(opinion), whose(opinion.expert)
        if self._common and self._common_rows and opinion is not self._common:
            rows, owner = rows.beyond(self._common_rows), f"{owner}, where they differ from the common model’s"
            if dropped := [name for name in self._common.stated_zones if name not in opinion.zones]:
                yield Paragraph(f"These zones of the common model do not exist: {', '.join(dropped)}.")
            elif not (rows.zones or rows.recurrence or rows.others):
                yield Paragraph("This expert’s model is the common one.")
        if (count := len(opinion.stated_zones)) > MOST_ZONES:
            workbook = self._files.of_workbook(opinion.response)
            yield Paragraph(f"These are the first {MOST_ZONES} of {count:,} zones. See {workbook} for the rest.")
        zone_columns = ["Zone", "Probability of existing", "Geometry", "Depths and ruptures"]
        if self._shows_ranks:
            zone_columns.append("W")
        yield from _table(f"The geometry and ruptures of {owner}.", zone_columns, rows.zones)
        recurrence_columns = ["Zone and branch", "Activity", "Distribution of size", f"Maximum\n{opinion.scale}"]
        yield from _table(f"The recurrence and maxima of {owner}.", recurrence_columns, rows.recurrence)
        yield from _table(f"The ground motion and other terms of {owner}.", ["Subject", "As computed"], rows.others)

    def _rows(self, opinion: Opinion) -> ModelRows:
        zones = dict(islice(opinion.stated_zones.items(), MOST_ZONES))
        others: RowsBySubject = {}
        for row in self._other_rows(opinion):
            others.setdefault(row[0], []).append(row)
        return ModelRows(
            {name: [self._zone_row(zone, opinion)] for name, zone in zones.items()},
            {name: recurrence_rows(zone, opinion, self._method) for name, zone in zones.items()},
            others,
        )

    def _zone_row(self, zone: Zone, opinion: Opinion) -> list[str]:
        row = [zone.name, existence_text(zone, opinion), self.outlines.place_of(zone, opinion), rupture_text(zone)]
        if self._shows_ranks:
            row.append(MISSING if zone.self_weight is None else number(zone.self_weight))
        return row

    def _other_rows(self, opinion: Opinion) -> Iterator[list[str]]:
        yield from self.model_sets.rows_of(opinion)
        routes = dict.fromkeys(route for zone in opinion.zones.values() for route in zone.models.routes)
        for route in dict.fromkeys((opinion.to_mw, *routes)):
            if route.steps:
                yield [f"{route.source} to {route.target}", ", then ".join(step.formula for step in route.steps)]
        yield from great_earthquake_rows(opinion)
        if opinion.job:
            yield from self._job_rows(opinion, opinion.job)

    def _job_rows(self, opinion: Opinion, job: JobTree) -> Iterator[list[str]]:
        """A job's sources stay in its files, but its tree is given with the weights that were used."""
        stated_job = opinion.response.job or (self._common.response.job if self._common else "")
        parts = list(dict.fromkeys(where.file for where, _, _ in job.entries))
        named = ", ".join(map(self._files.of_study, parts[:MOST_JOB_FILES]))
        if len(parts) > MOST_JOB_FILES:
            named += f" and {len(parts) - MOST_JOB_FILES:,} more files"
        sources = f"{len(job.recurrence):,} zones, whose geometry, ruptures and rates are in {named}"
        yield ["OpenQuake job", f"{self._files.of_study(stated_job)}, with {sources}."]
        limits_km = {zone.row.region: zone.max_distance_km for zone in opinion.zones.values()}
        for region, limit_km in limits_km.items():
            if limit_km < self._max_distance_km:
                yield [f"Greatest distance in {region}", f"{number(limit_km)} km"]
        trees: Mapping[str, JobTree] = {str(measure): tree for measure, tree in opinion.jobs_by_measure.items()}
        for index, (title, branches) in enumerate(job.nodes[:MOST_JOB_ROWS]):
            by_measure = {measure: tree.nodes[index][1] for measure, tree in trees.items()}
            if len(set(by_measure.values())) > 1:
                yield from ([f"{title}, for {measure}", weighted(each)] for measure, each in by_measure.items())
            else:
                yield [title, weighted(branches)]
        if len(job.nodes) > MOST_JOB_ROWS:
            yield ["Further branch sets", f"{len(job.nodes) - MOST_JOB_ROWS:,} more are in those files."]


def _table(caption: str, columns: list[str], rows_by_subject: RowsBySubject) -> Iterator[Table]:
    if rows := [row for rows in rows_by_subject.values() for row in rows]:
        yield Table(caption, columns, [("", rows)], text_columns=len(columns))
