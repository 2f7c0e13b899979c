"""Checks that the printed levels lie close enough together where spectra are read from them alone."""

from itertools import pairwise

from elicit.panel.study.settings import Study
from elicit.problems import Problems

# A hazard curve bends, so a chord between two levels passes below it, by an amount that grows as the square of the
# step: about a quarter for a factor of 10, and so about 5 % here. The usual series 1, 2, 5, 10 passes.
WIDEST_RATIO = 2.6
WIDEST_INTENSITY_STEP = 1.0
DESIGN_LEVELS = {"g": (0.01, 2.0), "cm/s": (1.0, 200.0), "MMI": (4.0, 11.0)}  # where a spectrum may be expected


def check_printed_levels(study: Study, problems: Problems) -> None:
    if study.spectrum_rule != "printed-poe":
        return
    sparse = []
    for measure, levels in study.levels.items():
        lowest, highest = DESIGN_LEVELS.get(measure.unit, (0.0, float("inf")))
        for low, high in pairwise(levels):
            is_wide = high - low > WIDEST_INTENSITY_STEP if measure.kind == "MMI" else high > WIDEST_RATIO * low
            if is_wide and high > lowest and low < highest:
                sparse.append(f"{measure} from {low:g} to {high:g}")
                break
    if sparse:
        problems.warn(
            study.where("levels"),
            f"The levels step far: {', '.join(sparse[:3])}{', and others' if sparse[3:] else ''}. With spectrum_rule = "
            '"printed-poe", spectra and the levels that are deaggregated are read from a straight line between '
            "printed levels, so they usually come out too low.",
            'Add levels in between, or set spectrum_rule = "rate", which does not depend on them.',
        )
