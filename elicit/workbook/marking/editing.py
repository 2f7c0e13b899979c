"""Changes parts of an .xlsx file, and leaves the rest as it was written.

Elements keep their prefixes here, as in "x14:id", since Excel refers to prefixes in the values of attributes.
"""

import io
import itertools
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from elicit.workbook.files.package import CONTENT_TYPES, Package, bare_name, relationships_part

SPREADSHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class EditedPackage(Package):
    def __init__(self, archive: zipfile.ZipFile) -> None:
        super().__init__(archive)
        self.namespace = self.xml(self.workbook).tag[1:].partition("}")[0]
        self.link_namespace = (
            "http://purl.oclc.org/ooxml/officeDocument/relationships"
            if "purl.oclc.org" in self.namespace
            else "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        )

    @contextmanager
    def editing(self, part: str) -> Iterator[Element]:
        """The part's root, which is written back afterwards."""
        root = parsed(self[part])
        yield root
        self[part] = _DECLARATION + ElementTree.tostring(root, "unicode").replace("\r", "&#13;").encode()

    def add_part(self, source: str, kind: str, pattern: str, content_type: str, content: str) -> tuple[str, str]:
        """Adds a part. Gives its name, which is `pattern` with a free number, and its id in the part `source`."""
        part = next(name for number in itertools.count(1) if (name := pattern.format(number)) not in self)
        self[part] = content.encode()
        with self.editing(CONTENT_TYPES) as types:
            remove_where(types, "PartName", f"/{part}")
            add(types, "Override", PartName=f"/{part}", ContentType=content_type)
        if relationships_part(source) not in self:
            self[relationships_part(source)] = f'<Relationships xmlns="{_PACKAGE}/relationships"/>'.encode()
        with self.editing(relationships_part(source)) as links:
            taken = {link.get("Id") for link in links}
            link_id = next(name for number in itertools.count(1) if (name := f"rId{number}") not in taken)
            add(links, "Relationship", Id=link_id, Type=f"{self.link_namespace}/{kind}", Target=f"/{part}")
        return part, link_id

    def remove_part(self, source: str, part: str) -> None:
        for link in self.relationships(source):
            if link.part == part:
                with self.editing(relationships_part(source)) as links:
                    remove_where(links, "Id", link.id)
        with self.editing(CONTENT_TYPES) as types:
            for name in (part, relationships_part(part)):
                remove_where(types, "PartName", f"/{name}")
                self.parts.pop(self.stored_name(name), None)

    def refer(self, element: Element, link_id: str) -> None:
        """Makes the element point to the part with this id."""
        element.attrib |= {"xmlns:r": self.link_namespace, "r:id": link_id}

    def zipped(self) -> bytes:
        """The package as a file. Equal content gives equal bytes."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in self.parts.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()


def parsed(content: bytes) -> Element:
    """The root of an XML document, with prefixes left as they are written."""
    builder = ElementTree.TreeBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(content.lstrip(), True)
    return builder.close()


def children(parent: Element, *path: str) -> list[Element]:
    """The elements down a path of names, whatever their prefixes."""
    level = [parent]
    for name in path:
        level = [child for element in level for child in element if bare_name(child.tag) == name]
    return level


def add(parent: Element, tag: str, index: int | None = None, /, **attributes: str) -> Element:
    """A new child with its parent's prefix, at the end or at `index`."""
    child = Element(parent.tag.removesuffix(bare_name(parent.tag)) + tag, attributes)
    parent.insert(len(parent) if index is None else index, child)
    return child


def section(parent: Element, name: str, before: Collection[str] = ()) -> Element:
    """The child of that name. If there is none, it is added ahead of those that the format puts after it."""
    if present := children(parent, name):
        return present[0]
    position = next((index for index, child in enumerate(parent) if bare_name(child.tag) in before), None)
    return add(parent, name, position)


def remove_where(parent: Element, attribute: str, value: str) -> None:
    """Removes the children whose attribute has this value, in any letter case."""
    parent[:] = [child for child in parent if child.get(attribute, "").casefold() != value.casefold()]


def add_text(parent: Element, text: str) -> None:
    """Adds a text element, escaping what a spreadsheet program would take for the code of a character."""
    writable = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _UNWRITABLE.sub(" ", text))
    add(parent, "t", **{"xml:space": "preserve"}).text = writable
