"""The number format and the font of each style of an .xlsx file. Nothing else in a style can change an answer."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

from elicit.workbook.files.package import bare_name
from elicit.workbook.files.rich_text import PLAIN, Font, Position

_POSITIONS: dict[str, Position] = {"superscript": "superscript", "subscript": "subscript"}
_PLAIN_FORMATS = {0: "General", 49: "@"}
_EAST_ASIAN_DATES = (*range(27, 37), *range(50, 59))  # built-in formats whose codes depend on the language


@dataclass(frozen=True)
class Style:
    number_format: str = ""
    is_date: bool = False
    font: Font = PLAIN


def read_styles(root: Element) -> list[Style]:
    """The workbook's styles, in the order by which cells refer to them."""
    formats: dict[int, str] = {}
    for element in entries(root.find("{*}numFmts")):
        formats[index_in(element, "numFmtId")] = element.get("formatCode", "")
    fonts = dict(enumerate(map(read_font, entries(root.find("{*}fonts")))))
    styles = []
    for element in entries(root.find("{*}cellXfs")):
        number_format, is_date = _number_format(index_in(element, "numFmtId"), formats)
        styles.append(Style(number_format, is_date, fonts.get(index_in(element, "fontId"), PLAIN)))
    return styles


def _number_format(index: int, defined: dict[int, str]) -> tuple[str, bool]:
    """The code of a format that the workbook defines or that is built in, and whether it shows a date."""
    code = defined.get(index, _PLAIN_FORMATS.get(index, ""))
    if code in _PLAIN_FORMATS.values():
        return code, False
    from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format  # a plain workbook is spared the import

    built_in = BUILTIN_FORMATS.get(index, "yyyy-mm-dd" if index in _EAST_ASIAN_DATES else "")
    code = defined.get(index, built_in)
    return code, is_date_format(code)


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
