"""Writes a folder of results."""

from pathlib import Path

from elicit.files import write_whole
from elicit.report.manifest import MANIFEST, manifest_bytes
from elicit.report.page import render_report
from elicit.report.snapshot import SNAPSHOT, snapshot_bytes
from elicit.report.spreadsheet import workbook_bytes
from elicit.report.tables import EXTRAS, csv_bytes, problem_table, result_tables
from elicit.synthesis.results import Results

REPORT = "report.html"


def write_results(results: Results, folder: Path, *, report: bool = True) -> list[Path]:
    """Write the CSV files, results.xlsx, report.html and manifest.json, all or none, and return their paths.

    An earlier report or table that is not written again is removed, since it would describe other results.
    """
    tables = result_tables(results)
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    files["results.xlsx"] = workbook_bytes(tables | {"warnings": problem_table(results)}, results.panel.study.title)
    if report:
        files[REPORT] = render_report(results).encode()
    files[SNAPSHOT] = snapshot_bytes(results.panel, results.scheme)
    files[MANIFEST] = manifest_bytes(results, files)
    write_whole(folder, files, stale=(REPORT, *(f"{name}.csv" for name in EXTRAS)))
    return [folder / name for name in files]
