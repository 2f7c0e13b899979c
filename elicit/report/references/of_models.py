"""The works behind a ground-motion model."""

from collections.abc import Iterator

from elicit.hazard.ground_motion.bridge import Bridged
from elicit.hazard.ground_motion.components import MEDIAN_RATIOS, unconverted
from elicit.hazard.ground_motion.composites import models_within
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.nga_east import NgaEast, NgaEastBranch
from elicit.report.references import works

# A part of a model's name, and the work that it brings in.
BY_PART_OF_NAME = {
    "_SS14": works.SEYHAN_STEWART_2014,
    "al_atik_youngs_epsilon": works.AL_ATIK_YOUNGS_2014,
    "NSHMPLower": works.PETERSEN_2014,
    "NSHMPUpper": works.PETERSEN_2014,
    "usgs_2023_bias_adj=True": works.RAMOS_SEPULVEDA_2023,
}


def model_references(model: GroundMotionModel) -> list[str]:
    """The citations of a model, of those that it is made of, and of any conversion of its component."""
    references = [reference for part in models_within(model) for reference in _of_plain_model(part)]
    original = unconverted(model)
    if original is not model:
        is_by_median = original.horizontal_component in MEDIAN_RATIOS
        references.append(works.BOORE_KISHIDA_2017 if is_by_median else works.BEYER_BOMMER_2006)
    return list(dict.fromkeys(references))


def _of_plain_model(model: GroundMotionModel) -> Iterator[str]:
    if isinstance(model, Bridged):
        yield f"{model.name}, as GEM’s OpenQuake engine computes it; its documentation names the paper"
        return
    yield works.in_full(model.reference)
    yield from (work for part, work in BY_PART_OF_NAME.items() if part in model.name)
    if isinstance(model, NgaEast | NgaEastBranch):
        yield from (works.AL_ATIK_2015, works.STEWART_2020, works.HASHASH_2020)
