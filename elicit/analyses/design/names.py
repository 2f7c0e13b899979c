"""The spectra that a study's `standards` ask for, by their names in the results."""

from collections.abc import Iterable

from elicit.analyses.design import unchecked
from elicit.analyses.design.unchecked import PerformanceRule
from elicit.hazard.measures import Measure
from elicit.panel.study.settings import Study

GMRS, RISK_TARGETED = "GMRS", "risk-targeted"
STRONGEST_DIRECTION = f"{RISK_TARGETED}, strongest direction"
CONTROLLING = "controlling earthquakes"
DETERMINISTIC = {"median": "deterministic median", "0.84": "deterministic 84th percentile"}  # by statistic
DETERMINISTIC_CAVEAT = (
    "The deterministic spectra cover faults only, and leave out the earthquakes of areas, points and grids. "
    f"They follow no one agency's rules. {unchecked.NO_COMPLIANCE}"
)


def as_one_caveat(caveats: Iterable[str]) -> str:
    """Several caveats in a row, which say only once, at the end, that no compliance is claimed."""
    sentences = [caveat.removesuffix(unchecked.NO_COMPLIANCE).strip() for caveat in dict.fromkeys(caveats)]
    return " ".join([*sentences, unchecked.NO_COMPLIANCE])


def is_design_measure(measure: Measure) -> bool:
    """Whether a measure is an ordinate of a response spectrum, for which the standards were written."""
    return measure.kind in ("PGA", "SA", "PSV")


def performance_rules(study: Study) -> dict[str, PerformanceRule]:
    """The rule of each performance-based spectrum that the study asks for."""
    rules = {GMRS: unchecked.GMRS_RULE} if "gmrs" in study.standards else {}
    if "asce-43" in study.standards:
        edition = study.design.asce_43_edition
        for category, rule in unchecked.ASCE_43_RULES[edition].items():
            if category in study.design.categories:
                rules[f"ASCE {edition} SDC {category}"] = rule
    return rules


def has_controlling_earthquakes(study: Study) -> bool:
    """Whether the study asks for them, as it does with the GMRS."""
    return "gmrs" in study.standards or "controlling-earthquakes" in study.standards


def standard_spectra(study: Study) -> dict[str, str]:
    """The name of each spectrum that `standards` adds to design_spectra, with the caveat that must stand beside it."""
    caveats = {
        name: unchecked.GMRS_CAVEAT if name == GMRS else unchecked.ASCE_43_CAVEAT for name in performance_rules(study)
    }
    if "risk-targeted" in study.standards:
        caveats[RISK_TARGETED] = unchecked.RISK_CAVEAT
        if study.design.strongest_direction:
            caveats[STRONGEST_DIRECTION] = unchecked.DIRECTION_CAVEAT
    if "deterministic" in study.standards:
        caveats |= dict.fromkeys(DETERMINISTIC.values(), DETERMINISTIC_CAVEAT)
    return caveats
