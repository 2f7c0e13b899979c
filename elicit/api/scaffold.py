"""Starts a panel folder."""

import os
from pathlib import Path

from elicit.problems import Location, Problems
from elicit.whole_files import write_whole

PACKAGE = Path(__file__).parents[1]


def init_panel(folder: str | os.PathLike[str], *, example: bool = False) -> Path:
    """Writes a commented panel.toml and an empty responses/, or else the worked example, and returns the folder.

    Raises InputError, and writes nothing, if one of the files exists or cannot be written.
    """
    folder = Path(folder)
    sources = _example_files() if example else {Path("panel.toml"): PACKAGE / "panel_template.toml"}
    problems = Problems()
    for path in filter(os.path.lexists, (folder / name for name in sources)):
        problems.error(Location(str(path)), "This file already exists.", "Choose another folder, or move the file.")
    problems.raise_errors()
    write_whole(folder, {name.as_posix(): source.read_bytes() for name, source in sources.items()}, empty=["responses"])
    return folder


def _example_files() -> dict[Path, Path]:
    """A wheel carries the example inside the package; a checkout has it beside the package."""
    root = PACKAGE / "example" if (PACKAGE / "example").is_dir() else PACKAGE.parent / "panels" / "central-us"
    paths = [path for path in root.glob("**/[!~.]*") if path.is_file()]
    return {path.relative_to(root): path for path in sorted(paths)}
