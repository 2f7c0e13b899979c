"""Pictures of web pages, and of the pages of a PDF."""

import io
import subprocess
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import Locator, Page

MARGIN_PIXELS = 12


def window(page: Page) -> Image.Image:
    page.evaluate("new Promise(requestAnimationFrame)")
    return Image.open(io.BytesIO(page.screenshot()))


def stretch(first: Locator, last: Locator) -> Image.Image:
    """The part of a page from the top of one element to the bottom of another, as wide as the first."""
    top, bottom = first.bounding_box(), last.bounding_box()
    clip = top | {"height": bottom["y"] + bottom["height"] - top["y"]}
    picture = Image.open(io.BytesIO(first.page.screenshot(full_page=True, clip=clip))).convert("RGB")
    return ImageOps.expand(picture, MARGIN_PIXELS, "white")


def printed_page(pdf: Path, number: int, dpi: int) -> Image.Image:
    """Pages count from 1."""
    command = ["pdftoppm", "-png", "-r", str(dpi), "-f", str(number), "-l", str(number), pdf]
    return Image.open(io.BytesIO(subprocess.run(command, check=True, capture_output=True).stdout)).convert("RGB")


def number_of_page(pdf: Path, words: str) -> int:
    """The first page that has these words."""
    text = subprocess.run(["pdftotext", pdf, "-"], check=True, capture_output=True, encoding="utf-8").stdout
    return next(number for number, page in enumerate(text.split("\f"), start=1) if words in page)


def side_by_side(pictures: list[Image.Image]) -> Image.Image:
    framed = [ImageOps.expand(picture, MARGIN_PIXELS // 2, "lightgrey") for picture in pictures]
    joined = Image.new("RGB", (sum(picture.width for picture in framed), framed[0].height))
    for position, picture in enumerate(framed):
        joined.paste(picture, (position * picture.width, 0))
    return joined
