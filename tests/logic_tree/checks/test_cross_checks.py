import pytest

import elicit
from tests.builders import write_panel


def interval(years):
    return [{"Zone": "box", "Quantity": "interval", "Size": 6.2, "Best": years}]


def bins(factor):
    counts = {5.25: 20 * factor, 5.75: 0, 6.25: 10 * factor}
    return [
        {"Zone": "box", "Quantity": "count in bin", "Size": size, "Years": 100, "Best": n} for size, n in counts.items()
    ]


@pytest.mark.parametrize(
    ("rows", "recorded_rate"),
    [(interval(10), None), (interval(500), 10), (interval(1), 10), (bins(1), None), (bins(0.1), 30), (bins(8), 30)],
)
def test_intervals_and_bins_are_set_against_the_record_of_their_own_sizes(tmp_path, rows, recorded_rate):
    options = {"completeness": [{"size": 4.0, "since": 1900}], "decluster": False, "last_year": 1999}
    panel = write_panel(tmp_path, {"A": {"Recurrence": rows}}, catalog="c.csv", catalog_options=options)
    counts = {4.2: 100, 5.2: 20, 6.2: 10}
    events = [f"-90,{35 + i / 200},{1900 + i * 100 // n},{size}" for size, n in counts.items() for i in range(n)]
    (panel / "c.csv").write_text("\n".join(["lon,lat,year,mw", *events]))
    messages = [problem.message for problem in elicit.load_panel(panel).problems if "far from" in problem.message]
    assert len(messages) == bool(recorded_rate)
    assert all(f"the catalogue's rate of {recorded_rate} (" in message for message in messages)
