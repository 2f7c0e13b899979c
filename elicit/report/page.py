"""The report: one HTML file that needs nothing else."""

import base64
import codecs
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import jinja2
import pandas as pd

from elicit.file_names import portable
from elicit.problems import InputError, Location
from elicit.report import formatting
from elicit.report.csv_form import csv_bytes
from elicit.report.exhibits import Numbering
from elicit.report.findings import Findings
from elicit.synthesis.results import Results

SECTIONS = (
    *("summary", "spectra", "experts", "curves", "contributions", "deaggregation", "uncertainty", "weights", "design"),
    *("sensitivity", "timing", "pooled", "inputs", "methods", "sampling", "basis"),
)
DOWNLOAD_DIGITS = 5


class _Page(jinja2.Template):
    """A page names files, and must be the same on every system."""

    def render(self, *args: Any, **kwargs: Any) -> str:
        return portable(super().render(*args, **kwargs))


def _download(table: pd.DataFrame) -> bytes:
    """A reader opens a figure's data in Excel, which needs a byte-order mark to show accents."""
    data = csv_bytes(table, DOWNLOAD_DIGITS)
    return data if data.isascii() else codecs.BOM_UTF8 + data


def templates(own: Mapping[str, str] | None = None) -> jinja2.Environment:
    """For one page, whose figures and tables it counts. A study's `own` replace ours, and may extend "default/"."""
    ours = jinja2.PackageLoader("elicit.report")
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.DictLoader(own or {}), ours, jinja2.PrefixLoader({"default": ours})]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.template_class = _Page
    environment.filters.update(
        period=formatting.return_period,
        site_title=formatting.site_title,
        plain=formatting.plain,
        counted=formatting.counted,
        significant=formatting.significant,
        zip=lambda first, second: list(zip(first, second, strict=True)),
        csv=_download,
        base64=lambda data: base64.b64encode(data).decode(),
    )
    environment.globals.update(numbering=Numbering())
    return environment


def render_report(results: Results) -> str:
    presentation = results.panel.presentation
    findings, environment = Findings(results), templates(presentation.templates)
    environment.globals.update(findings=findings, usual=findings.usual, study=findings.study, presentation=presentation)
    modules = {name: import_module(f"elicit.report.sections.{name}") for name in SECTIONS}
    sections = [(name, module.TITLE, found) for name, module in modules.items() if (found := module.content(findings))]
    try:
        return environment.get_template("report.html").render(sections=sections)
    except Exception as error:  # a template is a program, and can fail in any way
        if not presentation.templates:
            raise
        where = findings.study.where("report")
        if isinstance(error, jinja2.TemplateSyntaxError):
            where = Location(f"{findings.study.report.templates}/{error.name}", cell=f"line {error.lineno}")
        raise InputError.at(where, f"A template of the study fails: {error}.", "Correct it, or remove it.") from None
