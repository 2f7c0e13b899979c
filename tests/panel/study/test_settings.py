import pickle

import pytest
from pydantic import ValidationError

from elicit.hazard.measures import Measure
from elicit.hazard.scales import NAMED
from elicit.hazard.sites import Ground, Site
from elicit.panel.study.entries import Expert
from elicit.panel.study.settings import Study
from tests.builders import STUDY
from tests.shared import ROOT


def test_defaults():
    study = Study(**STUDY)
    assert (study.exposure, study.max_distance, study.weights_return_period, study.seed) == (50, 500, 1000, 1979)
    assert (study.weights, study.method, study.fractiles) == ("self-ranking", "tree", (0.05, 0.16, 0.5, 0.84, 0.95))
    assert study.minimum_size == {"Mw": 5, "MMI": 4.25}
    assert pickle.loads(pickle.dumps(study)) == study
    with pytest.raises(ValidationError):
        study.seed = 1


def test_values_are_put_in_one_form():
    named = next(iter(NAMED))
    stated = {
        "return_periods": [1000, 200],
        "fractiles": [],
        "minimum_size": {"MBLG": 4},
        "levels": {"pga": [1, 0.1]},
        "sites": [{"name": 7, "lon": 1, "lat": 2}, Site("b", 3, 4, Ground(760))],
        "ground_motion": {"campbell2003": 1},
        "experts": ["A", 2],
        "conversions": [{"name": named.upper()}, {"from": "ms", "to": "ml", "coefficients": [1, 1], "reference": "x"}],
    }
    study = Study(**STUDY | stated)
    assert (study.return_periods, study.fractiles, study.minimum_size) == ((200, 1000), (), {"mbLg": 4})
    assert study.levels == {Measure("PGA"): (0.1, 1)}
    assert study.sites == (Site("7", 1, 2), Site("b", 3, 4, Ground(760)))
    assert study.ground_motion == {"Campbell2003": 1}
    assert study.experts == (Expert(id="A"), Expert(id="2"))
    assert study.conversions[0] == NAMED[named]
    assert (study.conversions[1].source, study.conversions[1].target) == ("Ms", "ML")


def test_every_key_is_documented():
    page = (ROOT / "docs/reference/panel.md").read_text(encoding="utf-8")
    assert [key for key in Study.model_fields if f"| `{key}` |" not in page] == []
