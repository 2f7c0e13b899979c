"""A ZIP archive whose members are compressed apart, as `zipfile` cannot do (PKWARE's APPNOTE, section 4.3)."""

import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

try:
    from isal import isal_zlib as zlib  # five times as quick
except ImportError:  # it has no wheels for some systems
    import zlib  # type: ignore[no-redef]

QUICK_LEVEL = 1
RAW_STREAM = -15  # zlib's wbits for no header
VERSION, DEFLATED = 20, 8
FIRST_DAY = 0x21  # 1 January 1980, so that equal runs give equal bytes
# Version, flags, method, time, date, CRC, compressed size, size, and the lengths of the name and of an extra field.
DESCRIPTION = struct.Struct("<5H3I2H")
# The length of a comment, the disk, two sets of attributes, and the member's offset.
PLACE = struct.Struct("<3H2I")
# Two disks, the count of members on this one and in all, the directory's size and offset, and a comment's length.
END = struct.Struct("<4H2IH")


class Member(NamedTuple):
    """A compressed file. `crc` and `size` are those of its content."""

    name: str
    deflated: bytes
    crc: int
    size: int


def compressed(name: str, pieces: Iterable[bytes]) -> Member:
    """A member with these pieces as its content. Its name must be ASCII."""
    compressor = zlib.compressobj(QUICK_LEVEL, DEFLATED, RAW_STREAM)
    deflated, crc, size = [], 0, 0
    for piece in pieces:
        deflated.append(compressor.compress(piece))
        crc = zlib.crc32(piece, crc)
        size += len(piece)
    return Member(name, b"".join([*deflated, compressor.flush()]), crc, size)


def archive_bytes(members: Sequence[Member]) -> bytes:
    """The archive, which must stay under 4 GB."""
    files, directory = bytearray(), bytearray()
    for member in members:
        name = member.name.encode("ascii")
        sizes = (len(member.deflated), member.size, len(name), 0)
        description = DESCRIPTION.pack(VERSION, 0, DEFLATED, 0, FIRST_DAY, member.crc, *sizes)
        directory += b"PK\1\2" + struct.pack("<H", VERSION) + description + PLACE.pack(0, 0, 0, 0, len(files)) + name
        files += b"PK\3\4" + description + name
        files += member.deflated
    end = b"PK\5\6" + END.pack(0, 0, len(members), len(members), len(directory), len(files), 0)
    return b"".join([files, directory, end])
