"""Runs the verifying tests on the elicit that this Python has installed, and writes the verification page.

The exit status is 1 if a row fails, and 2 if the tests could not be run, in which case nothing is written.
"""

import argparse
import datetime
import sys
import tempfile
from pathlib import Path

from tests.shared import ROOT, SHARED
from tests.verification.page import markdown, running
from tests.verification.page.findings import finding_of
from tests.verification.page.rows import Row, read_rows

PAGE = ROOT / "docs/verification.md"


def write_page(rows: list[Row], out: Path, outside: Path, in_parallel: bool = True) -> int:
    """Gives the number of rows that failed."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder).resolve()
        running.copy_without_source(scratch)
        facts = running.what_is_tested(scratch)
        selectors = sorted({test for row in rows for test in row.tests})
        tests = running.run_tests(scratch, selectors, outside.resolve(), in_parallel)
    facts["Outside files"] = "present" if outside.is_dir() else "absent"
    facts["Date"] = datetime.date.today().isoformat()
    findings = [finding_of(row, tests) for row in rows]

    text = markdown.filled(PAGE.read_text("utf-8"), markdown.blocks_of(findings, tests, facts))
    with tempfile.TemporaryDirectory(dir=out.parent) as folder:
        Path(folder, out.name).write_text(text, "utf-8", newline="\n")
        Path(folder, out.name).replace(out)

    failed = [finding for finding in findings if finding.status == "failed"]
    for finding in failed:
        print(f"Failed: {finding.row.key}: {finding.reason}")
    print(f"Wrote {out}: {markdown.tally(findings)}.")
    return len(failed)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.verification.page", description=__doc__)
    parser.add_argument("out", nargs="?", type=Path, help="a new file to write, in place of docs/verification.md")
    parser.add_argument("--outside", type=Path, help="the folder of outside reference files; by default ../shared")
    parser.add_argument("--serial", action="store_true", help="run one test at a time")
    options = parser.parse_args(arguments)
    out = options.out or PAGE
    if out.exists() and out.resolve() != PAGE.resolve():
        parser.error(f"{out} exists, and is not overwritten. Name a new file.")
    if not out.parent.is_dir():
        parser.error(f"There is no folder {out.parent}. Make it first.")
    if options.outside and not (options.outside / "reference").is_dir():
        parser.error(f"{options.outside} has no folder `reference`, so it does not hold the outside files.")
    try:
        return 1 if write_page(read_rows(), out, options.outside or SHARED, not options.serial) else 0
    except (running.CannotRun, OSError, KeyboardInterrupt) as error:
        print(f"{str(error) or 'Interrupted.'}\nNothing was written.", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
