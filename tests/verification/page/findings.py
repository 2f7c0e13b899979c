"""What a run of the tests shows about each row."""

import math
from typing import NamedTuple

from tests.verification.page.rows import Row, is_selected


class Measurement(NamedTuple):
    worst: float
    allowed: float
    is_relative: bool


class Finding(NamedTuple):
    row: Row
    status: str  # "passed", "passed in part", "not run" or "failed"
    reason: str
    measurements: list[Measurement]  # one for each allowance, if the row's tests have several
    count: int  # of the values that were compared
    data: set[str]  # "outside" or "selection", if the tests read reference files


def finding_of(row: Row, tests: dict[str, dict]) -> Finding:
    """A row passes only if all its tests do, and if each file or function that it names has measured something."""

    def records_of(test):
        return [record for record in test["records"] if record.get("row") == row.key]

    by_selector = {name: [test for key, test in tests.items() if is_selected(key, name)] for name in row.tests}
    measuring = [test for test in tests.values() if records_of(test)]
    involved = measuring + [test for selected in by_selector.values() for test in selected]
    is_skipped = any(test["outcome"] == "skipped" for test in involved)
    is_accounted_for = all(
        any(records_of(test) or _why_left_out(test) for test in selected) for selected in by_selector.values()
    )
    why_left_out = "; ".join(sorted({_why_left_out(test) for test in involved} - {""}))

    if not all(by_selector.values()):
        status, reason = "failed", "its test could not be loaded"
    elif any(test["outcome"] == "failed" for test in involved):
        status, reason = "failed", "a test failed"
    elif not is_accounted_for:
        status, reason = "failed", "its test measured nothing"
    elif not measuring:
        status, reason = "not run", why_left_out
    elif is_skipped:
        status, reason = "passed in part", why_left_out
    else:
        status, reason = "passed", ""

    records = [record for test in measuring for record in records_of(test)]
    data = {record["data"] for test in measuring for record in test["records"] if "data" in record}
    return Finding(row, status, reason, _worst_of(records), sum(record["count"] for record in records), data)


def _why_left_out(test: dict) -> str:
    """Why a test, or a comparison within it, did not run. It is empty if everything ran."""
    return "its outside files are absent" if any("absent" in record for record in test["records"]) else test["reason"]


def _worst_of(records: list[dict]) -> list[Measurement]:
    by_allowance = {}
    for record in records:
        by_allowance.setdefault((record["allowed"], record["relative"]), []).append(record["worst"])
    return [
        Measurement(math.nan if any(map(math.isnan, worsts)) else max(worsts), *allowance)
        for allowance, worsts in sorted(by_allowance.items())
    ]
