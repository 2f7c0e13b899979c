"""Checks that the printed levels lie close enough together where spectra are read from them alone."""

from itertools import pairwise

from elicit.hazard.measures import Measure
from elicit.panel.study.settings import Study
from elicit.problems import Problems, Qualified

# A hazard curve bends, so a chord between two levels passes below it, by an amount that grows as the square of the
# step: about a quarter for a factor of 10, and so about 5 % here. The usual series 1, 2, 5, 10 passes.
WIDEST_RATIO = 2.6
WIDEST_INTENSITY_STEP = 1.0
DESIGN_LEVELS = {"g": (0.01, 2.0), "cm/s": (1.0, 200.0), "MMI": (4.0, 11.0)}  # where a spectrum may be expected


def check_printed_levels(study: Study, problems: Problems) -> None:
    """Warns of the first step in each measure's levels that is too wide for the rule "printed-poe"."""
    if study.spectrum_rule != "printed-poe":
        return
    wide_steps = []
    for measure, levels in study.levels.items():
        lowest, highest = DESIGN_LEVELS.get(measure.unit, (0.0, float("inf")))
        for low, high in pairwise(levels):
            if _is_wide_step(measure, low, high) and high > lowest and low < highest:
                wide_steps.append(f"{measure} from {low:g} to {high:g}")
                break
    if wide_steps:
        listed = ", ".join(wide_steps[:3])
        if len(wide_steps) > 3:
            listed += ", and others"
        problems.warn(
            study.where("levels"),
            f"The levels step far: {listed}. With spectrum_rule = "
            '"printed-poe", spectra and the levels that are deaggregated are read from a straight line between '
            "printed levels, so they usually come out too low.",
            'Add levels in between, or set spectrum_rule = "rate", which does not depend on them.',
            Qualified(brief="Values are read between levels that lie far apart, and are usually too low"),
        )


def _is_wide_step(measure: Measure, low: float, high: float) -> bool:
    if measure.kind == "MMI":
        return high - low > WIDEST_INTENSITY_STEP
    return high > WIDEST_RATIO * low
