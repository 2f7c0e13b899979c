"""Fills in the templates, which every page shares."""

import base64
import codecs
from collections.abc import Mapping
from typing import Any

import jinja2
import pandas as pd

from elicit.file_names import portable
from elicit.output.csv_tables import csv_bytes
from elicit.report import formatting
from elicit.report.exhibits import Numbering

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
