"""The chapters and appendices of the report, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from elicit.report.findings import Findings
from elicit.report.formatting import site_title
from elicit.report.pages.sections import introduction
from elicit.report.pages.site_parts import site_parts

# Modules of `sections`. The sites' chapters come before the first list, and their appendix leads the second.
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
    of_chapters, further = site_parts(findings)
    opening = introduction.content(findings) | {"explanations": of_chapters.explanations}
    main_body = [
        ("introduction", introduction.TITLE, "introduction", opening, None),
        *(
            (findings.anchor(site), site_title(site), "site", parts, site)
            for site, parts in of_chapters.printed.items()
        ),
        *_sections(findings, AFTER_SITES),
    ]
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
