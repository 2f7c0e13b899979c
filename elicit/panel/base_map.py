"""The base map: a GeoJSON file of named outlines that experts may use for their zones."""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from elicit.files import InputFiles
from elicit.panel.outlines import checked_degrees
from elicit.problems import InputError, Location, Problems, Unreadable

MAX_BYTES = 50_000_000
NAMING_PROPERTIES = ("zone", "name", "id")
# WGS 84 and the datums that agree with it to metres: NAD83, ETRS89, GDA94, GDA2020, NZGD2000, JGD2011, SIRGAS 2000.
_GEOGRAPHIC = re.compile(r"(?:CRS:?8[34]h?|\b(?:4326|4979|4269|4258|4283|7844|4167|6668|4674))$", re.IGNORECASE)
_EXPORT = "Export the map as GeoJSON in longitude and latitude (EPSG:4326)."


class BaseMap:
    """Features by name. A geometry is read when it is asked for, so a fault in an unused one does no harm.

    `names` has, for each feature, the first of its names that finds it and no other.
    """

    def __init__(self, file: str, features: Sequence[Mapping[str, Any]]) -> None:
        self.file = file
        self._features = features
        labels = [_labels(feature) for feature in features]
        holders: dict[tuple[int, str], list[int]] = defaultdict(list)
        for index, own in enumerate(labels):
            for rank, label in own.items():
                holders[rank, name_key(label)].append(index)
        self._holders: dict[str, list[int]] = {}
        for (_, key), indices in sorted(holders.items()):
            self._holders.setdefault(key, indices)
        self._unique = [
            next((label for label in own.values() if self._holders[name_key(label)] == [index]), None)
            for index, own in enumerate(labels)
        ]
        self.names = tuple(name for name in self._unique if name)

    def find(self, name: str | float) -> BaseGeometry | None:
        """The outline of that name, whatever its case and spacing. A `zone` outranks a `name`, and that an `id`."""
        indices = self._holders.get(name_key(str(name)))
        if indices is None:
            return None
        if len(indices) > 1:
            others = ", ".join(f'"{self._unique[index]}"' for index in indices[:12] if self._unique[index])
            raise Unreadable(
                f'"{name}" is ambiguous: {len(indices)} features of {self.file} have that name.',
                f"Name the one that you mean: {others}." if others else "Give each feature a name of its own.",
            )
        try:
            return checked_degrees(_geometry(self._features[indices[0]].get("geometry")))
        except Unreadable as error:
            raise Unreadable(f'Feature "{name}" of {self.file}: {error.message}', error.remedy) from None

    def region(self, name: str) -> str:
        """The property `region` of the feature of that name, or else empty text."""
        indices = self._holders.get(name_key(name), [])
        properties = self._features[indices[0]].get("properties") if len(indices) == 1 else None
        for key, value in properties.items() if isinstance(properties, dict) else ():
            if key.strip().casefold() == "region" and type(value) in (str, int):
                return " ".join(str(value).split())
        return ""


def read_base_map(files: InputFiles, name: str, cited_at: Location, problems: Problems) -> BaseMap | None:
    """Read the map, or add its errors to `problems` and return None."""
    try:
        features = _features(files.read_text(name, cited_at, MAX_BYTES, problems), name)
    except InputError as error:
        problems.extend(error.problems)
        return None
    unnamed = [str(position) for position, feature in enumerate(features, start=1) if not _labels(feature)]
    remedy = "Give each feature a property called zone, name or id."
    if len(unnamed) == len(features):
        problems.error(Location(name), "The map has no feature with a name.", remedy)
        return None
    if unnamed:
        where = Location(name, cell=f"feature {unnamed[0]}")
        problems.warn(where, f"{len(unnamed)} of the {len(features)} features cannot be used: no name.", remedy)
    return BaseMap(name, features)


def read_outlines(files: InputFiles, name: str, cited_at: Location, problems: Problems) -> tuple[BaseGeometry, ...]:
    """Every feature, named or not. Raises InputError."""
    found = []
    for position, feature in enumerate(_features(files.read_text(name, cited_at, MAX_BYTES, problems), name), start=1):
        try:
            found.append(checked_degrees(_geometry(feature.get("geometry"))))
        except Unreadable as error:
            raise InputError.at(Location(name, cell=f"feature {position}"), error.message, error.remedy) from None
    return tuple(found)


def _features(text: str, name: str) -> list[dict[str, Any]]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        where = Location(name, cell=f"line {error.lineno}, column {error.colno}")
        raise InputError.at(where, f"This is not valid JSON: {error.msg}.", _EXPORT) from None
    except (RecursionError, ValueError):
        raise InputError.at(Location(name), "The JSON is nested too deeply or has a huge number.", _EXPORT) from None
    features = None
    if isinstance(document, dict):
        features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError.at(Location(name), "This is not a GeoJSON collection of features.", _EXPORT)
    if document.get("crs") and not _GEOGRAPHIC.search(system := _system(document["crs"])):
        message = f'The coordinate system "{system[:80]}" is projected, or is not known to match WGS 84.'
        raise InputError.at(Location(name, cell="key crs"), message, _EXPORT)
    return features


def _system(crs: object) -> str:
    match crs:
        case {"properties": {"name": system}} | {"properties": {"code": system}}:
            return str(system).strip()
    return str(crs)


def _labels(feature: Mapping[str, Any]) -> dict[int, str]:
    """A feature's names by rank: its naming properties in any letter case, then its own id."""
    properties = feature.get("properties")
    stated = properties if isinstance(properties, dict) else {}
    folded = {key.strip().casefold(): value for key, value in stated.items() if value is not None}
    values = [*(stated.get(key, folded.get(key)) for key in NAMING_PROPERTIES), feature.get("id")]
    return {
        rank: str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()
        for rank, value in enumerate(values)
        if type(value) in (str, int, float) and str(value).strip()
    }


def name_key(name: str) -> str:
    """The same for names that differ only in case and spacing."""
    compact = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    return re.sub(r"^(-?\d+)\.0+$", r"\1", compact)


def _geometry(geojson: Any) -> BaseGeometry:
    try:
        with np.errstate(invalid="ignore"):
            return shape(geojson)
    except (
        shapely.errors.ShapelyError,
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        OverflowError,
        RecursionError,
    ):
        raise Unreadable("Its geometry is missing or cannot be read.", _EXPORT) from None
