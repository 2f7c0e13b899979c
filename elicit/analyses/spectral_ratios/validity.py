"""Where the published ratios hold, and what could not be checked of them."""

import re
from collections.abc import Mapping

from elicit.analyses.design.unchecked import DAMPING_MAX_RRUP_KM, DAMPING_MW_RANGE
from elicit.hazard.ground_motion import rezaeian2014
from elicit.hazard.ground_motion.bridge import Bridged
from elicit.hazard.ground_motion.composites import models_within
from elicit.hazard.ground_motion.lookup import is_users_model
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.motion_table import MotionTable
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.workbook.questionnaire.model_list import built_in_region

_OTHER_REGION = re.compile(
    r"stable|craton|shield|intra.?plate|subduc|slab|interface|volcan|geotherm|induced|deep|ocean|inactive|non.?active"
    r"|\b(?:ceus|cena|scr|scc)\b",
    re.IGNORECASE,
)
_ACTIVE_REGION = re.compile(r"active|\b(?:asc|acr|wus)\b", re.IGNORECASE)

VERTICAL_CAVEAT = "Its coefficients agree with two public programs, and were not checked against the paper."
DAMPING_RANGE = f"Mw {DAMPING_MW_RANGE[0]:g} to {DAMPING_MW_RANGE[1]:g} within {DAMPING_MAX_RRUP_KM:g} km"


def damping_caveat(component: str) -> str:
    """The sentence that stands beside values that come through the published factor of damping."""
    programs = "come from one public program alone" if component == "vertical" else "agree with two public programs"
    return f"The factor's {component} coefficients {programs}, and were not checked against the paper."


def names_active_crust(region: str) -> bool | None:
    """Whether the name of a tectonic region is that of active shallow crust. None if it does not say.

    >>> [names_active_crust(name) for name in ("Active Shallow Crust", "Stable continent", "Subducting slab", "West")]
    [True, False, False, None]
    """
    if _OTHER_REGION.search(region):
        return False
    return True if _ACTIVE_REGION.search(region) else None


def is_for_active_crust(model: GroundMotionModel, known: Mapping[str, GroundMotionModel] = MODELS) -> bool | None:
    """Whether a model is made for active shallow crust. None if that is not known, as for most of a study's own."""
    verdicts = {_plain_is_for_active_crust(plain, known) for plain in models_within(model)}
    if False in verdicts:
        return False
    return None if None in verdicts else True


def _plain_is_for_active_crust(model: GroundMotionModel, known: Mapping[str, GroundMotionModel]) -> bool | None:
    if isinstance(model, MotionTable) and (model.sigma_model or model.amplification):  # they are NGA-East's
        return False
    if is_users_model(model.name, known):
        return None
    return names_active_crust(model.tectonic_region if isinstance(model, Bridged) else built_in_region(model.name))


def damping_beyond_range(measure: Measure) -> str:
    """Says that a measure's damping or period lies beyond the published factor's, or else is empty.

    >>> damping_beyond_range(Measure("SA", 10.0, 2.0)), damping_beyond_range(Measure("SA", 15.0, 2.0))[-53:]
    ('', 'for SA(15.0, 2%) it takes that of the nearest period.')
    """
    least, most = rezaeian2014.DAMPING_RANGE_PERCENT
    shortest_s, longest_s = rezaeian2014.PERIOD_RANGE_S
    outcomes = []
    if not least <= measure.damping_percent <= most:
        outcomes.append(f"is extrapolated to {measure.damping_percent:g} %")
    if not shortest_s <= measure.period_s <= longest_s:
        outcomes.append("takes that of the nearest period")
    if not outcomes:
        return ""
    return (
        f"The factor of damping of {rezaeian2014.NAME} is made for {least:g} to {most:g} % and for {shortest_s:g} to "
        f"{longest_s:g} s, so for {measure} it {' and '.join(outcomes)}."
    )
