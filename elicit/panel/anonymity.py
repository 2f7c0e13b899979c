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
from elicit.panel.answers.response import SHEETS, Entry, Response, Row, ZoneRow
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import MotionOpinion, Opinion
from elicit.panel.study.entries import Expert
from elicit.problems import InputError, Location, Problem
from elicit.whole_files import write_whole

KEY = "anonymity-key.csv"
MOST_BYTES = 1_000_000


def keyed_aliases(folder: Path, experts: Sequence[str]) -> dict[str, str]:
    """Each expert's alias, by id in lower case, from the key file in the panel's folder.

    New experts draw theirs at random and are added to the key, so that every round has the same aliases.
    """
    pairs = _read_key(folder) if (folder / KEY).exists() else []
    keyed_ids = {expert.casefold() for _, expert in pairs}
    newcomers_by_id = {expert.casefold(): expert for expert in experts if expert.casefold() not in keyed_ids}
    if newcomers := list(newcomers_by_id.values()):
        random.SystemRandom().shuffle(newcomers)
        used_aliases = {alias.casefold() for alias, _ in pairs}
        numbers = range(1, len(pairs) + len(newcomers) + 1)
        free_aliases = (f"E{number:02}" for number in numbers if f"e{number:02}" not in used_aliases)
        pairs += zip(free_aliases, newcomers, strict=False)
        _write_key(folder, pairs)
    return {expert.casefold(): alias for alias, expert in pairs}


def known_aliases(folder: Path) -> dict[str, str]:
    """The aliases that have been drawn so far, by id in lower case."""
    return {expert.casefold(): alias for alias, expert in _read_key(folder)} if (folder / KEY).exists() else {}


def _read_key(folder: Path) -> list[tuple[str, str]]:
    """The pairs of alias and expert in the key file."""
    text = InputFiles(folder).read_text(KEY, Location(KEY), MOST_BYTES)
    sheet = read_sheet(KEY, text, {"alias": "alias", "expert": "expert"}, {"alias", "expert"}.issubset, "alias, expert")
    pairs: list[tuple[str, str]] = []
    for line, cells in sheet.rows:
        alias = cells["alias"]
        expert = cells["expert"].removeprefix("'")
        is_repeated = any(
            alias.casefold() == earlier_alias.casefold() or expert.casefold() == earlier_expert.casefold()
            for earlier_alias, earlier_expert in pairs
        )
        is_valid_alias = re.fullmatch(r"\w[\w -]{0,40}", alias) and alias.casefold() != "panel"
        if is_repeated or not expert or not is_valid_alias:
            remedy = "Give each expert one row, and an alias of letters and digits that nobody else has."
            raise InputError.at(sheet.where(line), "This row does not pair one alias with one expert.", remedy)
        pairs.append((alias, expert))
    return pairs


def _write_key(folder: Path, pairs: Sequence[tuple[str, str]]) -> None:
    # An apostrophe keeps a spreadsheet from reading an id as a formula.
    rows = [(alias, f"'{expert}" if expert[0] in "=+-@'" else expert) for alias, expert in pairs]
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([("alias", "expert"), *rows])
    write_whole(folder, {KEY: stream.getvalue().encode()})


def anonymised(panel: Panel) -> Panel:
    """The panel under its aliases, and in their order. Known names and ids also leave the reasons and messages."""
    if not panel.aliases:
        return panel
    aliases = panel.aliases
    file_aliases = _file_aliases(panel)
    aliases_by_name = _aliases_by_name(panel)
    aliases_by_spelling = _aliases_by_spelling(aliases_by_name)
    hide_in_prose = _replacer(aliases_by_spelling | file_aliases)
    # Only in a list is a lone letter, or a number, likely to be an id.
    hide_in_lists = _replacer(aliases_by_spelling | aliases_by_name | file_aliases)

    def anonymous_problem(problem: Problem) -> Problem:
        hide_names = hide_in_lists if problem.where.sheet.casefold() in ("", "expert") else hide_in_prose
        where = replace(problem.where, file=file_aliases.get(problem.where.file, problem.where.file))
        qualifies = problem.qualifies and replace(problem.qualifies, brief=hide_names(problem.qualifies.brief))
        return Problem(problem.severity, where, hide_names(problem.message), hide_names(problem.remedy), qualifies)

    def anonymous_response(response: Response) -> Response:
        rows_by_field: dict[str, Any] = {}
        for field in SHEETS.values():
            rows_by_field[field] = tuple(_anonymous_row(row, hide_in_prose) for row in getattr(response, field))
        return replace(
            response,
            expert=aliases[response.expert.casefold()],
            file=file_aliases[response.file],
            rationale=hide_in_prose(response.rationale),
            own=response.own and anonymous_response(response.own),
            before_reweighing=response.before_reweighing and anonymous_response(response.before_reweighing),
            **rows_by_field,
        )

    def anonymous_opinion(opinion: Opinion) -> Opinion:
        response = anonymous_response(opinion.response)
        motion_weights = {aliases[expert.casefold()]: weight for expert, weight in opinion.motion_weights.items()}
        return replace(opinion, expert=response.expert, response=response, motion_weights=motion_weights)

    def anonymous_motion(opinion: MotionOpinion) -> MotionOpinion:
        response = anonymous_response(opinion.response)
        return replace(opinion, expert=response.expert, response=response)

    experts = [
        Expert(id=aliases[expert.id.casefold()], weight=expert.weight, answers_for=expert.answers_for)
        for expert in panel.study.experts
    ]
    experts.sort(key=lambda expert: expert.id)
    hashes = [(file_aliases.get(name, name), digest) for name, digest in panel.input_hashes.items()]
    return replace(
        panel,
        study=panel.study.model_copy(update={"experts": tuple(experts)}),
        opinions=tuple(sorted(map(anonymous_opinion, panel.opinions), key=lambda opinion: opinion.expert)),
        motion_opinions=tuple(sorted(map(anonymous_motion, panel.motion_opinions), key=lambda opinion: opinion.expert)),
        problems=tuple(sorted(map(anonymous_problem, panel.problems), key=lambda problem: problem.where.file)),
        input_hashes=dict(sorted(hashes)),
        file_motion_weights={aliases[one.casefold()]: weight for one, weight in panel.file_motion_weights.items()},
        aliases={},
        identities={aliases[opinion.expert.casefold()]: opinion for opinion in panel.members},
        renamed={published: name for name, published in file_aliases.items()},
    )


