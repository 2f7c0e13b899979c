import io
import zipfile
import zlib

import numpy as np

from elicit.output.spreadsheet import zip_archive

CONTENTS = {"empty": [], "a/b.xml": [b"<row>1</row>" * 50_000, b"", np.random.default_rng(1).bytes(100_000)]}


def archive():
    return zip_archive.archive_bytes([zip_archive.compressed(name, pieces) for name, pieces in CONTENTS.items()])


def test_the_standard_library_reads_what_either_compressor_wrote(monkeypatch):
    for compressor in (zip_archive.zlib, zlib):
        monkeypatch.setattr(zip_archive, "zlib", compressor)
        with zipfile.ZipFile(io.BytesIO(archive())) as opened:
            assert {name: opened.read(name) for name in opened.namelist()} == {
                name: b"".join(pieces) for name, pieces in CONTENTS.items()
            }
