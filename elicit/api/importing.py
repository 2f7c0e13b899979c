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
from elicit.workbook.folder import RESPONSES, read_responses, rounds
from elicit.workbook.plain import plain_workbook
from elicit.workbook.reader import read_response

HEADING = "# Imported from an OpenQuake job. Its sources and logic trees are in jobs/, and are read from there.\n"


def import_job(job: Folder, out: Folder, *, expert: str = "openquake") -> tuple[Problem, ...]:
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
    """
    job, out, problems = Path(job), Path(out), Problems()
    files, is_new = InputFiles(job.parent), not (out / FILE).exists()
    model = JobModel(files, job.name, Location(job.name), 0.0, problems)
    written = {FILE: (HEADING + tomli_w.dumps(panel_settings(model, files, problems))).encode()} if is_new else {}

    # The files keep their places relative to each other. The folder's name is a number, as the expert's may be secret.
    paths = {name: Path(os.path.abspath(job.parent / name)) for name in files.contents}  # noqa: PTH100
    root = os.path.commonpath([path.parent for path in paths.values()])
    folder = next(name for number in itertools.count(1) if not (out / (name := f"jobs/{number}")).exists())
    copies = {name: portable(f"{folder}/{path.relative_to(root).as_posix()}") for name, path in paths.items()}
    written |= {copies[name]: data for name, data in files.contents.items()}
    fields = {"Expert": expert, "Scale": "Mw", "Job": copies[job.name], "Format": str(schema.FORMAT)}
    response = f"{RESPONSES}/{file_stem(expert)}.xlsx"
    written[response] = plain_workbook(
        {
            "Expert": [{"Field": field, "Value": value} for field, value in fields.items()],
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
    write_whole(out, written)
    return tuple(in_job_files)


def _experts(folder: Path) -> set[str]:
    problems = Problems()
    files, study, *_ = read_setting(folder, problems)
    problems.raise_errors()
    return {
        response.expert.casefold() for response in read_responses(folder, files, study, problems, max(rounds(folder)))
    }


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
