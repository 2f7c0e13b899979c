"""Reads a folder of results."""

import hashlib
import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from elicit.files import InputFiles
from elicit.problems import InputError, Location
from elicit.report.manifest import FORMAT, MANIFEST
from elicit.report.tables import read_csv

MOST_BYTES = 2_000_000_000
AGAIN = "Name a folder that elicit aggregate wrote, or write it again."


class StoredResults:
    """Raises InputError for a folder with no sound manifest, or one of a newer format."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        where = Location(str(folder / MANIFEST))
        try:
            self.manifest: dict[str, Any] = json.loads(InputFiles(folder).read_text(MANIFEST, where, 100_000_000))
            version = self.manifest["format"]
            if isinstance(version, int) and version > FORMAT:
                message = f"These results have format {version}, newer than the format {FORMAT} that this elicit reads."
                raise InputError.at(where, message, "Upgrade elicit.")
            kinds = {"inputs": dict, "results": dict, "settings": dict, "versions": dict, "round": int}
            if version != FORMAT or not all(isinstance(self.manifest[key], kind) for key, kind in kinds.items()):
                raise ValueError
            if not all(name == Path(name).name for name in self.manifest["results"]):
                raise ValueError
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError.at(where, "This is not a manifest of results.", AGAIN) from None

    @cached_property
    def scheme(self) -> str:
        return str(self.manifest["settings"].get("weights"))

    def content(self, name: str) -> bytes:
        """Raises InputError if the file is not the one that the manifest records."""
        where = Location(str(self.folder / name))
        data = InputFiles(self.folder).read_bytes(name, where, MOST_BYTES)
        if hashlib.sha256(data).hexdigest() != self.manifest["results"].get(name):
            raise InputError.at(where, f"{name} was changed after it was written.", "Restore it, or aggregate again.")
        return data

    def table(self, name: str) -> pd.DataFrame:
        return read_csv(self.content(f"{name}.csv"))
