"""Sets the results of the USGS panel beside a table of curves: site, imt, component, level and rate."""

import numpy as np
import pandas as pd

KINDS = ("grid", "zone", "fault", "cluster")


def _log_log(x, known_x, known_y):
    return np.exp(np.interp(np.log(x), np.log(known_x), np.log(np.maximum(known_y, 1e-30))))


def motion_ratios(results, expected):
    """Our motion over theirs at each return period, with both curves read log-log at their levels."""
    ours = results.curves.query("expert == 'panel' and statistic == 'mean'").groupby(["site", "imt"])
    years = np.array(results.panel.study.return_periods)
    ratios = {}
    for (site, imt), theirs in expected.query("component == 'total'").groupby(["site", "imt"]):
        curves = (curve.query("rate > 0") for curve in (ours.get_group((site, imt)), theirs))
        our_motion, their_motion = (_log_log(years, 1 / curve["rate"], curve["level"]) for curve in curves)
        ratios |= {
            (site, imt, period): ratio
            for period, ratio in zip(map(round, years.tolist()), our_motion / their_motion, strict=True)
        }
    return pd.Series(ratios)


def kind_ratios(results, expected):
    """Our rate over theirs for each kind of source that gives a tenth of the total, at each level of our spectra."""
    shares = results.contributions.query("expert == 'panel'")
    shares = shares.groupby(["site", "imt", "return_period", shares["zone"].str.split().str[0]])["share"].sum()
    curves = expected.groupby(["site", "imt", "component"])
    ratios = {}
    for row in results.spectra.query("expert == 'panel' and statistic == 'mean'").dropna(subset="value").itertuples():
        for kind in KINDS:
            curve = curves.get_group((row.site, row.imt, kind))
            their_share = row.return_period * _smoothly(row.value, curve["level"], curve["rate"])
            place = row.site, row.imt, int(row.return_period), kind
            if max(their_share, shares[place]) >= 0.1:
                ratios[place] = shares[place] / their_share
    return pd.Series(ratios)


def _smoothly(level, levels, rates):
    """A curve between its levels, which lie too far apart for straight lines."""
    from scipy.interpolate import PchipInterpolator

    return float(np.exp(PchipInterpolator(np.log(levels), np.log(np.maximum(rates, 1e-30)))(np.log(level))))
