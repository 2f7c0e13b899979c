"""The report: one HTML file that needs nothing else."""

import jinja2

from elicit.report import formatting
from elicit.report.exhibits import Numbering
from elicit.report.findings import Findings
from elicit.report.sections import basis, contributions, curves, experts, sampling, spectra, summary, weights, zones
from elicit.synthesis.results import Results

SECTIONS = (summary, spectra, experts, curves, zones, contributions, weights, sampling, basis)


def render_report(results: Results) -> str:
    findings = Findings(results)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("elicit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(plain=formatting.plain, counted=formatting.counted)
    templates.globals.update(findings=findings, study=findings.study, numbering=Numbering())
    sections = [(module.__name__.rpartition(".")[2], module.TITLE, module.content(findings)) for module in SECTIONS]
    return templates.get_template("report.html").render(sections=sections)
