"""Three invented experts, against a brute-force calculation, at the tolerances that come with it."""

import pandas as pd

import elicit
from tests.differences import assert_close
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
    return expected.rename(columns={column: "expected"}).merge(ours, how="left", on=keys, validate="one_to_one")


def assert_agrees(row, table, **tolerance):
    assert_close(row, table["ours"], table["expected"], **tolerance)


def test_the_reference_panel_agrees_and_workers_change_no_byte(tmp_path):
    for jobs in (1, 2):
        elicit.write_results(elicit.aggregate(figures("panels/tiny"), jobs=jobs), tmp_path / str(jobs), report=False)
    for path in (tmp_path / "1").glob("*.csv"):
        assert path.read_bytes() == (tmp_path / "2" / path.name).read_bytes()
    curves, spectra, weights, contributions = (
        beside(tmp_path / "1", name) for name in ("curves", "spectra", "weights", "contributions")
    )
    is_central = spectra["statistic"].isin(CENTRAL)
    assert_agrees("panel-curves", curves.query("statistic == 'mean' and expected >= 1e-6"), rtol=0.015)
    assert_agrees("panel-spectra", spectra[is_central], rtol=0.01)
    assert_agrees("panel-fractiles", spectra[~is_central], rtol=0.03)
    assert_agrees("panel-weights", weights, atol=0.005)
    assert_agrees("panel-contributions", contributions.query("expected > 0.001"), atol=0.01)
