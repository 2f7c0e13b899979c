"""Our comments on a sheet. Each has its text in one part, and its box in a drawing in the older language VML."""

import re
from collections.abc import Collection, Mapping
from xml.etree.ElementTree import Element

from openpyxl.utils import range_boundaries

from elicit.workbook.files.grid import OUR_AUTHOR, tidy
from elicit.workbook.files.package import relationship_id, unescaped
from elicit.workbook.marking.editing import SPREADSHEET_TYPE, EditedPackage, add, add_text, children, section

_AFTER_DRAWING = (
    *("legacyDrawingHF", "drawingHF", "picture", "oleObjects", "AlternateContent"),
    *("controls", "webPublishItems", "tableParts", "extLst"),
)
_VML_TYPE = "application/vnd.openxmlformats-officedocument.vmlDrawing"
_NAMESPACES = (
    'xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office"'
    ' xmlns:x="urn:schemas-microsoft-com:office:excel"'
)
_BOX_TYPE = (
    f'<v:shapetype {_NAMESPACES} id="_x0000_t202" coordsize="21600,21600" o:spt="202"'
    ' path="m,l,21600r21600,l21600,xe"><v:stroke joinstyle="miter"/>'
    '<v:path gradientshapeok="t" o:connecttype="rect"/></v:shapetype>'
)
_SHAPE = re.compile(rb"<(\w+:shape)\s(?:[^>]*/>|.*?</\1>)", re.DOTALL)
_SHAPES_IN_BLOCK = 1024  # Excel numbers the shapes of each sheet from a multiple of this


def comment_text(severity: str, message: str, remedy: str) -> str:
    return f"{OUR_AUTHOR} {severity}: {message} {remedy}"


def remove_comments(package: EditedPackage, sheet_part: str, written: Collection[str]) -> set[str]:
    """Removes the comments of an earlier check, and gives their cells.

    `written` has their texts, if these are known. A comment that the expert has changed then stays.
    """
    cleared = set()
    unchanged = set(map(tidy, written))
    for part in package.related(sheet_part, "comments"):
        with package.editing(part) as root:
            comments = section(root, "commentList", before=["extLst"])
            for comment in list(comments):
                cell = comment.get("ref", "")
                text = tidy(unescaped("".join(comment.itertext())))
                if re.match(f"{OUR_AUTHOR} (error|warning): ", text) and (text in unchanged or not unchanged):
                    comments.remove(comment)
                    cleared.add(cell)
    places = {_place(cell) for cell in cleared}
    for part in package.related(sheet_part, "vmlDrawing") if places else ():
        package[part] = _SHAPE.sub(lambda shape: b"" if _place_of(shape[0]) in places else shape[0], package[part])
    return cleared


def add_comments(package: EditedPackage, sheet_part: str, sheet: Element, texts: Mapping[str, str]) -> None:
    """Adds `texts` as comments, by cell. An expert's own comment stays; the list of problems has the message."""
    if not package.related(sheet_part, "comments"):
        empty = f'<comments xmlns="{package.namespace}"/>'
        package.add_part(sheet_part, "comments", "xl/comments{}.xml", f"{SPREADSHEET_TYPE}.comments+xml", empty)
    with package.editing(package.related(sheet_part, "comments")[0]) as root:
        authors = section(root, "authors", before=["commentList", "extLst"])
        comments = section(root, "commentList", before=["extLst"])
        taken = {comment.get("ref") for comment in comments}
        new_texts = {cell: text for cell, text in texts.items() if cell not in taken}
        if OUR_AUTHOR not in (author.text for author in authors):
            add(authors, "author").text = OUR_AUTHOR
        author_id = str([author.text for author in authors].index(OUR_AUTHOR))
        for cell, text in new_texts.items():
            add_text(add(add(comments, "comment", ref=cell, authorId=author_id), "text"), text)
    _add_boxes(package, sheet_part, sheet, new_texts)


def _add_boxes(package: EditedPackage, sheet_part: str, sheet: Element, new_texts: Mapping[str, str]) -> None:
    part = _drawing_part(package, sheet_part, sheet)
    drawing = package[part]
    last_id = max(_shape_ids(drawing), default=_SHAPES_IN_BLOCK * _free_block(package))
    boxes = [_box(number, cell, text) for number, (cell, text) in enumerate(new_texts.items(), last_id + 1)]
    if b'id="_x0000_t202"' not in drawing:
        boxes.insert(0, _BOX_TYPE)
    # Excel's VML is not always well-formed XML, so it is extended as text.
    start, end_tag, rest = re.sub(rb"(<xml\b[^>]*)/>", rb"\1></xml>", drawing).rpartition(b"</xml>")
    package[part] = start + "".join(boxes).encode() + end_tag + rest


def _drawing_part(package: EditedPackage, sheet_part: str, sheet: Element) -> str:
    """The name of the part that holds a sheet's comment boxes. The part is added if it is missing."""
    ids = [relationship_id(element) for element in children(sheet, "legacyDrawing")]
    for link in package.relationships(sheet_part):
        if link.id in ids and link.part in package:
            return link.part
    layout = f'<o:shapelayout v:ext="edit"><o:idmap v:ext="edit" data="{_free_block(package)}"/></o:shapelayout>'
    empty = f"<xml {_NAMESPACES}>{layout}</xml>"
    part, link_id = package.add_part(sheet_part, "vmlDrawing", "xl/drawings/vmlDrawing{}.vml", _VML_TYPE, empty)
    reference = section(sheet, "legacyDrawing", before=_AFTER_DRAWING)
    reference.attrib.clear()
    package.refer(reference, link_id)
    return part


def _shape_ids(drawing: bytes) -> list[int]:
    return [int(number) for number in re.findall(rb"_x0000_s(\d{1,9})", drawing)]


def _free_block(package: EditedPackage) -> int:
    """The first block of shape numbers above all those in use."""
    drawings = (content for name, content in package.parts.items() if name.lower().endswith(".vml"))
    return max((number for drawing in drawings for number in _shape_ids(drawing)), default=0) // _SHAPES_IN_BLOCK + 1


def _place(cell: str) -> tuple[int, ...]:
    """The row and the column, from 0."""
    column, row, _, _ = range_boundaries(cell)
    return (row or 1) - 1, (column or 1) - 1


def _place_of(shape: bytes) -> tuple[int, ...]:
    """The row and the column, from 0, of the cell that a box belongs to."""
    rows = re.findall(rb":Row>\s*(\d+)\s*<", shape)
    columns = re.findall(rb":Column>\s*(\d+)\s*<", shape)
    return tuple(map(int, rows + columns))


def _box(number: int, cell: str, text: str) -> str:
    row, column = _place(cell)
    look = f"position:absolute;margin-left:60pt;margin-top:2pt;width:285pt;height:{45 + len(text) // 3}pt"
    return (
        f'<v:shape {_NAMESPACES} id="_x0000_s{number}" type="#_x0000_t202" style="{look};visibility:hidden"'
        ' fillcolor="#ffffe1" o:insetmode="auto"><v:fill color2="#ffffe1"/><v:path o:connecttype="none"/>'
        '<v:textbox style="mso-direction-alt:auto"><div style="text-align:left"/></v:textbox>'
        '<x:ClientData ObjectType="Note"><x:MoveWithCells/><x:SizeWithCells/><x:AutoFill>False</x:AutoFill>'
        f"<x:Row>{row}</x:Row><x:Column>{column}</x:Column></x:ClientData></v:shape>"
    )
