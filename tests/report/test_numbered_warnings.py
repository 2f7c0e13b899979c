from dataclasses import replace

import elicit
from elicit.problems import Location, Problem, Problems, Qualified
from elicit.report.findings import Findings
from elicit.report.numbered_warnings import briefly
from elicit.report.pages.sections import warnings
from tests.builders import write_panel
from tests.report.invented import invented_results


def test_a_warning_that_comes_again_qualifies_the_values_of_both():
    problems = Problems()
    for qualified in (None, Qualified(("a",), ("PGA",), "GMRS"), Qualified(("b",), (), "GMRS"), None):
        problems.warn(Location(), "Doubtful.", "Look.", qualified)
    (problem,) = problems
    assert problem.qualifies == Qualified(("a", "b"), (), "GMRS")
    assert problem == Problem("warning", Location(), "Doubtful.", "Look.")


def test_each_value_gets_only_its_own_warnings_under_their_numbers():
    problems = [
        Problem("warning", Location("responses/B.xlsx"), "A stray sheet."),
        Problem("warning", Location(), "Far <out>. More words.", "", Qualified(("dam",), ("PGA",))),
        Problem("note", Location(), "Unchecked.", "", Qualified(result="GMRS", brief="Far <out>")),
        Problem("note", Location(), "A default."),
        Problem("warning", Location("panel.toml"), "A stray key."),
    ]
    findings = Findings(replace(invented_results(imts=["PGA"], fractiles=[]), problems=tuple(problems)))

    def labels(*place):
        return [warning.label for warning in findings.qualifications(*place)]

    assert labels("dam") == labels("dam", findings.measures[0]) == ["W1"]
    assert labels("dam", "SA(1.0)") == labels("town") == []
    assert labels("town", None, "GMRS") == ["W2"]
    both = briefly(findings.qualifications(None, None, None))
    assert both == 'Far &lt;out&gt; (<a href="#warning-1">W1</a>, <a href="#warning-2">W2</a>).'
    groups = warnings.content(findings)["warnings"].groups
    assert [len(rows) for _, rows in groups] == [2, 1, 1]
    assert groups[2][0].endswith("expert B") and 'id="warning-4"' in groups[2][1][0][0]


def test_a_model_outside_its_range_qualifies_only_the_sites_concerned(tmp_path):
    sites = [
        {"name": "near", "lon": -90, "lat": 35, "vs30": 400},
        {"name": "far", "lon": -90, "lat": 39, "vs30": 2000},
    ]
    sheets = {"Ground motion": [{"Model": "ToroEtAl2002"}]}
    panel = elicit.load_panel(write_panel(tmp_path, {"A": sheets}, sites=sites, max_distance=800, anonymous=True))
    sites_by_warning = {problem.message: problem.qualifies.sites for problem in panel.problems if problem.qualifies}
    assert {"Vs30" in message: names for message, names in sites_by_warning.items()} == {
        True: ("near",),
        False: ("far",),
    }
