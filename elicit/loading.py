"""Reads a panel folder, and finds every problem in it in one run."""

from collections.abc import Sequence
from pathlib import Path

from elicit.files import InputFiles
from elicit.panel.base_map import read_base_map
from elicit.panel.opinion import Panel
from elicit.panel.resolve import resolve
from elicit.panel.response import Response
from elicit.panel.study import Study
from elicit.panel.study_file import read_study
from elicit.problems import InputError, Location, Problems, did_you_mean
from elicit.synthesis.tree import check_conservation
from elicit.workbook.reader import read_response

RESPONSES = "responses"
MOST_EXPERTS = 100
WORKBOOK_BYTES = 20_000_000


def read_panel(folder: Path, problems: Problems) -> Panel:
    """As much of the panel as is sound. It can be run only if `problems` then holds no error."""
    if not folder.is_dir():
        remedy = "Name the folder that holds panel.toml, or start one with: elicit init DIR"
        raise InputError.at(Location(str(folder)), "There is no such folder.", remedy)
    files = InputFiles(folder)
    study = read_study(files, problems)
    base_map = read_base_map(files, study.base_map, study.where("base_map"), problems) if study.base_map else None
    responses = _read_responses(folder, files, problems)
    _check_experts(responses, study, problems)
    opinions = []
    for response in sorted(responses, key=lambda response: response.expert):
        if opinion := resolve(response, study, base_map, problems):
            check_conservation(opinion, problems)
            opinions.append(opinion)
    return Panel(folder.resolve().name, study, tuple(opinions), tuple(problems), dict(sorted(files.hashes.items())))


def _read_responses(folder: Path, files: InputFiles, problems: Problems) -> list[Response]:
    names = []
    for path in sorted((folder / RESPONSES).glob("*")):
        name = f"{RESPONSES}/{path.name}"
        if path.name.startswith(("~$", ".")):
            continue
        if path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
            names.append(name)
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
                responses.append(response)
        except InputError as error:
            problems.extend(error.problems)
    return responses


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
