"""The tutorial's pictures. Each is drawn in the reader's folder, when the reader comes to it."""

from pathlib import Path

from PIL import Image

from docs.pictures.pages import number_of_page, printed_page, side_by_side, stretch, window
from docs.pictures.sheets import sheet_picture
from tests.browser import opened
from tests.report.pages.drawing_page import DrawingPage
from tests.tutorial.reader import LAPTOP, untick

WORKBOOK = Path("study/responses/A.xlsx")
IN_THE_RIFT = (-89.3, 36.7)


def drawing() -> Image.Image:
    with opened(Path("questionnaires/study/draw-zones.html").resolve(), viewport=LAPTOP) as page:
        map_page = DrawingPage(page)
        map_page.open(WORKBOOK.with_suffix(".geojson"))
        map_page.click(IN_THE_RIFT)
        return window(page)


def summary() -> Image.Image:
    with opened(Path("reports/first/report.html").resolve(), viewport=LAPTOP) as page:
        return stretch(page.get_by_role("heading", name="Summary").first, page.locator("figure", has_text="Figure S.2"))


def feedback() -> Image.Image:
    with opened(Path("reports/study/feedback/B.html").resolve(), viewport=LAPTOP) as page:
        return stretch(page.get_by_role("heading", name="Your hazard and the panel"), page.locator("figure").last)


def workshop() -> Image.Image:
    with opened(Path("reports/study/workshop/workshop.html").resolve(), viewport=LAPTOP) as page:
        untick(page, "none")
        return window(page)


def filed() -> Image.Image:
    pdf = Path("reports/final/report.pdf")
    numbers = [number_of_page(pdf, words) for words in ("What to design to", "The logic tree of expert A")]
    return side_by_side([printed_page(pdf, number, dpi=150) for number in numbers])


PICTURES = {
    "drawing.png": drawing,
    "workbook.png": lambda: sheet_picture(WORKBOOK, "Recurrence", "A1:T13", headings=True, without="IJ"),
    "charts.png": lambda: sheet_picture(WORKBOOK, "Pictures", "A3:J10"),
    "summary.png": summary,
    "feedback.png": feedback,
    "workshop.png": workshop,
    "filed.png": filed,
}
