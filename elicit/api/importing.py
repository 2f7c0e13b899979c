"""Bringing an OpenQuake job into a panel."""

import itertools
import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import tomli_w

from elicit.api.loading import Folder, read_panel, read_setting
from elicit.file_names import file_stem, portable
from elicit.files import InputFiles
from elicit.openquake.job_model import JobModel
from elicit.openquake.opinion import job_opinion, job_zones
from elicit.openquake.settings import panel_settings
from elicit.panel.study.settings import FILE
from elicit.problems import InputError, Location, Problem, Problems
from elicit.whole_files import write_whole
from elicit.workbook import schema
from elicit.workbook.folder import RESPONSES, read_common_model, read_responses, rounds
from elicit.workbook.plain import plain_workbook
from elicit.workbook.reader import read_response

COMMON = "common.xlsx"
HEADING = "# Imported from an OpenQuake job. Its sources and logic trees are in jobs/, and are read from there.\n"


def import_job(job: Folder, out: Folder, *, expert: str = "openquake", common: bool = False) -> tuple[Problem, ...]:
    """Makes a panel of a classical job or, if `out` is a panel already, adds the job to it as one more expert.

    Returns the warnings and notes. Raises InputError, and writes nothing, if anything cannot be carried over.

    Parameters
    ----------
    job
        The path of job.ini.
    out
        The panel folder, new or existing.
    expert
        The id that the job gets in the panel.
    common
        Whether the job becomes the common model of a new panel, which its experts weigh, and not an expert.
    """
    job, out, problems = Path(job), Path(out), Problems()
    files, is_new = InputFiles(job.parent), not (out / FILE).exists()
    model = JobModel(files, job.name, Location(job.name), 0.0, problems)
    if common and not is_new:
        remedy = "Import it as an expert, move that workbook out of responses, and name it as common_model."
        raise InputError.at(Location(str(out)), "A job becomes the common model only of a new panel.", remedy)
    settings = panel_settings(model, files, problems) if is_new else {}
    written = {FILE: (HEADING + tomli_w.dumps(settings)).encode()} if is_new else {}

    # The files keep their places relative to each other. The folder's name is a number, as the expert's may be secret.
    paths = {name: Path(os.path.abspath(job.parent / name)) for name in files.contents}  # noqa: PTH100
    root = os.path.commonpath([path.parent for path in paths.values()])
    folder = next(name for number in itertools.count(1) if not (out / (name := f"jobs/{number}")).exists())
    copies = {name: portable(f"{folder}/{path.relative_to(root).as_posix()}") for name, path in paths.items()}
    written |= {copies[name]: data for name, data in files.contents.items()}
    fields = {"Expert": expert, "Scale": "Mw", "Job": copies[job.name], "Format": str(schema.FORMAT)}
    expert_rows = [{"Field": field, "Value": value} for field, value in fields.items()]
    response = f"{RESPONSES}/{file_stem(expert)}.xlsx"
    written[response] = plain_workbook(
        {
            "Expert": expert_rows,
            "Self-ranking": [{"Zone": "all", **dict.fromkeys(schema.RANKS, "")}],
        }
    )
    if (out / response).exists() or (not is_new and expert.casefold() in _experts(out)):
        raise InputError.at(
            Location(str(out)), f'This panel has an expert "{expert}" already.', "Give the job another id."
        )
    _try_out(written, response, None if is_new else out, model, problems)
    originals = {copy: name for name, copy in copies.items()}
    in_job_files = Problems()
    for problem in problems:
        where = replace(problem.where, file=originals.get(problem.where.file, problem.where.file))
        in_job_files.extend([replace(problem, where=where)])
    in_job_files.raise_errors()
    if common:
        if (out / COMMON).exists():
            raise InputError.at(Location(str(out / COMMON)), "This file would be written over.", "Move it away.")
        del written[response]
        written[COMMON] = plain_workbook({"Expert": expert_rows})
        written[FILE] = (HEADING + tomli_w.dumps({"common_model": COMMON} | settings)).encode()
        written[f"{RESPONSES}/README.txt"] = (
            b"Put each expert's workbook here. elicit questionnaire writes the blanks.\n"
        )
    write_whole(out, written)
    return tuple(in_job_files)


def _experts(folder: Path) -> set[str]:
    problems = Problems()
    files, study, base_map, _ = read_setting(folder, problems)
    problems.raise_errors()
    common = read_common_model(files, study, base_map, problems)
    responses = read_responses(folder, files, study, problems, max(rounds(folder)), base_map, common)
    return {response.expert.casefold() for response in responses}


def _try_out(
    written: dict[str, bytes], response: str, joined: Path | None, model: JobModel, problems: Problems
) -> None:
    """Reads the new files as aggregate will, under their own study or that of the panel that they join."""
    trial = Path(tempfile.mkdtemp())
    try:
        write_whole(trial, written)
        if problems.errors:
            _add_other_errors(model, written[response], response, joined or trial, problems)
        elif joined is None:
            read_panel(trial, problems, None)
        elif answers := read_response(written[response], response, problems):
            study = read_setting(joined, Problems())[1]
            job_opinion(answers, study, InputFiles(trial), problems)
            problems.note(Location(FILE), "The panel's sites, measures and other settings hold, not the job's.")
            if study.weights != "equal":
                remedy = "Fill in its Self-ranking sheet, or give it what the study's scheme needs."
                problems.warn(Location(response), f"The job has nothing yet for {study.weights} weights.", remedy)
    finally:
        shutil.rmtree(trial, ignore_errors=True)


def _add_other_errors(model: JobModel, workbook: bytes, response: str, panel: Path, problems: Problems) -> None:
    """Checks the rest of a job that has errors. Its warnings are left out, as they may be about what stands in."""
    other_problems = Problems()
    with other_problems.collecting():
        study = read_setting(panel, Problems())[1]
        if answers := read_response(workbook, response, other_problems):
            job_zones(model, answers, study, other_problems)
    problems.extend(other_problems.errors)
