"""What one expert is asked about a common model, with their answers of the last round if there was one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from elicit.panel.answers.remit import BOTH, MOTION, SOURCES, covers
from elicit.panel.answers.response import ALL_ZONES, Response, WeightRow, ZoneRow
from elicit.panel.answers.weight_set import WeightSet
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.entries import Expert
from elicit.panel.study.settings import Study
from elicit.workbook import schema
from elicit.workbook.questionnaire import forms
from elicit.workbook.questionnaire.forms import Cells, Form, Rows
from elicit.workbook.questionnaire.last_answers import with_answers, zone_cells
from elicit.workbook.questionnaire.questions import blank_rows
from elicit.workbook.questionnaire.weighing.reference_sheet import common_cells
from elicit.workbook.questionnaire.weighing.wording import WordedSet, worded

MOST_RANKED_ZONES = 30  # with more, only the row for all zones is offered
OF_SOURCES = (forms.ZONES, forms.FAULTS, forms.RECURRENCE, forms.MAXIMUM)
EXPERT = replace(forms.EXPERT, introduction="Check your name. You may add any remarks on the study as a whole.")
# What a row of each optional sheet does. {scale} is the common model's.
OPTIONAL_USES = {
    forms.ZONES: "A new name adds a zone, which then needs its recurrence and its maximum. A common zone's name "
    "replaces that zone's whole row, but a blank Geometry keeps its outline.",
    forms.FAULTS: "A row replaces the common ones for that fault and Quantity, in every branch. Sizes are in {scale}.",
    forms.RECURRENCE: "A row replaces the common ones for that zone and Quantity, in every branch. An area of your own "
    "needs a count and a b. Sizes are in {scale}.",
    forms.MAXIMUM: "A row replaces the common maximum of that zone, so leave its set on Weights blank. Sizes are in "
    "{scale}.",
    forms.GROUND_MOTION: "Your rows replace all the common ones that have the same Zones, so list every model that you "
    "want, and leave their set on Weights blank.",
    forms.GREAT: "Your rows replace all the common ones of that zone. See More help.",
    forms.ATTENUATION: "Words here do not change the hazard.",
}
BESIDE_JOB = (
    "It is only for a zone of your own, which needs a row on Zones, its recurrence and its maximum, in {scale}. Such a "
    "zone replaces the job's source whose id is its name. It takes the job's models for its Region, or those that "
    "name it on Ground motion."
)


@dataclass(frozen=True)
class Request:
    """The content of one expert's workbook.

    Attributes
    ----------
    sets, last_weights
        What the Weights sheet asks, and the rows that the expert gave it in the last round.
    asked, optional
        The rows of the other sheets: of those to be filled in, and of those for the expert's own rows.
    common_rows
        The common model's rows for each optional sheet.
    zones
        The names that the drop-down lists offer.
    job
        The job that is the common model, if it is one.
    """

    sets: tuple[WordedSet, ...]
    last_weights: tuple[WeightRow, ...]
    asked: Mapping[Form, Rows]
    optional: Mapping[Form, Rows]
    common_rows: Mapping[Form, Rows]
    zones: tuple[str, ...]
    job: str


def first_request(study: Study, common: Opinion, expert: Expert | None) -> Request:
    """The first round's request, to an expert or to anyone."""
    sets = [worded(one, common.response) for one in common.weight_sets]
    nowhere = common.response.expert_cell
    no_answers = Response(
        file="",
        expert=expert.id if expert else "",
        scale="",
        expert_cell=nowhere,
        scale_cell=nowhere,
        answers_for=(expert and expert.answers_for) or "",
    )
    return _request(study, common, sets, no_answers)


def next_request(study: Study, common: Opinion, response: Response, weight_sets: Sequence[WeightSet]) -> Request:
    """A later round's request. It asks about the expert's `weight_sets`, which their own rows may have changed."""
    common_sets = {(one.key, one.branches): one for one in common.weight_sets}
    sets = [worded(common_sets.get((one.key, one.branches), one), response) for one in weight_sets]
    return _request(study, common, sets, response.as_stated)


def _request(study: Study, common: Opinion, sets: Sequence[WordedSet], last: Response) -> Request:
    listed = {expert.id.casefold(): expert.answers_for for expert in study.experts}
    remit = last.answers_for or listed.get(last.expert.casefold()) or BOTH
    model = common.response
    zones = tuple(dict.fromkeys(row.name for row in (*model.zones, *last.zones)))
    offered = [*(OF_SOURCES if remit != MOTION else ()), *([forms.GROUND_MOTION] if remit != SOURCES else [])]
    if model.job and remit == MOTION:
        offered = []  # a job's models cannot be replaced
    if model.great and remit != MOTION:
        offered.append(forms.GREAT)
    optional, common_rows = {}, {}
    for form in OPTIONAL_USES:
        name = form.layout.name
        if form in offered or last.sheets[name]:
            as_optional = _as_optional(form, common)
            optional[as_optional] = [
                zone_cells(row) if isinstance(row, ZoneRow) else row.typed for row in last.sheets[name]
            ]
            common_rows[as_optional] = [common_cells(row, common.weight_sets) for row in model.sheets[name]]
    if model.job and remit != MOTION:
        regions = dict.fromkeys(zone.row.region for zone in common.zones.values())
        common_rows[next(iter(optional))] = [{"Zone": "a zone of your own", "Region": region} for region in regions]
    ranked_zones = zones if len(zones) <= MOST_RANKED_ZONES else ()
    return Request(
        tuple(one for one in sets if covers(remit, one.weight_set.part)),
        last.weights,
        _asked_rows(study, last, remit, ranked_zones),
        optional,
        common_rows,
        (ALL_ZONES, *zones),
        model.job,
    )


def _as_optional(form: Form, common: Opinion) -> Form:
    use = (BESIDE_JOB if common.job else OPTIONAL_USES[form]).format(scale=common.scale)
    unused = () if form is forms.ATTENUATION else ("Question", schema.ANALYSTS_VALUE)
    columns = [
        replace(column, hint=f"In {common.scale}.") if column.name == "Size" else column
        for column in form.columns
        if column.name not in unused
    ]
    introduction = f"Leave this sheet empty to accept the common model. {use}"
    title = f"Optional: your own rows of {form.layout.name}"
    return replace(form, title=title, introduction=introduction, columns=tuple(columns), spare_rows=12)


def _asked_rows(study: Study, last: Response, remit: str, ranked_zones: Sequence[str]) -> dict[Form, Rows]:
    """The Expert sheet, and those that the scheme of weights needs."""
    usual = blank_rows(study, Expert(id=last.expert) if last.expert else None, {})
    name_row, *other_rows = (cells for cells in usual[forms.EXPERT] if cells["Field"] not in ("Scale", "Answers for"))
    expert_rows: list[Cells] = [{**name_row, schema.RATIONALE: last.rationale}, *other_rows]
    if remit != BOTH or last.answers_for:
        expert_rows.insert(1, {"Field": "Answers for", "Question": "Your part of the model.", "Value": remit})
    rows: dict[Form, Rows] = {EXPERT: expert_rows}
    if (study.weights == "self-ranking" and remit != MOTION) or last.rankings:
        questions = [{"Zone": zone} for zone in (ALL_ZONES, *ranked_zones)]
        answers = [row.typed | {"Zone": row.zone} for row in last.rankings]
        rows[forms.SELF_RANKING] = with_answers(questions, answers)
    if forms.CALIBRATION in usual:
        rows[forms.CALIBRATION] = with_answers(usual[forms.CALIBRATION], [row.typed for row in last.calibration])
    return rows
