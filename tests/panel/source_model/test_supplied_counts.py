import pytest

import elicit
from tests.builders import box, count, slope, write_panel

HOST = {"Zone": "host", "Geometry": box(-92, 34, -88, 38)}


def load(folder, zones, recurrence):
    sheets = {"Zones": zones, "Recurrence": recurrence, "Maximum": [{"Zone": "all", "Best": 7}], "Self-ranking": None}
    options = {"completeness": [{"size": 4, "since": 1900}], "last_year": 1999}
    write_panel(folder, {"A": sheets}, catalog="c.csv", catalog_options=options, weights="equal")
    rows = [f"{1900 + 5 * index},{-91.5 if index < 5 else -89},35,4.2\n" for index in range(20)]
    (folder / "c.csv").write_text("year,lon,lat,mw\n" + "".join(rows))
    return elicit.load_panel(folder)


@pytest.mark.parametrize(("covers", "events"), [("whole", 20), ("outside", 15)])
def test_a_host_counts_what_it_covers(tmp_path, covers, events):
    nested = {"Zone": "nested", "Geometry": box(-92, 34, -91, 36), "Within": "host"}
    panel = load(tmp_path, [HOST | {"Covers": covers}, nested], [slope(), count("nested", 0.1)])
    row = panel.opinions[0].zones["host"].recurrence[0].rows[0]
    gamma = row.answer.distribution
    assert (row.supplied, row.size, row.years) == (True, 4, 100)
    assert (gamma.mean, gamma.shape) == pytest.approx((events, events), rel=1e-5)
    assert any("catalogue supplies" in problem.message for problem in panel.problems)


def test_an_empty_zone_gets_no_count(tmp_path):
    with pytest.raises(elicit.InputError, match="no independent earthquake"):
        load(tmp_path, [HOST | {"Geometry": box(-92, 36, -88, 38)}], [slope()])


def test_a_written_count_is_not_replaced(tmp_path):
    with pytest.raises(elicit.InputError, match="in numbers"):
        load(tmp_path, [HOST], [slope(), count("host", Rationale="Twice the record.")])
