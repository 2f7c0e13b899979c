"""The styles of a marked copy. They are added after the workbook's own, which stay as they are."""

import re
from copy import deepcopy
from xml.etree.ElementTree import Element, tostring

from elicit.workbook.files.xlsx_styles import entries, index_in
from elicit.workbook.marking.editing import SPREADSHEET_TYPE, EditedPackage, add, children, section

COLOURS = {"error": "FFF4B6B6", "warning": "FFFFD9A0"}
_TABLES = (
    *("fonts", "fills", "borders", "cellStyleXfs", "cellXfs"),
    *("cellStyles", "dxfs", "tableStyles", "colors", "extLst"),
)


def styles_part(package: EditedPackage) -> str:
    """The name of the part that holds the styles. The part is added if it is missing."""
    part = package.main_part(package.workbook, "styles")
    if part not in package:
        empty = f'<styleSheet xmlns="{package.namespace}"/>'
        package.remove_part(package.workbook, part)
        return package.add_part(package.workbook, "styles", "xl/styles.xml", f"{SPREADSHEET_TYPE}.styles+xml", empty)[0]
    return part


class Styles:
    """Each method gives the index of a style, as a cell's attribute `s` holds it."""

    def __init__(self, package: EditedPackage, root: Element) -> None:
        # LibreOffice saves a colour of its own choice behind a solid fill.
        properties = package.related("", "extended-properties")
        self._keeps_backgrounds = not any(re.search(rb"LibreOffice|Collabora", package[part]) for part in properties)
        self._fonts, self._fills, borders, named, self._styles = (
            section(root, name, before=_TABLES[place:]) for place, name in enumerate(_TABLES[:5])
        )
        self._indices_by_xml: dict[bytes, str] = {}
        if not len(self._fonts):
            self._font(is_bold=False)
        for reserved in ("none", "gray125")[len(self._fills) :]:
            add(add(self._fills, "fill"), "patternFill", patternType=reserved)
        for table, entry in ((borders, "border"), (named, "xf"), (self._styles, "xf")):
            if not len(table):
                add(table, entry)
                table.set("count", "1")

    def marked(self, cell: Element, severity: str) -> str:
        """The cell's style in the severity's colour. Its former colour is kept, hidden, as the fill's background."""
        style = self._style_of(cell)
        return self._filled(style, {"rgb": COLOURS[severity]}, self._colour(style, "fgColor"))

    def unmarked(self, cell: Element) -> str:
        """The cell's style without our colour, and with its former one if that was kept."""
        style = self._style_of(cell)
        if self._colour(style, "fgColor").get("rgb") not in COLOURS.values():
            return cell.get("s", "0")
        kept = self._colour(style, "bgColor")
        is_colour = "theme" in kept or kept.get("rgb", "").startswith("FF")
        is_former_colour = is_colour and self._keeps_backgrounds and kept.get("rgb") not in COLOURS.values()
        return self._filled(style, kept if is_former_colour else {}, {})

    def of_list(self, is_bold: bool = False, severity: str = "") -> str:
        """A style for the list of problems."""
        style = add(self._styles, "xf", numFmtId="0", fontId=self._font(is_bold), borderId="0", xfId="0")
        style.attrib |= {"applyFont": "1", "applyAlignment": "1"}
        add(style, "alignment", vertical="top", wrapText="1")
        self._styles.remove(style)
        return self._filled(style, {"rgb": COLOURS[severity]} if severity else {}, {})

    def _style_of(self, cell: Element) -> Element:
        styles = entries(self._styles)
        index = index_in(cell, "s")
        return styles[index if 0 <= index < len(styles) else 0]

    def _colour(self, style: Element, layer: str) -> dict[str, str]:
        """The attributes of a solid fill's "fgColor" or "bgColor". Empty if there is none."""
        fills = entries(self._fills)
        index = index_in(style, "fillId")
        patterns = children(fills[index], "patternFill") if 0 <= index < len(fills) else []
        colours = children(patterns[0], layer) if patterns and patterns[0].get("patternType") == "solid" else []
        return dict(colours[0].attrib) if colours else {}

    def _font(self, is_bold: bool) -> str:
        font = add(self._fonts, "font")
        if is_bold:
            add(font, "b")
        add(font, "sz", val="11")
        add(font, "name", val="Calibri")
        return self._index_of_last(self._fonts)

    def _filled(self, style: Element, colour: dict[str, str], background: dict[str, str]) -> str:
        """Adds a copy of the style with another fill."""
        pattern = add(add(self._fills, "fill"), "patternFill", patternType="solid" if colour else "none")
        for layer, attributes in (("fgColor", colour), ("bgColor", background)):
            if attributes:
                add(pattern, layer).attrib = attributes
        filled = deepcopy(style)
        filled.attrib |= {"fillId": self._index_of_last(self._fills), "applyFill": "1"}
        self._styles.append(filled)
        return self._index_of_last(self._styles)

    def _index_of_last(self, table: Element) -> str:
        """The index of the entry just added. If it repeats an earlier one of ours, it is dropped for that one."""
        index = self._indices_by_xml.setdefault(tostring(table[-1]), str(len(table) - 1))
        if int(index) < len(table) - 1:
            del table[-1]
        table.set("count", str(len(table)))
        return index
