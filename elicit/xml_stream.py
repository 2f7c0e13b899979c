"""Reads chosen elements of an XML file one at a time. Nothing that the file refers to is fetched or expanded."""

import codecs
import io
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from elicit.files import likely_encodings
from elicit.problems import InputError, Location

CHUNK_CHARACTERS = 1_000_000
LONGEST_TAG_BYTES = 10_000_000  # the parser starts an unfinished tag or comment anew with every chunk
MOST_DEPTH = 100
MOST_ELEMENTS = 500_000  # within one chosen element
_REMEDY = "Save or download the file again."


class Excerpt(NamedTuple):
    """A chosen element. Tags that have its prefix, or that stand around it, are without their prefix."""

    element: Element
    ancestors: tuple[Element, ...]  # from the root down, each without its content
    line: int


def root_tag(content: bytes) -> str:
    """The first tag of an XML file, without its prefix and in lower case. Empty if the file is not XML."""
    start = content[:100_000].decode(likely_encodings(content)[0], "ignore").lstrip("\ufeff \t\r\n")
    if not start.startswith("<"):
        return ""
    without_comments = re.sub(r"<!--.*?(?:-->|\Z)", "", start, flags=re.DOTALL)
    tag = re.search(r"<(?:[\w.-]+:)?(\w[\w.-]*)[\s/>]", without_comments)
    return tag[1].casefold() if tag else ""


def excerpts(content: bytes, file: str, tags: Collection[str], skipped: Collection[str] = ()) -> Iterator[Excerpt]:
    """The outermost elements that have one of these tags, in the file's order. Raises InputError.

    Parameters
    ----------
    content, file
        The file's bytes, and its name in messages.
    tags
        The tags that are wanted, without a prefix.
    skipped
        The tags within them whose content is not needed.
    """
    collector = _Collector(file, tags, skipped)
    try:
        stream = io.TextIOWrapper(io.BytesIO(content), _encoding(content))
        start = stream.read(CHUNK_CHARACTERS)
        chunk = start.lstrip("\ufeff \t\n")
        collector.blank_lines = start[: len(start) - len(chunk)].count("\n")
        characters_read = 0
        while chunk:
            collector.parser.Parse(chunk)
            characters_read += len(chunk)
            if characters_read - collector.parser.CurrentByteIndex > LONGEST_TAG_BYTES:
                raise collector.refusal(f"A tag or comment is longer than {LONGEST_TAG_BYTES:,} bytes.")
            yield from collector.take()
            chunk = stream.read(CHUNK_CHARACTERS)
        collector.parser.Parse("", True)
        yield from collector.take()
    except expat.ExpatError as error:
        remedy = f"Mend that line, with &amp; for any &. Or the file may be cut short. {_REMEDY}"
        raise InputError.at(
            collector.where(), f"This is not valid XML: {expat.ErrorString(error.code)}.", remedy
        ) from None
    except (UnicodeError, LookupError):
        message = "The text is not in the encoding that the file states, or that encoding is not known."
        raise InputError.at(
            _undecodable_line(content, file), message, 'Save it in UTF-8, with encoding="UTF-8" on line 1.'
        ) from None


def _encoding(content: bytes) -> str:
    """The encoding that the first bytes show, or else the one that is declared, or else UTF-8."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", content[:1000])
    if declared is None:
        return likely_encodings(content)[0]
    encoding = codecs.lookup(declared[1].decode()).name
    return "utf-8" if encoding.startswith(("utf-16", "utf-32")) else encoding  # it was just read as single bytes


def _undecodable_line(content: bytes, file: str) -> Location:
    line = 1
    try:
        content.decode(_encoding(content))
    except UnicodeDecodeError as error:
        line += content.count(b"\n", 0, error.start)
    except (UnicodeError, LookupError):
        pass  # the fault is in the declaration
    return Location(file, cell=f"line {line}")


class _Collector:
    """Builds the chosen elements from the parser's calls, and keeps nothing else."""

    def __init__(self, file: str, tags: Collection[str], skipped: Collection[str]) -> None:
        self._file, self._tags, self._skipped = file, tags, skipped
        self._finished: list[Excerpt] = []
        self._ancestors: list[Element] = []
        self._builder: TreeBuilder | None = None  # within a chosen element
        self._prefix = ""
        self._first_line = self._element_count = 0
        self._depth = self._skipped_depth = 0
        self.blank_lines = 0  # before the declaration, where the parser allows none
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text

    def take(self) -> list[Excerpt]:
        finished, self._finished = self._finished, []
        return finished

    def where(self) -> Location:
        return Location(self._file, cell=f"line {self.parser.CurrentLineNumber + self.blank_lines}")

    def refusal(self, message: str) -> InputError:
        return InputError.at(self.where(), message, _REMEDY)

    def _refuse_doctype(self, *_: object) -> None:
        raise InputError.at(self.where(), "The file has a DOCTYPE, which could draw in other files.", "Remove it.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            raise self.refusal(f"Elements are nested more than {MOST_DEPTH} deep.")
        if self._builder is None:
            bare_tag = tag.rpartition(":")[2]
            if bare_tag not in self._tags:
                self._ancestors.append(Element(bare_tag))
                return
            self._builder = TreeBuilder()
            self._prefix = tag.removesuffix(bare_tag)
            self._first_line = self.parser.CurrentLineNumber + self.blank_lines
            self._element_count = 0
        tag = tag.removeprefix(self._prefix)
        if self._skipped_depth or tag in self._skipped:
            self._skipped_depth += 1
            return
        self._element_count += 1
        if self._element_count > MOST_ELEMENTS:
            raise self.refusal(f"One element holds over {MOST_ELEMENTS:,} others.")
        self._builder.start(tag, attributes)

    def _end(self, tag: str) -> None:
        self._depth -= 1
        if self._builder is None:
            self._ancestors.pop()
        elif self._skipped_depth:
            self._skipped_depth -= 1
        else:
            element = self._builder.end(tag.removeprefix(self._prefix))
            if self._depth == len(self._ancestors):
                self._finished.append(Excerpt(element, tuple(self._ancestors), self._first_line))
                self._builder = None

    def _text(self, text: str) -> None:
        if self._builder is not None and not self._skipped_depth:
            self._builder.data(text)
