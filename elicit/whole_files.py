"""Writing files whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from elicit.problems import InputError, Location


def write_whole(
    folder: Path, files: Mapping[str, bytes | Path], stale: Iterable[str] = (), empty: Iterable[str] = ()
) -> None:
    """Put all of `files` into a folder and remove the `stale` ones, or else leave the folder as it was.

    Other files are not touched. The new files are staged inside the folder, so that the swap is a few renames within
    one file system, and a failure or an interrupt undoes those. A failure raises InputError.

    Parameters
    ----------
    folder
        It is made if it does not exist.
    files
        The content of each file, by its name from the folder. A path stands for a finished file inside the folder,
        which is moved.
    stale
        The names of files to remove.
    empty
        The names of folders to make as well.
    """
    removed = [name for name in dict.fromkeys(stale) if name not in files and not (folder / name).is_dir()]
    names = [*files, *removed]
    created: list[Path] = []
    stage = None
    target = folder  # what is being written, for the message if that fails
    try:
        # First write every new file to the stage.
        try:
            _make_folder(folder, created)
            for name in empty:
                target = folder / name
                _make_folder(target, created)
            stage = _make_stage(folder)
            for index, (name, content) in enumerate(files.items()):
                target = folder / name
                if target.is_dir():
                    raise IsADirectoryError(errno.EISDIR, "a folder has that name")
                _make_folder(target.parent, created)
                _write_durably(stage / f"new-{index}", content)
        except BaseException:
            _discard(stage, created)
            raise
        # Then swap: each old file goes to the stage, and the new one takes its place.
        swaps_begun = 0
        try:
            for index, name in enumerate(names):
                target = folder / name
                swaps_begun = index + 1
                if os.path.lexists(target):
                    target.replace(stage / f"old-{index}")
                if name in files:
                    (stage / f"new-{index}").replace(target)
        except BaseException:
            _roll_back(folder, stage, names[:swaps_begun], files)
            _discard(stage, created)
            raise
        _discard(stage, [])
    except OSError as error:
        raise unwritable(target, error, "Nothing in the folder was changed.") from None


def unwritable(path: Path, error: OSError, outcome: str) -> InputError:
    """The error for a path that could not be written. `outcome` is a sentence on what state things were left in."""
    message = f"This cannot be written: {error.strerror or error}. {outcome}"
    return InputError.at(Location(str(path)), message, _remedy_for_unwritable(error))


def _make_folder(folder: Path, created: list[Path]) -> None:
    """Make a folder and its parents, and add those that are new to `created`."""
    for path in [*reversed(folder.parents), folder]:
        if not path.is_dir():
            path.mkdir(exist_ok=True)
            created.append(path)


def _make_stage(folder: Path) -> Path:
    """A hidden folder for the swap. On Windows, files moved out of mkdtemp's would keep its private permissions."""
    stage = folder / f".elicit-{secrets.token_hex(8)}"
    stage.mkdir()
    return stage


def _write_durably(path: Path, content: bytes | Path) -> None:
    if isinstance(content, Path):
        content.replace(path)
    with path.open("ab") as stream:
        stream.write(b"" if isinstance(content, Path) else content)
        stream.flush()
        os.fsync(stream.fileno())  # a network drive may report a full disk only now


def _roll_back(folder: Path, stage: Path, names: list[str], files: Mapping[str, bytes | Path]) -> None:
    """Undo the renames. The stage shows which took place, wherever the interrupt fell."""
    stranded = []
    for index, name in enumerate(names):
        try:
            if os.path.lexists(stage / f"old-{index}"):
                (stage / f"old-{index}").replace(folder / name)
            elif name in files and not (stage / f"new-{index}").exists():
                (folder / name).unlink()
        except OSError:
            stranded.append(f"old-{index} is {name}")
    if stranded:
        message = "Writing failed, and the earlier files could not all be put back."
        raise InputError.at(Location(str(folder)), message, f"Take them from {stage}: {'; '.join(stranded)}.")


def _discard(stage: Path | None, created: list[Path]) -> None:
    """Remove the stage, and those of the created folders that are empty."""
    if stage:
        shutil.rmtree(stage, ignore_errors=True)
    for path in reversed(created):
        with suppress(OSError):
            path.rmdir()


def _remedy_for_unwritable(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "Free some disk space, or choose another folder."
    if isinstance(error, PermissionError):
        return "Close the file if it is open in Excel or another program, or choose a folder that you may write to."
    return "Move what is in the way, or choose another folder."
