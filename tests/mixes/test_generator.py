"""The mixes reach every feature, and few of them are refused."""

from collections import Counter

import pytest

import elicit
from tests.mixes.draws import CONFLICTS, NEVER_DRAWN
from tests.mixes.panels import draw_mix

SEEDS = range(300)


@pytest.fixture(scope="module")
def mixes():
    return [draw_mix(seed) for seed in SEEDS]


def test_every_feature_is_drawn(mixes):
    counts = Counter(feature for mix in mixes if not mix.draws.is_reckless for feature in mix.features)
    offered = {feature for mix in mixes for feature in mix.draws.offered}
    named = {name for rivals in (CONFLICTS, NEVER_DRAWN) for first in rivals for name in (first, *rivals[first])}
    assert len(offered) > 90
    assert {feature for feature in offered | named if counts[feature] < 2} == set()


def test_few_mixes_may_be_refused(mixes):
    assert 0 < sum(mix.draws.is_reckless for mix in mixes) < len(mixes) / 10


@pytest.mark.slow
def test_every_feature_is_in_a_panel_that_is_accepted(mixes, tmp_path):
    careful = [mix for mix in mixes if not mix.draws.is_reckless]
    missing = {feature for mix in careful for feature in mix.features}
    while missing:
        richest = max(careful, key=lambda mix: len(mix.features & missing))
        problems = elicit.check(richest.write(tmp_path / str(len(missing)) / "panel"))
        assert problems.query("severity == 'error'")["message"].tolist() == []
        assert not problems["message"].str.contains("not read|ignored|unknown", case=False).any()
        missing -= richest.features
