"""The base map: a file of named outlines that experts may use for their zones."""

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
from elicit.panel.geometry.features import Feature
from elicit.panel.geometry.gis_files import read_features
from elicit.panel.geometry.outlines import as_area, as_lines, checked_degrees
from elicit.panel.geometry.stray_corners import check_corners
from elicit.problems import InputError, Location, Problems, Unreadable

NAMING_PROPERTIES = ("zone", "name", "id")


class BaseMap:
    """Features by name. The fault of a geometry is raised when it is asked for, so an unused one does no harm.

    `names` has, for each feature, the first of its names that finds it alone, or the whole of which it is a piece.
    """

    def __init__(self, file: str, features: Sequence[Feature]) -> None:
        self.file = file
        self._features = features
        labels_by_feature = [_labels(feature) for feature in features]
        self._indices_by_key = _indices_by_key(labels_by_feature)
        self._joined_by_key: dict[str, BaseGeometry] = {}
        for key, indices in self._indices_by_key.items():
            if len(indices) > 1 and (joined := _joined_pieces([features[index] for index in indices])):
                self._joined_by_key[key] = joined
        self._unique_names = [self._unique_name(index, labels) for index, labels in enumerate(labels_by_feature)]
        names_by_key = {name_key(name): name for name in self._unique_names if name}
        self.names = tuple(names_by_key.values())

    def _unique_name(self, index: int, labels: Mapping[int, str]) -> str | None:
        """The first of a feature's labels that finds it alone, or finds the whole of which it is a piece."""
        for label in labels.values():
            key = name_key(label)
            indices = self._indices_by_key[key]
            if indices == [index] or (key in self._joined_by_key and index in indices):
                return label
        return None

    def has(self, name: str) -> bool:
        """Whether any feature answers to that name."""
        return name_key(name) in self._indices_by_key

    def find(self, name: str | float) -> BaseGeometry | None:
        """The outline of that name, whatever its case and spacing. A `zone` outranks a `name`, and that an `id`."""
        key = name_key(str(name))
        indices = self._indices_by_key.get(key)
        if indices is None:
            return None
        if key in self._joined_by_key:
            return self._joined_by_key[key]
        if len(indices) > 1:
            choices = ", ".join(f'"{self._unique_names[index]}"' for index in indices[:12] if self._unique_names[index])
            remedy = f"Name the one that you mean: {choices}." if choices else "Give each source a name of its own."
            raise Unreadable(
                f'"{name}" is ambiguous: {len(indices)} features of {self.file} have that name, '
                "and they do not join into one trace or one area.",
                f"{remedy} If they are one source, merge them into one feature.",
            )
        try:
            return self._features[indices[0]].geometry()
        except Unreadable as error:
            raise Unreadable(f'Feature "{name}" of {self.file}: {error.message}', error.remedy) from None

    def properties(self, name: str) -> list[Mapping[str, Any]]:
        """The properties of the named feature, or of each of its pieces. An unknown or ambiguous name has none."""
        key = name_key(name)
        indices = self._indices_by_key.get(key, [])
        if len(indices) > 1 and key not in self._joined_by_key:
            return []
        return [self._features[index].properties for index in indices]

    def region(self, name: str) -> str:
        """The property `region` of the feature of that name, or else empty text."""
        for properties in self.properties(name):
            for key, value in properties.items():
                if key.strip().casefold() == "region" and type(value) in (str, int):
                    return " ".join(str(value).split())
        return ""


def _indices_by_key(labels_by_feature: Sequence[Mapping[int, str]]) -> dict[str, list[int]]:
    """For the key of each name, the features that bear it in the best rank in which it occurs."""
    indices_by_rank_and_key: dict[tuple[int, str], list[int]] = defaultdict(list)
    for index, labels in enumerate(labels_by_feature):
        for rank, label in labels.items():
            indices_by_rank_and_key[rank, name_key(label)].append(index)
    indices_by_key: dict[str, list[int]] = {}
    for (_, key), indices in sorted(indices_by_rank_and_key.items()):
        indices_by_key.setdefault(key, indices)
    return indices_by_key


