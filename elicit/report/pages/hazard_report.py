"""The report: one HTML file that needs nothing else."""

import jinja2

from elicit.output.results import Results
from elicit.problems import InputError, Location
from elicit.report.findings import Findings
from elicit.report.pages.chapters import chapters
from elicit.report.pages.rendering import templates
from elicit.report.pages.summary import causes, values


def render_report(results: Results) -> str:
    """Gives the report as HTML, without the sections that have nothing to show.

    Raises an InputError if one of the study's templates fails.
    """
    presentation = results.panel.presentation
    findings = Findings(results)
    environment = templates(presentation.templates)
    environment.globals.update(findings=findings, usual=findings.usual, study=findings.study, presentation=presentation)
    in_order = chapters(findings)
    contents = {
        "summary": {"values": values.content(findings), "causes": causes.content(findings)},
        "chapters": in_order,
        "labels": {chapter.anchor: chapter.label for chapter in in_order},
    }
    try:
        return environment.get_template("report.html").render(contents)
    except Exception as error:  # a template is a program, and can fail in any way
        if not presentation.templates:
            raise
        where = findings.study.where("report")
        if isinstance(error, jinja2.TemplateSyntaxError):
            where = Location(f"{findings.study.report.templates}/{error.name}", cell=f"line {error.lineno}")
        raise InputError.at(where, f"A template of the study fails: {error}.", "Correct it, or remove it.") from None
