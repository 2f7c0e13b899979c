"""The verification page: its rows match the tests, and its command reports what those did."""

import re

import numpy as np
import pytest

from tests import differences
from tests.differences import assert_close, assert_within
from tests.shared import ROOT
from tests.verification.page import __main__ as command
from tests.verification.page import markdown, running
from tests.verification.page.findings import Measurement, finding_of
from tests.verification.page.rows import Row, read_rows

INVENTED_TESTS = """import pytest
from tests.differences import assert_close, record_line
from tests.shared import figures, shared

@pytest.mark.parametrize("ours", [1.004, 0.993])
def test_agrees(ours):
    figures("anything")
    record_line("peer", {"Case": f"1.{10 if ours > 1 else 9}", "Ours": str(ours)})
    assert_close("agrees", [ours, 2], [1, 2], rtol=0.01)

def test_differs():
    assert_close("differs", 3.5, 3, atol=0.1)

def test_fails_later():
    assert_close("fails-later", 3, 3, atol=0.1)
    raise ValueError

def test_needs_files():
    shared("anything")

def test_silent():
    pass
"""


def test_each_row_names_tests_that_exist_and_is_on_the_page():
    rows, page = read_rows(), command.PAGE.read_text("utf-8")
    assert len({row.key for row in rows}) == len(rows)
    for row in rows:
        for file, _, function in (test.partition("::") for test in row.tests):
            assert (f"def {function}(" if function else "def test_") in (ROOT / file).read_text("utf-8"), row.key
        assert f"<!-- generated: {row.table} -->" in page
        assert f"| {row.compared}<br>" in page, f"{row.key} has changed: run make verification"


def test_whatever_a_test_records_has_a_row():
    text = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/**/*.py") if path.name != "test_page.py")
    recorded = set(re.findall(r'(?:assert_close|assert_within|assert_agrees)\(\s*"([\w-]+)"', text))
    assert len(recorded) > 100
    assert recorded <= {row.key for row in read_rows()}


@pytest.mark.parametrize("ours", [[1.02, 0], [1, 1e-9], [np.nan, 0], [np.inf, 0], [1], []])
def test_what_is_not_close_fails(ours):
    with pytest.raises(AssertionError):
        assert_close("row", ours, [1, 0], rtol=0.01)


def test_an_assertion_records_what_it_asserts(monkeypatch):
    monkeypatch.setattr(differences, "records", [])
    assert_close("row", [2.01, 1e-9], [2, 0], rtol=0.01, atol=1e-8)
    with pytest.raises(AssertionError):
        assert_within("row", [], 1)
    expected = {"row": "row", "worst": pytest.approx(0.005), "allowed": 0.01, "relative": True, "count": 2}
    assert differences.records[0] == expected


@pytest.mark.parametrize(
    ("measurement", "texts"),
    [
        ((0.04999, 0.05, True), ("4.999 %", "5 %")),
        ((0.05001, 0.05, True), ("5.001 %", "5 %")),
        ((4.04e-7, 1e-5, True), ("4e-7 relative", "1e-5 relative")),
        ((0.0341, 0.04, False), ("0.034", "0.04")),
        ((3e-16, 1e-9, False), ("under 1e-12", "1e-9")),
        ((0, 0, False), ("0", "0")),
    ],
)
def test_a_figure_is_never_rounded_onto_its_allowance(measurement, texts):
    assert tuple(" ".join(text.split()) for text in markdown.worst_and_allowed(Measurement(*measurement))) == texts


def test_a_row_with_a_skipped_test_passes_only_in_part():
    measured = {"row": "row", "worst": 0.1, "allowed": 1, "relative": False, "count": 3}
    tests = {
        "file::test[1]": {"outcome": "passed", "reason": "", "records": [measured, {"data": "outside"}]},
        "file::test[2]": {"outcome": "skipped", "reason": "needs a program", "records": []},
        "file::test_other": {"outcome": "failed", "reason": "", "records": []},
    }
    finding = finding_of(Row("row", "table", "", "", ("file::test",)), tests)
    assert markdown.result_text(finding) == "passed in part (3\N{NO-BREAK SPACE}values, full files): needs a program"


def test_nothing_is_written_over_a_file_or_after_a_broken_run(tmp_path, monkeypatch):
    (tmp_path / "notes.md").write_text("mine")
    with pytest.raises(SystemExit):
        command.main([str(tmp_path / "notes.md")])
    monkeypatch.setattr(running, "NEEDED_FOLDERS", ())
    monkeypatch.setattr(running, "ASK_VERSIONS", "import what_is_not_installed")
    assert command.main([str(tmp_path / "new.md")]) == 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"notes.md": "mine"}


@pytest.mark.slow
def test_the_command_reports_each_outcome(tmp_path, monkeypatch):
    def with_invented_tests(scratch, copy=running.copy_without_source):
        copy(scratch)
        (scratch / "tests/test_invented.py").write_text(INVENTED_TESTS)
        (scratch / "tests/test_broken.py").write_text("import what_is_not_installed")

    keys = ("agrees", "differs", "fails-later", "needs-files", "silent")
    rows = [
        Row(key, "national", "Invented", key, (f"tests/test_invented.py::test_{key.replace('-', '_')}",))
        for key in keys
    ]
    rows.append(Row("broken", "national", "Invented", "broken", ("tests/test_broken.py",)))
    monkeypatch.setattr(running, "copy_without_source", with_invented_tests)
    monkeypatch.setattr(command, "read_rows", lambda: rows)
    assert command.main([str(tmp_path / "page.md")]) == 1

    page = (tmp_path / "page.md").read_text("utf-8").replace("\N{NO-BREAK SPACE}", " ")
    assert "| **Invented** |  |  |  |\n| agrees<br>`tests/test_invented.py` |" in page
    page = re.sub("<br>`.*?`", "", page)
    for line in (
        "| Rows | 1 passed, 1 not run, 4 failed |",
        "| agrees | 0.7 % | 1 % | passed (4 values, compact selection) |",
        "| differs | 0.5 | 0.1 | **failed**: a test failed |",
        "| fails-later | 0 | 0.1 | **failed**: a test failed |",
        "| needs-files |  |  | **not run**: its outside files are absent |",
        "| silent |  |  | **failed**: its test measured nothing |",
        "| broken |  |  | **failed**: its test could not be loaded |",
        "| 1.9 | 0.993 |\n| 1.10 | 1.004 |",
        f"<!-- generated: australia -->\n\n{markdown.NOT_RUN}",
    ):
        assert line in page
    assert str(ROOT) not in page and str(tmp_path) not in page
