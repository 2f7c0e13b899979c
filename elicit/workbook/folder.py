"""Finds and reads the responses in a panel folder."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath, PureWindowsPath

from elicit.file_names import portable
from elicit.files import InputFiles
from elicit.panel.answers.response import Response, ZoneRow
from elicit.panel.geometry.base_map import BaseMap, read_base_map
from elicit.panel.geometry.geojson import SAVE_AGAIN
from elicit.panel.geometry.gis_files import MAP_SUFFIXES, sidecar_stem, unread_format
from elicit.panel.geometry.grid_files import GRID_SUFFIXES
from elicit.panel.source_model.fault_properties import map_gives, with_fault_properties
from elicit.panel.source_model.parts.fault_geometry import geometry_rows
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problem, Problems, Unreadable, did_you_mean
from elicit.workbook.dropped_answers import check_dropped_answers, check_dropped_weights
from elicit.workbook.reader import read_response
from elicit.workbook.schema import ANALYSTS_MARK, LAYOUT

RESPONSES = "responses"
ROUND = re.compile(r"round-([2-9]|[1-9]\d{1,2})", re.IGNORECASE)
SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
MOST_EXPERTS = 100
WORKBOOK_BYTES = 20_000_000


def rounds(folder: Path) -> dict[int, str]:
    """Each round's folder within the panel folder, by its number and in order."""
    folders = {1: RESPONSES}
    for path in (folder / RESPONSES).glob("*"):
        match = ROUND.fullmatch(path.name)
        if match and path.is_dir():
            folders[int(match[1])] = f"{RESPONSES}/{path.name}"
    return dict(sorted(folders.items()))


def read_responses(
    folder: Path,
    files: InputFiles,
    study: Study,
    problems: Problems,
    round: int = 1,
    base_map: BaseMap | None = None,
    common: Response | None = None,
) -> list[Response]:
    """Reads each expert's latest response. Raises InputError if there is no such round.

    Parameters
    ----------
    folder, files
        The panel folder, and the reader of its files.
    study
        The settings, which may list the experts.
    problems
        Takes every fault, except those of workbooks that a later round replaces.
    round
        The last round that counts, from 1.
    base_map
        The study's, which decides whether a workbook of the first layout needs the map beside it.
    common
        The study's common model. The responses are given as they stand, and inherit nothing yet.

    Returns
    -------
    list of Response
        Sorted by the expert's id.
    """
    folders = rounds(folder)
    if round not in folders:
        raise InputError.at(
            Location(RESPONSES),
            f"There is no round {round}.",
            f"Choose one of {', '.join(map(str, folders))}, or add its folder.",
        )
    newest_first = [folders[number] for number in sorted(folders, reverse=True) if number <= round]
    responses, previous_by_expert = _latest_responses(folder, newest_first, files, base_map, common, problems)
    if not responses and not problems.errors:
        problems.error(
            Location(RESPONSES), "There is no response that holds an answer.", "Put one workbook for each expert here."
        )
    if round > 1:
        fresh = sorted(response.expert for response in responses if _round_folder(response) == folders[round])
        senders = ", ".join(fresh) or "nobody"
        message = f"This is round {round}, with workbooks from {senders}; the others keep their last answers."
        problems.note(Location(folders[round]), message)
    for response in responses:
        previous = previous_by_expert.get(response.expert.casefold())
        _check_succession(response, previous, study, problems)
        if previous and common:
            check_dropped_weights(response, previous, problems)
        elif previous:
            workbook = files.contents[files.names[response.file]]
            check_dropped_answers(response, previous, workbook, problems)
    _check_experts(responses, study, problems)
    return sorted(responses, key=lambda response: response.expert)


