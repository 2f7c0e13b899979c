import pytest
from numpy.testing import assert_allclose

import elicit
from tests.builders import BOX, box, count, pick, slope, write_panel

LEVELS = {"PGA": [0.01, 0.05, 0.2, 0.5]}
TRACE = "-90.3 34.7; -90.2 35; -90.25 35.4"
CASES = {
    "nested": {
        "Zones": [
            {"Zone": "box", "Geometry": BOX},
            {"Zone": "core", "Geometry": box(-90.4, 34.8, -90.1, 35.3), "Within": "box", "Credibility": 0.6},
        ],
        "Recurrence": [count("box", **{"5%": 10, "95%": 40}), count("core", 6), slope(best="1 ± 0.1")],
        "Maximum": [{"Zone": "all", "Low": 6.2, "High": 7.3}],
        "Ground motion": [
            {"Model": "Campbell2003", "Sigma": 0.7, "Factor": 1.2, "Weight": 0.5},
            {"Model": "ToroEtAl2002", "Weight": 0.5},
        ],
    },
    "faults": {
        "Scale": "mbLg",
        "Zones": [
            {"Zone": "dipping", "Type": "fault", "Geometry": TRACE, "Top": 3, "Bottom": 18, "Dip": 40, "Rake": 90},
            {"Zone": "whole", "Type": "fault", "Geometry": "-89.8 35; -89.5 35.2", "Bottom": 15, "Rupture": "whole"},
            {
                "Zone": "plane",
                "Type": "plane",
                "Geometry": "MULTILINESTRING((-89 34, -89 35), (-89.4 34, -89.3 35))",
                "Depth": "5; 25",
            },
            {"Zone": "spot", "Type": "point", "Geometry": "-90.1 35.1", "Rupture": "finite", "Bottom": 20},
        ],
    },
}


@pytest.mark.parametrize("name", CASES)
def test_an_export_imports_as_the_same_hazard(tmp_path, name):
    panel = write_panel(tmp_path / "panel", {"A/1": CASES[name]}, levels=LEVELS)
    ((job, remarks),) = elicit.export_jobs(panel, tmp_path / "jobs").items()
    assert (job.parent / "README.txt").read_text("utf-8").splitlines() == remarks
    assert any("grouped" in remark for remark in remarks) == (name == "nested")
    elicit.import_job(job, tmp_path / "back")
    ours, back = (elicit.aggregate(folder).curves for folder in (panel, tmp_path / "back"))
    for column in ("rate", "poe"):
        assert_allclose(
            *(pick(curves, column, expert="panel", statistic="mean") for curves in (back, ours)), rtol=0.015
        )


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Zones": [{"Zone": "box", "Geometry": BOX, "Location sigma": 10}]}, "Location sigma"),
        ({"Zones": [{"Zone": "box", "Geometry": BOX, "Rupture": "finite", "Scaling": "seisrisk"}]}, "Scaling"),
        ({"Ground motion": [{"Model": "ToroEtAl2002Aleatory"}]}, "no form for ToroEtAl2002Aleatory"),
        (
            {
                "Ground motion": [
                    {"Model": "Campbell2003", "Truncation": 2, "Weight": 0.5},
                    {"Model": "ToroEtAl2002", "Weight": 0.5},
                ]
            },
            "truncations",
        ),
    ],
)
def test_what_openquake_lacks_is_refused_by_name(tmp_path, sheets, words):
    panel = write_panel(tmp_path / "panel", {"A": sheets, "B": {}})
    with pytest.raises(elicit.InputError, match=words):
        elicit.export_jobs(panel, tmp_path / "jobs")
    assert not (tmp_path / "jobs").exists()
    assert list(elicit.export_jobs(panel, tmp_path / "jobs", experts=["B"])) == [tmp_path / "jobs/B/job.ini"]
