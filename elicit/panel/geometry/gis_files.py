"""Tells a map's format from its content, gathers its files, and gives its features in longitude and latitude."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

from elicit.file_names import as_stored, portable
from elicit.files import InputFiles, as_text
from elicit.panel.geometry.features import Feature, Layer, check_counts
from elicit.panel.geometry.gdal_layers import (
    GEOPACKAGE_START,
    SHAPEFILE_PARTS,
    SHAPEFILE_START,
    geopackage_layers,
    shapefile_layer,
)
from elicit.panel.geometry.geojson import SAVE_AGAIN, geojson_layer
from elicit.panel.geometry.projections import in_degrees
from elicit.problems import InputError, Location, Problems
from elicit.xml_stream import root_tag

MAX_BYTES = 50_000_000
MOST_UNPACKED_BYTES = 100_000_000
MOST_MEMBERS = 5000
_UNPACKED_SUFFIXES = (".geojson", ".shp", ".gpkg", ".kml")
MAP_SUFFIXES = (*_UNPACKED_SUFFIXES, ".kmz", ".zip")
# What a GIS leaves beside a map, under the map's name.
_SIDECAR = re.compile(
    r"(.+?)\.(?:shx|dbf|prj|cpg|qpj|qix|sbn|sbx|fbn|fbx|ain|aih|ixs|mxs|qmd|qml|sld|lyrx?|shp\.xml"
    r"|gpkg-(?:wal|shm|journal)|gpkg\.aux\.xml)",
    re.IGNORECASE,
)
_UNREAD_FORMATS = {
    ".gml": "GML",
    ".gpx": "GPX",
    ".fgb": "FlatGeobuf",
    ".gdb": "an Esri geodatabase",
    ".topojson": "TopoJSON",
}
_ZIP_START = b"PK\x03\x04"


def names_a_map(text: str) -> bool:
    """Whether a setting is the name of a map's file, even of one that cannot be read."""
    return text.casefold().endswith(("json", *MAP_SUFFIXES, *SHAPEFILE_PARTS, *_UNREAD_FORMATS))


def unread_format(name: str) -> str:
    """The format of map that a file's name stands for, if it is one that is not read. Otherwise empty text."""
    return _UNREAD_FORMATS.get(PurePosixPath(name).suffix.casefold(), "")


def sidecar_stem(file_name: str) -> str | None:
    """The stem of the map that a file such as zones.prj or zones.shp.xml goes with. None for other files."""
    match = _SIDECAR.fullmatch(file_name)
    return match[1] if match else None


def read_features(files: InputFiles, name: str, cited_at: Location, problems: Problems) -> list[Feature]:
    """Read the features of every layer of a map, in longitude and latitude. Raises InputError.

    The parameters are those of `read_base_map`.
    """
    where = Location(name)
    if other_format := unread_format(name):
        raise InputError.at(where, f"This is {other_format}, which is not read.", SAVE_AGAIN)
    if sidecar_stem(name):
        raise InputError.at(where, "This file only goes with a map.", "Name the map itself, such as the .shp file.")
    content = files.read_bytes(name, cited_at, MAX_BYTES)
    if content.startswith(_ZIP_START):
        layers = _archive_layers(content, name, problems)
    elif content.startswith(SHAPEFILE_START):
        layers = [shapefile_layer({**_shapefile_parts(files, name), ".shp": content}, "", where, problems)]
    else:
        layers = _file_layers(content, name, where, problems)
        _warn_of_pending_edits(files, name, problems)
    layers = [layer for layer in layers if layer.features]
    if len(layers) == 1:
        return in_degrees(layers[0], where, problems)
    features = []
    for number, layer in enumerate(layers, start=1):
        for feature in in_degrees(layer, Location(name, cell=f'layer "{layer.name[:60]}"'), problems):
            # By its number, since a warning's place is published, and a layer may bear an anonymous expert's name.
            features.append(replace(feature, layer=layer.name, place=f"layer {number}, {feature.place}"))
    return features


def _file_layers(content: bytes, name: str, where: Location, problems: Problems) -> list[Layer]:
    """The layers of a map that is one file. Its content outranks its suffix."""
    path = PurePosixPath(name)
    if content.startswith(GEOPACKAGE_START):
        return geopackage_layers(content, where, problems)
    if (tag := root_tag(content)) in ("kml", "document", "folder", "placemark"):
        from elicit.panel.geometry.kml import kml_layers

        return kml_layers(content, where.file, problems)
    if tag:
        raise InputError.at(where, "This is XML other than KML, such as GML, and is not read.", SAVE_AGAIN)
    if re.match(rb'\W*\{\s*"type"\s*:\s*"Topology"', content[:2000]):
        raise InputError.at(where, "This is TopoJSON, which is not read.", SAVE_AGAIN)
    suffix = path.suffix.casefold()
    if suffix in MAP_SUFFIXES and suffix != ".geojson" and not re.match(rb"\W*\{", content[:2000]):
        raise InputError.at(where, f"The file is damaged, or is not a {suffix} file.", SAVE_AGAIN)
    return [geojson_layer(as_text(content, where.file, where, problems), path.stem, where.file)]


