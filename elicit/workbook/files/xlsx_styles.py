"""The number format and the font of each style of an .xlsx file. Nothing else in a style can change an answer."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

from elicit.workbook.files.package import bare_name
from elicit.workbook.files.rich_text import PLAIN, Font, Position

_POSITIONS: dict[str, Position] = {"superscript": "superscript", "subscript": "subscript"}
_EAST_ASIAN_DATES = (*range(27, 37), *range(50, 59))  # built-in formats whose codes depend on the language


@dataclass(frozen=True)
class Style:
    number_format: str = ""
    is_date: bool = False
    font: Font = PLAIN


def read_styles(root: Element) -> list[Style]:
    """The workbook's styles, in the order by which cells refer to them."""
    formats: dict[int, str] = {**dict.fromkeys(_EAST_ASIAN_DATES, "yyyy-mm-dd"), **BUILTIN_FORMATS}
    for element in entries(root.find("{*}numFmts")):
        formats[index_in(element, "numFmtId")] = element.get("formatCode", "")
    fonts = dict(enumerate(map(read_font, entries(root.find("{*}fonts")))))
    styles = []
    for element in entries(root.find("{*}cellXfs")):
        number_format = formats.get(index_in(element, "numFmtId"), "")
        font = fonts.get(index_in(element, "fontId"), PLAIN)
        styles.append(Style(number_format, is_date_format(number_format), font))
    return styles


def read_font(element: Element) -> Font:
    """The Font of a style's font element, or of the properties of a run of text."""
    values = {bare_name(child.tag): child.get("val", "true").lower() for child in element}
    is_struck = values.get("strike", "false") not in ("0", "false", "off", "none")
    return Font(is_struck, _POSITIONS.get(values.get("vertAlign", ""), "baseline"))


def entries(table: Element | None) -> list[Element]:
    """The fonts, fills or the like of a table. Of an entry in alternative forms, the last is the standard one."""
    if table is None:
        return []
    standard_entries = []
    for entry in table:
        has_alternatives = bare_name(entry.tag) == "AlternateContent" and len(entry) and len(entry[-1])
        standard_entries.append(entry[-1][0] if has_alternatives else entry)
    return standard_entries


def index_in(element: Element, attribute: str) -> int:
    """The index that an attribute holds: 0, the default, if it is absent, and -1 if it is no index."""
    text = element.get(attribute, "").strip() or "0"
    return int(text) if text.isdecimal() else -1
