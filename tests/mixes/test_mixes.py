"""Seeded random panels that mix the features. For a longer hunt: MIXES=200 pytest tests/mixes"""

import os

import pytest

import elicit
from tests.mixes import routes
from tests.mixes.invariants import INVARIANTS
from tests.mixes.panels import draw_mix


@pytest.mark.parametrize("seed", range(int(os.environ.get("MIXES", len(routes.FURTHER_ROUTES)))))
@pytest.mark.slow
def test_a_mix(tmp_path, seed):
    """Only a mix of features that conflict may be refused, and then with a place, a reason and a remedy."""
    mix = draw_mix(seed)
    print(sorted(mix.features))
    try:
        panel = mix.write(tmp_path / "panel")
        results = elicit.aggregate(panel, jobs=1)
        for invariant in INVARIANTS:
            invariant(results)
        routes.by_map(mix, panel, results)
        if mix.route:
            routes.FURTHER_ROUTES[mix.route](mix, panel, results)
    except elicit.InputError as error:
        if not mix.draws.is_reckless:
            raise
        errors = [problem for problem in error.problems if problem.severity == "error"]
        assert errors and all(problem.where.file and problem.message and problem.remedy for problem in errors)
