"""The features of a map, whatever format they came in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from shapely.geometry.base import BaseGeometry

from elicit.problems import InputError, Location, Unreadable

MOST_FEATURES = 100_000
MOST_LAYERS = 200
NO_GEOMETRY = Unreadable("Its geometry is missing or cannot be read.", "Draw it again, or repair it in a GIS.")


@dataclass(frozen=True)
class Feature:
    """A feature keeps the fault of its geometry in place of it, so that a mistake in an unused one does no harm."""

    properties: Mapping[str, Any]
    geometry_or_fault: BaseGeometry | Unreadable
    place: str  # in its file, as in "feature 3" or "line 40"
    id: object = None
    layer: str = ""  # or folder. Empty if the map has only one.

    def geometry(self) -> BaseGeometry:
        """Raises Unreadable."""
        if isinstance(self.geometry_or_fault, Unreadable):
            raise Unreadable(self.geometry_or_fault.message, self.geometry_or_fault.remedy)
        return self.geometry_or_fault


@dataclass(frozen=True)
class Layer:
    """Features in the coordinates of their file."""

    name: str
    features: Sequence[Feature]
    system: str | None  # a code such as "EPSG:32616", or WKT. None if the format is in WGS 84; empty if it is missing.
    how_to_state: str  # the remedy for a system that is missing or wrong


def check_counts(feature_count: int, layer_count: int, where: Location) -> None:
    """Raises InputError for a map that is too large."""
    if feature_count > MOST_FEATURES or layer_count > MOST_LAYERS:
        message = f"The map has more than the limit of {MOST_FEATURES:,} features or {MOST_LAYERS} layers."
        raise InputError.at(where, message, "Save only those that the study needs.")
