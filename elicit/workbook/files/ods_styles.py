"""What the styles of an OpenDocument spreadsheet do to a font."""

import re
from collections.abc import Iterable
from dataclasses import replace
from xml.etree.ElementTree import Element

from elicit.workbook.files.rich_text import Font, Position

STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"


class Styles:
    def __init__(self, documents: Iterable[Element]) -> None:
        self._by_name = {
            (style.get(f"{STYLE}family"), style.get(f"{STYLE}name")): style
            for document in documents
            for section in document
            for style in section.findall(f"{STYLE}style")
        }
        self._fonts: dict[tuple[str, str | None, Font], Font] = {}

    def font(self, family: str, name: str | None, around: Font) -> Font:
        """The font `around`, as the style and its ancestors change it."""
        key = (family, name, around)
        if key not in self._fonts:
            self._fonts[key] = around  # ends a circle of parents
            if (style := self._by_name.get((family, name))) is not None:
                inherited = self.font(family, style.get(f"{STYLE}parent-style-name"), around)
                self._fonts[key] = _changed(inherited, style.find(f"{STYLE}text-properties"))
        return self._fonts[key]


def _changed(font: Font, properties: Element | None) -> Font:
    if properties is None:
        return font
    lines = [line for aspect in ("style", "type") if (line := properties.get(f"{STYLE}text-line-through-{aspect}"))]
    if lines:
        font = replace(font, is_struck="none" not in lines)
    if position := properties.get(f"{STYLE}text-position"):
        font = replace(font, position=_position(position))
    return font


def _position(text_position: str) -> Position:
    """Reads a text-position, which starts with "super", "sub", or the rise as a percentage of the font's height."""
    if re.match(r"-?[0.]+%", text_position):
        return "baseline"
    return "subscript" if text_position.startswith(("sub", "-")) else "superscript"
