"""The models for subduction zones, Japan, Europe and Australia."""

import pytest

from tests.hazard.ground_motion.verification_rows import assert_rows_hold, read_rows
from tests.shared import shared

REFERENCE_ROWS = {
    "abrahamson2015/verify.csv": 420,
    "zhao2006/verify.csv": 480,
}


@pytest.mark.parametrize(("file", "count"), REFERENCE_ROWS.items())
def test_every_reference_row(file, count):
    rows = read_rows(shared(f"reference/gmm-modern/{file}"))
    assert len(rows) == count
    assert_rows_hold(rows)


def test_allen_on_rock():
    rows = read_rows(shared("reference/gmm-modern/allen2012_australia/verify.csv"))
    assert_rows_hold([row for row in rows if row["variant"] == "Allen2012"])
