"""inputs.zip: a panel folder that gives the same results, with nothing of the workbooks but their answers."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import shapely
import tomli_w

from elicit.file_names import portable
from elicit.panel.answers.grid import Grid
from elicit.panel.answers.response import Response
from elicit.panel.geometry.gdal_layers import SHAPEFILE_PARTS
from elicit.panel.geometry.gis_files import MAP_SUFFIXES
from elicit.panel.panel import Panel
from elicit.panel.study.settings import FILE
from elicit.problems import InputError, Location
from elicit.workbook.folder import RESPONSES
from elicit.workbook.plain import plain_workbook
from elicit.workbook.schema import LAYOUT

SNAPSHOT = "inputs.zip"
MOST_BYTES = 500_000_000
LARGE_BYTES = 1_000_000  # such a file is packed for speed
MOST_FILES = 5000


def snapshot_bytes(panel: Panel, scheme: str) -> bytes:
    """inputs.zip for a run under this scheme of weights. Files from outside the panel folder go into outside/."""
    study = panel.study
    moved = kept_names(panel)
    settings = _renamed(study.stated, {typed: moved.get(name, name) for typed, name in panel.files.names.items()})
    settings |= {"weights": scheme, "experts": [expert.model_dump(exclude_none=True) for expert in study.experts]}
    settings.pop("anonymous", None)
    if study.tree_weights:
        settings["tree_weights"] = moved.get(study.tree_weights, study.tree_weights)
    files = {FILE: tomli_w.dumps(settings).encode()}
    files |= {stored_name: panel.files.contents[name] for name, stored_name in moved.items()}
    files |= {grid.stored_name: panel.files.contents[grid.file] for grid in _grids(panel)}
    if not study.anonymous:  # a map may bear its author's name anywhere within it
        files |= {f"originals/{name}": data for name, data in panel.files.contents.items() if _is_converted_map(name)}
    for opinion, stem in zip(panel.members, response_stems(panel).values(), strict=True):
        response = opinion.response.as_stated
        for suffix, data in _response_files(response, panel.files.names.get(response.job, "")).items():
            files[stem + suffix] = data
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in sorted((portable(name), data) for name, data in files.items()):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED, 3 if len(data) < LARGE_BYTES else 1)
    return buffer.getvalue()


def kept_names(panel: Panel) -> dict[str, str]:
    """The name in inputs.zip of each file that goes into it unchanged."""
    rewritten = {FILE, *(grid.file for grid in _grids(panel)), *filter(_is_response, panel.files.contents)}
    rewritten -= _common_files(panel)
    names = [name for name in panel.files.contents if name not in rewritten]
    return {name: name for name in names} | _outside_names(names)


def response_stems(panel: Panel) -> dict[str, str]:
    """By expert, the name in inputs.zip of the workbook and the outlines, without a suffix."""
    taken = kept_names(panel)  # the common model may lie among the responses
    stems = {member.expert: f"{RESPONSES}/{number}" for number, member in enumerate(panel.members, start=1)}
    return {expert: f"{stem}-expert" if f"{stem}.xlsx" in taken else stem for expert, stem in stems.items()}


def _grids(panel: Panel) -> list[Grid]:
    return [row.grid for opinion in panel.opinions for row in opinion.response.as_stated.zones if row.grid]


def unpack_snapshot(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
            if len(entries) > MOST_FILES or sum(entry.file_size for entry in entries) > MOST_BYTES:
                raise zipfile.BadZipFile(f"it unpacks to over {MOST_FILES:,} files or {MOST_BYTES:,} bytes")
            archive.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise InputError.at(
            Location(str(path)), f"This cannot be read: {error}.", "Aggregate that round again."
        ) from None


def _common_files(panel: Panel) -> set[str]:
    """The common model's workbook, map and grids, which are kept as they are."""
    if panel.common is None:
        return set()
    response = panel.common.response
    stem = PurePosixPath(response.file).with_suffix("")
    names = {name for name in panel.files.contents if PurePosixPath(name).with_suffix("") == stem}
    return names | {row.grid.file for row in response.zones if row.grid}


def _is_response(name: str) -> bool:
    return name.startswith(f"{RESPONSES}/")


def _is_converted_map(name: str) -> bool:
    """Whether this is a file of an expert's map, in another format than the GeoJSON that stands for it here."""
    suffix = PurePosixPath(name).suffix.casefold()
    return _is_response(name) and suffix != ".geojson" and suffix in (*MAP_SUFFIXES, *SHAPEFILE_PARTS)


def _outside_names(names: Iterable[str]) -> dict[str, str]:
    """The name in outside/ of each file from outside the panel folder. Those of a shapefile keep one stem."""
    outside_names = {}
    numbers_by_shapefile: dict[str, int] = {}
    for number, name in enumerate(names):
        path = PurePosixPath(name)
        if path.suffix.casefold() in SHAPEFILE_PARTS:
            number = numbers_by_shapefile.setdefault(portable(str(path.with_suffix(""))).casefold(), number)
        if not _is_inside(name):
            outside_names[name] = f"outside/{number}-{path.name}"
    return outside_names


def _is_inside(name: str) -> bool:
    return not name.startswith(("../", "/")) and ":" not in name


def _renamed(setting: Any, names: Mapping[str, str]) -> Any:
    if isinstance(setting, dict):
        return {key: _renamed(value, names) for key, value in setting.items()}
    if isinstance(setting, list):
        return [_renamed(value, names) for value in setting]
    return names.get(setting.strip(), setting) if isinstance(setting, str) else setting


def _response_files(response: Response, job: str) -> dict[str, bytes]:
    """A plain workbook of the answers, and any outlines from the expert's own file, by their suffixes."""
    fields = {"Expert": response.expert, "Scale": response.scale} | ({"Job": job} if job else {})
    if response.answers_for:
        fields["Answers for"] = response.answers_for
    if response.declares_layout:
        fields["Layout"] = str(LAYOUT)
    sheets = {"Expert": [{"Field": field, "Value": value} for field, value in fields.items()]}
    sheets |= {name: [row.typed for row in rows] for name, rows in response.sheets.items()}
    for cells, row in zip(sheets["Zones"], response.zones, strict=True):
        if row.grid:
            cells["Geometry"] = row.grid.stored_name
    files = {".xlsx": plain_workbook(sheets)}
    if outlines := own_outlines(response):
        files[".geojson"] = outlines
    return files


def own_outlines(response: Response) -> bytes:
    """The outlines from an expert's own file, as GeoJSON. Empty if there are none."""
    features = [
        {"type": "Feature", "properties": {"zone": row.name}, "geometry": shapely.geometry.mapping(row.geometry)}
        for row in response.zones
        if row.geometry is not None and "Geometry" not in row.typed
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode() if features else b""
