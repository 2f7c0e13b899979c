"""Feedback to the experts, and their workbooks for the next round."""

import math
from pathlib import Path

from elicit.analyses.answer_influence import AnswerInfluence, answer_influences
from elicit.api.loading import Folder
from elicit.api.questionnaires import QuestionnaireSet
from elicit.catalog.record import record_of
from elicit.output.results import Results
from elicit.panel.source_model.opinion import Opinion
from elicit.problems import InputError, Location
from elicit.report.findings import Findings
from elicit.report.pages.feedback import render_feedback
from elicit.report.pages.motion_feedback import render_motion_feedback
from elicit.workbook.questionnaire.last_answers import last_rows
from elicit.workbook.questionnaire.weighing.request import next_request


def write_feedback(results: Results, out: Folder) -> list[Path]:
    """Writes <id>.html and <id>.xlsx for each expert, and returns their paths. Neither names another expert.

    Beside them goes draw-zones.html, on which the experts may draw their zones.
    Raises InputError, and writes nothing, if someone has typed in one of the workbooks.

    Parameters
    ----------
    results
        What `aggregate` gave.
    out
        The folder, which is made if need be.
    """
    if file := results.panel.study.tree_weights:
        message = "Feedback shows experts what their own answers give, and this file takes the place of some."
        raise InputError.at(Location(file), message, "Leave tree_weights out for the feedback.")
    panel, findings = results.panel, Findings(results)
    questionnaires = QuestionnaireSet(panel.study, panel.base_map, record_of(panel), panel.common)
    for member in panel.members:
        unaliased = panel.identities.get(member.expert, member)
        if panel.common and unaliased.response.own:
            sets = panel.weight_sets_by_expert[member.expert]
            request = next_request(panel.study, panel.common, unaliased.response, sets)
            stem = questionnaires.add_weighing(unaliased.expert, request)
        else:
            stem = questionnaires.add_workbook(unaliased.expert, last_rows(panel.study, unaliased.response))
        if isinstance(member, Opinion):
            page = render_feedback(findings, member, unaliased.expert, _influences_by_site(findings, member))
        else:
            page = render_motion_feedback(findings, member, unaliased.expert)
        questionnaires.files[f"{stem}.html"] = page.encode()
    return questionnaires.write(Path(out))


def _influences_by_site(findings: Findings, opinion: Opinion) -> dict[str, list[AnswerInfluence]]:
    levels = [
        findings.value(opinion.expert, site, findings.measures[0], findings.reference_period, "mean")
        for site in findings.sites
    ]
    return {
        site: answer_influences(opinion, findings.study, index, level)
        for index, (site, level) in enumerate(zip(findings.sites, levels, strict=True))
        if not math.isnan(level)
    }
