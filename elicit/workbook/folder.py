"""Finds and reads the responses in a panel folder."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from elicit.files import InputFiles
from elicit.panel.answers.response import Response
from elicit.panel.geometry.base_map import read_base_map
from elicit.panel.geometry.gis_files import EXPORT, format_by_suffix
from elicit.panel.source_model.fault_properties import with_fault_properties
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems, Unreadable, did_you_mean
from elicit.workbook.dropped_answers import check_dropped_answers
from elicit.workbook.reader import read_response

RESPONSES = "responses"
ROUND = re.compile(r"round-([2-9]|[1-9]\d{1,2})", re.IGNORECASE)
SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
MOST_EXPERTS = 100
WORKBOOK_BYTES = 20_000_000


def rounds(folder: Path) -> dict[int, str]:
    """Each round's folder, by its number."""
    later = {
        int(m[1]): path.name
        for path in (folder / RESPONSES).glob("*")
        if (m := ROUND.fullmatch(path.name)) and path.is_dir()
    }
    return {1: RESPONSES} | {number: f"{RESPONSES}/{name}" for number, name in sorted(later.items())}


def read_responses(folder: Path, files: InputFiles, study: Study, problems: Problems, round: int = 1) -> list[Response]:
    """Each expert's latest response up to the round, sorted by id. Faults in those that it replaces no longer count."""
    folders = rounds(folder)
    if round not in folders:
        raise InputError.at(
            Location(RESPONSES),
            f"There is no round {round}.",
            f"Choose one of {', '.join(map(str, folders))}, or add its folder.",
        )
    responses: list[Response] = []
    previous: dict[str, Response] = {}  # those that the latest replace
    for number in sorted((number for number in folders if number <= round), reverse=True):
        found, answered = Problems(), {response.expert.casefold() for response in responses if response.expert}
        read = _read_workbooks(folder, folders[number], files, found)
        replaced = {PurePosixPath(r.file).with_suffix("") for r in read if r.expert.casefold() in answered}
        problems.extend(
            p for p in found if not p.where.file or PurePosixPath(p.where.file).with_suffix("") not in replaced
        )
        previous = {r.expert.casefold(): r for r in read if r.expert.casefold() in answered} | previous
        responses += [response for response in read if response.expert.casefold() not in answered]
    if not responses and not problems.errors:
        problems.error(
            Location(RESPONSES), "There is no response that holds an answer.", "Put one workbook for each expert here."
        )
    if round > 1:
        fresh = sorted(r.expert for r in responses if str(PurePosixPath(r.file).parent) == folders[round])
        message = (
            f"This is round {round}, with new answers from {', '.join(fresh) or 'nobody'}; the others keep their last."
        )
        problems.note(Location(folders[round]), message)
    for response in responses:
        earlier = previous.get(response.expert.casefold())
        _check_succession(response, earlier, study, problems)
        if earlier:
            check_dropped_answers(response, earlier, files.contents[files.names[response.file]], problems)
    _check_experts(responses, study, problems)
    return sorted(responses, key=lambda response: response.expert)


