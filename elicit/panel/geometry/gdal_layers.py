"""Reads shapefiles and GeoPackages with GDAL, through pyogrio.

GDAL opens whatever a path or a file leads it to. So it gets only copies, under our own names in an empty folder, of
files that begin as their format must.
"""

import codecs
import math
import re
import sqlite3
import struct
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from elicit.files import as_text
from elicit.panel.geometry.features import MOST_FEATURES, NO_GEOMETRY, Feature, Layer, check_counts
from elicit.panel.geometry.projections import NAMES_A_FILE
from elicit.problems import InputError, Location, Problems

SHAPEFILE_START = b"\x00\x00\x27\x0a"
GEOPACKAGE_START = b"SQLite format 3\x00"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")  # those that are read, of which the first three are needed
STATE_IN_PRJ = "State its projection in the .prj file of the same name, as a GIS writes it or as a code: EPSG:32616."
STATE_IN_GIS = "Assign the layer its projection in a GIS, and save it again."

_SHAPEFILE_HEADER_BYTES = 100
_LANGUAGE_BYTE = 29  # of a .dbf file
_VAGUE_LANGUAGES = (0x00, 0x57)  # none, and the "ANSI" that programs write whatever they mean
_STORED_TABLE = re.compile(
    r"""CREATE TABLE\b|CREATE VIRTUAL TABLE ("[^"]*"|'[^']*'|\[[^]]*\]|\w+) USING rtree\b""", re.I
)


def shapefile_layer(parts: Mapping[str, bytes], layer_name: str, where: Location, problems: Problems) -> Layer:
    """The layer of a shapefile, whose files `parts` has by their suffixes. Raises InputError."""
    if missing := [suffix for suffix in SHAPEFILE_PARTS[:3] if suffix not in parts]:
        remedy = "Keep its .shp, .shx, .dbf and .prj files together under one name, or zip them."
        raise InputError.at(where, f"The shapefile lacks its {' and '.join(missing)} file.", remedy)
    with _private_folder("shapefile", where) as folder:
        check_counts(_shape_count(parts), 1, where)
        for suffix in SHAPEFILE_PARTS[:3]:
            (folder / f"map{suffix}").write_bytes(parts[suffix])
        features, _ = _read_layer(folder / "map.shp", None, _table_encoding(parts, where, problems))
    system = as_text(parts.get(".prj", b""), ".prj", where).strip()
    return Layer(layer_name, features, system, STATE_IN_PRJ)


def geopackage_layers(content: bytes, where: Location, problems: Problems) -> list[Layer]:
    """Each layer of a GeoPackage that has geometries. Raises InputError."""
    layers: list[Layer] = []
    feature_count = 0
    with _private_folder("GeoPackage", where) as folder:
        path = folder / "map.gpkg"
        path.write_bytes(content)
        names = _stored_layers(path, where, problems)
        check_counts(0, len(names), where)
        for name in names:
            features, system = _read_layer(path, name, None)
            is_undefined = re.match(r'\w+\["Undefined ', system, re.IGNORECASE)
            layers.append(Layer(name, features, "" if is_undefined else system, STATE_IN_GIS))
            feature_count += len(features)
            check_counts(feature_count, len(names), where)
    return layers


