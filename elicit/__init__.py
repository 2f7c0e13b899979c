"""Seismic hazard from expert opinion. The names here are the public API; the packages beneath are internal."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from elicit.api import aggregate, load_panel, write_results
    from elicit.panel.opinion import Panel
    from elicit.problems import InputError, Problem
    from elicit.scaffold import init_panel
    from elicit.synthesis.results import Results

__all__ = ["InputError", "Panel", "Problem", "Results", "aggregate", "init_panel", "load_panel", "write_results"]

_HOMES = {"InputError": "problems", "Problem": "problems", "init_panel": "scaffold"}


def __getattr__(name: str) -> object:
    # Imported on first use, so that the command's help needs none of the numerical libraries.
    if name not in __all__:
        raise AttributeError(f"module 'elicit' has no attribute '{name}'")
    return getattr(import_module(f"elicit.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