def _joined_pieces(features: Sequence[Feature]) -> BaseGeometry | None:
    """The one trace that the features make end to end, or the one area that they make side by side, if they do."""
    with suppress(Unreadable):
        pieces = [feature.geometry() for feature in features]
        if len(set(shapely.get_dimensions(pieces))) > 1:
            return None
        together = checked_degrees(shapely.GeometryCollection(pieces))
        if together.area:
            if any(_labels(feature) != _labels(features[0]) for feature in features):
                return None  # neighbouring zones often share a name, and are told apart by an id
            area = as_area(together)
            return area if area.geom_type == "Polygon" and math.isclose(area.area, together.area) else None
        lines = as_lines(together)
        for gap_km in (JOINT_KM, STEP_OVER_KM):
            if shapely.get_num_geometries(join_parts(lines, gap_km).lines) == 1:
                return lines
    return None


def read_base_map(files: InputFiles, name: str, cited_at: Location, problems: Problems) -> BaseMap | None:
    """Read the base map, and warn of unnamed features and stray corners.

    Parameters
    ----------
    files
        The panel's files.
    name
        The map's path from the panel's folder.
    cited_at
        The setting that names the map, for an error if it is missing.
    problems
        Collects the errors and warnings.

    Returns
    -------
    BaseMap or None
        None if there is an error.
    """
    try:
        features = read_features(files, name, cited_at, problems)
    except InputError as error:
        problems.extend(error.problems)
        return None
    unnamed = [feature.place for feature in features if not _labels(feature)]
    remedy = "Give each feature a property called zone, name or id."
    if len(unnamed) == len(features):
        problems.error(Location(name), "The map has no feature with a name.", remedy)
        return None
    if unnamed:
        where = Location(name, cell=unnamed[0])
        problems.warn(where, f"{len(unnamed)} of the {len(features)} features cannot be used: no name.", remedy)
    for feature in features:
        with suppress(Unreadable):  # reported if the feature is used
            if label := next(iter(_labels(feature).values()), ""):
                where = Location(name, cell=feature.place)
                check_corners(feature.geometry(), f'feature "{label}"', where, problems)
    return BaseMap(name, features)


def read_outlines(files: InputFiles, name: str, cited_at: Location, problems: Problems) -> tuple[BaseGeometry, ...]:
    """The geometry of every feature of a map, named or not, in longitude and latitude. Raises InputError."""
    outlines = []
    for feature in read_features(files, name, cited_at, problems):
        try:
            outlines.append(feature.geometry())
        except Unreadable as error:
            raise InputError.at(Location(name, cell=feature.place), error.message, error.remedy) from None
    return tuple(outlines)


def _labels(feature: Feature) -> dict[int, str]:
    """A feature's names by rank, 0 being the best: its naming properties in any letter case, then its own id.

    In a map of several layers it also answers to "layer/name" or, if it has no name, to its layer's.
    """
    properties = feature.properties
    lower_case = {key.strip().casefold(): value for key, value in properties.items() if value is not None}
    values = [properties.get(key, lower_case.get(key)) for key in NAMING_PROPERTIES]
    values.append(feature.id)
    labels = {}
    for rank, value in enumerate(values):
        if type(value) in (str, int, float) and (text := str(value).strip()):
            labels[rank] = text.removesuffix(".0") if isinstance(value, float) else text
    if feature.layer:
        labels[len(values)] = f"{feature.layer}/{labels[min(labels)]}" if labels else feature.layer
    return labels


def name_key(name: str) -> str:
    """A key that is the same for names that differ only in case and spacing, and for 7 and 7.0."""
    compact = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    return re.sub(r"^(-?\d+)\.0+$", r"\1", compact)
