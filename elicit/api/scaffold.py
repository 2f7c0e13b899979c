"""Starts a panel folder."""

import os
from contextlib import ExitStack
from pathlib import Path

from elicit.problems import InputError, Location, Problems

PACKAGE = Path(__file__).parents[1]


def init_panel(folder: str | os.PathLike[str], *, example: bool = False) -> Path:
    """Writes a commented panel.toml and an empty responses/, or else the worked example, and returns the folder.

    Raises InputError, and writes nothing, if one of the files exists or cannot be written.
    """
    folder = Path(folder)
    sources = _example_files() if example else {Path("panel.toml"): PACKAGE / "panel_template.toml"}
    contents = {folder / name: source.read_bytes() for name, source in sources.items()}

    problems = Problems()
    for path in filter(os.path.lexists, contents):
        problems.error(Location(str(path)), "This file already exists.", "Choose another folder, or move the file.")
    problems.raise_errors()

    try:
        _write_all(folder / "responses", contents)
    except OSError as error:
        message = f"The panel cannot be written here ({error.strerror})."
        raise InputError.at(Location(str(error.filename or folder)), message, "Choose another folder.") from error
    return folder


def _example_files() -> dict[Path, Path]:
    """A wheel carries the example inside the package; a checkout has it beside the package."""
    root = PACKAGE / "example" if (PACKAGE / "example").is_dir() else PACKAGE.parent / "panels" / "central-us"
    paths = [path for path in root.glob("**/[!~.]*") if path.is_file()]
    return {path.relative_to(root): path for path in sorted(paths)}


def _write_all(responses: Path, contents: dict[Path, bytes]) -> None:
    """Takes back whatever it made if any step fails."""
    folders = {responses, *responses.parents, *(parent for path in contents for parent in path.parents)}
    with ExitStack() as undo:
        for folder in sorted(folders):
            if not folder.is_dir():
                folder.mkdir()
                undo.callback(folder.rmdir)
        for path, content in contents.items():
            with path.open("xb") as file:
                undo.callback(path.unlink)
                file.write(content)
        undo.pop_all()
