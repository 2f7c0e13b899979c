"""The folder of results, for the commands that compute a whole study."""

from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from elicit.cli import terminal
from elicit.problems import NOTES_FILE, Problem

if TYPE_CHECKING:
    from elicit.calculator.workers import Progress
    from elicit.output.run_tables import RunTables


@dataclass
class Destination:
    """Where the results go, and what became of them."""

    out: Path
    report: bool
    pdf: bool
    written: list[Path] = field(default_factory=list)
    pdf_errors: tuple[Problem, ...] = ()

    @classmethod
    def checked(cls, panel_folder: Path, out: Path | None, *, report: bool, pdf: bool) -> "Destination":
        """Raises InputError before the long run if the PDF could not be written after it."""
        out = out or Path("reports") / panel_folder.resolve().name
        if pdf:
            from elicit.report.results_folder import browser_for_pdf

            browser_for_pdf(out, report=report)
        return cls(out, report, pdf)

    def meanwhile(self, progress: "Progress | None") -> "Progress":
        """Reports progress, and imports what the writing needs while this process only waits for its workers."""

        def on_progress(done: int, total: int) -> None:
            if progress:
                progress(done, total)
            if done:
                self._prepare()

        return on_progress

    def _prepare(self) -> None:
        from elicit.output.manifest import versions

        versions()  # which are kept
        import_module("elicit.report.results_folder")
        import_module("elicit.cli.summary")
        if self.report:
            import_module("elicit.report.pages.hazard_report")

    def write(self, run: "RunTables", jobs: int | None) -> None:
        """Writes the results. If the browser fails, they are written without the PDF, so that the run is not lost."""
        from elicit.report.pdf.browser import PrintingError
        from elicit.report.results_folder import PDF, write_results

        had_pdf = (self.out / PDF).exists()
        with terminal.progress_bar("Writing results"):
            try:
                self.written = write_results(run, self.out, report=self.report, jobs=jobs, pdf=self.pdf)
            except PrintingError as error:
                self.pdf_errors = error.problems
                self.written = write_results(run, self.out, report=self.report, jobs=jobs)
        if had_pdf and not (self.out / PDF).exists():
            terminal.say(f"Removed {self.out / PDF}, which was of an earlier report. --pdf prints this one.")

    def conclude(self, run: "RunTables", *, verbose: bool) -> None:
        """Says what was written, and ends with status 1 if the PDF was not."""
        terminal.say(terminal.tally(run.problems, notes_shown=verbose, notes_file=self.out / NOTES_FILE))
        terminal.say(f"Wrote {len(self.written)} files to {self.out}")
        terminal.advise_on_excel(self.written)
        for path in self.written:
            if path.stem == "report":
                terminal.say(f"Report: {path}")
        if self.pdf_errors:
            terminal.show_problems(self.pdf_errors)
            typer.echo("The results were written without report.pdf.", err=True)
            raise typer.Exit(1)