def read_common_model(files: InputFiles, study: Study, base_map: BaseMap | None, problems: Problems) -> Response | None:
    """The workbook that `common_model` names, with the map beside it, or None if there is none. Raises InputError."""
    if not study.common_model:
        return None
    path, where = PureWindowsPath(study.common_model), study.where("common_model")  # it takes either kind of slash
    if path.anchor or ".." in path.parts or path.suffix.lower() not in SUFFIXES:
        remedy = 'Name one such as "common.xlsx". For an OpenQuake job, run elicit import with --common.'
        raise InputError.at(where, "The common model must be a workbook inside the panel folder.", remedy)
    name = path.as_posix()
    common = read_response(files.read_bytes(name, where, WORKBOOK_BYTES), name, problems, is_common=True)
    if common is None:
        raise InputError(
            [*problems, Problem("error", where, f"{name} holds no model.", "Fill it in, or name another.")]
        )
    beside = (other for other in sorted((files.folder / name).parent.glob("*")) if other.is_file())
    map_files = [
        path.with_name(other.name).as_posix()
        for other in beside
        if other.stem.casefold() == path.stem.casefold() and other.suffix.lower() in MAP_SUFFIXES
    ]
    if map_file := _map_to_read(common, map_files, base_map, problems):
        common = _with_expert_map(common, map_file, files, problems)
    return common


def _latest_responses(
    folder: Path,
    newest_first: Sequence[str],
    files: InputFiles,
    base_map: BaseMap | None,
    common: Response | None,
    problems: Problems,
) -> tuple[list[Response], dict[str, Response]]:
    """Each expert's latest response in these rounds' folders, and those that they replace, by casefolded id."""
    latest: list[Response] = []
    previous_by_expert: dict[str, Response] = {}
    for round_folder in newest_first:
        answered_later = {response.expert.casefold() for response in latest if response.expert}
        round_problems = Problems()
        responses = _read_workbooks(folder, round_folder, files, base_map, common, round_problems)
        replaced = [response for response in responses if response.expert.casefold() in answered_later]
        latest += [response for response in responses if response.expert.casefold() not in answered_later]
        previous_by_expert = {response.expert.casefold(): response for response in replaced} | previous_by_expert

        # Without the suffix, a name also covers the map beside the workbook.
        replaced_names = {PurePosixPath(response.file).with_suffix("") for response in replaced}
        problems.extend(
            problem
            for problem in round_problems
            if not problem.where.file or PurePosixPath(problem.where.file).with_suffix("") not in replaced_names
        )
    return latest, previous_by_expert


def _round_folder(response: Response) -> str:
    return str(PurePosixPath(response.file).parent)


def _list_files(folder: Path, round_folder: str, problems: Problems) -> tuple[list[str], dict[str, list[str]]]:
    """The names of a round's workbooks, and of its maps by casefolded stem. Warns of other files."""
    workbooks = []
    maps_by_stem: dict[str, list[str]] = {}
    paths = sorted((folder / round_folder).glob("*"))
    workbook_stems = {path.stem.casefold() for path in paths if path.suffix.lower() in SUFFIXES}
    map_stems = {path.stem.casefold() for path in paths if path.suffix.lower() in MAP_SUFFIXES}
    for path in paths:
        name = f"{round_folder}/{path.name}"
        if path.name.startswith(("~$", ".")) or (
            round_folder == RESPONSES and path.is_dir() and ROUND.fullmatch(path.name)
        ):
            continue
        if path.suffix.lower() in SUFFIXES:
            workbooks.append(name)
        elif path.suffix.lower() in MAP_SUFFIXES and not path.is_dir():
            maps_by_stem.setdefault(path.stem.casefold(), []).append(name)
            if path.stem.casefold() not in workbook_stems:
                problems.warn(
                    Location(name), "No workbook has this name, so it is not read.", "Name it as its workbook."
                )
        elif stem := sidecar_stem(path.name):
            if stem.casefold() not in map_stems:
                message = "This file goes with a map that is not here, so it is not read."
                problems.warn(Location(name), message, "Add the map itself, such as the .shp file.")
        elif map_format := unread_format(path.name):
            problems.warn(Location(name), f"This is {map_format}, so it is not read.", SAVE_AGAIN)
        elif path.is_dir():
            remedy = f"Name the folder of a later round round-2, round-3 and so on, directly in {RESPONSES}."
            problems.warn(Location(name), "This folder is not read.", remedy)
        elif path.suffix.lower() not in (".md", ".txt", *GRID_SUFFIXES):
            problems.warn(Location(name), "This is not a workbook, so it is not read.", "Save a response as .xlsx.")
    return workbooks, maps_by_stem


