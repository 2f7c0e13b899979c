"""Prints the report with page numbers in its contents.

No style can ask Chromium for the page of a link's target. So a draft is printed, the pages are read from it, and the
report is printed again with them.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from elicit.report.pdf.browser import Browser, PrintingError, installed_browsers
from elicit.report.pdf.structure import PdfObjects

OLDEST_CHROMIUM = 131  # the first that numbers pages and opens folded tables by style
TRIAL_PAGE = '<!DOCTYPE html><title>Trial</title><a href="#trial" id="trial">Trial</a>'
TRIAL_PATIENCE_S, PATIENCE_S = 60, 900
DRAFT, FINAL = ("--disable-pdf-tagging",), ("--generate-pdf-document-outline",)
MOST_PRINTS = 3  # after the draft


def working_browser() -> Browser:
    """Gives the first browser that prints a trial page. Raises PrintingError, with each one's fault, if none does."""
    faults: list[PrintingError] = []
    for browser in installed_browsers():
        try:
            _try_out(browser)
            return browser
        except PrintingError as fault:
            faults.append(fault)
    raise PrintingError(problem for fault in faults for problem in fault.problems)


def _try_out(browser: Browser) -> None:
    with _reading_pdf_of(browser):
        trial = PdfObjects(browser.pdf_of(TRIAL_PAGE, DRAFT, TRIAL_PATIENCE_S))
        version, pages = trial.chromium_version(), trial.pages_by_anchor()
    if version < OLDEST_CHROMIUM:
        message = f"This browser rests on Chromium {version}, and numbered pages need {OLDEST_CHROMIUM} or later."
        raise PrintingError.of(browser.program, message)
    if "trial" not in pages:
        message = "The browser printed another page than ours. It may be barred from the folder of temporary files."
        raise PrintingError.of(browser.program, message, "Set TMPDIR to a folder that it may read, or name another.")


def paged_pdf(html: str, browser: Browser) -> bytes:
    """Gives the report as a PDF with bookmarks and no date. Raises PrintingError if the browser fails."""
    with _reading_pdf_of(browser):
        pages = PdfObjects(browser.pdf_of(html, DRAFT, PATIENCE_S)).pages_by_anchor()
        for _ in range(MOST_PRINTS):
            printed = PdfObjects(browser.pdf_of(_with_page_numbers(html, pages), FINAL, PATIENCE_S))
            stated_pages, pages = pages, printed.pages_by_anchor()
            if pages == stated_pages:
                return printed.undated()
    message = "The pages move each time that their numbers are put into the contents."
    raise PrintingError.of(browser.program, message, "Give those numbers a fixed width in the study's styles.")


def _with_page_numbers(html: str, pages: Mapping[str, int]) -> str:
    """Adds the rules by which print.css shows the page of each entry in the contents."""
    rules = [
        f'.contents a[href="#{anchor}"] {{ --page: "{page}"; }}'
        for anchor, page in pages.items()
        if re.fullmatch(r"[\w.-]+", anchor)
    ]
    return html.replace("</head>", f"<style>{''.join(rules)}</style></head>", 1)


@contextmanager
def _reading_pdf_of(browser: Browser) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise PrintingError.of(browser.program, f"The pages of this browser's PDF cannot be read: {error}.") from None
