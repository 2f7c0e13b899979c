"""The record of a run: what went in, what came out, and with which settings and programs."""

import dataclasses
import json
import math
import platform
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import PureWindowsPath
from typing import Any

from pydantic import BaseModel

from elicit.file_names import portable
from elicit.hazard.measures import Measure
from elicit.output.published_tables import problem_rows
from elicit.panel.panel import Panel
from elicit.panel.study.settings import Study
from elicit.problems import Problem

FORMAT = 1
MANIFEST = "manifest.json"
FILE_SETTINGS = ("base_map", "catalog")
DISTRIBUTIONS = ("elicit-hazard", "numpy", "scipy", "pandas", "shapely", "openpyxl")
MAP_DISTRIBUTIONS = ("pyogrio", "pyproj")  # a study without their maps runs without them


@cache
def versions() -> dict[str, str]:
    """The programs that a number could depend on."""
    versions_by_name = {name: metadata.version(name) for name in DISTRIBUTIONS}
    for name in MAP_DISTRIBUTIONS:
        with suppress(metadata.PackageNotFoundError):
            versions_by_name[name] = metadata.version(name)
    return versions_by_name | {"python": platform.python_version()}


def manifest_bytes(panel: Panel, scheme: str, problems: Iterable[Problem], hashes: Mapping[str, str]) -> bytes:
    """manifest.json. It holds no time and no absolute path, so equal runs give equal bytes."""
    rows = problem_rows(problems).records()
    manifest = {
        "format": FORMAT,
        "panel": panel.name,
        "inputs": by_portable_name(panel.input_hashes),
        "results": by_portable_name(hashes),
        "settings": _settings(panel.study, scheme),
        "round": panel.round,
        "seed": panel.study.seed,
        "versions": versions(),
        "warnings": [row for row in rows if row["severity"] != "note"],
        "notes": [row for row in rows if row["severity"] == "note"],
    }
    return portable(json.dumps(manifest, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()


def by_portable_name(hashes: Mapping[str, str]) -> dict[str, str]:
    return dict(sorted((portable(name), digest) for name, digest in hashes.items()))


def _settings(study: Study, scheme: str) -> dict[str, Any]:
    settings: dict[str, Any] = _plain(study) | {"weights": scheme}
    for key in FILE_SETTINGS:
        path = PureWindowsPath(settings[key] or "")  # this reads the paths of every system
        if path.anchor:
            settings[key] = path.name
    return settings


def default_settings() -> dict[str, Any]:
    """The settings that have a default, as a manifest holds them."""
    return {key: _plain(field.default) for key, field in Study.model_fields.items() if not field.is_required()}


def _plain(value: Any) -> Any:
    """A setting in the types that JSON has."""
    if isinstance(value, BaseModel | Mapping):
        return {str(key): _plain(item) for key, item in dict(value).items()}
    if isinstance(value, Measure) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    if dataclasses.is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value
