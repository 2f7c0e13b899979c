"""Starts a panel folder."""

import os
from pathlib import Path

from elicit.problems import InputError, Location, Problems, did_you_mean
from elicit.whole_files import write_whole

PACKAGE = Path(__file__).parents[1]
# Each example's folder in panels/, and in the package of a wheel.
EXAMPLES = {"central-us": "example", "dam": "example-dam", "common-model": "example-common-model"}


def init_panel(folder: str | os.PathLike[str], *, example: bool | str = False) -> Path:
    """Writes a commented panel.toml and an empty responses/, or else a worked example, and returns the folder.

    `example` is "central-us", "dam" or "common-model". True means the first.
    Raises InputError, and writes nothing, if there is no such example, or one of the files exists or cannot be written.
    """
    folder = Path(folder)
    sources = _example_files(example) if example else {Path("panel.toml"): PACKAGE / "panel_template.toml"}
    problems = Problems()
    for path in filter(os.path.lexists, (folder / name for name in sources)):
        problems.error(Location(str(path)), "This file already exists.", "Choose another folder, or move the file.")
    problems.raise_errors()
    write_whole(folder, {name.as_posix(): source.read_bytes() for name, source in sources.items()}, empty=["responses"])
    return folder


def _example_files(example: bool | str) -> dict[Path, Path]:
    """A wheel carries the examples inside the package; a checkout has them beside the package."""
    name = example.casefold() if isinstance(example, str) else "central-us"
    if name not in EXAMPLES:
        raise InputError.at(Location(), f'There is no example "{example}".', did_you_mean(name, EXAMPLES))
    packaged = PACKAGE / EXAMPLES[name]
    root = packaged if packaged.is_dir() else PACKAGE.parent / "panels" / name
    paths = [path for path in root.glob("**/[!~.]*") if path.is_file()]
    return {path.relative_to(root): path for path in sorted(paths)}
