"""Writes a folder of results."""

import hashlib
import json
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from elicit.calculator.workers import Call, Workers
from elicit.file_names import portable
from elicit.output.csv_tables import csv_bytes
from elicit.output.destination import refuse_inputs
from elicit.output.manifest import MANIFEST, manifest_bytes
from elicit.output.published_tables import EXTRAS, problem_table, result_tables
from elicit.output.results import Results
from elicit.output.results_workbook import joined_workbook, workbook_parts
from elicit.output.snapshot import SNAPSHOT, snapshot_bytes
from elicit.output.stored_results import StoredResults, earlier_results
from elicit.problems import NOTES_FILE, InputError, Location, notes_text
from elicit.report.pdf.browser import Browser
from elicit.report.pdf.printing import paged_pdf, working_browser
from elicit.whole_files import write_whole

REPORT = "report.html"
PDF = "report.pdf"
MANY_ROWS = 30_000
WHAT_IF_TABLES = ("sensitivity", "recurrence_spread")
RESULT_FILES = (REPORT, *(f"{name}.csv" for name in EXTRAS))  # the files that a run may leave out


def result_files(
    results: Results, *, report: bool, jobs: int | None = None, browser: Browser | None = None
) -> dict[str, bytes]:
    """Makes the files of a folder of results in memory.

    Parameters
    ----------
    results
        The results of one run.
    report
        Whether to make the HTML report.
    jobs
        The number of workers. By default small results get one.
    browser
        Prints the report as a PDF too.

    Returns
    -------
    dict
        Each file's content by its name. The manifest comes last, and holds the hashes of the others.
    """
    tables = result_tables(results)
    report_calls = {REPORT: partial(_report, results)} if report else {}
    workbook_calls = workbook_parts(tables | {"warnings": problem_table(results)}, results.panel.study.title)
    data_calls = {f"{name}.csv": partial(csv_bytes, table) for name, table in tables.items()}
    data_calls[SNAPSHOT] = partial(snapshot_bytes, results.panel, results.scheme)

    is_large = sum(map(len, tables.values())) > MANY_ROWS
    default_jobs = None if is_large else 1
    workers = Workers(jobs or default_jobs)
    calls: list[Call[bytes]] = [*report_calls.values(), *workbook_calls, *data_calls.values()]  # the longest first
    contents = iter(list(workers.each(calls, is_large=True)))

    files = {name: next(contents) for name in report_calls}
    if browser:
        files[PDF] = paged_pdf(files[REPORT].decode(), browser)
    files["results.xlsx"] = joined_workbook([next(contents) for _ in workbook_calls])
    files |= zip(data_calls, contents, strict=True)
    files[NOTES_FILE] = portable(notes_text(results.problems)).encode()
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    return files | {MANIFEST: manifest_bytes(results.panel, results.scheme, results.problems, hashes)}


def _report(results: Results) -> bytes:
    from elicit.report.pages.hazard_report import render_report

    return render_report(results).encode()


def browser_for_pdf(folder: Path, *, report: bool) -> Browser:
    """Gives a browser that has printed a trial page. Raises InputError if the folder cannot get a PDF."""
    if not report:
        message = "The PDF is printed from the report, which is left out."
        raise InputError.at(Location(), message, "Ask for the report too, or for no PDF.")
    _refuse_users_pdf(folder)
    return working_browser()


def _refuse_users_pdf(folder: Path) -> None:
    """A reader may have printed the report to that name, or signed or annotated ours."""
    if (folder / PDF).exists() and not _has_our_pdf(folder):
        message = "This file is not as elicit wrote it, and the new PDF would replace it."
        raise InputError.at(Location(str(folder / PDF)), message, "Move or rename it, or choose another folder.")


def _has_our_pdf(folder: Path) -> bool:
    with suppress(InputError):
        return bool(StoredResults(folder).intact(PDF))
    return False


def write_results(
    results: Results, folder: Path, *, report: bool = True, jobs: int | None = None, pdf: bool = False
) -> list[Path]:
    """Writes all the files of a run into a folder, or none of them, and gives their paths.

    An earlier report or table that is not written again is removed: it would describe other results.
    """
    browser = browser_for_pdf(folder, report=report) if pdf else None
    files = result_files(_with_earlier_sensitivity(results, folder), report=report, jobs=jobs, browser=browser)
    refuse_inputs(results.panel, folder, files)
    stale = [name for name in earlier_results(folder) if name != PDF or _has_our_pdf(folder)]
    write_whole(folder, files, stale=stale)
    return [folder / name for name in files]


def _with_earlier_sensitivity(results: Results, folder: Path) -> Results:
    """Adds the folder's earlier what-if runs to the results, if nothing that they depend on has changed."""
    if "sensitivity" not in results.extras and (folder / "sensitivity.csv").exists():
        with suppress(InputError):
            stored = StoredResults(folder)
            manifest = json.loads(manifest_bytes(results.panel, results.scheme, (), {}))
            if all(stored.manifest[key] == manifest[key] for key in ("inputs", "settings", "round", "versions")):
                names = [name for name in WHAT_IF_TABLES if f"{name}.csv" in stored.manifest["results"]]
                return replace(results, extras=results.extras | {name: stored.table(name) for name in names})
    return results
