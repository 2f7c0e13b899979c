"""The base map: a GeoJSON file of named outlines that experts may use for their zones."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from elicit.files import InputFiles
from elicit.panel.geometry.fault_traces import JOINT_KM, STEP_OVER_KM, join_parts
from elicit.panel.geometry.gis_files import feature_geometry, read_features
from elicit.panel.geometry.outlines import as_area, as_lines, checked_degrees
from elicit.panel.geometry.stray_corners import check_corners
from elicit.problems import InputError, Location, Problems, Unreadable

NAMING_PROPERTIES = ("zone", "name", "id")


class BaseMap:
    """Features by name. A geometry is read when it is asked for, so a fault in an unused one does no harm.

    `names` has, for each feature, the first of its names that finds it alone, or the whole of which it is a piece.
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
        self._wholes = {
            key: whole
            for key, indices in self._holders.items()
            if len(indices) > 1 and (whole := _whole([features[index] for index in indices]))
        }
        self._unique = [
            next((label for label in own.values() if self._finds(name_key(label), index)), None)
            for index, own in enumerate(labels)
        ]
        self.names = tuple({name_key(name): name for name in self._unique if name}.values())

    def _finds(self, key: str, index: int) -> bool:
        return self._holders[key] == [index] or (key in self._wholes and index in self._holders[key])

    def find(self, name: str | float) -> BaseGeometry | None:
        """The outline of that name, whatever its case and spacing. A `zone` outranks a `name`, and that an `id`."""
        key = name_key(str(name))
        indices = self._holders.get(key)
        if indices is None:
            return None
        if key in self._wholes:
            return self._wholes[key]
        if len(indices) > 1:
            others = ", ".join(f'"{self._unique[index]}"' for index in indices[:12] if self._unique[index])
            raise Unreadable(
                f'"{name}" is ambiguous: {len(indices)} features of {self.file} have that name, '
                "and they do not join into one trace or one area.",
                (f"Name the one that you mean: {others}." if others else "Give each source a name of its own.")
                + " If they are one source, merge them into one feature.",
            )
        try:
            return feature_geometry(self._features[indices[0]])
        except Unreadable as error:
            raise Unreadable(f'Feature "{name}" of {self.file}: {error.message}', error.remedy) from None

    def properties(self, name: str) -> list[Mapping[str, Any]]:
        """Those of the feature of that name, or of each of its pieces. An unknown or ambiguous name has none."""
        indices = self._holders.get(name_key(name), [])
        if len(indices) > 1 and name_key(name) not in self._wholes:
            return []
        stated = (self._features[index].get("properties") for index in indices)
        return [properties if isinstance(properties, dict) else {} for properties in stated]

    def region(self, name: str) -> str:
        """The property `region` of the feature of that name, or else empty text."""
        for key, value in (item for properties in self.properties(name) for item in properties.items()):
            if key.strip().casefold() == "region" and type(value) in (str, int):
                return " ".join(str(value).split())
        return ""


def _whole(features: Sequence[Mapping[str, Any]]) -> BaseGeometry | None:
    """The one trace that the features make end to end, or the one area that they make side by side, if they do."""
    with suppress(Unreadable):
        pieces = [feature_geometry(feature) for feature in features]
        if len(set(shapely.get_dimensions(pieces))) > 1:
            return None
        together = checked_degrees(shapely.GeometryCollection(pieces))
        if together.area:
            if any(_labels(feature) != _labels(features[0]) for feature in features):
                return None  # neighbouring zones often share a name, and are told apart by an id
            area = as_area(together)
            return area if area.geom_type == "Polygon" and math.isclose(area.area, together.area) else None
        lines = as_lines(together)
        if any(shapely.get_num_geometries(join_parts(lines, km).lines) == 1 for km in (JOINT_KM, STEP_OVER_KM)):
            return lines
    return None


def read_base_map(files: InputFiles, name: str, cited_at: Location, problems: Problems) -> BaseMap | None:
    """Read the map, or add its errors to `problems` and return None."""
    try:
        features = read_features(files, name, cited_at, problems)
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
    for position, feature in enumerate(features, start=1):
        with suppress(Unreadable):  # reported if the feature is used
            if label := next(iter(_labels(feature).values()), ""):
                where = Location(name, cell=f"feature {position}")
                check_corners(feature_geometry(feature), f'feature "{label}"', where, problems)
    return BaseMap(name, features)


def read_outlines(files: InputFiles, name: str, cited_at: Location, problems: Problems) -> tuple[BaseGeometry, ...]:
    """Every feature, named or not. Raises InputError."""
    found = []
    for position, feature in enumerate(read_features(files, name, cited_at, problems), start=1):
        try:
            found.append(feature_geometry(feature))
        except Unreadable as error:
            raise InputError.at(Location(name, cell=f"feature {position}"), error.message, error.remedy) from None
    return tuple(found)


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
