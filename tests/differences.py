"""Assertions that also record what they measured, so that docs/verification.md cannot disagree with a test.

`row` names an entry of tests/verification/page/rows.toml. Nothing is kept in an ordinary run.
"""

import numpy as np

# The page's plug-in puts a list here for each test, and reads it afterwards.
records = None


def record(**facts):
    if records is not None:
        records.append(facts)


def record_line(table, cells):
    """Adds a line to one of the page's tables of detail. `cells` is the text under each header."""
    record(table=table, cells=cells)


def assert_within(row, differences, allowed, *, relative=False):
    """Holds the largest absolute value of `differences` to `allowed`. No values at all, or a NaN, is a failure."""
    __tracebackhide__ = True
    sizes = np.abs(np.asarray(differences, float))
    worst = float(sizes.max()) if sizes.size else float("nan")
    record(row=row, worst=worst, allowed=float(allowed), relative=relative, count=sizes.size)
    assert worst <= allowed, f"{row}: the worst of {sizes.size} differences is {worst:.4g}, and {allowed:g} is allowed"


def assert_close(row, ours, theirs, *, rtol=0.0, atol=0.0):
    """The test of NumPy's `assert_allclose`. With `rtol` the relative difference is recorded, else the absolute."""
    __tracebackhide__ = True
    ours, theirs = np.asarray(ours, float), np.asarray(theirs, float)
    assert ours.shape == theirs.shape or not theirs.ndim, f"{row}: the shapes are {ours.shape} and {theirs.shape}"
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = np.abs(theirs) + atol / rtol if rtol else 1.0
        differences = np.where(ours == theirs, 0.0, (ours - theirs) / scale)
    assert_within(row, differences, rtol or atol, relative=bool(rtol))