def _read_workbooks(folder: Path, within: str, files: InputFiles, problems: Problems) -> list[Response]:
    names = []
    maps: dict[str, str] = {}
    paths = sorted((folder / within).glob("*"))
    stems = {path.stem.casefold() for path in paths if path.suffix.lower() in SUFFIXES}
    for path in paths:
        name = f"{within}/{path.name}"
        if path.name.startswith(("~$", ".")) or (within == RESPONSES and path.is_dir() and ROUND.fullmatch(path.name)):
            continue
        if path.suffix.lower() in SUFFIXES:
            names.append(name)
        elif path.suffix.lower() == ".geojson":
            if maps.setdefault(path.stem.casefold(), name) != name:
                message = f"This name and {maps[path.stem.casefold()]} differ only in letter case."
                problems.error(Location(name), message, "Keep one of the files.")
            elif path.stem.casefold() not in stems:
                problems.warn(
                    Location(name), "No workbook has this name, so it is not read.", "Name it as its workbook."
                )
        elif map_format := format_by_suffix(path.name):
            remedy = f"{EXPORT} Name it as its workbook, with the ending .geojson."
            problems.warn(Location(name), f"This is {map_format}, so it is not read.", remedy)
        elif path.is_dir():
            remedy = f"Name the folder of a later round round-2, round-3 and so on, directly in {RESPONSES}."
            problems.warn(Location(name), "This folder is not read.", remedy)
        elif path.suffix.lower() not in (".md", ".txt"):
            problems.warn(Location(name), "This is not a workbook, so it is not read.", "Save a response as .xlsx.")
    if len(names) > MOST_EXPERTS:
        problems.error(
            Location(within),
            f"There are {len(names)} responses; the limit is {MOST_EXPERTS}.",
            "Put one workbook for each expert in this folder.",
        )
        return []
    responses = []
    for name in names:
        try:
            if response := read_response(files.read_bytes(name, Location(name), WORKBOOK_BYTES), name, problems):
                own_map = maps.get(PurePosixPath(name).stem.casefold())
                responses.append(_with_own_map(response, own_map, files, problems) if own_map else response)
        except InputError as error:
            problems.extend(error.problems)
    return responses


def _with_own_map(response: Response, name: str, files: InputFiles, problems: Problems) -> Response:
    """A GeoJSON file of the workbook's name gives the geometry of zones that have none in their cell."""
    own = read_base_map(files, name, Location(name), problems)
    zones, used = [], []
    for row in response.zones:
        try:
            found = own.find(row.name) if own and row.geometry is None else None
        except Unreadable as error:
            problems.error(row.cell("Zone"), error.message, error.remedy)
            found, row = None, replace(row, faulty=True)
        if own and found is not None:
            row = with_fault_properties(row, own, problems)
        zones.append(replace(row, faulty=row.faulty or not own) if found is None else replace(row, geometry=found))
        used.append(found)
    for feature in own.names if own else ():
        with suppress(Unreadable):
            if own and own.find(feature) in used:
                continue
        message = f'Feature "{feature}" is not used: no zone of that name has a blank Geometry.'
        problems.warn(Location(name), message, did_you_mean(feature, (row.name for row in response.zones)))
    return replace(response, zones=tuple(zones))


def _check_succession(response: Response, previous: Response | None, study: Study, problems: Problems) -> None:
    if previous:
        drawn = {row.name for row in previous.zones if row.geometry is not None and "Geometry" not in row.typed}
        for row in (row for row in response.zones if row.name in drawn and row.geometry is None and not row.faulty):
            problems.warn(
                row.cell("Zone"),
                f'Zone "{row.name}" had its outline from the file beside {previous.file}, and has it no longer.',
                "To keep it, put a copy of that file beside this workbook.",
            )
    elif response.expert and not study.experts and str(PurePosixPath(response.file).parent) != RESPONSES:
        problems.warn(
            response.expert_cell,
            f'Expert "{response.expert}" has no earlier response, and counts as one more expert.',
            "If the id was retyped, correct it. Otherwise list the experts in panel.toml.",
        )


def _check_experts(responses: Sequence[Response], study: Study, problems: Problems) -> None:
    listed = {expert.id.casefold(): expert.id for expert in study.experts}
    seen: dict[str, Response] = {}
    for response in filter(lambda response: response.expert, responses):
        first = seen.setdefault(response.expert.casefold(), response)
        if first is not response:
            problems.error(
                response.expert_cell,
                f'Expert "{response.expert}" has two responses: this one and {first.file}.',
                "Move the outdated file out of the folder, or correct the id.",
            )
        elif listed and response.expert.casefold() not in listed:
            problems.warn(
                response.expert_cell,
                f'Expert "{response.expert}" is not listed in panel.toml, but is counted.',
                f"{did_you_mean(response.expert, listed.values())} Or add the expert there.",
            )
    missing = [name for key, name in listed.items() if key not in seen]
    if missing and responses:
        message = f"There is no readable response from {', '.join(missing)}."
        problems.warn(study.where("experts"), message, f"Add it to {RESPONSES}, or take the expert off the list.")
