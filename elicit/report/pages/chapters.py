"""The chapters and appendices of the report, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from elicit.report.exhibits import Exhibit
from elicit.report.findings import Findings
from elicit.report.formatting import site_title
from elicit.report.pages.site import PARTS

# Modules of `sections`. The sites' chapters stand between the first two lists, and their appendix leads the third.
BEFORE_SITES = ("introduction",)
AFTER_SITES = ("weights",)
APPENDICES = (
    "split",
    "branches",
    "combining",
    "sensitivity",
    "timing",
    "pooled",
    "warnings",
    "making",
    "hazard_input",
    "inputs",
    "methods",
    "sampling",
    "basis",
    "references",
)

Parts = Sequence[tuple[str, Sequence[Exhibit]]]  # headings, each with its exhibits


@dataclass(frozen=True)
class Chapter:
    """A chapter, labelled with a number, or an appendix, labelled with a letter.

    `content` goes to the template `sections/<template>.html`. `site` is set on a site's chapter.
    """

    label: str
    anchor: str
    title: str
    template: str
    content: Any
    site: str | None = None

    @property
    def is_appendix(self) -> bool:
        return self.label.isalpha()


def chapters(findings: Findings) -> list[Chapter]:
    """Gives the chapters and then the appendices, without those that have nothing to show."""
    parts_by_site = {site: _parts(findings, site) for site in findings.sites}
    site_chapters = [
        (findings.anchor(site), site_title(site), "site", _chosen(parts, appendix=False), site)
        for site, parts in parts_by_site.items()
    ]
    further = {site: _chosen(parts, appendix=True) for site, parts in parts_by_site.items()}
    main_body = [*_sections(findings, BEFORE_SITES), *site_chapters, *_sections(findings, AFTER_SITES)]
    appendices = [("further", "Further results by site", "further", further, None), *_sections(findings, APPENDICES)]
    return [
        *(Chapter(str(number), *fields) for number, fields in enumerate(main_body, start=1)),
        *(Chapter(chr(ord("A") + index), *fields) for index, fields in enumerate(appendices)),
    ]


def _sections(findings: Findings, names: Sequence[str]) -> Iterator[tuple[str, str, str, Any, str | None]]:
    for name in names:
        module = import_module(f"elicit.report.pages.sections.{name}")
        if content := module.content(findings):
            yield name, module.TITLE, name, content, None


def _parts(findings: Findings, site: str) -> Parts:
    modules = [import_module(f"elicit.report.pages.site.{name}") for name in PARTS]
    return [(module.TITLE, list(module.exhibits(findings, site))) for module in modules]


def _chosen(parts: Parts, *, appendix: bool) -> Parts:
    """Keeps the exhibits of the main body, or those of the appendix, and joins neighbours that have one heading."""
    chosen: list[tuple[str, list[Exhibit]]] = []
    for title, exhibits in parts:
        kept = [exhibit for exhibit in exhibits if exhibit.appendix == appendix]
        if chosen and chosen[-1][0] == title:
            chosen[-1][1].extend(kept)
        elif kept:
            chosen.append((title, kept))
    return chosen
