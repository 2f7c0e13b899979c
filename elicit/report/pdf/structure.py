"""What we read and change in a PDF. It is for those of Chromium, which packs only the contents of pages."""

import re
from collections.abc import Iterator

REFERENCE = rb"(\d+) 0 R"


class PdfObjects:
    """The numbered objects of a PDF. Its methods raise ValueError for one that is laid out otherwise."""

    def __init__(self, pdf: bytes) -> None:
        self._pdf = pdf
        table_start = int(_group(rb"startxref\s+(\d+)", pdf[-100:]))
        table, _, self._trailer = pdf[table_start:].partition(b"trailer")
        self._offsets = [int(offset) for offset in re.findall(rb"(\d{10}) \d{5} [nf]", table)]

    def _span(self, number: bytes) -> slice:
        if int(number) >= len(self._offsets):
            raise ValueError("it lacks an object")
        start = self._offsets[int(number)]
        return slice(start, self._pdf.index(b"endobj", start))

    def _object(self, number: bytes) -> bytes:
        return self._pdf[self._span(number)]

    def _named(self, key: bytes, dictionary: bytes) -> bytes:
        return self._object(_group(key + b" " + REFERENCE, dictionary))

    def _pages_under(self, number: bytes) -> Iterator[bytes]:
        if children := re.search(rb"/Kids \[(.*?)\]", self._object(number), re.DOTALL):
            for child in re.findall(REFERENCE, children[1]):
                yield from self._pages_under(child)
        else:
            yield number

    def pages_by_anchor(self) -> dict[str, int]:
        """The page, counted from 1, of each element to which a link leads, by its id."""
        catalog = self._named(b"/Root", self._trailer)
        if b"/Dests" not in catalog:
            return {}
        pages = self._pages_under(_group(b"/Pages " + REFERENCE, catalog))
        page_numbers = {page: number for number, page in enumerate(pages, start=1)}
        destinations = re.findall(rb"/([^\s/]+) \[" + REFERENCE, self._named(b"/Dests", catalog))
        return {name.decode("latin-1"): page_numbers[page] for name, page in destinations}

    def chromium_version(self) -> int:
        """The major version of the Chromium that printed it."""
        return int(_group(rb"Skia/PDF m(\d+)", self._named(b"/Info", self._trailer)))

    def undated(self) -> bytes:
        """The PDF without the time of its making. Spaces take that place, so that no object moves."""
        span = self._span(_group(b"/Info " + REFERENCE, self._trailer))
        blanked = re.sub(rb"/(CreationDate|ModDate) \(D:[^)]*\)", lambda date: b" " * len(date[0]), self._pdf[span])
        return self._pdf[: span.start] + blanked + self._pdf[span.stop :]


def _group(pattern: bytes, text: bytes) -> bytes:
    match = re.search(pattern, text)
    if match is None:
        raise ValueError("it is not laid out as Chromium's are")
    return match[1]
