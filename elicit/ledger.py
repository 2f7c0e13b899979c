"""Remembers the workbooks that we wrote to a folder, so that one that has been typed in is never written over."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from elicit.whole_files import write_whole

LEDGER = ".written.json"


def edited(folder: Path, files: Mapping[str, bytes]) -> list[Path]:
    """The files that exist, and are neither as we last wrote them nor as we would now."""
    ledger = _read(folder)
    edited_paths = []
    for name, content in files.items():
        path = folder / name
        if path.exists() and _digest(path.read_bytes()) not in (ledger.get(name), _digest(content)):
            edited_paths.append(path)
    return edited_paths


def write_with_ledger(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files whole, and add their hashes to the folder's ledger."""
    ledger = _read(folder) | {name: _digest(data) for name, data in files.items()}
    write_whole(folder, {**files, LEDGER: json.dumps(ledger, indent=1).encode()})


def _read(folder: Path) -> dict[str, str]:
    """The hash of each file as we wrote it, by name. A missing or damaged ledger is empty."""
    try:
        return dict(json.loads((folder / LEDGER).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
