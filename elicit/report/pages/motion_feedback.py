"""The page of feedback for an expert who answers for ground motion only. Of the others it has only the pool."""

from elicit.panel.source_model.opinion import MotionOpinion
from elicit.report.findings import Findings
from elicit.report.pages.feedback import open_questions, own_rows_table, spectra_figure
from elicit.report.pages.rendering import templates
from elicit.report.pages.weights_feedback import weights_table


def render_motion_feedback(findings: Findings, opinion: MotionOpinion, name: str) -> str:
    """Gives the page as HTML. It addresses the expert by `name`."""
    template = templates().get_template("motion_feedback.html")
    return template.render(
        study=findings.study,
        expert=name,
        round=findings.results.panel.round,
        doubts=open_questions(findings, opinion.response.file),
        weights=weights_table(findings, opinion.expert),
        own_rows=own_rows_table(findings, opinion.expert),
        spectra=[spectra_figure(findings, opinion.expert, site) for site in findings.sites],
    )
