"""Finds and reads the responses in a panel folder."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from elicit.files import InputFiles
from elicit.panel.base_map import read_base_map
from elicit.panel.outlines import GeometryError
from elicit.panel.response import Response
from elicit.panel.study import Study
from elicit.problems import InputError, Location, Problems, did_you_mean
from elicit.workbook.reader import read_response

RESPONSES = "responses"
SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
MOST_EXPERTS = 100
WORKBOOK_BYTES = 20_000_000


def read_responses(folder: Path, files: InputFiles, study: Study, problems: Problems) -> list[Response]:
    """Sorted by the expert's id."""
    responses = _read_workbooks(folder, files, problems)
    _check_experts(responses, study, problems)
    return sorted(responses, key=lambda response: response.expert)


def _read_workbooks(folder: Path, files: InputFiles, problems: Problems) -> list[Response]:
    names = []
    maps: dict[str, str] = {}
    paths = sorted((folder / RESPONSES).glob("*"))
    stems = {path.stem.casefold() for path in paths if path.suffix.lower() in SUFFIXES}
    for path in paths:
        name = f"{RESPONSES}/{path.name}"
        if path.name.startswith(("~$", ".")):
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
        elif path.suffix.lower() not in (".md", ".txt"):
            problems.warn(Location(name), "This is not a workbook, so it is not read.", "Save a response as .xlsx.")
    if not 0 < len(names) <= MOST_EXPERTS:
        problems.error(
            Location(RESPONSES),
            f"There are {len(names)} responses; the limit is {MOST_EXPERTS}." if names else "There is no response.",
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
    if not responses and not problems.errors:
        problems.error(Location(RESPONSES), "No response holds an answer.", "Put the filled-in workbooks here.")
    return responses


def _with_own_map(response: Response, name: str, files: InputFiles, problems: Problems) -> Response:
    """A GeoJSON file of the workbook's name gives the geometry of zones that have none in their cell."""
    own = read_base_map(files, name, Location(name), problems)
    zones, used = [], []
    for row in response.zones:
        try:
            found = own.find(row.name) if own and row.geometry is None else None
        except GeometryError as error:
            problems.error(row.cell("Zone"), error.message, error.remedy)
            found, row = None, replace(row, faulty=True)
        zones.append(replace(row, faulty=row.faulty or not own) if found is None else replace(row, geometry=found))
        used.append(found)
    for feature in own.names if own else ():
        with suppress(GeometryError):
            if own and own.find(feature) in used:
                continue
        message = f'Feature "{feature}" is not used: no zone of that name has a blank Geometry.'
        problems.warn(Location(name), message, did_you_mean(feature, (row.name for row in response.zones)))
    return replace(response, zones=tuple(zones))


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
