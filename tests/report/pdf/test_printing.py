import hashlib
import json
import shutil
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import elicit
from elicit.cli import app
from elicit.output.results import run_tables_of
from elicit.report import results_folder
from elicit.report.pdf import browser, printing
from elicit.report.pdf.browser import VARIABLE, Browser, PrintingError, installed_browsers
from elicit.report.pdf.structure import PdfObjects
from tests.builders import contents, write_panel

needs_shell = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in browser is a shell script")


def stand_in(folder, script):
    path = folder / "browser"
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return Browser(str(path))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    title = 'A "dam" </style> \\ é'
    folder = write_panel(tmp_path_factory.mktemp("panel"), fractiles=[], title=title, report={"revision": "7b"})
    return elicit.aggregate(folder, jobs=1)


@pytest.fixture
def instant_pdf(monkeypatch):
    monkeypatch.setattr(results_folder, "working_browser", lambda: Browser("none"))
    monkeypatch.setattr(results_folder, "paged_pdf", lambda html, browser: b"%PDF")


def test_the_contents_give_the_page_of_each_chapter(results):
    if not shutil.which("pdftotext") or not shutil.which("chromium"):
        pytest.skip("needs Chromium and pdftotext")
    html = results_folder.result_files(run_tables_of(results), report=True)["report.html"].decode()
    pdf = printing.paged_pdf(html, installed_browsers()[0])
    assert b"/CreationDate" not in pdf and b"/Outlines" in pdf and b"file://" not in pdf
    text = subprocess.run(["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True, check=True).stdout
    pages = [[" ".join(line.split()) for line in page.splitlines()] for page in text.decode().split("\f")[:-1]]
    for anchor, title in {"hazard_input": "Hazard input document", "references": "References"}.items():
        number = PdfObjects(pdf).pages_by_anchor()[anchor]
        page = pages[number - 1]
        assert any(line.startswith("Appendix") and line.endswith(title) for line in page)
        assert f"{results.panel.study.title} Revision 7b" in page and f"{number} of {len(pages)}" in page
        assert any(line.endswith(f"{title} {number}") for page in pages for line in page)
    assert any("POLYGON" in line for page in pages for line in page)  # a folded table


def test_no_browser_is_said_before_the_panel_is_read(tmp_path, monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    monkeypatch.setattr(browser.shutil, "which", lambda name: None)
    for command in ("aggregate", "sensitivity"):
        outcome = CliRunner().invoke(app, [command, str(tmp_path / "absent"), "--out", str(tmp_path / "out"), "--pdf"])
        assert outcome.exit_code == 1 and "none was found" in outcome.output and "absent" not in outcome.output
    monkeypatch.setenv(VARIABLE, "nowhere")
    with pytest.raises(PrintingError, match='names "nowhere"'):
        installed_browsers()
    assert not list(tmp_path.iterdir())


@needs_shell
@pytest.mark.parametrize(
    ("script", "patience_s", "words"),
    [("echo no display; exit 3", 60, 'status 3, and no PDF. It said "no display"'), ("sleep 600", 0.05, "was stopped")],
)
def test_a_browser_that_fails_or_hangs(tmp_path, script, patience_s, words):
    with pytest.raises(PrintingError, match=words):
        stand_in(tmp_path, script).pdf_of("", (), patience_s)


@needs_shell
@pytest.mark.parametrize("user", [0, 1000])
def test_only_root_goes_without_the_sandbox(tmp_path, monkeypatch, user):
    monkeypatch.setattr(browser.os, "geteuid", lambda: user)
    with pytest.raises(PrintingError):
        stand_in(tmp_path, f'echo "$@" > "{tmp_path}/arguments"').pdf_of("", (), 60)
    arguments = (tmp_path / "arguments").read_text()
    assert ("--no-sandbox" in arguments) == (user == 0)
    assert "--user-data-dir=" in arguments and "--disable-background-networking" in arguments


def test_the_pdf_is_in_the_manifest_is_verified_and_leaves_no_stale_copy(results, tmp_path, instant_pdf):
    assert tmp_path / "report.pdf" in elicit.write_results(results, tmp_path, pdf=True)
    hashes = json.loads((tmp_path / "manifest.json").read_bytes())["results"]
    assert hashes["report.pdf"] == hashlib.sha256(b"%PDF").hexdigest()
    problems = elicit.verify(tmp_path, results.panel, jobs=1)
    assert problems[["severity", "file"]].to_numpy().tolist() == [["note", "report.pdf"]]
    elicit.write_results(results, tmp_path, report=False)
    assert not (tmp_path / "report.pdf").exists()


def test_the_pdf_of_an_unchanged_report_stays_and_a_removal_is_told(results, tmp_path, instant_pdf, monkeypatch):
    elicit.write_results(results, tmp_path, pdf=True)
    first = contents(tmp_path)
    monkeypatch.setattr("elicit.api.aggregation.aggregated", lambda *_, **__: run_tables_of(results))
    command = ["aggregate", "panel", "--out", str(tmp_path)]
    assert "Removed" not in CliRunner().invoke(app, command).output
    assert contents(tmp_path) == first
    monkeypatch.setattr(results_folder, "_report", lambda run: b"another report")
    assert "Removed" in CliRunner().invoke(app, command).output
    assert not (tmp_path / "report.pdf").exists()


def test_a_readers_own_pdf_is_never_replaced(results, tmp_path, instant_pdf):
    (tmp_path / "report.pdf").write_bytes(b"signed")
    with pytest.raises(elicit.InputError, match="would replace it"):
        elicit.write_results(results, tmp_path, pdf=True)
    with pytest.raises(elicit.InputError, match="printed from the report"):
        elicit.write_results(results, tmp_path, report=False, pdf=True)
    assert (tmp_path / "report.pdf").read_bytes() == b"signed"


def test_a_late_failure_of_the_browser_costs_only_the_pdf(results, tmp_path, instant_pdf, monkeypatch):
    def failing(html, browser):
        raise PrintingError.of("chrome", "It crashed.")

    monkeypatch.setattr(results_folder, "paged_pdf", failing)
    monkeypatch.setattr("elicit.api.aggregation.aggregated", lambda *_, **__: run_tables_of(results))
    outcome = CliRunner().invoke(app, ["aggregate", "panel", "--out", str(tmp_path), "--pdf"])
    assert outcome.exit_code == 1 and "It crashed." in outcome.output and "without report.pdf" in outcome.output
    assert (tmp_path / "report.html").exists() and not (tmp_path / "report.pdf").exists()
