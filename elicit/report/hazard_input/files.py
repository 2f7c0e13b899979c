"""The files of inputs.zip that the document names in place of long tables."""

import hashlib
from pathlib import PurePosixPath

from elicit.output import snapshot
from elicit.panel.answers.grid import Grid
from elicit.panel.answers.response import Response, ZoneRow
from elicit.panel.panel import Panel
from elicit.report.exhibits import Table


class NamedFiles:
    """Gives a file's name within inputs.zip, and keeps its hash for the table of them all."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._kept_names = snapshot.kept_names(panel)
        self._stems = snapshot.response_stems(panel)
        self._hashes: dict[str, str] = {}

    def of_study(self, typed: str) -> str:
        """A file that is kept as it was read, by the name that panel.toml or a job gives it."""
        name = self._panel.files.names.get(typed, typed)
        stored_name = self._kept_names.get(name, name)
        if name in self._kept_names and stored_name not in self._hashes:
            self._hashes[stored_name] = hashlib.sha256(self._panel.files.contents[name]).hexdigest()
        return stored_name

    def of_grid(self, grid: Grid) -> str:
        stored_name = self._kept_names.get(grid.file, grid.stored_name)
        self._hashes[stored_name] = grid.digest
        return stored_name

    def of_workbook(self, response: Response) -> str:
        """An expert's copy holds only the answers and is packed anew, so its hash is that of the original."""
        if self._is_common(response):
            return self.of_study(response.file)
        stored_name = f"{self._stems[response.expert]}.xlsx"
        if digest := self._panel.input_hashes.get(response.file):
            self._hashes[stored_name] = f"{digest} (of {response.file}, whose answers it holds)"
        return stored_name

    def of_geometry(self, response: Response, zone: str) -> str:
        """The file that holds a zone's outline or trace."""
        common = self._panel.common
        if common and _row_of(response.as_stated, zone) is None:
            response = common.response
        row = _row_of(response.as_stated, zone)
        if row is None or row.geometry is None:
            return self.of_study(self._panel.study.base_map or "")
        if "Geometry" in row.typed:
            return self.of_workbook(response)
        if self._is_common(response):
            stem = PurePosixPath(response.file).with_suffix("")
            beside = [name for name in self._kept_names if PurePosixPath(name).with_suffix("") == stem]
            return ", ".join(self.of_study(name) for name in beside if name != response.file)
        stored_name = f"{self._stems[response.expert]}.geojson"
        if stored_name not in self._hashes:
            self._hashes[stored_name] = hashlib.sha256(snapshot.own_outlines(response.as_stated)).hexdigest()
        return stored_name

    def _is_common(self, response: Response) -> bool:
        return self._panel.common is not None and response.file == self._panel.common.response.file

    def table(self) -> Table | None:
        rows = sorted(self._hashes.items())
        caption = "The files of inputs.zip that this document names."
        return Table(caption, ["File", "SHA-256"], [("", rows)], text_columns=2) if rows else None


def _row_of(response: Response, zone: str) -> ZoneRow | None:
    return next((row for row in response.zones if row.name == zone), None)
