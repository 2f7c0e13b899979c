"""Where hazard is computed, and on what ground."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ground:
    """The site conditions that ground-motion models read. None means that the study does not state it."""

    vs30_m_s: float | None = None


@dataclass(frozen=True)
class Site:
    name: str
    lon: float
    lat: float
    ground: Ground = Ground()