def _aliases_by_name(panel: Panel) -> dict[str, str]:
    """The alias for every id and name that the responses and the study give."""
    aliases_by_name = {opinion.expert: panel.aliases[opinion.expert.casefold()] for opinion in panel.members}
    for expert in panel.study.experts:
        for name in (expert.id, expert.name):
            if name:
                aliases_by_name[name] = panel.aliases[expert.id.casefold()]
    return aliases_by_name


def _aliases_by_spelling(aliases_by_name: Mapping[str, str]) -> dict[str, str]:
    """The alias for every spelling of a name. A spelling that experts share, such as a surname, is "an expert"."""
    aliases: dict[str, str] = {}
    for name, alias in aliases_by_name.items():
        for spelling in _spellings(name):
            is_shared = aliases.get(spelling, alias) != alias
            aliases[spelling] = "an expert" if is_shared else alias
    return aliases


def _spellings(name: str) -> set[str]:
    """A name whole and by its last word, in the ways that people write those."""
    spellings = set()
    if len(name) > 1 and not name.isdecimal():
        spellings.add(name)
        if " " in name:
            spellings.add(name.lower())
    surname = name.split()[-1]
    forms = [name, surname] if surname[0].isupper() else [name]
    for form in forms:
        if len(form) > 2 and not form.isdecimal():
            spellings |= {form, form.upper(), form.title()}
    return spellings


def _file_aliases(panel: Panel) -> dict[str, str]:
    """The published names of files: a workbook takes its expert's alias, and any other response file a number."""
    file_aliases = {}
    for opinion in panel.members:
        path = PurePosixPath(opinion.response.file)
        file_aliases[str(path)] = str(path.with_stem(panel.aliases[opinion.expert.casefold()]))
    files_in_hash_order = sorted(panel.input_hashes, key=lambda name: panel.input_hashes[name])
    files_with_problems = [problem.where.file for problem in panel.problems]
    for name in files_in_hash_order + files_with_problems:
        suffix = PurePosixPath(name).suffix
        if name not in file_aliases and name.startswith("responses/") and suffix:
            number = len(file_aliases) - len(panel.members) + 1
            file_aliases[name] = f"responses/other-{number}{suffix}"
    return file_aliases


def _replacer(aliases_by_name: Mapping[str, str]) -> Callable[[str], str]:
    """A function that puts the alias for each of these names, wherever it stands in a text as whole words."""
    before_id = '(?:(?<=from )|(?<=for )|(?<=xpert )|(?<=[,:] )|(?<="))'  # only after these is a number an id
    longest_first = sorted(aliases_by_name, key=len, reverse=True)
    name_patterns = [before_id + re.escape(name) if name.isdecimal() else re.escape(name) for name in longest_first]
    pattern = re.compile(rf"(?<!\w)(?:{'|'.join(name_patterns)})(?!\w)")
    return lambda text: pattern.sub(lambda match: aliases_by_name[match[0]], text)


def _anonymous_row(row: Row, hide_names: Callable[[str], str]) -> Row:
    rationale = hide_names(row.rationale)
    entries = dict(row.entries)
    if row.rationale:
        entries["Rationale"] = Entry(row.cell("Rationale"), rationale)
    if isinstance(row, ZoneRow) and row.grid:  # a file may bear its author's name
        entries["Geometry"] = Entry(row.cell("Geometry"), row.grid.stored_name)
    return replace(row, rationale=rationale, entries=entries)
