"""Finds and reads the responses in a panel folder."""

from collections.abc import Sequence
from pathlib import Path

from elicit.files import InputFiles
from elicit.panel.response import Response
from elicit.panel.study import Study
from elicit.problems import InputError, Location, Problems, did_you_mean
from elicit.workbook.reader import read_response

RESPONSES = "responses"
MOST_EXPERTS = 100
WORKBOOK_BYTES = 20_000_000


def read_responses(folder: Path, files: InputFiles, study: Study, problems: Problems) -> list[Response]:
    """Sorted by the expert's id."""
    responses = _read_workbooks(folder, files, problems)
    _check_experts(responses, study, problems)
    return sorted(responses, key=lambda response: response.expert)


def _read_workbooks(folder: Path, files: InputFiles, problems: Problems) -> list[Response]:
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
