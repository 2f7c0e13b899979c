"""The performance-based design spectrum: the GMRS of US NRC Regulatory Guide 1.208 (2007), and that of ASCE/SEI 43."""

from typing import NamedTuple

from elicit.analyses.design.unchecked import PerformanceRule


class PerformanceValue(NamedTuple):
    """An ordinate with its working. `governed_by` is "uhrs" where DF is at its least, or else "factor" or "floor"."""

    uhrs_design: float
    uhrs_target: float
    ratio: float
    design_factor: float
    value: float
    governed_by: str


def performance_value(uhrs_design: float, uhrs_target: float, rule: PerformanceRule) -> PerformanceValue:
    """The ordinate from the mean curve's levels at the rule's design rate and target rate, in their unit.

    >>> performance_value(0.2, 1.0, PerformanceRule(1e-4, 1e-5))[-2:]
    (0.45, 'floor')
    """
    ratio = uhrs_target / uhrs_design
    design_factor = max(rule.least_factor, rule.scale * ratio**rule.exponent)
    factored = design_factor * uhrs_design
    floor = rule.floor * uhrs_target
    without_floor = "factor" if design_factor > rule.least_factor else "uhrs"
    governed_by = "floor" if floor > factored else without_floor
    return PerformanceValue(uhrs_design, uhrs_target, ratio, design_factor, max(factored, floor), governed_by)
