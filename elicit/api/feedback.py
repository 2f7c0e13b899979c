"""Feedback to the experts, and their workbooks for the next round."""

import math
from pathlib import Path

from elicit.analyses.answer_influence import answer_influences
from elicit.api.loading import Folder
from elicit.api.questionnaires import QuestionnaireSet
from elicit.catalog.record import record_of
from elicit.output.results import Results
from elicit.report.findings import Findings
from elicit.report.pages.feedback import render_feedback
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
    panel, findings = results.panel, Findings(results)
    questionnaires = QuestionnaireSet(panel.study, panel.base_map, record_of(panel), panel.common)
    for opinion in panel.opinions:
        levels = [
            findings.value(opinion.expert, site, findings.measures[0], findings.reference_period, "mean")
            for site in findings.sites
        ]
        influences_by_site = {
            site: answer_influences(opinion, panel.study, index, level)
            for index, (site, level) in enumerate(zip(findings.sites, levels, strict=True))
            if not math.isnan(level)
        }
        unaliased = panel.identities.get(opinion.expert, opinion)
        if panel.common and unaliased.response.own:
            sets = panel.weight_sets_by_expert[opinion.expert]
            request = next_request(panel.study, panel.common, unaliased.response, sets)
            stem = questionnaires.add_weighing(unaliased.expert, request)
        else:
            stem = questionnaires.add_workbook(unaliased.expert, last_rows(panel.study, unaliased.response))
        questionnaires.files[f"{stem}.html"] = render_feedback(
            findings, opinion, unaliased.expert, influences_by_site
        ).encode()
    return questionnaires.write(Path(out))
