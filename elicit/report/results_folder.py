"""Writes a folder of results."""

import hashlib
import json
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from elicit.calculator.workers import Call, Workers
from elicit.output.csv_tables import csv_bytes
from elicit.output.destination import refuse_inputs
from elicit.output.manifest import MANIFEST, manifest_bytes
from elicit.output.published_tables import EXTRAS, problem_table, result_tables
from elicit.output.results import Results
from elicit.output.results_workbook import joined_workbook, workbook_parts
from elicit.output.snapshot import SNAPSHOT, snapshot_bytes
from elicit.output.stored_results import StoredResults, earlier_results
from elicit.problems import InputError
from elicit.whole_files import write_whole

REPORT = "report.html"
MANY_ROWS = 30_000
OWN_FILES = (REPORT, *(f"{name}.csv" for name in EXTRAS))  # those that a run may leave out


def result_files(results: Results, *, report: bool, jobs: int | None = None) -> dict[str, bytes]:
    tables = result_tables(results)
    parts = workbook_parts(tables | {"warnings": problem_table(results)}, results.panel.study.title)
    first = {REPORT: partial(_report, results)} if report else {}  # the longest calls go first
    last = {f"{name}.csv": partial(csv_bytes, table) for name, table in tables.items()}
    last[SNAPSHOT] = partial(snapshot_bytes, results.panel, results.scheme)
    is_large = sum(map(len, tables.values())) > MANY_ROWS
    workers = Workers(jobs or (None if is_large else 1))
    calls: list[Call[bytes]] = [*first.values(), *parts, *last.values()]
    made = iter(list(workers.each(calls, is_large=True)))
    files = {name: next(made) for name in first} | {"results.xlsx": joined_workbook([next(made) for _ in parts])}
    files |= zip(last, made, strict=True)
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    return files | {MANIFEST: manifest_bytes(results.panel, results.scheme, results.problems, hashes)}


def _report(results: Results) -> bytes:
    from elicit.report.pages.hazard_report import render_report

    return render_report(results).encode()


def write_results(results: Results, folder: Path, *, report: bool = True, jobs: int | None = None) -> list[Path]:
    """All or none. An earlier report or table that is not written again is removed: it would describe other results."""
    files = result_files(_with_earlier_sensitivity(results, folder), report=report, jobs=jobs)
    refuse_inputs(results.panel, folder, files)
    write_whole(folder, files, stale=earlier_results(folder))
    return [folder / name for name in files]


def _with_earlier_sensitivity(results: Results, folder: Path) -> Results:
    """What-if runs stay for as long as nothing that they depend on has changed."""
    if "sensitivity" not in results.extras and (folder / "sensitivity.csv").exists():
        with suppress(InputError):
            stored, now = StoredResults(folder), json.loads(manifest_bytes(results.panel, results.scheme, (), {}))
            if all(stored.manifest[key] == now[key] for key in ("inputs", "settings", "round", "versions")):
                return replace(results, extras=results.extras | {"sensitivity": stored.table("sensitivity")})
    return results