@contextmanager
def _private_folder(format_name: str, where: Location) -> Iterator[Path]:
    """An empty folder for the copies. What goes wrong in reading them becomes an InputError."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            yield Path(folder)
        except (RuntimeError, ValueError, struct.error, sqlite3.Error) as error:  # pyogrio's are RuntimeErrors
            message = f"The file is damaged, or is not a whole {format_name}."
            raise InputError.at(where, message, "Save it again from the GIS, or ask for a new copy.") from error


def _shape_count(parts: Mapping[str, bytes]) -> int:
    """The number of shapes. Raises ValueError unless the files fit together, which GDAL does not require."""
    index = np.frombuffer(parts[".shx"], ">u4", offset=_SHAPEFILE_HEADER_BYTES).reshape(-1, 2)
    offsets_bytes, lengths_bytes = 2 * index.astype(np.int64).T
    shapes_bytes = max((offsets_bytes + lengths_bytes).max(initial=0), lengths_bytes.sum())
    row_count, header_bytes, row_bytes = struct.unpack_from("<IHH", parts[".dbf"], 4)
    has_all_shapes = parts[".shp"].startswith(SHAPEFILE_START) and shapes_bytes <= len(parts[".shp"])
    has_all_rows = _LANGUAGE_BYTE < header_bytes <= len(parts[".dbf"]) - row_count * row_bytes
    if not has_all_shapes or not has_all_rows or row_count != len(index):
        raise ValueError("The shapes, their index and their table differ.")
    return len(index)


def _table_encoding(parts: Mapping[str, bytes], where: Location, problems: Problems) -> str | None:
    """The encoding of the .dbf file, or None if its header has a code page, which GDAL knows."""
    table = parts[".dbf"]
    (header_bytes,) = struct.unpack_from("<H", table, 8)
    rows = table[header_bytes:]
    if rows.isascii():
        return "utf-8"
    if stated := as_text(parts.get(".cpg", b""), ".cpg", where).strip():
        spelling = re.sub(r"^(?:ANSI|OEM)\W*", "", stated[:40].upper())
        spelling = re.sub(r"^(?:ISO)?\W?8859\W?", "iso8859-", spelling)
        with suppress(LookupError, UnicodeError):
            encoding = codecs.lookup(f"cp{spelling}" if spelling.isdecimal() else spelling).name
            if "\ufffd" not in re.sub("\ufffd ", "", rows.decode(encoding, "replace")):  # a field may end in mid-letter
                return encoding
    with suppress(UnicodeDecodeError):
        rows.decode("utf-8")
        return "utf-8"
    if table[_LANGUAGE_BYTE] not in _VAGUE_LANGUAGES:
        return None
    message = "The shapefile states no encoding that fits. It was read as Windows-1252, which may garble names."
    problems.warn(Location(where.file), message, "Name the encoding, such as 1251, in a .cpg file of the same name.")
    return "cp1252"


def _stored_layers(path: Path, where: Location, problems: Problems) -> list[str]:
    """The names of a GeoPackage's layers, once the copy holds nothing that would run a query or open a file."""
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        database.execute("PRAGMA synchronous = OFF")
        views = set()
        for kind, name, definition in database.execute("SELECT lower(type), name, sql FROM sqlite_master").fetchall():
            if kind == "view":
                views.add(str(name).casefold())
                database.execute('DROP VIEW "{}"'.format(str(name).replace('"', '""')))
            elif kind == "table" and not _STORED_TABLE.match(str(definition)):
                message = f'The table "{str(name)[:60]}" is virtual, so its data may lie outside the file.'
                raise InputError.at(where, message, "Save the layers that are needed in a new GeoPackage.")
        if any(NAMES_A_FILE.search(str(system)) for system in database.execute("SELECT * FROM gpkg_spatial_ref_sys")):
            raise InputError.at(where, "A coordinate system in the GeoPackage refers to another file.", STATE_IN_GIS)
        names = [str(name) for (name,) in database.execute("SELECT table_name FROM gpkg_geometry_columns ORDER BY 1")]
    stored_names = [name for name in names if name.casefold() not in views]
    if len(stored_names) < len(names):
        message = f"{len(names) - len(stored_names)} of the {len(names)} layers are views, which are not read."
        problems.warn(Location(where.file), message, "Save any that are needed as layers of their own.")
    return stored_names


def _read_layer(path: Path, layer_name: str | None, encoding: str | None) -> tuple[list[Feature], str]:
    """A layer's features, and the coordinate system that it states. Without an `encoding`, GDAL decodes the text."""
    from pyogrio import raw

    description, _, geometries_wkb, columns = raw.read(
        str(path),
        layer=layer_name,
        encoding="ISO-8859-1" if encoding else None,  # which keeps every byte, for Python to decode
        force_2d=True,
        max_features=MOST_FEATURES + 1,
        datetime_as_string=True,
    )
    if geometries_wkb is None:
        raise ValueError("The layer has no geometries.")
    with np.errstate(invalid="ignore"):
        geometries = shapely.from_wkb(geometries_wkb, on_invalid="fix")  # which only closes open rings
    names = [_plain_value(name, encoding) for name in description["fields"]]
    features = []
    for index, (geometry, *values) in enumerate(zip(geometries, *(column.tolist() for column in columns), strict=True)):
        properties = {name: _plain_value(value, encoding) for name, value in zip(names, values, strict=True)}
        features.append(Feature(properties, NO_GEOMETRY if geometry is None else geometry, f"feature {index + 1}"))
    return features, description["crs"] or ""


def _plain_value(value: Any, encoding: str | None) -> Any:
    """An attribute as JSON would give it. pyogrio has NaN for an empty number."""
    if isinstance(value, str):
        return value.encode("latin-1").decode(encoding, "replace") if encoding else value
    return value if isinstance(value, int | float) and not math.isnan(value) else None
