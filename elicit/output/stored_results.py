"""Reads a folder of results."""

import json
import re
from collections.abc import Collection
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elicit.file_names import as_stored
from elicit.files import InputFiles, sha256_of
from elicit.output.csv_tables import read_csv
from elicit.output.manifest import FORMAT, MANIFEST, by_portable_name
from elicit.problems import InputError, Location

if TYPE_CHECKING:
    import pandas as pd

AGAIN = "Name a folder that elicit aggregate wrote, or write it again."
UPGRADE = "Upgrade elicit."


class StoredResults:
    """A folder of results. Raises InputError for one with no sound manifest, or one of a newer format."""

    def __init__(self, folder: Path, manifest: str = MANIFEST) -> None:
        self.folder = folder
        where = Location(str(folder / manifest))
        try:
            self.manifest: dict[str, Any] = json.loads(InputFiles(folder).read_text(manifest, where, 100_000_000))
            version = self.manifest["format"]
            if isinstance(version, int) and version > FORMAT:
                message = f"These results have format {version}, newer than the format {FORMAT} that this elicit reads."
                raise InputError.at(where, message, UPGRADE)
            kinds = {"inputs": dict, "results": dict, "settings": dict, "versions": dict, "round": int}
            if version != FORMAT or not all(isinstance(self.manifest[key], kind) for key, kind in kinds.items()):
                raise ValueError
            self.manifest |= {key: by_portable_name(self.manifest[key]) for key in ("inputs", "results")}
            if not all(re.fullmatch(r"(grids/)?\w[\w .+-]*", name) for name in self.manifest["results"]):
                raise ValueError
            json.dumps(self.manifest, ensure_ascii=False).encode()  # JSON can spell characters that do not exist
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError.at(where, "This is not a manifest of results.", AGAIN) from None

    @cached_property
    def scheme(self) -> str:
        return str(self.manifest["settings"].get("weights"))

    def intact(self, name: str) -> Path:
        """The path of a file of the results. Raises InputError if it is not the one that the manifest records."""
        path = as_stored(self.folder / name)
        if not path.is_file() or sha256_of(path) != self.manifest["results"].get(name):
            if name not in self.manifest["results"] and path.is_file():
                raise InputError.at(Location(str(path)), f"{name} is not one of these results.", "Move it away.")
            fate = "was changed after it was written" if path.is_file() else "is missing"
            raise InputError.at(Location(str(path)), f"{name} {fate}.", "Restore it, or compute the results again.")
        return path

    def table(self, name: str, columns: Collection[str] = ()) -> "pd.DataFrame":
        """One of the tables. Raises InputError if it cannot be read, or lacks one of these columns."""
        path = self.intact(f"{name}.csv")
        with suppress(ValueError):
            table = read_csv(path.read_bytes())
            if set(columns) <= set(table.columns):
                return table
        raise InputError.at(Location(str(path)), f"This is not a table of {name}.", AGAIN)


def earlier_results(folder: Path, manifest: str = MANIFEST) -> list[str]:
    """The files that are known to be ours, since a manifest lists them. Results of a newer format are left alone."""
    try:
        return list(StoredResults(folder, manifest).manifest["results"])
    except InputError as error:
        if error.problems[0].remedy == UPGRADE:
            raise
        return []