def _read_workbooks(
    folder: Path,
    round_folder: str,
    files: InputFiles,
    base_map: BaseMap | None,
    common: Response | None,
    problems: Problems,
) -> list[Response]:
    names, maps_by_stem = _list_files(folder, round_folder, problems)
    names = [name for name in names if not common or portable(name).casefold() != portable(common.file).casefold()]
    if len(names) > MOST_EXPERTS:
        problems.error(
            Location(round_folder),
            f"There are {len(names)} responses; the limit is {MOST_EXPERTS}.",
            "Put one workbook for each expert in this folder.",
        )
        return []
    responses = []
    for name in names:
        try:
            workbook = files.read_bytes(name, Location(name), WORKBOOK_BYTES)
            response = read_response(workbook, name, problems, common)
            if response is None:
                continue
            map_files = maps_by_stem.get(PurePosixPath(name).stem.casefold(), [])
            if map_file := _map_to_read(response, map_files, base_map, problems):
                response = _with_expert_map(response, map_file, files, problems)
            responses.append(response)
        except InputError as error:
            problems.extend(error.problems)
    _warn_of_unnamed_tables(folder, round_folder, responses, problems)
    return responses


def _warn_of_unnamed_tables(folder: Path, round_folder: str, responses: Sequence[Response], problems: Problems) -> None:
    """Warns of each CSV file in a round's folder that no workbook there names as a grid."""
    grid_rows = [row for response in responses for row in response.zones if row.kind == "grid"]
    grid_names = {portable(row.typed.get("Geometry", "")).strip().casefold() for row in grid_rows}
    for path in sorted((folder / round_folder).glob("[!.]*")):
        if path.suffix.lower() in GRID_SUFFIXES and portable(path.name).casefold() not in grid_names:
            message = "This is not a workbook, nor a grid that one names, so it is not read."
            problems.warn(Location(f"{round_folder}/{path.name}"), message, "Save a response as .xlsx.")


def _map_to_read(response: Response, map_files: Sequence[str], base_map: BaseMap | None, problems: Problems) -> str:
    """Which of the maps of a workbook's name is read, if any. Warns of the others.

    Beside a workbook of the first layout, only GeoJSON was once read. So that such a panel keeps its results, another
    format is read there only if a zone would have no outline without it.
    """
    blank_rows = [row for row in response.zones if row.geometry is None and row.kind != "grid"]
    geojson_files = [name for name in map_files if name.lower().endswith(".geojson")]
    reason = remedy = ""
    if not blank_rows:
        reason, remedy = "no zone has a blank Geometry", "Clear the Geometry of each zone that is drawn in it."
    elif not response.declares_layout and geojson_files:
        reason, remedy = "the GeoJSON file of this name is", "Keep one map beside the workbook."
    elif not response.declares_layout and base_map and all(base_map.has(row.name) for row in blank_rows):
        reason = "the base map has every zone with a blank Geometry, and comes first for a workbook of this layout"
        remedy = f"To use it, add to the workbook's Expert sheet a row with the Field Layout and the Value {LAYOUT}."
    candidates = geojson_files if reason else map_files
    for name in map_files:
        if name not in candidates:
            problems.warn(Location(name), f"This map is not read, since {reason}.", remedy)
    for name in candidates[1:]:
        message = f"This file and {candidates[0]} are both maps for one workbook."
        problems.error(Location(name), message, "Keep one of them, or zip them together if both are needed.")
    return candidates[0] if candidates else ""


