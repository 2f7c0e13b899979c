"""Seismic hazard from expert opinion. The names here are the public API; the packages beneath are internal."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from elicit.analyses.run_comparison import Comparison as Comparison
    from elicit.api.aggregation import aggregate as aggregate
    from elicit.api.aggregation import sensitivity as sensitivity
    from elicit.api.aggregation import write_results as write_results
    from elicit.api.checking import check as check
    from elicit.api.comparing import compare as compare
    from elicit.api.exporting import export_jobs as export_jobs
    from elicit.api.feedback import write_feedback as write_feedback
    from elicit.api.importing import import_job as import_job
    from elicit.api.loading import load_panel as load_panel
    from elicit.api.mapping import HazardMap as HazardMap
    from elicit.api.mapping import write_map as write_map
    from elicit.api.models import models as models
    from elicit.api.models import register_model as register_model
    from elicit.api.questionnaires import write_questionnaires as write_questionnaires
    from elicit.api.scaffold import init_panel as init_panel
    from elicit.api.scenarios import scenario as scenario
    from elicit.api.scoring import score as score
    from elicit.api.verifying import verify as verify
    from elicit.api.workshop import write_workshop as write_workshop
    from elicit.hazard.ground_motion.model import GroundMotionModel as GroundMotionModel
    from elicit.hazard.ground_motion.model import Scenario as Scenario
    from elicit.hazard.measures import Measure as Measure
    from elicit.hazard.sites import Ground as Ground
    from elicit.output.results import Results as Results
    from elicit.panel.panel import Panel as Panel
    from elicit.problems import InputError as InputError
    from elicit.problems import Problem as Problem

__version__ = "0.2.0"

_HOMES = {
    "Comparison": "analyses.run_comparison",
    "Ground": "hazard.sites",
    "GroundMotionModel": "hazard.ground_motion.model",
    "HazardMap": "api.mapping",
    "InputError": "problems",
    "Measure": "hazard.measures",
    "Panel": "panel.panel",
    "Problem": "problems",
    "Results": "output.results",
    "Scenario": "hazard.ground_motion.model",
    "aggregate": "api.aggregation",
    "check": "api.checking",
    "compare": "api.comparing",
    "export_jobs": "api.exporting",
    "import_job": "api.importing",
    "init_panel": "api.scaffold",
    "load_panel": "api.loading",
    "models": "api.models",
    "register_model": "api.models",
    "scenario": "api.scenarios",
    "score": "api.scoring",
    "sensitivity": "api.aggregation",
    "verify": "api.verifying",
    "write_feedback": "api.feedback",
    "write_map": "api.mapping",
    "write_questionnaires": "api.questionnaires",
    "write_results": "api.aggregation",
    "write_workshop": "api.workshop",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    # Imported on first use, so that the command's help needs none of the numerical libraries.
    if name not in _HOMES:
        raise AttributeError(f"module 'elicit' has no attribute '{name}'")
    return getattr(import_module(f"elicit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
