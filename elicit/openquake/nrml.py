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
    """Names have no namespace."""

    tag: str
    attributes: dict[str, str]
    where: Location
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def fault(self, message: str, remedy: str = "Correct it.") -> InputError:
        return InputError.at(self.where, message, remedy)

    def refusal(self, what: str = "") -> InputError:
        return self.fault(f"{what or f'<{self.tag}>'} cannot be carried over.", CANNOT)

    def all(self, *tags: str) -> list["Element"]:
        return [child for child in self.children if child.tag in tags]

    def one(self, *tags: str) -> "Element":
        found = self.all(*tags)
        if len(found) != 1:
            raise self.fault(f"<{self.tag}> needs one <{'> or <'.join(tags)}>, and has {len(found)}.")
        return found[0]

    def only(self, tags: str, attributes: str = "") -> "Element":
        """Refuses any other child or attribute, so that nothing is dropped."""
        for child in self.children:
            if child.tag not in tags.split():
                raise child.refusal(f"<{child.tag}> in <{self.tag}>")
        for name in sorted(self.attributes.keys() - set(attributes.split())):
            raise self.refusal(f"The attribute {name} of <{self.tag}>")
        return self

    def attribute(self, name: str) -> str:
        if not self.attributes.get(name):
            raise self.fault(f"<{self.tag}> has no {name}.", "Add that attribute.")
        return self.attributes[name]

    def numbers(self, low: float, high: float, attribute: str = "") -> list[float]:
        words = (self.attribute(attribute) if attribute else self.text).replace(",", " ").split()
        values = []
        for word in words or [""]:
            try:
                values.append(float(word))
            except ValueError:
                values.append(math.nan)
            if not low <= values[-1] <= high:
                name = attribute or f"<{self.tag}>"
                raise self.fault(f'{name} cannot be "{word[:40]}".', f"Give a number from {low:g} to {high:g}.")
        return values

    def number(self, low: float, high: float, attribute: str = "") -> float:
        first, *others = self.numbers(low, high, attribute)
        if others:
            raise self.fault(f"{attribute or f'<{self.tag}>'} takes one number, and has {len(others) + 1}.")
        return first

    def descendants(self, tag: str) -> Iterator["Element"]:
        for child in self.children:
            yield from [child] if child.tag == tag else child.descendants(tag)


def read_nrml(files: InputFiles, name: str, cited_at: Location, tag: str) -> Element:
    """The one element in a file's <nrml>, which must have this tag."""
    data = files.read_bytes(name, cited_at, MOST_BYTES)
    parser, top = expat.ParserCreate(), Element("document", {}, Location(name))
    parser.buffer_text = True
    stack: list[tuple[Element, list[str]]] = [(top, [])]

    def here() -> Location:
        return Location(name, cell=f"line {parser.CurrentLineNumber}")

    def start(qualified: str, attributes: dict[str, str]) -> None:
        own = {
            key.rpartition(":")[2]: value.strip() for key, value in attributes.items() if not key.startswith("xmlns")
        }
        element = Element(qualified.rpartition(":")[2], own, here())
        if len(stack) > DEEPEST:
            raise element.fault("The elements are nested too deeply.")
        stack[-1][0].children.append(element)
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
    return top.one("nrml").only(tag, "schemaLocation").one(tag)
