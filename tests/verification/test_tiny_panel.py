"""Three invented experts, against a brute-force calculation, at the tolerances that come with it."""

import pandas as pd

import elicit
from tests.shared import figures

CENTRAL = ("mean", "synthesis")


def beside(results, name):
    """The expected table, whose last column is now `expected`, with `ours` for each row."""
    expected, ours = (
        pd.read_csv(folder / f"{name}.csv", dtype={"return_period": float})
        for folder in (figures("panels/tiny/expected"), results)
    )
    *keys, column = expected.columns
    ours = ours[[*keys, column]].rename(columns={column: "ours"})
    both = expected.rename(columns={column: "expected"}).merge(ours, how="left", on=keys, validate="one_to_one")
    return both.assign(difference=(both["ours"] - both["expected"]).abs())


def relative(table):
    assert len(table)
    return table["difference"] / table["expected"]


def test_the_reference_panel_agrees_and_workers_change_no_byte(tmp_path):
    for jobs in (1, 2):
        elicit.write_results(elicit.aggregate(figures("panels/tiny"), jobs=jobs), tmp_path / str(jobs), report=False)
    for path in (tmp_path / "1").glob("*.csv"):
        assert path.read_bytes() == (tmp_path / "2" / path.name).read_bytes()
    curves, spectra, weights, contributions = (
        beside(tmp_path / "1", name) for name in ("curves", "spectra", "weights", "contributions")
    )
    is_central = spectra["statistic"].isin(CENTRAL)
    assert (relative(curves.query("statistic == 'mean' and expected >= 1e-6")) <= 0.015).all()
    assert (relative(spectra[is_central]) <= 0.01).all()
    assert (relative(spectra[~is_central]) <= 0.03).mean() >= 0.95
    assert (weights["difference"] <= 0.005).all()
    assert (contributions.query("expected > 0.001")["difference"] <= 0.01).all()
