"""The booklet's account of what a zone's record says about its maximum magnitude."""

import numpy as np

from elicit.catalog import maximum_magnitude
from elicit.catalog.maximum_magnitude import MagnitudeSample, bayesian_maximum, kijko_maximum, magnitude_sample
from elicit.catalog.record import ZoneRecord
from elicit.report.exhibits import Table
from elicit.report.formatting import MISSING, significant

FRACTILES = np.array([0.05, 0.5, 0.95])
LARGEST_SD = 0.2  # a catalogue states no error for its magnitudes
COLUMNS = ["Method", "Remark", "Estimate\nMw", "Standard\ndeviation", "5 %\nMw", "50 %\nMw", "95 %\nMw"]
NO_NUMBERS = [MISSING] * 5


def maxima_exhibits(name: str, zone_record: ZoneRecord | None) -> tuple[str, Table | None]:
    """Gives a paragraph on the sample and a table of both estimates. `zone_record` is in Mw, if it can be."""
    if zone_record is None:
        return "No maximum magnitude is estimated, because no conversion leads from the catalogue’s sizes to Mw.", None
    sample_and_years = magnitude_sample(zone_record)
    if sample_and_years is None:
        return "No maximum magnitude is estimated, because no earthquake lies in a complete period.", None
    sample, years = sample_and_years
    slope = f"b = {sample.b:.2f}" if zone_record.fit() else f"b taken as {sample.b:g} for want of a fit"
    paragraph = (
        f"For the maximum magnitude, the record counts as {significant(sample.n)} earthquakes of Mw {sample.m_min:.3g} "
        f"or more in {years:.0f} years, with {slope}. The largest is Mw {sample.m_obs:.2f}."
    )
    caption = (
        f"{name}: the maximum magnitude by two statistical methods. These are data, not suggested answers. The "
        f"Bayesian formula, its priors and its limits of {maximum_magnitude.LOWEST_MAXIMUM:g} and "
        f"{maximum_magnitude.HIGHEST_MAXIMUM:g} are quoted from memory, and are unchecked against their source."
    )
    groups = [
        ("Bayesian, for stable continental regions only", _bayesian_rows(sample)),
        ("From the record alone", [_kijko_row(sample)]),
    ]
    return paragraph, Table(caption, COLUMNS, groups, text_columns=2)


def _bayesian_rows(sample: MagnitudeSample) -> list[list[str]]:
    rows = []
    for crust, (prior_mean, prior_sd) in maximum_magnitude.PRIORS.items():
        maximum = bayesian_maximum(sample, prior_mean, prior_sd)
        if maximum is None:
            rows.append([crust, "None: the largest earthquake reaches the upper limit", *NO_NUMBERS])
            continue
        numbers = [f"{value:.2f}" for value in (maximum.mean, maximum.sd, *maximum.fractiles(FRACTILES))]
        rows.append([crust, f"Prior {prior_mean:.2f} ± {prior_sd:.2f}, unchecked", *numbers])
    return rows


def _kijko_row(sample: MagnitudeSample) -> list[str]:
    method = "Kijko (2004)"
    estimate = kijko_maximum(sample, LARGEST_SD)
    if estimate is None:
        return [method, "No solution: the largest earthquake is too large for this record to show a bound", *NO_NUMBERS]
    numbers = [f"{value:.2f}" for value in estimate]
    return [method, f"The largest magnitude is taken as good to ± {LARGEST_SD:g}", *numbers, *NO_NUMBERS[2:]]
