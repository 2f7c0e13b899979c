"""Finds a browser of the Chromium family, and has it print a page."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from elicit.problems import InputError, Location, Problem

VARIABLE = "ELICIT_BROWSER"
COMMANDS = (
    *("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"),
    *("microsoft-edge", "microsoft-edge-stable", "msedge", "brave-browser", "brave"),
)
LINUX_PROGRAMS = ("/opt/google/chrome/chrome", "/opt/microsoft/msedge/msedge", "/snap/bin/chromium")
MACOS_APPLICATIONS = ("Chromium", "Google Chrome", "Microsoft Edge", "Brave Browser")
WINDOWS_ROOTS = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
WINDOWS_PROGRAMS = (
    "Chromium/Application/chrome.exe",
    "Google/Chrome/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
    "BraveSoftware/Brave-Browser/Application/brave.exe",
)
OFFLINE = (
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"),
    *("--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"),
)
UNATTENDED = (
    *("--headless", "--disable-gpu", "--no-first-run", "--no-default-browser-check", "--disable-extensions"),
    *("--password-store=basic", "--use-mock-keychain"),  # or it may ask for the user's password
)
ANOTHER_BROWSER = f"Name another browser in the environment variable {VARIABLE}, or leave out the PDF."


class PrintingError(InputError):
    """No browser made the PDF. The other results are not at fault."""

    @classmethod
    def of(cls, program: str, message: str, remedy: str = ANOTHER_BROWSER) -> "PrintingError":
        return cls([Problem("error", Location(program), message, remedy)])


@dataclass(frozen=True)
class Browser:
    """The path of a browser's program."""

    program: str

    def pdf_of(self, html: str, options: Sequence[str], patience_s: float) -> bytes:
        """Prints a page, with a profile of its own and no network. Raises PrintingError if no whole PDF comes."""
        with tempfile.TemporaryDirectory(prefix="elicit-pdf-", ignore_cleanup_errors=True) as name:
            folder = Path(name).resolve()
            page, pdf, log = folder / "report.html", folder / "report.pdf", folder / "log.txt"
            page.write_bytes(html.encode())
            command = [self.program, *UNATTENDED, *OFFLINE, *options, f"--user-data-dir={folder / 'profile'}"]
            if hasattr(os, "geteuid") and os.geteuid() == 0:
                command.append("--no-sandbox")  # it refuses to start as root otherwise
            command += ["--no-pdf-header-footer", f"--print-to-pdf={pdf}", page.as_uri()]
            status = self._run(command, log, patience_s)
            data = pdf.read_bytes() if pdf.is_file() else b""
            if data.startswith(b"%PDF") and data.rstrip().endswith(b"%%EOF"):
                return data
            lines = log.read_text("utf-8", errors="replace").strip().splitlines()
            last_words = f' It said "{lines[-1][-300:]}".' if lines else ""
            raise PrintingError.of(self.program, f"The browser ended with status {status}, and no PDF.{last_words}")

    def _run(self, command: Sequence[str], log: Path, patience_s: float) -> int:
        with log.open("wb") as stream:
            try:
                process = subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream, start_new_session=True
                )
            except OSError as error:
                raise PrintingError.of(self.program, f"The browser does not start: {error.strerror}.") from None
        try:
            return process.wait(patience_s)
        except subprocess.TimeoutExpired:
            message = f"The browser made no PDF in {patience_s:g} s, and was stopped."
            raise PrintingError.of(self.program, message) from None
        finally:
            if process.poll() is None:
                _stop(process)


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Ends a browser with the processes that it started. On Windows those end when it does."""
    with suppress(ProcessLookupError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def installed_browsers() -> list[Browser]:
    """Gives the browser that the environment names, or else all in the usual places. Raises PrintingError for none."""
    if named := os.environ.get(VARIABLE, "").strip().strip('"'):
        if program := shutil.which(named):
            return [Browser(program)]
        remedy = "Give the path of the browser's program, or unset the variable."
        raise PrintingError.of("", f'{VARIABLE} names "{named}", which is not a program.', remedy)
    programs = dict.fromkeys(filter(None, map(shutil.which, (*COMMANDS, *_usual_paths()))))
    if not programs:
        remedy = f"Install one, name its program in the environment variable {VARIABLE}, or leave out the PDF."
        raise PrintingError.of("", "The PDF needs Chromium, Chrome, Edge or Brave, and none was found.", remedy)
    return [Browser(program) for program in programs]


def _usual_paths() -> Iterator[str]:
    yield from LINUX_PROGRAMS
    for folder in ("/Applications", os.environ.get("HOME", "") + "/Applications"):
        yield from (f"{folder}/{name}.app/Contents/MacOS/{name}" for name in MACOS_APPLICATIONS)
    for root in filter(None, map(os.environ.get, WINDOWS_ROOTS)):
        yield from (str(Path(root, program)) for program in WINDOWS_PROGRAMS)
