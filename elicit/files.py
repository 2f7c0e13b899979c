"""Reading a study's files, with a record of their hashes."""

import codecs
import hashlib
import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import Any

from elicit.file_names import as_stored
from elicit.problems import InputError, Location, Problems, did_you_mean

# UTF-32 is first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class InputFiles:
    """The files of one folder. `contents` and `hashes` have each that was read, by its name from the folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.contents: dict[str, bytes] = {}
        self.hashes: dict[str, str] = {}
        self.names: dict[str, str] = {}  # by the name that was asked for
        self.parsed: dict[object, Any] = {}  # what a reader has made of them, for the next to ask

    def copy(self) -> "InputFiles":
        """The same files, to which more can be added without changing these."""
        files = InputFiles(self.folder)
        files.contents, files.hashes, files.names = dict(self.contents), dict(self.hashes), dict(self.names)
        files.parsed = self.parsed
        return files

    def read_bytes(self, name: str | Path, cited_at: Location, limit_bytes: int) -> bytes:
        """Read a file, and record its content and its hash. Raises InputError.

        Parameters
        ----------
        name
            The file's path from the folder.
        cited_at
            The place that names the file, where its errors are reported.
        limit_bytes
            A larger file is refused unread.
        """
        path = self.folder / str(name).replace("\\", "/")
        try:
            stored = as_stored(path)
            status = stored.stat()
            if not stat.S_ISREG(status.st_mode):
                kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
                raise InputError.at(cited_at, f'"{name}" is {kind}, not a file.', "Name a file.")
            if status.st_size > limit_bytes:
                message = f'"{name}" has {status.st_size:,} bytes, over the limit of {limit_bytes:,}.'
                raise InputError.at(cited_at, message, "Remove from it what the study does not need.")
            content = stored.read_bytes()
        except (FileNotFoundError, NotADirectoryError, ValueError):
            message = f'The file "{name}" is missing from the folder "{self.folder}".'
            raise InputError.at(cited_at, message, _remedy_for_missing(path)) from None
        except OSError as error:
            message = f'"{name}" cannot be read: {error.strerror}.'
            raise InputError.at(cited_at, message, "Close any program that holds it; check its permissions.") from None
        self._record(str(name), path, content)
        return content

    def _record(self, asked_name: str, path: Path, content: bytes) -> None:
        with suppress(ValueError):  # a file on another Windows drive keeps its full name
            path = Path(os.path.relpath(path, self.folder))
        name = path.as_posix()
        self.names[asked_name] = name
        self.contents[name] = content
        self.hashes[name] = hashlib.sha256(content).hexdigest()

    def read_text(
        self, name: str | Path, cited_at: Location, limit_bytes: int, problems: Problems | None = None
    ) -> str:
        """Read a file as `as_text` decodes it. The other parameters are those of `read_bytes`."""
        return as_text(self.read_bytes(name, cited_at, limit_bytes), str(name), cited_at, problems)


def as_text(content: bytes, name: str, cited_at: Location, problems: Problems | None = None) -> str:
    """A file's content as text, with line feeds for line ends. Raises InputError.

    What is not Unicode is taken as Windows-1252, with a warning in `problems` if that is given.
    """
    for encoding in likely_encodings(content):
        with suppress(UnicodeDecodeError):
            text = content.decode(encoding)
            if "\0" not in text:
                if encoding == "cp1252" and problems is not None:
                    message = "The file is not UTF-8. It was read as Windows-1252, which may garble names."
                    problems.warn(Location(name), message, "Save it in UTF-8.")
                return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError.at(cited_at, f'"{name}" is not text in a known encoding.', "Save it as plain text in UTF-8.")


def likely_encodings(content: bytes) -> list[str]:
    """The encodings to try, in order, as the first bytes suggest."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return [encoding]
    if b"\0" in content[:2]:
        return ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]


def _remedy_for_missing(path: Path) -> str:
    with suppress(OSError, ValueError):
        guess = did_you_mean(path.name, (other.name for other in path.parent.glob(f"*{path.suffix}*")))
        if guess.endswith("?"):
            return guess
    return "Check the names of the file and the folder."


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
