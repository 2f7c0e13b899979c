"""The pictures of the other pages, which show the worked examples. Each is drawn in a folder for scratch."""

import re
import shutil
from pathlib import Path

from PIL import Image

import elicit
from docs.pictures.pages import stretch, window
from docs.pictures.sheets import sheet_picture
from tests.browser import opened
from tests.shared import ROOT
from tests.tutorial.cells import type_into
from tests.tutorial.reader import LAPTOP, run


def report() -> Image.Image:
    with opened(ROOT / "reports/example/report.html", viewport={"width": 1300, "height": 1250}) as page:
        return window(page)


def charts_of_a_fault() -> Image.Image:
    workbook = Path(shutil.copy(ROOT / "panels/dam/responses/A.xlsx", "."))
    type_into(workbook, "Pictures", {"B3": "Range Front"})
    return sheet_picture(workbook, "Pictures", "A1:O21")


def scenarios() -> Image.Image:
    """The earthquake is the one that the page on scenarios gives."""
    text = (ROOT / "docs/reference/scenarios.md").read_text("utf-8")
    Path("quakes.csv").write_text(re.search(r"(?ms)^earthquake,model,.*?(?=^```)", text)[0], "utf-8")
    status, printed = run("elicit scenario quakes.csv")
    assert status == 0, printed
    with opened(Path("reports/quakes/scenarios.html").resolve(), viewport=LAPTOP) as page:
        return stretch(page.get_by_role("heading", name="Ridge thrust").first, page.locator("figure").first)


def smoothing() -> Image.Image:
    elicit.write_questionnaires(ROOT / "panels/central-us", "sent")
    with opened(Path("sent/data-booklet.html").resolve(), viewport=LAPTOP) as page:
        figure = page.locator("figure", has_text="where its epicentres would fall").first
        return stretch(figure, figure)


PICTURES = {
    "report.png": report,
    "pictures.png": charts_of_a_fault,
    "scenarios.png": scenarios,
    "smoothing.png": smoothing,
}
