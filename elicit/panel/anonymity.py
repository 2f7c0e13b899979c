"""Aliases for the experts of a study that is published without their names."""

import csv
import io
import random
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from elicit.csv_sheets import read_sheet
from elicit.files import InputFiles
from elicit.panel.answers.response import SHEETS, Entry, Row
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.entries import Expert
from elicit.problems import InputError, Location, Problem
from elicit.whole_files import write_whole

KEY = "anonymity-key.csv"
MOST_BYTES = 1_000_000


def keyed_aliases(folder: Path, experts: Sequence[str]) -> dict[str, str]:
    """By id in lower case. New experts draw theirs at random and are added to the key, so every round has the same."""
    rows: list[tuple[str, str]] = []
    if (folder / KEY).exists():
        text = InputFiles(folder).read_text(KEY, Location(KEY), MOST_BYTES)
        sheet = read_sheet(
            KEY, text, {"alias": "alias", "expert": "expert"}, {"alias", "expert"}.issubset, "alias, expert"
        )
        for line, cells in sheet.rows:
            alias, expert = cells["alias"], cells["expert"].removeprefix("'")
            taken = any(alias.casefold() == a.casefold() or expert.casefold() == e.casefold() for a, e in rows)
            if taken or not expert or not re.fullmatch(r"\w[\w -]{0,40}", alias) or alias.casefold() == "panel":
                remedy = "Give each expert one row, and an alias of letters and digits that nobody else has."
                raise InputError.at(sheet.where(line), "This row does not pair one alias with one expert.", remedy)
            rows.append((alias, expert))
    known = {expert.casefold() for _, expert in rows}
    if new := list({expert.casefold(): expert for expert in experts if expert.casefold() not in known}.values()):
        random.SystemRandom().shuffle(new)
        used = {alias.casefold() for alias, _ in rows}
        free = (f"E{number:02}" for number in range(1, len(rows) + len(new) + 1) if f"e{number:02}" not in used)
        rows += zip(free, new, strict=False)
        stream = io.StringIO()
        safe = [(alias, "'" * (expert[0] in "=+-@'") + expert) for alias, expert in rows]
        csv.writer(stream, lineterminator="\n").writerows([("alias", "expert"), *safe])
        write_whole(folder, {KEY: stream.getvalue().encode()})
    return {expert.casefold(): alias for alias, expert in rows}


def anonymised(panel: Panel) -> Panel:
    """The panel under its aliases, and in their order. Known names and ids also leave the reasons and messages."""
    if not panel.aliases:
        return panel
    aliases, study = panel.aliases, panel.study
    files = _file_names(panel)
    names = {opinion.expert: aliases[opinion.expert.casefold()] for opinion in panel.opinions}
    names |= {text: aliases[e.id.casefold()] for e in study.experts for text in (e.id, e.name) if text}
    spelled = _spellings(names)
    in_prose = _replacer(spelled | files)
    in_lists = _replacer(spelled | names | files)  # only there is a lone letter, or a number, likely to be an id

    def problem(one: Problem) -> Problem:
        swap = in_lists if one.where.sheet.casefold() in ("", "expert") else in_prose
        where = replace(one.where, file=files.get(one.where.file, one.where.file))
        return Problem(one.severity, where, swap(one.message), swap(one.remedy))

    def opinion(own: Opinion) -> Opinion:
        alias, response = aliases[own.expert.casefold()], own.response
        rows: dict[str, Any] = {f: tuple(_row(row, in_prose) for row in getattr(response, f)) for f in SHEETS.values()}
        hidden = replace(response, expert=alias, file=files[response.file], rationale=in_prose(response.rationale))
        return replace(own, expert=alias, response=replace(hidden, **rows))

    experts = sorted((Expert(id=aliases[e.id.casefold()], weight=e.weight) for e in study.experts), key=lambda e: e.id)
    return replace(
        panel,
        study=study.model_copy(update={"experts": tuple(experts)}),
        opinions=tuple(sorted(map(opinion, panel.opinions), key=lambda own: own.expert)),
        problems=tuple(sorted(map(problem, panel.problems), key=lambda one: one.where.file)),
        input_hashes=dict(sorted((files.get(name, name), digest) for name, digest in panel.input_hashes.items())),
        aliases={},
        identities={aliases[own.expert.casefold()]: own for own in panel.opinions},
        renamed={published: name for name, published in files.items()},
    )


def _spellings(names: Mapping[str, str]) -> dict[str, str]:
    """Each name whole and by its last word, in the ways that people write those. A surname may be shared."""
    found: dict[str, str] = {}
    for name, alias in names.items():
        whole = [name, *[name.lower()] * (" " in name)] if len(name) > 1 and not name.isdecimal() else []
        last = name.split()[-1]
        words = [word for word in (name, *[last] * last[0].isupper()) if len(word) > 2 and not word.isdecimal()]
        for form in {*whole, *(case(word) for word in words for case in (str, str.upper, str.title))}:
            found[form] = alias if found.get(form, alias) == alias else "an expert"
    return found


def _file_names(panel: Panel) -> dict[str, str]:
    """A workbook takes its expert's alias, and any other file among the responses a number."""
    names = {}
    for own in panel.opinions:
        path = PurePosixPath(own.response.file)
        names[str(path)] = str(path.with_stem(panel.aliases[own.expert.casefold()]))
    mentioned = [
        *sorted(panel.input_hashes, key=panel.input_hashes.__getitem__),
        *(p.where.file for p in panel.problems),
    ]
    for name in mentioned:
        if name not in names and name.startswith("responses/") and (path := PurePosixPath(name)).suffix:
            names[name] = f"responses/other-{len(names) - len(panel.opinions) + 1}{path.suffix}"
    return names


def _replacer(names: Mapping[str, str]) -> Callable[[str], str]:
    listed = '(?:(?<=from )|(?<=for )|(?<=xpert )|(?<=[,:] )|(?<="))'  # where a number is an id
    choices = (listed * name.isdecimal() + re.escape(name) for name in sorted(names, key=len, reverse=True))
    pattern = re.compile(rf"(?<!\w)(?:{'|'.join(choices)})(?!\w)")
    return lambda text: pattern.sub(lambda found: names[found[0]], text)


def _row(row: Row, swap: Callable[[str], str]) -> Row:
    reason = {"Rationale": Entry(row.cell("Rationale"), swap(row.rationale))} if row.rationale else {}
    return replace(row, rationale=swap(row.rationale), entries={**row.entries, **reason})
