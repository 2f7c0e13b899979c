"""The worked example of Lee and Trifunac (1985)."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import elicit
from elicit.logic_tree.zone_rates import ZoneRates
from tests.builders import pick, write_panel
from tests.differences import assert_close, assert_within
from tests.shared import ROOT, figures

PANEL = ROOT / "panels/neqrisk"


def log10_inches(results):
    """Probability by period."""
    return np.log10(pick(results.spectra, "value", expert="panel", statistic="mean").reshape(8, 8).T / 2.54)


def test_the_printed_rates():
    printed = pd.read_csv(figures("reference/neqrisk/example-rates.csv"))
    (opinion,) = elicit.load_panel(PANEL).opinions
    for name, zone in opinion.zones.items():
        rates = ZoneRates(zone, opinion).mean(np.arange(3, 9.6, 0.5))
        assert_close("neqrisk-rates", rates[:12], printed[name], rtol=5e-4, atol=1e-7)


def test_the_printed_spectra():
    printed = pd.read_csv(figures("reference/neqrisk/example-spectra.csv"), index_col=0)
    errors = np.abs(log10_inches(elicit.aggregate(PANEL)) - printed.to_numpy())
    is_robust = (printed.index.to_numpy()[:, None] >= 0.01) | (printed.columns.astype(float).to_numpy() >= 0.19)
    assert_within("neqrisk-spectra", errors[is_robust], 0.04)
    assert_within("neqrisk-short-periods", errors[~is_robust], 0.12)


def test_intensity_gives_about_the_spectra_that_magnitude_does(tmp_path):
    sheets = {**tomllib.loads((ROOT / "panels/answers/neqrisk/report.toml").read_text("utf-8")), "Scale": "ML"}
    del sheets["Expert"]
    sheets["Zones"] = [{**zone, "Depth": 5} for zone in sheets["Zones"]]
    by_intensity = {**sheets, "Ground motion": [{"Model": "TrifunacLee1985PSVIntensityWest"}]}
    settings = tomllib.loads((PANEL / "panel.toml").read_text("utf-8"))
    settings |= {"return_periods": [21.7, 72.1, 475], "fractiles": [], "conversions": [{"name": "lee-trifunac-1987"}]}
    spectra = elicit.aggregate(write_panel(tmp_path, {"M": sheets, "I": by_intensity}, **settings)).spectra
    gap = np.abs(np.log10(pick(spectra, "value", expert="M") / pick(spectra, "value", expert="I"))).max()
    assert gap == pytest.approx(0.17, abs=0.01)  # the reference's figure