def _shapefile_parts(files: InputFiles, name: str) -> dict[str, bytes]:
    """The files that go with a .shp file, by their suffixes. Their names may differ from its own in letter case."""
    path = PurePosixPath(name.replace("\\", "/"))
    parts: dict[str, bytes] = {}
    for sibling in sorted(as_stored(files.folder / path.parent).glob("*")):
        suffix = sibling.suffix.casefold()
        if suffix in SHAPEFILE_PARTS[1:] and portable(sibling.stem).casefold() == portable(path.stem).casefold():
            if suffix in parts:
                raise _twice(suffix, Location(name))
            part_name = str(path.with_name(sibling.name))
            parts[suffix] = files.read_bytes(part_name, Location(part_name), MAX_BYTES)
    return parts


def _twice(suffix: str, where: Location) -> InputError:
    return InputError.at(where, f"Two {suffix} files have this name, but for letter case.", "Keep one of them.")


def _warn_of_pending_edits(files: InputFiles, name: str, problems: Problems) -> None:
    """While a GeoPackage is open, its latest edits are in a log beside it."""
    with suppress(OSError):
        if as_stored(files.folder / f"{name}-wal").stat().st_size:
            message = "The GeoPackage seems to be open in a GIS. Edits that are only in its -wal file are not read."
            problems.warn(Location(name), message, "Close the GIS, which completes the file.")


def _archive_layers(content: bytes, name: str, problems: Problems) -> list[Layer]:
    """The layers of every map in a zip or KMZ file."""
    members = _unpacked(content, Location(name))
    maps = [member for member in members if member.suffix.casefold() in _UNPACKED_SUFFIXES]
    if not maps:
        remedy = "Zip the map's own files, with no archive inside. If this is no map, give it another name."
        raise InputError.at(Location(name), "The archive holds no shapefile, GeoPackage, KML or GeoJSON.", remedy)
    check_counts(0, len(maps), Location(name))
    layers = []
    for member in maps:
        where = Location(name, cell=str(member)[:200])
        if member.suffix.casefold() == ".shp":
            stem = str(member.with_suffix("")).casefold()
            part_names = [other for other in members if str(other.with_suffix("")).casefold() == stem]
            parts = {part.suffix.casefold(): members[part] for part in part_names}
            layers.append(shapefile_layer(parts, member.stem, where, problems))
        else:
            layers += _file_layers(members[member], member.name, where, problems)
        check_counts(sum(len(layer.features) for layer in layers), 1, Location(name))
    return layers


def _unpacked(content: bytes, where: Location) -> dict[PurePosixPath, bytes]:
    """The files of maps in an archive, in the order of their names. They are unpacked in memory only."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [entry for entry in archive.infolist() if _is_part_of_map(_member_path(entry))]
            if len(entries) > MOST_MEMBERS or sum(entry.file_size for entry in entries) > MOST_UNPACKED_BYTES:
                message = f"The archive unpacks to over {MOST_MEMBERS:,} files or {MOST_UNPACKED_BYTES:,} bytes."
                raise InputError.at(where, message, "Zip only the layers that the study needs.")
            members = {}
            folded_names = set()
            for entry in sorted(entries, key=_member_path):
                path = _member_path(entry)
                if str(path).casefold() in folded_names:
                    raise _twice(path.suffix, replace(where, cell=str(path)[:200]))
                folded_names.add(str(path).casefold())
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise NotImplementedError("The other methods cannot be stopped at the stated size.")
                with archive.open(entry) as stream:
                    members[path] = stream.read(entry.file_size + 1)
            return members
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
        message = "The archive is damaged, has a password, or is packed in an unusual way."
        raise InputError.at(where, message, "Zip the files again, with the usual settings.") from error


def _member_path(entry: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(entry.filename.replace("\\", "/"))


def _is_part_of_map(path: PurePosixPath) -> bool:
    is_hidden = path.name.startswith(".")  # macOS adds a ._ file for each
    return not is_hidden and path.suffix.casefold() in (*_UNPACKED_SUFFIXES, *SHAPEFILE_PARTS)
