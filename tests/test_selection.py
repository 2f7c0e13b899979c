"""The figures in tests/fixtures/selection are those of the references, unchanged."""

import csv

from tests.hazard.ground_motion.verification_rows import read_rows
from tests.selection import RULES, write_selection
from tests.shared import ROOT, SELECTION, shared

# Whole tables of reference/practice that lie beside their tests.
COPIES = {
    "catalog/data/mmax_bayes.csv": "mmax_bayes.csv",
    "catalog/data/mmax_kijko.csv": "mmax_kijko.csv",
    "hazard/time/data/renewal.csv": "renewal.csv",
    "fixtures/damping_factors.csv": "damping.csv",
    "fixtures/vertical_ratios.csv": "vh.csv",
}


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def rows_of(text):
    return csv.DictReader(text.decode().splitlines())


def test_every_file_has_a_rule_and_every_rule_a_file():
    by_rule = [set(SELECTION.glob(pattern)) for pattern in RULES]
    assert all(by_rule)
    assert set().union(*by_rule) == {SELECTION / path for path in contents(SELECTION)}
    assert sum(map(len, contents(SELECTION).values())) < 1.5e6


def test_the_selection_is_a_subset_of_the_references_and_follows_its_rules(tmp_path):
    references = shared("")
    for path, selected in contents(SELECTION).items():
        full = (references / path).read_bytes()
        if path.suffix != ".csv":
            assert selected == full, path
            continue
        names = rows_of(selected).fieldnames
        selected_rows, full_rows = ({tuple(map(row.get, names)) for row in rows_of(text)} for text in (selected, full))
        assert selected_rows and selected_rows <= full_rows, path
    for copy, table in COPIES.items():
        assert read_rows(ROOT / "tests" / copy) == read_rows(references / "reference/practice" / table), copy
    write_selection(tmp_path)
    assert contents(tmp_path) == contents(SELECTION)
