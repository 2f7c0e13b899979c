"""XML elements that know their line, and that notice what was not read."""

import codecs
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from elicit.files import InputFiles
from elicit.problems import InputError, Location

MOST_BYTES = 100_000_000
DEEPEST = 30
CANNOT = "Remove or replace it, or keep this model in OpenQuake."


@dataclass(eq=False)
class Element:
    """An XML element with its place in the file. The names of tags and attributes have no namespace."""

    tag: str
    attributes: dict[str, str]
    where: Location
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def error(self, message: str, remedy: str = "Correct it.") -> InputError:
        """The error to raise for a mistake in this element."""
        return InputError.at(self.where, message, remedy)

    def refusal(self, what: str = "") -> InputError:
        """The error to raise for valid NRML that has no equivalent here: `what`, or else the element itself."""
        subject = what or f"<{self.tag}>"
        return self.error(f"{subject} cannot be carried over.", CANNOT)

    def all(self, *tags: str) -> list["Element"]:
        """The children that have any of these tags."""
        return [child for child in self.children if child.tag in tags]

    def child(self, *tags: str) -> "Element":
        """The child that has one of these tags. Raises InputError unless there is exactly one."""
        matches = self.all(*tags)
        if len(matches) != 1:
            raise self.error(f"<{self.tag}> needs one <{'> or <'.join(tags)}>, and has {len(matches)}.")
        return matches[0]

    def only(self, tags: str, attributes: str = "") -> "Element":
        """This element, after refusing every child and attribute that is not listed, so that nothing is dropped.

        Both lists are names with spaces between.
        """
        known_tags = tags.split()
        refusals = [
            child.refusal(f"<{child.tag}> in <{self.tag}>") for child in self.children if child.tag not in known_tags
        ]
        for name in sorted(self.attributes.keys() - set(attributes.split())):
            refusals.append(self.refusal(f"The attribute {name} of <{self.tag}>"))
        if refusals:
            raise InputError(problem for refusal in refusals for problem in refusal.problems)
        return self

    def attribute(self, name: str) -> str:
        """The text of an attribute that must be there. Raises InputError if it is absent or empty."""
        if not self.attributes.get(name):
            raise self.error(f"<{self.tag}> has no {name}.", "Add that attribute.")
        return self.attributes[name]

    def numbers(self, low: float, high: float, attribute: str = "") -> list[float]:
        """The numbers in an attribute, or else in the text. Raises InputError unless all are from `low` to `high`."""
        words = (self.attribute(attribute) if attribute else self.text).replace(",", " ").split()
        values = []
        for word in words or [""]:
            try:
                values.append(float(word))
            except ValueError:
                values.append(math.nan)
            if not low <= values[-1] <= high:
                name = attribute or f"<{self.tag}>"
                raise self.error(f'{name} cannot be "{word[:40]}".', f"Give a number from {low:g} to {high:g}.")
        return values

    def number(self, low: float, high: float, attribute: str = "") -> float:
        """The single number, from `low` to `high`, in an attribute or else in the text."""
        values = self.numbers(low, high, attribute)
        if len(values) > 1:
            name = attribute or f"<{self.tag}>"
            raise self.error(f"{name} takes one number, and has {len(values)}.")
        return values[0]

    def descendants(self, tag: str) -> Iterator["Element"]:
        """The outermost elements with this tag, at any depth below this one."""
        for child in self.children:
            if child.tag == tag:
                yield child
            else:
                yield from child.descendants(tag)


def read_nrml(files: InputFiles, name: str, cited_at: Location, *tags: str) -> Element:
    """Read an NRML file. Raises InputError.

    Parameters
    ----------
    files, name
        The folder's files, and the name of this file in it.
    cited_at
        The place that names the file, where a missing file is reported.
    tags
        Those that the file's content may have, such as "sourceModel" or "logicTree".

    Returns
    -------
    Element
        The single child of the file's <nrml>.
    """
    data = files.read_bytes(name, cited_at, MOST_BYTES)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    document = Element("document", {}, Location(name))
    # The elements that are open, each with the pieces of its text so far.
    stack: list[tuple[Element, list[str]]] = [(document, [])]

    def here() -> Location:
        return Location(name, cell=f"line {parser.CurrentLineNumber}")

    def start(qualified: str, attributes: dict[str, str]) -> None:
        plain_attributes = {
            key.rpartition(":")[2]: value.strip() for key, value in attributes.items() if not key.startswith("xmlns")
        }
        element = Element(qualified.rpartition(":")[2], plain_attributes, here())
        if len(stack) > DEEPEST:
            raise element.error("The elements are nested too deeply.")
        parent, _ = stack[-1]
        parent.children.append(element)
        stack.append((element, []))

    def end(_: str) -> None:
        element, pieces = stack.pop()
        element.text = "".join(pieces).strip()

    def refuse_declarations(*_: object) -> None:  # their entities can fill the memory, or read other files
        raise InputError.at(here(), "NRML has no DOCTYPE.", "Remove it.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: stack[-1][1].append(text)
    parser.StartDoctypeDeclHandler = refuse_declarations
    try:
        parser.Parse(data if data.startswith(codecs.BOM_UTF16) else data.lstrip(), True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        remedy = "Correct it, and save the file in the encoding that its first line names."
        raise InputError.at(here(), f"This is not valid XML: {str(error).partition(':')[0]}.", remedy) from None
    return document.child("nrml").only(" ".join(tags), "schemaLocation").child(*tags)
