"""Writes a folder of results."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from elicit.calculator.workers import Call, Workers
from elicit.file_names import portable
from elicit.output.cell_texts import cell_texts
from elicit.output.csv_tables import csv_of_cells
from elicit.output.destination import refuse_inputs
from elicit.output.manifest import MANIFEST, manifest_bytes
from elicit.output.published_tables import EXTRAS, problem_table, result_tables
from elicit.output.run_tables import RunTables
from elicit.output.snapshot import SNAPSHOT, snapshot_bytes
from elicit.output.spreadsheet.results_workbook import blank_workbook, filled_sheets
from elicit.output.spreadsheet.zip_archive import Member, archive_bytes
from elicit.output.stored_results import StoredResults, earlier_results
from elicit.problems import NOTES_FILE, InputError, Location, notes_text
from elicit.report.pdf.browser import Browser
from elicit.report.pdf.printing import paged_pdf, working_browser
from elicit.result_table import ResultTable
from elicit.whole_files import write_whole

REPORT = "report.html"
PDF = "report.pdf"
MANY_ROWS = 30_000
WHAT_IF_TABLES = ("sensitivity", "recurrence_spread")
RESULT_FILES = (REPORT, *(f"{name}.csv" for name in EXTRAS))  # the files that a run may leave out


def result_files(
    run: RunTables,
    *,
    report: bool,
    jobs: int | None = None,
    browser: Browser | None = None,
    printed: Mapping[bytes, bytes] | None = None,
) -> dict[str, bytes]:
    """Makes the files of a folder of results in memory.

    Parameters
    ----------
    run
        The tables of one run.
    report
        Whether to make the HTML report.
    jobs
        The number of workers. By default small results get one.
    browser
        Prints the report as a PDF too.
    printed
        PDFs by the report from which they were printed. Without a browser, that of this very report is kept.

    Returns
    -------
    dict
        Each file's content by its name. The manifest comes last, and holds the hashes of the others.
    """
    tables = result_tables(run)
    sheets = tables | {"warnings": problem_table(run)}
    blank = blank_workbook(sheets, run.panel.study.title)
    # The longest calls come first, so that the workers finish together.
    calls: dict[str, Call[Any]] = {REPORT: partial(_report, run)} if report else {}
    for name in sorted(sheets, key=lambda name: -len(sheets[name])):
        calls[name] = partial(_csv_and_sheets, sheets[name], blank.sheets[name])
    calls[SNAPSHOT] = partial(snapshot_bytes, run.panel, run.scheme)

    is_large = sum(map(len, tables.values())) > MANY_ROWS
    default_jobs = None if is_large else 1
    contents = dict(zip(calls, Workers(jobs or default_jobs).each(list(calls.values()), is_large=True), strict=True))

    files = {REPORT: contents[REPORT]} if report else {}
    if browser:
        files[PDF] = paged_pdf(files[REPORT].decode(), browser)
    elif report and printed and files[REPORT] in printed:
        files[PDF] = printed[files[REPORT]]
    files["results.xlsx"] = archive_bytes([*blank.members, *(sheet for name in sheets for sheet in contents[name][1])])
    files |= {f"{name}.csv": contents[name][0] for name in tables}
    files[SNAPSHOT] = contents[SNAPSHOT]
    files[NOTES_FILE] = portable(notes_text(run.problems)).encode()
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    return files | {MANIFEST: manifest_bytes(run.panel, run.scheme, run.problems, hashes)}


def _csv_and_sheets(table: ResultTable, blank_sheets: Mapping[str, str]) -> tuple[bytes, list[Member]]:
    """A table's CSV file and its part of the workbook, for which its numbers are formatted only once."""
    columns = cell_texts(table)
    return csv_of_cells(columns), filled_sheets(blank_sheets, list(columns.values()))


def _report(run: RunTables) -> bytes:
    from elicit.output.results import results_of
    from elicit.report.pages.hazard_report import render_report

    return render_report(results_of(run)).encode()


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
    run: RunTables, folder: Path, *, report: bool = True, jobs: int | None = None, pdf: bool = False
) -> list[Path]:
    """Writes all the files of a run into a folder, or none of them, and gives their paths.

    An earlier report or table that is not written again is removed: it would describe other results.
    """
    browser = browser_for_pdf(folder, report=report) if pdf else None
    run = _with_earlier_sensitivity(run, folder)
    files = result_files(run, report=report, jobs=jobs, browser=browser, printed=_earlier_pdf(folder))
    refuse_inputs(run.panel, folder, files)
    stale = [name for name in earlier_results(folder) if name != PDF or _has_our_pdf(folder)]
    write_whole(folder, files, stale=stale)
    return [folder / name for name in files]


def _earlier_pdf(folder: Path) -> dict[bytes, bytes]:
    """The folder's PDF by its report, if both are as they were written."""
    if (folder / PDF).exists():
        with suppress(InputError):
            stored = StoredResults(folder)
            return {stored.intact(REPORT).read_bytes(): stored.intact(PDF).read_bytes()}
    return {}


def _with_earlier_sensitivity(run: RunTables, folder: Path) -> RunTables:
    """Adds the folder's earlier what-if runs to the results, if nothing that they depend on has changed."""
    if "sensitivity" not in run.extras and (folder / "sensitivity.csv").exists():
        with suppress(InputError):
            stored = StoredResults(folder)
            manifest = json.loads(manifest_bytes(run.panel, run.scheme, (), {}))
            if all(stored.manifest[key] == manifest[key] for key in ("inputs", "settings", "round", "versions")):
                names = [name for name in WHAT_IF_TABLES if f"{name}.csv" in stored.manifest["results"]]
                earlier = {name: ResultTable.of_frame(stored.table(name)) for name in names}
                return replace(run, extras={**run.extras, **earlier})
    return run
