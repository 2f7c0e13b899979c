"""The parts of an .xlsx file and the relationships between them (ECMA-376, part 2)."""

import posixpath
import re
import zipfile
from dataclasses import dataclass
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

CONTENT_TYPES = "[Content_Types].xml"

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_USUAL_PARTS = {"officeDocument": "xl/workbook.xml", "sharedStrings": "xl/sharedStrings.xml", "styles": "xl/styles.xml"}


@dataclass(frozen=True)
class Relationship:
    """`kind` is the last word of the type, which the strict and the usual form of the format share."""

    id: str
    kind: str
    part: str


class Package:
    """Parts are found whatever the case, the slashes and the percent-encoding of their names."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.parts = {
            member.filename.replace("\\", "/").lstrip("/"): archive.read(member)
            for member in archive.infolist()
            if not member.is_dir()
        }
        self._names = {_folded(name): name for name in self.parts}
        self.workbook = self.main_part("", "officeDocument")

    def stored_name(self, part: str) -> str:
        return part if part in self.parts else self._names.get(_folded(part), part)

    def __contains__(self, part: str) -> bool:
        return self.stored_name(part) in self.parts

    def __getitem__(self, part: str) -> bytes:
        return self.parts[self.stored_name(part)]

    def __setitem__(self, part: str, content: bytes) -> None:
        self.parts[self.stored_name(part)] = content

    def xml(self, part: str) -> Element:
        return ElementTree.fromstring(self[part].lstrip())

    def relationships(self, source: str) -> list[Relationship]:
        """The relationships of the part `source`, or with "" those of the package."""
        if relationships_part(source) not in self:
            return []
        relationships = []
        for element in self.xml(relationships_part(source)):
            target = element.get("Target", "").replace("\\", "/")
            part = posixpath.normpath(posixpath.join("/", posixpath.dirname(source), target)).lstrip("/")
            if part not in self and target in self:  # some programs count from the root without saying so
                part = target
            kind = element.get("Type", "").rpartition("/")[2]
            relationships.append(Relationship(element.get("Id", ""), kind, self.stored_name(part)))
        return relationships

    def related(self, source: str, kind: str) -> list[str]:
        """The parts of one kind that `source` refers to and that exist."""
        return [link.part for link in self.relationships(source) if link.kind == kind and link.part in self]

    def main_part(self, source: str, kind: str) -> str:
        """The workbook, its strings or its styles. Without a relationship, the part of that content type or name."""
        if related := self.related(source, kind):
            return related[0]
        ending = ".main+xml" if kind == "officeDocument" else f".{kind}+xml"
        for declared in self.xml(CONTENT_TYPES) if CONTENT_TYPES in self else ():
            part = declared.get("PartName", "").lstrip("/")
            if declared.get("ContentType", "").endswith(ending) and part in self:
                return self.stored_name(part)
        return self.stored_name(_USUAL_PARTS[kind])

    def worksheets(self) -> dict[str, str]:
        """The part of each sheet of cells, by the sheet's name and in the workbook's order."""
        links = {link.id: link for link in self.relationships(self.workbook)}
        parts: dict[str, str] = {}
        for sheet in self.xml(self.workbook).iterfind("{*}sheets/{*}sheet"):
            link_id = relationship_id(sheet)
            if link_id and links[link_id].kind != "chartsheet":  # an old module of macros has no part
                name = unescaped(sheet.attrib["name"])
                while name in parts:
                    name += " "
                parts[name] = links[link_id].part
        return parts


def relationships_part(source: str) -> str:
    folder, name = posixpath.split(source)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def relationship_id(element: Element) -> str:
    return next((value for name, value in element.items() if bare_name(name) == "id"), "")


def bare_name(tag: str) -> str:
    """A tag without its namespace or prefix."""
    return tag.rpartition("}")[2].rpartition(":")[2]


def unescaped(text: str) -> str:
    r"""The text with each _xHHHH_ turned into the character that it stands for.

    >>> unescaped("a_x000D_b _x005F_x000D_")
    'a\rb _x000D_'
    """
    if "_x" not in text:
        return text
    code_units = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return code_units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def _folded(name: str) -> str:
    return unquote(name).casefold()