def _with_expert_map(response: Response, map_file: str, files: InputFiles, problems: Problems) -> Response:
    """A map of the workbook's name gives the geometry of zones that have none in their cell."""
    expert_map = read_base_map(files, map_file, Location(map_file), problems)
    if not expert_map:
        return replace(response, zones=tuple(replace(row, faulty=True) for row in response.zones))
    zones = []
    used_geometries = []
    for row in response.zones:
        try:
            geometry = expert_map.find(row.name) if row.geometry is None and row.kind != "grid" else None
        except Unreadable as error:
            problems.error(row.cell("Zone"), error.message, error.remedy)
            geometry = None
            row = replace(row, faulty=True)
        if geometry is not None:
            on_faults = geometry_rows(response, row, Problems())  # its errors are reported with the zone's others
            answered = [quantity.capitalize() for quantity, other in on_faults.items() if not other.is_analysts]
            row = _without_analysts_direction(row, expert_map)
            row = with_fault_properties(row, expert_map, problems, answered, has_bottom="bottom" in on_faults)
            row = replace(row, geometry=geometry, geometry_file=map_file)
        zones.append(row)
        used_geometries.append(geometry)
    for feature in expert_map.names:
        with suppress(Unreadable):
            if expert_map.find(feature) in used_geometries:
                continue
        message = f'Feature "{feature}" is not used: no zone of that name has a blank Geometry.'
        problems.warn(Location(map_file), message, did_you_mean(feature, (row.name for row in response.zones)))
    return replace(response, zones=tuple(zones))


def _without_analysts_direction(row: ZoneRow, expert_map: BaseMap) -> ZoneRow:
    """The dip direction that the questionnaire came with gives way to one in the expert's own map."""
    column = "Dip direction"
    if not row.typed.get(column, "").endswith(ANALYSTS_MARK) or not map_gives(expert_map, row.name, column):
        return row
    entries = {name: entry for name, entry in row.entries.items() if name != column}
    return replace(row, entries=entries, dip_direction_deg=None)


def _check_succession(response: Response, previous: Response | None, study: Study, problems: Problems) -> None:
    """Warns of outlines that were lost since the last round, and of an expert who is new in a later round."""
    if previous:
        from_file = {row.name for row in previous.zones if row.geometry is not None and "Geometry" not in row.typed}
        without_outline = [
            row for row in response.zones if row.name in from_file and row.geometry is None and not row.faulty
        ]
        for row in without_outline:
            problems.warn(
                row.cell("Zone"),
                f'Zone "{row.name}" had its outline from the file beside {previous.file}, and has it no longer.',
                "To keep it, put a copy of that file beside this workbook.",
            )
    elif response.expert and not study.experts and _round_folder(response) != RESPONSES:
        problems.warn(
            response.expert_cell,
            f'Expert "{response.expert}" has no earlier response, and counts as one more expert.',
            "If the id was retyped, correct it. Otherwise list the experts in panel.toml.",
        )


def _check_experts(responses: Sequence[Response], study: Study, problems: Problems) -> None:
    """Checks that each expert has one response, and that the experts are those that the study lists."""
    listed_ids = {expert.id.casefold(): expert.id for expert in study.experts}
    responses_by_expert: dict[str, Response] = {}
    for response in responses:
        if not response.expert:
            continue
        first = responses_by_expert.setdefault(response.expert.casefold(), response)
        if first is not response:
            problems.error(
                response.expert_cell,
                f'Expert "{response.expert}" has two responses: this one and {first.file}.',
                "Move the outdated file out of the folder, or correct the id.",
            )
        elif listed_ids and response.expert.casefold() not in listed_ids:
            problems.warn(
                response.expert_cell,
                f'Expert "{response.expert}" is not listed in panel.toml, but is counted.',
                f"{did_you_mean(response.expert, listed_ids.values())} Or add the expert there.",
            )
    missing = [name for key, name in listed_ids.items() if key not in responses_by_expert]
    if missing and responses:
        message = f"There is no readable response from {', '.join(missing)}."
        problems.warn(study.where("experts"), message, f"Add it to {RESPONSES}, or take the expert off the list.")
