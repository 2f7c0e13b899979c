"""Redraws every picture in docs/images: `make pictures`. It needs Chromium, LibreOffice and Poppler's pdftoppm."""

import contextlib
import tempfile

from PIL import Image

from docs.pictures import of_examples, of_tutorial
from tests.shared import ROOT
from tests.tutorial.reader import TUTORIAL, Reader

WIDEST_PIXELS = 1300


def save(name: str, picture: Image.Image) -> None:
    """A palette keeps the file small."""
    picture = picture.convert("RGB")
    picture.thumbnail((WIDEST_PIXELS, picture.height), Image.Resampling.LANCZOS)
    path = ROOT / "docs/images" / name
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)
    print(f"Wrote {path.relative_to(ROOT)}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        reader = Reader(on_picture=lambda name: save(name, of_tutorial.PICTURES[name]()))
        reader.follow(TUTORIAL.read_text("utf-8"))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, draw in of_examples.PICTURES.items():
            save(name, draw())


if __name__ == "__main__":
    main()
