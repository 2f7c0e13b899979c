"""Keeps results from being written over a study's own files."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from elicit.file_names import as_stored
from elicit.panel.panel import Panel
from elicit.problems import InputError, Location
from elicit.workbook.folder import RESPONSES


def refuse_responses(folder: Path, out: Path) -> None:
    """Raises InputError if `out` lies among the panel's responses."""
    if out.resolve().is_relative_to((folder / RESPONSES).resolve()):
        raise InputError.at(Location(str(out)), "This cannot be written among the responses.", "Choose another folder.")


def refuse_inputs(panel: Panel, out: Path, names: Iterable[str]) -> None:
    """Raises InputError if a file of one of these names in `out` is an input of the study.

    Any text in panel.toml may name a file, also one that only another command reads.
    """
    folder = panel.files.folder
    refuse_responses(folder, out)
    if existing := [path for name in names if (path := out / name).exists()]:
        named = (
            folder / name.strip().replace("\\", "/") for name in {*panel.input_hashes, *_texts(panel.study.stated)}
        )
        inputs = list(filter(os.path.isfile, map(as_stored, named)))
        for path in existing:
            if any(map(path.samefile, inputs)):
                message = "This is an input of the study, and a result would replace it."
                raise InputError.at(Location(str(path)), message, "Choose another folder, or rename the input.")


def _texts(setting: object) -> Iterator[str]:
    if isinstance(setting, str):
        yield setting
    elif isinstance(setting, dict | list):
        for part in setting.values() if isinstance(setting, dict) else setting:
            yield from _texts(part)
