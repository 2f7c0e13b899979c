"""Names of files that mean the same on Linux, macOS and Windows."""

import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

LONGEST_STEM, LONGEST_STEM_BYTES = 80, 200
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(?:com|lpt)[0-9¹²³]", re.IGNORECASE)
_SURROGATE = re.compile("[\ud800-\udfff]")


def portable(text: str) -> str:
    r"""Text that may hold a file's name, as it can be written and compared anywhere.

    macOS gives accents apart from their letters. Python gives each byte of a name that is not UTF-8 as a surrogate,
    which no file can hold: it is read as Latin-1.

    >>> portable("e\u0301tude") == portable("\udce9tude") == "étude"
    True
    """
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _SURROGATE.sub(_as_latin_1, text))


def _as_latin_1(surrogate: re.Match[str]) -> str:
    byte = ord(surrogate[0]) - 0xDC00
    return chr(byte) if 0xA0 <= byte <= 0xFF else f"%{byte & 0xFF:02X}"


def as_stored(path: Path) -> Path:
    """The path under which this file exists, however its accents are stored; or else `path` itself."""
    if str(path).isascii() or os.path.lexists(path) or path.parent == path:
        return path
    parent = as_stored(path.parent)
    with suppress(OSError, ValueError):
        for sibling in sorted(parent.iterdir()):
            if portable(sibling.name) == portable(path.name):
                return sibling
    return path


def file_stem(name: str) -> str:
    """An id as the name of a file or folder.

    >>> [file_stem(name) for name in ("../A/B: 1", "con", "Smith Jr. ")]
    ['___A_B_ 1', 'con_', 'Smith Jr_']
    """
    stem = re.sub(r"[^\w -]", "_", portable(name))[:LONGEST_STEM]
    stem = stem.encode()[:LONGEST_STEM_BYTES].decode(errors="ignore").strip()
    return f"{stem}_" if not stem or _WINDOWS_DEVICE.fullmatch(stem) else stem
