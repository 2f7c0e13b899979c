"""A job's branch sets as sets that experts can weigh, and its files with other weights."""

import codecs
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from xml.parsers import expat

from elicit.openquake.logic_tree import BranchSet
from elicit.panel.answers.weight_set import JOB, WeightSet, numbered

DECIMALS = 12


def title(branch_set: BranchSet) -> str:
    """A set's kind, what it applies to, and the branches that it follows."""
    subject = branch_set.filter("Sources") or branch_set.filter("TectonicRegionType")
    kind_and_subject = f"{branch_set.kind} {subject}".strip()
    return f"{kind_and_subject}, after {branch_set.filter('Branches')}" if branch_set.after else kind_and_subject


def weight_sets(branch_sets: Sequence[BranchSet]) -> dict[int, WeightSet]:
    """By its index, each set that offers a choice. The sources' sets come first, in their file's order.

    A set whose weights depend on the measure is left out. Sets of one name, and branches of one id, are numbered.
    """
    subjects = numbered([branch_set.name for branch_set in branch_sets])
    return {
        index: WeightSet(
            JOB,
            subjects[index],
            numbered(branch_set.ids),
            branch_set.weights,
            tuple(" ".join(model.text.split()) for model in branch_set.models),
            branch_set.element.where,
            title=title(branch_set),
            shared_name=branch_set.name if subjects[index] != branch_set.name else "",
            after=tuple(
                (subjects[earlier], numbered(branch_sets[earlier].ids)[branch])
                for earlier, branch in _choices_before(branch_set, branch_sets)
            ),
        )
        for index, branch_set in enumerate(branch_sets)
        if len(branch_set.ids) > 1 and not branch_set.weights_by_measure
    }


def _choices_before(branch_set: BranchSet, branch_sets: Sequence[BranchSet]) -> list[tuple[int, int]]:
    """The branches that a set follows. One that is alone in its set gives way to those that it follows itself."""
    places = []
    for earlier, branch in branch_set.after:
        if len(branch_sets[earlier].ids) > 1:
            places.append((earlier, branch))
        elif before := _choices_before(branch_sets[earlier], branch_sets):
            places += before
        else:
            return []
    return list(dict.fromkeys(places))


def with_equal_weights(branch_set: BranchSet) -> BranchSet:
    return replace(branch_set, weights=(1 / len(branch_set.ids),) * len(branch_set.ids))


def reweighed_files(
    contents: Mapping[str, bytes], stated_sets: Sequence[BranchSet], sets: Sequence[BranchSet]
) -> dict[str, bytes]:
    """Each file of a logic tree in which `sets` have other weights than stated. Nothing else in it changes.

    `contents` has the files by the names that the job gives them.
    """
    weights_by_file: dict[str, dict[int, float]] = defaultdict(dict)  # by the index among the file's weights
    counts_by_file = Counter[str]()
    for stated, branch_set in zip(stated_sets, sets, strict=True):
        file = stated.element.where.file
        if stated.weights != branch_set.weights:
            weights_by_file[file] |= dict(enumerate(branch_set.weights, counts_by_file[file]))
        counts_by_file[file] += len(list(stated.element.descendants("uncertaintyWeight")))
    return {file: _with_weights(contents[file], weights) for file, weights in weights_by_file.items()}


def _with_weights(data: bytes, weights: Mapping[int, float]) -> bytes:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = re.sub(r"(?i)utf-16", "utf-8", data.decode("utf-16"), count=1).encode()
    parser = expat.ParserCreate()
    margin = len(data) - len(data.lstrip())
    starts, ends = [], []  # of the text of each <uncertaintyWeight>

    def start(tag: str, _: object) -> None:
        if tag.rpartition(":")[2] == "uncertaintyWeight":
            starts.append(data.index(b">", margin + parser.CurrentByteIndex) + 1)

    def end(tag: str) -> None:
        if tag.rpartition(":")[2] == "uncertaintyWeight":
            ends.append(margin + parser.CurrentByteIndex)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.Parse(data[margin:], True)
    pieces, position = [], 0
    for index, weight in sorted(weights.items()):
        number = f"{weight:.{DECIMALS}f}".rstrip("0").removesuffix(".")
        pieces += [data[position : starts[index]], number.encode()]
        position = ends[index]
    return b"".join([*pieces, data[position:]])
