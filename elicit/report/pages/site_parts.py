"""Sorts the sites' exhibits into their chapters and their appendix, and takes out what would be said of every site."""

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from typing import NamedTuple

from elicit.report.exhibits import Exhibit, Paragraph, Table
from elicit.report.findings import Findings
from elicit.report.pages.site import PARTS

Titled = tuple[str, Exhibit]  # under the heading of its part
Parts = Sequence[tuple[str, Sequence[Exhibit]]]  # headings, each with its exhibits


class SiteParts(NamedTuple):
    """The explanations that hold for all the sites, and each site's own parts. Paper leaves out those `on_screen`."""

    explanations: Parts
    printed: Mapping[str, Parts]
    on_screen: Mapping[str, Parts]


def site_parts(findings: Findings) -> tuple[SiteParts, SiteParts]:
    """Gives the parts of the chapters, and those of the appendix."""
    modules = [import_module(f"elicit.report.pages.site.{name}") for name in PARTS]
    in_chapters: dict[str, list[Titled]] = {site: [] for site in findings.sites}
    in_appendix: dict[str, list[Titled]] = {site: [] for site in findings.sites}
    for site in findings.sites:
        for module in modules:
            for exhibit in module.exhibits(findings, site):
                (in_appendix if exhibit.appendix else in_chapters)[site].append((module.TITLE, exhibit))
    return _sorted(in_chapters, abridged=False), _sorted(in_appendix, abridged=findings.is_abridged)


def _sorted(by_site: Mapping[str, Sequence[Titled]], *, abridged: bool) -> SiteParts:
    explanations = _common_explanations(list(by_site.values()))
    printed, on_screen = {}, {}
    for site, titled in by_site.items():
        of_site = [one for one in titled if one not in explanations]
        printed[site] = _under_headings(one for one in of_site if not abridged or _is_essential(one[1]))
        on_screen[site] = _under_headings(one for one in of_site if abridged and not _is_essential(one[1]))
    return SiteParts(_under_headings(explanations), printed, on_screen)


def _common_explanations(by_site: Sequence[Sequence[Titled]]) -> list[Titled]:
    """Gives the general paragraphs that every one of several sites has. A lone site keeps its own."""
    first, *others = (
        [(title, one) for title, one in titled if isinstance(one, Paragraph) and one.general] for titled in by_site
    )
    return [one for one in first if others and all(one in of_other for of_other in others)]


def _is_essential(exhibit: Exhibit) -> bool:
    return isinstance(exhibit, Table | Paragraph) and exhibit.essential


def _under_headings(titled: Iterable[Titled]) -> Parts:
    """Joins neighbours that have one heading."""
    parts: list[tuple[str, list[Exhibit]]] = []
    for title, exhibit in titled:
        if not parts or parts[-1][0] != title:
            parts.append((title, []))
        parts[-1][1].append(exhibit)
    return parts
