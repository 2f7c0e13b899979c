"""Fills in the templates, which every page shares."""

import base64
import codecs
import re
from collections.abc import Iterable, Mapping
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from elicit.file_names import portable
from elicit.output.csv_tables import csv_bytes
from elicit.report import formatting
from elicit.report.exhibits import Numbering

DOWNLOAD_DIGITS = 5
MARKUP_CHARACTER = re.compile("[&<>'\"]")


class _Page(jinja2.Template):
    """A template whose output is made portable, since a page names files and must be the same on every system."""

    def render(self, *args: Any, **kwargs: Any) -> str:
        return portable(super().render(*args, **kwargs))


def _download(table: pd.DataFrame) -> bytes:
    """Gives a figure's data as CSV, with the byte-order mark that Excel needs to show any accents."""
    data = csv_bytes(table, DOWNLOAD_DIGITS)
    return data if data.isascii() else codecs.BOM_UTF8 + data


def _css_string(text: str) -> Markup:
    """Quotes text for a style sheet. All but letters, digits and spaces are escaped, so that none can end it."""
    escaped = (letter if letter.isalnum() or letter == " " else f"\\{ord(letter):06x} " for letter in text)
    return Markup('"' + "".join(escaped) + '"')


def _table_rows(rows: Iterable[Iterable[Any]]) -> Markup:
    """Writes a table's rows as a template would, but with no object made for each cell, since there are very many."""
    return Markup("\n".join(f"<tr><td>{'</td><td>'.join(map(_escaped, row))}</td></tr>" for row in rows))


def _escaped(cell: Any) -> str:
    return cell if isinstance(cell, str) and not MARKUP_CHARACTER.search(cell) else escape(cell)


def templates(study_templates: Mapping[str, str] | None = None) -> jinja2.Environment:
    """Gives the environment for one page, whose figures and tables it counts.

    A study's templates, as text by file name, replace the built-in ones, and may extend them as "default/<name>".
    """
    built_in = jinja2.PackageLoader("elicit.report")
    loaders = [jinja2.DictLoader(study_templates or {}), built_in, jinja2.PrefixLoader({"default": built_in})]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        optimized=False,  # a template runs too few times to repay that
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.template_class = _Page
    environment.filters.update(
        period=formatting.return_period,
        site_title=formatting.site_title,
        percent=formatting.percent,
        plain=formatting.plain,
        counted=formatting.counted,
        sentence=formatting.sentence,
        shortened=formatting.shortened,
        significant=formatting.significant,
        zip=lambda first, second: list(zip(first, second, strict=True)),
        table_rows=_table_rows,
        csv=_download,
        css_string=_css_string,
        base64=lambda data: base64.b64encode(data).decode(),
    )
    environment.globals.update(numbering=Numbering())
    return environment
