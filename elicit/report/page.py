"""The report: one HTML file that needs nothing else."""

import base64

import jinja2

from elicit.report import formatting
from elicit.report.exhibits import Numbering
from elicit.report.findings import Findings
from elicit.report.sections import (
    basis,
    contributions,
    curves,
    experts,
    sampling,
    spectra,
    summary,
    timing,
    weights,
    zones,
)
from elicit.synthesis.results import Results

SECTIONS = (summary, spectra, experts, curves, timing, zones, contributions, weights, sampling, basis)


def templates() -> jinja2.Environment:
    """For one page: it counts that page's figures and tables."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("elicit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        plain=formatting.plain,
        counted=formatting.counted,
        significant=formatting.significant,
        base64=lambda data: base64.b64encode(data).decode(),
    )
    environment.globals.update(numbering=Numbering())
    return environment


def render_report(results: Results) -> str:
    findings, environment = Findings(results), templates()
    environment.globals.update(findings=findings, study=findings.study)
    sections = [(module.__name__.rpartition(".")[2], module.TITLE, module.content(findings)) for module in SECTIONS]
    return environment.get_template("report.html").render(sections=[section for section in sections if section[2]])
