"""Says where the equivalent rate of a renewal model misstates the chance of rare ground motions."""

from elicit.hazard.time.renewal import Exposure
from elicit.logic_tree.renewal_component import RenewalComponent
from elicit.logic_tree.time_processes import STARTS_YEARS, stated_exposures
from elicit.logic_tree.zone_rates import renewal_components
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study
from elicit.problems import Problems

NOTABLE_ERROR = 0.05


def check_renewals(opinion: Opinion, study: Study, problems: Problems) -> None:
    """Warn for the study's exposure times. Where only a later start of window.csv is affected, give a note."""
    later_exposures = [Exposure(study.exposure, start_years) for start_years in STARTS_YEARS if start_years]
    for label, component in renewal_components(opinion, Exposure(study.exposure)):
        where = component.row.answer.where if component.row.answer else component.row.where
        subject = f'Zone "{component.zone.name}"' + (f', branch "{label}",' if label else "")
        errors = [error for exposure in stated_exposures(study) if (error := _error_in_words(component, exposure))]
        for error in errors:
            remedy = "The error is less for motions that most of them exceed, and in a shorter exposure time."
            problems.warn(where, f"{subject} {error}.", remedy)
        if errors:
            continue
        for exposure in later_exposures:
            if error := _error_in_words(component, exposure):
                start = f"In window.csv, at a start in {exposure.start_years:g} years:"
                problems.note(where, f"{start} {subject} {error}.")
                break


def _error_in_words(component: RenewalComponent, exposure: Exposure) -> str:
    """How far the equivalent rate is off, or "" if not notably.

    The true chance of a rare motion is the mean number of earthquakes times the chance that one exceeds it. The
    equivalent rate puts −ln(1 − chance of an earthquake) in place of that number.
    """
    rule = component.rule
    renewal = component.renewal(rule)
    chances = renewal.chance(exposure)
    equivalent_count = exposure.years * rule.weights @ renewal.equivalent_rate(exposure)
    mean_count = rule.weights @ renewal.mean_count(exposure)
    if not mean_count > 0:
        return ""
    error = float(equivalent_count / mean_count - 1)
    if abs(error) <= NOTABLE_ERROR:
        return ""
    misstates = "overstates" if error > 0 else "understates"
    return (
        f"has a chance of {100 * rule.weights @ chances:.3g} % of a characteristic earthquake in {exposure.years:g} "
        f"years. Its equivalent Poisson rate then {misstates} the chance of the rare motions from those "
        f"earthquakes by {100 * abs(error):,.0f} %"
    )
