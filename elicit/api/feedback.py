"""Feedback to the experts, and their workbooks for the next round."""

import math
from pathlib import Path

from elicit.analyses.answer_influence import swings
from elicit.api.loading import Folder
from elicit.api.questionnaires import QuestionnaireSet
from elicit.catalog.record import record_of
from elicit.output.results import Results
from elicit.report.findings import Findings
from elicit.report.pages.feedback import render_feedback
from elicit.workbook.questionnaire.last_answers import last_rows


def write_feedback(results: Results, out: Folder) -> list[Path]:
    """Writes <id>.html and <id>.xlsx for each expert, and returns their paths. Neither names another expert.

    Raises InputError, and writes nothing, if someone has typed in one of the workbooks.
    """
    panel, findings = results.panel, Findings(results)
    dispatch = QuestionnaireSet(panel.study, panel.base_map, record_of(panel))
    for opinion in panel.opinions:
        levels = [
            findings.value(opinion.expert, site, findings.measures[0], findings.reference_period, "mean")
            for site in findings.sites
        ]
        found = {
            site: swings(opinion, panel.study, index, level)
            for index, (site, level) in enumerate(zip(findings.sites, levels, strict=True))
            if not math.isnan(level)
        }
        named = panel.identities.get(opinion.expert, opinion)
        stem = dispatch.add_workbook(named.expert, last_rows(panel.study, named.response))
        dispatch.files[f"{stem}.html"] = render_feedback(findings, opinion, named.expert, found).encode()
    return dispatch.write(Path(out))
